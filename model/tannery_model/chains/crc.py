"""A cyclic redundancy check behind a frame, or behind each of its blocks."""

import numpy as np

from ..frames import Bits
from .polynomials import parity_of
from .stage import Checked, OuterStage


class Crc(OuterStage):
    """Attaches the parity of ``generator`` to each of ``blocks`` blocks of ``k`` bits."""

    checks = True

    def __init__(self, name: str, summary: str, generator: int, k: int, blocks: int = 1) -> None:
        self.name, self.summary = name, summary
        self.generator, self.k, self.blocks = generator, k, blocks
        self.length = blocks * (k + generator.bit_length() - 1)

    def encode(self, bits: Bits) -> Bits:
        messages = bits.reshape(-1, self.k)
        return np.hstack([messages, parity_of(messages, self.generator)]).reshape(-1, self.length)

    def decode(self, bits: Bits) -> Checked:
        words = bits.reshape(-1, self.length // self.blocks)
        holds = ~parity_of(words, self.generator).any(axis=1)
        messages = words[:, : self.k].reshape(-1, self.blocks * self.k)
        return Checked(messages, np.reshape(holds, (-1, self.blocks)))
