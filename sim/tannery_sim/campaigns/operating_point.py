"""The noise at which a decoder reaches a frame error rate."""

import math
from typing import Any, NamedTuple

from tannery_model import InputError

from .experiment import Experiment
from .results import Stop
from .runner import simulate

# The search runs in dB: of Eb/N0, or of one over a probability.
_FINEST_STEP, _LONGEST_STEP = 0.05, 2.0
_WATERFALL, _FIRST_LOOK = 0.3, Stop(20, 64)
_NEAR = math.log(1.5)  # A rate this close to the target is carried to it along the curve's slope.
_FAR = math.log(10)  # No step aims lower, since the curve steepens.
_FEW_ERRORS = 20


class _Sample(NamedTuple):
    db: float
    excess: float  # The log of its frame error rate over the target.


def check_target(fer: float) -> None:
    """Refuse a frame error rate that is not on the waterfall or below it."""
    if not 0 < fer < _WATERFALL:
        raise InputError(f"the target FER must be between 0 and {_WATERFALL}, not {fer:g}")


def operating_point(
    experiment: Experiment, target: float = 1e-3, errors: int = 100, **where: Any
) -> float | None:
    """The Eb/N0 or the probability at which the frame error rate is ``target``; None if nowhere.

    It finds the waterfall by bisection, and walks down from there, as noisy points end soonest.

    Args:
        errors: The frame errors behind the last point.
        where: For `simulate`: ``workers``, ``scheduler`` or ``watch``.
    """
    check_target(target)
    measure = experiment.channel_model.measure

    def point(db: float) -> float:
        return round(measure.from_db(db), 8)

    def sample(db: float, stop: Stop) -> _Sample:
        row = simulate(experiment, [point(db)], stop, **where).rows[0]
        return _Sample(db, math.log(max(row["fer"], 0.5 / row["frames"]) / target))

    (low, end), frames = measure.searched, round(errors / target)
    noisy, high = _Sample(low, -math.log(target)), end
    while high - noisy.db > 1.5 * _FINEST_STEP:
        middle = sample((noisy.db + high) / 2, _FIRST_LOOK)
        is_noisy = middle.excess > math.log(_WATERFALL / target)
        noisy, high = (middle, high) if is_noisy else (noisy, middle.db)

    step, hope = _FINEST_STEP, noisy.excess
    while noisy.db + step < end:
        is_final = hope < 2 * _NEAR
        here = sample(
            noisy.db + step, Stop(errors if is_final else min(errors, _FEW_ERRORS), frames)
        )
        if here.excess < -_FAR and step > _FINEST_STEP / 2:
            step, hope = step / 2, 0
            continue
        if here.excess < _NEAR and not is_final:
            hope = 0
            continue
        slope = (noisy.excess - here.excess) / step
        if here.excess < _NEAR and slope > 0 and here.excess < slope * step:
            return point(here.db + here.excess / slope)
        if here.excess <= 0:
            return point(here.db)
        drop = min(here.excess, _FAR)
        step = min(drop / slope if slope > 0 else math.inf, 3 * step, _LONGEST_STEP)
        noisy, step, hope = here, max(step, _FINEST_STEP / 4), here.excess - drop
    return None
