"""``tannery resume``."""

from pathlib import Path
from typing import Annotated

import typer

from ..campaigns import AreEsN0, RunOptions, as_ebn0, parse_points
from ..floors import FloorRun


def resume(
    file: Annotated[
        Path,
        typer.Argument(metavar="CAMPAIGN", help="A file from simulate --save or floor --save."),
    ],
    run: RunOptions,
    at: Annotated[str | None, typer.Option(help="Further points.")] = None,
    esn0: AreEsN0 = False,
    time_limit: Annotated[
        float | None, typer.Option(help="For a floor: the most seconds to go on for.")
    ] = None,
) -> None:
    """Go on with a saved campaign or floor: to its own limits, or to new ones."""
    from tannery_model.formats.documents import open_json
    from tannery_sim import Campaign
    from tannery_sim.campaigns.floors.storage import saved_work

    with open_json(file, "a saved campaign") as document:
        saved = saved_work(document)
    points = parse_points(at) if at else []
    points = as_ebn0(points, saved.experiment) if esn0 else points
    if isinstance(saved, Campaign):
        if time_limit is not None:
            raise typer.BadParameter("a campaign takes --seconds", param_hint="--time-limit")
        run.run(saved.experiment, points, saved.stop, file)
        return
    for name in ("errors", "frames", "seconds", "port", "csv"):
        if getattr(run, name) is not None:
            problem = f"{file} holds a floor, and this option is for a campaign"
            raise typer.BadParameter(problem, param_hint=f"--{name}")
    estimate = FloorRun(time_limit, run.workers, run.scheduler, file, run.keep, run.as_json)
    estimate.run(saved.experiment, points)
