"""What the kernel needs of a code and its parameters, as flat arrays."""

from collections.abc import Sequence
from itertools import accumulate, chain, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.code import Code
from ...codes.graph import Graph
from .parameters import EmsParameters
from .schedule import IN_FLIGHT, LEAST_DEGREE, ElementaryStep, check_order, check_steps

Bytes = NDArray[np.uint8]
Indices = NDArray[np.uint64]  # Unsigned, which spares Numba's test for negative ones.

FILLER = ~np.uint64(0)  # In place of an edge, in a light check.


class Plan(NamedTuple):
    """Checks are worked on in groups that share no symbol, so that one need not wait for another.

    Attributes:
        groups: For each, where it starts and ends in ``edges``, and where in ``steps``.
        steps: The rows of each: its listed input, its whole one, and its result.
        inputs: The rows for a group's inputs. As many follow for outputs; then partial results.
        symbols, labels, inverses: Those of each edge.
        next_edges: Leads round the edges of a symbol.
        differing: For each bit, and each sign of its LLR: the largest input, at every value that
            the sign speaks against.
        surely_zero: The message that fills up a light check.
    """

    groups: Indices
    edges: Indices
    steps: Indices
    inputs: int
    rows: int
    check_starts: Indices
    symbols: Indices
    labels: Bytes
    inverses: Bytes
    next_edges: Indices
    products: Bytes
    differing: Bytes
    surely_zero: Bytes
    iterations: int
    early_stop: bool
    list_length: int
    largest: int
    sixteenths: int
    offset: int


def plan_for(code: Code, parameters: EmsParameters) -> Plan:
    """Worked out once for a decoder."""
    graph, field, values = code.graph, code.field, np.arange(code.q)
    groups = _groups(code)
    inputs = max((sum(map(len, group)) for group in groups), default=0)
    edges: list[int] = []
    steps: list[tuple[int, int, int]] = []
    spans, step_spans = [], {}
    for group in groups:
        if (degrees := tuple(map(len, group))) not in step_spans:
            first = len(steps)
            steps += _steps(degrees, inputs)
            step_spans[degrees] = first, len(steps)
        spans.append((len(edges), len(edges) + sum(degrees), *step_spans[degrees]))
        edges += chain(*group)
    differs = field.to_bits(values[:, None]).T[:, None] != np.array([[0], [1]])
    return Plan(
        np.array(spans, np.uint64).reshape(-1, 4),
        np.array(edges, np.uint64),
        np.array(steps, np.uint64).reshape(-1, 3),
        inputs,
        1 + max((target for *_, target in steps), default=0),
        graph.check_start.astype(np.uint64),
        graph.check_variables.astype(np.uint64),
        graph.labels.astype(np.uint8),
        field.inverses[graph.labels].astype(np.uint8),
        _next_edges(graph),
        np.array(field.products, np.uint8),
        np.ascontiguousarray(differs * parameters.largest_input, np.uint8).reshape(-1, code.q),
        np.where(values, parameters.largest_cost, 0).astype(np.uint8),
        int(parameters.iterations),
        bool(parameters.early_stop),
        int(parameters.list_length),
        int(parameters.largest_cost),
        round(16 * parameters.normalisation),
        int(parameters.offset),
    )


def _groups(code: Code) -> list[list[list[int]]]:
    """The edges of each check, in groups that a core would have in flight together."""
    order, starts, size = check_order(code), code.graph.check_start.tolist(), IN_FLIGHT + 1

    def edges_of(check: int) -> list[int]:
        edges = range(starts[check], starts[check + 1])
        return [*edges, *[int(FILLER)] * (LEAST_DEGREE - len(edges))]

    groups = (order[first : first + size] for first in range(0, len(order), size))
    return [[edges_of(check) for check in group if check is not None] for group in groups]


def _steps(degrees: Sequence[int], inputs: int) -> list[tuple[int, int, int]]:
    """Those of a group's checks, in turn. A check has fewer partial results than edges."""

    def rows(first: int, step: ElementaryStep) -> tuple[int, int, int]:
        source = step.source + 2 * inputs * step.from_partial
        target = step.target + inputs * (1 + step.to_partial)
        return first + step.edge, first + source, first + target

    firsts = zip(accumulate(degrees, initial=0), degrees, strict=False)
    checks = [[rows(first, step) for step in check_steps(degree)] for first, degree in firsts]
    return [step for turn in zip_longest(*checks) for step in turn if step]


def _next_edges(graph: Graph) -> Indices:
    following, has_edges = np.arange(1, len(graph.labels) + 1), graph.variable_degrees > 0
    following[graph.variable_start[1:][has_edges] - 1] = graph.variable_start[:-1][has_edges]
    edges = np.empty(len(following), np.uint64)
    edges[graph.variable_edges] = graph.variable_edges[following]
    return edges
