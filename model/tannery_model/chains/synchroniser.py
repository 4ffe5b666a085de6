"""Find frames in an unaligned stream by the marker that begins each, in either polarity.

A place's *score* is its correlation with the marker over the root of its energy. On other data it
has a standard deviation of 1, whatever their scale, and a clean marker of L bits scores sqrt(L).

```text
             a score of 5.5, or two that are a frame apart and add up to 9
  searching ──────────────────────────────────────────────────────────────► locked
      ▲          two places in a row, a frame apart, score under 3.5           │
      └────────────────────────────────────────────────────────────────────────┘
```

A frame found in lock is *sure*, and so are those passed over if the lock returns in step. Any other
likely place is only a *candidate*, which counts if it decodes. After a slip, the search starts
again just behind the last good marker, so only the frame that holds the slip is lost.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..channels.noise import Floats
from ..decoders.soft.parameters import CERTAIN
from ..decoders.success import Flags
from ..frames import Bits, Frames, invert, is_soft, votes_of

_HOLDS_LOCK, _CANDIDATE, _SURE_ALONE, _SURE_IN_PAIR = 3.5, 4.0, 5.5, 9.0
_TELLS_POLARITY = 2.0
_MOST_PASSED_OVER = (
    16  # Frames without a marker, after which the lock can no longer return in step.
)


class Found(NamedTuple):
    """Frames with their polarity put right, and where the marker of each began.

    A frame that has ``turned_over`` changes its polarity on the way. It must fail, whatever it
    decodes to.
    """

    frames: Frames
    offsets: NDArray[np.int64]
    inverted: Flags
    is_sure: Flags
    turned_over: Flags


class Synchroniser:
    """Searches one stream, with the same result however that is cut into chunks.

    Args:
        length: The bits of a frame, with its marker.
        ending: As in `Layout`.
    """

    def __init__(self, marker: Bits, length: int, ending: Bits | None = None) -> None:
        self._signs, self._length, self._ending = votes_of(marker), length, ending
        self._values: Frames = np.empty(0, np.uint8)
        self._base = 0  # The offset of the first of those values.
        self._is_locked, self._next = False, 0  # The next marker, or the next place to search.
        self._lost: int | None = None  # Where the marker was missed that ended the lock.
        self._last_start, self._was_inverted = -self._length, False
        self._candidates: list[int] = []
        self._starts: dict[int, bool] = {}  # Those that are decided, and whether each is sure.

    def frames_in(self, chunks: Iterable[Frames]) -> Iterator[Found]:
        """The frames of a stream that comes as 1-D arrays of bits or LLRs."""
        for chunk in chunks:
            self._values = np.concatenate([self._values, chunk])
            yield from self._advance(has_ended=False)
        yield from self._advance(has_ended=True)

    @property
    def _end(self) -> int:
        return self._base + len(self._values)

    def _advance(self, has_ended: bool) -> Iterator[Found]:
        while self._follow(has_ended) if self._is_locked else self._search(has_ended):
            pass
        if has_ended:
            self._give_up_waiting()
        # Where a frame can turn over unseen, it waits for the next marker.
        needed = self._length + len(self._signs) * (self._ending is not None and not has_ended)
        whole = sorted(start for start in self._starts if start + needed <= self._end)
        if whole:
            yield self._cut_out(np.array(whole))
        oldest = min(self._next, *self._starts, *self._candidates, self._end) - self._length
        if oldest > self._base:
            self._values, self._base = self._values[oldest - self._base :], oldest

    def _soft(self, values: Frames) -> Floats:
        soft = values.clip(-CERTAIN, CERTAIN) if is_soft(values) else votes_of(values)
        return soft.astype(np.float64)

    def _scores(self, starts: NDArray[np.int64]) -> Floats:
        """Signed, and 0 for a marker that would not lie wholly in the stream."""
        is_whole, scores = starts + len(self._signs) <= self._end, np.zeros(len(starts))
        places = starts[is_whole, None] - self._base + np.arange(len(self._signs))
        heard = self._soft(self._values[places])
        scores[is_whole] = heard @ self._signs / np.sqrt((heard**2).sum(axis=1) + 1e-300)
        return scores

    def _follow(self, has_ended: bool) -> bool:
        """Take the frames whose markers are in place. Returns whether the state has changed."""
        starts = np.arange(self._next, self._end + 2 * self._length, self._length)
        holds = np.abs(self._scores(starts)) >= _HOLDS_LOCK
        count = int((holds[:-1] | holds[1:]).argmin())  # The last two lie past the end.
        self._starts |= dict.fromkeys(starts[:count].tolist(), True)
        self._next += count * self._length
        self._last_start = self._next - self._length
        if not has_ended and self._next + self._length + len(self._signs) > self._end:
            return False
        self._is_locked, self._lost, self._candidates = False, self._next, [self._next]
        self._next = self._last_start + len(self._signs)
        return True

    def _search(self, has_ended: bool) -> bool:
        """Look through one frame's length for a marker. Returns whether that much had arrived."""
        span, first = len(self._signs), self._next - self._base
        if self._next + (self._length if has_ended else 2 * self._length + span) > self._end:
            return False
        heard = self._soft(self._values[first : first + self._length + span - 1])
        energy = np.correlate(heard**2, np.ones(span))
        scores = np.abs(np.correlate(heard, self._signs)) / np.sqrt(energy + 1e-300)
        starts, own = (
            self._next + np.flatnonzero(scores >= _CANDIDATE),
            scores[scores >= _CANDIDATE],
        )
        following = np.abs(self._scores(starts + self._length))
        is_sure = (own >= _SURE_ALONE) | (following >= np.maximum(_SURE_IN_PAIR - own, _HOLDS_LOCK))
        if is_sure.any():
            best = int(starts[((own + following) * is_sure).argmax()])
            self._candidates += starts[starts < best].tolist()
            self._lock(best)
            return True
        self._candidates += starts.tolist()
        self._next += self._length
        if self._lost is None or self._next > self._lost + _MOST_PASSED_OVER * self._length:
            # The frame just before a later lock may yet be added, so the latest ones wait for it.
            self._give_up_waiting(before=self._next - self._length)
        return True

    def _lock(self, start: int) -> None:
        if self._lost is not None and (start - self._lost) % self._length == 0:
            self._starts |= dict.fromkeys(range(self._lost, start, self._length), True)
            self._candidates = []
        elif start - self._length >= max(self._last_start + self._length // 2, self._base):
            self._candidates.append(start - self._length)  # Its marker may have been too noisy.
        self._candidates = [each for each in self._candidates if each < start]
        self._give_up_waiting()
        self._is_locked, self._next = True, start

    def _give_up_waiting(self, before: float = np.inf) -> None:
        self._starts |= {start: False for start in self._candidates if start < before}
        self._lost, self._candidates = None, [each for each in self._candidates if each >= before]

    def _cut_out(self, starts: NDArray[np.int64]) -> Found:
        is_sure = np.array([self._starts.pop(start) for start in starts.tolist()])
        inverted = np.empty(len(starts), np.bool_)
        for index, score in enumerate(self._scores(starts).tolist()):
            inverted[index] = score < 0 if abs(score) >= _TELLS_POLARITY else self._was_inverted
            if is_sure[index]:
                self._was_inverted = inverted[index]
        windows = np.lib.stride_tricks.sliding_window_view(self._values, self._length)
        frames = windows[starts - self._base]
        frames[inverted] = invert(frames[inverted])
        turned_over = np.zeros(len(starts), np.bool_)
        if self._ending is not None:
            following = self._scores(starts + self._length) * np.where(inverted, -1, 1)
            agreement = self._soft(frames[:, -len(self._ending) :]) @ votes_of(self._ending)
            turned_over = (following <= -_HOLDS_LOCK) & (agreement <= 0)
        return Found(frames, starts, inverted, is_sure, turned_over)
