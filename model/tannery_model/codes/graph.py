"""The Tanner graph as flat arrays, and its girth."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..simd.cache import compiled

Indices = NDArray[np.int32]


class Graph(NamedTuple):
    """Both adjacency lists of a matrix. Edges are numbered in the order of the rows.

    Check c has the edges ``check_start[c]`` to ``check_start[c + 1]``, which index
    ``check_variables`` and ``labels``. Variable v has the slots ``variable_start[v]`` to
    ``variable_start[v + 1]``, which index ``variable_checks`` and ``variable_edges``.
    """

    check_start: Indices
    check_variables: Indices
    labels: NDArray[np.uint8]
    variable_start: Indices
    variable_checks: Indices
    variable_edges: Indices

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Graph":
        """The graph of a matrix with sorted indices and no stored zeros."""
        m, n = matrix.shape
        by_variable = np.argsort(matrix.indices, kind="stable")
        checks = np.repeat(np.arange(m), np.diff(matrix.indptr))
        starts = np.concatenate([[0], np.cumsum(np.bincount(matrix.indices, minlength=n))])
        return cls(
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data.astype(np.uint8),
            starts.astype(np.int32),
            checks[by_variable].astype(np.int32),
            by_variable.astype(np.int32),
        )

    @property
    def check_degrees(self) -> Indices:
        """The number of variables in each check."""
        return np.diff(self.check_start)

    @property
    def variable_degrees(self) -> Indices:
        """The number of checks on each variable."""
        return np.diff(self.variable_start)

    @property
    def edge_checks(self) -> NDArray[np.intp]:
        """The check of each edge."""
        return np.repeat(np.arange(len(self.check_start) - 1), self.check_degrees)

    def as_one(self) -> tuple[Indices, Indices]:
        """Where each node's neighbours start, and the neighbours; checks follow the variables."""
        n, edges = len(self.variable_start) - 1, len(self.labels)
        start = np.concatenate([self.variable_start, self.check_start[1:] + edges])
        return start, np.concatenate([self.variable_checks + n, self.check_variables])

    def checks_of(self, variable: int) -> Indices:
        """The checks on one variable, in order."""
        start, end = self.variable_start[variable : variable + 2]
        return self.variable_checks[start:end]

    def edges_of(self, check: int) -> slice:
        """The edges of one check, as a slice of ``check_variables`` and ``labels``."""
        return slice(self.check_start[check], self.check_start[check + 1])


@compiled(allocates=False)
def largest_check_degree(graph: Graph) -> int:
    """For kernels. Numba takes seconds to compile NumPy's ``diff``."""
    largest = 0
    for check in range(len(graph.check_start) - 1):
        largest = max(largest, graph.check_start[check + 1] - graph.check_start[check])
    return largest


def girth(graph: Graph, circulant_size: int = 1) -> int | None:
    """The length of the shortest cycle, or None for a forest.

    A breadth-first search runs from one variable of each block column, no deeper than the best
    cycle so far. Searched nodes and the trees they leave behind are removed, so that a graph of
    very large girth costs no more than its size.
    """
    start, neighbours = graph.as_one()
    roots = np.arange(0, len(graph.variable_degrees), circulant_size)
    shortest = _shortest_cycle(start, neighbours, roots)
    return shortest if shortest <= len(start) else None


@compiled
def _remove(node: int, start: Indices, neighbours: Indices, degree: Indices, todo: Indices) -> None:
    """Take a node out, and with it every node that is then on no cycle. Degree 0 marks them."""
    degree[node] = 0
    todo[0], size = node, 1
    while size:
        size -= 1
        gone = todo[size]
        for other in neighbours[start[gone] : start[gone + 1]]:
            if degree[other] > 2:
                degree[other] -= 1
            elif degree[other]:
                degree[other] = 0
                todo[size] = other
                size += 1


@compiled
def _shortest_cycle(start: Indices, neighbours: Indices, roots: NDArray[np.int64]) -> int:
    nodes = len(start) - 1
    degree = start[1:] - start[:-1]
    queue = np.empty(nodes, np.int32)
    parent = np.empty(nodes, np.int32)
    depth = np.empty(nodes, np.int32)
    seen_from = np.full(nodes, -1, np.int32)
    for node in range(nodes):
        if degree[node] == 1:
            _remove(node, start, neighbours, degree, queue)
    best = nodes + 2
    for root in roots:
        if degree[root] == 0:
            continue
        queue[0], parent[root], depth[root], seen_from[root] = root, -1, 0, root
        head, tail = 0, 1
        while head < tail and 2 * depth[queue[head]] + 2 < best:
            node = queue[head]
            head += 1
            for other in neighbours[start[node] : start[node + 1]]:
                if degree[other] == 0 or other == parent[node]:
                    continue
                if seen_from[other] == root:
                    best = min(best, depth[node] + depth[other] + 1)
                else:
                    seen_from[other], parent[other], depth[other] = root, node, depth[node] + 1
                    queue[tail] = other
                    tail += 1
        _remove(root, start, neighbours, degree, queue)
    return best
