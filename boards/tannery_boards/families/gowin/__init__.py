"""The Gowin GW1N-9 and GW2A-18: their PLL and their tools."""

import re
from collections.abc import Iterator
from itertools import product

from amaranth import ClockSignal, Const, Instance, Module, Signal
from amaranth.build import Platform
from amaranth.build.run import BuildPlan
from amaranth.vendor import GowinPlatform

from tannery_hdl.fitting.device import GOWIN
from tannery_sim.tools.families.gowin import LIBRARY

from .. import ROUTED, SYNTHESISED, Family, Pll, Resources, Tally, board_clock, planned
from . import bitstream, cells

_OUTPUT_DIVIDERS = 2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128
_FLIP_FLOPS_IN_A_TILE = 6


def _die(platform: Platform) -> str:
    """Further letters in a series' name only tell what else is in the package."""
    return f"{platform.series[:4]}-{platform.size}"


def _pll_settings(input_mhz: float) -> Iterator[Pll]:
    """Within the ranges that both dies have. A fast detector comes first, and then a fast VCO."""
    for reference, feedback in product(range(1, 65), repeat=2):
        detector = input_mhz / reference
        mhz = detector * feedback
        outputs = [output for output in _OUTPUT_DIVIDERS if 500 < mhz * output <= 1000]
        if 3 <= detector <= 400 and outputs:
            yield Pll(mhz, detector, reference, feedback, outputs[-1])


def _add_pll(m: Module, platform: Platform, pll: Pll) -> Signal:
    locked = Signal()
    unused = {"CLKFB": 1, "RESET": 1, "RESET_P": 1, "FBDSEL": 6, "IDSEL": 6, "ODSEL": 6}
    unused |= {"DUTYDA": 4, "PSDA": 4, "FDLY": 4}
    m.submodules.pll = Instance(
        "rPLL",
        p_DEVICE=platform.family,
        p_FCLKIN=f"{pll.detector_mhz * pll.reference:g}",
        p_IDIV_SEL=pll.reference - 1,
        p_FBDIV_SEL=pll.feedback - 1,
        p_ODIV_SEL=pll.output,
        i_CLKIN=board_clock(m, platform),
        o_CLKOUT=ClockSignal(),
        o_LOCK=locked,
        **{f"i_{pin}": Const(0, width) for pin, width in unused.items()},
    )
    return locked


def _resources(platform: Platform) -> Resources:
    return GOWIN[_die(platform)]


def _tools(platform: Platform, plan: BuildPlan) -> list[list[str]]:
    """Amaranth's plan is for an older nextpnr, and has other names for its files."""
    synthesis, older, packing = planned(platform, plan)
    database = _die(platform) + platform.subseries_f
    routing = [
        "nextpnr-himbaechel-gowin",
        *older[1 : older.index("--family")],
        *("--vopt", f"family={database}", "--vopt", "cst=top.cst", "--json", SYNTHESISED),
        *("--freq", f"{platform.default_clk_frequency / 1e6:g}"),
    ]
    return [
        [*synthesis, "-o", SYNTHESISED],
        routing,
        [packing[0], "-d", database, *packing[3:-1], ROUTED],
    ]


def _recount(resources: Tally, log: str) -> None:
    """Count the sites that are in use, which nextpnr's figures are not.

    A flip-flop is fed only through the LUT beside it, so each that has no logic of its own takes
    one more. And among the flip-flops, nextpnr counts those that a LUT RAM keeps empty.
    """
    if paired := re.search(r"Constrained (\d+) LUTFF pairs", log):
        resources["DFF"]["used"] -= _FLIP_FLOPS_IN_A_TILE * resources["RAM16SDP4"]["used"]
        resources["LUT4"]["used"] += resources["DFF"]["used"] - int(paired[1])


FAMILY = Family(
    name="gowin",
    title="a Gowin GW1N-9 or GW2A-18",
    platform=GowinPlatform,
    accepts=lambda platform: platform.toolchain == "Apicula" and _die(platform) in GOWIN,
    resources=_resources,
    synthesis=LIBRARY.synthesis,
    bitstream="top.fs",
    lut4="LUT4",
    ff="DFF",
    bram="BSRAM",
    recount=_recount,
    pll_settings=_pll_settings,
    fine_pll=True,
    add_pll=_add_pll,
    cell_models=cells.CELL_MODELS,
    block_contents=cells.block_contents,
    placed_lut=cells.placed_lut,
    read_back=bitstream.read_back,
    verilog_models=LIBRARY.verilog_models,
    tools=_tools,
)
