"""A core behind the serial link."""

from amaranth import ClockSignal, Instance, Module, ResetSignal, Signal
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from tannery_hdl import Core
from tannery_hdl.verilog import module_name, tdata_bits
from tannery_model import InputError

from .endpoint import Endpoint
from .framing import Deframer, Framer
from .protocol import BUFFER_BYTES
from .uart import Receiver, Transmitter

DEFAULT_BAUD = 1_000_000
_LEAST_DIVISOR = 4


def baud_divisor(clock_hz: float, baud: int) -> int:
    """Cycles in a bit. The rate that results must be within 2.5% of the one asked for."""
    divisor = round(clock_hz / baud) if baud > 0 else 0
    if divisor < _LEAST_DIVISOR or abs(clock_hz / divisor / baud - 1) > 0.025:
        raise InputError(
            f"a clock of {clock_hz / 1e6:g} MHz cannot make {baud} baud; try --baud 115200"
        )
    return divisor


class SerialTop(wiring.Component):
    """The link, around an instance of the core's exported Verilog: the text that `verify` tests."""

    def __init__(self, core: Core, divisor: int) -> None:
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

        into, out_of = endpoint.to_core, endpoint.from_core
        data_in, data_out = (Signal(tdata_bits(f)) for f in (core.input_format, core.output_format))
        m.d.comb += [data_in.eq(into.p.data), out_of.p.data.eq(data_out)]
        m.submodules.core = Instance(
            module_name(core),
            i_clk=ClockSignal(),
            i_rst=ResetSignal(allow_reset_less=True),
            i_s_axis_tdata=data_in,
            i_s_axis_tvalid=into.valid,
            o_s_axis_tready=into.ready,
            i_s_axis_tlast=into.p.last,
            o_m_axis_tdata=data_out,
            o_m_axis_tvalid=out_of.valid,
            i_m_axis_tready=out_of.ready,
            o_m_axis_tlast=out_of.p.last,
            o_m_axis_tuser=out_of.p.status.as_value(),
        )
        return m
