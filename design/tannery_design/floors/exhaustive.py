"""Every connected set of a given size with few bad checks, by branch and bound.

A check is *bad* if it has an odd number of the set's nodes, or for stopping sets exactly one. The
search takes a check that is still *open*, and either adds one of its other nodes, or *closes* it to
all of them. A node that has been tried is *barred* from the branches after its own, so each set is
met once. Bad checks come first, since closing one uses up the allowance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery_model.codes.graph import Graph, Indices
from tannery_model.simd.cache import compiled, inlined

from .symmetry import SymmetricGraph

_STEPS_AT_ONCE, _SETS_AT_ONCE = 5_000_000, 1 << 14
# The entries of `_Search.place`.
_ROOT, _SIZE, _BAD, _BAD_AND_CLOSED, _LOGGED = range(5)
# Those of a row of `_Search.branches`.
_CHECK, _EDGE, _FIRST_LOGGED = range(3)


class Goal(NamedTuple):
    """Sets of exactly ``nodes`` variable nodes, with at most ``bad_checks``.

    Attributes:
        is_stopping: Only a check with a single node is bad.
        is_minimal: A set without bad checks is not grown further.
    """

    nodes: int
    bad_checks: int
    is_stopping: bool = False
    is_minimal: bool = False


class Found(NamedTuple):
    """Some sets, each with its root first, and the share of the search that is done."""

    sets: Indices
    bad_checks: Indices
    done: float

    def members(self, size: int) -> NDArray[np.float64]:
        """The sets that each stands for. An orbit is met at each node in its root's block."""
        blocks = self.sets // size
        return np.asarray(size / np.count_nonzero(blocks == blocks[:, :1], axis=1))


class _Search(NamedTuple):
    """``log`` lists what to undo: a barred node, or ``-1 - check`` for a closed check."""

    chosen: Indices
    branches: Indices
    degrees: Indices
    is_closed: NDArray[np.bool_]
    is_barred: NDArray[np.bool_]
    log: Indices
    place: NDArray[np.int64]
    most_fixed: Indices  # For each size of a set, by how much the rest can lower its bad checks.


@inlined
def _is_bad(degree: int, is_stopping: bool) -> int:
    return int(degree == 1) if is_stopping else degree & 1


@inlined
def _change(graph: Graph, degrees: Indices, node: int, step: int, is_stopping: bool) -> int:
    """Add or remove a node, and return the change in bad checks."""
    change = 0
    for slot in range(graph.variable_start[node], graph.variable_start[node + 1]):
        check = graph.variable_checks[slot]
        change -= _is_bad(degrees[check], is_stopping)
        degrees[check] += step
        change += _is_bad(degrees[check], is_stopping)
    return change


@compiled(allocates=False)
def _next_check(graph: Graph, search: _Search, goal: Goal) -> int:
    """An open check of the set, or -1. Among bad ones, it is one with the fewest nodes."""
    best, fewest, spare = -1, len(search.is_barred) + 1, -1
    for index in range(search.place[_SIZE]):
        node = search.chosen[index]
        for slot in range(graph.variable_start[node], graph.variable_start[node + 1]):
            check = graph.variable_checks[slot]
            if search.is_closed[check]:
                continue
            nodes = graph.check_start[check + 1] - graph.check_start[check]
            if not _is_bad(search.degrees[check], goal.is_stopping):
                spare = check
            elif nodes < fewest:
                best, fewest = check, nodes
    return best if best >= 0 or goal.is_minimal else spare


@compiled(nogil=True)
def _continue(graph: Graph, search: _Search, goal: Goal, stride: int, found: Indices) -> int:
    """Search on for a while. Each new row of ``found`` is a set, and then its bad checks."""
    chosen, branches, degrees, is_closed, is_barred, log, place, most_fixed = search
    count = 0
    for _ in range(_STEPS_AT_ONCE):
        size, node = place[_SIZE], -1
        if place[_ROOT] >= len(is_barred) or count == len(found):
            break
        if size == 0:
            node = place[_ROOT]
        else:
            check, edge = branches[size, _CHECK], branches[size, _EDGE]
            if check >= 0 and edge < graph.check_start[check + 1]:
                branches[size, _EDGE] += 1
                node = graph.check_variables[edge]
                if is_barred[node]:
                    continue
            elif check >= 0:  # All its nodes have been tried, so the other sets leave it as it is.
                is_closed[check], log[place[_LOGGED]] = True, -1 - check
                place[_LOGGED] += 1
                place[_BAD_AND_CLOSED] += _is_bad(degrees[check], goal.is_stopping)
                is_hopeful = place[_BAD_AND_CLOSED] <= goal.bad_checks
                check = _next_check(graph, search, goal) if is_hopeful else -1
                branches[size, _CHECK], branches[size, _EDGE] = check, graph.check_start[check]
                continue

        if node >= 0:
            is_barred[node], log[place[_LOGGED]], chosen[size] = True, node, node
            place[_LOGGED] += 1
            place[_BAD] += _change(graph, degrees, node, 1, goal.is_stopping)
            place[_SIZE] = size = size + 1
            if place[_BAD] - most_fixed[size] <= goal.bad_checks:
                if size < goal.nodes:
                    check = _next_check(graph, search, goal)
                    branches[size, _CHECK], branches[size, _EDGE] = check, graph.check_start[check]
                    branches[size, _FIRST_LOGGED] = place[_LOGGED]
                    continue
                for index in range(size):
                    found[count, index] = chosen[index]
                found[count, size] = place[_BAD]
                count += 1
        else:
            while place[_LOGGED] > branches[size, _FIRST_LOGGED]:
                place[_LOGGED] -= 1
                entry = log[place[_LOGGED]]
                if entry >= 0:
                    is_barred[entry] = False
                else:
                    is_closed[-1 - entry] = False
                    place[_BAD_AND_CLOSED] -= _is_bad(degrees[-1 - entry], goal.is_stopping)

        place[_BAD] += _change(graph, degrees, chosen[size - 1], -1, goal.is_stopping)
        place[_SIZE] = size - 1
        if size == 1:  # Every set with a node in this block column has now been met.
            for member in range(place[_ROOT], place[_ROOT] + stride):
                is_barred[member] = True
            place[_ROOT] += stride
            place[_LOGGED] = 0
    return count


def _most_fixed(graph: Graph, goal: Goal, has_four_cycles: bool) -> Indices:
    """A new node fixes one bad check for each that it shares, and makes its others bad."""
    degrees = np.unique(graph.variable_degrees)
    # Without 4-cycles, it shares at most one check with each node that is there.
    shared = (degrees if has_four_cycles else np.minimum(degrees, a) for a in range(goal.nodes))
    gains = [(2 * own - degrees).max() for own in shared]
    return np.cumsum([0, *gains[::-1]], dtype=np.int32)[::-1].copy()


def connected_sets(symmetric: SymmetricGraph, goal: Goal) -> Iterator[Found]:
    """The sets whose root is the first node of their lowest block column, a few at a time."""
    graph, (checks, nodes) = symmetric.graph, symmetric.matrix.shape
    search = _Search(
        np.zeros(goal.nodes, np.int32),
        np.zeros((goal.nodes + 1, 3), np.int32),
        np.zeros(checks, np.int32),
        np.zeros(checks, np.bool_),
        np.zeros(nodes, np.bool_),
        np.zeros(nodes + checks, np.int32),
        np.zeros(5, np.int64),
        _most_fixed(graph, goal, symmetric.image.girth == 4),
    )
    while search.place[_ROOT] < nodes:
        found = np.empty((_SETS_AT_ONCE, goal.nodes + 1), np.int32)
        found = found[: _continue(graph, search, goal, symmetric.size, found)]
        yield Found(found[:, :-1], found[:, -1], float(search.place[_ROOT] / nodes))
