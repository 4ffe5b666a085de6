"""Quasi-cyclic structure: build it, recognise it, and read its shifts.

A circulant of shift s has its ones at row i and column (i + s) mod size: the identity shifted
to the right. A block may be the sum of several circulants.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..limits import check_size


class Circulant(NamedTuple):
    """One shifted identity in the block at ``row`` and ``column`` of the base matrix."""

    row: int
    column: int
    shift: int


# Many circulants in one array, with a row of the three numbers for each.
CirculantTable = NDArray[np.int64]


class BaseMatrix(NamedTuple):
    """A standard's binary matrix as its circulants, which a `Code` expands only when it must.

    Nothing here is checked, since the checks would take longer than decoding many frames.

    Attributes:
        table: Its distinct circulants, sorted, with shifts below the ``size``.
        shape: Its block rows and block columns. The last block columns, as many as it has rows,
            must be independent, so that they can hold the parity.
    """

    table: CirculantTable
    shape: tuple[int, int]
    size: int


def expand(
    circulants: Iterable[Circulant] | CirculantTable, shape: tuple[int, int], size: int
) -> sparse.coo_array:
    """The binary matrix of a base matrix of ``shape`` blocks."""
    table = np.array(list(circulants), np.int64).reshape(-1, 3)
    check_size(shape[1] * size, shape[0] * size, len(table) * size)
    offsets = np.arange(size)
    rows = (table[:, :1] * size + offsets).ravel()
    columns = (table[:, 1:2] * size + (offsets + table[:, 2:]) % size).ravel()
    ones = np.ones(rows.size, np.uint8)
    return sparse.coo_array((ones, (rows, columns)), shape=(shape[0] * size, shape[1] * size))


def has_circulants(matrix: sparse.csr_array, size: int) -> bool:
    """Whether a cyclic shift by one within every ``size`` rows and columns keeps the matrix."""
    m, n = matrix.shape
    if size < 1 or m % size or n % size:
        return False
    degrees = np.diff(matrix.indptr).reshape(-1, size)
    if (degrees != degrees[:, :1]).any():
        return False
    entries = matrix.tocoo()
    rows, columns = (index - index % size + (index + 1) % size for index in entries.coords)
    rotated = sparse.csr_array((entries.data, (rows, columns)), shape=matrix.shape)
    return bool((rotated != matrix).nnz == 0)


def find_circulant_size(matrix: sparse.csr_array) -> int | None:
    """The largest size above 1 for which the matrix is made of circulants, if there is one."""
    common = math.gcd(*matrix.shape)
    sizes = (size for size in range(common, 1, -1) if common % size == 0)
    return next((size for size in sizes if has_circulants(matrix, size)), None)


def circulant_table(matrix: sparse.csr_array, size: int) -> CirculantTable:
    """The circulants of a quasi-cyclic matrix, by block row and then by block column."""
    rows, columns = matrix[::size].tocoo().coords
    return np.column_stack([rows, *np.divmod(columns, size)]).astype(np.int64)


def list_circulants(matrix: sparse.csr_array, size: int) -> list[Circulant]:
    """`circulant_table` as a list."""
    return list(map(Circulant._make, circulant_table(matrix, size).tolist()))
