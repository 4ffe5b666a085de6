"""Sixteen frames side by side, a float32 each. A `Vector` supports ``+ - * /``.

Nothing here lets the compiler reorder operations, so results are the same on every machine. Only
`multiply_add`, and the quick functions that use it, round differently where it is not fused.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .cache import compiled
from .emit import call
from .vector import VectorType, aligned_bytes, define_operator, define_splat

WIDTH = 16

Vector = Any
Planes = NDArray[np.float32]

_FLOATS = VectorType(types.float32)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)

define_operator(_FLOATS, "fadd", operator.add, operator.iadd)
define_operator(_FLOATS, "fsub", operator.sub, operator.isub)
define_operator(_FLOATS, "fmul", operator.mul, operator.imul)
define_operator(_FLOATS, "fdiv", operator.truediv)


def _integers(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


each = define_splat(_FLOATS, types.float32)  # The same number in every lane.


@intrinsic
def if_less(_typing: Any, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    """``chosen if left < right else otherwise``, lane by lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _FLOATS(*[_FLOATS] * 4), generate


@intrinsic
def times_sign(_typing: Any, value: Any, other: Any) -> Any:
    """``value``, negated where the sign bit of ``other`` is set."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value, other = (builder.bitcast(argument, _INTEGERS) for argument in arguments)
        flipped = builder.xor(value, builder.and_(other, _integers(-(2**31))))
        return builder.bitcast(flipped, _FLOATS.llvm)

    return _FLOATS(_FLOATS, _FLOATS), generate


@intrinsic
def square_root(_typing: Any, value: Any) -> Any:
    """The square root."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return call(builder, "llvm.sqrt.v16f32", _FLOATS.llvm, *arguments)

    return _FLOATS(_FLOATS), generate


@intrinsic
def multiply_add(_typing: Any, left: Any, right: Any, term: Any) -> Any:
    """``left * right + term``, in one instruction where the processor has it."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return call(builder, "llvm.fmuladd.v16f32", _FLOATS.llvm, *arguments)

    return _FLOATS(*[_FLOATS] * 3), generate


@intrinsic
def _add_to_exponent(_typing: Any, value: Any, rounded: Any) -> Any:
    """``value`` times 2 to the whole number that lies in the lowest bits of ``rounded``."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value, whole = (builder.bitcast(argument, _INTEGERS) for argument in arguments)
        return builder.bitcast(builder.add(value, builder.shl(whole, _integers(23))), _FLOATS.llvm)

    return _FLOATS(_FLOATS, _FLOATS), generate


@intrinsic
def _power_of_two(_typing: Any, whole: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        biased = builder.add(builder.fptosi(arguments[0], _INTEGERS), _integers(127))
        return builder.bitcast(builder.shl(biased, _integers(23)), _FLOATS.llvm)

    return _FLOATS(_FLOATS), generate


@intrinsic
def _binary_exponent(_typing: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        biased = builder.lshr(builder.bitcast(arguments[0], _INTEGERS), _integers(23))
        return builder.sitofp(builder.sub(biased, _integers(127)), _FLOATS.llvm)

    return _FLOATS(_FLOATS), generate


@compiled(forceinline=True)
def smaller(left: Vector, right: Vector) -> Vector:
    """The minimum."""
    return if_less(left, right, left, right)


@compiled(forceinline=True)
def larger(left: Vector, right: Vector) -> Vector:
    """The maximum."""
    return if_less(right, left, left, right)


@compiled(forceinline=True)
def magnitude(value: Vector) -> Vector:
    """The absolute value."""
    return times_sign(value, value)


@compiled(forceinline=True)
def series(x: Vector, coefficients: tuple[float, ...]) -> Vector:
    """A polynomial, given its coefficients from the highest power down."""
    total = each(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + each(coefficient)
    return total


@compiled(forceinline=True)
def exp(x: Vector) -> Vector:
    """e^x, for x from -87 to 87."""
    rounder = each(1.5 * 2**23)
    whole = (x * each(1 / np.log(2)) + rounder) - rounder
    rest = x - whole * each(np.log(2))
    return series(rest, (1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0)) * _power_of_two(whole)


@compiled(forceinline=True)
def _fused_series(x: Vector, coefficients: tuple[float, ...]) -> Vector:
    total = each(coefficients[0])
    for coefficient in coefficients[1:]:
        total = multiply_add(total, x, each(coefficient))
    return total


@compiled(forceinline=True)
def quick_exp(x: Vector) -> Vector:
    """e^x to five digits, for x from -86 to 86, in half the operations of `exp`."""
    rounder = each(1.5 * 2**23)
    rounded = multiply_add(x, each(1 / np.log(2)), rounder)
    rest = multiply_add(rounded - rounder, each(-np.log(2)), x)
    terms = 0.0418756, 0.1679214, 0.4999937, 0.9999623, 1.0  # Chebyshev's, for that range of rest.
    return _add_to_exponent(_fused_series(rest, terms), rounded)


@compiled(forceinline=True)
def quick_log(x: Vector) -> Vector:
    """`log` to five places, without a division."""
    whole = _binary_exponent(x * each(np.sqrt(2)))
    rest = multiply_add(x, _power_of_two(each(0) - whole), each(-1))
    terms = -0.1402162, 0.2196571, -0.2543336, 0.3326591, -0.4998948, 1.0000037  # Chebyshev's.
    return multiply_add(rest, _fused_series(rest, terms), whole * each(np.log(2)))


@compiled(forceinline=True)
def log(x: Vector) -> Vector:
    """The natural logarithm of a normal, positive number. That of 1 is exactly 0."""
    whole = _binary_exponent(x * each(np.sqrt(2)))
    rest = x * _power_of_two(each(0) - whole)
    ratio = (rest - each(1)) / (rest + each(1))
    return ratio * series(ratio * ratio, (2 / 7, 2 / 5, 2 / 3, 2.0)) + whole * each(np.log(2))


@compiled
def new_floats(rows: int) -> Planes:
    """A zeroed planes array."""
    return aligned_bytes(rows).view(np.float32)
