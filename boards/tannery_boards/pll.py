"""A clock of the user's choice, from a board's oscillator. Frequencies are in MHz."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Instance, Module, Signal
from amaranth.build import Platform
from amaranth.lib import cdc

from tannery_model import InputError

from .synthesis.families import ICE40, family_of

_TOLERANCE = 0.01
# An iCE40's PLL takes over the input buffer of these pins, so it has to be fed from the pad.
_PLL_PADS = {("SG48", "35")}


class Pll(NamedTuple):
    """Dividers. The oscillator runs at ``mhz * output``; the phase detector at ``detector_mhz``."""

    mhz: float
    detector_mhz: float
    reference: int
    feedback: int
    output: int


def _ice40_settings(input_mhz: float) -> Iterator[Pll]:
    for reference, feedback, power in product(range(1, 17), range(1, 129), range(1, 7)):
        detector = input_mhz / reference
        mhz = detector * feedback / 2**power
        if 10 <= detector <= 133 and 533 <= detector * feedback <= 1066 and 16 <= mhz <= 275:
            yield Pll(mhz, detector, reference, feedback, 2**power)


def _ecp5_settings(input_mhz: float) -> Iterator[Pll]:
    for reference, feedback in product(range(1, 129), range(1, 81)):
        detector = input_mhz / reference
        mhz = detector * feedback
        output = min(round(600 / mhz), 128)
        if 3.125 <= detector <= 400 and 400 <= mhz * output <= 800 and mhz <= 400:
            yield Pll(mhz, detector, reference, feedback, output)


def plan_pll(platform: Platform, mhz: float | None) -> Pll | None:
    """The dividers that come within 1% of ``mhz``, or None if the oscillator itself does."""
    input_mhz = platform.default_clk_frequency / 1e6
    if mhz is None or abs(input_mhz - mhz) <= _TOLERANCE * input_mhz:
        return None
    search = _ice40_settings if family_of(platform) is ICE40 else _ecp5_settings
    settings = list(search(input_mhz))
    near = [pll for pll in settings if abs(pll.mhz - mhz) <= _TOLERANCE * pll.mhz]
    if near:
        return min(near, key=lambda pll: (round(abs(pll.mhz - mhz), 9), pll.reference))
    possible = sorted({input_mhz, *(round(pll.mhz, 2) for pll in settings)})
    nearest = [f for f in possible if f < mhz][-1:] + [f for f in possible if f > mhz][:1]
    raise InputError(
        f"the PLL cannot make {mhz:g} MHz from {input_mhz:g}; "
        f"try --clock {' or '.join(f'{f:g}' for f in nearest or [input_mhz])}"
    )


def add_pll(m: Module, platform: Platform, pll: Pll) -> None:
    """Drive the ``sync`` domain from a PLL, and hold it in reset until that locks."""
    m.domains.sync = ClockDomain()
    locked = Signal()
    make = _ice40_pll if family_of(platform) is ICE40 else _ecp5_pll
    m.submodules.pll = make(m, platform, pll, locked)
    m.submodules.reset = cdc.ResetSynchronizer(~locked)


def _oscillator(m: Module, platform: Platform) -> Signal:
    source, clock = platform.create_missing_domain("sync"), Signal(name="oscillator")
    source.d.comb += clock.eq(ClockSignal())
    m.submodules.oscillator = DomainRenamer("oscillator")(source)
    return clock


def _ice40_pll(m: Module, platform: Platform, pll: Pll, locked: Signal) -> Instance:
    name = platform.default_clk
    pin = None if name.startswith("SB_") else platform.lookup(name).ios[0].names[0]
    if (platform.package, pin) in _PLL_PADS:
        kind, source = "SB_PLL40_PAD", {"i_PACKAGEPIN": platform.request(name, dir="-").io}
    else:
        kind, source = "SB_PLL40_CORE", {"i_REFERENCECLK": _oscillator(m, platform)}
    return Instance(
        kind,
        p_FEEDBACK_PATH="SIMPLE",
        p_DIVR=pll.reference - 1,
        p_DIVF=pll.feedback - 1,
        p_DIVQ=pll.output.bit_length() - 1,
        p_FILTER_RANGE=1 + sum(pll.detector_mhz >= edge for edge in (17, 26, 44, 66, 101)),
        i_RESETB=1,
        i_BYPASS=0,
        o_PLLOUTGLOBAL=ClockSignal(),
        o_LOCK=locked,
        **source,
    )


def _ecp5_pll(m: Module, platform: Platform, pll: Pll, locked: Signal) -> Instance:
    return Instance(
        "EHXPLLL",
        a_FREQUENCY_PIN_CLKI=f"{pll.detector_mhz * pll.reference:g}",
        a_FREQUENCY_PIN_CLKOP=f"{pll.mhz:g}",
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_CLKI_DIV=pll.reference,
        p_CLKFB_DIV=pll.feedback,
        p_CLKOP_DIV=pll.output,
        p_CLKOP_CPHASE=pll.output - 1,
        p_CLKOP_ENABLE="ENABLED",
        p_FEEDBK_PATH="CLKOP",
        i_CLKI=_oscillator(m, platform),
        i_CLKFB=ClockSignal(),
        i_RST=0,
        i_STDBY=0,
        o_CLKOP=ClockSignal(),
        o_LOCK=locked,
    )
