"""Where cores written for 0.2.0 find these names. New code takes them from their own rooms."""

from .contract.cost import Memory
from .fitting.device import Resources

__all__ = ["Memory", "Resources"]
