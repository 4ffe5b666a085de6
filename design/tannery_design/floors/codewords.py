"""Light codewords, by information-set decoding.

A trial takes the columns in some order, and reduces each by those before it. A column that depends
on them gives a codeword, and so does each sum of two. A word shows if it has at most two such
columns, so a light one shows often. Some orders favour columns of low degree, or near one another,
since that is where a sparse code's light words lie.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery_model.codes.graph import Graph, Indices
from tannery_model.seeded import Stream, below, stream, uniform
from tannery_model.simd.cache import compiled
from tannery_model.simd.lanes import Words, lowest_one, popcount

from .symmetry import Nodes, SymmetricGraph

# The elimination is dense, so in a longer code a trial covers only a neighbourhood.
MOST_CHECKS = 4096
_MOST_PAIRED, _WORDS_A_TRIAL, _LOOKS_FOR_A_NEIGHBOUR = 1500, 64, 12
_HEAVIER_BY, _MOST_ORBITS = 8, 3000


class Orbit(NamedTuple):
    """A codeword, the number of its cyclic shifts, and how often any of them was found."""

    nodes: Nodes
    members: int
    sightings: int


@compiled
def _neighbourhood(graph: Graph, state: Stream) -> Indices:
    """Columns outwards from a random one, each bringing few new checks, up to `MOST_CHECKS`."""
    starts, checks = graph.variable_start, graph.variable_checks
    nodes = len(starts) - 1
    missing = starts[1:] - starts[:-1]
    is_reached = np.zeros(len(graph.check_start) - 1, np.bool_)
    order, frontier = np.empty(nodes, np.int32), np.empty(len(checks) + 1, np.int32)
    frontier[0], waiting, taken, reached = below(state, nodes), 1, 0, 0
    while waiting:
        best = below(state, waiting)
        for _ in range(_LOOKS_FOR_A_NEIGHBOUR):
            other = below(state, waiting)
            best = other if missing[frontier[other]] < missing[frontier[best]] else best
        waiting -= 1
        node, frontier[best] = frontier[best], frontier[waiting]
        reached += missing[node]
        if reached > MOST_CHECKS:
            break
        for slot in range(starts[node], starts[node + 1]):
            check = checks[slot]
            if is_reached[check]:
                continue
            is_reached[check] = True
            for edge in range(graph.check_start[check], graph.check_start[check + 1]):
                other = graph.check_variables[edge]
                missing[other] -= 1
                if missing[other]:
                    frontier[waiting] = other
                    waiting += 1
                else:
                    order[taken] = other
                    taken += 1
    return order[:taken]


@compiled
def _lottery(graph: Graph, state: Stream, weight_of_degree: float) -> NDArray[np.float64]:
    keys = np.empty(len(graph.variable_start) - 1)
    for node in range(len(keys)):
        degree = graph.variable_start[node + 1] - graph.variable_start[node]
        keys[node] = uniform(state) * (degree + 1.0) ** weight_of_degree
    return keys


@compiled(nogil=True)
def _reduce(graph: Graph, order: Indices) -> tuple[Indices, Indices, Words]:
    """The pivots by row, the other columns, and for each the rows whose pivots sum to it."""
    starts, checks = graph.variable_start, graph.variable_checks
    row_of, rows = np.full(len(graph.check_start) - 1, -1, np.int32), 0
    for node in order:
        for slot in range(starts[node], starts[node + 1]):
            if row_of[checks[slot]] < 0:
                row_of[checks[slot]] = rows
                rows += 1
    words, one = rows // 64 + 1, np.uint64(1)
    # What the row operations so far make of a column with a single 1.
    images, has_pivot = np.zeros((rows, words), np.uint64), np.zeros(words, np.uint64)
    for row in range(rows):
        images[row, row >> 6] = one << np.uint64(row & 63)
    pivots, others = np.zeros(rows, np.int32), np.empty(len(order), np.int32)
    sums, count = np.zeros((len(order) + 1, words), np.uint64), 0
    for node in order:
        column = sums[count]
        for slot in range(starts[node], starts[node + 1]):
            image = images[row_of[checks[slot]]]
            for word in range(words):
                column[word] ^= image[word]
        lead = 0
        while lead < words and not column[lead] & ~has_pivot[lead]:
            lead += 1
        if lead == words:
            others[count] = node
            count += 1
            continue
        place = lowest_one(column[lead] & ~has_pivot[lead])
        bit, pivots[64 * lead + place] = one << np.uint64(place), node
        has_pivot[lead] |= bit
        column[lead] ^= bit
        for row in range(rows):
            if images[row, lead] & bit:
                image = images[row]
                for word in range(words):
                    image[word] ^= column[word]
        for word in range(words):
            column[word] = 0
    return pivots, others[:count], sums[:count]


@compiled(nogil=True)
def _lightest_pairs(sums: Words, heaviest: int) -> Indices:
    """Rows of a weight and two columns, which are equal for a word of one column alone."""
    found, count, worst = np.empty((_WORDS_A_TRIAL, 3), np.int32), 0, 0
    for first in range(len(sums)):
        for second in range(first, max(min(len(sums), _MOST_PAIRED), first + 1)):
            weight = 1 if first == second else 2
            for word in range(sums.shape[1]):
                other = np.uint64(0) if first == second else sums[second, word]
                weight += popcount(sums[first, word] ^ other)
                if weight > heaviest:
                    break
            if weight > heaviest:
                continue
            row = count if count < len(found) else worst
            found[row, 0], found[row, 1], found[row, 2] = weight, first, second
            count += count < len(found)
            if count == len(found):  # From now on, a word must displace the heaviest.
                for row in range(count):
                    worst = row if found[row, 0] > found[worst, 0] else worst
                heaviest = found[worst, 0] - 1
    return found[:count]


class CodewordSearch:
    """Collects the lightest codewords, trial by trial.

    Attributes:
        orbits: By their names: the lightest, and some that are up to ``heavier_by`` heavier.
    """

    def __init__(self, symmetric: SymmetricGraph, seed: int, heavier_by: int = _HEAVIER_BY) -> None:
        self._symmetric, self._heavier_by = symmetric, heavier_by
        self._state = stream("codewords", seed)
        self.orbits: dict[int, Orbit] = {}
        self.trials, self.least_weight = 0, len(symmetric.bits) + 1
        self._heaviest = self.least_weight

    def add(self, nodes: Nodes) -> None:
        """Take a codeword, if it is light enough."""
        if len(nodes) > self._heaviest:
            return
        name, members = self._symmetric.orbit(nodes)
        known = self.orbits.get(name, Orbit(nodes, members, 0))
        self.orbits[name] = known._replace(sightings=known.sightings + 1)
        self.least_weight = min(self.least_weight, len(nodes))
        heaviest = min(self._heaviest, self.least_weight + self._heavier_by)
        if len(self.orbits) > _MOST_ORBITS:
            heaviest = max(heaviest - 1, self.least_weight)
        if heaviest < self._heaviest:
            self._heaviest = heaviest
            self.orbits = {k: own for k, own in self.orbits.items() if len(own.nodes) <= heaviest}

    @property
    def lightest(self) -> list[Orbit]:
        """The orbits of the least weight so far."""
        return [own for own in self.orbits.values() if len(own.nodes) == self.least_weight]

    def run_trial(self) -> None:
        """Try one more order of the columns."""
        graph, kind = self._symmetric.graph, self.trials % 4
        if kind == 3 or self._symmetric.matrix.shape[0] > MOST_CHECKS:
            order = _neighbourhood(graph, self._state)
        else:
            order = np.argsort(_lottery(graph, self._state, float(kind))).astype(np.int32)
        self.trials += 1
        for nodes in self._words(*_reduce(graph, order)):
            self.add(nodes)

    def _words(self, pivots: Indices, others: Indices, sums: Words) -> Iterator[Nodes]:
        for weight, *pair in sorted(_lightest_pairs(sums, self._heaviest).tolist()):
            if weight <= self._heaviest:
                columns = list(set(pair))
                total = np.bitwise_xor.reduce(sums[columns])
                rows = np.flatnonzero(np.unpackbits(total.view(np.uint8), bitorder="little"))
                yield tuple(sorted([*pivots[rows].tolist(), *others[columns].tolist()]))
