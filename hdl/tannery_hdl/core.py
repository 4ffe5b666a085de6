"""Where cores written for 0.1.0 and 0.2.0 find these names. New code takes them from `contract`."""

from .contract.block import DIFFICULTIES, UNCORRECTABLE, Difficulty
from .contract.core import Core
from .contract.interface import Status, StatusField

__all__ = ["DIFFICULTIES", "UNCORRECTABLE", "Core", "Difficulty", "Status", "StatusField"]
