"""Bit-sliced bit flipping: 512 frames at once, one in each lane.

A number is a plane for each digit, lowest first. `_iterate` is compiled for two constant widths, so
that its loops over the digits unroll, and the numbers on its stack become registers.

A batch does not wait for its slowest frames: it leaves the last few to `single.decode_frames`.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import carray, types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ...codes.graph import Graph, Indices
from ...simd.cache import compiled
from ...simd.lanes import (
    LANES,
    WORDS,
    Lanes,
    Words,
    from_planes,
    lowest_one,
    new_planes,
    popcount,
    repeat,
    select,
    to_planes,
)
from ...simd.vector import load, store
from .energies import SHORTENED, Energies

NARROW, WIDE = 4, 8  # The widths of energy that the kernel is compiled for.
FEW_FRAMES = 96  # So many are decoded sooner one by one.
UNFINISHED = -1


class Rules(NamedTuple):
    """`Energies` for the kernel: ``biases`` has a plane for each kind, age, change and digit."""

    kinds: Indices
    biases: Words
    bits: int
    ages: int

    @classmethod
    def of(cls, energies: Energies) -> "Rules":
        """For energies of at most `WIDE` bits."""
        bits = NARROW if energies.bits <= NARROW else WIDE
        digits = energies.biases[..., None] >> np.arange(bits) & 1
        planes = new_planes(digits.size)
        planes[digits.ravel() == 1] = ~np.uint64(0)
        return cls(energies.kinds, planes, bits, energies.biases.shape[1] - 1)


class _State(NamedTuple):
    """The planes of one batch."""

    channel: Words
    changed: Words
    flips: Words  # For each bit, a ring with a row for each of the last iterations.
    energy: Words
    syndrome: Words
    running: Words  # The lanes still being decoded, and those that fail a check.


@intrinsic
def _on_stack(_typing: Any) -> Any:
    """Zeroed room for `WIDE` planes, until the caller returns."""

    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        word = ir.IntType(64)
        room = cgutils.alloca_once(builder, ir.ArrayType(ir.VectorType(word, WORDS), WIDE))
        builder.store(room.type.pointee(None), room)
        return builder.bitcast(room, word.as_pointer())

    return types.CPointer(types.uint64)(), generate


@compiled(forceinline=True, per_constant=True)
def _set_bias(energy: Words, bits: int, biases: Words, row: int, changed: Lanes, of: Lanes) -> None:
    """In some lanes, start an energy from the pair of biases in a row."""
    for place in range(bits):
        at = 2 * row * bits + place
        digit = select(changed, load(biases, at + bits), load(biases, at))
        store(energy, place, select(of, digit, load(energy, place)))


@compiled(forceinline=True, per_constant=True)
def _add_two(energy: Words, bits: int, carry: Lanes) -> None:
    for place in range(1, bits):
        digit = load(energy, place)
        store(energy, place, digit ^ carry)
        carry &= digit


@compiled(forceinline=True, per_constant=True)
def _keep_larger(largest: Words, bits: int, energy: Words) -> None:
    above = repeat(0)
    for place in range(bits):
        above = select(load(energy, place) ^ load(largest, place), load(energy, place), above)
    for place in range(bits):
        store(largest, place, select(above, load(energy, place), load(largest, place)))


@compiled(forceinline=True, per_constant=True)
def _iterate(graph: Graph, rules: Rules, state: _State, iteration: int, bits: int) -> None:
    """Find the energies and their maximum, and flip the bits that have it."""
    starts, checks = graph.variable_start, graph.variable_checks
    kinds, biases, _, ages = rules
    _, changed, flips, energies, syndrome, running = state
    energy, largest = carray(_on_stack(), (WIDE, WORDS)), carray(_on_stack(), (WIDE, WORDS))
    ring = max(ages, 1)
    oldest = iteration % ring
    for variable in range(len(kinds)):
        if kinds[variable] == SHORTENED:
            continue
        row, differs, at = kinds[variable] * (ages + 1), load(changed, variable), oldest
        _set_bias(energy, bits, biases, row, differs, repeat(-1))
        for age in range(ages, 0, -1):
            _set_bias(energy, bits, biases, row + age, differs, load(flips, variable * ring + at))
            at = at + 1 if at + 1 < ring else 0
        for slot in range(np.uint64(starts[variable]), np.uint64(starts[variable + 1])):
            _add_two(energy, bits, load(syndrome, checks[slot]))
        for place in range(bits):
            store(energies, variable * bits + place, load(energy, place))
        _keep_larger(largest, bits, energy)

    for variable in range(len(kinds)):
        if kinds[variable] == SHORTENED:
            continue
        flip = load(running, 0)
        for place in range(bits):
            flip &= load(energies, variable * bits + place) | ~load(largest, place)
        store(flips, variable * ring + oldest, flip)
        store(changed, variable, load(changed, variable) ^ flip)
        for slot in range(np.uint64(starts[variable]), np.uint64(starts[variable + 1])):
            store(syndrome, checks[slot], load(syndrome, checks[slot]) ^ flip)


@compiled
def _start(graph: Graph, kinds: Indices, state: _State, lanes: int) -> None:
    starts, variables = graph.check_start, graph.check_variables
    for variable in range(len(kinds)):
        if kinds[variable] == SHORTENED:
            store(state.channel, variable, repeat(0))
    for check in range(len(starts) - 1):
        parity = repeat(0)
        for edge in range(starts[check], starts[check + 1]):
            parity ^= load(state.channel, variables[edge])
        store(state.syndrome, check, parity)
    for planes in (state.changed, state.flips, state.running):
        for row in range(len(planes)):
            store(planes, row, repeat(0))
    for lane in range(lanes):
        state.running[0, lane >> 6] |= np.uint64(1) << np.uint64(lane & 63)


@compiled
def _retire(state: _State, iteration: int, success: NDArray[np.bool_], iterations: Indices) -> int:
    """Stop the lanes that hold a codeword. Returns how many go on."""
    running, failing, left = state.running, repeat(0), 0
    for check in range(len(state.syndrome)):
        failing |= load(state.syndrome, check)
    store(running, 1, failing)
    for word in range(WORDS):
        ended = running[0, word] & ~running[1, word]
        running[0, word] ^= ended
        left += popcount(running[0, word])
        while ended:
            lane = 64 * word + lowest_one(ended)
            success[lane], iterations[lane] = True, iteration
            ended &= ended - np.uint64(1)
    return left


@compiled(nogil=True)
def decode_batches(
    graph: Graph, rules: Rules, limit: int, received: Words
) -> tuple[Words, NDArray[np.bool_], Indices]:
    """Decode packed frames: the words, their success, and the iterations or `UNFINISHED`."""
    total, rows = len(received), 64 * received.shape[1]
    state = _State(
        new_planes(rows),
        new_planes(rows),
        new_planes(rows * max(rules.ages, 1)),
        new_planes(rows * rules.bits),
        new_planes(len(graph.check_start) - 1),
        new_planes(2),
    )
    decoded = np.empty(received.shape, np.uint64)
    success, iterations = np.zeros(total, np.bool_), np.empty(total, np.int32)
    for first in range(0, total, LANES):
        frames = np.arange(first, min(first + LANES, total))
        to_planes(received, frames, state.channel)
        _start(graph, rules.kinds, state, len(frames))
        for iteration in range(limit + 1):
            left = _retire(state, iteration, success[first:], iterations[first:])
            # Late in a batch, going on costs less than starting again.
            if iteration == limit or left <= (FEW_FRAMES if 2 * iteration < limit else 0):
                break
            if rules.bits == NARROW:
                _iterate(graph, rules, state, iteration, NARROW)
            else:
                _iterate(graph, rules, state, iteration, WIDE)
        for frame in frames:
            if not success[frame]:
                iterations[frame] = limit if iteration == limit else UNFINISHED
        for row in range(rows):
            store(state.changed, row, load(state.changed, row) ^ load(state.channel, row))
        from_planes(state.changed, frames, decoded)
    return decoded, success, iterations
