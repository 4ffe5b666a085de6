"""Amaranth cores, and their export as Verilog."""

from .core import Core
from .encoder import EncoderCore
from .export import export
from .majority.parallel import ParallelMajorityCore
from .peeler.core import PeelerCore
from .streams import FrameFormat
from .verilog import to_verilog

__all__ = [
    "Core",
    "EncoderCore",
    "FrameFormat",
    "ParallelMajorityCore",
    "PeelerCore",
    "export",
    "to_verilog",
]
