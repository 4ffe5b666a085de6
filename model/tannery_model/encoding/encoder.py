"""The systematic encoder: a plain reference, and the choice among the kernels that equal it.

Time for a frame is linear in the plan's terms: the edges, plus the square of the gap at worst.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..codes.code import Code
from ..codes.field import Symbols
from ..errors import InputError
from ..frames import Bits, as_known_bits, sent_part
from ..simd.cache import Plain, plain
from ..simd.lanes import LANES, Words, pack_frames, unpack_frames
from .kernels import encode_sliced, run_on_symbols
from .lifted import encode_each, plan_lifted
from .plan import EncoderPlan, plan_encoder

# Rough nanoseconds, by which a kernel is chosen. Across the lifting size, a frame pays for each
# vector that it reads, each slot, each bit, and each bit of a staircase.
_FOR_A_VECTOR, _FOR_A_SLOT, _FOR_A_LIFTED_BIT, _FOR_A_STAIR = 0.7, 7, 0.1, 0.3
# Side by side, each frame pays for its own bits, and a batch for all the lanes of each bit.
_FOR_A_SLICED_BIT, _FOR_A_BATCH_BIT = 0.15, 14
_ONLY_BITS = "a message is made of the bits 0 and 1 alone"


class Encoder:
    """Puts a message in the code's information positions and fills in the parity."""

    def __init__(self, code: Code) -> None:
        if code.k == 0:
            raise InputError(
                "the matrix has full column rank, so there is no message to encode; "
                "is it transposed (--transpose)?"
            )
        self.code, self._shape = code, (code.k * code.field.bits, code.bits)

    @cached_property
    def plan(self) -> EncoderPlan:
        """The steps on single symbols."""
        return plan_encoder(self.code)

    @cached_property
    def _lifted(self) -> tuple[Plain, float] | None:
        """The steps on whole blocks, if the code has them, and about a frame's nanoseconds."""
        if self.code.q != 2 or (program := plan_lifted(self.code)) is None:
            return None
        each = _FOR_A_VECTOR * program.vectors + _FOR_A_SLOT * program.slots
        each += _FOR_A_LIFTED_BIT * self.code.n + _FOR_A_STAIR * program.stairs * program.size
        return plain(program), each

    def _program_for(self, count: int) -> Plain | None:
        """Those steps, if so many frames are encoded sooner one by one than side by side."""
        if self._lifted is None:
            return None
        program, each = self._lifted
        for_a_bit = _FOR_A_SLICED_BIT * count + _FOR_A_BATCH_BIT * -(-count // LANES)
        return program if each * count < for_a_bit * self._shape[1] else None

    def encode(self, messages: ArrayLike, *, puncture: bool = False) -> Bits:
        """Codewords for one message or an array of them, all as bits, a row for each frame.

        Args:
            puncture: Give only the bits that are sent, in their order.
        """
        words = self._codewords(messages)
        return sent_part(self.code, words) if puncture else words

    def _codewords(self, messages: ArrayLike) -> Bits:
        array, (k, n) = np.asarray(messages), self._shape
        rows = array[None] if array.ndim == 1 else array
        # The lifted kernel checks the values itself, which saves two passes over them here.
        if rows.dtype != np.uint8 or rows.shape[1:] != (k,):
            rows = as_known_bits(array, k, _ONLY_BITS)
        if program := self._program_for(len(rows)):
            words = np.empty((len(rows), n), np.uint8)
            if encode_each(program, rows if rows.flags.carray else rows.copy(), words):
                return words
        symbols = self.message_symbols(rows)
        if self.code.q == 2:
            return unpack_frames(self.encode_packed(pack_frames(symbols)), n)
        return self.code.field.to_bits(self._run(symbols))

    def message_symbols(self, messages: ArrayLike) -> Symbols:
        """Check messages that are given as bits, and return their symbols."""
        return self.code.field.to_symbols(as_known_bits(messages, self._shape[0], _ONLY_BITS))

    def encode_packed(self, messages: Words) -> Words:
        """`encode` for a binary code, with 64 bits in a word, the first lowest."""
        return encode_sliced(self.plan, self.code.information_positions, self.code.n, messages)

    def encode_symbols(self, messages: ArrayLike) -> Symbols:
        """`encode` with field elements in place of bits."""
        return self._run(self._checked(messages))

    def reference(self, messages: ArrayLike) -> Symbols:
        """The golden model of `encode_symbols`."""
        slots = self._load(self._checked(messages))
        for target, sources, factors in self.plan.steps():
            terms = self.code.field.products[factors, slots[:, sources]]
            slots[:, target] = np.bitwise_xor.reduce(terms, axis=1)
        return slots[:, : self.code.n]

    def _run(self, symbols: Symbols) -> Symbols:
        slots = self._load(symbols)
        run_on_symbols(self.plan, slots, self.code.field.products)
        return slots[:, : self.code.n]

    def _checked(self, messages: ArrayLike) -> Symbols:
        code, symbols = self.code, np.atleast_2d(messages)
        if symbols.shape[1:] != (code.k,) or not np.isin(symbols, np.arange(code.q)).all():
            raise InputError(f"a message is {code.k} integers from 0 to {code.q - 1}")
        return symbols

    def _load(self, symbols: Symbols) -> Symbols:
        slots = np.zeros((len(symbols), self.plan.slots), np.uint8)
        slots[:, self.code.information_positions] = symbols
        return slots
