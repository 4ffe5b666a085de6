"""Where cores written for 0.1.0 and 0.2.0 find these names. New code takes them from `contract`."""

from .contract.guard import FrameGuard
from .contract.streams import FrameFormat, Items

__all__ = ["FrameFormat", "FrameGuard", "Items"]
