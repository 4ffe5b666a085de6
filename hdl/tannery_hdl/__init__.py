"""Amaranth cores, and their export as Verilog."""

from .core import Core
from .encoder import EncoderCore
from .export import export
from .majority.parallel import ParallelMajorityCore
from .streams import FrameFormat
from .verilog import to_verilog

__all__ = ["Core", "EncoderCore", "FrameFormat", "ParallelMajorityCore", "export", "to_verilog"]
