"""The lanes and the width of a programmable min-sum core, where the user leaves them open."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tannery_model import Code, InputError, min_sum_parameters
from tannery_model.codes.structure import quasi_cyclic_form
from tannery_model.decoders.min_sum.layers import lifting_size

from ..decoders.min_sum.programmable.arithmetic import arithmetic_of
from ..decoders.min_sum.programmable.core import ProgrammableMinSumCore
from ..decoders.min_sum.programmable.shape import Shape, Writes
from ..decoders.min_sum.programmable.tables import parts_for
from ..decoders.min_sum.programmable.walk import Route
from ..programmable.family import Family
from .device import Resources
from .fitter import Fitter
from .several_codes import DOUBT

# All of 5G in so many lanes takes two fifths of the largest ECP5, which is about what routes.
_MOST_LANES, _FEWEST_WORTH_TRYING = 128, 48
# DVB's staircase is held whole, in seven banks at the narrower width and in eleven at the other.
_USUAL_WIDTH, _WIDTH_FOR_A_STAIRCASE, _LONG_GROUP = 8, 6, 4096
_MOST_WIDTH = 32  # The banks' multiplexers grow with its square.
_MOST_LANES_UNUSED = 4  # A code that could use so many times the lanes that it gets is named.


def programmable_min_sum(
    codes: Sequence[Code],
    given: Mapping[str, Any],
    width: int | None = None,
    device: Resources | None = None,
    *,
    puncture: bool = False,
    message: bool = False,
    buffer: bool | None = None,
    writes: Writes | None = None,
) -> ProgrammableMinSumCore:
    """The core with the most lanes that fit the device. ``given`` are fields of its parameters."""
    _check_circulants(codes)
    if width is None:
        width = _default_width(codes)
    elif not 1 <= width <= _MOST_WIDTH:
        raise InputError(f"a programmable core's --width is from 1 to {_MOST_WIDTH}, not {width}")
    given, lanes = {k: v for k, v in given.items() if k != "lanes"}, given.get("lanes")
    if lanes is not None and lanes < 1:
        raise InputError(f"there must be a lane or more, not {lanes}")
    iterations = min_sum_parameters(codes[0], **given).iterations
    family = Family(codes, width, puncture=puncture, message=message, iterations=iterations)
    arithmetic = arithmetic_of(family.members, given)

    def cores() -> Iterator[ProgrammableMinSumCore]:
        """From the most lanes down, by a quarter or more at a time; with a buffer and without."""
        most = lanes or _MOST_LANES
        while most:
            for has_buffer in (True, False) if buffer is None else [buffer]:
                shape = Shape(family, arithmetic, most, has_buffer, writes)
                yield ProgrammableMinSumCore(shape)
            most = 0 if lanes else 3 * shape.lanes // 4

    core = Fitter(device).first_that_fits(cores()) if device else next(cores())
    if device:
        _check_size(core, device)
    if lanes is None:
        _warn_of_few_lanes(core.shape)
    return core


def lanes_worth_trying(code: Code) -> list[int]:
    """For `explore`. With fewer, the logic round the lanes outweighs what it gains for one code."""
    size = lifting_size(code)
    return [n for n in range(min(size, _MOST_LANES), _FEWEST_WORTH_TRYING - 1, -1) if size % n == 0]


def _check_circulants(codes: Sequence[Code]) -> None:
    for code in codes:
        if code.q != 2 or quasi_cyclic_form(code).size == 1:
            raise InputError(
                f"{code.name} is no binary quasi-cyclic code, so it needs --architecture fixed"
            )


def _default_width(codes: Sequence[Code]) -> int:
    routes = (Route.of(quasi_cyclic_form(code), 1) for code in codes)
    if any(route.interleaving > 1 and route.longest_group > _LONG_GROUP for route in routes):
        return _WIDTH_FOR_A_STAIRCASE
    return max(min(_USUAL_WIDTH, *(code.k for code in codes)), 1)


def _check_size(core: ProgrammableMinSumCore, device: Resources) -> None:
    """Refuse a core that is further from fitting than the estimate can be wrong."""
    misfit, lanes = Fitter(device).misfit(core), core.shape.lanes
    if misfit and misfit.excess > 1 + DOUBT:
        smaller = "fewer or shorter codes" if core.code_count > 1 else "--architecture fixed"
        raise InputError(
            f"with {lanes} lane{'s' * (lanes > 1)} the core {misfit.words}; use a larger board, "
            f"or {smaller}"
        )


def _warn_of_few_lanes(shape: Shape) -> None:
    """A lifting size splits only into equal parts, so a prime one above the lanes gets one."""
    for plan in shape.plans:
        size = plan.member.form.size
        has_all_it_can = plan.parts == parts_for(size, _MOST_LANES)
        if has_all_it_can and plan.lanes * _MOST_LANES_UNUSED <= min(size, _MOST_LANES):
            more = next(n for n in range(plan.lanes + 1, size + 1) if size % n == 0)
            warnings.warn(
                f"{plan.member.code.name} gets only {plan.lanes} of the lanes, since its lifting "
                f"size {size} has no larger divisor up to {_MOST_LANES}; --lanes {more} is faster",
                stacklevel=1,
            )
            return
