"""Frames that run over several lines: a word a line for a test bench, or text that was wrapped.

The lines of such a file could also be whole frames of a shorter code. So unless the user states
the length, they are joined only where they form a regular pattern, and never without a warning.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..frames import Frames
from .cut_recordings import Cut, ShortLineError
from .sources import LineError
from .tables import Array, first_true

# A longer line, with nothing to mark where frames end, is likelier a frame of another code.
_WIDEST_WORD_BITS = 128


@dataclass
class Spread:
    """How frames lie on lines. Sizes count values, or hexadecimal digits.

    Attributes:
        size: Those of a frame.
        width: Those of each line but the last of a frame, or None if lines may end anywhere.
    """

    size: int
    width: int | None
    _lines_checked: int = 0

    def check(self, counts: Array, lines: Array) -> None:
        """Hold the next lines to the pattern, so that a lost value cannot shift later frames."""
        if self.width is None:
            return
        offsets = np.arange(0, self.size, self.width)
        places = (self._lines_checked + np.arange(len(counts))) % len(offsets)
        wanted = np.minimum(self.width, self.size - offsets[places])
        if (row := first_true(counts != wanted)) is not None:
            fault = ShortLineError if counts[row] < wanted[row] else LineError
            raise fault(
                lines[row],
                f"line {places[row] + 1} of a frame must have {wanted[row]} values like that of "
                f"the first frame, not {counts[row]}; give the whole line",
            )
        self._lines_checked += len(counts)


def look_ahead(chunks: Iterator[bytes]) -> tuple[Iterator[bytes], Callable[[], Iterator[bytes]]]:
    """Single lines, read no further than they are asked for, and a way to all the chunks again."""
    seen: list[bytes] = []

    def lines() -> Iterator[bytes]:
        for chunk in chunks:
            seen.append(chunk)
            start = 0
            while end := chunk.find(b"\n", start) + 1:
                yield chunk[start:end]
                start = end

    def again() -> Iterator[bytes]:
        while seen:
            yield seen.pop(0)
        yield from chunks

    return lines(), again


def _is_wide(width: int, size: int, sizes: Mapping[int, int]) -> bool:
    """Whether a line of ``width`` values, in a frame of ``size``, is longer than a word."""
    return width * sizes[size] > _WIDEST_WORD_BITS * size


def _frame_ends(
    lines: Iterable[tuple[int, int]], width: int, sizes: Mapping[int, int]
) -> tuple[list[int], bool]:
    """The sizes at which the first frame could end, and whether the text marks that it does.

    A shorter line is such a mark, and so is the first blank line or comment.
    """
    ends: list[int] = []
    total, previous, has_gaps = 0, None, False
    for number, count in lines:
        if previous is not None and number > previous + 1 and not has_gaps:
            if total in sizes and total > width:
                return [total], True
            has_gaps = True
        if count > width:
            break
        total, previous = total + count, number
        if total in sizes:
            if count < width:
                return [total], True
            ends.append(total)
        # The line after the longest frame is awaited only if a mark there would be needed.
        needs_mark = len(ends) > 1 or (bool(ends) and _is_wide(width, ends[0], sizes))
        if count < width or total > max(sizes) or (total == max(sizes) and not needs_mark):
            break
    return ends, False


def find_spread(
    lines: Iterator[tuple[int, int]], sizes: Mapping[int, int], stated: bool
) -> tuple[Spread, str | None] | None:
    """How frames are spread over lines, if they are, and the warning that a guess calls for.

    Args:
        lines: The number of each line of data, and how many values it has.
        sizes: For each number of values that a frame may have, its length in bits.
        stated: Whether the user gave the length, and so said that lines may be joined.
    """
    first = next(lines, None)
    if first is None or first[1] in sizes:
        return None
    number, width = first
    ends, is_marked = _frame_ends(chain([first], lines), width, sizes)
    if stated:
        return Spread(ends[0], width) if ends else Spread(next(iter(sizes)), None), None
    if not ends:
        return None
    size, lengths = ends[0], list(dict.fromkeys(sizes[end] for end in ends))
    if len(lengths) > 1:
        raise LineError(
            number,
            f"lines of {width} values could make up frames of {lengths[0]} or {lengths[1]} bits; "
            "say which with --frame-length",
        )
    count, option = -(-size // width), f"--frame-length {sizes[size]}"
    if not is_marked and _is_wide(width, size, sizes):
        raise LineError(
            number,
            f"a frame must have {size} values, not {width}; check the code, "
            f"or give {option} if {count} lines make one frame",
        )
    return Spread(size, width), (
        f"a line is shorter than a frame, so every {count} lines are joined, from left to right; "
        f"check the code, or give {option} if that is meant"
    )


def joined(batches: Iterator[Frames], length: int, cut: Cut, layout: str) -> Iterator[Frames]:
    """Batches of any shape, whose values are frames end to end, as whole frames."""
    pending = last = np.empty(0, np.uint8)
    for batch in batches:
        values = np.append(pending, batch)
        whole, pending = np.split(values, [len(values) - len(values) % length])
        if whole.size:
            last = whole[-length:].copy()
            yield whole.reshape(-1, length)
    if pending.size and last.size and cut.keeps_rest:
        yield cut.completed(last, pending)
    elif pending.size:
        cut.found(f"with {layout}, the last frame has only {pending.size} of {length} values")
