"""Count a code's small trapping sets."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from tannery_model import Code, InputError

from ..budget import Budget
from .exhaustive import Goal, connected_sets
from .symmetry import SymmetricGraph

MAX_NODES = 64


class TrappingSets(NamedTuple):
    """The connected sets of ``a`` variable nodes that leave ``b`` checks odd.

    Attributes:
        exact: False if the time ran out, and ``count`` is only a lower bound.
    """

    a: int
    b: int
    count: int  # type: ignore[assignment]  # It hides the tuple's method.
    exact: bool


class TrappingSetCensus(NamedTuple):
    """The classes that occur, and the size up to which the search was completed."""

    classes: list[TrappingSets]
    complete_to: int


def count_trapping_sets(
    code: Code, nodes: int, odd_checks: int, budget: Budget | None = None
) -> TrappingSetCensus:
    """Those of the binary image with up to so many ``nodes`` and ``odd_checks``.

    The search is exhaustive, the smallest sets first, and its time grows exponentially with both.
    Shortened bits are in no set.
    """
    if not 1 <= nodes <= MAX_NODES or odd_checks < 0:
        raise InputError(
            f"trapping sets have 1 to {MAX_NODES} variable nodes and 0 or more odd checks, "
            f"not {nodes} and {odd_checks}"
        )
    budget, symmetric = budget or Budget(), SymmetricGraph.of(code)
    classes: list[TrappingSets] = []
    odd_checks = min(odd_checks, symmetric.matrix.shape[0])
    for a in range(1, nodes + 1):
        counts, is_exact = Counter[int](), True
        for found in connected_sets(symmetric, Goal(a, odd_checks)):
            counts.update(
                dict(enumerate(np.bincount(found.bad_checks, found.members(symmetric.size))))
            )
            has_time = budget.go_on((a - 1 + found.done) / nodes, f"sets of {a} nodes")
            if not (is_exact := has_time or found.done == 1):
                break
        classes += [TrappingSets(a, b, round(n), is_exact) for b, n in sorted(counts.items()) if n]
        if not is_exact:
            return TrappingSetCensus(classes, a - 1)
    return TrappingSetCensus(classes, nodes)
