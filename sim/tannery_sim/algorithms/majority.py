"""Majority decoders and their cores: ``gallager-b``, ``bsqc`` and ``majority``."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import tannery_model as model

from . import margins
from .declaration import (
    Chosen,
    CoreKind,
    CoreOptions,
    DecoderKind,
    IterationOptions,
    Options,
    option,
)
from .hard import (
    HARD_TESTER,
    SHAPE_DEFAULTS,
    advice_on_images,
    core_for,
    folded_instead,
    hard_choices,
)

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources


_MOST_CHAOTIC_BITS = 300
_FIXED_LEVELS, _USUAL_LEVELS = {"gallager-b": 1, "bsqc": 2}, 4


@dataclass(frozen=True)
class MajorityOptions(Options):
    """The quantiser and the margins."""

    margins: tuple[tuple[int, ...], ...] | None = option(
        "One for each level, as in 0,2; or by iteration, as in 1,4/1,3/0,2.",
        parse=lambda text: [list(map(int, row.split(","))) for row in text.split("/")],
        flags=("--margins", "--margin"),
    )
    levels: int | None = option("Levels of reliability.")
    boundaries: tuple[float, ...] | None = option(
        "LLR magnitudes between levels, as in 1.95.",
        parse=lambda text: list(map(float, text.split(","))),
    )
    design_ebn0: float | None = option("The Eb/N0 in dB that margins are made for.")
    count_delay: int | None = option("1 adapts to an older count, for a faster clock.")


@dataclass(frozen=True)
class LayerOptions(Options):
    """The column-layered schedule."""

    layer_delay: int | None = option(
        "Decode by block columns, each seeing the one so many before it. Cores need 3 or more."
    )


@dataclass(frozen=True)
class _Settings(LayerOptions, MajorityOptions, CoreOptions, IterationOptions):
    """The options that this family reads. `Settings` has them all."""


def _levels(name: str, settings: _Settings) -> int:
    claims = {
        name: _FIXED_LEVELS.get(name),
        "--levels": settings.levels,
        "--margins": len(settings.margins[0]) if settings.margins else None,
        "--boundaries": len(settings.boundaries) + 1 if settings.boundaries else None,
    }
    made = {who: count for who, count in claims.items() if count is not None}
    if len(set(made.values())) > 1:
        counts = ", ".join(f"{who} has {count}" for who, count in made.items())
        raise model.InputError(
            f"the numbers of levels differ ({counts}); majority takes any number"
        )
    return next(iter(made.values()), _USUAL_LEVELS)


def _parameters(name: str, code: "model.Code", s: _Settings) -> "model.MajorityParameters":
    levels = _levels(name, s)
    s = replace(s, **_changed_defaults(name, code, s))
    schedule = s.schedule or ("fixed" if s.margins or levels == 1 else "adaptive")
    if schedule not in ("fixed", "adaptive", "exit"):
        raise model.InputError(f"the schedule of {name} is fixed, adaptive or exit, not {schedule}")
    if s.margins and schedule != "fixed":
        raise model.InputError(f"--schedule {schedule} has its own margins; leave out --margins")
    if s.count_delay and schedule != "adaptive":
        raise model.InputError("--count-delay goes with --schedule adaptive")
    stopping = s.given("iterations", "early_stop")
    if schedule == "adaptive":
        given = s.given("design_ebn0", "boundaries", "count_delay")
        flooding = model.adaptive_majority(code, levels=levels, **given, **stopping)
    else:
        make_schedule = _along_trajectory if schedule == "exit" else _from_table
        flooding = model.MajorityParameters(*make_schedule(code, s, levels), **stopping)
    return replace(flooding, layers=_layers(code, s.layer_delay))


def _is_chaotic(decoder: "model.MajorityDecoder") -> bool:
    """In a short code, any one wrong bit changes the count that adaptive margins follow by much."""
    is_adaptive = decoder.parameters.schedule.follows == "unsatisfied"
    return is_adaptive and decoder.code.bits <= _MOST_CHAOTIC_BITS


def _layers(code: "model.Code", delay: int | None) -> "model.ColumnLayers | None":
    from tannery_model.codes.structure import circulant_size_of

    if delay is None:
        return None
    if (size := circulant_size_of(code)) is None:
        raise model.InputError(
            f"--layer-delay needs a binary quasi-cyclic code; {code.name} is not"
        )
    return model.ColumnLayers(size, delay)


def _changed_defaults(name: str, code: "model.Code", settings: _Settings) -> dict[str, Any]:
    if not margins.leaves_margins_open(settings, levels := _levels(name, settings)):
        return {}
    options = margins.default_options(code, levels)
    return {} if options == margins.first_default(levels) else options


def _checked_parameters(
    name: str, code: "model.Code", settings: _Settings
) -> "model.MajorityParameters":
    """The parameters, with a warning if this code's punctured bits defeat them."""
    from tannery_model.codes.puncturing import noiseless_failure
    from tannery_model.decoders.majority.defaults import recovers_punctured_bits

    parameters = _parameters(name, code, settings)
    # A code that defeats every decoder has a warning of its own.
    if not noiseless_failure(code, "bits") and not recovers_punctured_bits(code, parameters):
        warnings.warn(
            f"{name} cannot always recover the punctured bits of {code.name}, even without noise; "
            "use min-sum",
            stacklevel=1,
        )
    return parameters


def _advice(name: str, code: "model.Code", settings: _Settings, _: float | None) -> Iterator[str]:
    def parameters_with(code: "model.Code", options: dict[str, Any]) -> "model.MajorityParameters":
        cleared = replace(settings, schedule=None, margins=None)
        return _parameters(name, code, replace(cleared, **options))

    yield from advice_on_images(name, code)
    if code.q == 2 and _levels(name, settings) == 1 and settings.schedule in (None, "fixed"):
        yield from margins.advice_for_one_level(code, settings, parameters_with)


def _from_table(
    code: "model.Code", settings: _Settings, levels: int
) -> tuple["model.Schedule", tuple[float, ...]]:
    """The margins as given, and the quantiser that keeps the most information."""
    from tannery_model.channels.design_point import design_ebn0
    from tannery_model.decoders.majority.presets import informative_boundaries

    if levels > 1 and not settings.margins:
        raise model.InputError(f"a fixed schedule with {levels} levels needs --margins")
    boundaries = settings.boundaries or ()
    if levels > 1 and not boundaries:
        ebn0 = design_ebn0(code.rate, settings.design_ebn0)
        boundaries = informative_boundaries(model.noise_sigma(ebn0, code.rate), levels)
    return model.Schedule.by_iteration(settings.margins or [(1,)]), boundaries


def _along_trajectory(
    code: "model.Code", settings: _Settings, levels: int
) -> tuple["model.Schedule", tuple[float, ...]]:
    """The quantiser with the best threshold, and margins for the design Eb/N0."""
    from tannery_design import Ensemble, exit_schedule, majority_threshold
    from tannery_design.thresholds.majority import ABOVE_THRESHOLD
    from tannery_model.channels.built_in import AWGN

    ensemble = Ensemble.of(code.binary_image())
    best = majority_threshold(ensemble, levels=levels, boundaries=settings.boundaries)
    boundaries, ebn0 = best.boundaries or (), best.ebn0 + ABOVE_THRESHOLD
    if settings.design_ebn0 is not None:
        AWGN.check(settings.design_ebn0)
        # The ensemble's Eb/N0 is at the design rate, which dependent or punctured rows change.
        ebn0 = settings.design_ebn0 + 10 * math.log10(code.rate / ensemble.rate)
    return exit_schedule(ensemble, ebn0, boundaries, settings.iterations or 0), boundaries


def _decoder(name: str, code: "model.Code", settings: _Settings) -> "model.Decoder":
    return model.MajorityDecoder(code, _checked_parameters(name, code, settings))


def _core(name: str, code: "model.Code", settings: _Settings, device: "Resources | None") -> "Core":
    from tannery_hdl import FoldedMajorityCore, LayeredMajorityCore, ParallelMajorityCore
    from tannery_hdl.fitting.hard import HardDesign
    from tannery_hdl.fitting.released import majority_size

    parameters = _checked_parameters(name, code, settings)
    # The releases gave one level a fixed margin, so today's default must not move the ports.
    is_users = not margins.leaves_margins_open(settings, parameters.levels)
    varies = parameters.levels > 1 or (is_users and bool(parameters.schedule.breakpoints))
    size = majority_size(code, varies)
    folded = LayeredMajorityCore if parameters.layers else FoldedMajorityCore
    design = HardDesign(code, parameters, ParallelMajorityCore, folded, size)
    if parameters.layers:
        settings = replace(settings, architecture=settings.architecture or "folded")
    return core_for(design, settings, device)


_DEFAULTS = {
    "iterations": 30,
    "early_stop": True,
    "schedule": Chosen("fixed for one level and adaptive for more, unless that adds errors"),
    "margins": Chosen("1 for one level, unless that adds errors"),
    "levels": Chosen(f"1, 2 and {_USUAL_LEVELS} for gallager-b, bsqc and majority"),
    "boundaries": Chosen("the best"),
    "design_ebn0": Chosen("from the rate"),
    "count_delay": 0,
    "layer_delay": Chosen("none, for flooding"),
}


def _decodings(levels: int, code: "model.Code", channel: str) -> list[dict[str, Any]]:
    """For `explore`: the default, and each schedule that differs from it."""
    tables = [margins.RELAXING] if levels == 1 else []
    rivals = margins.ADAPTIVE, *tables, *margins.along_trajectory(code)
    return [{}, *(rival for rival in rivals if rival != margins.default_options(code, levels))]


_CHOICES = {
    "gallager-b": hard_choices("gallager-b", ("awgn", "bsc"))._replace(
        decodings=partial(_decodings, 1)
    ),
    "bsqc": hard_choices("bsqc", ("awgn",))._replace(decodings=partial(_decodings, 2)),
    # With four levels, the search for the EXIT schedule's quantiser takes too long to explore.
    "majority": hard_choices("majority", ("awgn",)),
}


def _kinds(name: str) -> tuple[DecoderKind, CoreKind]:
    advice = partial(_advice, name)
    decoder = DecoderKind(
        name,
        _DEFAULTS,
        partial(_decoder, name),
        packed_levels=lambda made: made,
        advice=advice,
        alternatives=partial(
            margins.schedules_to_tune, levels=_FIXED_LEVELS.get(name, _USUAL_LEVELS)
        ),
        recovery="bits",
        tester=HARD_TESTER,
        edge_time=1,
        is_chaotic=_is_chaotic,
        changed_defaults=partial(_changed_defaults, name),
        first_defaults=lambda settings: margins.first_default(_levels(name, settings)),
    )
    defaults = _DEFAULTS | SHAPE_DEFAULTS
    core = CoreKind(name, defaults, partial(_core, name), folded_instead, _CHOICES[name], advice)
    return decoder, core


DECLARED = [kind for name in _CHOICES for kind in _kinds(name)]
