"""`read_code`: tell the format, call its reader, and apply the user's options."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from ..codes.code import Code
from ..codes.field import Field
from ..errors import InputError
from ..files import PathLike, is_standard
from . import advice, layouts, matlab, neal, numpy_files, octave
from .alist import lacks_degrees, read_alist, read_bare_alist
from .base_matrices import spell_empty_blocks
from .bracketed import bracketed_rows, has_bracketed_rows
from .dense import read_dense, spread_digits
from .entries import Stored
from .generator import from_generator, is_titled_generator
from .matrix_market import BANNER, read_matrix_market
from .native import read_native
from .notes import Labels, Layout, Options, apply_note, check_agreement, refuse_late_note
from .positions import Positions, with_positions
from .qc import read_qc
from .sources import (
    HeaderError,
    NoNumberMarkError,
    RowLengthError,
    Source,
    blame,
    input_name,
    open_source,
    split_name,
)
from .tables import MAX_NUMBERS, Table, TableReader
from .text import Cleaner, blank_comment_lines, line_chunks

_JSON = re.compile(rb'\{\s*["}]')
_PACKED_ROW = re.compile(rb"\s*[01]{2,} *\n")
_HEAD_BYTES = 1 << 21
_LINES_THAT_SHOW_A_LAYOUT = 9
_SAVE_AS_V7 = "save it with save('-v7', file, 'H')"


def read_code(
    path: PathLike,
    *,
    labels: Labels | None = None,
    polynomial: int | None = None,
    transpose: bool = False,
    q: int | None = None,
    redundant: bool = False,
    lifting: int | None = None,
    layout: Layout | None = None,
    n: int | None = None,
    generator: bool = False,
    punctured: Positions | None = None,
    shortened: Positions | None = None,
    message_at: Positions | None = None,
    repeated: int | None = None,
) -> Code:
    """Read a code from a file in any known format, or raise `InputError`.

    Args:
        path: The file, which may be gzipped. Its content tells the format, or else its ending.
        labels: Whether a non-binary alist's labels are exponents of alpha or integer values.
        polynomial: The field's primitive polynomial, if it is not the usual one.
        transpose: Whether the file has a column, not a row, for each check.
        q: The order of the field, for formats that do not state it.
        redundant: Accept more checks than columns, which otherwise suggests ``transpose``.
        lifting: The file is a base matrix, whose shifts are taken modulo this size.
        layout: The file lists indices by ``columns``, by ``rows`` or as ``entries`` in pairs, or
            is a table of row, column and shift (``shifts``) or one of DVB's (``addresses``).
        n: The number of columns, for layouts that do not state it.
        generator: The file holds a generator matrix.
        punctured: Further columns that are not sent: numbers from 0, or text such as ``0-53,60``.
        shortened: Further columns that are known to be zero, and are not sent.
        message_at: The columns that hold the message, or ``first`` or ``last``.
        repeated: How many symbols are sent again after the last, in place of the file's number.
    """
    stem, ending = split_name(path)
    with blame(path), open_source(path, bounded=True) as source:
        options = Options(labels, polynomial, q, redundant, False, transpose, lifting, layout, n)
        found, options = _read(source, ending, options)
        if isinstance(found, Code):
            if options.is_laid_out or generator:
                raise InputError(
                    "this file holds a code; leave --lifting, --layout, --generator out"
                )
            check_agreement("q", q, found.q)
            check_agreement("polynomial", polynomial, found.field.polynomial)
            code = _orient(found, options) if transpose else found
        else:
            code = _build(found, options, "code" if is_standard(path) else stem)
            code = _orient(code, options, found.is_upright)
        check_agreement("n", n, code.n)
        if generator:
            code = from_generator(code)
        elif isinstance(found, Stored) and found.variable == "G":
            warnings.warn(
                f"{input_name(path)}: this is called a generator matrix, and is read as a "
                "parity-check matrix; give --generator if its rows are codewords",
                stacklevel=2,
            )
        return with_positions(code, punctured, shortened, message_at, repeated)


def _orient(code: Code, options: Options, is_upright: bool = False) -> Code:
    if options.transpose and not is_upright:
        if code.punctured or code.shortened or code.message_at or code.repeated:
            raise InputError(
                "a code with punctured or other positions cannot be transposed; "
                "leave --transpose out"
            )
        code = code.replace(matrix=code.matrix.T)
    if code.m <= code.n or options.redundant:
        return code
    side = "leave --transpose out" if options.transpose else "give --transpose"
    fix = (
        f"{side} if the matrix lies on its side, or give --redundant if that many checks are meant"
    )
    if options.layout in ("columns", "rows") and not options.transpose:
        other = "rows" if options.layout == "columns" else "columns"
        fix = f"give --layout {other} if each line is one of those, or else --redundant"
    elif code.q > 2 and not options.transpose and 4 * code.matrix.nnz > 3 * code.m * code.n:
        fix = f"so few zeros suggest indices: leave --q out, and {advice.LISTS}"
    elif options.lifting and not options.layout and code.n // options.lifting in (3, 10):
        fix = "for a row, a column and a shift on each line give --layout shifts"
    raise InputError(f"{code.m} checks on only {code.n} columns; {fix}")


def _build(stored: Stored, options: Options, name: str) -> Code:
    if stored.field is not None:
        check_agreement("q", options.q, stored.field.order)
        field = Field(stored.field.order, options.polynomial)
    else:
        entries, (m, n) = stored.matrix.data, stored.matrix.shape
        if stored.is_array and (entries < 0).any():
            raise InputError(f"the matrix has negative entries; {advice.BASE}")
        if options.q is None and (entries > 1).any():
            fix = advice.other_readings(entries, m * n, n) if stored.is_array else advice.FIELD
            raise InputError(f"the matrix has entries above 1; {fix}")
        field = Field(options.q or 2, options.polynomial)
        if options.labels == "exponent" and field.order > 2:
            raise InputError("this format holds integer values; leave --labels exponent out")
    return Code(
        stored.matrix,
        field,
        punctured=stored.punctured,
        circulant_size=stored.circulant_size,
        name=name,
    )


def _read(source: Source, ending: str, options: Options) -> tuple[Stored | Code, Options]:
    if (stored := _read_binary(source)) is not None:
        return _interpret(stored, options), options
    others = _SAVE_AS_V7 if ending == ".mat" else "nor is it a .npy, .npz, .mat or .pchk file"
    head, chunks = _split_head(line_chunks(source, others))
    start = blank_comment_lines(head).lstrip()
    is_json_name = ending in (".json", ".tannery") and not options.is_laid_out
    if _JSON.match(start) or (is_json_name and start.startswith((b"[", b"{"))):
        return read_native(head, chunks), options
    options = apply_note(options, head)
    chunks = chain([head], map(refuse_late_note, chunks))
    if octave.VARIABLE.search(head):
        return _interpret(octave.read_octave(chunks), options), options
    reader = TableReader(_plain_chunks(chunks, ending, options))
    if banner := BANNER.search(head):
        stored = _interpret(read_matrix_market(reader, banner[1], options.q), options)
    elif options.is_laid_out and has_bracketed_rows(head):
        rows = bracketed_rows(b"".join(chunks))
        reader = TableReader((line, layouts.respell(row, options)) for line, row in rows)
        stored = layouts.read_laid_out(reader, ending, options)
    elif options.is_laid_out:
        layouts.check_headings(head, options)
        stored = layouts.read_laid_out(reader, ending, options)
    else:
        stored = _read_with_advice(reader, ending, options)
    return replace(stored, variable="G" if is_titled_generator(head) else None), options


def _read_binary(source: Source) -> Stored | None:
    magic = source.peek(matlab.HEADER_BYTES)
    if magic.startswith(numpy_files.NPY_MAGIC):
        return numpy_files.read_npy(source)
    if magic.startswith(numpy_files.ZIP_MAGIC):
        return numpy_files.read_npz(source)
    if magic.startswith(neal.PCHK_MAGIC):
        return neal.read_pchk(source)
    if magic.startswith(neal.GEN_MAGIC):
        raise InputError("this is a .gen file of Radford Neal's; give the .pchk file of its code")
    return matlab.read_matlab(source) if matlab.is_matlab(magic) else None


def _interpret(stored: Stored, options: Options) -> Stored:
    """Take an array as shifts or indices, if the options or a lifting size beside it say so."""
    if stored.lifting and stored.is_array and not options.layout and (stored.matrix.data < 0).any():
        check_agreement("lifting", options.lifting, stored.lifting)
        options = replace(options, lifting=stored.lifting)
    if not options.is_laid_out:
        return stored
    return replace(layouts.read_array(stored, options), variable=stored.variable)


def _split_head(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The lines that may hold a banner and a note, however a pipe delivers them, and the rest."""
    text = bytearray()
    while len(text) < _HEAD_BYTES and (more := next(chunks, b"")):
        text += more
    end = text.find(b"\n", _HEAD_BYTES - 1) + 1 or len(text)
    return bytes(text[:end]), chain(filter(None, [bytes(text[end:])]), chunks)


def _plain_chunks(
    chunks: Iterator[bytes], ending: str, options: Options
) -> Iterator[tuple[int, bytes]]:
    q, packed = options.q, None
    cleaner = Cleaner(shortest_header=max(4, (q or 2) + 1))
    if options.is_laid_out:
        # Indices and shifts may well count up, or look like 10 and 11.
        cleaner, packed = Cleaner(shortest_header=MAX_NUMBERS, short_rows=True), False
        chunks = (layouts.respell(text, options) for text in chunks)
    elif ending == ".qc":
        chunks = map(spell_empty_blocks, chunks)
    for line, text in map(cleaner.clean, chunks):
        if packed is None and text.strip():
            packed = q in (None, 2) and bool(_PACKED_ROW.match(text))
        yield line, spread_digits(text) if packed else text


def _read_with_advice(reader: TableReader, ending: str, options: Options) -> Stored:
    """A fault in the first lines of a file of no known ending may mean another layout."""
    if ending == ".alist":
        return _read_numbers(reader, ending, options)
    try:
        return _read_numbers(reader, ending, options)
    except (HeaderError, NoNumberMarkError) as error:
        raise InputError(f"{error}; {advice.BASE}") from None
    except RowLengthError as error:
        if error.line > _LINES_THAT_SHOW_A_LAYOUT:
            raise
        raise InputError(f"{error}; {advice.SHIFTS}; {advice.LISTS}") from None


def _read_numbers(reader: TableReader, ending: str, options: Options) -> Stored:
    head = reader.peek(5)
    if not head:
        raise InputError("the file holds no matrix: it has no line of numbers")
    if ending == ".mtx" and head.counts[0] == 3 and (head.counts[1:] == 3).all():
        raise InputError("the first line, '%%MatrixMarket matrix coordinate ...', is missing")
    if options.q in (None, 2) and lacks_degrees(reader):
        return read_bare_alist(reader)
    if _is_dense(head, ending, options.q):
        return read_dense(reader, options)
    if head.counts[0] not in (2, 3):
        wanted = "'columns rows Z'" if ending == ".qc" else "'N M' or 'N M q'"
        raise HeaderError(
            head.lines[0], f"the header must be {wanted}, not {head.counts[0]} numbers"
        )
    if head.counts[0] == 3 and _is_base_matrix(reader, ending):
        return read_qc(reader, options, ending)
    return read_alist(reader, options)


def _is_dense(head: Table, ending: str, q: int | None) -> bool:
    width = int(head.counts[0])
    even = bool((head.counts == width).all())
    if ending in (".alist", ".qc", ".npy", ".npz", ".tannery"):
        # What is left of a damaged file must not pass for a tiny matrix.
        return even and width > 3 and len(head) > 2 and bool(head.values.max() <= 1)
    if width not in (2, 3):
        return True
    # Under a header, all lines are as wide as itself only if it states that many columns.
    return even and (q is not None or head.values[0] != width)


def _is_base_matrix(reader: TableReader, ending: str) -> bool:
    """Tell ``columns rows Z`` from ``N M q`` by the lines that follow."""
    header = reader.peek(1)
    columns, rows, _ = header.values.tolist()
    header.check_size(columns, rows)
    body = reader.peek(rows + 3)[1:]
    if (body[:1].values == -1).any():
        return True
    if not (body.counts == columns).all():
        return ending == ".qc" and len(body) <= rows + 1
    if rows <= len(body) <= rows + 1:
        return ending != ".alist" or rows > 2
    return ending == ".qc" or (len(body) > 1 and columns not in (2, rows))
