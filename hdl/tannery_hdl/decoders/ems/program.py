"""The core's program: the matrix's edges, in the order in which they are visited.

A symbol keeps a message for each of its checks, in *slots* of q costs. One with two checks needs
only one slot, since each check reads what the other wrote, and then overwrites it.
"""

from typing import NamedTuple

import numpy as np

from tannery_model import Code
from tannery_model.decoders.ems.schedule import IN_FLIGHT, LEAST_DEGREE, check_order


class Edge(NamedTuple):
    """An entry of the program. One with label 0 only fills up a light check.

    Attributes:
        to_slot: The symbol's first slot, less the symbol's own number.
        visit: How many of the symbol's checks come earlier in an iteration.
        last_message: How many messages the symbol sums for this edge, less one.
        alone: Whether it has none to sum.
        last: Whether the check ends here.
        idle: Whether this is no edge, but a round of the pipeline in which no check starts.
        final: Whether the iteration ends here.
    """

    symbol: int = 0
    label: int = 0
    to_slot: int = 0
    visit: int = 0
    last_message: int = 0
    alone: bool = False
    last: bool = False
    idle: bool = False
    final: bool = False


class Program(NamedTuple):
    """The edges of each check of an iteration, with an empty list where none starts."""

    checks: list[list[Edge]]
    slots: int

    @property
    def entries(self) -> list[Edge]:
        """As they lie in ROM."""
        *most, final = (edge for check in self.checks for edge in check or [Edge(idle=True)])
        return [*most, final._replace(final=True)]


def slot_counts(code: Code) -> np.typing.NDArray[np.int32]:
    """For each symbol."""
    degrees = code.graph.variable_degrees
    return np.where(degrees > 2, degrees, 1)


def plan_program(code: Code) -> Program:
    """An iteration, which ends with the pipeline empty."""
    graph, counts = code.graph, slot_counts(code)
    degrees, firsts = graph.variable_degrees.tolist(), (np.cumsum(counts) - counts).tolist()
    visits, checks = [0] * code.n, []
    for check in (*check_order(code), *[None] * IN_FLIGHT):
        edges = []
        if check is not None:
            span = graph.edges_of(check)
            pairs = zip(graph.check_variables[span].tolist(), graph.labels[span], strict=True)
            for symbol, label in pairs:
                terms = max(degrees[symbol] - 2, 0), degrees[symbol] == 1
                edges.append(
                    Edge(symbol, int(label), firsts[symbol] - symbol, visits[symbol], *terms)
                )
                visits[symbol] += 1
            edges += [Edge()] * (LEAST_DEGREE - len(edges))
            edges[-1] = edges[-1]._replace(last=True)
        checks.append(edges)
    return Program(checks, int(counts.sum()))
