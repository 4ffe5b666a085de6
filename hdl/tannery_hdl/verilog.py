"""A core as Verilog with AXI4-Stream ports."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from amaranth import Module
from amaranth.back import verilog
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tannery_model import InputError

from .core import Core
from .streams import FrameFormat

# The keywords of Verilog and SystemVerilog that someone might pick as a name.
_KEYWORDS = re.compile(
    "always|and|assign|begin|bit|buf|byte|case|cell|checker|class|config|const|default|design|do|"
    "else|end|endmodule|event|final|for|function|if|initial|inout|input|int|integer|interface|"
    "library|logic|module|nand|nor|not|or|output|package|parameter|program|real|reg|string|table|"
    "task|time|type|wait|while|wire|xnor|xor"
)

# What Verilator's -Wall says of the way that Amaranth and Yosys write Verilog.
LINT_WAIVERS = {
    "DECLFILENAME": "one file holds the top module and its parts",
    "UNUSEDSIGNAL": "names are kept for waveforms, and carries and spare bits of tdata are dropped",
    "PROCASSINIT": "registers have an initial value, as on an FPGA",
    "WIDTHEXPAND": "operands are extended with zeros",
    "WIDTHTRUNC": "constants and sums are cut to the width of their target",
    "CASEINCOMPLETE": "a default assignment comes before each case statement",
    "ASCRANGE": "a counter with a single value has no bits",
}


def tdata_bits(frame: FrameFormat) -> int:
    """The width of ``tdata``, which AXI4-Stream wants in whole bytes."""
    return -(-frame.beat_bits // 8) * 8


class AxiCore(wiring.Component):
    """A core under flat AXI4-Stream names, with its status on ``m_axis_tuser``."""

    def __init__(self, core: Core) -> None:
        self._core = core
        super().__init__(
            {
                "s_axis_tdata": In(tdata_bits(core.input_format)),
                "s_axis_tvalid": In(1),
                "s_axis_tready": Out(1),
                "s_axis_tlast": In(1),
                "m_axis_tdata": Out(tdata_bits(core.output_format)),
                "m_axis_tvalid": Out(1),
                "m_axis_tready": In(1),
                "m_axis_tlast": Out(1),
                "m_axis_tuser": Out(core.status_layout.size),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.d.comb += [
            core.input.p.data.eq(self.s_axis_tdata),
            core.input.p.last.eq(self.s_axis_tlast),
            core.input.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(core.input.ready),
            self.m_axis_tdata.eq(core.output.p.data),
            self.m_axis_tlast.eq(core.output.p.last),
            self.m_axis_tuser.eq(core.output.p.status),
            self.m_axis_tvalid.eq(core.output.valid),
            core.output.ready.eq(self.m_axis_tready),
        ]
        return m


def module_name(core: Core, name: str | None = None) -> str:
    """Check a name for the top module, or make one from the names of the code and the core."""
    if name is None:
        words = re.findall("[a-z0-9]+", f"tannery {core.code.name[:60]} {core.name}".lower())
        return "_".join(words)
    if not re.fullmatch("[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name) or _KEYWORDS.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a module; use letters, digits and single underscores"
        )
    return name


@contextmanager
def packaged_yosys() -> Iterator[None]:
    """Have Amaranth write Verilog with its own Yosys, so that the text is the same everywhere."""
    before = os.environ.get("AMARANTH_USE_YOSYS")
    os.environ["AMARANTH_USE_YOSYS"] = "builtin"
    try:
        yield
    finally:
        del os.environ["AMARANTH_USE_YOSYS"]
        os.environ.update({} if before is None else {"AMARANTH_USE_YOSYS": before})


def component_verilog(component: wiring.Component, name: str) -> str:
    """Any component as Verilog-2005, free of this machine's paths."""
    with packaged_yosys():
        return str(verilog.convert(component, name=name, emit_src=False, strip_internal_attrs=True))


def to_verilog(core: Core, name: str | None = None) -> str:
    """The core as one Verilog-2005 file. The same core always gives the same text."""
    name = module_name(core, name)
    header = (
        f"// {name}: the {core.name} core, written by Tannery.\n"
        f"// Code fingerprint: {core.code.fingerprint}\n"
    )
    waivers = "".join(
        f"/* verilator lint_off {rule} */ // {why}\n" for rule, why in LINT_WAIVERS.items()
    )
    body = component_verilog(AxiCore(core), name)
    return f"{header}/* verilator lint_save */\n{waivers}{body}/* verilator lint_restore */\n"
