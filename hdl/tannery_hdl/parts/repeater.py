"""Send the start of a frame again after its end."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..contract.streams import FrameFormat
from ..logic import count_up, ram, wire


class Repeater(wiring.Component):
    """Passes a frame on with no latency, and a cycle later ``beats`` more, going round it again.

    It repeats whole beats, so the spare lanes of the frame's final beat come again too.
    """

    def __init__(self, frame: FrameFormat, beats: int) -> None:
        self._frame, self._beats = frame, beats
        super().__init__({"input": In(frame.signature()), "output": Out(frame.signature())})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, sink, kept = self.input, self.output, min(self._beats, self._frame.beats)
        store = ram(m, "beats", self._frame.beat_bits, max(kept, 2))
        write, read = store.write_port(), store.read_port()
        written, address = Signal(range(kept + 1)), Signal(range(max(kept, 2)))
        count = Signal(range(self._beats + 1))
        reading, offering = Signal(), Signal()
        taken = wire(m, source.valid & source.ready, "taken")
        m.d.comb += [
            source.ready.eq(sink.ready & ~reading & ~offering),
            sink.valid.eq(offering | (source.valid & ~reading)),
            sink.p.data.eq(Mux(offering, read.data, source.p.data)),
            sink.p.last.eq(offering & ~reading),
            write.en.eq(taken & (written != kept)),
            write.addr.eq(written),
            write.data.eq(source.p.data),
            read.en.eq(~offering | sink.ready),
            read.addr.eq(address),
        ]

        with m.If(read.en):
            m.d.sync += offering.eq(reading)
        with m.If(read.en & reading):
            final = wire(m, count == self._beats - 1, "final")
            m.d.sync += [
                count_up(count, final),
                count_up(address, final | (address == kept - 1)),
                reading.eq(~final),
            ]
        with m.If(write.en):
            m.d.sync += written.eq(written + 1)
        with m.If(taken & source.p.last):
            m.d.sync += [written.eq(0), reading.eq(1)]
        return m
