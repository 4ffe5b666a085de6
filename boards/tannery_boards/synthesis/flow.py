"""Yosys, nextpnr and the packer, in turn."""

import dataclasses
from pathlib import Path

from amaranth.build import Platform

from tannery_hdl import Block, to_verilog
from tannery_model import ToolError
from tannery_sim.tools.running import Report
from tannery_sim.tools.toolchain import Toolchain

from ..boards import BoardTop
from ..families import ROUTED, SYNTHESISED, family_of
from .attempts import Plan, next_plan
from .progress import OUT_OF_ROOM, Progress, Stopped
from .reports import TIMING, YOSYS_REPORT, Attempt, Outcome, Placer, Usage, read_usage

_OUTPUTS = {"--report", "--textcfg", "--asc"}


class Flow:
    """The tools' work on ``top``, which holds an instance of ``core``, in ``folder``."""

    def __init__(
        self,
        platform: Platform,
        top: BoardTop,
        core: Block,
        folder: Path,
        tools: Toolchain,
        seed: int,
    ) -> None:
        self._family, self.folder, self.tools = family_of(platform), folder, tools
        self._platform, self._seed, self._spacers = platform, seed, 0
        self._easy_wire_length = core.easy_wire_length
        self._expected_wire_length = core.expected_wire_length
        is_static = core.prefers_static_placer and self._family.has_static_placer
        self._first_placer: Placer = "static" if is_static else "heap"
        platform.add_file("core.v", to_verilog(core))
        synthesis = self._family.synthesis
        plan = platform.prepare(
            top,
            verbose=True,
            script_after_read=synthesis.first_part("top"),
            synth_opts=synthesis.last_options,
            script_after_synth=YOSYS_REPORT,
            nextpnr_opts=f"--report {TIMING} --timing-allow-fail",
        )
        plan.extract(folder)
        self._synthesis, self._routing, self._packing = self._family.tools(platform, plan)

    def _run(self, command: list[str]) -> None:
        self.tools.run(command[0], command[1:], self.folder)

    def place_and_route(self, report: Report) -> Usage:
        """The design's figures. One that does not fit has no clock among them."""
        report("synthesising (on first use, YoWASP takes a minute to compile each tool)")
        self._run(self._synthesis)
        if self._is_overfull():
            return self._usage()
        attempts: list[Attempt] = []
        plan: Plan | None = self._first_plan()
        while plan:
            report(plan.announcement)
            if self._family.spreading and (attempts or plan.spread):
                netlist = self.folder / SYNTHESISED
                self._spacers = self._family.spreading.apply(self._platform, netlist, plan.spread)
            is_first = plan.placer == "heap" and all(each.placer != "heap" for each in attempts)
            attempts.append(self._attempt(plan, report, is_first=is_first and not plan.spread))
            plan = next_plan(attempts, self._share_for, self._wider_share)
        return dataclasses.replace(self._usage(), attempts=attempts)

    def _first_plan(self) -> Plan:
        """A dense placement takes minutes, which are saved if it is known to need spreading."""
        spread = 0.0
        if self._family.spreading and self._expected_wire_length and not self._pack().shortages:
            spread = self._share_for(self._expected_wire_length)
        return Plan(self._seed, spread, "placing and routing", placer=self._first_placer)

    def _attempt(self, plan: Plan, report: Report, *, is_first: bool) -> Attempt:
        """Run nextpnr until it ends, or its log shows that another way is better."""
        progress = Progress(
            report, lambda length: is_first and self._share_for(length) > 0, plan.timing_driven
        )
        tool, *arguments = self._routing
        arguments += ["--seed", f"{plan.seed:d}", "--write", ROUTED]
        if not plan.timing_driven:
            arguments.append("--no-tmdriv")
        if plan.placer != "heap":
            arguments += ["--placer", plan.placer]
        outcome: Outcome = "routed"
        try:
            Toolchain(self.tools.name, progress).run(tool, arguments, self.folder)
        except Stopped as stopped:
            outcome = stopped.outcome
            (self.folder / TIMING).unlink(missing_ok=True)  # It may have outrun its watcher.
        except ToolError:
            if not progress.complaint:
                raise
            outcome = progress.complaint
        counts = progress.wire_length, progress.arcs, progress.arcs_left
        return Attempt(plan.seed, plan.spread, outcome, *counts, plan.timing_driven, plan.placer)

    def _share_for(self, wire_length: int) -> float:
        if (spreading := self._family.spreading) and wire_length > self._easy_wire_length:
            return spreading.share_for(self._platform, self._usage().resources, wire_length)
        return 0

    def _wider_share(self, share: float) -> float | None:
        if spreading := self._family.spreading:
            return spreading.wider(self._platform, self._usage().resources, share)
        return None

    def _usage(self) -> Usage:
        return read_usage(self.folder, self._routing_log(), self._family, self._spacers)

    def pack_only(self) -> Usage:
        """The design's area, whether it fits or not, and no clock."""
        self._run(self._synthesis)
        return self._pack()

    def _pack(self) -> Usage:
        # nextpnr crashes if it is to write out cells that it has not placed.
        pairs = zip(["", *self._routing], self._routing, strict=False)
        command = [word for before, word in pairs if _OUTPUTS.isdisjoint((before, word))]
        self._run([*command, "--pack-only"])
        return self._usage()

    def _routing_log(self) -> str:
        log = self.folder / f"{self._routing[0]}.log"
        return log.read_text(errors="replace") if log.exists() else ""

    def _is_overfull(self) -> bool:
        """A placer that does not know of a shortage would try for many minutes."""
        try:
            return self._family.recount is not None and bool(self._pack().shortages)
        except ToolError:
            if any(complaint in self._routing_log() for complaint in OUT_OF_ROOM):
                return True
            raise

    def bitstream(self) -> bytes:
        """Pack the routed design."""
        self._run(self._packing)
        return (self.folder / self._family.bitstream).read_bytes()

    def logs(self) -> dict[str, bytes]:
        """Those of Yosys and nextpnr, by their file names."""
        names = (f"{command[0]}.log" for command in (self._synthesis, self._routing))
        return {name: (self.folder / name).read_bytes() for name in names}
