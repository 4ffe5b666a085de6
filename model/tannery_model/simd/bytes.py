"""Sixty-four frames side by side, a signed byte each. `Bytes` support ``^ & |``.

A *mask* is a uint64 with a bit for each lane, the first lane lowest. The operations on
vectors also take the narrower ones of `registers`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .cache import compiled, inlined
from .emit import call, pick, splat
from .vector import VectorType, aligned_bytes, define_logic, define_splat, load, store

WIDTH = 64

Bytes = Any
Planes = NDArray[np.int8]

_BYTES = VectorType(types.int8)


define_logic(_BYTES)


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    vector = arguments[0].type
    return call(builder, f"llvm.{name}.v{vector.count}i8", vector, *arguments)


def _is_negative(builder: Any, value: Any) -> Any:
    return builder.icmp_signed("<", value, ir.Constant(value.type, None))


def _binary(emit: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(_typing: Any, left: Any, right: Any) -> Any:
        return left(left, left), lambda _c, builder, _s, args: emit(builder, *args)

    return operation


def _named(name: str) -> Any:
    return _binary(lambda builder, *arguments: _call(builder, name, *arguments))


def _interleaving(first: int) -> Any:
    places = [first + place // 2 + place % 2 * WIDTH for place in range(WIDTH)]
    return _binary(lambda builder, left, right: pick(builder, left, right, places))


saturating_add, saturating_subtract = _named("sadd.sat"), _named("ssub.sat")
wrapping_add = _binary(lambda builder, left, right: builder.add(left, right))

# These read their bytes as unsigned, as they must for the magnitude of -128.
smaller_size, larger_size, size_less = _named("umin"), _named("umax"), _named("usub.sat")

_interleave_low, _interleave_high = _interleaving(0), _interleaving(WIDTH // 2)

each = define_splat(_BYTES, types.int8)  # The same number in every lane.


@intrinsic
def size_of(_typing: Any, value: Any) -> Any:
    """The magnitude, as an unsigned byte."""
    defined = ir.IntType(1)(0)
    return value(value), lambda _c, builder, _s, args: _call(builder, "abs", *args, defined)


@intrinsic
def times_sign(_typing: Any, value: Any, other: Any) -> Any:
    """``value``, negated where ``other`` is negative."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value, other = arguments
        negated = builder.sub(ir.Constant(value.type, None), value)
        return builder.select(_is_negative(builder, other), negated, value)

    return value(value, value), generate


@intrinsic
def times_sixteenths(_typing: Any, size: Any, sixteenths: Any, unit: Any) -> Any:
    """An unsigned byte times up to 16 sixteenths, alike in all lanes.

    The result is the nearest multiple of ``unit``, a power of two. A half is rounded up.
    """

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wide = ir.VectorType(ir.IntType(16), size.size // 2)

        def pairs(number: int) -> Any:
            return ir.Constant(wide, [number] * wide.count)

        def scaled(low: Any) -> Any:
            rounded = builder.add(builder.mul(low, factor), builder.shl(units, pairs(3)))
            return builder.and_(builder.lshr(rounded, pairs(4)), builder.sub(pairs(0), units))

        # Processors multiply 16 bits at the least. Widening in place needs no shuffles.
        sizes, factor = (builder.bitcast(argument, wide) for argument in arguments[:2])
        factor, units = builder.and_(factor, pairs(255)), splat(builder, arguments[2], wide.count)
        even, odd = scaled(builder.and_(sizes, pairs(255))), scaled(builder.lshr(sizes, pairs(8)))
        return builder.bitcast(builder.or_(even, builder.shl(odd, pairs(8))), size.llvm)

    return size(size, size, types.int16), generate


def _choice(relation: str) -> Any:
    @intrinsic
    def choose(_typing: Any, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.select(builder.icmp_signed(relation, *arguments[:2]), *arguments[2:])

        return left(*[left] * 4), generate

    return choose


# ``chosen if left == right else otherwise``, lane by lane; and the same with ``>``.
if_equal, if_greater = _choice("=="), _choice(">")


@intrinsic
def where(_typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """``chosen`` in the lanes of a mask, and ``otherwise`` in the rest."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        mask = builder.trunc(arguments[0], ir.IntType(chosen.size))
        flags = builder.bitcast(mask, ir.VectorType(ir.IntType(1), chosen.size))
        return builder.select(flags, *arguments[1:])

    return chosen(types.uint64, chosen, chosen), generate


@intrinsic
def negative_lanes(_typing: Any, value: Any) -> Any:
    """The mask of the lanes that are negative."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        mask = builder.bitcast(_is_negative(builder, *arguments), ir.IntType(value.size))
        return builder.zext(mask, ir.IntType(WIDTH))

    return types.uint64(value), generate


@intrinsic
def nonzero_lanes(_typing: Any, value: Any) -> Any:
    """The mask of the lanes that are not 0."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        flags = builder.icmp_signed("!=", arguments[0], ir.Constant(value.llvm, None))
        return builder.zext(builder.bitcast(flags, ir.IntType(value.size)), ir.IntType(WIDTH))

    return types.uint64(value), generate


@intrinsic
def first_lanes(_typing: Any, count: Any) -> Any:
    """The mask of so many first lanes, which is all of them from 64 on."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        (count,), mask = arguments, ir.IntType(WIDTH)
        some = builder.sub(builder.shl(mask(1), count), mask(1))
        return builder.select(builder.icmp_signed("<", count, mask(WIDTH)), some, mask(-1))

    return types.uint64(types.int64), generate


@compiled
def new_bytes(rows: int) -> Planes:
    """A zeroed planes array."""
    return aligned_bytes(rows).view(np.int8)


@compiled(allocates=False)
def transpose(tile: Planes, spare: Planes) -> None:
    """Transpose 64 rows in place, by six perfect shuffles. Spoils ``spare``, of the same shape."""
    for _ in range(3):
        _shuffle(tile, spare)
        _shuffle(spare, tile)


@inlined
def _shuffle(source: Planes, target: Planes) -> None:
    for row in range(WIDTH // 2):
        upper, lower = load(source, row), load(source, row + WIDTH // 2)
        store(target, 2 * row, _interleave_low(upper, lower))
        store(target, 2 * row + 1, _interleave_high(upper, lower))
