"""Which kernel of ``min-sum`` decodes some frames sooner. Both give the same bits.

Costs are for one iteration, and count the time that the batch kernel takes for one edge of a
register of frames. They were fitted on the standards' codes, with AVX2 and with AVX-512.
"""

import math
from typing import NamedTuple

from ...simd.bytes import WIDTH
from ...simd.registers import REGISTER_BYTES
from .lifted_plan import Lifted

_FOR_A_BLOCK, _FOR_A_CHAINED_VISIT = 0.35, 1.2
# Lanes idle while a batch waits for its slowest frames, or for enough others to end.
_WITH_EARLY_STOP = 1.25
# Once a batch's messages outgrow the processor's caches, each doubling adds so much to an edge.
_CACHED_BYTES, _FOR_A_DOUBLING = 3e6, 0.5


class Costs(NamedTuple):
    """Of a frame by itself, and of a register of frames side by side."""

    frame: float
    register: float

    @classmethod
    def of(cls, lifted: Lifted, edges: int, early_stop: bool) -> "Costs":
        """For a code of so many edges."""
        frame = lifted.reads.size + _FOR_A_BLOCK * len(lifted.writes)
        if lifted.links is not None:
            runs = lifted.runs
            steps = -(-lifted.places.size // runs["stride"])
            frame += _FOR_A_CHAINED_VISIT * int(steps @ (runs["end"] - runs["chained"]))
        for_an_edge = 1 + _FOR_A_DOUBLING * max(math.log2(WIDTH * edges / _CACHED_BYTES), 0)
        return cls(frame, edges * for_an_edge * (_WITH_EARLY_STOP if early_stop else 1))

    def favour_one_by_one(self, count: int) -> bool:
        """Whether so many frames should go one after the other."""
        return count * self.frame < -(-count // REGISTER_BYTES) * self.register
