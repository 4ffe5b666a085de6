"""A code's binary image, arranged so that its circulant symmetry can divide a search.

An *orbit* is a set of variable nodes together with all its cyclic shifts. Each search finds one
member of an orbit, and counts for all of them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tannery_model import Code
from tannery_model.codes.graph import Graph, Indices
from tannery_model.codes.structure import quasi_cyclic_form
from tannery_model.seeded import GOLDEN, mixed
from tannery_model.simd.cache import compiled

Nodes = tuple[int, ...]  # A set of variable nodes, rising.


@dataclass(frozen=True, eq=False)
class SymmetricGraph:
    """The Tanner graph of a binary image without its shortened bits, block column by block column.

    Attributes:
        size: The lifting size, which is 1 if there is no symmetry.
        bits: For each variable node, its bit of the codeword.
        image: The binary image that it was made from.
    """

    matrix: sparse.csr_array
    size: int
    bits: NDArray[np.intp]
    image: Code

    @classmethod
    def of(cls, code: Code, *, is_exact: bool = True) -> "SymmetricGraph":
        """Unless it ``is_exact``, a symmetry is kept that a few entries or shortened bits break."""
        image = code.binary_image()
        form = quasi_cyclic_form(image)
        is_shortened = np.isin(form.columns, image.shortened_bits).reshape(-1, form.size)
        is_broken = form.missing or (is_shortened != is_shortened[:, :1]).any()
        size = 1 if is_exact and is_broken else form.size
        bits = form.columns.reshape(-1, size)[~is_shortened.reshape(-1, size).all(axis=1)].ravel()
        return cls(image.matrix[:, bits].sorted_indices(), size, bits, image)

    @cached_property
    def graph(self) -> Graph:
        """As the arrays that compiled code reads."""
        return Graph.of(self.matrix)

    def odd_checks(self, nodes: Nodes) -> int:
        """The b of an (a, b) trapping set."""
        checks = np.concatenate([self.graph.checks_of(node) for node in nodes])
        return int(np.count_nonzero(np.unique(checks, return_counts=True)[1] & 1))

    def orbit(self, nodes: Nodes) -> tuple[int, int]:
        """A number that names the set's orbit, and how many sets that has."""
        name, repeats = orbit_name(np.array(nodes, np.int32), len(nodes), self.size)
        return int(name), self.size // repeats


@compiled(nogil=True)
def orbit_name(nodes: Indices, count: int, size: int) -> tuple[np.uint64, int]:
    """A hash of the first ``count`` nodes that no cyclic shift changes, and how many keep the set.

    It is the least hash among the shifts that put a node of the lowest block column first in it.
    """
    lowest = nodes[0]
    for index in range(count):
        lowest = min(lowest, nodes[index])
    block_end = lowest - lowest % size + size
    least, repeats = np.uint64(0), 0
    for anchor in range(count):
        if nodes[anchor] >= block_end:
            continue
        shift, total = nodes[anchor] % size, np.uint64(0)
        for index in range(count):
            moved = nodes[index] - shift + size * (nodes[index] % size < shift)
            total += mixed(np.uint64(moved + 1) * GOLDEN)
        if repeats == 0 or total < least:
            least, repeats = total, 0
        repeats += total == least
    return least, repeats
