"""Between bytes, whose highest bit is sent first, and the beats of bits that the stages work on."""

import numpy as np
from amaranth import Cat, Module
from amaranth.lib import stream

from tannery_model.frames import Bits

from ...contract.cost import Cost
from ...contract.streams import Items
from ..stage import BIT, BYTE, Quantity, Side, Stage, pass_on, whole_beats


def bytes_of(bits: Bits | Items) -> Items:
    """Rows of bits as items, with zeros to fill up the last byte."""
    return np.packbits(bits.astype(np.uint8), axis=1).astype(np.uint16)


def bits_of(items: Items, count: int) -> Bits:
    """The first ``count`` bits of each row of bytes."""
    return np.unpackbits(items.astype(np.uint8), axis=1, count=count)


class _Octets(Stage):
    """Only wires: each byte is turned round."""

    passes_beats_at_once = True

    @property
    def cost(self) -> Cost:
        return self._cost(0)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        starts = range(0, len(source.p.data), 8)
        pass_on(m, source, sink, Cat(source.p.data[start : start + 8][::-1] for start in starts))


class FromBytes(_Octets):
    """Gives the first ``bits`` bits of a frame of bytes, ``width`` in a beat."""

    def __init__(self, bits: Quantity, width: int = 8) -> None:
        self._bits = bits
        super().__init__("from bytes", "", (Side(BYTE, width // 8), Side(BIT, width)), [bits])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return whole_beats(self._bits.of(controls), 8), self._bits.of(controls)

    def transform(self, frames: Items, **controls: int) -> Items:
        return bits_of(frames, self._bits.of(controls))


class ToBytes(_Octets):
    """Gives a frame of ``bits`` bits, which come ``width`` in a beat, as bytes."""

    def __init__(self, bits: Quantity, width: int = 8) -> None:
        self._bits = bits
        super().__init__("to bytes", "", (Side(BIT, width), Side(BYTE, width // 8)), [bits])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._bits.of(controls), whole_beats(self._bits.of(controls), 8)

    def transform(self, frames: Items, **controls: int) -> Items:
        return bytes_of(frames)
