"""A core behind the serial link."""

from amaranth import Module
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from tannery_hdl import Block

from ..instance import add_core
from .endpoint import Endpoint
from .framing import Deframer, Framer
from .protocol import BUFFER_BYTES
from .uart import Receiver, Transmitter


class SerialTop(wiring.Component):
    """The link, around an instance of the core's exported Verilog: the text that `verify` tests."""

    def __init__(self, core: Block, divisor: int) -> None:
        self._core, self._divisor = core, divisor
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        m.submodules.receiver = receiver = Receiver(self._divisor)
        m.submodules.buffer = buffer = fifo.SyncFIFOBuffered(width=8, depth=BUFFER_BYTES + 1)
        m.submodules.deframer = deframer = Deframer()
        m.submodules.endpoint = endpoint = Endpoint(core)
        m.submodules.framer = framer = Framer()
        m.submodules.transmitter = transmitter = Transmitter(self._divisor)

        m.d.comb += [receiver.line.eq(self.rx), self.tx.eq(transmitter.line)]
        m.d.comb += [buffer.w_data.eq(receiver.data), buffer.w_en.eq(receiver.valid)]
        wiring.connect(m, buffer.r_stream, deframer.bytes)
        wiring.connect(m, deframer.bits, endpoint.requests)
        wiring.connect(m, endpoint.replies, framer.bits)
        wiring.connect(m, framer.bytes, transmitter.bytes)

        add_core(m, core, endpoint.to_core, endpoint.from_core)
        return m
