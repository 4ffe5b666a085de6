"""Run a core's Verilog through the bench, and compare every bit and status with the model."""

import dataclasses
import json
import shutil
from collections.abc import Iterator
from typing import Any

import numpy as np

from tannery_hdl import Core, to_verilog
from tannery_hdl.verilog import module_name
from tannery_model import InputError
from tannery_model.files import PathLike, whole_file
from tannery_model.frames import Frames

from ..tools import Report, failure, run_tool, silent, workspace
from .netlist import ice40_netlist
from .scenarios import Scenario, plan_scenarios
from .simulators import WAVES, compile_design


@dataclasses.dataclass(frozen=True)
class Verification:
    """The outcome of `verify`.

    Attributes:
        frames: Frames compared with the model.
        failed_frames: Those among them that the model fails to decode, as some must.
        problems: A line for each frame that differed, and for each breach of the stream contract.
        cycles_per_frame: The mean, back to back, over the given frames or else noisy ones.
        latency: Cycles from the last input beat to the first output beat, for the first of them.
    """

    frames: int
    failed_frames: int
    problems: list[str]
    cycles_per_frame: float | None
    latency: int | None

    @property
    def mismatches(self) -> int:
        """The number of problems: 0 if the core equals the model."""
        return len(self.problems)


def verify(
    core: Core,
    *,
    frames: Frames | None = None,
    count: int = 32,
    seed: int = 0,
    simulator: str = "verilator",
    waves: PathLike | None = None,
    verilog: str | None = None,
    name: str | None = None,
    netlist: bool = False,
    report: Report = silent,
) -> Verification:
    """Simulate a core's exported Verilog under cocotb.

    Args:
        core: The core, which also supplies the model.
        frames: Rows of bits or LLRs, to run in place of ``count`` random noisy frames.
        count: Scales the number of random frames.
        seed: For the frames and the stalls.
        simulator: ``verilator`` or ``icarus``.
        waves: Where to write a VCD trace.
        verilog: Text to test in place of a fresh export, such as a file that was edited.
        name: Its top module, if that is not the default.
        netlist: Whether to synthesise the Verilog for an iCE40, and test the result.
        report: Called with each step as it begins.
    """
    if count < 1:
        raise InputError(f"the number of frames must be 1 or more, not {count}")
    scenarios = plan_scenarios(core, count, seed, None if frames is None else core.to_items(frames))
    name = module_name(core, name)
    report("writing Verilog")
    verilog = to_verilog(core, name) if verilog is None else verilog
    if netlist:
        report("synthesising it")
        verilog = ice40_netlist(verilog, name)
    report(f"compiling it with {simulator}")
    simulation = compile_design(verilog, name, simulator, waves=waves is not None)

    report(f"simulating {sum(len(scenario.frames) for scenario in scenarios)} frames")
    beats = core.input_format.beats + core.output_format.beats
    job = {
        "patience": 2 * core.max_latency + 40 * beats + 1000,
        "scenarios": [dataclasses.asdict(scenario) for scenario in scenarios],
    }
    with workspace("verify") as folder:
        log = folder / "simulation.log"
        (folder / "job.json").write_text(json.dumps(job))
        run_tool(simulation.command, log, simulation.environment("tannery_stream_bench"))
        if waves is not None:
            with (folder / WAVES).open("rb") as trace, whole_file(waves) as copy:
                shutil.copyfileobj(trace, copy)
        if not (folder / "seen.json").exists():
            raise failure("the bench", log)
        return _judge(core, scenarios, json.loads((folder / "seen.json").read_text()))


def _judge(core: Core, scenarios: list[Scenario], records: list[dict[str, Any]]) -> Verification:
    problems, failed = [], 0
    for scenario, seen in zip(scenarios, records, strict=True):
        inputs = np.array([core.input_format.unpack(beats) for beats in scenario.frames])
        outputs, statuses = core.model(inputs)
        failed += sum(not status["success"] for status in statuses)
        for index, frame in enumerate(seen["frames"]):
            misframed = len(scenario.frames[index]) != core.input_format.beats
            status = core.status_word(statuses[index], misframed)
            differences = _differences(core, frame, core.output_format.pack(outputs[index]), status)
            if difference := next(differences, None):
                problems.append(f"{scenario.name}, frame {index}: {difference}")
        problems += [f"{scenario.name}: {fault}" for fault in seen["faults"]]

    timed, sent = records[0]["frames"], records[0]["sent"]
    latency = timed[0]["start"] - sent[0] if timed and sent else None
    if latency is not None and latency > core.max_latency:
        problems.append(f"the latency is {latency} cycles, past the stated {core.max_latency}")
    cycles = None
    if len(timed) > 1:
        cycles = (timed[-1]["end"] - timed[0]["end"]) / (len(timed) - 1)
    return Verification(sum(len(s.frames) for s in scenarios), failed, problems, cycles, latency)


def _differences(core: Core, frame: dict[str, Any], beats: list[int], status: int) -> Iterator[str]:
    if len(frame["beats"]) != len(beats):
        yield f"{len(frame['beats'])} beats came, not {len(beats)}"
    for index, (seen, wanted) in enumerate(zip(frame["beats"], beats, strict=True)):
        if seen != wanted:
            yield f"beat {index} is {seen:#x}, and the model has {wanted:#x}"
    for seen in frame["status"]:
        if seen != status:
            theirs, ours = core.read_status(seen), core.read_status(status)
            yield f"the status is {theirs}, and the model has {ours}"
