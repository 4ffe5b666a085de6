"""``tannery explore``."""

import shlex
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from tannery_sim.algorithms.spelling import flags

from ..options import AsJson, MatrixOptions, Seed, TimeLimit
from ..output import format_table, note, print_json, searching

if TYPE_CHECKING:
    from tannery_boards import Design, Exploration, Limits
    from tannery_model import Code


_FIGURES = "at", "ebn0", "gain", "lut4", "bram", "mhz", "mbps", "worst_mbps", "latency_us", "cycles"
_COLUMNS = {
    "LUT4": "lut4",
    "RAM": "bram",
    "MHz": "mhz",
    "Mb/s": "mbps",
    "worst": "worst_mbps",
    "latency, us": "latency_us",
}
_CAUTIOUS_FIGURES = "lut4", "mhz", "mbps", "latency_us"


def _limit(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="Limits")


def _rivals(length: int | None, rate: str | None, matrix: MatrixOptions, seed: int) -> list["Code"]:
    from tannery_boards import codes_near
    from tannery_model import InputError

    if length is None or rate is None:
        raise InputError("give a CODE, or else --length and --rate")
    if matrix.typed():
        raise InputError(f"{matrix.typed().split()[0]} goes with a CODE")
    try:
        share = float(Fraction(rate))
    except (ValueError, ArithmeticError):
        problem = f"{rate!r} is not a number such as 0.5 or 2/3"
        raise typer.BadParameter(problem, param_hint="--rate") from None
    codes = codes_near(length, share, seed=seed)
    note(f"comparing {', '.join(code.name for code in codes)}")
    return codes


def _saved(code: "Code", folder: Path) -> str:
    """How a command names a rival: by its standard, or by the file that it is saved to."""
    from tannery_model import InputError, read_code, write_code

    if "standard" in code.origin:
        return code.name
    path = folder / f"{code.name}.tannery"
    if path.exists() and read_code(path) != code:
        raise InputError(f"{path} holds another code; choose another folder with -o")
    folder.mkdir(parents=True, exist_ok=True)
    write_code(code, path)
    note(f"saved {path}")
    return shlex.quote(str(path))


def _command(design: "Design", source: str, board: str) -> str:
    core = f"--core {design.core} {flags(design.options)}"
    return f"tannery build {source} {core} --board {shlex.quote(board)} -o build"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _print_designs(
    found: "Exploration", limits: "Limits", commands: list[str], several: bool
) -> None:
    limited = {
        "lut4": limits.max_lut4,
        "mbps": limits.min_mbps,
        "latency_us": limits.max_latency_us,
    }
    has_floors = any(design.error_floor for design in found.designs)

    def cell(design: "Design", figure: str) -> str:
        text = "~" * design.estimated + _number(getattr(design, figure))
        if design.estimated and limited.get(figure):
            return f"{text} ({_number(getattr(design.cautious, figure))})"
        return text

    from tannery_boards.exploration.survey import LOWEST_SIMULATED_FER
    from tannery_model.channels.catalogue import channel_of

    def row(design: "Design") -> dict[str, str]:
        head = channel_of(design.channel).measure.short_name
        noise = f"{design.at:g}" if design.gain is None else f"{design.at:.2f}"
        return {
            **({"code": design.code.name, "rate": f"{design.code.rate:.2f}"} if several else {}),
            "core": design.core,
            head: noise + ("*" if design.error_floor else " " * has_floors),
            **({} if design.gain is None else {"gain": f"{design.gain:.2f}"}),
            **{head: cell(design, figure) for head, figure in _COLUMNS.items()},
        }

    rows, first = list(map(row, found.designs)), found.designs[0]
    table = format_table(["", *rows[0]], ([n, *r.values()] for n, r in enumerate(rows, 1)))
    options = ["options", *(flags(design.options) for design in found.designs)]
    print("\n".join(map("  ".join, zip(table.splitlines(), options, strict=True))))
    how = "~ marks an estimate" if first.estimated else "Placed, routed and simulated"
    print(f"\n{how}, for the core alone; {found.considered} designs were considered.")
    if first.estimated and any(limited.values()):
        print(
            "Limits are judged by the figures in brackets, which allow for the estimates' errors."
        )
    if found.doubtful:
        print(f"{found.doubtful} more might meet the limits; --confirm measures those too.")
    how_near = "to about 0.1 dB"
    if first.fer < LOWEST_SIMULATED_FER:
        how_near = "by a rough estimate; check your choice with `tannery floor`"
    print(f"The noise is where the bit-exact model has a FER of {first.fer:g}, {how_near}.")
    if has_floors:
        print("* marks an error floor: the noise is less certain, and a lower FER costs much more.")
    print("Mb/s is of information, at that noise and at the core's fastest clock. These commands")
    print(
        "run at the board's slower one, unless you add --clock; the link may lower the fastest.\n"
    )
    for number, command in enumerate(commands, 1):
        print(f"{number:{len(str(len(commands)))}}  {command}")


def _as_json(design: "Design", command: str) -> Mapping[str, Any]:
    def figures(of: "Design", names: tuple[str, ...]) -> dict[str, Any]:
        values = {name: getattr(of, name) for name in names}
        return {name: round(v, 6) if isinstance(v, float) else v for name, v in values.items()}

    return {
        "code": design.code.name,
        "core": design.core,
        "options": design.options,
        **figures(design, _FIGURES),
        "estimated": design.estimated,
        "cautious": figures(design.cautious, _CAUTIOUS_FIGURES),
        "error_floor": design.error_floor,
        "command": command,
    }


def explore(
    matrix: MatrixOptions,
    board: Annotated[str, typer.Option(help="A board's name, as for build, or module:Class.")],
    code: Annotated[
        str | None,
        typer.Argument(metavar="[CODE]", help="A matrix file, or a name such as wifi-648-r12."),
    ] = None,
    length: Annotated[int | None, typer.Option(help="In place of CODE: the bits sent.")] = None,
    rate: Annotated[str | None, typer.Option(help="With --length: such as 0.5 or 2/3.")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="With --length: the folder for new codes.", show_default="codes"
        ),
    ] = None,
    channel: Annotated[Literal["awgn", "bsc", "bec"], typer.Option(help="The channel.")] = "awgn",
    fer: Annotated[float, typer.Option(help="The frame error rate to compare at.")] = 1e-3,
    core: Annotated[
        list[str] | None, typer.Option(help="Only this core; it can be repeated.")
    ] = None,
    min_mbps: Annotated[float | None, _limit("The least throughput, in information Mb/s.")] = None,
    max_lut4: Annotated[int | None, _limit("The most LUT4, for the core alone.")] = None,
    max_latency: Annotated[float | None, _limit("The longest latency, in microseconds.")] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Also list designs that a listed one nearly equals.")
    ] = False,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Place, route and simulate the designs listed.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw them: .png, .svg or .pdf.")] = None,
    time_limit: TimeLimit = 180,
    workers: Annotated[
        int | None, typer.Option(help="Local threads.", show_default="one a core")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler's address.")] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the best decoder cores for a code on a board."""
    import tannery_boards
    from tannery_model import InputError
    from tannery_model.files import check_output, check_writable
    from tannery_sim.campaigns.charts import chart_format

    limits = tannery_boards.Limits(min_mbps, max_lut4, max_latency)
    tannery_boards.resources_on(board)
    if plot:
        chart_format(plot)
        check_output(plot)
    if code is not None and (length is not None or rate is not None):
        raise InputError("give a CODE or else --length and --rate, not both")
    if code is not None and output is not None:
        raise InputError("-o is for the new codes of --length; --plot and --json give results")
    output = output or Path("codes")
    if code is None:
        check_writable(output)
    codes = _rivals(length, rate, matrix, seed) if code is None else [matrix.read(code)]

    with searching(time_limit, warn=False) as budget:
        found = tannery_boards.explore(
            codes,
            board,
            channel=channel,
            fer=fer,
            limits=limits,
            cores=core or (),
            thin=not everything,
            confirm=confirm,
            seed=seed,
            budget=budget,
            workers=workers,
            scheduler=scheduler,
            report=note,
        )
    if found.unfinished and found.designs:
        note(
            f"warning: the limit of {time_limit:g} s left out {len(found.unfinished)} decoders, "
            f"from {found.unfinished[0]} on; run it again to go on, or raise --time-limit"
        )

    winners = {design.code.name: design.code for design in found.designs}
    given = None if code is None else f"{shlex.quote(code)} {matrix.typed()}".strip()
    sources = {name: given or _saved(winner, output) for name, winner in winners.items()}
    commands = [_command(design, sources[design.code.name], board) for design in found.designs]
    if plot and found.designs:
        subject = f"{length} bits at rate {rate}" if code is None else codes[0].name
        tannery_boards.draw_designs(found.designs, plot, title=f"{subject} on {board}")
    if as_json:
        designs = list(map(_as_json, found.designs, commands))
        print_json(vars(found) | {"channel": channel, "fer": fer, "designs": designs})
    elif found.designs:
        _print_designs(found, limits, commands, several=code is None)
    if found.problem:
        advice = f"; the smallest board that would do is {found.smallest_board}"
        note(f"tannery: {found.problem}{advice * bool(found.smallest_board)}")
        raise typer.Exit(1)
