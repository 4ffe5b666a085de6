"""``tannery tune``."""

from typing import Annotated

import typer

from tannery_sim.algorithms.spelling import flags

from ..choices import DecoderChoice
from ..options import AsJson, CodeOptions, Seed, TimeLimit
from ..output import note, print_facts, print_json, searching


def tune(
    source: CodeOptions,
    choice: DecoderChoice,
    at: Annotated[
        float | None,
        typer.Option(help="The Eb/N0 in dB.", show_default="where about 100 frames fail"),
    ] = None,
    frames: Annotated[
        int | None,
        typer.Option(min=1, help="Frames for each candidate.", show_default="by the code's length"),
    ] = None,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Search the decoder's options that are not given, for the fewest frame errors."""
    import tannery_sim

    code, settings = source.load(), choice.settings()
    with searching(time_limit) as budget:
        found = tannery_sim.tune(
            code, choice.name, settings, at=at, frames=frames, seed=seed, budget=budget
        )
    if not found.complete and budget.spent < 1:  # Past the limit, `searching` has said so.
        note("warning: the search stopped early to keep --time-limit; this is the best so far")
    best = flags(choice.values | found.changes)
    if as_json:
        rates = {
            "fer": found.errors / found.frames,
            "default_fer": found.default_errors / found.frames,
        }
        print_json(vars(found) | {"settings": found.settings.given(), "flags": best} | rates)
        return

    def rate(errors: int) -> str:
        return f"FER {errors / found.frames:.2e} ({errors} of {found.frames} frames)"

    print_facts(
        {
            "Eb/N0": f"{found.at:g} dB",
            "candidates": found.candidates,
            "defaults": rate(found.default_errors),
            "best": rate(found.errors) if found.changes else "none beat the defaults",
            "flags": f"--decoder {choice.name} {best}".strip(),
        }
    )
