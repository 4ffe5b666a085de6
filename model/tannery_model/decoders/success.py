"""When a frame succeeds. This is the one definition, which every decoder and core follows.

A word that satisfies every check is still a failure in two cases:

- It has a 1 in a shortened bit, so it cannot have been sent. Inverted frames often end so.
- Fewer bits were *heard* than a message has. A bit is heard unless it is shortened, erased, or has
  an LLR that the decoder takes for 0. With so few, another codeword always agrees with this one on
  all of them, so the word is a guess. It is mostly the zero word, since ties decide for 0.

Neither case changes when a decoder stops, or the word that it gives.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code
from ..frames import ERASED, Bits, Frames, largest
from ..simd.cache import compiled
from ..simd.lanes import Words, pack_frames
from .base import Decoded

Flags = NDArray[np.bool_]

_ACCEPTED, _UNINFORMED, _ONE_IN_SHORTENED = range(3)
_CHUNK = 512  # Loops over so many values are vectorised, and may stop early between two chunks.


@dataclass(frozen=True)
class _WithRejections(Decoded):
    """A result in which some words satisfy every check and still fail."""

    reasons: NDArray[np.uint8]

    @property
    def uninformed(self) -> Flags:
        return np.asarray(self.reasons == _UNINFORMED)

    @property
    def one_in_shortened(self) -> Flags:
        return np.asarray(self.reasons == _ONE_IN_SHORTENED)


class SuccessRule:
    """Takes ``success`` from words that satisfy the checks of ``code``, but cannot be believed."""

    def __init__(self, code: Code) -> None:
        self._code = code
        self._shortened = np.zeros(code.bits, np.uint8)
        self._shortened[code.shortened_bits] = 1

    @cached_property
    def _least_heard(self) -> int:
        return len(self._code.information_bits)

    @cached_property
    def _surely_enough(self) -> int:
        """So many bits heard are enough. The exact number takes the rank, which is slow."""
        return self._code.largest_k * self._code.field.bits

    @cached_property
    def _span(self) -> tuple[int, int]:
        """The range of bits that holds the shortened ones."""
        bits = self._code.shortened_bits
        return (int(bits[0]), int(bits[-1]) + 1) if len(bits) else (0, 0)

    @cached_property
    def _packed_shortened(self) -> Words:
        return np.asarray(pack_frames(self._shortened[None])[0])

    def judge(self, result: Decoded, received: Frames | None = None, deaf: float = 0) -> Decoded:
        """Apply the rule to a result whose ``success`` says only that the checks hold.

        Args:
            result: Its ``success`` is changed in place.
            received: The whole frames, as bits, LLRs or a core's signed inputs. Leave them out if
                all bits were heard, or if the decoder leaves a tie `ERASED`.
            deaf: The largest magnitude that the decoder takes for 0.
        """
        are_bits = received is None or received.dtype == np.uint8
        if are_bits and received is not None and not _has_erasure(received):
            received = None
        if received is None and not self._code.shortened:
            return result
        words, success = result.words, result.success
        hearing = words if received is None else received, are_bits, float(deaf)
        rule = words, success, self._shortened, *self._span, *hearing
        reasons = _reasons(*rule, 0 if received is None else self._surely_enough)
        if reasons is not None and _UNINFORMED in reasons:
            reasons = _reasons(*rule, self._least_heard)
        if reasons is None:
            return result
        success &= reasons == _ACCEPTED
        return _WithRejections(words, success, result.iterations, reasons)

    def is_enough(self, heard: int) -> bool:
        """Whether a frame of which so many bits were heard can succeed."""
        return heard >= self._surely_enough or heard >= self._least_heard

    def heard_too_few(self, received: Frames) -> Flags:
        """Which of some whole frames of bits or LLRs fail, whatever word a decoder finds."""
        zeros, count = np.zeros(received.shape, np.uint8), len(received)
        claimed = Decoded(zeros, np.ones(count, np.bool_), np.zeros(count, np.int32))
        return self.judge(claimed, received).uninformed

    def judge_packed(self, words: Words, success: Flags, heard: Words | None = None) -> None:
        """`judge` for words of 64 bits, in place. ``heard`` has a 1 for each bit that was."""
        if self._code.shortened:
            first, stop = self._span
            span = slice(first // 64, -(-stop // 64))
            success &= ~(words[:, span] & self._packed_shortened[span]).any(axis=1)
        if heard is not None:
            counts = np.bitwise_count(heard & ~self._packed_shortened).sum(axis=1)
            success &= counts >= self._least_heard


def _has_erasure(bits: Bits) -> bool:
    # For a single frame, a search of its bytes takes a fraction of the time of a call to NumPy.
    return ERASED in bits.tobytes() if len(bits) == 1 else largest(bits) == ERASED


@compiled(nogil=True)
def _reasons(
    words: Bits,
    success: Flags,
    shortened: Bits,
    first: int,
    stop: int,
    received: Frames,
    are_bits: bool,
    deaf: float,
    least: int,
) -> NDArray[np.uint8] | None:
    """What the rule says of each frame, or None if it rejects no frame that has ``success``."""
    reasons, mask, rejects = np.zeros(len(words), np.uint8), shortened[first:stop], False
    for frame in range(len(words)):
        if not success[frame]:
            continue
        span, has_one = words[frame, first:stop], False
        for bit in range(len(span)):
            has_one |= (span[bit] & mask[bit]) != 0
        if has_one:
            reasons[frame], rejects = _ONE_IN_SHORTENED, True
        elif not _heard_enough(received[frame], shortened, are_bits, deaf, least):
            reasons[frame], rejects = _UNINFORMED, True
    return reasons if rejects else None


@compiled(allocates=False)
def _heard_enough(frame: Frames, shortened: Bits, are_bits: bool, deaf: float, least: int) -> bool:
    floor, heard = np.float32(deaf), np.int32(0)
    for start in range(0, len(frame), _CHUNK):
        if heard >= least:
            break
        values, ignored = frame[start : start + _CHUNK], shortened[start : start + _CHUNK]
        if are_bits:
            for bit in range(len(values)):
                heard = np.int32(heard + ((values[bit] != ERASED) & (ignored[bit] == 0)))
        else:
            for bit in range(len(values)):
                is_heard = (values[bit] > floor) | (values[bit] < -floor)
                heard = np.int32(heard + (is_heard & (ignored[bit] == 0)))
    return bool(heard >= least)
