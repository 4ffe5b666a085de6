"""Where cores written for 0.2.0 find these names. New code takes them from `contract`."""

from .contract.cost import Cost, Terms, Traffic

__all__ = ["Cost", "Terms", "Traffic"]
