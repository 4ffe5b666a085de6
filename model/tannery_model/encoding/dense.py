"""Dense linear algebra over GF(q) on rows of bytes.

Over GF(2) a byte holds eight entries, the first in its lowest bit; over larger fields it holds
one. Either way, adding a multiple of one row to another is the same operation on bytes.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..field import Field, Symbols


def pack(entries: Symbols, field: Field) -> Symbols:
    """Rows of entries as a new array of rows of bytes."""
    if field.order == 2:
        return np.packbits(np.ascontiguousarray(entries), axis=1, bitorder="little")
    return np.array(entries, np.uint8, order="C")


def unpack(rows: Symbols, columns: int, field: Field) -> Symbols:
    """The inverse of `pack`, given the number of entries in a row."""
    if field.order == 2:
        return np.unpackbits(rows, axis=1, count=columns, bitorder="little")
    return rows[:, :columns]


def unit_rows(rows: int, positions: NDArray[np.integer], field: Field) -> Symbols:
    """Packed rows that are zero but for a 1 in column j of row ``positions[j]``."""
    columns = np.arange(len(positions))
    per_byte = 8 if field.order == 2 else 1
    result = np.zeros((rows, -(-len(positions) // per_byte)), np.uint8)
    result[positions, columns // per_byte] = 1 << columns % per_byte
    return result


def transpose(rows: Symbols, columns: int, field: Field) -> Symbols:
    """Transpose packed rows of ``columns`` entries, unpacking only a slice at a time."""
    slices = (rows[start : start + 4096] for start in range(0, max(len(rows), 1), 4096))
    return np.hstack([pack(unpack(part, columns, field).T, field) for part in slices])


@njit(cache=True, inline="always")
def add_multiple(target: Symbols, source: Symbols, factor: int, products: Symbols) -> None:
    """``target += factor * source``."""
    if factor == 1:
        for i in range(len(target)):
            target[i] ^= source[i]
    else:
        multiples = products[factor]
        for i in range(len(target)):
            target[i] ^= multiples[source[i]]


def reduce_rows(rows: Symbols, columns: int, field: Field) -> NDArray[np.int64]:
    """Bring packed rows to reduced echelon form in place, pivoting in the first ``columns``.

    Returns the pivot columns in order: each column that is independent of those to its left.
    """
    return _reduce_rows(rows, columns, field.products, field.inverses)


def null_space(rows: Symbols, columns: int, field: Field) -> Symbols:
    """A basis of the x with ``rows @ x = 0``, as the columns of a matrix. Spoils ``rows``."""
    pivots = reduce_rows(rows, columns, field)
    free = np.setdiff1d(np.arange(columns), pivots)
    basis = np.zeros((columns, len(free)), np.uint8)
    basis[free, np.arange(len(free))] = 1
    basis[pivots] = unpack(rows[: len(pivots)], columns, field)[:, free]
    return basis


def invert(matrix: Symbols, field: Field) -> Symbols:
    """The inverse of a square matrix of full rank."""
    size = len(matrix)
    rows = pack(np.hstack([matrix, np.eye(size, dtype=np.uint8)]), field)
    reduce_rows(rows, size, field)
    return unpack(rows, 2 * size, field)[:, size:]


@njit(cache=True)
def _reduce_rows(
    rows: Symbols, columns: int, products: Symbols, inverses: Symbols
) -> NDArray[np.int64]:
    per_byte, mask = (8, 1) if len(products) == 2 else (1, 255)
    pivots = np.empty(min(len(rows), columns), np.int64)
    rank = 0
    for column in range(columns):
        byte, shift = divmod(column, per_byte)
        found = rank
        while found < len(rows) and not rows[found, byte] >> shift & mask:
            found += 1
        if found == len(rows):
            continue
        pivot = np.zeros_like(rows[found, byte:])
        factor = inverses[rows[found, byte] >> shift & mask]
        add_multiple(pivot, rows[found, byte:], factor, products)
        rows[found, byte:] = rows[rank, byte:]
        rows[rank, byte:] = pivot
        for row in range(len(rows)):
            entry = rows[row, byte] >> shift & mask
            if entry and row != rank:
                add_multiple(rows[row, byte:], pivot, entry, products)
        pivots[rank] = column
        rank += 1
    return pivots[:rank]
