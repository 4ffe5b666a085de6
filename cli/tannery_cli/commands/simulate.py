"""``tannery simulate``."""

import math
from pathlib import Path
from typing import Annotated, Literal

import typer

from tannery_sim.algorithms.catalogue import DECODERS, find

from ..campaigns import RunOptions, parse_points
from ..choices import ChannelChoice, DecoderChoice
from ..modulation import ModulationOptions
from ..options import CodeOptions, Seed

Points = Annotated[
    str, typer.Option(help="Probabilities, or Eb/N0 in dB: a list such as 4,5, or start:step:stop.")
]
Save = Annotated[
    Path | None,
    typer.Option(
        "--save", "--output", "-o", help="Keep the campaign here; if it exists, go on with it."
    ),
]


def simulate(
    source: CodeOptions,
    choice: DecoderChoice,
    channel: ChannelChoice,
    at: Points,
    run: RunOptions,
    symbols: ModulationOptions,
    esn0: Annotated[bool, typer.Option("--esn0", help="The points are Es/N0, not Eb/N0.")] = False,
    codewords: Annotated[
        Literal["random", "zero"], typer.Option(help="What is encoded.")
    ] = "random",
    send: Annotated[
        Literal["image", "extended"] | None,
        typer.Option(help="Which bits are sent.", show_default="image; extended for epr-hard"),
    ] = None,
    save: Save = None,
    seed: Seed = 0,
) -> None:
    """Measure error rates."""
    from tannery_model.channels.catalogue import channel_of
    from tannery_sim import Experiment, Stop

    points = parse_points(at)
    if esn0 and channel_of(channel.name).measure.is_probability:
        raise typer.BadParameter("it goes with --channel awgn or rayleigh", param_hint="--esn0")
    send = send or next(iter(find(DECODERS, choice.name).channels))
    experiment = Experiment(
        source.load_code_or_chain(),
        choice.name,
        channel.name,
        choice.settings(),
        codewords,
        send,
        seed,
        modulation=symbols.modulation,
        demapping=symbols.demapping or "exact",
        metrics=symbols.metrics,
    )
    if esn0:
        points = [round(point - 10 * math.log10(experiment.efficiency), 6) for point in points]
    run.run(experiment, points, Stop(), save)
