"""The order of the checks, and of the steps within one. Both shape the result."""

import functools
from collections import deque
from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

from ...codes.code import Code

IN_FLIGHT = 3  # Checks whose messages a core has yet to write when it starts the next.
LEAST_DEGREE = 3  # A lighter check is filled up with symbols that are surely zero.
_LOOK_AHEAD = 64


@functools.lru_cache(maxsize=16)
def check_order(code: Code) -> tuple[int | None, ...]:
    """The checks that have edges, with None wherever a core has to wait.

    Next comes the first of the waiting checks that shares no symbol with those in flight.
    """
    graph = code.graph
    waiting = deque(
        (check, graph.check_variables[graph.edges_of(check)].tolist())
        for check in graph.check_degrees.nonzero()[0].tolist()
    )
    order: list[int | None] = []
    free_at = [0] * code.n
    while waiting:
        for place, (check, symbols) in enumerate(islice(waiting, _LOOK_AHEAD)):
            if all(free_at[symbol] <= len(order) for symbol in symbols):
                del waiting[place]
                order.append(check)
                for symbol in symbols:
                    free_at[symbol] = len(order) + IN_FLIGHT
                break
        else:
            order.append(None)
    return tuple(order)


class ElementaryStep(NamedTuple):
    """Combine the input of ``edge`` with ``source``, into ``target``.

    The source is another edge's input, or with ``from_partial`` the partial result of that number.
    The target is an edge's output, or with ``to_partial`` a partial result.
    """

    edge: int
    source: int
    from_partial: bool
    target: int
    to_partial: bool


@functools.cache
def check_steps(degree: int) -> tuple[ElementaryStep, ...]:
    """What the reference's recursion does for a check of `LEAST_DEGREE` or more, as a list."""

    def solve(edges: range, outside: int | None, live: set[int]) -> Iterator[ElementaryStep]:
        halves = edges[: len(edges) // 2], edges[len(edges) // 2 :]
        for half, other in (halves, halves[::-1]):
            # Until a step is made, an input stands for itself, as ~edge.
            source, rest = (~other[0], other[1:]) if outside is None else (outside, other)
            for edge in rest:
                is_partial = len(half) > 1 or edge != rest[-1]
                free = next(number for number in count() if number not in live | {source})
                target = free if is_partial else half[0]
                yield ElementaryStep(edge, max(source, ~source), source >= 0, target, is_partial)
                source = target
            if len(half) > 1:
                yield from solve(half, source, live | {source})

    return tuple(solve(range(degree), None, set()))
