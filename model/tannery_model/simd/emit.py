"""The pieces of LLVM code from which the vector types' intrinsics are made.

Each takes Numba's ``builder``, adds instructions to it, and returns their result.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils

INDEX = ir.IntType(32)  # Of an element in a vector.


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call one of LLVM's own functions, whose ``result`` is of that type."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def pick(builder: Any, left: Any, right: Any, indices: Sequence[int]) -> Any:
    """A vector of some elements of two others. The indices go on from ``left`` into ``right``."""
    order = ir.Constant(ir.VectorType(INDEX, len(indices)), list(indices))
    return builder.shuffle_vector(left, right, order)


def splat(builder: Any, scalar: Any, count: int) -> Any:
    """A vector with ``scalar`` in each of so many places."""
    empty = ir.Constant(ir.VectorType(scalar.type, count), None)
    first = builder.insert_element(empty, scalar, INDEX(0))
    return pick(builder, first, first, [0] * count)


def array_data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    """A pointer to an array's first element."""
    return context.make_array(array_type)(context, builder, array).data


def row_pointer(builder: Any, data: Any, vector: Any, row: Any) -> Any:
    """A pointer to one row, in ``data`` that is rows of the type ``vector``."""
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [row])


def element_pointer(builder: Any, data: Any, vector: Any, index: Any) -> Any:
    """A pointer to a ``vector`` that begins at any element of ``data``."""
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())
