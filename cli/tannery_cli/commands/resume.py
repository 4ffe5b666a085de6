"""``tannery resume``."""

from pathlib import Path
from typing import Annotated

import typer

from ..campaigns import RunOptions, parse_points


def resume(
    file: Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="A file from simulate --save.")],
    run: RunOptions,
    at: Annotated[str | None, typer.Option(help="Further points.")] = None,
) -> None:
    """Go on with a saved campaign: to its own limits, or to new ones."""
    from tannery_sim import Campaign

    campaign = Campaign.load(file)
    run.run(campaign.experiment, parse_points(at) if at else [], campaign.stop, file)
