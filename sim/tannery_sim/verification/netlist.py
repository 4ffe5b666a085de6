"""Verilog as synthesis leaves it, for the same bench."""

from ..tools.families import library_named
from ..tools.running import workspace
from ..tools.synthesis import Mapped
from ..tools.toolchain import Toolchain


def synthesised(verilog: str, top: str, family: str | Mapped) -> str:
    """The design as a family's LUTs, flip-flops and RAMs, with their models."""
    declared = library_named(family) if isinstance(family, str) else family
    script = declared.synthesis.script(top)
    with workspace("netlist") as folder:
        (folder / "core.v").write_text(verilog, encoding="utf-8")
        # What is still undefined becomes zero, as it does in a bitstream.
        (folder / "core.ys").write_text(
            f"read_verilog core.v\n{script}"
            "setundef -zero -params\nsplitnets\nwrite_verilog -noattr cells.v\n"
        )
        Toolchain().run("yosys", ["-q", "core.ys"], folder)
        cells = (folder / "cells.v").read_text()
    # The models' time scale is not the bench's.
    return f"{declared.verilog_models()}\n`timescale 1ns/1ps\n{cells}"
