"""``tannery floor``."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ..campaigns import AreEsN0, Points, Scheduler, Workers, as_ebn0, parse_points
from ..choices import DecoderChoice
from ..floors import FloorRun
from ..options import AsJson, CodeOptions, Seed


def floor(
    source: CodeOptions,
    choice: DecoderChoice,
    channel: Annotated[Literal["bsc", "bec", "awgn"], typer.Option(help="The channel.")],
    at: Points,
    esn0: AreEsN0 = False,
    time_limit: Annotated[
        float | None,
        typer.Option(help="The most seconds to take.", show_default="240; more for a long code"),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option("--save", "--output", "-o", help="Keep the work here; if it exists, go on."),
    ] = None,
    keep: Annotated[
        Path | None,
        typer.Option(help="Write failing frames here for verify, and the words sent beside them."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Estimate error rates too low to simulate, and list the trapping sets that cause them."""
    from tannery_sim import Experiment

    points = parse_points(at)
    code = source.load_code_or_chain()
    experiment = Experiment(code, choice.name, channel, choice.settings(), seed=seed)
    run = FloorRun(time_limit, workers, scheduler, save, keep, as_json)
    run.run(experiment, as_ebn0(points, experiment) if esn0 else points)
