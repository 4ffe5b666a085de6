"""A core's Verilog file: a top module written for reading, and the generated modules below it."""

import re
from collections.abc import Sequence

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..contract.block import Block
from ..contract.controls import Controls
from ..contract.row import standing_alone
from .convert import component_verilog
from .header import header
from .ports import Port, module_name, ports, tdata_bits

# What Verilator's -Wall says of the way that Amaranth and Yosys write Verilog. Verilator stops at a
# rule that it does not know, so these are the names that 5.006 has.
LINT_WAIVERS = {
    "DECLFILENAME": "one file holds the top module and its parts",
    "UNUSEDSIGNAL": "names are kept for waveforms, and carries and spare bits of tdata are dropped",
    "WIDTH": "operands are extended with zeros, and sums are truncated to their target's width",
    "CASEOVERLAP": "a multiplexer is a casez on select lines of which at most one is set",
    "CMPCONST": "a control's limit may be the largest number that its bits hold",
    "UNSIGNED": "a control's limit may be 0, and so may a control that the core lacks",
    "LITENDIAN": "a counter with a single value has no bits",
}

# For Vivado's block designs: the interface that a port belongs to, and that interface's parameters.
_INTERFACES = {
    "clk": (
        "xilinx.com:signal:clock:1.0 clk CLK",
        "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET rst",
    ),
    "rst": ("xilinx.com:signal:reset:1.0 rst RST", "POLARITY ACTIVE_HIGH"),
}


class _FlatCore(wiring.Component):
    """A core with a port for each field of its streams."""

    def __init__(self, core: Block) -> None:
        self._hardware = hardware = core.create()
        source, sink = hardware.output, hardware.input
        self._inputs = {"input__data": sink.p.data, "input__last": sink.p.last}
        self._inputs |= {"input__valid": sink.valid, "output__ready": source.ready}
        self._inputs |= {f"input__{name}": sink.p[name] for name in core.controls.fields}
        self._outputs = {
            f"output__{f}": Value.cast(source.p[f]) for f in ("data", "last", "status")
        }
        self._outputs |= {"output__valid": source.valid, "input__ready": sink.ready}
        ins = {name: In(len(field)) for name, field in self._inputs.items()}
        super().__init__(ins | {name: Out(len(field)) for name, field in self._outputs.items()})

    def elaborate(self, platform: object) -> Module:
        # Adding to the core's own module saves a level of hierarchy that would hold only wires.
        m = body = self._hardware.elaborate(platform)
        if not isinstance(body, Module):
            m = Module()
            m.submodules.body = body
        m.d.comb += [field.eq(getattr(self, name)) for name, field in self._inputs.items()]
        m.d.comb += [getattr(self, name).eq(field) for name, field in self._outputs.items()]
        return m


def _declaration(port: Port) -> str:
    if port.name in _INTERFACES:
        interface, parameters = _INTERFACES[port.name]
        attributes = [
            f'X_INTERFACE_INFO = "{interface}"',
            f'X_INTERFACE_PARAMETER = "{parameters}"',
        ]
    else:
        bus, signal = port.name.rsplit("_", 1)
        attributes = [f'X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 {bus} {signal.upper()}"']
    width = f"[{port.bits - 1}:0] " if port.bits > 1 else ""
    lines = [f"(* {attribute} *)" for attribute in attributes]
    lines.append(f"{port.direction + 'put':<6} wire {width}{port.name}")
    return "\n".join(f"  {line}" for line in lines)


def _control_connections(controls: Controls) -> str:
    lines, low = [], 0
    for name, bits in controls.widths.items():
        part = f"[{low + bits - 1}:{low}]" if bits < controls.bits else ""
        lines.append(f"\n    .input__{name}(s_axis_tuser{part}),")
        low += bits
    return "".join(lines)


def _top_module(core: Block, name: str, parts: Sequence[str]) -> str:
    bits_in, bits_out = core.input_format.beat_bits, core.output_format.beat_bits
    spare = tdata_bits(core.output_format) - bits_out
    padding = f"\n  assign m_axis_tdata[{bits_out + spare - 1}:{bits_out}] = {spare}'b0;\n"
    declarations = ",\n".join(map(_declaration, ports(core)))
    hierarchy = "".join(f"  //   {part}\n" for part in parts)
    return f"""\
module {name}(
{declarations}
);
  // The instances below this module:
{hierarchy}\
  \\{name}.core core (
    .clk(clk),
    .rst(rst),

    .input__data(s_axis_tdata[{bits_in - 1}:0]),
    .input__last(s_axis_tlast),{_control_connections(core.controls)}
    .input__valid(s_axis_tvalid),
    .input__ready(s_axis_tready),

    .output__data(m_axis_tdata[{bits_out - 1}:0]),
    .output__last(m_axis_tlast),
    .output__status(m_axis_tuser),
    .output__valid(m_axis_tvalid),
    .output__ready(m_axis_tready)
  );
{padding if spare else ""}\
endmodule
"""


def to_verilog(
    core: Block, name: str | None = None, *, command: Sequence[str] | None = None
) -> str:
    """The core as one Verilog-2005 file. The same arguments always give the same text.

    Args:
        core: A core, a row or any other block.
        name: The top module's name, which every other module's name begins with.
        command: The words of the command that makes this file, for its header.
    """
    core, name = standing_alone(core), module_name(core, name)
    modules = component_verilog(_FlatCore(core), f"{name}.core")
    parts = sorted(re.findall(rf"^module \\{name}\.(\S+)", modules, re.MULTILINE))
    waivers = "".join(
        f"/* verilator lint_off {rule} */ // {why}\n" for rule, why in LINT_WAIVERS.items()
    )
    return (
        f"{header(core, name, command)}\n/* verilator lint_save */\n{waivers}\n"
        f"{_top_module(core, name, parts)}\n{modules}/* verilator lint_restore */\n"
    )
