"""Frames as text: a line of bits or of LLRs for each.

Numbers that are all 0 or 1 are bits however they are spelled, because MATLAB and NumPy save bits
as ``1.0000e+00``. A sign, as in ``+1``, marks an LLR.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..frames import ERASED, Bits, Frames
from .sources import LineError
from .tables import Array, Table, count_cells, first_true, parse_numbers
from .text import Cleaner, quote

_BIT_BYTES = b"01? \n"
_TO_BITS = bytes.maketrans(b"01?", bytes([0, 1, ERASED]))
_SIGNED = re.compile(rb"(?<![^ ])[-+]")
_LONE_VALUE = re.compile(rb"\s*(\?|\d{1,3}|[-+.]\S+|\d+[.eE]\S*|inf) *\n")
_NO_BIT = re.compile(rb"[3-9]|inf")
_SHORTEST_HEADER = 16


def spell_lengths(lengths: Sequence[int]) -> str:
    """The allowed lengths, for a message."""
    return " or ".join(map(str, dict.fromkeys(lengths)))


def _filled_lines(first_line: int, text: bytes) -> Iterator[tuple[int, bytes]]:
    numbered = enumerate(text.split(b"\n"), first_line)
    return ((number, line.strip(b" ")) for number, line in numbered if line.strip(b" "))


def _is_soft_line(number: int, line: bytes) -> bool | None:
    """Whether a line holds LLRs, or None if it is all 0 or all 1 and could be either."""
    if b"?" in line or (b" " not in line and not re.search(rb"[-+.]|inf", line)):
        return False
    if not line.translate(None, _BIT_BYTES) and re.search(rb"\d\d", line):
        return False
    if _SIGNED.search(line):
        return True
    values = parse_numbers(number, line)
    if (values == 0).all() or (values == 1).all():
        return None
    # A stray 2 among bits must be reported, not turn the file into LLRs.
    whole = (values == np.rint(values)).all() and np.isfinite(values).all()
    return not (whole and 2 * np.count_nonzero(values <= 1) > len(values))


class LineParser:
    """Turns chunks of lines into batches, and holds all frames to the first one's shape.

    A file with one value a line, as NumPy and MATLAB save a vector, comes as a column.
    """

    def __init__(self, lengths: Sequence[int]) -> None:
        self._lengths = lengths
        self._length: int | None = None
        self._soft: bool | None = None
        self._cleaner = Cleaner(_SHORTEST_HEADER, pairs=2 in lengths)

    def parse(self, chunk: bytes) -> Frames | None:
        """The frames in a chunk, or None if it has none."""
        if (bits := self._clean_bits(chunk)) is not None:
            return bits
        first_line, text = self._cleaner.clean(chunk)
        if text.isspace():
            return None
        if self._soft is None:
            self._soft = self._start(first_line, text)
        return self._llrs(first_line, text) if self._soft else self._bits(first_line, text)

    def _start(self, first_line: int, text: bytes) -> bool:
        """Tell from the first lines whether the file is a column, and whether it holds LLRs."""
        lone = _LONE_VALUE.match(text)
        is_frame = lone and not lone[1].strip(b"01?") and len(lone[1]) in self._lengths
        if lone and not is_frame and (count_cells(first_line, text)[0] == 1).all():
            self._length = 1
            return bool(_SIGNED.search(text.replace(b"\n", b" ")) or _NO_BIT.search(text))
        kinds = (_is_soft_line(*line) for line in _filled_lines(first_line, text))
        return next((kind for kind in kinds if kind is not None), False)

    def _clean_bits(self, chunk: bytes) -> Bits | None:
        """The fast path: equal lines of nothing but 0 and 1 are a 2-D array as they stand."""
        length = chunk.find(b"\n")
        allowed = self._lengths if self._length is None else (self._length,)
        if self._soft or length not in allowed or len(chunk) % (length + 1):
            return None
        rows = np.frombuffer(chunk, np.uint8).reshape(-1, length + 1)
        bits = rows[:, :-1] ^ np.uint8(ord("0"))
        if bits.max() > 1 or (rows[:, -1] != ord("\n")).any():
            return None
        self._length, self._soft = length, False
        self._cleaner.skip(len(rows))
        return bits

    def _check_lengths(self, counts: Array, lines: Array, unit: str) -> int:
        if self._length is None:
            if counts[0] not in self._lengths:
                raise LineError(
                    lines[0],
                    f"a frame must have {spell_lengths(self._lengths)} {unit}, not {counts[0]}; "
                    "give one whole frame a line",
                )
            self._length = int(counts[0])
        if (row := first_true(counts != self._length)) is not None:
            raise LineError(
                lines[row],
                f"this frame must have {self._length} {unit} like the first, not {counts[row]}; "
                "give one whole frame a line",
            )
        return self._length

    def _bits(self, first_line: int, text: bytes) -> Bits:
        if text.translate(None, _BIT_BYTES):
            numbered = enumerate(text.split(b"\n"), first_line)
            text = b"\n".join([_respell(number, line) for number, line in numbered])
        chars = np.frombuffer(text.translate(_TO_BITS, b" "), np.uint8)
        breaks = chars == ord("\n")
        counts = np.diff(np.flatnonzero(breaks), prepend=-1) - 1
        filled = np.flatnonzero(counts)
        length = self._check_lengths(counts[filled], filled + first_line, "bits")
        return chars[~breaks].reshape(-1, length)

    def _llrs(self, first_line: int, text: bytes) -> Frames:
        counts, lines = count_cells(first_line, text)
        if b"?" in text:
            line = first_line + text.count(b"\n", 0, text.find(b"?"))
            raise LineError(line, "'?' among LLRs; write 0 for an unknown bit")
        if (row := first_true(counts == 1)) is not None and self._length != 1:
            cell = text.split(b"\n")[lines[row] - first_line].strip()
            if len(cell) > 1 and not cell.translate(None, _BIT_BYTES):
                raise LineError(lines[row], "bits among frames of LLRs; keep to one kind a file")
        length = self._check_lengths(counts, lines, "LLRs")
        table = Table(parse_numbers(first_line, text), counts, lines)
        if (index := first_true(np.isnan(table.values))) is not None:
            raise LineError(
                table.line_of(index), f"LLR {index % length + 1} is NaN; write 0 for an unknown bit"
            )
        llrs = table.values.reshape(-1, length)
        zeros, ones = llrs == 0, llrs == 1
        like_bits = lines[(zeros | ones).all(axis=1) & zeros.any(axis=1) & ones.any(axis=1)]
        texts = text.split(b"\n") if like_bits.size else []
        for line in like_bits:
            if not _SIGNED.search(texts[line - first_line]):
                raise LineError(line, "bits among frames of LLRs; if they are LLRs, write +1 for 1")
        with np.errstate(over="ignore"):
            return llrs.astype(np.float32)


def _respell(number: int, line: bytes) -> bytes:
    """A line of bits with each as one character."""
    strays = line.translate(None, _BIT_BYTES)
    if not strays:
        return line
    cells = line.split()
    if len(cells) <= 1 and b"." not in line:
        place = line.lstrip(b" ").find(strays[:1]) + 1
        raise LineError(number, f"character {place} is {quote(strays[:1])}; a bit is 0, 1 or ?")
    values = parse_numbers(number, re.sub(rb"(?<![^ ])\?(?![^ ])", b"0", line))
    if (at := first_true((values != 0) & (values != 1))) is not None:
        raise LineError(
            number,
            f"value {at + 1} is {quote(cells[at])} among bits, which are 0, 1 or ?; "
            "if the file holds LLRs, give those of its first frame a sign",
        )
    chars = values.astype(np.uint8) + np.uint8(ord("0"))
    if b"?" in line:
        chars[[cell == b"?" for cell in cells]] = ord("?")
    return chars.tobytes()
