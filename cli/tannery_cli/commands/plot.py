"""``tannery plot``."""

import dataclasses
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..output import note


def plot(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="RUNS...", help="Saved campaigns or floors, or AFF3CT's results."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="Ends in .png, .svg or .pdf.")],
    metric: Annotated[Literal["fer", "ber"], typer.Option(help="The error rate to draw.")] = "fer",
    label: Annotated[
        list[str] | None, typer.Option(help="A name for a run; give one for each.")
    ] = None,
    title: Annotated[str, typer.Option(help="The chart's title.")] = "",
) -> None:
    """Draw error rates on one chart, with error bars and the channel's limit."""
    from tannery_model.errors import printable
    from tannery_sim.campaigns.charts import draw_curves
    from tannery_sim.campaigns.curves import Curve

    if label and len(label) != len(files):
        raise typer.BadParameter(
            f"give one for each of the {len(files)} runs", param_hint="--label"
        )
    curves = [Curve.read(file) for file in files]
    names = label or [curve.label for curve in curves]
    if not label and len(set(names)) < len(names):
        names = [f"{name} ({file.stem})" for name, file in zip(names, files, strict=True)]
    named = [
        dataclasses.replace(curve, label=name) for curve, name in zip(curves, names, strict=True)
    ]
    draw_curves(named, output, metric=metric, title=printable(title))
    for file, curve in zip(files, curves, strict=True):
        for doubt in curve.doubts:
            note(f"warning: {file}: {doubt}")
