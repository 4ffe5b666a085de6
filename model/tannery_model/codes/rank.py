"""Which columns carry parity, and so the rank.

A column carries parity if it is independent of all the columns to its right. That depends on the
code alone, not on how it is computed, and puts the message first wherever it can be. Dense
elimination is needed only on the gap of the last m columns and on their defect.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .dense import null_space, pack, reduce_rows, transpose
from .field import Field
from .graph import Graph
from .triangular import Triangular


def least_rank(matrix: sparse.csr_array) -> int:
    """A lower bound on the rank of a matrix with sorted indices, at almost no cost.

    Rows that end in different columns are independent, and so are those that begin in them.
    """
    is_used = np.diff(matrix.indptr) > 0
    ends = matrix.indptr[:-1][is_used], matrix.indptr[1:][is_used] - 1
    return max(int(np.count_nonzero(np.bincount(matrix.indices[end]))) for end in ends)


def _ends_in_triangle(matrix: sparse.csr_array) -> bool:
    """Whether each of the last m columns is the last entry of a row, as in a staircase."""
    m, n = matrix.shape
    if m > n or not np.diff(matrix.indptr).all():
        return False
    return np.array_equal(np.sort(matrix.indices[matrix.indptr[1:] - 1]), np.arange(n - m, n))


def parity_positions(matrix: sparse.csr_array, field: Field) -> NDArray[np.intp]:
    """The parity columns of a matrix, in order. Their number is its rank."""
    m, n = matrix.shape
    first = max(n - m, 0)
    window = np.arange(first, n)
    if _ends_in_triangle(matrix):
        window.flags.writeable = False
        return window
    order = Triangular.of(Graph.of(matrix), field, window)
    by_gap = order.leftover_equations()[order.gap]

    # A column depends on those to its right exactly when some codeword starts there.
    gap_values = null_space(transpose(by_gap, len(order.leftover), field), len(order.gap), field)
    packed = pack(gap_values, field)
    codewords = np.zeros((n, packed.shape[1]), np.uint8)
    codewords[order.gap] = packed
    order.substitute(codewords)
    starts = reduce_rows(transpose(codewords[first:], gap_values.shape[1], field), n - first, field)

    # Sums of checks that miss the window find what rank remains among the earlier columns.
    weights = null_space(by_gap, len(order.leftover), field)
    earlier = order.equations(pack(weights, field))[:first][::-1]
    extra = first - 1 - reduce_rows(transpose(earlier, weights.shape[1], field), first, field)

    positions = np.concatenate([extra[::-1], np.delete(window, starts)])
    positions.flags.writeable = False
    return positions
