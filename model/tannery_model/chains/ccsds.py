"""CCSDS telemetry with LDPC on each transfer frame: CCSDS 131.0-B, sections 7, 9 and 10."""

from functools import cached_property

import numpy as np

from ..frames import Bits
from ..standards import ccsds_ar4ja, standard_code
from .coding import Coding
from .keys import Key, OneOf
from .stage import Family, Layout
from .wiring import ZERO, Wiring, prefix, scrambler, shift_register

AR4JA_CODES = {entry.name.removeprefix("ccsds-"): entry for entry in ccsds_ar4ja.CODES}
_C2_MARKER, _AR4JA_MARKER = "1ACFFC1D", "034776C7272895B0"
# The first bits of each sequence, and the delays of x^8 + x^7 + x^5 + x^3 + 1 and x^17 + x^14 + 1.
RANDOMISERS = {"255": ("11111111", (1, 3, 5, 8)), "131071": ("00011100011100011", (3, 17))}
_C2_BLOCK, _C2_MESSAGE_BLOCKS, _C2_SHORTENED, _C2_FILL = 511, 14, 18, 2


class _C2Coding(Coding):
    """The (8176,7154) subcode of C2 that the standard's generator makes, less its first 18 bits.

    The checks leave each of the two blocks of parity free to be inverted. The generator is made of
    circulants, and the first row of each ends in 0. That fixes the weight of each circulant's rows
    as odd or even, and so the weight of each block of parity, which inverting it would change.
    """

    def __init__(self) -> None:
        code = standard_code("ccsds-c2").replace(shortened=range(_C2_SHORTENED))
        super().__init__("LDPC (7.3)", code, _C2_MESSAGE_BLOCKS * _C2_BLOCK - _C2_SHORTENED)

    @cached_property
    def _odd_circulants(self) -> Bits:
        """By block of the message and of the parity, whether the generator's rows are odd there."""
        # The first 18 rows of block 0 are shortened, so row 18 of each block stands in for row 0.
        # It is that row rotated by 18, which moves the last bit, the 0, to place 17.
        messages = np.zeros((_C2_MESSAGE_BLOCKS, self.k), np.uint8)
        np.fill_diagonal(messages[:, ::_C2_BLOCK], 1)
        parity = self._any_codewords(messages)[:, _C2_MESSAGE_BLOCKS:]
        return np.asarray(np.bitwise_xor.reduce(parity, axis=2) ^ parity[..., _C2_SHORTENED - 1])

    def _any_codewords(self, messages: Bits) -> Bits:
        """By frame and block, with either choice for each block of parity."""
        words = super().codewords(np.pad(messages, ((0, 0), (0, 2))))
        return words.reshape(len(words), _C2_MESSAGE_BLOCKS + 2, _C2_BLOCK)

    def codewords(self, messages: Bits) -> Bits:
        blocks = self._any_codewords(messages)
        is_odd = np.asarray(np.bitwise_xor.reduce(blocks, axis=2))
        should_be_odd = is_odd[:, :_C2_MESSAGE_BLOCKS] @ self._odd_circulants & 1
        is_inverted = should_be_odd ^ is_odd[:, _C2_MESSAGE_BLOCKS:]
        blocks[:, _C2_MESSAGE_BLOCKS:] ^= is_inverted[..., None]
        return blocks.reshape(-1, self.code.n)


def _frame(code: str, randomiser: str, marker: str) -> Layout:
    coding: Coding
    if code == "c2":
        coding, fill, digits = _C2Coding(), _C2_FILL, _C2_MARKER
        summary = "without the 18 shortened bits, and with two zeros behind (7.3)"
    else:
        coding = Coding("LDPC (7.4)", standard_code(AR4JA_CODES[code].name), AR4JA_CODES[code].k)
        fill, digits, summary = 0, _AR4JA_MARKER, "without the punctured bits (7.4)"
    sources = np.append(coding.code.transmitted_bits, np.full(fill, ZERO))
    inner = [Wiring("codeblock", summary, coding.length, sources)]
    sequence = np.zeros(len(sources), np.uint8)
    if randomiser != "none":
        sequence = shift_register(*RANDOMISERS[randomiser], len(sources))
        inner.append(scrambler("randomised", "pseudo-randomiser (10)", sequence))
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(digits * (marker == "yes")), np.uint8))
    summary = f"attached sync marker {digits} (9)" if len(bits) else "no marker"
    inner.append(prefix("sent", summary, bits, len(sources)))
    # Any of C2's block columns can be inverted in a codeword.
    ending = sequence[-fill:] if fill else None
    return Layout(coding.k, [], coding, inner, marker=bits if len(bits) else None, ending=ending)


FAMILIES = [
    Family(
        "ccsds-tm",
        "CCSDS 131.0-B, sections 7, 9 and 10",
        "a transfer frame",
        [
            Key("code", "the LDPC code", OneOf("c2", *AR4JA_CODES)),
            Key("randomiser", "its period", OneOf(*RANDOMISERS, "none"), "255"),
            Key("marker", "whether one begins each frame", OneOf("yes", "no"), "yes"),
        ],
        _frame,
        "code=ar4ja-k1024-r12",
    )
]
