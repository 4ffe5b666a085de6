"""``tannery verify``."""

import dataclasses
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..choices import Controls, CoreChoice, variant_named
from ..core_frames import all_read_for, note_controls_of_frames, wrong_messages
from ..options import AsJson, CodeOptions, ForBoard, FrameOptions, Seed
from ..output import note, print_facts, print_json, steps
from .verilog import ModuleName

Simulator = Annotated[Literal["verilator", "icarus"], typer.Option(help="The Verilog simulator.")]


def verify(
    source: CodeOptions,
    choice: CoreChoice,
    reader: FrameOptions,
    frames: Annotated[
        str | None, typer.Option(help="A file of frames of CODE to run and time.")
    ] = None,
    sent: Annotated[
        str | None, typer.Option(help="The codewords that --frames were, to count wrong messages.")
    ] = None,
    controls: Controls = None,
    count: Annotated[int, typer.Option(min=1, help="Scales the number of random frames.")] = 32,
    contract: Annotated[
        bool, typer.Option(help="After the noisy or given frames, test the stream contract.")
    ] = True,
    simulator: Simulator = "verilator",
    waves: Annotated[bool, typer.Option("--waves", help="Write a VCD trace.")] = False,
    waves_file: Annotated[
        Path | None, typer.Option(help="Where; implies --waves.", show_default="MODULE.vcd")
    ] = None,
    verilog: Annotated[
        list[Path] | None,
        typer.Option(help="Test this file, not a fresh export; repeat for more.", dir_okay=False),
    ] = None,
    netlist: Annotated[bool, typer.Option("--netlist", help="Test it after synthesis.")] = False,
    family: Annotated[
        str | None,
        typer.Option(
            help="For --netlist: ice40, ecp5 or gowin.", show_default="the board's, or ice40"
        ),
    ] = None,
    name: ModuleName = None,
    board: ForBoard = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Simulate a core's Verilog under cocotb, against the model and the stream contract."""
    import tannery_sim
    from tannery_hdl.verilog import module_name

    target = _family_on(board, family) if netlist and board is not None else family
    if target is not None and not netlist:
        raise typer.BadParameter("it needs --netlist", param_hint="--family")
    declared = None
    if target is not None:
        from tannery_boards.families import family_named

        declared = family_named(target)
    core = choice.make(source.load_for_core(), board)
    given, timed = None, variant_named(core, controls)
    if frames is not None:
        note_controls_of_frames(timed, controls)
        given = all_read_for(timed, reader, frames)
    wrong = None if sent is None else wrong_messages(timed, given, reader, sent)
    text = "\n".join(file.read_text(errors="replace") for file in verilog) if verilog else None
    trace = waves_file or (Path(f"{module_name(core, name)}.vcd") if waves else None)
    with steps() as report:
        result = tannery_sim.verify(
            core,
            frames=given,
            count=count,
            seed=seed,
            simulator=simulator,
            waves=trace,
            verilog=text,
            name=name,
            netlist=netlist,
            family=declared,
            contract=contract,
            report=report,
            controls=timed.number,
        )
    if as_json:
        more = {"waves": trace} | ({} if wrong is None else {"wrong_messages": wrong})
        print_json({"mismatches": result.mismatches, **dataclasses.asdict(result), **more})
    else:
        cycles, iteration = result.cycles_per_frame, result.cycles_per_iteration
        facts = {
            "frames": f"{result.frames} simulated, {result.failed_frames} of them uncorrectable",
            "mismatches": result.mismatches,
            "wrong messages": None
            if given is None or wrong is None
            else f"{wrong} of {len(given)}",
            "stream contract": None if contract else "not tested",
            "cycles per frame": cycles and f"{cycles:.1f}",
            "latency": result.latency and f"{result.latency} cycles",
            "worst latency": result.worst_latency and f"{result.worst_latency} cycles",
            "cycles per iteration": iteration and f"{iteration:g}",
            "waves": trace,
        }
        print_facts({key: value for key, value in facts.items() if value is not None})
    for problem in result.problems[:10]:
        note(problem)
    if result.mismatches:
        raise typer.Exit(1)


def _family_on(board: str, asked: str | None) -> str:
    from tannery_boards.boards import open_platform
    from tannery_boards.families import family_of

    family = family_of(open_platform(board)).name
    if asked not in (None, family):
        raise typer.BadParameter(f"the family of {board} is {family}", param_hint="--family")
    return family
