"""The decoders of hard decisions, which may have levels of reliability.

They describe their input alike, with ``levels``, ``boundaries`` and ``quantize``, and take it
packed. So they share the simulation's noise, the cores' streams and the tester.
"""

import numpy as np

from ..frames import Bits, Frames
from .gdbf.decoder import GdbfDecoder
from .gdbf.parameters import GdbfParameters
from .majority.decoder import MajorityDecoder
from .majority.parameters import MajorityParameters

HardDecoder = MajorityDecoder | GdbfDecoder
HardParameters = MajorityParameters | GdbfParameters


def representative_frames(parameters: HardParameters, signs: Bits, levels: Bits) -> Frames:
    """Frames that quantise to ``signs`` and ``levels``: bits for one level, and otherwise LLRs."""
    if parameters.levels == 1:
        return signs
    edges = np.array([0, *parameters.boundaries, 2 * parameters.boundaries[-1]])
    return np.asarray((edges[1:] + edges[:-1])[levels] * (0.5 - signs), np.float32)
