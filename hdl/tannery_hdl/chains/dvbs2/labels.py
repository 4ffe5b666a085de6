"""The LLRs of one symbol's label as an item, with the first bit's in the lowest field."""

import numpy as np

from ...contract.streams import Items
from ..stage import Fields


def label_fields(count: int, llr_bits: int) -> Fields:
    """For labels of up to ``count`` bits."""
    return tuple((f"llr{place}", llr_bits) for place in range(count))


def label_items(llrs: Items, llr_bits: int) -> Items:
    """From integers by frame, symbol and bit of the label."""
    fields = llrs.astype(np.int64) & (1 << llr_bits) - 1
    return np.asarray((fields << llr_bits * np.arange(llrs.shape[-1])).sum(axis=-1))


def label_llrs(items: Items, count: int, llr_bits: int) -> Items:
    """The first ``count`` fields of each item along a last axis, still in two's complement."""
    fields = items.astype(np.int64)[..., None] >> llr_bits * np.arange(count)
    return np.asarray(fields & (1 << llr_bits) - 1, np.uint16)
