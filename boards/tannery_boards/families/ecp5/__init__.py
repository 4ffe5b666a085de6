"""The Lattice ECP5: its PLL and its tools."""

import math
from collections.abc import Iterator

from amaranth import ClockSignal, Instance, Module, Signal
from amaranth.build import Platform
from amaranth.vendor import LatticePlatform

from tannery_hdl.fitting.device import ECP5
from tannery_sim.tools.families.ecp5 import LIBRARY

from .. import Family, Pll, Resources, board_clock
from . import cells, congestion


def _pll_settings(input_mhz: float) -> Iterator[Pll]:
    for reference in range(1, 129):
        detector = input_mhz / reference
        if not 10 <= detector <= 400:
            continue
        for feedback in range(1, int(400 / detector) + 1):
            mhz = detector * feedback
            output = round(600 / mhz)
            if 400 <= mhz * output <= 800:
                yield Pll(mhz, detector, reference, feedback, output)
        # CLKOP, being in the loop, makes only multiples of the detector's rate. CLKOS divides the
        # VCO freely.
        for loop_output in range(math.ceil(400 / detector), int(800 / detector) + 1):
            for output in range(2, 129):
                mhz = detector * loop_output / output
                yield Pll(mhz, detector, reference, 1, output, loop_output)


def _preference(pll: Pll) -> tuple[float, ...]:
    """Among equal clocks: one output, a fast detector, and a VCO in mid-range."""
    if pll.loop_output is None:
        return (0, pll.reference)
    return (1, pll.reference, abs(pll.mhz * pll.output - 600))


def _add_pll(m: Module, platform: Platform, pll: Pll) -> Signal:
    locked = Signal()
    loop, loop_output = ClockSignal(), pll.loop_output or pll.output
    secondary = {}
    if pll.loop_output:
        loop = Signal(name="pll_loop")
        secondary = {
            "a_FREQUENCY_PIN_CLKOS": f"{pll.mhz:g}",
            "p_CLKOS_DIV": pll.output,
            "p_CLKOS_CPHASE": pll.output - 1,
            "p_CLKOS_ENABLE": "ENABLED",
            "o_CLKOS": ClockSignal(),
        }
    m.submodules.pll = Instance(
        "EHXPLLL",
        a_FREQUENCY_PIN_CLKI=f"{pll.detector_mhz * pll.reference:g}",
        a_FREQUENCY_PIN_CLKOP=f"{pll.detector_mhz * pll.feedback:g}",
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_CLKI_DIV=pll.reference,
        p_CLKFB_DIV=pll.feedback,
        p_CLKOP_DIV=loop_output,
        p_CLKOP_CPHASE=loop_output - 1,
        p_CLKOP_ENABLE="ENABLED",
        p_FEEDBK_PATH="CLKOP",
        i_CLKI=board_clock(m, platform),
        i_CLKFB=loop,
        i_RST=0,
        i_STDBY=0,
        o_CLKOP=loop,
        o_LOCK=locked,
        **secondary,
    )
    return locked


def _resources(platform: Platform) -> Resources:
    return ECP5[platform.device[-3:]]


FAMILY = Family(
    name="ecp5",
    title="an ECP5",
    platform=LatticePlatform,
    accepts=lambda platform: platform.family == "ecp5",
    resources=_resources,
    synthesis=LIBRARY.synthesis,
    bitstream="top.bit",
    lut4="TRELLIS_COMB",
    ff="TRELLIS_FF",
    bram="DP16KD",
    pll_settings=lambda input_mhz: sorted(_pll_settings(input_mhz), key=_preference),
    fine_pll=True,
    add_pll=_add_pll,
    cell_models=cells.CELL_MODELS,
    block_contents=cells.block_contents,
    placed_lut=cells.placed_lut,
    read_back=cells.read_back,
    verilog_models=LIBRARY.verilog_models,
    spreading=congestion.SPREADING,
    has_static_placer=True,
)
