"""``tannery simulate``."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from tannery_sim.algorithms.catalogue import DECODERS, find

from ..campaigns import AreEsN0, Points, RunOptions, as_ebn0, parse_points
from ..choices import ChannelChoice, DecoderChoice
from ..modulation import ModulationOptions
from ..options import CodeOptions, Seed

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
    esn0: AreEsN0 = False,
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
    from tannery_sim import Experiment, Stop

    points = parse_points(at)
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
    run.run(experiment, as_ebn0(points, experiment) if esn0 else points, Stop(), save)
