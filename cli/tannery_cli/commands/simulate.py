"""``tannery simulate``."""

import dataclasses
from typing import Annotated, Literal

import typer

from ..options import AsJson, CodeOptions, DecoderOptions, Seed, numbers
from ..output import format_table, print_json


def simulate(
    source: CodeOptions,
    choice: DecoderOptions,
    channel: Annotated[Literal["bsc", "bec", "awgn"], typer.Option(help="The channel.")],
    at: Annotated[str, typer.Option(help="Probabilities, or Eb/N0 in dB, as in 4,4.5,5.")],
    frames: Annotated[int, typer.Option(min=1, help="The most frames for a point.")] = 100_000,
    errors: Annotated[int, typer.Option(min=1, help="Frame errors that end a point.")] = 100,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Measure error rates."""
    from tannery_sim import make_decoder, simulate_point

    decoder = make_decoder(choice.decoder, source.load(), choice.settings())
    points = [
        simulate_point(decoder, channel, level, frames=frames, errors=errors, seed=seed)
        for level in numbers(at, float, "--at")
    ]
    if as_json:
        print_json({"points": [dataclasses.asdict(point) for point in points]})
        return
    rows = (
        (p.at, p.frames, p.frame_errors, f"{p.fer:.2e}", f"{p.ber:.2e}", round(p.frames_per_second))
        for p in points
    )
    print(format_table(("at", "frames", "errors", "FER", "BER", "frames/s"), rows))
