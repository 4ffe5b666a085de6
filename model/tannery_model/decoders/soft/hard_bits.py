"""What a hard bit is worth to a decoder of LLRs.

Bits say nothing of their channel, so each frame is judged by itself. One that has erasures, and in
which peeling finds no contradiction, comes from an erasure channel: its known bits are certain. Any
other may have errors, and its bits get the reliability of a hard decision.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...channels.design_point import design_crossover
from ...codes.code import Code
from ...frames import ERASED, Bits
from ...simd.lanes import pack_frames
from ..erasure.peeling import Equations, peel_packed
from ..erasure.single import peel_each

_FEW_FRAMES = 16


def hard_bit_llr(code: Code) -> float:
    """The LLR of a received 0 that may be wrong: that at the code's default design point."""
    crossover = design_crossover(code.rate)
    return math.log((1 - crossover) / crossover)


@lru_cache(maxsize=4)
def checks_of(code: Code) -> Equations:
    """Those of the binary image."""
    return Equations.plain(code.binary_image().matrix)


def contradicts(checks: Equations, frames: Bits) -> NDArray[np.bool_]:
    """Whether peeling shows that a known bit of each whole frame is wrong."""
    if len(frames) <= _FEW_FRAMES:
        return peel_each(checks, frames.shape[1], frames.copy())[3]
    values, erased = pack_frames(frames == 1), pack_frames(frames == ERASED)
    return peel_packed(checks, frames.shape[1], values, erased)[1] > 0
