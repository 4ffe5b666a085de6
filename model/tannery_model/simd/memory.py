"""Plain memory for kernels that work out their own addresses.

A *place* counts the items of a contiguous array from its start, whatever its shape. Nothing is
checked, and a negative place does not count from the end, as Numba's own indices do at some cost.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from .cache import compiled
from .emit import array_data, element_pointer
from .registers import REGISTER
from .vector import VECTOR_BYTES

Memory = NDArray[np.int8]


@compiled
def new_memory(size: int) -> Memory:
    """So many bytes from the start of a cache line, which hold whatever was there before."""
    room = np.empty(size + VECTOR_BYTES, np.int8)
    return room[-np.int64(room.ctypes.data) & VECTOR_BYTES - 1 :]


@intrinsic
def item(_typing: Any, array: Any, place: Any) -> Any:
    """The integer at a place."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = array_data(context, builder, array, arguments[0])
        value = builder.load(builder.gep(data, [arguments[1]]))
        return context.cast(builder, value, array.dtype, types.int64)

    return types.int64(array, types.int64), generate


@intrinsic
def copy(_typing: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """Copy bytes in whole registers, so that up to a register more than ``count`` is copied."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        targets = array_data(context, builder, target, arguments[0])
        sources = array_data(context, builder, source, arguments[2])
        _, to, _, start, count = arguments
        step = count.type(REGISTER.size)
        with cgutils.for_range_slice(builder, count.type(0), count, step) as (done, _):
            at = element_pointer(builder, sources, REGISTER.llvm, builder.add(start, done))
            value = builder.load(at, align=1)
            at = element_pointer(builder, targets, REGISTER.llvm, builder.add(to, done))
            builder.store(value, at, align=1)

    return types.void(target, types.int64, source, types.int64, types.int64), generate


@intrinsic
def copy_spaced(
    _typing: Any,
    target: Any,
    to: Any,
    target_step: Any,
    source: Any,
    start: Any,
    source_step: Any,
    count: Any,
) -> Any:
    """Copy just ``count`` bytes, which lie a step apart on either side."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        def pointer(kind: Any, operands: Any, index: Any) -> Any:
            array, first, step = operands
            place = builder.add(first, builder.mul(index, step))
            return builder.gep(array_data(context, builder, kind, array), [place])

        with cgutils.for_range(builder, arguments[6]) as loop:
            value = builder.load(pointer(source, arguments[3:6], loop.index))
            builder.store(value, pointer(target, arguments[:3], loop.index))

    number = types.int64
    return types.void(target, number, number, source, number, number, number), generate


@intrinsic
def copy_exactly(_typing: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """Copy just ``count`` bytes in a row, to where they do not overlap."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        to = builder.gep(array_data(context, builder, target, arguments[0]), [arguments[1]])
        start = builder.gep(array_data(context, builder, source, arguments[2]), [arguments[3]])
        cgutils.raw_memcpy(builder, to, start, arguments[4], 1)

    return types.void(target, types.int64, source, types.int64, types.int64), generate
