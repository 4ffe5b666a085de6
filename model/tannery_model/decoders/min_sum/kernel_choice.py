"""Which kernel of ``min-sum`` decodes some frames sooner. Both give the same bits.

Costs are for one iteration, and count the time that the batch kernel takes for one edge of a
register of frames. They were fitted on the standards' codes, with AVX2 and with AVX-512.
"""

from typing import NamedTuple

from ...simd.bytes import WIDTH
from ...simd.registers import REGISTER_BYTES
from .lifted_plan import Lifted

_FOR_A_BLOCK, _FOR_A_CHAINED_VISIT = 0.35, 2.5
# Lanes idle while a batch waits for its slowest frames, or for enough others to end.
_WITH_EARLY_STOP = 1.25
# A batch whose messages are larger than this streams them through the processor's second cache.
_CACHED_BYTES, _BEYOND_THE_CACHE = 1 << 21, 1.4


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
        register = edges * (_WITH_EARLY_STOP if early_stop else 1)
        return cls(frame, register * (_BEYOND_THE_CACHE if WIDTH * edges > _CACHED_BYTES else 1))

    def favour_one_by_one(self, count: int) -> bool:
        """Whether so many frames should go one after the other."""
        return count * self.frame < -(-count // REGISTER_BYTES) * self.register
