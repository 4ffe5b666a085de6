"""Amaranth cores and other blocks, and their export as Verilog."""

from .chains.core import ChainCore
from .chains.trimmed import TrimmedCore
from .contract.block import Block
from .contract.controls import Control
from .contract.core import Core
from .contract.interface import StatusField
from .contract.row import Row
from .contract.streaming import StreamingBlock
from .contract.streams import FrameFormat
from .decoders.ems.core import EmsCore
from .decoders.gdbf.folded import FoldedGdbfCore
from .decoders.gdbf.parallel import ParallelGdbfCore
from .decoders.majority.folded import FoldedMajorityCore
from .decoders.majority.layered import LayeredMajorityCore
from .decoders.majority.parallel import ParallelMajorityCore
from .decoders.min_sum.core import MinSumCore
from .decoders.peeler.core import PeelerCore
from .decoders.peeler.pipelined import PipelinedPeelerCore
from .encoding.accumulate import AccumulateEncoderCore
from .encoding.block import BlockEncoderCore
from .encoding.serial import EncoderCore
from .encoding.wide import WideEncoderCore
from .export import export
from .export.top import to_verilog
from .fitting.device import Resources
from .tester.core import TesterCore
from .tester.min_sum import MinSumTesterCore

__all__ = [
    "AccumulateEncoderCore",
    "Block",
    "BlockEncoderCore",
    "ChainCore",
    "Control",
    "Core",
    "EmsCore",
    "EncoderCore",
    "FoldedGdbfCore",
    "FoldedMajorityCore",
    "FrameFormat",
    "LayeredMajorityCore",
    "MinSumCore",
    "MinSumTesterCore",
    "ParallelGdbfCore",
    "ParallelMajorityCore",
    "PeelerCore",
    "PipelinedPeelerCore",
    "Resources",
    "Row",
    "StatusField",
    "StreamingBlock",
    "TesterCore",
    "TrimmedCore",
    "WideEncoderCore",
    "export",
    "to_verilog",
]
