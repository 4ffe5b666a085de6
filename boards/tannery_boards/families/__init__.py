"""The FPGA families: each module or package here that declares a ``FAMILY``."""

import importlib
import json
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from amaranth import ClockSignal, DomainRenamer, Module, Signal
from amaranth.build import Platform
from amaranth.build.run import BuildPlan

from tannery_hdl import Resources as Resources
from tannery_model import InputError
from tannery_sim.tools.synthesis import DEFAULT_FAMILY, Synthesis
from tannery_sim.tools.toolchain import Toolchain

from ..check.circuit import CellModel
from ..check.memories import BlockContents
from ..check.netlist import Cell, Net
from ..check.readback import Configuration

SYNTHESISED, ROUTED = "top.json", "routed.json"  # The netlists that the tools leave.
Tally = dict[str, dict[str, int]]  # `used` and `available`, for each kind of resource.


class Pll(NamedTuple):
    """Dividers. The VCO runs at ``mhz * output``; the phase detector at ``detector_mhz``."""

    mhz: float
    detector_mhz: float
    reference: int
    feedback: int
    output: int
    loop_output: int | None = None  # The divider of another output, if that closes the loop.


class Spreading(NamedTuple):
    """How to thin a design out, so that its wires have room.

    A share is that of the device's logic which the design may not use. Each function first takes
    the platform, and ``Tally`` is of the design before it was spread.

    Attributes:
        share_for: The share for a design with this wire length, after analytic placement.
        wider: A larger share than one with which routing stalled, or None if there is no room.
        apply: Sets the share in a JSON netlist, and returns the LUTs that this takes.
    """

    share_for: Callable[[Platform, Tally, int], float]
    wider: Callable[[Platform, Tally, float], float | None]
    apply: Callable[[Platform, Path, float], int]


def planned(platform: Platform, plan: BuildPlan) -> list[list[str]]:
    """The commands of Amaranth's plan."""
    return list(json.loads(plan.files["build_top.json"])["commands"])


class Family(NamedTuple):
    """All that differs between families. Frequencies are in MHz."""

    name: str  # For --family.
    title: str  # For messages, with its article.
    platform: type[Platform]  # The family that names a board's nearest base class has that board.
    resources: Callable[[Platform], Resources]
    synthesis: Synthesis
    bitstream: str
    # A resource in nextpnr's report or, where that lumps them together, how Yosys's cells begin.
    lut4: str
    ff: str
    bram: str
    pll_settings: Callable[[float], Iterable[Pll]]  # From a clock; of equal ones, the best first.
    add_pll: Callable[[Module, Platform, Pll], Signal]  # Drives `sync`; returns "ready to run".
    cell_models: Mapping[str, CellModel]  # By cell type, before and after nextpnr packs them.
    block_contents: BlockContents
    placed_lut: Callable[[Cell], tuple[int, list[Net]] | None]  # Its table and inputs, if a LUT.
    read_back: Callable[[Toolchain, Path], Configuration]  # Unpacks the bitstream in a folder.
    verilog_models: Callable[[], str]  # Of the cells that synthesis leaves.
    # The commands that synthesise, route and pack; by default, those of Amaranth's plan.
    tools: Callable[[Platform, BuildPlan], list[list[str]]] = planned
    accepts: Callable[[Platform], bool] = lambda _: True  # If `platform` serves several families.
    # Whether the PLL's nearest clock may miss a baud rate that a neighbour within 1% makes.
    fine_pll: bool = False
    spreading: Spreading | None = None
    has_static_placer: bool = False
    # Corrects the resources that nextpnr lists, given its log, if they hide a shortage.
    recount: Callable[[Tally, str], None] | None = None
    first_release_fault: str | None = None  # What is wrong with its bitstreams from 0.1.0.


def board_clock(m: Module, platform: Platform) -> Signal:
    """The board's oscillator, as a PLL's reference."""
    source, clock = platform.create_missing_domain("sync"), Signal(name="oscillator")
    source.d.comb += clock.eq(ClockSignal())
    m.submodules.oscillator = DomainRenamer("oscillator")(source)
    return clock


def _families() -> list[Family]:
    names = (f"{__name__}.{found.name}" for found in pkgutil.iter_modules(__path__))
    declared = [m.FAMILY for m in map(importlib.import_module, names) if hasattr(m, "FAMILY")]
    return sorted(declared, key=lambda family: family.name != DEFAULT_FAMILY)


def family_named(name: str) -> Family:
    """The family called ``name``."""
    families = {family.name: family for family in _families()}
    if name not in families:
        raise InputError(f"unknown FPGA family {name!r}; choose {' or '.join(families)}")
    return families[name]


def family_of(platform: Platform) -> Family:
    """The family of a board's FPGA."""
    families, bases = _families(), type(platform).__mro__
    if fitting := [f for f in families if f.platform in bases and f.accepts(platform)]:
        return min(fitting, key=lambda family: bases.index(family.platform))
    titles = " nor ".join(family.title for family in families)
    raise InputError(f"{type(platform).__name__} has neither {titles}")
