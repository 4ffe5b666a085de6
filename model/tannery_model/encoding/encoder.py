"""The systematic encoder: a plain reference and compiled kernels that run the same plan.

Time for a frame is linear in the plan's terms: the edges, plus the square of the gap at worst.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.code import Code
from ..codes.field import Symbols
from ..errors import InputError
from ..frames import Bits, as_known_bits
from ..simd.cache import compiled
from ..simd.lanes import (
    LANES,
    Words,
    from_planes,
    new_planes,
    pack_frames,
    repeat,
    to_planes,
    unpack_frames,
)
from ..simd.vector import load, store
from .plan import EncoderPlan, plan_encoder


class Encoder:
    """Puts a message in the code's information positions and fills in the parity."""

    def __init__(self, code: Code) -> None:
        if code.k == 0:
            raise InputError(
                "the matrix has full column rank, so there is no message to encode; "
                "is it transposed (--transpose)?"
            )
        self.code = code
        self.plan = plan_encoder(code)

    def encode(self, messages: ArrayLike) -> Bits:
        """Codewords for one message or an array of them, all as bits, a row for each frame."""
        symbols = self.message_symbols(messages)
        if self.code.q == 2:
            return unpack_frames(self.encode_packed(pack_frames(symbols)), self.code.n)
        return self.code.field.to_bits(self.encode_symbols(symbols))

    def message_symbols(self, messages: ArrayLike) -> Symbols:
        """Check messages that are given as bits, and return their symbols."""
        refusal = "a message is made of the bits 0 and 1 alone"
        bits = as_known_bits(messages, len(self.code.information_bits), refusal)
        return self.code.field.to_symbols(bits)

    def encode_packed(self, messages: Words) -> Words:
        """`encode` for a binary code, with 64 bits in a word, the first lowest."""
        return _encode_sliced(self.plan, self.code.information_positions, self.code.n, messages)

    def encode_symbols(self, messages: ArrayLike) -> Symbols:
        """`encode` with field elements in place of bits."""
        slots = self._load(messages)
        _run(self.plan, slots, self.code.field.products)
        return slots[:, : self.code.n]

    def reference(self, messages: ArrayLike) -> Symbols:
        """The golden model of `encode_symbols`."""
        slots = self._load(messages)
        for target, sources, factors in self.plan.steps():
            terms = self.code.field.products[factors, slots[:, sources]]
            slots[:, target] = np.bitwise_xor.reduce(terms, axis=1)
        return slots[:, : self.code.n]

    def _load(self, messages: ArrayLike) -> Symbols:
        code, symbols = self.code, np.atleast_2d(messages)
        if symbols.shape[1:] != (code.k,) or not np.isin(symbols, np.arange(code.q)).all():
            raise InputError(f"a message is {code.k} integers from 0 to {code.q - 1}")
        slots = np.zeros((len(symbols), self.plan.slots), np.uint8)
        slots[:, code.information_positions] = symbols
        return slots


@compiled(nogil=True)
def _run(plan: EncoderPlan, frames: Symbols, products: Symbols) -> None:
    for slots in frames:
        for step, target in enumerate(plan.targets):
            total = 0
            for term in range(plan.starts[step], plan.starts[step + 1]):
                total ^= products[plan.factors[term], slots[plan.sources[term]]]
            slots[target] = total


@compiled(nogil=True)
def _encode_sliced(
    plan: EncoderPlan, positions: NDArray[np.intp], n: int, messages: Words
) -> Words:
    words = -(-n // 64)
    codewords = np.empty((len(messages), words), np.uint64)
    message = new_planes(64 * messages.shape[1])
    slots = new_planes(max(plan.slots, 64 * words))
    for first in range(0, len(messages), LANES):
        frames = np.arange(first, min(first + LANES, len(messages)))
        to_planes(messages, frames, message)
        for row, position in enumerate(positions):
            store(slots, position, load(message, row))
        for step, target in enumerate(plan.targets):
            total = repeat(0)
            for term in range(plan.starts[step], plan.starts[step + 1]):
                total ^= load(slots, plan.sources[term])
            store(slots, target, total)
        slots[n:] = 0
        from_planes(slots[: 64 * words], frames, codewords)
    return codewords
