"""The AXI4-Stream ports of an exported core, and its module's name."""

import re
from typing import Literal, NamedTuple

from tannery_model import InputError

from ..contract.block import Block
from ..contract.streams import FrameFormat

# The keywords of Verilog and SystemVerilog that someone might pick as a name.
_KEYWORDS = re.compile(
    "always|and|assign|begin|bit|buf|byte|case|cell|checker|class|config|const|default|design|do|"
    "else|end|endmodule|event|final|for|function|if|initial|inout|input|int|integer|interface|"
    "library|logic|module|nand|nor|not|or|output|package|parameter|program|real|reg|string|table|"
    "task|time|type|wait|while|wire|xnor|xor"
)


class Port(NamedTuple):
    """A port of the top module."""

    name: str
    direction: Literal["in", "out"]
    bits: int
    meaning: str


def tdata_bits(frame: FrameFormat) -> int:
    """The width of ``tdata``, which AXI4-Stream wants in whole bytes."""
    return -(-frame.beat_bits // 8) * 8


def ports(core: Block) -> list[Port]:
    """The top module's ports, in order."""
    status_bits = core.status_layout.size
    what = "code" if core.coded and core.controls.is_only_a_code else "controls"
    user = Port(
        "s_axis_tuser", "in", core.controls.bits, f"the frame's {what}, read on its first beat"
    )
    return [
        Port("clk", "in", 1, "the clock"),
        Port("rst", "in", 1, "synchronous reset, active high"),
        Port("s_axis_tdata", "in", tdata_bits(core.input_format), "a beat of an input frame"),
        Port("s_axis_tvalid", "in", 1, "the beat is valid"),
        Port("s_axis_tready", "out", 1, "the core takes the beat"),
        Port("s_axis_tlast", "in", 1, "ignored" if core.is_unframed else "the frame's final beat"),
        *[user] * (user.bits > 0),
        Port("m_axis_tdata", "out", tdata_bits(core.output_format), "a beat of an output frame"),
        Port("m_axis_tvalid", "out", 1, "the beat is valid; it holds until it is taken"),
        Port("m_axis_tready", "in", 1, "the sink takes the beat"),
        Port("m_axis_tlast", "out", 1, "the frame's final beat"),
        Port("m_axis_tuser", "out", status_bits, "the frame's status, the same on all its beats"),
    ]


def module_name(core: Block, name: str | None = None) -> str:
    """Check a name for the top module, or make one from the names of the code and the core."""
    if name is None:
        code = (core.coded.code.name if core.coded else core.settings.get("chain", ""))[:60]
        return "_".join(re.findall("[a-z0-9]+", f"tannery {code} {core.name}".lower()))
    if _KEYWORDS.fullmatch(name):
        raise InputError(f"{name!r} cannot name a module, since it is a keyword of Verilog")
    if not re.fullmatch("[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name):
        raise InputError(
            f"{name!r} cannot name a module; use letters, digits and single underscores"
        )
    return name
