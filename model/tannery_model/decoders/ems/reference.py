"""``ems`` as plainly as it can be said. The kernel and the core equal it, bit for bit.

A check works on the terms of its sum: label times symbol. Of equal costs, the lesser term wins.
"""

from collections.abc import Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.code import Code
from ..base import Decoded
from ..fixed_point import Integers
from .parameters import LARGEST_SUM, EmsParameters
from .schedule import LEAST_DEGREE, check_order

Costs = NDArray[np.int32]  # A row of q for each frame.


class _Message(NamedTuple):
    costs: Costs
    best: NDArray[np.intp]  # For each frame, a value that costs 0.


def _step(list_length: int, whole: _Message, listed: _Message) -> _Message:
    """The costs of a sum: ``whole``'s best with every value, and every value with the list."""
    frames, values = np.ogrid[: len(whole.costs), : whole.costs.shape[1]]
    costs = listed.costs[frames, values ^ whole.best[:, None]]
    for value in np.argsort(listed.costs, axis=1, kind="stable").T[:list_length, :, None]:
        costs = np.minimum(costs, listed.costs[frames, value] + whole.costs[frames, values ^ value])
    return _Message(costs, whole.best ^ listed.best)


def _outputs(length: int, inputs: list[_Message], outside: list[_Message]) -> Iterator[Costs]:
    """Each half of the inputs hears the other half, and the sum of what is ``outside`` both."""
    if len(inputs) == 1:
        yield outside[0].costs
        return
    halves = inputs[: len(inputs) // 2], inputs[len(inputs) // 2 :]
    for half, other in (halves, halves[::-1]):
        yield from _outputs(length, half, [reduce(partial(_step, length), outside + other)])


def check_messages(parameters: EmsParameters, inputs: list[Costs]) -> list[Costs]:
    """What a check sends each of its terms, given what they sent it."""
    surely_zero = np.full_like(inputs[0], parameters.largest_cost)
    surely_zero[:, 0] = 0
    filled = inputs + [surely_zero] * (LEAST_DEGREE - len(inputs))
    messages = [_Message(costs, costs.argmin(axis=1)) for costs in filled]
    outputs = list(_outputs(parameters.list_length, messages, []))[: len(inputs)]
    return [parameters.corrections.astype(np.int32)[costs] for costs in outputs]


def decode_frames(code: Code, parameters: EmsParameters, inputs: Integers) -> Decoded:
    """Decode rows of inputs, one for each bit. A value costs the inputs that speak against it."""
    llrs = inputs.astype(np.int32).reshape(len(inputs), code.n, 1, code.field.bits)
    differs = code.field.to_bits(np.arange(code.q)[:, None]) != (llrs < 0)
    channel = (np.minimum(np.abs(llrs), parameters.largest_input) * differs).sum(3, dtype=np.int32)
    return decode_costs(code, parameters, channel)


def decode_costs(code: Code, parameters: EmsParameters, channel: Costs) -> Decoded:
    """Decode from the channel's costs, by frame, symbol and value."""
    graph, field = code.graph, code.field
    messages = np.zeros((len(channel), len(graph.labels), code.q), np.int32)
    words, iterations = channel.argmin(axis=2).astype(np.uint8), np.zeros(len(channel), np.int32)
    checks = [check for check in check_order(code) if check is not None]

    def heard(frames: NDArray[np.intp], edge: int) -> Costs:
        symbol = graph.check_variables[edge]
        edges = graph.variable_edges[slice(*graph.variable_start[symbol : symbol + 2])]
        others = messages[frames[:, None], edges[edges != edge]].sum(axis=1, dtype=np.int32)
        total = np.minimum(channel[frames, symbol] + others, LARGEST_SUM)
        return np.minimum(total - total.min(axis=1, keepdims=True), parameters.largest_cost)

    for _ in range(parameters.iterations):
        frames = np.flatnonzero(code.syndrome(words).any(axis=1) | (not parameters.early_stop))
        if not len(frames):
            break
        iterations[frames] += 1
        for check in checks:
            edges = range(graph.check_start[check], graph.check_start[check + 1])
            symbols_of = field.products[field.inverses[graph.labels[edges]]]  # By term.
            terms = [
                heard(frames, e)[:, symbols] for e, symbols in zip(edges, symbols_of, strict=True)
            ]
            sent = check_messages(parameters, terms)
            for edge, symbols, own, new in zip(edges, symbols_of, terms, sent, strict=True):
                messages[frames[:, None], edge, symbols] = new
                words[frames, graph.check_variables[edge]] = symbols[(own + new).argmin(axis=1)]
    failed = np.asarray(code.syndrome(words).any(axis=1))
    return Decoded(field.to_bits(words), ~failed, iterations)
