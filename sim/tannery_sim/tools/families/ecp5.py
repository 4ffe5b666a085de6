"""Synthesis for the Lattice ECP5."""

import re
from pathlib import Path

from ..synthesis import CellLibrary, Synthesis, yosys_file


def _verilog_models() -> str:
    models = [yosys_file("lattice/common_sim.vh"), yosys_file("lattice/ccu2c_sim.vh")]
    models.append(Path(__file__).with_name("dp16kd.v").read_text("utf-8"))  # Yosys has none.
    # Icarus cannot parse an $error among a module's items, even in a cell that is not used.
    return re.sub(r"\$error\(.*\);", "", "\n".join(["`define NO_INCLUDES", *models]))


# Wide LUTs cost up to eight LUT4 each, and XOR trees gain no speed from them.
# Products of addresses are too small to deserve a multiplier.
LIBRARY = CellLibrary(Synthesis("synth_ecp5", "-nowidelut -nodsp", "DP16KD"), _verilog_models)
