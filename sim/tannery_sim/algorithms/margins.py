"""The threshold schedules worth trying on a majority decoder, and advice on choosing one."""

from collections.abc import Callable, Iterator
from typing import Any

import tannery_model as model

from .declaration import Options
from .spelling import flags

MakeParameters = Callable[["model.Code", dict[str, Any]], "model.MajorityParameters"]

MARGIN_OF_ONE: dict[str, Any] = {"margins": ((1,),)}
ADAPTIVE: dict[str, Any] = {"schedule": "adaptive"}
# One late iteration at margin 0 frees small trapping sets, and needs no count of the checks.
RELAXING: dict[str, Any] = {"margins": ((1,),) * 6 + ((0,), (1,))}
# Bits of degree two pass a correction on only at margin 0, so long chains of them need it to stay.
_ENDING_AT_ZERO: dict[str, Any] = {"margins": ((1,),) * 9 + ((0,),)}
_CAUTIOUS_START: dict[str, Any] = {"margins": ((2,), (1,))}
_DESIGN_OFFSETS = (-1, -2, 1)  # In dB. A short code often does better with smaller margins.


def leaves_margins_open(settings: Options, levels: int) -> bool:
    """Whether the user chose no margins. With several levels, a count delay means adaptive ones."""
    given = settings.given()
    is_delayed = levels > 1 and bool(given.get("count_delay"))
    return not is_delayed and given.keys().isdisjoint({"schedule", "margins"})


def first_default(levels: int) -> dict[str, Any]:
    """The options that spell out what every code got in 0.1.0 and 0.2.0."""
    return MARGIN_OF_ONE if levels == 1 else ADAPTIVE


def default_options(code: "model.Code", levels: int = 1) -> dict[str, Any]:
    """The options that spell out the default on this code."""
    from tannery_model.decoders.majority.defaults import default_margins

    fixed = default_margins(code, levels)
    return ADAPTIVE if fixed is None else {"margins": (fixed,)}


def along_trajectory(code: "model.Code") -> list[dict[str, Any]]:
    """The EXIT schedule, if the code's degrees, from which it is made, describe the code."""
    has_ensemble = code.is_sent_whole and code.binary_image().graph.variable_degrees.min() > 1
    return [{"schedule": "exit"}] if has_ensemble else []


def schedules_to_tune(code: "model.Code", levels: int) -> list[dict[str, Any]]:
    """Every kind of schedule, the simplest to type first."""
    from tannery_model.channels.design_point import design_ebn0

    usual = design_ebn0(code.rate)
    shifted = [ADAPTIVE | {"design_ebn0": round(usual + offset, 2)} for offset in _DESIGN_OFFSETS]
    fixed = [{"margins": ((margin,),)} for margin in (1, 2, 3)]
    tables = [*fixed, _CAUTIOUS_START, RELAXING, _ENDING_AT_ZERO] if levels == 1 else []
    return [ADAPTIVE, *tables, *shifted, *along_trajectory(code)]


def advice_for_one_level(
    code: "model.Code", settings: Options, parameters_with: MakeParameters
) -> Iterator[str]:
    """What decodes better than a fixed margin of 1, if the settings come to that.

    Args:
        parameters_with: The parameters of ``settings``, with other margins or another schedule.
    """
    from tannery_model.decoders.majority import comparison

    given, default = settings.given("schedule", "margins"), default_options(code)
    parameters = parameters_with(code, given)
    if parameters.schedule != model.Schedule.fixed(1) or not 0 < code.rate < 1:
        return
    if default != MARGIN_OF_ONE:
        yield f"warning: a fixed margin of 1 adds errors on {code.name}; use {flags(default)}"
    elif given:
        return  # The user has chosen, and the choice does no harm.
    elif code.bits > comparison.LONGEST_CODE:
        yield "--schedule adaptive often decodes better than this fixed margin; try `tannery tune`"
    else:
        options = ADAPTIVE, RELAXING, _ENDING_AT_ZERO
        rivals = {flags(rival): parameters_with(code, rival) for rival in options}
        if found := comparison.clearly_better(code, parameters, rivals):
            yield (
                f"{found.rival} decodes better than this fixed margin: at crossover "
                f"{found.crossover:g} it fails {found.rival_failures} of {found.frames:,} trial "
                f"frames, against {found.failures}"
            )
        else:
            yield (
                "gdbf usually decodes better from the same bits; --schedule adaptive gains "
                "little or nothing over this fixed margin"
            )
