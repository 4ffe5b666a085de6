"""Run a core's Verilog through the bench, and hold it to the model and the stream contract."""

import dataclasses
import json
import shutil
import warnings
from collections.abc import Sequence

import numpy as np

from tannery_hdl import Block, to_verilog
from tannery_hdl.contract.row import standing_alone
from tannery_hdl.contract.streams import Items
from tannery_hdl.verilog import module_name, tdata_bits
from tannery_model import InputError
from tannery_model.files import PathLike, whole_file
from tannery_model.frames import Frames

from ..tools.running import Report, failure, run_tool, silent, workspace
from ..tools.synthesis import DEFAULT_FAMILY, Mapped
from .given import check_given
from .judge import Expected, Verification, expect, judge
from .mixing import mixing_scenarios
from .netlist import synthesised
from .scenarios import Scenario, Traffic, linger, plan_scenarios, with_word
from .simulators import WAVES, compile_design

_BEATS_OF_A_LONG_RUN = 50_000


def verify(
    core: Block,
    *,
    frames: Frames | None = None,
    count: int = 32,
    seed: int = 0,
    simulator: str = "verilator",
    waves: PathLike | None = None,
    verilog: str | None = None,
    name: str | None = None,
    netlist: bool = False,
    family: str | Mapped | None = None,
    contract: bool = True,
    report: Report = silent,
    controls: int = 0,
) -> Verification:
    """Simulate a core's exported Verilog under cocotb.

    Args:
        core: A core, a row or any other block. It also supplies the model.
        frames: Rows of bits or LLRs, to run in place of ``count`` random noisy frames; or
            what `Block.to_items` takes, for a chain's core or a block that has no code.
        count: Scales the number of random frames.
        seed: For the frames, the source's pauses and the sink's backpressure.
        simulator: ``verilator`` or ``icarus``.
        waves: Where to write a VCD trace.
        verilog: Text to test in place of a fresh export, such as a file that was edited.
        name: Its top module, if that is not the default.
        netlist: Whether to synthesise the Verilog, and test the result.
        family: The FPGA family to synthesise it for, such as ``ecp5``; by default ``ice40``.
        contract: Whether to go on, after the noisy or given frames, to the stream contract.
        report: Called with each step as it begins.
        controls: The control word of the noisy or given frames, as from `Controls.word`.
    """
    if count < 1:
        raise InputError(f"the number of frames must be 1 or more, not {count}")
    if family is not None and not netlist:
        raise InputError("a family is what to synthesise for, so it needs netlist=True")
    core = standing_alone(core)
    timed = core.variant(controls) if controls else core
    given = None if frames is None else timed.to_items(frames)
    scenarios = plan_scenarios(core, count, seed, given, controls)
    scenarios = [*scenarios, *mixing_scenarios(core, count, seed)] if contract else scenarios[:1]
    name = module_name(core, name)
    if verilog is None:
        report("writing Verilog")
        verilog = to_verilog(core, name)
    else:
        check_given(verilog, core, name)
    if netlist:
        report("synthesising it")
        verilog = synthesised(verilog, name, family or DEFAULT_FAMILY)
    result, expected = _play(core, scenarios, verilog, name, seed, simulator, waves, report)
    if frames is None or not (unnoticed := _failed_on_the_host(timed, frames, expected[0])):
        return result
    warnings.warn(
        f"{unnoticed} of the given frames carry too little information, which this core's input "
        "cannot show; it sets success for them, so see Status in its data sheet",
        stacklevel=2,
    )
    return dataclasses.replace(result, failed_frames=result.failed_frames + unnoticed)


def verify_frames(
    core: Block, frames: Sequence[tuple[int, Items]], seed: int = 0, verilog: str | None = None
) -> Verification:
    """Send just these frames, each with its control word, with pauses and backpressure."""
    beats = [
        with_word(core, core.variant(word).input_format.pack(items), word) for word, items in frames
    ]
    scenario = Scenario("given frames", Traffic(beats, seed, garbage=True))
    return _play(core, [scenario], verilog or to_verilog(core), module_name(core), seed)[0]


def _play(
    core: Block,
    scenarios: list[Scenario],
    verilog: str,
    name: str,
    seed: int,
    simulator: str = "verilator",
    waves: PathLike | None = None,
    report: Report = silent,
) -> tuple[Verification, list[list[Expected]]]:
    """Run the bench. Returns its outcome, and what the model gives for each scenario."""
    report(f"compiling it with {simulator}")
    sent = [frame for scenario in scenarios for frame in scenario.traffic.frames]
    is_long = sum(map(len, sent)) > _BEATS_OF_A_LONG_RUN
    simulation = compile_design(verilog, name, simulator, waves=waves is not None, is_long=is_long)

    report(f"simulating {len(sent)} frames")
    expected = expect(core, scenarios)
    beats = max(each.input_format.beats + each.output_format.beats for each in core.variants)
    slowest = max(
        frame.latencies[-1] + frame.variant.stated_interference(frame.status)
        for frames in expected
        for frame in frames
    )
    job = {
        "seed": seed,
        "data_bits": tdata_bits(core.input_format),
        "has_controls": core.controls.bits > 0,
        "is_unframed": core.is_unframed,
        "usual_beats": core.input_format.beats,
        "lengths": _lengths_by_word(core, scenarios),
        "linger": linger(core),
        "patience": 2 * slowest + 40 * beats + 1000,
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
        seen = json.loads((folder / "seen.json").read_text())
    return judge(core, scenarios, expected, seen), expected


def _lengths_by_word(core: Block, scenarios: list[Scenario]) -> dict[int, dict[str, int]]:
    """The beats that a frame should have on each stream, for every control word that is sent."""
    cut_off = (scenario.reset.traffic for scenario in scenarios if scenario.reset)
    traffic = [*(scenario.traffic for scenario in scenarios), *cut_off]
    words = {frame[0] >> tdata_bits(core.input_format) for each in traffic for frame in each.frames}
    variants = {word: core.variant_for(word) for word in words}
    return {
        word: {"input": variant.input_format.beats, "output": variant.output_format.beats}
        for word, variant in variants.items()
    }


def _failed_on_the_host(core: Block, frames: Frames, expected: list[Expected]) -> int:
    """How many frames succeed in the core, and fail by `Core.uninformed`."""
    if core.coded is None:
        return 0
    success = np.array([frame.status["success"] for frame in expected], np.bool_)
    return int(np.count_nonzero(success & core.coded.uninformed(np.atleast_2d(frames))))
