"""A core, wrapped in the serial link, as a bitstream for a board."""

import dataclasses
import json
from pathlib import Path
from typing import Any

from tannery_hdl import Core, to_verilog
from tannery_model import ToolError
from tannery_model.files import PathLike, check_writable, write_all
from tannery_sim.tools import Report, silent, workspace

from ..boards import BoardTop, open_platform
from ..link.protocol import identity
from ..link.top import DEFAULT_BAUD
from .families import family_of
from .reports import TIMING, YOSYS_REPORT, Usage, read_usage
from .toolchain import Toolchain

REPORT_VERSION = 1


@dataclasses.dataclass(frozen=True)
class Build:
    """The outcome of `build`. The figures include the serial link.

    Attributes:
        bitstream: None if there is a ``problem``.
        problem: Why the design does not fit or misses timing, and what to change.
        identity: What the bitstream says of itself over the link.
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

    def to_json(self) -> dict[str, Any]:
        """The content of ``report.json``."""
        facts = dataclasses.asdict(self)
        usage = facts.pop("usage")
        return {
            "format": "tannery-build",
            "version": REPORT_VERSION,
            **facts,
            **usage,
            "bitstream": self.bitstream and str(self.bitstream),
            "fits": self.usage.fmax_mhz is not None,
            "timing_met": self.problem is None,
        }


def build(
    core: Core,
    board: str,
    directory: PathLike,
    *,
    baud: int = DEFAULT_BAUD,
    toolchain: str = "yowasp",
    seed: int = 1,
    report: Report = silent,
) -> Build:
    """Synthesise, place and route, and write the bitstream, ``report.json`` and the tools' logs.

    A design that does not fit or misses timing gets a report, but no bitstream.

    Args:
        core: The core.
        board: A name in `BOARDS`.
        directory: Where the files go.
        baud: The rate of the serial link.
        toolchain: ``yowasp``, or ``native`` for the tools on PATH.
        seed: For the placer.
        report: Called with each step as it begins.
    """
    platform, tools = open_platform(board), Toolchain(toolchain)
    family, clock_hz = family_of(platform), platform.default_clk_frequency
    top = BoardTop(core, clock_hz, baud)
    bitstream = Path(directory, family.bitstream).absolute()
    check_writable(directory)

    report("writing Verilog")
    platform.add_file("core.v", to_verilog(core))
    plan = platform.prepare(
        top,
        verbose=True,
        synth_opts=family.synthesis_options,
        script_after_synth=YOSYS_REPORT,
        nextpnr_opts=f"--report {TIMING} --timing-allow-fail --seed {seed:d}",
    )
    synthesis, routing, packing = json.loads(plan.files["build_top.json"])["commands"]
    with workspace("build") as folder:
        plan.extract(folder)
        report("synthesising (on first use, YoWASP takes a minute to compile each tool)")
        tools.run(synthesis[0], synthesis[1:], folder)
        report("placing and routing")
        try:
            tools.run(routing[0], routing[1:], folder)
        except ToolError:
            if not _ran_out_of_room(folder / f"{routing[0]}.log"):
                raise
        usage = read_usage(folder, family)
        problem = _problem(core, board, usage, clock_hz / 1e6)

        files: dict[Path, str | bytes] = {}
        if problem is None:
            report("packing the bitstream")
            tools.run(packing[0], packing[1:], folder)
            files[bitstream] = (folder / family.bitstream).read_bytes()
        for tool in (synthesis[0], routing[0]):
            files[Path(directory, f"{tool}.log")] = (folder / f"{tool}.log").read_bytes()

    made = None if problem else bitstream
    result = Build(
        board, clock_hz / 1e6, baud, toolchain, seed, usage, made, problem, identity(core)
    )
    files[Path(directory, "report.json")] = json.dumps(result.to_json(), indent=2) + "\n"
    write_all(files)
    if problem:
        bitstream.unlink(missing_ok=True)  # An older one would pass for this design's.
    return result


def _ran_out_of_room(log: Path) -> bool:
    text = log.read_text(errors="replace") if log.exists() else ""
    complaints = (
        "Unable to place cell",
        "Unable to find legal placement",
        "Failed to expand region",
    )
    return any(complaint in text for complaint in complaints)


def _problem(core: Core, board: str, usage: Usage, clock_mhz: float) -> str | None:
    if usage.fmax_mhz is None:
        needs = (
            f"{r['used']:,} {kind} of {r['available']:,}" for kind, r in usage.shortages.items()
        )
        return (
            f"the design does not fit {board}: it needs {' and '.join(needs) or 'more room'}; "
            f"use a larger board, or {core.to_shrink}"
        )
    if usage.fmax_mhz < clock_mhz:
        return (
            f"the design misses timing on {board}: it reaches {usage.fmax_mhz:g} MHz of "
            f"{clock_mhz:g}; try another --seed, or {core.to_speed_up}"
        )
    return None
