"""Quasi-cyclic base matrices, as AFF3CT spells them.

The header is ``columns rows Z``. A line for each row of blocks holds right shifts, and -1 for a
block of zeros. An optional last line has 1 for each block column that is sent, 0 if punctured.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..codes.circulants import find_circulant_size, list_circulants
from ..codes.code import Code
from ..errors import InputError
from .base_matrices import grid_blocks, lift
from .entries import Stored
from .notes import Options, check_agreement, format_note
from .sources import LineError
from .tables import MAX_NUMBERS, Array, Table, TableReader, first_true, format_rows


def read_qc(reader: TableReader, options: Options, ending: str) -> Stored:
    """Read and expand a base matrix."""
    header = reader.take(1, "the header 'columns rows Z'", 3)
    columns, rows, size = header.values.tolist()
    if size < 1:
        raise LineError(header.lines[0], f"the circulant size must be 1 or more, not {size}")
    header.check_size(columns * size, rows * size)
    check_agreement("lifting", options.lifting, size)
    table = reader.take(rows, "a row of shifts", columns)
    blocks = grid_blocks(table)
    # Under any other name, such numbers may as well be a damaged alist or lists of indices.
    if options.lifting is None and ending != ".qc":
        table.refuse(
            table.values >= size,
            f"shift {{}} is not -1 or 0 to {size - 1}; if this is a base matrix, "
            f"--lifting {size} takes its shifts modulo {size}",
        )
    punctured: tuple[int, ...] = ()
    if reader.peek(1):
        sent = reader.take(1, "the puncturing line")
        sent.check_width(columns, "the puncturing line")
        sent.refuse(
            (sent.values < 0) | (sent.values > 1),
            f"the line after the {rows} rows is for puncturing, and holds 1 or 0, not {{}}",
        )
        punctured = tuple(np.flatnonzero(np.repeat(sent.values == 0, size)).tolist())
        reader.finish()
    elif _ends_in_puncturing(table):
        raise LineError(
            table.lines[-1],
            f"this looks like the puncturing line, but only {rows - 1} of {rows} rows precede it",
        )
    header.check_size(columns * size, rows * size, len(blocks) * size)
    if options.lifting is None and table.values.max() >= size:
        warnings.warn(
            f"shifts up to {table.values.max()} are taken modulo {size}; "
            f"--lifting {size} says that this is meant",
            stacklevel=2,
        )
    return replace(lift(blocks, (rows, columns), size), punctured=punctured)


def _ends_in_puncturing(table: Table) -> bool:
    """Whether the last row is 0s and 1s and alone set apart: a row has then been lost."""
    gaps = np.diff(table.lines)
    set_apart = len(gaps) > 1 and gaps[-1] > gaps[:-1].max()
    return bool(set_apart and np.isin(table[-1:].values, (0, 1)).all())


def block_size(code: Code) -> int | None:
    """The circulant size that the code states, or else the largest that its matrix has."""
    return code.circulant_size or find_circulant_size(code.matrix)


def sent_blocks(code: Code, size: int) -> Array | None:
    """Whether each block column is sent, or None if the puncturing cuts through one."""
    sent = np.ones(code.n, bool)
    sent[list(code.punctured)] = False
    blocks = sent.reshape(-1, size)
    return blocks[:, 0] if (blocks == blocks[:, :1]).all() else None


def write_qc(code: Code) -> Iterator[bytes]:
    """The base matrix of a binary code whose blocks are single circulants or zero."""
    instead = "write .alist or .tannery instead"
    if code.q != 2:
        raise InputError(f".qc holds binary codes, not GF({code.q}); {instead}")
    size = block_size(code)
    if size is None:
        raise InputError(f"the matrix is not quasi-cyclic; {instead}")
    shape = code.m // size, code.n // size
    if shape[0] * shape[1] > MAX_NUMBERS:
        raise InputError(f"the base matrix is past the limit of {MAX_NUMBERS:,} blocks; {instead}")
    rows, columns, shifts = np.array(list_circulants(code.matrix, size)).T
    base = np.full(shape, -1, np.int32)
    base[rows, columns] = shifts
    if (at := first_true(base[rows, columns] != shifts)) is not None:
        raise InputError(
            f"block row {rows[at] + 1}, column {columns[at] + 1} is a sum of circulants of size "
            f"{size}, which .qc cannot hold; {instead}"
        )
    yield format_note(code) + f"{shape[1]} {shape[0]} {size}\n\n".encode()
    yield from format_rows(base)
    sent = sent_blocks(code, size)
    if sent is not None and code.punctured:
        yield b"\n"
        yield from format_rows([sent])
