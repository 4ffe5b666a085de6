"""A UART with eight data bits, no parity and one stop bit. A bit lasts ``divisor`` cycles."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out


class Receiver(wiring.Component):
    """Offers each byte for one cycle. A byte without its stop bit is dropped."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"line": In(1, init=1), "data": Out(8), "valid": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.line, line, init=1)
        timer, place, busy = Signal(range(self._divisor)), Signal(range(10)), Signal()
        m.d.sync += self.valid.eq(0)
        with m.If(~busy):
            m.d.sync += [busy.eq(~line), timer.eq(self._divisor // 2 - 1), place.eq(0)]
        with m.Elif(timer.any()):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(place == 9):
            m.d.sync += [busy.eq(0), self.valid.eq(line)]
        with m.Else():
            m.d.sync += [
                timer.eq(self._divisor - 1),
                place.eq(place + 1),
                self.data.eq(Cat(self.data[1:], line)),
                busy.eq(place.any() | ~line),  # A start bit that does not last was a glitch.
            ]
        return m


class Transmitter(wiring.Component):
    """Sends a stream of bytes."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"bytes": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The stop bit rides at the top of the shifter, which is empty once that has gone.
        shifter, timer = Signal(9), Signal(range(self._divisor))
        with m.If(timer.any()):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(shifter.any()):
            m.d.sync += [
                self.line.eq(shifter[0]),
                shifter.eq(shifter[1:]),
                timer.eq(self._divisor - 1),
            ]
        with m.Else():
            m.d.comb += self.bytes.ready.eq(1)
            with m.If(self.bytes.valid):
                m.d.sync += [
                    self.line.eq(0),
                    shifter.eq(Cat(self.bytes.payload, 1)),
                    timer.eq(self._divisor - 1),
                ]
        return m
