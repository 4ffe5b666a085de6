"""Complex symbols as items: a 16-bit I and Q, in two's complement."""

import numpy as np

from tannery_model.channels.constellations import Signals

from ...contract.streams import Items

PART_BITS, UNIT_BITS = 16, 12
SYMBOL = ("i", PART_BITS), ("q", PART_BITS)
_SCALE = f"times {1 << UNIT_BITS:,}, in two's complement. The constellation has a mean energy of 1"
MEANINGS = {"i": f"the symbol's real part {_SCALE}", "q": "its imaginary part, in the same way"}


def symbol_items(symbols: Signals) -> Items:
    """Rounded and saturated."""
    largest = (1 << PART_BITS - 1) - 1
    parts = np.stack([symbols.real, symbols.imag], axis=-1) * (1 << UNIT_BITS)
    return np.rint(parts).clip(-largest, largest).astype("<i2").view("<u4")[..., 0]


def parts_of(items: Items) -> Items:
    """The signed I and Q, along a last axis."""
    return np.ascontiguousarray(items, "<u4")[..., None].view("<i2")


def symbols_of(items: Items) -> Signals:
    """The inverse of `symbol_items`."""
    return (parts_of(items).astype(np.float32) / (1 << UNIT_BITS)).view(np.complex64)[..., 0]
