"""Synthesis for the Lattice iCE40."""

from ..synthesis import CellLibrary, Synthesis, yosys_file

# Yosys 0.71 permutes a block's contents with XORs, so that its unused, undefined bits spread into
# the used ones. Defining them first is harmless in any version.
_DEFINE_UNUSED_BITS = (
    "memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt -no-auto-huge",
    "setundef -zero -params t:$__ICE40_RAM4K_",
)


def _verilog_models() -> str:
    # The models' default port values are SystemVerilog.
    return f"`define NO_ICE40_DEFAULT_ASSIGNMENTS\n{yosys_file('ice40/cells_sim.v')}"


LIBRARY = CellLibrary(
    Synthesis("synth_ice40", "", "SB_RAM40_4K*", _DEFINE_UNUSED_BITS), _verilog_models
)
