"""Adds a shift register's sequence to each frame: a scrambler, a randomiser or their undoing."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream

from tannery_model.chains.wiring import shift_register
from tannery_model.frames import Bits

from ...contract.cost import Cost
from ...contract.streams import Items
from ...logic import wire, xor_of
from ..stage import Quantity, Side, Stage, moves, pass_on

# A sequence's first bits, and how far back those bits lie whose sum is the next one.
Register = tuple[str, tuple[int, ...]]

_sequence = lru_cache(maxsize=64)(shift_register)


def negated(llrs: Items, bits: int) -> Items:
    """Items in two's complement, with the other sign. The most negative becomes the largest."""
    half = 1 << bits - 1
    return np.where(llrs == half, half - 1, -llrs.astype(np.int32) % (2 * half)).astype(llrs.dtype)


def negate(llr: Value) -> Value:
    """The logic for `negated`."""
    half = 1 << len(llr) - 1
    return Mux(llr == half, half - 1, -llr)[: len(llr)]


class Scrambler(Stage):
    """Where the sequence has a 1, it inverts a bit or negates an LLR.

    Args:
        side: Its items, which are LLRs if they have several bits.
        registers: The sequences; None leaves a frame as it is.
        choice: A frame's index into those.
        length: The items in a frame, which are whole beats.
    """

    passes_beats_at_once = True

    def __init__(
        self,
        name: str,
        summary: str,
        side: Side,
        registers: Sequence[Register | None],
        choice: Quantity,
        length: Quantity,
    ) -> None:
        self._registers, self._choice, self._length = registers, choice, length
        super().__init__(name, summary, (side, side), [choice, length])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._length.of(controls), self._length.of(controls)

    def transform(self, frames: Items, **controls: int) -> Items:
        if (register := self._registers[self._choice.of(controls)]) is None:
            return frames
        flips: Bits = _sequence(*register, frames.shape[1])
        bits = self.input_format.item_bits
        return frames ^ flips if bits == 1 else np.where(flips, negated(frames, bits), frames)

    @property
    def cost(self) -> Cost:
        state = sum(len(register[0]) for register in self._registers if register)
        return self._cost(state + 2 * self.input_format.beat_bits)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        lanes, bits = self.input_format.lanes, self.input_format.item_bits
        sequences = [
            self._generate(m, source, register) if register else Const(0, lanes)
            for register in self._registers
        ]
        flips = wire(m, Value.cast(Array(sequences)[self._choice.on(source)]), "flips")
        if bits == 1:
            pass_on(m, source, sink, source.p.data ^ flips)
            return
        llrs = (source.p.data.word_select(lane, bits) for lane in range(lanes))
        changed = (Mux(flip, negate(llr), llr) for flip, llr in zip(flips, llrs, strict=True))
        pass_on(m, source, sink, Cat(changed))

    def _generate(self, m: Module, source: stream.Interface, register: Register) -> Value:
        """The sequence's bits for the beat on ``source``."""
        (start, delays), lanes = register, self.input_format.lanes
        size = max(len(start), lanes)
        first = sum(int(bit) << place for place, bit in enumerate(_sequence(*register, size)))
        coming = Signal(size, init=first)
        # For each later bit, the set of those in the register whose sum it is.
        terms = [{place} for place in range(size)]
        for _ in range(lanes):
            summed: set[int] = set()
            for delay in delays:
                summed ^= terms[-delay]
            terms.append(summed)
        stepped = Cat(xor_of(coming[place] for place in sorted(each)) for each in terms[lanes:])
        with m.If(moves(source)):
            m.d.sync += coming.eq(Mux(source.p.last, first, stepped))
        return coming[:lanes]
