"""Watch a stream of decoded frames for signs that it is misread, or is of another code.

Only a few frames are examined, and which they are depends on the stream alone, not on its batches:

| frames | why |
| --- | --- |
| the first 8 that succeed | a misread stream may decode, to wrong words |
| failures 1 to 24, 33 to 40, 65 to 72 and so on | a noisy stream pays for ever fewer trials |
| the last 8 of the other failures | a short recording may be mostly the noise before its signal |
| a success with clearly more corrected than any before | the sign may flip in mid-stream |

Apart from that, every success with erasures is tested for ambiguity, until one is found.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..frames import ERASED, Bits, Frames, is_soft
from .ambiguity import AmbiguousFrames
from .base import Decoded, Decoder
from .evidence import CorrectedShare, are_implausible, support
from .misreading import BetterReading, find_better_reading

_GROUP = 8
_CLEARLY_MORE = 1.25


@dataclass(frozen=True)
class Advice:
    """A better way to read the stream, and the numbers, from 1, of the frames that show it."""

    reading: BetterReading
    frames: tuple[int, ...]
    are_llrs: bool


@dataclass(frozen=True)
class Doubt:
    """The numbers of frames that succeed, with more corrections than their channel explains."""

    frames: tuple[int, ...]


@dataclass(frozen=True)
class Guess:
    """The number of the first frame that succeeds, although another codeword fits it as well."""

    frame: int


Finding = Advice | Doubt | Guess


class _Frame(NamedTuple):
    number: int
    received: Frames
    word: Bits
    success: bool
    iterations: int


def _informative_failures(frames: Frames, result: Decoded) -> np.ndarray:
    """The rows that fail, but for empty ones, as from a receiver that has no signal yet."""
    rows, unknown = np.flatnonzero(~result.success), 0 if is_soft(frames) else ERASED
    is_empty = frames[rows, 0] == unknown
    is_empty[is_empty] = (frames[rows[is_empty]] == unknown).all(axis=1)
    return rows[~is_empty]


def _is_sampled(groups: np.ndarray) -> np.ndarray:
    """Whether each number of a group of failures is 0 or a power of two."""
    return np.asarray(groups & (groups - 1) == 0)


class Review:
    """Takes each batch with its result, and returns what it finds as soon as it is sure.

    No finding is given twice, and nothing is examined after advice that changes a word.

    Args:
        doubts: Whether to question successes too, besides looking for a better reading.
    """

    def __init__(self, decoder: Decoder, doubts: bool = True) -> None:
        self._decoder, self._shares = decoder, CorrectedShare(decoder.code)
        self._ambiguous = AmbiguousFrames(decoder.code)
        self._seeks_guesses = doubts and decoder.may_guess
        self._frames = self._failures = 0
        self._next_record = 0.9  # In corrected bits of average energy.
        self._successes: list[_Frame] = []
        self._waiting: list[_Frame] = []
        self._passed_over: deque[_Frame] = deque(maxlen=_GROUP)
        self._is_examined = True
        self._has_advised = self._has_advised_speed = False
        self._has_doubted = not doubts

    def add(self, frames: Frames, result: Decoded, numbers: Frames | None = None) -> list[Finding]:
        """Consider the next frames. Findings count them from 1, unless they have ``numbers``."""
        if self._has_advised or not len(frames):
            return []
        if numbers is None:
            numbers = self._frames + 1 + np.arange(len(frames))
        return [*self._first_guess(frames, result, numbers), *self._sample(frames, result, numbers)]

    def _first_guess(self, frames: Frames, result: Decoded, numbers: Frames) -> list[Guess]:
        if not self._seeks_guesses:
            return []
        rows = np.flatnonzero(self._ambiguous(frames, result.success)).tolist()
        self._seeks_guesses = not rows
        return [Guess(int(numbers[row])) for row in rows[:1]]

    def _sample(self, frames: Frames, result: Decoded, numbers: Frames) -> list[Finding]:
        def kept(row: int) -> _Frame:
            outcome = result.words[row].copy(), result.success[row], result.iterations[row]
            return _Frame(int(numbers[row]), frames[row].copy(), *outcome)

        failed = _informative_failures(frames, result)
        is_sampled = _is_sampled((self._failures + np.arange(len(failed))) // _GROUP)
        early = np.flatnonzero(result.success)[: _GROUP - len(self._successes)].tolist()
        findings = list[Finding]()
        for row in sorted({*early, *failed[is_sampled].tolist(), *self._records(frames, result)}):
            frame, group = kept(row), self._successes if row in early else self._waiting
            group.append(frame)
            self._is_examined = False
            if len(group) == _GROUP or (frame.success and row not in early):
                failures = self._failures + int(np.searchsorted(failed, row, "right"))
                findings += self._examine(most_fail=2 * failures > self._frames + row + 1)
            if self._has_advised:
                return findings
        self._passed_over.extend(map(kept, failed[~is_sampled][-_GROUP:]))
        self._frames, self._failures = self._frames + len(frames), self._failures + len(failed)
        return findings

    def finish(self) -> list[Finding]:
        """Examine the frames that still wait, at the end of the stream."""
        if self._has_advised or (self._is_examined and not self._passed_over):
            return []
        self._waiting += self._passed_over
        return self._examine(most_fail=2 * self._failures > self._frames)

    def _records(self, frames: Frames, result: Decoded) -> list[int]:
        """The rows of successes in which more is corrected than in any before, by a clear step."""
        shares = self._shares(frames, result.words, result.success & (result.iterations > 0))
        corrected, rows = shares * frames.shape[1], []
        for row in np.flatnonzero(corrected > self._next_record).tolist():
            if corrected[row] > self._next_record:
                rows.append(row)
            while corrected[row] > self._next_record:
                self._next_record *= _CLEARLY_MORE
        return rows

    def _examine(self, most_fail: bool) -> list[Finding]:
        sample = sorted(self._successes + self._waiting, key=lambda frame: frame.number)
        numbers, frames, words, success, iterations = map(np.array, zip(*sample, strict=True))
        # Failures wait until their group is full, since together they say more.
        failed = [frame for frame in self._waiting if not frame.success]
        self._waiting, self._is_examined = failed if len(failed) < _GROUP else [], True
        result = Decoded(words, success, iterations)
        findings = list[Finding]()
        if reading := find_better_reading(self._decoder, frames, result, most_fail):
            examples = tuple(numbers[reading.rescued | reading.changed].tolist())
            if examples or not self._has_advised_speed:
                findings.append(Advice(reading, examples, is_soft(frames)))
            self._has_advised, self._has_advised_speed = bool(examples), True
        if success.any() and not (self._has_advised or self._has_doubted):
            findings += self._doubts(numbers[success], frames[success], words[success])
        return findings

    def _doubts(self, numbers: np.ndarray, frames: Frames, words: Bits) -> list[Doubt]:
        code = self._decoder.code
        doubted = are_implausible(code, support(code, frames, words))
        self._has_doubted = bool(doubted.any())
        return [Doubt(tuple(numbers[doubted].tolist()))] if self._has_doubted else []
