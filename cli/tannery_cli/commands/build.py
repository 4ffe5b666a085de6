"""``tannery build``."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..options import AsJson, Baud, CodeOptions, CoreOptions, Folder, Seed
from ..output import note, print_facts, print_json, steps

if TYPE_CHECKING:
    from tannery_boards import Build


def summary(result: "Build") -> dict[str, str]:
    """A build in a few lines."""
    usage = result.usage
    facts = {"area": f"{usage.lut4} LUT4, {usage.ff} FF, {usage.bram} block RAM, with the link"}
    if usage.fmax_mhz:
        facts["clock"] = f"routed for {usage.fmax_mhz:g} MHz, runs at {result.clock_mhz:g} MHz"
    if result.bitstream:
        facts["bitstream"] = str(result.bitstream)
    return facts


def build(
    source: CodeOptions,
    choice: CoreOptions,
    board: Annotated[str, typer.Option(help="icebreaker, ulx3s-25f, ulx3s-85f, or module:Class.")],
    output: Folder,
    clock: Annotated[
        float | None, typer.Option(help="In MHz, from a PLL.", show_default="the board's own")
    ] = None,
    baud: Baud = 1_000_000,
    toolchain: Annotated[
        Literal["yowasp", "native"], typer.Option(help="native uses Yosys and nextpnr from PATH.")
    ] = "yowasp",
    seed: Seed = 1,
    as_json: AsJson = False,
) -> None:
    """Put a core behind a serial link, and make a bitstream and report.json."""
    import tannery_boards

    core = choice.make(source.load(), board)
    with steps() as report:
        result = tannery_boards.build(
            core,
            board,
            output,
            clock_mhz=clock,
            baud=baud,
            toolchain=toolchain,
            seed=seed,
            report=report,
        )
    if as_json:
        print_json(result.to_json())
    else:
        print_facts(summary(result) | {"report": str(output / "report.json")})
    if result.problem:
        note(f"tannery: {result.problem}")
        raise typer.Exit(1)
