"""Binary belief propagation on sixteen frames at once. A lane that ends takes the next frame.

Sum-product works on e = exp(-|LLR|), in which the XOR of two bits has (e1 + e2) / (1 + e1 e2). That
keeps its precision for large LLRs, where tanh rounds to 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.graph import Graph, Indices, largest_check_degree
from ...frames import ERASED, Bits
from ...simd.cache import compiled
from ...simd.floats import (
    WIDTH,
    Planes,
    Vector,
    each,
    exp,
    if_less,
    larger,
    log,
    magnitude,
    new_floats,
    smaller,
    times_sign,
)
from ...simd.vector import load, store
from .parameters import CERTAIN, SUREST, Llrs


class CheckRule(NamedTuple):
    """What a check node computes: sum-product, or min-sum scaled by ``normalisation``."""

    min_sum: bool
    normalisation: float


SUM_PRODUCT = CheckRule(min_sum=False, normalisation=1.0)


class State(NamedTuple):
    """The planes of a batch. ``flags`` has the rows `KEEP`, `FORCE` and `FAILING`."""

    beliefs: Planes
    spare: Planes
    messages: Planes
    incoming: Planes
    odds: Planes
    before: Planes
    flags: Planes


# Per lane: 0 if its messages belong to an earlier frame; 1 to take signs from ``signs``; and
# above 0 if its decision is no codeword.
KEEP, FORCE, FAILING = range(3)


@compiled
def new_state(graph: Graph) -> State:
    """Room for a batch."""
    n, degree = len(graph.variable_start) - 1, largest_check_degree(graph)
    return State(
        new_floats(n),
        new_floats(n),
        new_floats(len(graph.labels)),
        new_floats(degree),
        new_floats(degree),
        new_floats(degree),
        new_floats(3),
    )


@compiled(forceinline=True)
def _combine(left: Vector, right: Vector) -> Vector:
    return (left + right) / (each(1) + left * right)


@compiled(_nrt=False)
def sweep(graph: Graph, state: State, layered: bool, rule: CheckRule, signs: Planes) -> None:
    """One iteration. ``signs`` is empty, or has the signs that forced lanes give to messages."""
    starts, variables = graph.check_start, graph.check_variables
    beliefs, spare, messages, incoming, odds, before, flags = state
    keep, force, factor = load(flags, KEEP), load(flags, FORCE), each(rule.normalisation)
    seen = beliefs if layered else spare
    for bit in range(0 if layered else len(beliefs)):
        store(spare, bit, load(beliefs, bit))

    for check in range(len(starts) - 1):
        first, degree = np.uint64(starts[check]), np.uint64(starts[check + 1] - starts[check])
        sign, least, second = each(1), each(CERTAIN), each(CERTAIN)
        for i in range(degree):
            value = load(seen, variables[first + i]) - load(messages, first + i) * keep
            if len(signs):
                forced = times_sign(magnitude(value), load(signs, variables[first + i]))
                value = if_less(
                    each(0), force * magnitude(load(signs, variables[first + i])), forced, value
                )
            store(incoming, i, value)
            sign = times_sign(sign, value)
            second = smaller(second, larger(least, magnitude(value)))
            least = smaller(least, magnitude(value))

        if not rule.min_sum:
            running = each(np.exp(-SUREST))
            for i in range(degree):
                store(odds, i, exp(each(0) - smaller(magnitude(load(incoming, i)), each(SUREST))))
                store(before, i, running)
                running = _combine(running, load(odds, i))
            running = each(0)
            for j in range(np.int64(degree) - 1, -1, -1):
                store(before, j, _combine(load(before, j), running))
                running = _combine(running, load(odds, j))

        for i in range(degree):
            value = load(incoming, i)
            size = if_less(least, magnitude(value), least, second)
            size = size * factor if rule.min_sum else smaller(size, magnitude(log(load(before, i))))
            new, bit = times_sign(times_sign(size, sign), value), variables[first + i]
            rest = value if layered else load(beliefs, bit) - load(messages, first + i) * keep
            store(beliefs, bit, rest + new)
            store(messages, first + i, new)
    store(flags, KEEP, each(1))


@compiled(_nrt=False)
def find_failing(graph: Graph, beliefs: Planes, flags: Planes) -> None:
    """Set the row `FAILING`."""
    starts, variables, failing = graph.check_start, graph.check_variables, each(0)
    for bit in range(len(beliefs)):
        failing = if_less(each(0), magnitude(load(beliefs, bit)), failing, each(1))
    for check in range(len(starts) - 1):
        odd = each(-1)
        for edge in range(np.uint64(starts[check]), np.uint64(starts[check + 1])):
            odd = times_sign(odd, load(beliefs, variables[edge]))
        failing = larger(failing, odd)
    store(flags, FAILING, failing)


@compiled
def _is_codeword(graph: Graph, llrs: Llrs) -> bool:
    for check in range(len(graph.check_start) - 1):
        odd = False
        for bit in graph.check_variables[graph.check_start[check] : graph.check_start[check + 1]]:
            odd ^= llrs[bit] < 0
        if odd:
            return False
    return bool(llrs.all())


@compiled(inline="always")
def _decide(beliefs: Llrs, frame: int, words: Bits, finals: Llrs) -> None:
    word = words[frame]
    for bit in range(len(word)):
        word[bit] = (beliefs[bit] < 0) + ERASED * (beliefs[bit] == 0)
    for bit in range(len(word) if len(finals) else 0):
        finals[frame, bit] = beliefs[bit]


@compiled(nogil=True)
def decode_frames(
    graph: Graph,
    limit: int,
    early_stop: bool,
    layered: bool,
    rule: CheckRule,
    llrs: Llrs,
    finals: Llrs,
) -> tuple[Bits, NDArray[np.bool_], Indices]:
    """Each frame's word, success and iterations. ``finals`` gets the beliefs, if it has rows."""
    total, state = len(llrs), new_state(graph)
    words, success = np.empty(llrs.shape, np.uint8), np.zeros(total, np.bool_)
    iterations, frames, waiting = np.zeros(total, np.int32), np.full(WIDTH, -1), 0
    beliefs, flags = state.beliefs, state.flags
    while True:
        for lane in range(WIDTH):
            while frames[lane] < 0 and waiting < total:
                success[waiting] = _is_codeword(graph, llrs[waiting])
                if limit == 0 or (early_stop and success[waiting]):
                    _decide(llrs[waiting], waiting, words, finals)
                else:
                    frames[lane], flags[KEEP, lane] = waiting, 0
                    for bit, llr in enumerate(llrs[waiting]):
                        beliefs[bit, lane] = llr
                waiting += 1
        if frames.max() < 0:
            return words, success, iterations
        sweep(graph, state, layered, rule, flags[:0])
        find_failing(graph, beliefs, flags)
        for lane, frame in enumerate(frames):
            if frame >= 0:
                iterations[frame] += 1
                success[frame] = flags[FAILING, lane] <= 0
                if iterations[frame] == limit or (early_stop and success[frame]):
                    _decide(beliefs[:, lane], frame, words, finals)
                    frames[lane] = -1
