"""The quasi-cyclic form of a binary code, also where only a permutation shows it.

In a DVB code of m = q * size checks, the next message bit of a group meets the checks q further
on, and the parity bits form a staircase. Taking every q-th check, and every q-th parity bit, makes
circulants of both. The staircase does not wrap round, so the last parity bit lacks its entry in
the first check.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..errors import InputError
from .circulants import (
    Circulant,
    CirculantTable,
    circulant_table,
    find_circulant_size,
    has_circulants,
)
from .code import Code


@dataclass(frozen=True, eq=False)
class QuasiCyclic:
    """A matrix as circulants, once its rows and columns are permuted.

    Attributes:
        size: The side of a block, which is 1 if there is no structure.
        rows: For each row of the permuted matrix, its index in the code's matrix.
        columns: The same for each column.
        table: The circulants of the permuted matrix, sorted. A block may have several.
        missing: The rows and columns, in the permuted matrix, of entries that the circulants have
            and the matrix lacks.
    """

    size: int
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    table: CirculantTable
    missing: list[tuple[int, int]]

    @functools.cached_property
    def circulants(self) -> list[Circulant]:
        """The ``table`` as a list."""
        return list(map(Circulant._make, self.table.tolist()))

    @functools.cached_property
    def shares_block(self) -> NDArray[np.bool_]:
        """Which circulants lie in a block with another."""
        rows, columns, _ = self.table.T
        is_repeat = np.zeros(len(rows) + 1, np.bool_)
        is_repeat[1:-1] = (rows[1:] == rows[:-1]) & (columns[1:] == columns[:-1])
        return is_repeat[1:] | is_repeat[:-1]

    @functools.cached_property
    def is_permuted(self) -> bool:
        """Whether it took DVB's permutation, which moves the checks and the parity bits alike."""
        return self.size > 1 and bool(self.rows[1] != 1)


def ends_in_staircase(code: Code) -> bool:
    """Whether the last m columns make the parity a running XOR, as in DVB-S2."""
    staircase = sparse.eye_array(code.m) + sparse.eye_array(code.m, k=-1)
    return not (code.matrix[:, code.n - code.m :] != staircase).nnz


def quasi_cyclic_form(code: Code) -> QuasiCyclic:
    """The form with the code's stated circulant size, or else with the largest that it has."""
    if code.q != 2:
        raise InputError(f"only a binary code has a quasi-cyclic form, not one over GF({code.q})")
    # Codes that state different sizes are equal, so the size is part of the cache's key.
    return _form(code, code.circulant_size or 1)


@functools.lru_cache(maxsize=8)
def _form(code: Code, stated: int) -> QuasiCyclic:
    size = stated if stated > 1 else find_circulant_size(code.matrix) or 1
    form = _interleaved_form(code.matrix, above=size) if stated == 1 else None
    if form is None:
        base, columns = code.base_matrix, np.arange(max(code.n, code.m))
        table = base.table if base else circulant_table(code.matrix, size)
        form = QuasiCyclic(size, columns[: code.m], columns[: code.n], table, [])
    form.rows.flags.writeable = form.columns.flags.writeable = False
    return form


def _interleaved_form(matrix: sparse.csr_array, above: int) -> QuasiCyclic | None:
    """The form that DVB's permutation gives, if that has blocks of a size ``above`` this one."""
    m, n = matrix.shape
    common = math.gcd(m, n)
    sizes = [size for size in range(common, above, -1) if common % size == 0]
    if m > n or not sizes:
        return None
    candidates: list[tuple[sparse.csr_array, list[tuple[int, int]]]] = [(matrix, [])]
    if not matrix[0, n - 1]:
        # The permutation moves neither the first row nor the last column.
        corner = sparse.csr_array(([1], ([0], [n - 1])), shape=(m, n), dtype=matrix.dtype)
        candidates.append((matrix + corner, [(0, n - 1)]))
    for size in sizes:
        rows = np.arange(m).reshape(size, -1).T.ravel()
        columns = np.concatenate([np.arange(n - m), n - m + rows])
        for whole, missing in candidates:
            # Two rows of one block rule out nearly every wrong size, at little cost.
            first, second = (np.flatnonzero(whole[[row]].toarray()[0, columns]) for row in rows[:2])
            if set((first - first % size + (first + 1) % size).tolist()) != set(second.tolist()):
                continue
            permuted = whole[rows][:, columns].sorted_indices()
            if has_circulants(permuted, size):
                return QuasiCyclic(size, rows, columns, circulant_table(permuted, size), missing)
    return None


def circulant_size_of(code: Code) -> int | None:
    """The size that a binary code states, or else the largest that its matrix has."""
    if code.q != 2:
        return None
    stated = code.circulant_size or 1
    return stated if stated > 1 else find_circulant_size(code.matrix)
