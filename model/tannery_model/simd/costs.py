"""A message over GF(q) as one vector: an unsigned byte, its *cost*, for each of the q values.

Messages lie in the rows of a C-ordered array. The unsigned operations of `bytes` work on them too.

Numba compiles a function anew for each type of its arguments, and a tuple's length is part of its
type. So kernels pass `SymbolBits`, a tuple with an entry for each bit of a symbol, and each field
gets its own machine code with vectors of just q bytes.

A check node adds symbols, which in GF(2^p) is XOR. Its inner loop therefore needs a message
*shifted* by a value s: with the cost of ``value ^ s`` in each value's place. A processor moves
bytes quickly only within a *group* of 16, so the shift is made in two steps:

- The high bits of s, from 16 up, move whole groups. They choose the addresses to load from.
- Its low four bits move bytes within each group. That is one shuffle instruction.

A load takes two groups at once, which bit 4 of s would have to swap. So a *shiftable* row keeps
each pair in both orders, and is 2 q bytes long. For q = 64, with the groups A to D:

```text
byte     0       32      64      96
        │ A   B │ B   A │ C   D │ D   C │
```

The pair that begins with group g lies at byte 32 g. Up to q = 16 there is only one group, and the
row has it twice, so that rows are 2 q bytes long in every field. q is at most 256.

Each ``@intrinsic`` returns its signature, and a function that emits its LLVM code.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .emit import INDEX, array_data, call, element_pointer, pick, row_pointer, splat
from .vector import VectorType

SymbolBits = tuple[int, ...]

_BYTE = ir.IntType(8)
_GROUP, _PAIR = 16, 32  # In bytes.
_LARGEST_INDEX = 127  # For any above it, the processor's shuffle gives 0.
# The processor's feature, the bytes that its instruction shuffles, and LLVM's name for that.
_SHUFFLES = (("avx2", 32, "llvm.x86.avx2.pshuf.b"), ("ssse3", 16, "llvm.x86.ssse3.pshuf.b.128"))


def _message_type(symbol_bits: Any) -> VectorType:
    return VectorType(types.uint8, 1 << len(symbol_bits))


def _bytes(count: int) -> ir.VectorType:
    return ir.VectorType(_BYTE, count)


def _byte_in_each_place(builder: Any, number: Any, count: int) -> Any:
    """``number`` is a Python integer, or a wider one of LLVM's."""
    byte = _BYTE(number) if isinstance(number, int) else builder.trunc(number, _BYTE)
    return splat(builder, byte, count)


def _slice(builder: Any, vector: Any, first: int, count: int) -> Any:
    return pick(builder, vector, vector, range(first, first + count))


def _concatenated(builder: Any, vectors: list[Any]) -> Any:
    """Vectors of one length, end to end. Their number is a power of two."""
    while len(vectors) > 1:
        pairs = zip(vectors[::2], vectors[1::2], strict=True)
        vectors = [pick(builder, low, high, range(2 * low.type.count)) for low, high in pairs]
    return vectors[0]


def _shuffled_in_groups(context: Any, builder: Any, costs: Any, indices: Any) -> Any:
    """In each place, the cost from that place's own group which the index's low four bits name.

    No index may be above `_LARGEST_INDEX`.
    """
    q = costs.type.count
    _, _, features = context.codegen().magic_tuple()
    for feature, width, instruction in _SHUFFLES:
        if f"+{feature}" in features.split(",") and q >= width:
            pieces = []
            for first in range(0, q, width):
                operands = (_slice(builder, each, first, width) for each in (costs, indices))
                pieces.append(call(builder, instruction, _bytes(width), *operands))
            return _concatenated(builder, pieces)

    # On other processors, and for less than a whole group, it goes byte by byte.
    shuffled, indices = costs, builder.and_(indices, _byte_in_each_place(builder, _GROUP - 1, q))
    for place in range(q):
        within_group = builder.zext(builder.extract_element(indices, INDEX(place)), INDEX)
        index = builder.add(within_group, INDEX(place - place % _GROUP))
        cost = builder.extract_element(costs, index)
        shuffled = builder.insert_element(shuffled, cost, INDEX(place))
    return shuffled


def _row_of(context: Any, builder: Any, rows_type: Any, rows: Any, row: Any, length: int) -> Any:
    """A pointer to one of the rows, which have ``length`` bytes each."""
    return row_pointer(builder, array_data(context, builder, rows_type, rows), _bytes(length), row)


@intrinsic
def load(_typing: Any, rows: Any, row: Any, symbol_bits: Any) -> Any:
    """The message in a row."""
    message = _message_type(symbol_bits)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array, number, _ = arguments
        return builder.load(_row_of(context, builder, rows, array, number, message.size), align=1)

    return message(rows, types.int64, symbol_bits), generate


@intrinsic
def store(_typing: Any, rows: Any, row: Any, costs: Any) -> Any:
    """Replace a row."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array, number, message = arguments
        builder.store(message, _row_of(context, builder, rows, array, number, costs.size), align=1)

    return types.void(rows, types.int64, costs), generate


@intrinsic
def store_shiftable(_typing: Any, rows: Any, row: Any, costs: Any) -> Any:
    """Replace a shiftable row: with each pair of groups, and then that pair swapped."""
    q, pair_bytes = costs.size, min(costs.size, _PAIR)
    order = []
    for first in range(0, q, pair_bytes):
        pair = range(first, first + pair_bytes)
        order += [*pair, *((value ^ _GROUP) % q for value in pair)]

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array, number, message = arguments
        pointer = _row_of(context, builder, rows, array, number, 2 * q)
        builder.store(pick(builder, message, message, order), pointer, align=1)

    return types.void(rows, types.int64, costs), generate


@intrinsic
def load_shifted(_typing: Any, rows: Any, row: Any, shift: Any, symbol_bits: Any) -> Any:
    """The message in a shiftable row, with the cost of ``value ^ shift`` in each value's place."""
    message = _message_type(symbol_bits)
    q, pair_bytes = message.size, min(message.size, _PAIR)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array, number, shift, _ = arguments
        start = _row_of(context, builder, rows, array, number, 2 * q)
        start = builder.bitcast(start, _BYTE.as_pointer())

        # The values from `first` on need the pair that begins with the value `first ^ high_bits`.
        high_bits, pairs = builder.and_(shift, shift.type(q - min(q, _GROUP))), []
        for first in range(0, q, pair_bytes):
            source = builder.xor(high_bits, shift.type(first))
            offset = builder.add(source, source)  # The row has two bytes for each value.
            pointer = element_pointer(builder, start, _bytes(pair_bytes), offset)
            pairs.append(builder.load(pointer, align=1))

        places = ir.Constant(message.llvm, [value % _GROUP for value in range(q)])
        indices = builder.xor(places, _byte_in_each_place(builder, shift, q))
        if q > _LARGEST_INDEX:
            indices = builder.and_(indices, _byte_in_each_place(builder, _LARGEST_INDEX, q))
        return _shuffled_in_groups(context, builder, _concatenated(builder, pairs), indices)

    return message(rows, types.int64, types.int64, symbol_bits), generate


@intrinsic
def permuted(_typing: Any, costs: Any, order: Any) -> Any:
    """``costs[order]``, for a vector of q bytes in any order. A label makes such a permutation.

    Each group of the costs in turn is copied into all groups and shuffled there. The places whose
    index lies in that group keep the result.
    """
    q, group_bytes = costs.size, min(costs.size, _GROUP)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        message, indices = arguments
        within_group = builder.and_(indices, _byte_in_each_place(builder, group_bytes - 1, q))
        group_start = builder.and_(indices, _byte_in_each_place(builder, q - group_bytes, q))
        result = message
        for first in range(0, q, group_bytes):
            copies = pick(builder, message, message, [first + i % group_bytes for i in range(q)])
            is_here = builder.icmp_unsigned(
                "==", group_start, _byte_in_each_place(builder, first, q)
            )
            shuffled = _shuffled_in_groups(context, builder, copies, within_group)
            result = builder.select(is_here, shuffled, result)
        return result

    return costs(costs, costs), generate


@intrinsic
def filled(_typing: Any, number: Any, symbol_bits: Any) -> Any:
    """The same cost for every value."""
    message = _message_type(symbol_bits)

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        cost, _ = arguments
        return splat(builder, cost, message.size)

    return message(types.uint8, symbol_bits), generate


@intrinsic
def saturating_add(_typing: Any, left: Any, right: Any) -> Any:
    """Value by value, and at most 255."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return call(builder, f"llvm.uadd.sat.v{left.size}i8", left.llvm, *arguments)

    return left(left, left), generate


@intrinsic
def least_entry(_typing: Any, costs: Any, start: Any) -> Any:
    """Of the *entries* ``256 * cost + value``, the least that is ``start`` or more.

    There must be such an entry. A start of 0 gives the best value and its cost, and one past that
    entry gives the next best.
    """
    q = costs.size
    # An entry is a value's byte and then its cost's, which is little-endian. The entries may lie in
    # any order, and a processor is quickest with the low halves of all groups first.
    order = sorted(range(q), key=lambda value: value % _GROUP >= _GROUP // 2)
    interleaving = [index for value in order for index in (value, q + value)]

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        message, start = arguments
        values = ir.Constant(costs.llvm, list(range(q)))
        entries = pick(builder, values, message, interleaving)
        entries = builder.bitcast(entries, ir.VectorType(start.type, q))
        # Entries below the start wrap round to the top, and so cannot be the least.
        excess = builder.sub(entries, splat(builder, start, q))
        least = call(builder, f"llvm.vector.reduce.umin.v{q}i16", start.type, excess)
        return builder.add(least, start)

    return types.uint16(costs, types.uint16), generate
