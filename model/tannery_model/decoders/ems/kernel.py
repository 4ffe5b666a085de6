"""``ems`` a frame at a time, with a message's q costs in one vector. It equals the reference."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...frames import Bits
from ...simd import costs as simd
from ...simd.bytes import size_less, smaller_size, times_sixteenths
from ...simd.cache import compiled
from ...simd.costs import SymbolBits
from ..base import Decoded
from ..fixed_point import Integers
from .plan import FILLER, Bytes, Plan


class _State(NamedTuple):
    """The last four are for one group: its rows, the best value of each, and its inputs' lists."""

    channel: Bytes
    messages: Bytes
    decisions: Bytes
    rows: Bytes
    bests: Bytes
    lists: NDArray[np.uint16]
    list_bytes: Bytes  # The same memory: a byte is spread over a vector most quickly from there.


def decode_frames(plan: Plan, inputs: Integers, costs: Bytes, finals: Bytes) -> Decoded:
    """Decode rows of inputs, one for each bit.

    ``costs`` and ``finals`` are by frame, symbol and value, and may have no frames. The first takes
    the place of the inputs, and the second gets the beliefs.
    """
    count, inputs = len(inputs), np.ascontiguousarray(inputs)
    result = np.empty(inputs.shape, np.uint8), np.empty(count, bool), np.empty(count, np.int32)
    _decode(plan, (0,) * (len(plan.products).bit_length() - 1), inputs, costs, finals, *result)
    return Decoded(*result)


@compiled(nogil=True)
def _decode(
    plan: Plan,
    symbol_bits: SymbolBits,
    inputs: Integers,
    costs: Bytes,
    finals: Bytes,
    words: Bits,
    success: NDArray[np.bool_],
    iterations: NDArray[np.int32],
) -> None:
    bits, symbols = len(symbol_bits), inputs.shape[1] // len(symbol_bits)
    lists = np.empty((plan.inputs, plan.list_length), np.uint16)
    state = _State(
        np.empty((symbols, 1 << bits), np.uint8),
        np.empty((len(plan.labels), 1 << bits), np.uint8),
        np.empty(symbols, np.uint8),
        np.empty((plan.rows, 2 << bits), np.uint8),
        np.empty(plan.rows, np.uint8),
        lists,
        lists.view(np.uint8),
    )
    for frame in range(len(inputs)):
        _take_in(plan, symbol_bits, state, inputs[frame])
        for symbol in range(symbols if len(costs) else 0):
            own = simd.load(costs[frame], symbol, symbol_bits)
            simd.store(state.channel, symbol, own)
            state.decisions[symbol] = np.uint8(simd.least_entry(own, 0))
        done, is_codeword = 0, _is_codeword(plan, state.decisions)
        while done < plan.iterations and not (is_codeword and plan.early_stop):
            _iterate(plan, symbol_bits, state)
            done, is_codeword = done + 1, _is_codeword(plan, state.decisions)
        success[frame], iterations[frame] = is_codeword, done
        for symbol in range(symbols):
            for bit in range(bits):
                words[frame, symbol * bits + bit] = state.decisions[symbol] >> bits - 1 - bit & 1
        if len(finals):
            _add_up_beliefs(plan, symbol_bits, state, finals[frame])


@compiled(_nrt=False)
def _add_up_beliefs(plan: Plan, symbol_bits: SymbolBits, state: _State, beliefs: Bytes) -> None:
    for symbol in range(len(beliefs)):
        simd.store(beliefs, symbol, simd.load(state.channel, symbol, symbol_bits))
    for edge in range(len(state.messages)):
        total = simd.load(beliefs, plan.symbols[edge], symbol_bits)
        total = simd.saturating_add(total, simd.load(state.messages, edge, symbol_bits))
        simd.store(beliefs, plan.symbols[edge], total)


@compiled(_nrt=False)
def _take_in(plan: Plan, symbol_bits: SymbolBits, state: _State, inputs: Integers) -> None:
    """A value costs the LLRs that speak against it."""
    for symbol in range(len(state.decisions)):
        decision, costs = 0, simd.filled(0, symbol_bits)
        for bit in range(len(symbol_bits)):
            llr = np.int64(inputs[symbol * len(symbol_bits) + bit])
            against = simd.load(plan.differing, 2 * bit + (llr < 0), symbol_bits)
            costs = simd.saturating_add(
                costs, smaller_size(against, simd.filled(abs(llr), symbol_bits))
            )
            decision = 2 * decision + int(llr < 0)
        simd.store(state.channel, symbol, costs)
        state.decisions[symbol] = decision
    for edge in range(len(state.messages)):
        simd.store(state.messages, edge, simd.filled(0, symbol_bits))


@compiled(_nrt=False)
def _is_codeword(plan: Plan, decisions: Bytes) -> bool:
    for check in range(len(plan.check_starts) - 1):
        total = 0
        for edge in range(plan.check_starts[check], plan.check_starts[check + 1]):
            total ^= plan.products[plan.labels[edge], decisions[plan.symbols[edge]]]
        if total:
            return False
    return True


@compiled(_nrt=False)
def _iterate(plan: Plan, symbol_bits: SymbolBits, state: _State) -> None:
    for group in range(len(plan.groups)):
        edges = plan.edges[plan.groups[group, 0] : plan.groups[group, 1]]
        for row, edge in enumerate(edges):
            if edge == FILLER:
                simd.store_shiftable(state.rows, row, simd.load(plan.surely_zero, 0, symbol_bits))
                state.bests[row] = state.lists[row, 0] = 0
            else:
                _variable_node(plan, symbol_bits, state, edge, row)
        _sort(symbol_bits, state, len(edges))
        for step in range(plan.groups[group, 2], plan.groups[group, 3]):
            _step(symbol_bits, state, plan.steps[step, 0], plan.steps[step, 1], plan.steps[step, 2])
        for row, edge in enumerate(edges):
            if edge != FILLER:
                _write_back(plan, symbol_bits, state, edge, row)


@compiled(forceinline=True, _nrt=False)
def _variable_node(plan: Plan, symbol_bits: SymbolBits, state: _State, edge: int, row: int) -> None:
    """What a symbol tells a check, by the value of its term."""
    symbol = plan.symbols[edge]
    total, other = simd.load(state.channel, symbol, symbol_bits), plan.next_edges[edge]
    while other != edge:
        total = simd.saturating_add(total, simd.load(state.messages, other, symbol_bits))
        other = plan.next_edges[other]
    total = simd.permuted(total, simd.load(plan.products, plan.inverses[edge], symbol_bits))
    least = simd.least_entry(total, 0)
    state.bests[row] = state.lists[row, 0] = np.uint8(least)
    total = size_less(total, simd.filled(least >> 8, symbol_bits))
    simd.store_shiftable(
        state.rows, row, smaller_size(total, simd.filled(plan.largest, symbol_bits))
    )


@compiled(forceinline=True, _nrt=False)
def _sort(symbol_bits: SymbolBits, state: _State, inputs: int) -> None:
    """Rank by rank, since the entries of one list have to wait for each other."""
    for rank in range(1, state.lists.shape[1]):
        for row in range(inputs):
            costs = simd.load_shifted(state.rows, row, 0, symbol_bits)
            state.lists[row, rank] = simd.least_entry(costs, state.lists[row, rank - 1] + 1)


@compiled(forceinline=True, _nrt=False)
def _step(symbol_bits: SymbolBits, state: _State, listed: int, whole: int, result: int) -> None:
    costs = simd.load_shifted(state.rows, listed, state.bests[whole], symbol_bits)
    for rank in range(state.lists.shape[1]):
        shifted = simd.load_shifted(
            state.rows, whole, state.list_bytes[listed, 2 * rank], symbol_bits
        )
        cost = simd.filled(state.list_bytes[listed, 2 * rank + 1], symbol_bits)
        costs = smaller_size(costs, simd.saturating_add(shifted, cost))
    simd.store_shiftable(state.rows, result, costs)
    state.bests[result] = state.bests[whole] ^ state.bests[listed]


@compiled(forceinline=True, _nrt=False)
def _write_back(plan: Plan, symbol_bits: SymbolBits, state: _State, edge: int, row: int) -> None:
    """The check's answer, by the value of its symbol; and the decision."""
    costs = simd.load_shifted(state.rows, plan.inputs + row, 0, symbol_bits)
    costs = times_sixteenths(costs, simd.filled(plan.sixteenths, symbol_bits), 1)
    costs = size_less(costs, simd.filled(plan.offset, symbol_bits))
    by_symbol = simd.permuted(costs, simd.load(plan.products, plan.labels[edge], symbol_bits))
    simd.store(state.messages, edge, by_symbol)
    belief = simd.saturating_add(costs, simd.load_shifted(state.rows, row, 0, symbol_bits))
    term = np.uint8(simd.least_entry(belief, 0))
    state.decisions[plan.symbols[edge]] = plan.products[plan.inverses[edge], term]
