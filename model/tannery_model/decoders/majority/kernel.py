"""Bit-sliced majority decoding: 512 frames at once, one in each lane.

An edge stores its message XOR the channel bit (its *flip*), and a check its parity, so a check
disagrees with a bit exactly when ``parity ^ flip`` is set. Votes are added to a sliced counter
that starts so that it overflows when enough checks disagree.

A batch does not wait for its slowest frames. When few are left they are put aside, and decoded
again from the start in a batch of their own.
"""

from typing import NamedTuple

import numpy as np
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
from .parameters import MajorityParameters, votes_to_flip

_LOW_BITS = 3  # Counter bits that stay in registers: enough for degree 7.
_STRAGGLERS = LANES // 16


class Rules(NamedTuple):
    """`MajorityParameters` as arrays.

    ``presets[step, kind, level]`` is where the counter starts, above a lowest bit that is set
    when the decision needs one vote more than a message. Variables of one degree are one kind.
    ``layer_delay`` is 0 for flooding, and ``layer_edges`` is the most that a layer has.
    """

    kinds: Indices
    counter_bits: Indices
    presets: NDArray[np.int64]
    breakpoints: NDArray[np.int64]
    adaptive: bool
    count_delay: int
    iterations: int
    early_stop: bool
    layer_size: int
    layer_delay: int
    layer_edges: int

    @classmethod
    def of(cls, graph: Graph, parameters: MajorityParameters) -> "Rules":
        """The rules of a decoder for a binary graph."""
        schedule = parameters.schedule
        distinct, kinds = np.unique(graph.variable_degrees, return_inverse=True)
        degrees = distinct.tolist()
        bits = [max(degree.bit_length(), _LOW_BITS) for degree in degrees]

        def preset(degree: int, width: int, margin: int) -> int:
            votes = min(max(votes_to_flip(degree - 1, margin), 1), degree + 1)
            return ((1 << width) - votes) << 1 | (votes_to_flip(degree, margin) > votes)

        presets = [
            [[preset(*kind, margin) for margin in row] for kind in zip(degrees, bits, strict=True)]
            for row in schedule.margins
        ]
        layers = parameters.layers
        size, delay = (layers.size, layers.delay) if layers else (len(kinds), 0)
        by_layer = np.add.reduceat(graph.variable_degrees, np.arange(0, len(kinds), size))
        return cls(
            kinds.astype(np.int32),
            np.array(bits, np.int32),
            np.array(presets, np.int64),
            np.array(schedule.breakpoints, np.int64),
            schedule.follows == "unsatisfied",
            schedule.count_delay,
            parameters.iterations,
            parameters.early_stop,
            size,
            delay,
            int(by_layer.max()),
        )


class _State(NamedTuple):
    """The planes of one batch."""

    channel: Words  # A row a bit, and after them the same for "level 1 or more", and so on.
    decision: Words
    flips: Words
    channel_parity: Words
    parity: Words
    sums: Words  # Two rows a check: of the new flips, and of the decision's flips.
    unsatisfied: Words
    presets: Words
    high_bits: Words
    running: Words  # The lanes still being decoded, and those whose decision fails a check.
    changes: Words  # For the last few layers, in a ring: which of their flips have changed.


@compiled
def _count_unsatisfied(parity: Words, count: Words) -> None:
    count[:] = 0
    for check in range(len(parity)):
        carry = load(parity, check)
        for bit in range(len(count)):
            old = load(count, bit)
            store(count, bit, old ^ carry)
            carry &= old


@compiled
def _choose_presets(rules: Rules, iteration: int, count: Words, presets: Words) -> None:
    """Spread the presets of the step of the schedule that each lane has reached into planes."""
    steps, kinds, levels = rules.presets.shape
    depth = len(presets) // (kinds * levels)
    for step in range(steps):
        start = rules.breakpoints[step - 1] if step else 0
        reached = repeat(-1)
        if rules.adaptive and start >> len(count) == 0:
            for bit in range(len(count)):
                plane = load(count, bit)
                reached = reached & plane if start >> bit & 1 else reached | plane
        elif rules.adaptive or iteration < start:
            break
        for row in range(kinds * levels):
            preset = rules.presets[step, row // levels, row % levels]
            for bit in range(depth):
                at = row * depth + bit
                store(presets, at, select(reached, repeat(-(preset >> bit & 1)), load(presets, at)))


@compiled
def _vote(graph: Graph, rules: Rules, state: _State, running: Lanes, start: int, stop: int) -> None:
    """Update the variable nodes from ``start`` up to ``stop``, and add to the checks' new sums."""
    starts, checks = graph.variable_start, graph.variable_checks
    channel, flips, parity, sums = state.channel, state.flips, state.parity, state.sums
    presets, high_bits, decision = state.presets, state.high_bits, state.decision
    kinds, counter_bits = rules.kinds, rules.counter_bits
    levels, depth = rules.presets.shape[2], len(high_bits) + _LOW_BITS + 1
    for variable in range(start, stop):
        high = counter_bits[kinds[variable]] - _LOW_BITS
        at = kinds[variable] * levels * depth
        stricter, ones = load(presets, at), load(presets, at + 1)
        twos, fours = load(presets, at + 2), load(presets, at + 3)
        for bit in range(high):
            store(high_bits, bit, load(presets, at + 4 + bit))
        for level in range(1, levels):
            at += depth
            above = load(channel, level * len(decision) + variable)
            stricter = select(above, load(presets, at), stricter)
            ones = select(above, load(presets, at + 1), ones)
            twos = select(above, load(presets, at + 2), twos)
            fours = select(above, load(presets, at + 3), fours)
            for bit in range(high):
                chosen = select(above, load(presets, at + 4 + bit), load(high_bits, bit))
                store(high_bits, bit, chosen)

        enough = repeat(0)
        first, last = np.uint64(starts[variable]), np.uint64(starts[variable + 1])
        for slot in range(first, last):
            carry = load(parity, checks[slot]) ^ load(flips, slot)
            store(flips, slot, carry)
            ones, carry = ones ^ carry, ones & carry
            twos, carry = twos ^ carry, twos & carry
            fours, carry = fours ^ carry, fours & carry
            for bit in range(high):
                old = load(high_bits, bit)
                store(high_bits, bit, old ^ carry)
                carry &= old
            enough |= carry
        spare = ones | twos | fours
        for bit in range(high):
            spare |= load(high_bits, bit)

        decided = enough & (spare | ~stricter)
        store(decision, variable, select(running, decided, load(decision, variable)))
        for slot in range(first, last):
            flip = enough & (spare | ~load(flips, slot))
            store(flips, slot, flip)
            row = 2 * checks[slot]
            store(sums, row, load(sums, row) ^ flip)
            store(sums, row + 1, load(sums, row + 1) ^ decided)


@compiled
def _iterate(graph: Graph, rules: Rules, state: _State, running: Lanes) -> None:
    """One pass over the variable nodes, which leaves the checks' new sums."""
    starts, checks, nodes = graph.variable_start, graph.variable_checks, len(rules.kinds)
    size, delay = rules.layer_size, rules.layer_delay
    flips, parity, changes = state.flips, state.parity, state.changes
    for layer in range(-(-nodes // size)):
        start, stop = layer * size, min((layer + 1) * size, nodes)
        first, row = starts[start], layer % max(delay, 1) * rules.layer_edges
        edges = starts[stop] - first if delay else 0
        if 0 < delay <= layer:
            arrived = starts[start - delay * size]
            for edge in range(starts[start - (delay - 1) * size] - arrived):
                check = checks[arrived + edge]
                store(parity, check, load(parity, check) ^ load(changes, row + edge))
        for edge in range(edges):
            store(changes, row + edge, load(flips, first + edge))
        _vote(graph, rules, state, running, start, stop)
        for edge in range(edges):
            store(changes, row + edge, load(changes, row + edge) ^ load(flips, first + edge))


@compiled
def _close_checks(state: _State) -> Lanes:
    """Turn the sums into parities and clear them. Returns the lanes whose decision fails."""
    sums, channel_parity, parity = state.sums, state.channel_parity, state.parity
    failing = repeat(0)
    for check in range(len(parity)):
        base = load(channel_parity, check)
        store(parity, check, base ^ load(sums, 2 * check))
        failing |= base ^ load(sums, 2 * check + 1)
        store(sums, 2 * check, repeat(0))
        store(sums, 2 * check + 1, repeat(0))
    return failing


@compiled
def _start(graph: Graph, state: _State, lanes: int) -> None:
    starts, variables, channel = graph.check_start, graph.check_variables, state.channel
    for check in range(len(starts) - 1):
        total = repeat(0)
        for edge in range(starts[check], starts[check + 1]):
            total ^= load(channel, variables[edge])
        store(state.channel_parity, check, total)
    state.flips[:] = 0
    state.decision[:] = 0
    state.running[:] = 0
    for lane in range(lanes):
        state.running[0, lane >> 6] |= np.uint64(1) << np.uint64(lane & 63)


@compiled
def _decode_batch(
    graph: Graph,
    rules: Rules,
    state: _State,
    frames: NDArray[np.int64],
    stragglers: int,
    success: NDArray[np.bool_],
    iterations: Indices,
) -> None:
    """Decode the frames in the state's channel, but for at most ``stragglers`` of them."""
    _start(graph, state, len(frames))
    running = state.running
    for iteration in range(rules.iterations + 1):
        store(running, 1, _close_checks(state))
        last = iteration == rules.iterations
        may_stop = rules.early_stop and (iteration > 0 or rules.layer_delay == 0)
        left = 0
        for word in range(WORDS):
            ended = running[0, word]
            if not last:
                ended &= ~running[1, word] if may_stop else np.uint64(0)
            running[0, word] ^= ended
            left += popcount(running[0, word])
            while ended:
                bit = lowest_one(ended)
                ended &= ended - np.uint64(1)
                success[frames[64 * word + bit]] = not running[1, word] >> np.uint64(
                    bit
                ) & np.uint64(1)
                iterations[frames[64 * word + bit]] = iteration
        if left <= (stragglers if 2 * iteration < rules.iterations else 0):
            return
        # The presets are chosen from the count as it stands before or after this iteration's.
        late = rules.count_delay == 1 and iteration > 0
        if rules.adaptive and not late:
            _count_unsatisfied(state.parity, state.unsatisfied)
        _choose_presets(rules, iteration + 1, state.unsatisfied, state.presets)
        if late:
            _count_unsatisfied(state.parity, state.unsatisfied)
        _iterate(graph, rules, state, load(running, 0))


@compiled(nogil=True)
def decode_packed(
    graph: Graph, rules: Rules, received: Words
) -> tuple[Words, NDArray[np.bool_], Indices]:
    """Decode packed frames: the words, their success, and the iterations.

    ``received[0]`` holds the channel bits, and ``received[w]`` whether each level is w or more.
    """
    levels, total, words = received.shape
    m, rows = len(graph.check_start) - 1, 64 * words
    high = rules.counter_bits.max() - _LOW_BITS
    state = _State(
        new_planes(levels * rows),
        new_planes(rows),
        new_planes(len(graph.labels)),
        new_planes(m),
        new_planes(m),
        new_planes(2 * m),
        new_planes(int(np.log2(m)) + 1),
        new_planes(len(rules.counter_bits) * levels * (high + _LOW_BITS + 1)),
        new_planes(high),
        new_planes(2),
        new_planes(rules.layer_delay * rules.layer_edges),
    )
    decoded = np.empty((total, words), np.uint64)
    success = np.zeros(total, np.bool_)
    iterations = np.full(total, -1, np.int32)
    waiting = np.arange(total)
    while len(waiting):
        for first in range(0, len(waiting), LANES):
            frames = waiting[first : first + LANES]
            for level in range(levels):
                to_planes(received[level], frames, state.channel[level * rows : (level + 1) * rows])
            stragglers = _STRAGGLERS if len(waiting) > LANES else 0
            _decode_batch(graph, rules, state, frames, stragglers, success, iterations)
            for row in range(rows):
                store(state.decision, row, load(state.decision, row) ^ load(state.channel, row))
            from_planes(state.decision, frames, decoded)
        waiting = np.flatnonzero(iterations < 0)
    return decoded, success, iterations
