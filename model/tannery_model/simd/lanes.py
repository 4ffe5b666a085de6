"""512 frames side by side, a bit each. `Lanes` support ``^ & | ~ << >>``."""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from .cache import compiled
from .vector import (
    VectorType,
    aligned_bytes,
    define_logic,
    define_operator,
    define_splat,
    load,
    store,
)

WORDS = 8
LANES = 64 * WORDS

Lanes = Any
Words = NDArray[np.uint64]

_LANES = VectorType(types.uint64)
_VECTOR = _LANES.llvm

define_logic(_LANES)
define_operator(_LANES, "shl", operator.lshift)
define_operator(_LANES, "lshr", operator.rshift)

# The same 64-bit word in all eight places: 0 clears every lane, and -1 sets them.
repeat = define_splat(_LANES, types.int64)


@intrinsic
def any_lane(_typing: Any, value: Any) -> Any:
    """Whether any lane is set."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        words = builder.icmp_unsigned("!=", arguments[0], ir.Constant(_VECTOR, None))
        flags = ir.IntType(WORDS)
        return builder.icmp_unsigned("!=", builder.bitcast(words, flags), flags(0))

    return types.boolean(_LANES), generate


@intrinsic
def popcount(_typing: Any, word: Any) -> Any:
    """The number of ones in a 64-bit word."""
    return types.int64(types.uint64), lambda _c, builder, _s, arguments: builder.ctpop(*arguments)


@intrinsic
def lowest_one(_typing: Any, word: Any) -> Any:
    """The place of the lowest one in a 64-bit word, or 64."""
    defined = ir.IntType(1)(0)
    return types.int64(types.uint64), lambda _c, builder, _s, args: builder.cttz(*args, defined)


@overload(operator.invert)
def _invert(value: Any) -> Any:
    def apply(value: Any) -> Any:
        return value ^ repeat(-1)

    return apply if value == _LANES else None


@compiled
def select(condition: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """``chosen`` in the lanes where ``condition`` is set, and ``otherwise`` in the rest."""
    return otherwise ^ (condition & (chosen ^ otherwise))


@intrinsic
def byte_at(_typing: Any, address: Any) -> Any:
    """The byte at an address."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(builder.inttoptr(arguments[0], ir.IntType(8).as_pointer()))

    return types.uint8(types.int64), generate


@intrinsic
def load_at(_typing: Any, address: Any) -> Any:
    """The 64 bytes at any address."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(builder.inttoptr(arguments[0], _VECTOR.as_pointer()), align=1)

    return _LANES(types.int64), generate


@intrinsic
def store_at(_typing: Any, address: Any, value: Any) -> Any:
    """Replace the 64 bytes at any address."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], builder.inttoptr(arguments[0], _VECTOR.as_pointer()), align=1)

    return types.void(types.int64, _LANES), generate


@compiled
def new_planes(rows: int) -> Words:
    """A zeroed planes array with each row in one cache line."""
    return aligned_bytes(rows).view(np.uint64)


@compiled
def _transpose_tiles(planes: Words) -> None:
    """Transpose each 64 x 64 bits, by swapping ever smaller off-diagonal blocks."""
    for tile in range(0, len(planes), 64):
        span, mask = 32, 0xFFFFFFFF
        while span:
            shift, keep = repeat(span), repeat(mask)
            for block in range(tile, tile + 64, 2 * span):
                for row in range(block, block + span):
                    upper, lower = load(planes, row), load(planes, row + span)
                    change = ((upper >> shift) ^ lower) & keep
                    store(planes, row, upper ^ (change << shift))
                    store(planes, row + span, lower ^ change)
            span >>= 1
            mask ^= mask << span


@compiled
def to_planes(packed: Words, frames: NDArray[np.int64], planes: Words) -> None:
    """Put up to 512 packed ``frames`` into lanes. ``planes`` has 64 rows for each packed word."""
    if len(frames) < LANES:
        planes[:] = 0
    for lane, frame in enumerate(frames):
        for word in range(packed.shape[1]):
            planes[64 * word + (lane & 63), lane >> 6] = packed[frame, word]
    _transpose_tiles(planes)


@compiled
def from_planes(planes: Words, frames: NDArray[np.int64], packed: Words) -> None:
    """The inverse of `to_planes`. Spoils ``planes``."""
    _transpose_tiles(planes)
    for lane, frame in enumerate(frames):
        for word in range(packed.shape[1]):
            packed[frame, word] = planes[64 * word + (lane & 63), lane >> 6]


def pack_frames(bits: NDArray[Any]) -> Words:
    """Rows of bits as rows of 64-bit words, the first bit lowest."""
    count, length = bits.shape
    packed = np.zeros((count, -(-length // 64) * 8), np.uint8)
    packed[:, : -(-length // 8)] = np.packbits(bits, axis=1, bitorder="little")
    return packed.view(np.uint64)


def unpack_frames(packed: Words, length: int) -> NDArray[np.uint8]:
    """The inverse of `pack_frames`."""
    return np.unpackbits(packed.view(np.uint8), axis=1, count=length, bitorder="little")
