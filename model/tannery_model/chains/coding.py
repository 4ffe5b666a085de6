"""A chain's LDPC stage, and the code that its receiver decodes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..codes.code import Code
from ..decoders.success import Flags
from ..encoding.encoder import Encoder
from ..frames import Bits
from .stage import Stage


@lru_cache(maxsize=32)  # Chains that differ only in their inner stages share an encoder.
def _encoder(code: Code) -> Encoder:
    return Encoder(code)


class Coding(Stage):
    """Encodes each of ``blocks`` messages of ``k`` bits into a whole codeword.

    Args:
        code: Its first ``k`` bits that are not shortened hold the message, and lie together.
        known_zeros: Bits of a frame's codewords, end to end, that are 0 without being shortened.
    """

    name = "ldpc"

    def __init__(
        self, summary: str, code: Code, k: int, blocks: int = 1, known_zeros: Sequence[int] = ()
    ) -> None:
        self.summary, self.code, self.k, self.blocks = summary, code, k, blocks
        self.known_zeros = np.divmod(np.array(known_zeros, np.intp), code.n)
        self.length = blocks * code.n
        # Shortened bits that equal their own numbers are those before the first free bit.
        first = int(np.count_nonzero(code.shortened_bits == np.arange(len(code.shortened))))
        self.message = slice(first, first + k)

    def encode(self, bits: Bits) -> Bits:
        return self.codewords(bits.reshape(-1, self.k)).reshape(-1, self.length)

    def codewords(self, messages: Bits) -> Bits:
        """One for each message."""
        return _encoder(self.code).encode(messages)

    def needed_bits(self, heard: Flags) -> int:
        """How many of a codeword's first bits a decoder needs, if those ``heard`` were sent."""
        return self.code.n

    def decoded_code(self, heard: Flags) -> Code:
        """The code of so many first bits as ``heard`` has, in which the others are punctured."""
        punctured = tuple(np.setdiff1d(np.flatnonzero(~heard), self.code.shortened).tolist())
        if punctured == self.code.punctured:
            return self.code
        return self.code.replace(punctured=punctured)

    def may_be_right(self, code: Code, words: Bits) -> Flags:
        """Of some words that fail the checks of ``code``, those an outer check may vouch for."""
        return np.ones(len(words), np.bool_)
