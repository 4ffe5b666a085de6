"""Attaches a CRC or the parity of a BCH code, which are both the remainder of a division."""

from collections.abc import Sequence

import numpy as np
from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import crc, stream

from tannery_model.chains.polynomials import parity_of

from ...contract.cost import Cost
from ...contract.streams import Items
from ...logic import lookup, wire
from ..stage import BIT, Delays, Quantity, Side, Stage, moves

LANES = 8


def divider(generator: int, is_reflected: bool = True) -> crc.Processor:
    """Divides beats of bits by a polynomial, as `parity_of` does.

    If ``is_reflected``, bit 0 of its ``crc`` is the highest power, which is sent first.
    """
    degree = generator.bit_length() - 1
    algorithm = crc.Algorithm(
        crc_width=degree,
        polynomial=generator ^ 1 << degree,
        initial_crc=0,
        reflect_input=True,
        reflect_output=is_reflected,
        xor_output=0,
    )
    return algorithm(LANES).create()


class ParityAttacher(Stage):
    """The frame's last beat waits on the input, while the parity leaves.

    Leading zeros do not change a remainder. So a message that ends inside a beat is divided as if
    it began inside one, and the parity is shifted back as it leaves. Feeding a divider its own
    highest byte shifts the next one up, and leaves it at zero for the next frame.

    Args:
        generators: Each has a degree that is a multiple of 8. The polynomial 1 attaches nothing.
        choice: A frame's index into those.
        bits: The length of its message.
        is_whole_bytes: Whether that is always a multiple of 8.
    """

    passes_beats_at_once = True

    def __init__(
        self,
        name: str,
        summary: str,
        generators: Sequence[int],
        choice: Quantity,
        bits: Quantity,
        is_whole_bytes: bool,
    ) -> None:
        self._generators, self._choice, self._bits = generators, choice, bits
        self._is_whole_bytes = is_whole_bytes
        super().__init__(name, summary, (Side(BIT, LANES), Side(BIT, LANES)), [choice, bits])

    def _degree(self, controls: dict[str, int]) -> int:
        return self._generators[self._choice.of(controls)].bit_length() - 1

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._bits.of(controls), self._bits.of(controls) + self._degree(controls)

    def delays(self, **controls: int) -> Delays:
        pauses = self._degree(controls) // LANES + 1
        return Delays(pauses, pauses)

    def transform(self, frames: Items, **controls: int) -> Items:
        if not self._degree(controls):
            return frames
        generator = self._generators[self._choice.of(controls)]
        return np.hstack([frames, parity_of(frames.astype(np.uint8), generator)])

    @property
    def cost(self) -> Cost:
        return self._cost(60 + 2 * sum(each.bit_length() for each in self._generators))

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        choice, is_parity = self._choice.on(source), Signal()
        # The lanes of the last beat that the message fills, and those that it leaves.
        spare = Const(0) if self._is_whole_bytes else (-self._bits.on(source))[:3]
        spare = wire(m, spare, "spare")
        earlier, fed, feeds = Signal(LANES), Signal(LANES), Signal()
        highest = []
        for index, generator in enumerate(self._generators):
            if generator == 1:
                highest.append(Const(0, LANES))
                continue
            m.submodules[f"divider{index}"] = part = divider(generator)
            m.d.comb += [part.data.eq(fed), part.valid.eq(feeds & (choice == index))]
            highest.append(part.crc[:LANES])
        parity = wire(m, Value.cast(Array(highest)[choice]), "parity")
        delayed_message = (Cat(earlier, source.p.data) << spare)[LANES : 2 * LANES]
        m.d.comb += fed.eq(Mux(is_parity, parity, delayed_message))

        parity_beats = [each.bit_length() // LANES for each in self._generators]
        beats_left = Signal(range(max(parity_beats) + 1))
        with m.If(~is_parity):
            m.d.comb += [
                sink.valid.eq(source.valid & ~source.p.last),
                sink.p.data.eq(source.p.data),
                source.ready.eq(sink.ready & ~source.p.last),
                feeds.eq(source.valid & (sink.ready | source.p.last)),
            ]
            with m.If(feeds):
                m.d.sync += [
                    earlier.eq(Mux(source.p.last, fed, source.p.data)),
                    is_parity.eq(source.p.last),
                    beats_left.eq(lookup(parity_beats, choice)),
                ]
        with m.Else():
            m.d.comb += [
                sink.valid.eq(1),
                sink.p.data.eq(Cat(earlier, parity) >> spare),
                sink.p.last.eq(beats_left == 0),
                source.ready.eq(sink.ready & sink.p.last),
                feeds.eq(sink.ready),
            ]
            with m.If(moves(sink)):
                m.d.sync += [
                    earlier.eq(parity),
                    is_parity.eq(~sink.p.last),
                    beats_left.eq(beats_left - 1),
                ]
