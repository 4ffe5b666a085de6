"""``tannery tune``."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from tannery_sim.algorithms.spelling import flags

from ..choices import DecoderChoice
from ..options import AsJson, CodeOptions, Seed
from ..output import note, print_facts, print_json, searching

if TYPE_CHECKING:
    from tannery_sim import FloorTuning, Tuning


def _counted(found: "Tuning") -> tuple[dict[str, Any], list[str]]:
    """The JSON's rates, and the words for those of the defaults and of the best."""
    counts = found.default_errors, found.errors
    rates = {"fer": found.errors / found.frames, "default_fer": counts[0] / found.frames}
    return rates, [f"FER {n / found.frames:.2e} ({n} of {found.frames} frames)" for n in counts]


def _estimated(found: "FloorTuning") -> tuple[dict[str, Any], list[str]]:
    estimates = {"default_fer": found.default_fer, "fer": found.fer}
    rates = {
        name + end: value
        for name, estimate in estimates.items()
        for end, value in zip(("", "_low", "_high"), estimate, strict=True)
    }
    return rates, [
        "FER {:.1e} (estimated; {:.1e} to {:.1e})".format(*e) for e in estimates.values()
    ]


def tune(
    context: typer.Context,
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
    floor: Annotated[
        bool,
        typer.Option("--floor", help="Compare by estimates; --at is then by default at FER 1e-9."),
    ] = False,
    time_limit: Annotated[
        float,
        typer.Option(help="The most seconds to search for.", show_default="60; 600 with --floor"),
    ] = 60,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Search the decoder's options that are not given, for the fewest frame errors."""
    import tannery_sim
    from tannery_sim.campaigns.floors.tuning import SECONDS as FLOOR_SECONDS

    code, settings = source.load(), choice.settings()
    if floor and frames is not None:
        raise typer.BadParameter("--floor counts no frames", param_hint="--frames")
    limit_source = context.get_parameter_source("time_limit")
    if floor and limit_source is not None and limit_source.name == "DEFAULT":
        time_limit = FLOOR_SECONDS
    found: Tuning | FloorTuning
    with searching(time_limit) as budget:
        given: dict[str, Any] = {"at": at, "seed": seed, "budget": budget}
        if floor:
            found = tannery_sim.tune_floor(code, choice.name, settings, **given)
            rates, (of_defaults, of_best) = _estimated(found)
        else:
            found = tannery_sim.tune(code, choice.name, settings, frames=frames, **given)
            rates, (of_defaults, of_best) = _counted(found)
    if not found.complete and budget.spent < 1:  # Past the limit, `searching` has said so.
        note("warning: the search stopped early to keep --time-limit; this is the best so far")
    best = flags(choice.values | found.changes)
    if as_json:
        print_json(vars(found) | {"settings": found.settings.given(), "flags": best} | rates)
        return

    print_facts(
        {
            "Eb/N0": f"{found.at:g} dB",
            "candidates": found.candidates,
            "defaults": of_defaults,
            "best": of_best if found.changes else "none beat the defaults",
            "flags": f"--decoder {choice.name} {best}".strip(),
        }
    )
