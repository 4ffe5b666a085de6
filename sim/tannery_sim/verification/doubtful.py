"""Frames whose words satisfy every check, on both sides of the model's `SuccessRule`."""

import numpy as np

from tannery_hdl import Block
from tannery_hdl.contract.streams import Items
from tannery_model import Encoder

_SURE = np.float32(1e3)


def doubtful_frames(block: Block, generator: np.random.Generator) -> list[Items]:
    """Input frames for a decoder core, and none for any other.

    The first is empty. The next two are the zero word, with just enough bits heard and with one too
    few. For a shortened code, the last is a word of the whole matrix with ones in shortened bits.
    """
    core = block.coded
    if core is None or core.raw_items(np.zeros((1, core.code.bits), np.float32)) is None:
        return []
    code = core.code
    sent, enough = (
        generator.permutation(np.unique(code.transmitted_bits)),
        len(code.information_bits),
    )
    llrs = np.zeros((3, code.bits), np.float32)
    llrs[:, code.shortened_bits] = llrs[1, sent[:enough]] = llrs[2, sent[1:enough]] = _SURE
    if code.shortened:
        messages = generator.integers(0, 2, (8, len(code.mother.information_bits)))
        words = Encoder(code.mother).encode(messages)
        word = words[words[:, code.shortened_bits].any(axis=1).argmax()]
        llrs = np.vstack([llrs, np.where(word, -_SURE, _SURE)])
    items = core.raw_items(llrs)
    assert items is not None
    return list(items)
