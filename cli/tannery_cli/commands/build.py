"""``tannery build``."""

import dataclasses
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..choices import CoreChoice
from ..core_frames import all_read_for
from ..options import AsJson, Baud, CodeOptions, Folder, FrameOptions, Seed
from ..output import note, print_facts, print_json, steps

if TYPE_CHECKING:
    from tannery_boards import Build, Checked, Usage, VendorArea
    from tannery_hdl import Block

_BOARDS = "icebreaker, ulx3s-25f, ulx3s-85f, tang-nano-9k, tang-primer-20k, or module:Class."


def _area(usage: "Usage") -> str:
    return f"{usage.lut4} LUT4, {usage.ff} FF, {usage.bram} block RAM"


def _checked(checked: "Checked") -> str:
    if checked.skipped:
        return f"nothing; {checked.skipped}"
    if checked.failed_stage:
        return f"wrong after {checked.failed_stage}"
    frames = f"{checked.frames} frame{'s' * (checked.frames != 1)}"
    return (
        f"the routed netlist was simulated at its pins, and equals the model on {frames}"
        f"{' (it is too large for more)' * checked.reduced}; "
        "the bitstream has the same LUTs and block RAMs"
    )


def summary(result: "Build") -> dict[str, str]:
    """A build in a few lines."""
    usage = result.usage
    facts = {"area": f"{_area(usage)}, with the link"}
    if usage.fmax_mhz:
        verb = "runs at" if usage.fmax_mhz >= result.clock_mhz else "short of"
        facts["clock"] = f"routed for {usage.fmax_mhz:g} MHz, {verb} {result.clock_mhz:g} MHz"
    facts["checked"] = _checked(result.checked)
    if result.bitstream:
        facts["bitstream"] = str(result.bitstream)
    return facts


def _vendor_area(area: "VendorArea") -> str:
    return (
        f"{area.luts} LUT6, {area.ff} FF, {area.bram} block RAM of {area.block_kbit} kbit; "
        "synthesis only, by Yosys"
    )


def _print_alone(
    core: "Block", board: str, usage: "Usage", areas: dict[str, "VendorArea"], as_json: bool
) -> str | None:
    from tannery_boards.synthesis.build import shortage

    problem = shortage(core, board, usage)
    if as_json:
        others = {name: dataclasses.asdict(area) for name, area in areas.items()}
        print_json(dataclasses.asdict(usage) | {"problem": problem, "synthesis_only": others})
    else:
        clock = {"clock": f"routed for {usage.fmax_mhz:g} MHz"} if usage.fmax_mhz else {}
        facts = {"area": f"{_area(usage)}, with a flip-flop on each port bit", **clock}
        print_facts(facts | {area.family: _vendor_area(area) for area in areas.values()})
    return problem


def build(
    source: CodeOptions,
    choice: CoreChoice,
    reader: FrameOptions,
    board: Annotated[str, typer.Option(help=_BOARDS)],
    output: Folder,
    clock: Annotated[
        float | None, typer.Option(help="In MHz, from a PLL.", show_default="the board's own")
    ] = None,
    baud: Baud = 1_000_000,
    toolchain: Annotated[
        Literal["yowasp", "native"], typer.Option(help="native uses Yosys and nextpnr from PATH.")
    ] = "yowasp",
    core_only: Annotated[
        bool, typer.Option("--core-only", help="Only measure the core, without the link.")
    ] = False,
    vendors: Annotated[
        bool, typer.Option(help="With --core-only, also synthesise for Xilinx and Intel.")
    ] = True,
    check: Annotated[
        bool, typer.Option(help="Simulate the routed netlist, and compare it with the model.")
    ] = True,
    frames: Annotated[str | None, typer.Option(help="A file of frames to check it on too.")] = None,
    seed: Seed = 1,
    as_json: AsJson = False,
) -> None:
    """Put a core behind a serial link, and make a checked bitstream and report.json."""
    import tannery_boards

    for option, value in (("--clock", clock), ("--frames", frames)):
        if core_only and value is not None:
            raise typer.BadParameter("it does not go with --core-only", param_hint=option)
    code = source.load_for_core()
    core = choice.make(code, board)
    given = None if frames is None else all_read_for(core, reader, frames)
    if core_only:
        with steps() as report:
            usage = tannery_boards.place_alone(
                core, board, toolchain=toolchain, seed=seed, logs=output, report=report
            )
            areas = {}
            if vendors:
                areas = tannery_boards.vendor_areas(core, toolchain=toolchain, report=report)
        problem = _print_alone(core, board, usage, areas, as_json)
    else:
        with steps() as report:
            result = tannery_boards.build_to_fit(
                choice.name,
                code,
                board,
                output,
                choice.settings(),
                core=core,
                on_retry=note,
                clock_mhz=clock,
                baud=baud,
                toolchain=toolchain,
                seed=seed,
                check=check,
                frames=given,
                report=report,
            )
        problem = result.problem
        if as_json:
            print_json(result.to_json())
        else:
            print_facts(summary(result) | {"report": str(output / "report.json")})
    if problem:
        note(f"tannery: {problem}")
        raise typer.Exit(1)
