"""``tannery resume``."""

from pathlib import Path
from typing import Annotated

import typer

from ..campaigns import AreEsN0, RunOptions, as_ebn0, parse_points


def resume(
    file: Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="A file from simulate --save.")],
    run: RunOptions,
    at: Annotated[str | None, typer.Option(help="Further points.")] = None,
    esn0: AreEsN0 = False,
) -> None:
    """Go on with a saved campaign: to its own limits, or to new ones."""
    from tannery_sim import Campaign

    campaign, points = Campaign.load(file), parse_points(at) if at else []
    points = as_ebn0(points, campaign.experiment) if esn0 else points
    run.run(campaign.experiment, points, campaign.stop, file)
