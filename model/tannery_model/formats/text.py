"""Text as people save it, reduced to numbers with spaces between them.

Matrix and frame readers share this. It works on chunks of whole lines and never removes a line
end, so memory stays constant and line numbers stay true. Text is held as bytes, because only
titles and comments can be other than ASCII, and their code page does not matter.
"""

import codecs
import re
from collections.abc import Iterator

from ..errors import InputError
from .sources import LineError, RowLengthError, Source

MAX_LINE_BYTES = 1 << 26
NUMBER = re.compile(rb"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.IGNORECASE)

_MAX_TITLE_LINES = 50
_FEWEST_COLUMNS = 4
_BYTES_CHECKED = 4096
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = (
    (codecs.BOM_UTF8, b""),
    ("\N{MINUS SIGN}".encode(), b"-"),
    ("\N{INFINITY}".encode(), b"inf"),
    ("\N{NO-BREAK SPACE}".encode(), b" "),
    ("\N{NARROW NO-BREAK SPACE}".encode(), b" "),
    (b"\xa0", b" "),
)
_BLANKS = bytes.maketrans(b"\t\v\f\x1a", b"    ")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
# A spreadsheet's #N/A and a C library's 1.#INF are bad values, not the start of a comment.
_COMMENT = re.compile(rb'(?<![^ ,;\n])"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```).*')
_COMMENT_LINE = re.compile(rb"^[ \t]*(?:#|%|//|```).*", re.MULTILINE)
_QUOTED_DECIMAL = re.compile(rb'"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)"')
_BARE_GAP = re.compile(rb"[^ ,;\n] +[^ ,;\n]")
_CELL = re.compile(rb'[^ ,;"]+')
_ROW_NAME = re.compile(rb"^ *[^ ,;\n]+ *[,;]?", re.MULTILINE)
_LINE = re.compile(rb'[^ ,;"\n].*')


def quote(token: bytes) -> str:
    """A piece of a file, short enough for a message."""
    return repr(token[:24].decode(errors="replace") + ("..." if len(token) > 24 else ""))


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in head]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def _narrow_chunks(source: Source) -> Iterator[bytes]:
    encoding = _wide_encoding(source.peek(4))
    chunks = iter(source.read_some, b"")
    if encoding is None:
        return chunks
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, errors="replace"))


def line_chunks(source: Source, advice: str) -> Iterator[bytes]:
    """Chunks of whole lines that end in LF. ``advice`` is for a file that is not text."""
    pending: list[bytes] = []
    after_return, seen = False, 0
    for chunk in _narrow_chunks(source):
        if _CONTROL.search(chunk, 0, max(0, _BYTES_CHECKED - seen)):
            raise InputError(f"this is not text; {advice}")
        data = chunk if seen else chunk.removeprefix(codecs.BOM_UTF8)
        seen += len(chunk)
        if after_return:
            data = data.removeprefix(b"\n")
        after_return = data.endswith(b"\r")
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if cut := data.rfind(b"\n") + 1:
            yield b"".join([*pending, memoryview(data)[:cut]])
            pending = []
        pending.append(data[cut:])
        if sum(map(len, pending)) > MAX_LINE_BYTES:
            raise InputError(f"a line is past the limit of {MAX_LINE_BYTES >> 20} MiB")
    if any(pending):
        yield b"".join([*pending, b"\n"])


def blank_comment_lines(text: bytes) -> bytes:
    """Blank the lines that are all comment, for JSON, whose strings may hold any mark."""
    return _COMMENT_LINE.sub(b"", text)


def plain_text(text: bytes) -> bytes:
    """Lines without comments, and with ASCII spaces and signs."""
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES:
            text = text.replace(lookalike, plain)
    text = text.translate(_BLANKS)
    if any(mark in text for mark in (b"#", b"%", b"/", b"`")):
        text = _COMMENT.sub(b"", text)
    return text


def _is_word(cell: bytes) -> bool:
    bits = sum(map(cell.count, b"01?"))
    damaged_frame = len(cell) >= 4 and bits >= len(cell) * (0.5 if cell[0] in b"01?" else 0.75)
    has_letter = re.search(rb"[A-Za-z\x80-\xff]", cell)
    return bool(has_letter) and not damaged_frame and not NUMBER.fullmatch(cell)


def _is_title(line: bytes) -> bool:
    """Whether a line is prose. A row with a slip in it must not pass, or it would be lost."""
    cells = _CELL.findall(line, 0, 2000)
    words = sum(map(_is_word, cells))
    values = sum(not _is_word(cell) and bool(re.search(rb"[\w?]", cell)) for cell in cells)
    return values == 0 or (words > 0 and values <= words + 1)


def _is_spoilt_row(line: bytes) -> bool:
    """Whether a short line is numbers with one word among them, or with another script's digits."""
    cells = _CELL.findall(line, 0, 2000)
    digits = [cell.decode(errors="replace").isdigit() for cell in cells]
    return (
        any(digits) and sum(_is_word(c) and not d for c, d in zip(cells, digits, strict=True)) < 2
    )


def _numbered_columns(line: bytes) -> int:
    """The cells of a line that counts up, as pandas's 0,1,2 and R's V1,V2,V3 do; otherwise 0."""
    start = re.match(rb"[ ,;]*([A-Za-z_]*)([01])", line)
    if start is None:
        return 0
    count = 0
    for count, cell in enumerate(_CELL.finditer(line), 1):
        if cell[0] != b"%s%d" % (start[1], int(start[2]) + count - 1):
            return 0
    return count


class Cleaner:
    """Blanks titles, row names and comments, and makes separators spaces and decimal commas points.

    Args:
        shortest_header: A first line that counts up through this many columns cannot be data.
        pairs: Whether a row can be two values. If not, a line such as ``1,5`` is one number.
        short_rows: Whether rows are so short that a slip could make one look like a title.

    Attributes:
        line: The number of the next line to come.
    """

    def __init__(self, shortest_header: int, pairs: bool = True, short_rows: bool = False) -> None:
        self.line = 1
        self._shortest_header = shortest_header
        self._pairs = pairs
        self._short_rows = short_rows
        self._titles = 0
        self._columns = 0
        self._row_names = False
        self._separator: bytes | None = None

    def skip(self, lines: int) -> None:
        """Count lines of data that needed no cleaning."""
        self.line += lines
        self._separator = self._separator or b" "

    def clean(self, text: bytes) -> tuple[int, bytes]:
        """The number of a chunk's first line, and the chunk made plain."""
        text = plain_text(text)
        if b'"' in text:
            text = _QUOTED_DECIMAL.sub(rb"\1.\2", text).replace(b'"', b"")
        if b"," in text or b";" in text:
            text = b"\n".join([line.rstrip(b" ,;") for line in text.split(b"\n")])
        if self._separator is None:
            text = self._drop_titles(text)
        if self._row_names:
            text = _ROW_NAME.sub(b"", text)
        if b"," in text or self._separator in (b",", b";"):
            text = self._separate(text)
        first = self.line
        self.line += text.count(b"\n")
        return first, text

    def _drop_titles(self, text: bytes) -> bytes:
        for match in _LINE.finditer(text):
            line = match[0]
            start = text.rfind(b"\n", 0, match.start()) + 1
            columns, has_corner = _numbered_columns(line), bool(text[start : match.start()].strip())
            is_header = columns >= (_FEWEST_COLUMNS if has_corner else self._shortest_header)
            is_title = _is_title(line) and not (self._short_rows and _is_spoilt_row(line))
            if (is_header or is_title) and self._titles < _MAX_TITLE_LINES:
                self._titles += 1
                self._columns = columns
                continue
            self._separator = self._choose_separator(line)
            if self._columns >= _FEWEST_COLUMNS:
                # A table with a header of numbers and one column more has its rows named too.
                cells = line.replace(self._separator, b" ").split()
                self._row_names = len(cells) == self._columns + 1
            return b"\n" * text.count(b"\n", 0, start) + text[start:]
        return b"\n" * text.count(b"\n")

    def _choose_separator(self, line: bytes) -> bytes:
        if b";" in line:
            return b";"
        has_commas = line.count(b",") > (0 if self._pairs else 1)
        return b"," if has_commas and not _BARE_GAP.search(line) else b" "

    def _separate(self, text: bytes) -> bytes:
        separator = self._separator or b" "
        if separator != b",":
            text = text.replace(b",", b".")
        if separator == b" ":
            return text
        if b" " in text and (gap := _BARE_GAP.search(text)):
            raise LineError(
                self.line + text.count(b"\n", 0, gap.start()),
                f"both spaces and {quote(separator)} separate values; "
                "use one of them, and a line for each row",
            )
        tight = b"\n" + text.replace(b" ", b"")
        holes = [at for at in map(tight.find, (separator * 2, b"\n" + separator)) if at >= 0]
        if holes:
            line = self.line + tight.count(b"\n", 1, min(holes) + 1)
            raise RowLengthError(line, "a cell is empty; fill it in, or delete its column")
        return text.replace(separator, b" ")
