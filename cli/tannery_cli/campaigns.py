"""What `simulate` and `resume` share: the options of a run, its live table, and its results."""

import shlex
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import AsJson
from .output import format_table, note, print_json

if TYPE_CHECKING:
    from tannery_sim import Campaign, Experiment, Stop

_MOST_POINTS = 1000


def parse_points(text: str) -> list[float]:
    """Numbers and ranges of the form start:step:stop, with commas between."""
    points: list[Decimal] = []
    for item in text.split(","):
        try:
            first, *rest = map(Decimal, item.split(":"))
            step, last = rest or (Decimal(1), first)
            count = int((last - first) / step) + 1
        except (InvalidOperation, ValueError, ArithmeticError):
            raise typer.BadParameter(
                f"{item!r} is neither a number nor start:step:stop", param_hint="--at"
            ) from None
        if not 1 + bool(rest) <= count <= _MOST_POINTS:
            raise typer.BadParameter(
                f"{item!r} is not start:step:stop with 2 to {_MOST_POINTS} points, as in 4:0.5:6",
                param_hint="--at",
            )
        points += [first + index * step for index in range(count)]
    return [float(point) for point in points]


def results_table(campaign: "Campaign") -> str:
    """The points that have frames, for people."""
    columns = {
        **(
            {"Eb/N0": "{ebn0:.2f}", "Es/N0": "{esn0:.2f}"}
            if campaign.experiment.channel == "awgn"
            else {"at": "{at:g}"}
        ),
        "frames": "{frames}",
        "errors": "{frame_errors}",
        "FER": "{fer:.2e}",
        "95% interval": "{fer_low:.1e} {fer_high:.1e}",
        "BER": "{ber:.2e}",
        "undetected": "{undetected}",
        "iterations": "{mean_iterations:.1f}",
        "frames/s": "{frames_per_second:.0f}",
    }
    rows = (row for row in campaign.rows if row["frames"] and row["frames_per_second"])
    return format_table(
        list(columns), ([cell.format(**row) for cell in columns.values()] for row in rows)
    )


@dataclass
class Reporting:
    """Where a campaign's results go."""

    csv: Annotated[
        Path | None, typer.Option(help="Write the table as CSV; - is standard output.")
    ] = None
    keep: Annotated[
        Path | None, typer.Option(help="Write failing frames here, for decode or verify --frames.")
    ] = None
    as_json: AsJson = False

    def show(self, campaign: "Campaign") -> None:
        """Print the results, and write the CSV file."""
        from tannery_model.files import write_whole

        experiment = campaign.experiment
        if self.csv == Path("-"):
            print(campaign.to_csv(), end="")
            return
        if self.csv is not None:
            write_whole(self.csv, campaign.to_csv())
        if self.as_json:
            about = {
                "code": experiment.code.name,
                "decoder": experiment.decoder,
                "channel": experiment.channel,
            }
            print_json(
                about | {"rate": experiment.rate, "seed": experiment.seed, "points": campaign.rows}
            )
        else:
            print(results_table(campaign))


@dataclass
class RunOptions(Reporting):
    """When points end, and where they run."""

    errors: Annotated[
        int | None,
        typer.Option(
            min=1, help="Frame errors that end a point.", show_default="100, if no limit is given"
        ),
    ] = None
    frames: Annotated[
        int | None,
        typer.Option(
            min=1, help="Frames that end a point.", show_default="1000000, if no limit is given"
        ),
    ] = None
    seconds: Annotated[float | None, typer.Option(help="The time that ends a point.")] = None
    workers: Annotated[
        int | None, typer.Option(help="Local threads.", show_default="all cores")
    ] = None
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None

    def run(
        self, experiment: "Experiment", at: Sequence[float], default: "Stop", save: Path | None
    ) -> None:
        """Run with a live table, and report."""
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        from tannery_model import write_frames
        from tannery_sim import Stop, failing_frames, simulate

        limits = self.errors, self.frames, self.seconds
        stop = default if limits == (None, None, None) else Stop(*limits)
        console = Console(stderr=True)
        live = Live(
            "starting (Numba compiles its kernels on first use)", console=console, transient=True
        )

        def watch(campaign: "Campaign", index: int) -> None:
            if console.is_terminal and campaign.points[index].frames:
                live.update(Text(results_table(campaign), no_wrap=True))
            elif not console.is_terminal and stop.reached(campaign.points[index]):
                note(f"point {index + 1} of {len(campaign.points)} is finished")

        try:
            with live if console.is_terminal else nullcontext():
                campaign = simulate(
                    experiment,
                    at,
                    stop,
                    workers=self.workers,
                    scheduler=self.scheduler,
                    save=save,
                    watch=watch,
                )
        except KeyboardInterrupt:
            note(
                f"go on with: tannery resume {shlex.quote(str(save))}"
                if save
                else "use --save to be able to go on"
            )
            raise
        if self.keep is not None:
            write_frames(self.keep, failing_frames(campaign))
        self.show(campaign)
