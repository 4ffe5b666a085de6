"""A register in both directions of a stream, where a path through its handshake would be long."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class SkidBuffer(wiring.Component):
    """Passes a beat a clock, a cycle later. Its input's ``ready`` comes straight from a register.

    That ``ready`` falls a cycle late, so there is a spare place for the beat that comes meanwhile.
    """

    def __init__(self, signature: stream.Signature) -> None:
        super().__init__({"input": In(signature), "output": Out(signature)})

    def elaborate(self, platform: object) -> Module:
        m, source, sink = Module(), self.input, self.output
        spare, is_spare_free = Signal(source.p.shape(), reset_less=True), Signal(init=1)
        m.d.comb += source.ready.eq(is_spare_free)
        with m.If(is_spare_free):
            m.d.sync += spare.eq(source.p)
        with m.If(sink.ready | ~sink.valid):
            m.d.sync += [
                sink.valid.eq(source.valid | ~is_spare_free),
                sink.p.eq(Mux(is_spare_free, source.p, spare)),
                is_spare_free.eq(1),
            ]
        with m.Elif(source.valid):
            m.d.sync += is_spare_free.eq(0)
        return m
