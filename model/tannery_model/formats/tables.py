"""Lines of numbers as flat arrays, to and from plain text, with no Python loop over numbers."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..limits import MAX_EDGES, MAX_SYMBOLS, check_size
from .sources import LineError, NoNumberMarkError, RowLengthError
from .text import NUMBER, quote

Array = NDArray[Any]

# A non-binary alist spends four numbers on an edge; the rest is for degrees and padding.
MAX_NUMBERS = 5 * MAX_EDGES

_DASHES = b"-", "\N{EN DASH}".encode(), "\N{EM DASH}".encode()
_NUMBER_BYTES = b"0123456789+-. \neEinfatyINFATY"


def first_true(flags: Array) -> int | None:
    """The index of the first true flag, if there is one."""
    return int(flags.argmax()) if flags.any() else None


@dataclass(frozen=True)
class Table:
    """Lines of numbers, without the blank ones.

    Attributes:
        values: All the numbers, in order.
        counts: How many each line holds.
        lines: Where each line is in the file.
    """

    values: Array
    counts: Array
    lines: Array

    @classmethod
    def join(cls, tables: Iterable["Table"]) -> "Table":
        """One table after the other."""
        parts = [(table.values, table.counts, table.lines) for table in tables]
        nothing = (np.empty(0, np.int32),) * 3
        return cls(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    @cached_property
    def starts(self) -> Array:
        """Where each line starts among the values, and where the last one ends."""
        return np.concatenate(([0], np.cumsum(self.counts)))

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, rows: slice) -> "Table":
        start, stop, _ = rows.indices(len(self))
        values = self.values[self.starts[start] : self.starts[stop]]
        return Table(values, self.counts[rows], self.lines[rows])

    def line_of(self, index: int) -> int:
        """The line that holds ``values[index]``."""
        return int(self.lines[np.searchsorted(self.starts, index, side="right") - 1])

    def refuse(self, wrong: Array, message: str, fault: type[LineError] = LineError) -> None:
        """Raise for the first wrong value, which takes the place of ``{}`` in the message."""
        if (index := first_true(wrong)) is not None:
            raise fault(self.line_of(index), message.format(f"{self.values[index]:.12g}"))

    def check_width(self, width: int, what: str, fault: type[LineError] = LineError) -> None:
        """Refuse a line that does not hold ``width`` numbers."""
        if (row := first_true(self.counts != width)) is not None:
            raise fault(self.lines[row], f"{what} needs {width} numbers, not {self.counts[row]}")

    def check_size(self, symbols: int, checks: int, edges: int = 0) -> None:
        """Hold the sizes that this header states to the limits."""
        try:
            check_size(symbols, checks, edges)
        except InputError as error:
            raise LineError(self.lines[0], str(error)) from None


def count_cells(first_line: int, text: bytes) -> tuple[Array, Array]:
    """The number of cells on each line of plain text that has any, and those lines' numbers."""
    chars = np.frombuffer(text, np.uint8)
    breaks = chars == ord("\n")
    gaps = breaks | (chars == ord(" "))
    ends = np.flatnonzero(gaps[1:] > gaps[:-1])
    counts = np.diff(np.searchsorted(ends, np.flatnonzero(breaks)), prepend=0)
    filled = np.flatnonzero(counts)
    return counts[filled], filled + first_line


def parse_numbers(first_line: int, text: bytes) -> Array:
    """All the numbers of some plain text that is not blank."""
    if not text.translate(None, _NUMBER_BYTES):
        with suppress(ValueError):
            return np.loadtxt([text.replace(b"\n", b" ").decode()], comments=None, ndmin=1)
    cell = next(cell for cell in re.finditer(rb"[^ \n]+", text) if not NUMBER.fullmatch(cell[0]))
    raise (NoNumberMarkError if cell[0] in _DASHES else LineError)(
        first_line + text.count(b"\n", 0, cell.start()),
        f"{quote(cell[0])} is not a number; correct it, or start a comment with #",
    )


def _integer_tables(chunks: Iterable[tuple[int, bytes]]) -> Iterator[Table]:
    for first_line, text in chunks:
        counts, lines = count_cells(first_line, text)
        if not counts.size:
            continue
        if (row := first_true(counts > MAX_SYMBOLS)) is not None:
            raise LineError(
                lines[row], f"{counts[row]:,} columns is past the limit of {MAX_SYMBOLS:,}"
            )
        table = Table(parse_numbers(first_line, text), counts, lines)
        is_fraction = table.values != np.rint(table.values)
        first_is_nan = np.isnan(table.values[is_fraction][:1]).any()
        fault = NoNumberMarkError if first_is_nan else LineError
        table.refuse(is_fraction, "{} is not a whole number", fault)
        table.refuse(abs(table.values) >= 2**31, "{} is past the limit of any size or entry")
        yield Table(table.values.astype(np.int32), counts, lines)


class TableReader:
    """Hands out lines of integers, reading no further than asked, so headers are checked first."""

    def __init__(self, chunks: Iterable[tuple[int, bytes]]) -> None:
        self._tables = _integer_tables(chunks)
        self._ahead = Table.join([])

    def peek(self, count: int) -> Table:
        """The next ``count`` lines, or all that are left, without using them up."""
        parts = [self._ahead]
        lines, numbers = len(self._ahead), self._ahead.values.size
        while lines < count and (table := next(self._tables, None)):
            parts.append(table)
            lines += len(table)
            numbers += table.values.size
            if numbers > MAX_NUMBERS:
                raise InputError(f"the file is past the limit of {MAX_NUMBERS:,} numbers")
        if len(parts) > 1:
            self._ahead = Table.join(parts)
        return self._ahead[:count]

    def take(self, count: int, what: str, width: int | None = None) -> Table:
        """The next ``count`` lines, each of ``width`` numbers if that is given."""
        table = self.peek(count)
        if width is not None:
            table.check_width(width, what, RowLengthError)
        if len(table) < count:
            raise InputError(f"the file is cut short: it ends where {what} should be")
        self._ahead = self._ahead[count:]
        return table

    def finish(self) -> None:
        """Refuse a file that goes on."""
        if extra := self.peek(1):
            raise LineError(extra.lines[0], "more lines than the header's sizes call for")

    def __iter__(self) -> Iterator[Table]:
        """The remaining lines, a chunk at a time."""
        yield self._ahead
        yield from self._tables


def format_lines(values: Array, counts: Any, separator: str = " ") -> Iterator[bytes]:
    """Text with ``counts[i]`` of the integers on line i, a piece at a time."""
    counts = np.asarray(counts)
    templates = {count: separator.join(["%d"] * count) + "\n" for count in set(counts.tolist())}
    step = max(1, 500_000 // int(counts.max()))
    start = 0
    for row in range(0, len(counts), step):
        widths = counts[row : row + step].tolist()
        numbers = values[start : start + sum(widths)].tolist()
        yield ("".join(map(templates.__getitem__, widths)) % tuple(numbers)).encode()
        start += len(numbers)


def format_rows(rows: Any, separator: str = " ") -> Iterator[bytes]:
    """Text with a line for each row of a 2-D array of integers."""
    array = np.asarray(rows)
    return format_lines(array.ravel(), np.full(len(array), array.shape[1]), separator)
