"""Likely trapping sets, by a beam search: of each size, the sets with the fewest odd checks.

Each set of the beam grows by every node that is on one of its odd checks. The children are ranked
by their odd checks and then by their orbit's name, so where there are too many, the beam is a fair
sample. This reaches sizes that no exhaustive search could, and misses some sets for that.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery_model.codes.graph import Graph, Indices
from tannery_model.simd.cache import compiled

from .symmetry import SymmetricGraph, orbit_name

Ranks = NDArray[np.uint64]

_NAME_BITS = 52  # A rank is the odd checks, above so many bits of the orbit's name.
_MOST_ODD_CHECKS = (1 << 64 - _NAME_BITS) - 1
_CHILDREN_AT_ONCE = 1 << 16
# Dense codes have millions of small sets, and any of them may be the way to a harmful one.
_WIDTH_A_BIT, _LEAST_WIDTH, _MOST_WIDTH = 25, 30_000, 800_000
_LAST_SIZE_AT_FULL_WIDTH = 5


class Beam(NamedTuple):
    """Sets of one size, one of each orbit, with the fewest odd checks first."""

    sets: Indices
    ranks: Ranks

    @property
    def odd_checks(self) -> NDArray[np.intp]:
        """Those of each set."""
        return (self.ranks >> np.uint64(_NAME_BITS)).astype(np.intp)

    def census(self, size: int) -> dict[int, int]:
        """For each number of odd checks, the sets in the beam's orbits."""
        counts = np.bincount(self.odd_checks, _members(self.sets, size))
        return {odd: round(count) for odd, count in enumerate(counts.tolist()) if count}


@compiled(nogil=True)
def _members(sets: Indices, size: int) -> Indices:
    members = np.empty(len(sets), np.int32)
    for row in range(len(sets)):
        members[row] = size // orbit_name(sets[row], sets.shape[1], size)[1]
    return members


@compiled(nogil=True)
def _grow(
    graph: Graph, size: int, parents: Indices, worst: np.uint64, sets: Indices, ranks: Ranks
) -> tuple[int, int]:
    """Fill in the children up to the ``worst`` rank. Returns the parents done, and the children."""
    starts, checks = graph.variable_start, graph.variable_checks
    is_odd = np.zeros(len(graph.check_start) - 1, np.bool_)
    shared = np.zeros(len(starts) - 1, np.int32)  # Each node's checks among the odd ones.
    neighbours, child = np.empty(len(shared), np.int32), np.empty(sets.shape[1], np.int32)
    nodes, count, most_odd = parents.shape[1], 0, np.int64(worst >> np.uint64(_NAME_BITS))
    for parent in range(len(parents)):
        if count + len(shared) > len(ranks):
            return parent, count
        odd_checks = reached = 0
        for index in range(nodes):
            child[index] = node = parents[parent, index]
            shared[node] = -len(is_odd) - 1
            for slot in range(starts[node], starts[node + 1]):
                is_odd[checks[slot]] = not is_odd[checks[slot]]
        for index in range(nodes):
            for slot in range(starts[child[index]], starts[child[index] + 1]):
                check = checks[slot]
                if not is_odd[check]:
                    continue
                is_odd[check] = False
                odd_checks += 1
                for edge in range(graph.check_start[check], graph.check_start[check + 1]):
                    node = graph.check_variables[edge]
                    neighbours[reached] = node
                    reached += shared[node] == 0
                    shared[node] += 1
        for index in range(reached):
            child[nodes] = node = neighbours[index]
            odd = odd_checks + starts[node + 1] - starts[node] - 2 * shared[node]
            shared[node] = 0
            if odd > most_odd:
                continue
            name = orbit_name(child, nodes + 1, size)[0] >> np.uint64(64 - _NAME_BITS)
            ranks[count] = np.uint64(odd) << np.uint64(_NAME_BITS) | name
            if ranks[count] <= worst:
                for place in range(nodes + 1):
                    sets[count, place] = child[place]
                count += 1
        for index in range(nodes):
            shared[child[index]] = 0
    return len(parents), count


def _best(parts: list[Beam], width: int) -> Beam:
    sets, ranks = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(ranks)
    if len(order):
        # Among the members of an orbit, the first that came is kept, whatever order the sort gave.
        is_new = np.r_[True, ranks[order[1:]] != ranks[order[:-1]]]
        order = np.minimum.reduceat(order, np.flatnonzero(is_new))[:width]
    return Beam(sets[order], ranks[order])


def _width(bits: int, nodes: int) -> int:
    full = min(_WIDTH_A_BIT * bits * min(bits / 10_000, 1), _MOST_WIDTH)
    return max(int(full) >> 2 * max(nodes - _LAST_SIZE_AT_FULL_WIDTH, 0), _LEAST_WIDTH)


def grow_sets(symmetric: SymmetricGraph, largest: int) -> Iterator[Beam | None]:
    """A beam for each size up to the ``largest``. None comes in between, as a chance to stop."""
    graph, size, bits = symmetric.graph, symmetric.size, len(symmetric.bits)
    roots = np.arange(0, bits, size, dtype=np.int32)
    degrees = np.minimum(graph.variable_degrees[roots], _MOST_ODD_CHECKS).astype(np.uint64)
    ranks = degrees << np.uint64(_NAME_BITS) | roots.astype(np.uint64)
    yield (beam := _best([Beam(roots[:, None], ranks)], len(roots)))
    for nodes in range(2, largest + 1):
        parents, width, worst = beam.sets, _width(bits, nodes), np.uint64(2**64 - 1)
        parts = [Beam(np.empty((0, nodes), np.int32), np.empty(0, np.uint64))]
        while len(parents):
            room = bits + max(_CHILDREN_AT_ONCE, width // 2)
            sets, ranks = np.empty((room, nodes), np.int32), np.empty(room, np.uint64)
            few = parents[:_CHILDREN_AT_ONCE]
            done, count = _grow(graph, size, few, worst, sets, ranks)
            parents = parents[done:]
            parts.append(Beam(sets[:count].copy(), ranks[:count].copy()))
            if sum(len(part.ranks) for part in parts) > 2 * width:
                parts = [_best(parts, width)]
                worst = parts[0].ranks[-1] if len(parts[0].ranks) == width else worst
            yield None
        yield (beam := _best(parts, width))
