"""The matrix and the lists of columns that a `Code` is given, checked and in one form."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..errors import InputError
from ..limits import MAX_DEGREE, check_size
from .field import Field


def checked_matrix(matrix: Any, field: Field) -> sparse.csr_array:
    """A read-only copy with sorted indices and no stored zeros, if it is a legal matrix."""
    if not sparse.issparse(matrix):
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise InputError("the rows of the matrix differ in length") from None
    if matrix.ndim != 2 or matrix.dtype.kind not in "buif":
        raise InputError(f"a matrix is a 2-D array of numbers, not {matrix.ndim}-D {matrix.dtype}")
    check_size(matrix.shape[1], matrix.shape[0], matrix.nnz if sparse.issparse(matrix) else 0)
    # Floats hold every legal value, and let repeated entries add up without wrapping round.
    rows = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    check_size(matrix.shape[1], matrix.shape[0], rows.nnz)
    if rows.nnz == 0:
        raise InputError("the matrix is all zero")
    wrong = np.flatnonzero(~np.isin(rows.data, np.arange(field.order)))
    if wrong.size:
        row = np.searchsorted(rows.indptr, wrong[0], side="right")
        raise InputError(
            f"row {row}, column {rows.indices[wrong[0]] + 1} holds {rows.data[wrong[0]]:g}, "
            f"which is not an element of GF({field.order})"
        )
    degree = max(np.diff(rows.indptr).max(), np.bincount(rows.indices).max())
    if degree > MAX_DEGREE:
        raise InputError(f"a node of degree {degree:,} is past the limit of {MAX_DEGREE:,}")
    parts = rows.data.astype(np.uint8), rows.indices.astype(np.int32), rows.indptr.astype(np.int32)
    result = sparse.csr_array(parts, shape=rows.shape)
    for part in (result.data, result.indices, result.indptr):
        part.flags.writeable = False
    return result


def checked_columns(columns: Iterable[int], n: int, what: str) -> NDArray[np.intp]:
    """Distinct columns in rising order. An array of such is not taken one by one."""
    listed: Any
    if isinstance(columns, np.ndarray) and columns.dtype == np.intp and _rises(columns):
        listed = columns
    else:
        listed = sorted(set(map(int, columns)))
    if len(listed) and not (listed[0] >= 0 and listed[-1] < n and len(listed) < n):
        raise InputError(f"{what} columns must be some, not all, of 0 to {n - 1}")
    return np.array(listed, np.intp)


def _rises(values: NDArray[np.intp]) -> bool:
    return values.ndim == 1 and bool((values[1:] > values[:-1]).all())
