"""Between a stream of the user's width and one of whole blocks."""

import dataclasses
import math

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..contract.streams import FrameFormat
from ..logic import count_up, wire


class Gearbox(wiring.Component):
    """Regroups the items of whole frames. The narrower side moves a beat a clock within a frame.

    It needs a shifter unless one width divides the other. An output beat has the ``extra`` fields
    of the latest input beat.
    """

    def __init__(self, source: FrameFormat, sink: FrameFormat, **extra: object) -> None:
        self._source, self._sink, self._extra = source, sink, extra
        super().__init__(
            {"input": In(source.signature(**extra)), "output": Out(sink.signature(**extra))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, sink = self.input, self.output
        unit = math.gcd(self._source.beat_bits, self._sink.beat_bits)
        arriving, leaving = self._source.beat_bits // unit, self._sink.beat_bits // unit
        held = Signal((arriving + leaving - 1) * unit)
        fill, index = Signal(range(arriving + leaving)), Signal(range(self._sink.beats))
        ending = Signal()

        m.d.comb += [
            sink.valid.eq(ending | (fill >= leaving)),
            sink.p.data.eq(held),
            sink.p.last.eq(index == self._sink.beats - 1),
        ]
        sent = wire(m, sink.valid & sink.ready, "sent")
        left = wire(m, Mux(sent, fill - leaving, fill)[: len(fill)], "left")
        m.d.comb += source.ready.eq(~ending & (left < leaving))
        taken = wire(m, source.valid & source.ready, "taken")

        placed = Mux(taken, source.p.data, 0)
        for place in range((leaving - 1).bit_length()):
            placed = wire(m, Mux(left[place], placed << (unit << place), placed), f"placed{place}")
        m.d.sync += [
            held.eq(Mux(sent, held[leaving * unit :], held) | placed),
            fill.eq(Mux(taken, left + arriving, left)),
        ]
        with m.If(taken):
            m.d.sync += ending.eq(source.p.last)
            m.d.sync += [sink.p[name].eq(source.p[name]) for name in self._extra]
        with m.If(sent):
            m.d.sync += count_up(index, sink.p.last)
        with m.If(sent & sink.p.last):
            m.d.sync += [held.eq(0), fill.eq(0), ending.eq(0)]
        return m


def blocks_from(
    m: Module, beats: stream.Interface, frame: FrameFormat, size: int
) -> stream.Interface:
    """The output of a `FrameGuard`, as beats of ``size`` items."""
    blocks = dataclasses.replace(frame, lanes=min(size, frame.items))
    if blocks == frame:
        return beats
    m.submodules.input_gearbox = gearbox = Gearbox(frame, blocks, error=1)
    wiring.connect(m, beats, gearbox.input)
    return gearbox.output


def blocks_to(
    m: Module, output: stream.Interface, frame: FrameFormat, size: int, status: object
) -> stream.Interface:
    """A stream of ``size`` items a beat that feeds a core's ``output``."""
    if frame.lanes == size:
        return output
    blocks = dataclasses.replace(frame, lanes=size)
    m.submodules.output_gearbox = gearbox = Gearbox(blocks, frame, status=status)
    wiring.connect(m, gearbox.output, wiring.flipped(output))
    return gearbox.input


def gearbox_pause(width: int, size: int) -> int:
    """The most cycles that a gearbox loses between frames."""
    return 0 if width == size else 2


def gearbox_latency(width: int, size: int) -> int:
    """The most cycles that the gearboxes on both sides add."""
    return 0 if width == size else 2 * -(-width // size) + 1
