"""A core's exported Verilog inside a larger design, so that what is built is what was verified."""

from amaranth import ClockSignal, Instance, Module, ResetSignal, Signal
from amaranth.lib import stream

from tannery_hdl import Block
from tannery_hdl.verilog import module_name, tdata_bits


def add_core(m: Module, core: Block, into: stream.Interface, out_of: stream.Interface) -> None:
    """Put an instance of the core's module between two streams."""
    data_in, data_out = (Signal(tdata_bits(f)) for f in (core.input_format, core.output_format))
    m.d.comb += [data_in.eq(into.p.data), out_of.p.data.eq(data_out)]
    user = {"i_s_axis_tuser": core.controls.word_in(into.p)} if core.controls.bits else {}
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
        **user,
    )
