"""Sum-product over GF(q) on sixteen frames at once. A lane that ends takes the next frame.

A law is q planes. The sum of symbols has the XOR-convolution of their laws, which the
Walsh-Hadamard transform turns into a product; a label only changes where each plane is put.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.field import Symbols
from ...codes.graph import Graph, Indices, largest_check_degree
from ...simd.cache import compiled
from ...simd.floats import WIDTH, Planes, Vector, each, if_less, larger, new_floats
from ...simd.vector import load, store
from .parameters import Llrs
from .reference import LEAST_BELIEF, LEAST_MESSAGE


class _State(NamedTuple):
    odds: Planes  # Two rows a bit: the likelihoods of 0 and of 1, the larger being 1.
    laws: Planes  # If the channel gave symbol likelihoods, q rows a symbol; otherwise none.
    messages: Planes
    law: Planes
    spectra: Planes
    before: Planes
    decisions: Planes


@compiled(forceinline=True, _nrt=False)
def _transform(planes: Planes, first: int, q: int) -> None:
    """The Walsh-Hadamard transform in place, up to three stages to a pass."""
    step = 1
    while 8 * step <= q:
        for block in range(first, first + q, 8 * step):
            for i in range(block, block + step):
                a, b = load(planes, i), load(planes, i + step)
                c, d = load(planes, i + 2 * step), load(planes, i + 3 * step)
                e, f = load(planes, i + 4 * step), load(planes, i + 5 * step)
                g, h = load(planes, i + 6 * step), load(planes, i + 7 * step)
                a, b, c, d, e, f, g, h = a + b, a - b, c + d, c - d, e + f, e - f, g + h, g - h
                a, b, c, d, e, f, g, h = a + c, b + d, a - c, b - d, e + g, f + h, e - g, f - h
                for j, value in enumerate((a + e, b + f, c + g, d + h, a - e, b - f, c - g, d - h)):
                    store(planes, i + j * step, value)
        step *= 8
    while step < q:
        for block in range(first, first + q, 2 * step):
            for i in range(block, block + step):
                a, b = load(planes, i), load(planes, i + step)
                store(planes, i, a + b)
                store(planes, i + step, a - b)
        step *= 2


@compiled(forceinline=True, _nrt=False)
def _channel_law(state: _State, symbol: int) -> Vector:
    """Leave in ``law`` what the channel says of a symbol. Returns its sum."""
    odds, law, floor = state.odds, state.law, each(LEAST_BELIEF)
    if len(state.laws):
        total = each(0)
        for value in range(len(law)):
            likelihood = larger(load(state.laws, symbol * len(law) + value), floor)
            store(law, value, likelihood)
            total += likelihood
        return total
    bits = len(odds) // (2 * len(state.decisions))
    store(law, 0, each(1))
    total = each(1)
    for bit in range(bits):
        row = 2 * ((symbol + 1) * bits - 1 - bit)
        zero, one = load(odds, row), load(odds, row + 1)
        total *= zero + one
        for value in range(1 << bit):
            old = load(law, value)
            store(law, value, larger(old * zero, floor))
            store(law, value + (1 << bit), larger(old * one, floor))
    return total


@compiled(forceinline=True, _nrt=False)
def _believe(graph: Graph, state: _State, heard: Planes, symbol: int, without: int) -> Vector:
    """Leave a symbol's law in ``law``, from its channel and all edges but one. Returns its sum."""
    law, floor, total = state.law, each(LEAST_BELIEF), _channel_law(state, symbol)
    for edge in graph.variable_edges[
        graph.variable_start[symbol] : graph.variable_start[symbol + 1]
    ]:
        if edge != without:
            scale, total, other = each(1) / total, each(0), each(0)
            for value in range(0, len(law), 2):
                even = larger(
                    load(law, value) * scale * load(heard, edge * len(law) + value), floor
                )
                odd = larger(
                    load(law, value + 1) * scale * load(heard, edge * len(law) + value + 1), floor
                )
                store(law, value, even)
                store(law, value + 1, odd)
                total, other = total + even, other + odd
            total += other
    return total


@compiled(_nrt=False)
def _sweep(graph: Graph, products: Symbols, state: _State, heard: Planes) -> None:
    _, _, messages, law, spectra, before, _ = state
    q, floor = len(law), each(LEAST_MESSAGE)
    for check in range(len(graph.check_start) - 1):
        first, degree = (
            graph.check_start[check],
            graph.check_start[check + 1] - graph.check_start[check],
        )
        for i in range(degree):
            scale = each(1) / _believe(
                graph, state, heard, graph.check_variables[first + i], first + i
            )
            for value, product in enumerate(products[graph.labels[first + i]]):
                store(spectra, i * q + product, load(law, value) * scale)
            _transform(spectra, i * q, q)
        for k in range(q):
            running = each(1 / q)
            for i in range(degree):
                store(before, i, running)
                running *= load(spectra, i * q + k)
            running = each(1)
            for i in range(degree - 1, -1, -1):
                own = load(spectra, i * q + k)
                store(spectra, i * q + k, load(before, i) * running)
                running *= own
        for i in range(degree):
            _transform(spectra, i * q, q)
            for value, product in enumerate(products[graph.labels[first + i]]):
                store(
                    messages, (first + i) * q + value, larger(load(spectra, i * q + product), floor)
                )


@compiled(_nrt=False)
def _decide(graph: Graph, state: _State, beliefs: Planes) -> None:
    """Choose each symbol's likeliest value, and keep its law in ``beliefs`` if that has rows."""
    law = state.law
    for symbol in range(len(state.decisions)):
        _believe(graph, state, state.messages, symbol, -1)
        best, choice = load(law, 0), each(0)
        for value in range(1, len(law)):
            choice = if_less(best, load(law, value), each(value), choice)
            best = larger(best, load(law, value))
        store(state.decisions, symbol, choice)
        for value in range(len(law) if len(beliefs) else 0):
            store(beliefs, symbol * len(law) + value, load(law, value) / best)


@compiled
def _is_codeword(graph: Graph, products: Symbols, word: Symbols) -> bool:
    for check in range(len(graph.check_start) - 1):
        total = 0
        for edge in range(graph.check_start[check], graph.check_start[check + 1]):
            total ^= products[graph.labels[edge], word[graph.check_variables[edge]]]
        if total:
            return False
    return True


@compiled(nogil=True)
def decode_frames(
    graph: Graph,
    products: Symbols,
    limit: int,
    early_stop: bool,
    layered: bool,
    llrs: Llrs,
    laws: Llrs,
    words: Symbols,
    finals: Llrs,
) -> tuple[NDArray[np.bool_], Indices]:
    """Improve ``words``, which start as the channel's. Returns their success and iterations.

    ``laws`` and ``finals`` are likelihoods by frame, symbol and value, and may have no frames.
    The first takes the place of ``llrs``, and the second gets the beliefs after the last iteration.
    """
    (total, n), q, degree = words.shape, len(products), largest_check_degree(graph)
    messages = new_floats(len(graph.labels) * q)
    heard = messages if layered else new_floats(len(messages))
    odds, fresh = new_floats(2 * llrs.shape[1]), new_floats(1)
    given, beliefs = new_floats(n * q * (len(laws) > 0)), new_floats(n * q * (len(finals) > 0))
    scratch = new_floats(q), new_floats(degree * q), new_floats(degree)
    state = _State(odds, given, messages, *scratch, new_floats(n))
    odds[:], fresh[:] = 1, 1
    success, iterations = np.zeros(total, np.bool_), np.zeros(total, np.int32)
    frames, waiting = np.full(WIDTH, -1), 0
    while True:
        for lane in range(WIDTH):
            while frames[lane] < 0 and waiting < total:
                success[waiting] = _is_codeword(graph, products, words[waiting])
                if limit and not (early_stop and success[waiting]):
                    frames[lane], fresh[0, lane] = waiting, 1
                    for row in range(len(given)):
                        given[row, lane] = laws[waiting, row // q, row % q]
                    for bit, llr in enumerate(llrs[waiting, : 0 if len(laws) else llrs.shape[1]]):
                        odds[2 * bit + (llr < 0), lane] = 1
                        odds[2 * bit + (llr >= 0), lane] = max(np.exp(-abs(llr)), LEAST_BELIEF)
                waiting += 1
        if frames.max() < 0:
            return success, iterations
        for row in range(len(messages) if fresh.any() or not layered else 0):
            store(heard, row, if_less(each(0), load(fresh, 0), each(1), load(messages, row)))
        fresh[:] = 0
        _sweep(graph, products, state, heard)
        _decide(graph, state, beliefs)
        for lane, frame in enumerate(frames):
            if frame >= 0:
                for symbol in range(n):
                    words[frame, symbol] = np.int32(state.decisions[symbol, lane])
                iterations[frame] += 1
                success[frame] = _is_codeword(graph, products, words[frame])
                if iterations[frame] == limit or (early_stop and success[frame]):
                    frames[lane] = -1
                    for row in range(len(beliefs)):
                        finals[frame, row // q, row % q] = beliefs[row, lane]
