"""Sixty-four LLRs at a time, from whichever type they came in to signed bytes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .bytes import WIDTH
from .emit import array_data, element_pointer, splat
from .vector import VectorType

_BYTES, _FLOATS = VectorType(types.int8, WIDTH), VectorType(types.float32, 4 * WIDTH)


@intrinsic
def as_floats(_typing: Any, array: Any, place: Any, item_bytes: Any) -> Any:
    """The values from a place in an array of bytes on, as float32.

    They are int8, float32 or float64, as ``item_bytes`` says, so one kernel serves all three.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data, (_, place, size) = array_data(context, builder, array, arguments[0]), arguments

        def load(element: Any) -> Any:
            vector = ir.VectorType(element, WIDTH)
            return builder.load(element_pointer(builder, data, vector, place), align=1)

        floats = cgutils.alloca_once(builder, _FLOATS.llvm)
        with builder.if_else(builder.icmp_signed("==", size, size.type(4))) as (single, other):
            with single:
                builder.store(load(ir.FloatType()), floats)
            with other, builder.if_else(builder.icmp_signed("==", size, size.type(1))) as ways:
                with ways[0]:
                    builder.store(builder.sitofp(load(ir.IntType(8)), _FLOATS.llvm), floats)
                with ways[1]:
                    builder.store(builder.fptrunc(load(ir.DoubleType()), _FLOATS.llvm), floats)
        return builder.load(floats)

    return _FLOATS(array, types.int64, types.int64), generate


@intrinsic
def has_nan(_typing: Any, floats: Any) -> Any:
    """Whether any of the values is NaN."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        mask = ir.IntType(WIDTH)
        flags = builder.fcmp_unordered("uno", arguments[0], arguments[0])
        return builder.icmp_unsigned("!=", builder.bitcast(flags, mask), mask(0))

    return types.boolean(_FLOATS), generate


@intrinsic
def quantized(_typing: Any, floats: Any, scale: Any, largest: Any, unit: Any) -> Any:
    """The values scaled, saturated, rounded as by ``rint``, and then multiplied by ``unit``."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        floats, scale, largest, unit = arguments
        value = builder.fmul(floats, splat(builder, scale, WIDTH))
        for relation, end in (("<", largest), (">", builder.fneg(largest))):
            ends = splat(builder, end, WIDTH)
            value = builder.select(builder.fcmp_ordered(relation, value, ends), value, ends)
        # The sum has no bits left for a fraction, and ends in the whole number's two's complement.
        rounded = builder.fadd(value, ir.Constant(_FLOATS.llvm, [1.5 * 2**23] * WIDTH))
        integers = builder.bitcast(rounded, ir.VectorType(ir.IntType(32), WIDTH))
        return builder.mul(builder.trunc(integers, _BYTES.llvm), splat(builder, unit, WIDTH))

    return _BYTES(_FLOATS, types.float32, types.float32, types.int8), generate
