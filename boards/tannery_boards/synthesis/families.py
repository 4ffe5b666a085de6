"""What differs between the FPGA families."""

from typing import NamedTuple

from amaranth.build import Platform
from amaranth.vendor import LatticePlatform, SiliconBluePlatform

from tannery_model import InputError


class Family(NamedTuple):
    """Options for a family's tools, and what their reports call things.

    ``lut4``, ``ff`` and ``bram`` name a resource in nextpnr's report or, where that lumps them
    together, start the names of cells in Yosys's.
    """

    name: str
    synthesis_options: str
    bitstream: str
    lut4: str
    ff: str
    bram: str


ICE40 = Family("ice40", "", "top.bin", "SB_LUT4", "SB_DFF", "ICESTORM_RAM")
# Wide LUTs cost an ECP5 up to eight LUT4 each, and XOR trees gain no speed from them.
ECP5 = Family("ecp5", "-nowidelut", "top.bit", "TRELLIS_COMB", "TRELLIS_FF", "DP16KD")


def family_of(platform: Platform) -> Family:
    """The family of a board's FPGA."""
    if isinstance(platform, SiliconBluePlatform):
        return ICE40
    if isinstance(platform, LatticePlatform) and platform.family == "ecp5":
        return ECP5
    raise InputError(f"{type(platform).__name__} has neither an iCE40 nor an ECP5")
