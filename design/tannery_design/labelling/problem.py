"""What every labelling method works on: a graph, its short cycles, and the labels of its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tannery_model import Code
from tannery_model.seeded import Stream, below, shuffle

from ..cycles import Cycles

Exponents = NDArray[np.int64]


@dataclass
class Problem:
    """Give each edge an exponent, so that every row has one of its sets in some order.

    Attributes:
        graph: Its field is the one to label over, and its own labels are ignored.
        cycles: All cycles up to the longest length of interest.
        cancel: Cycles up to this length should all be cancelled.
        row_sets: For each check degree, the sets of exponents.
        checks: How often the full-rank condition has been tested on a cycle so far.
    """

    graph: Code
    cycles: Cycles
    cancel: int
    row_sets: Mapping[int, Sequence[Sequence[int]]]
    checks: int = 0

    def random_labels(self, state: Stream) -> Exponents:
        """A random set in a random order for each row."""
        rows = []
        for degree in self.graph.graph.check_degrees.tolist():
            sets = self.row_sets[degree]
            rows.append(np.array(sets[below(state, len(sets))], np.int64))
            shuffle(state, rows[-1])
        return np.concatenate(rows)

    def score(self, exponents: Exponents) -> tuple[int, ...]:
        """Uncancelled cycles by length. Lower is better, the shortest cycles counting first."""
        left = self.cycles.lengths[self.cycles.uncancelled(exponents, self.graph.q)]
        return tuple(np.bincount(left, minlength=self.cycles.edges.shape[1] + 1).tolist())

    def solved(self, exponents: Exponents) -> bool:
        """Whether every cycle that should be cancelled is."""
        return not any(self.score(exponents)[: self.cancel + 1])
