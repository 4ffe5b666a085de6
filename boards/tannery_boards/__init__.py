"""Cores on FPGA boards: the serial link, synthesis and its reports."""

from .boards import BOARDS
from .synthesis.build import Build, build

__all__ = ["BOARDS", "Build", "build"]
