"""The packer: it joins pieces of any number of bits into whole beats."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...logic import wire


class Packer(wiring.Component):
    """Takes a piece a clock unless it holds two beats, which needs pieces wider than a beat.

    After a frame's last piece, none may be offered until that frame's last beat has been taken.

    Attributes:
        pieces: Each has a ``count`` of 1 to ``most`` bits, with zeros above those.
        beats: They are behind some logic.
    """

    def __init__(self, most: int, width: int) -> None:
        self._most, self._width = most, width
        piece = data.StructLayout({"bits": most, "count": range(most + 1), "last": 1})
        beat = data.StructLayout({"data": width, "last": 1})
        super().__init__(
            {"pieces": In(stream.Signature(piece)), "beats": Out(stream.Signature(beat))}
        )

    def elaborate(self, platform: object) -> Module:
        m, width, pieces, beats = Module(), self._width, self.pieces, self.beats
        held, count = Signal(width - 1 + self._most), Signal(range(width + self._most))
        has_last = Signal()
        m.d.comb += [
            beats.valid.eq((count >= width) | has_last),
            beats.p.data.eq(held),
            beats.p.last.eq(has_last & (count <= width)),
            pieces.ready.eq(beats.ready & ((count < 2 * width) if self._most > width else 1)),
        ]
        left = wire(m, Mux(count >= width, count - width, count)[: len(count)], "left")
        kept = Mux(beats.valid, held[width:], held)
        with m.If(beats.ready):
            m.d.sync += [held.eq(kept), count.eq(Mux(beats.p.last, 0, left))]
            m.d.sync += has_last.eq(has_last & ~beats.p.last)
        with m.If(pieces.valid & pieces.ready):
            m.d.sync += held.eq(kept | pieces.p.bits << left[: (width - 1).bit_length()])
            m.d.sync += [count.eq(left + pieces.p.count), has_last.eq(pieces.p.last)]
        return m
