"""What `simulate` and `resume` share: the options of a run, its live table, and its results."""

import math
import shlex
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tannery_sim.algorithms.catalogue import DECODERS

from .options import AsJson, Baud
from .output import format_table, note, print_json

if TYPE_CHECKING:
    from tannery_boards import Client
    from tannery_sim import Campaign, Experiment, Stop

_MOST_POINTS = 1000

AreEsN0 = Annotated[bool, typer.Option("--esn0", help="The points are Es/N0, not Eb/N0.")]
Points = Annotated[
    str, typer.Option(help="Probabilities, or Eb/N0 in dB: a list such as 4,5, or start:step:stop.")
]
Workers = Annotated[int | None, typer.Option(help="Local threads.", show_default="all cores")]
Scheduler = Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")]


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


def as_ebn0(points: Sequence[float], experiment: "Experiment") -> list[float]:
    """Points that were given as Es/N0."""
    if experiment.channel_model.measure.is_probability:
        raise typer.BadParameter("it goes with --channel awgn or rayleigh", param_hint="--esn0")
    return [round(point - 10 * math.log10(experiment.efficiency), 6) for point in points]


def results_table(campaign: "Campaign") -> str:
    """The points that have frames, for people."""
    columns = {
        **(
            {"at": "{at:g}"}
            if campaign.experiment.channel_model.measure.is_probability
            else {"Eb/N0": "{ebn0:.2f}", "Es/N0": "{esn0:.2f}"}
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
    if (count := campaign.experiment.transmissions) > 1:
        columns |= {f"FER after {n}": f"{{fer_after_{n}:.2e}}" for n in range(1, count + 1)}
        columns["transmissions"] = "{mean_transmissions:.2f}"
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

    def report(self, campaign: "Campaign") -> None:
        """Write the files, and print the results even if that fails."""
        from tannery_model import write_frames
        from tannery_model.files import write_whole
        from tannery_sim import failing_frames

        try:
            if self.csv is not None and self.csv != Path("-"):
                write_whole(self.csv, campaign.to_csv())
            if self.keep is not None:
                write_frames(self.keep, failing_frames(campaign))
        finally:
            self._show(campaign)

    def _show(self, campaign: "Campaign") -> None:
        experiment = campaign.experiment
        if self.csv == Path("-"):
            print(campaign.to_csv(), end="")
        elif self.as_json:
            is_of_bits = experiment.channel_model.measure.is_probability
            about = {
                "code": experiment.code.name,
                "decoder": experiment.decoder,
                "channel": experiment.channel_model.name,
                "modulation": None if is_of_bits else experiment.constellation.name,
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
    workers: Workers = None
    scheduler: Scheduler = None
    port: Annotated[
        str | None, typer.Option(help="The port of a board with the tester, or: simulated.")
    ] = None
    baud: Baud = 1_000_000

    def _tester(self, experiment: "Experiment") -> "AbstractContextManager[Client | None]":
        if self.port is None:
            return nullcontext()
        from tannery_boards import connect
        from tannery_sim.campaigns.tester import check_for_tester

        check_for_tester(experiment)
        settings = replace(experiment.settings, tester=True)
        return connect(
            self.port, experiment.decoder, experiment.ldpc_code, settings, baud=self.baud
        )

    def run(
        self, experiment: "Experiment", at: Sequence[float], default: "Stop", save: Path | None
    ) -> None:
        """Run with a live table, and report."""
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        from tannery_model.files import check_output
        from tannery_sim import Stop, simulate

        for output in (self.csv, self.keep, save):
            check_output(output)
        if self.keep and experiment.metrics == "symbols":
            raise typer.BadParameter("it writes LLRs; give --metrics bits", param_hint="--keep")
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
            with self._tester(experiment) as tester, live if console.is_terminal else nullcontext():
                campaign = simulate(
                    experiment,
                    at,
                    stop,
                    workers=self.workers,
                    scheduler=self.scheduler,
                    tester=tester,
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
        self.report(campaign)
        _advise(campaign)


def _advise(campaign: "Campaign") -> None:
    """Say what would decode better. A point without errors counts as if it had one."""
    experiment = campaign.experiment
    rates = [max(point.frame_errors, 1) / point.frames for point in campaign.points if point.frames]
    advice = DECODERS[experiment.decoder].advice
    for line in advice(experiment.ldpc_code, experiment.settings, min(rates, default=1.0)):
        note(line)
