"""A core, wrapped in the serial link, as a bitstream for a board."""

import dataclasses
import json
from pathlib import Path
from typing import Any

from tannery_hdl import Block
from tannery_hdl.contract.row import standing_alone
from tannery_model import InputError
from tannery_model.files import PathLike, check_writable, write_all
from tannery_model.frames import Frames
from tannery_sim.tools.running import Report, silent, workspace
from tannery_sim.tools.toolchain import Toolchain

from ..boards import BoardTop, bridge_of, open_platform
from ..families import family_of
from ..link.baud import baud_divisor
from ..link.protocol import DEFAULT_BAUD, identity
from ..link.top import SerialTop
from ..pll import plan_pll
from .attempts import describe_stall, may_be_chance
from .check import Check, Checked
from .flow import Flow
from .reports import Usage

REPORT_FORMAT, REPORT_VERSION = "tannery-build", 1


@dataclasses.dataclass(frozen=True)
class Build:
    """The outcome of `build`. The figures include the serial link.

    Attributes:
        bitstream: None if there is a ``problem``.
        problem: Why the design does not fit, route, meet timing or work, and what to change.
        identity: What the bitstream says of itself over the link.
        checked: What was simulated and compared after place and route.
    """

    board: str
    clock_mhz: float
    baud: int
    toolchain: str
    seed: int
    usage: Usage
    bitstream: Path | None
    problem: str | None
    identity: dict[str, Any]
    checked: Checked = dataclasses.field(default_factory=Checked)

    def to_json(self) -> dict[str, Any]:
        """The content of ``report.json``."""
        facts = dataclasses.asdict(self)
        usage = facts.pop("usage")
        return {
            "format": REPORT_FORMAT,
            "version": REPORT_VERSION,
            **facts,
            **usage,
            "bitstream": self.bitstream and str(self.bitstream),
            "fits": self.usage.fmax_mhz is not None,
            "timing_met": (self.usage.fmax_mhz or 0) >= self.clock_mhz,
        }


def build(
    core: Block,
    board: str,
    directory: PathLike,
    *,
    clock_mhz: float | None = None,
    baud: int = DEFAULT_BAUD,
    toolchain: str = "yowasp",
    seed: int = 1,
    check: bool = True,
    frames: Frames | None = None,
    report: Report = silent,
) -> Build:
    """Synthesise, place, route and check; write the bitstream, ``report.json`` and the logs.

    A design that does not fit, misses timing or fails the check gets a report, but no bitstream.

    Args:
        core: A core, a row or any other block.
        board: A name in `BOARDS`, or an Amaranth platform as ``module:Class``.
        directory: Where the files go.
        clock_mhz: The clock that a PLL is to make; by default the board's oscillator.
        baud: The rate of the serial link.
        toolchain: ``yowasp``, or ``native`` for the tools on PATH.
        seed: For the placer, and for the check's frames.
        check: Whether to simulate the routed netlist, and compare the bitstream with it.
        frames: Rows of bits or LLRs for the check to send, beside its random frames.
        report: Called with each step as it begins, and with the placer's and router's progress.
    """
    core = standing_alone(core)
    platform, tools = open_platform(board), Toolchain(toolchain)
    pll = plan_pll(platform, clock_mhz)
    clock_mhz = pll.mhz if pll else platform.default_clk_frequency / 1e6
    divisor = baud_divisor(clock_mhz * 1e6, baud, bridge_of(platform))
    bitstream = Path(directory, family_of(platform).bitstream).absolute()
    check_writable(directory)
    if frames is not None and not check:
        raise InputError("--frames are for the check; leave out --no-check")
    given = None if frames is None else core.to_items(frames)

    report("writing Verilog")
    with workspace("build") as folder:
        flow = Flow(platform, BoardTop(SerialTop(core, divisor), pll), core, folder, tools, seed)
        usage = flow.place_and_route(report)
        problem = shortage(core, board, usage) or _slowness(core, board, usage, clock_mhz)
        files: dict[Path, str | bytes] = {Path(directory, k): v for k, v in flow.logs().items()}
        checked = Checked(skipped="there is no bitstream" if problem else "--no-check was given")
        if problem is None:
            report("packing the bitstream")
            packed = flow.bitstream()
            if check:
                checked, problem = Check(flow, platform, core, baud, given, seed).run(report)
            if problem is None:
                files[bitstream] = packed

    made = None if problem else bitstream
    result = Build(
        board, clock_mhz, baud, toolchain, seed, usage, made, problem, identity(core), checked
    )
    files[Path(directory, "report.json")] = json.dumps(result.to_json(), indent=2) + "\n"
    write_all(files)
    if problem:
        bitstream.unlink(missing_ok=True)  # An older one would pass for this design's.
    return result


def shortage(core: Block, board: str, usage: Usage) -> str | None:
    """Why a design does not fit or route, and what to change; or None if it was routed."""
    if usage.fmax_mhz is not None:
        return None
    if stall := usage.stall:
        seed = "another --seed, " * may_be_chance(stall)
        return (
            f"the design does not route on {board}: {describe_stall(stall)}; "
            f"use {seed}a larger board, or {core.to_shrink}"
        )
    needs = (f"{r['used']:,} {kind} of {r['available']:,}" for kind, r in usage.shortages.items())
    return (
        f"the design does not fit {board}: "
        f"it needs {' and '.join(needs) or 'more room for its cells'}; "
        f"use a larger board, or {core.to_shrink}"
    )


def _slowness(core: Block, board: str, usage: Usage, clock_mhz: float) -> str | None:
    if usage.fmax_mhz is None or usage.fmax_mhz >= clock_mhz:
        return None
    return (
        f"the design misses timing on {board}: it reaches {usage.fmax_mhz:g} MHz of "
        f"{clock_mhz:g}; try a lower --clock, another --seed, or {core.to_speed_up}"
    )
