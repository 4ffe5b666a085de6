"""The best variable degrees for majority decoding (Lechner, Pedersen and Kramer, eq. 34).

For one check degree, quantiser and noise level, the highest rate is a linear programme. Around it,
the noise is raised until that rate is the one wanted, and the other two are searched for.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import optimize

from tannery_model import InputError
from tannery_model.channels.design_point import design_ebn0
from tannery_model.channels.noise import Floats, noise_sigma
from tannery_model.decoders.majority.presets import informative_boundaries

from ..budget import Budget
from ..degrees import Ensemble, check_rate
from ..thresholds.majority import (
    Boundaries,
    Channel,
    MajorityThreshold,
    check_errors,
    error_grid,
    majority_threshold,
)

MAX_VARIABLE_DEGREE = 200
_MAX_CHECK_DEGREE = 1000
_SEARCH_POINTS, _FINAL_POINTS = 250, 1000


class _Solution(NamedTuple):
    rate: float
    weights: Floats


def _best_rate(channel: Channel, check_degree: int, degrees: np.ndarray, points: int) -> _Solution:
    errors = error_grid(points) * channel.crossover
    growth = (
        channel.variable_errors(degrees, check_errors({check_degree: 1}, errors)) / errors[:, None]
    )
    two, three = degrees == 2, degrees == 3
    stability = (two + 2 * channel.crossover * three) * (check_degree - 1)  # Eq. 35.
    no_cycles = (3 * two + 4 * three) * check_degree / 6  # Eq. 47.
    rows = np.vstack([growth, stability, no_cycles])
    result = optimize.linprog(
        -1 / degrees,
        rows,
        np.full(len(rows), 1 - 1e-5),
        np.ones((1, len(degrees))),
        [1],
        method="highs",
        options={"presolve": False},  # On these dense rows it takes ten times as long as solving.
    )
    if not result.success:
        return _Solution(-np.inf, np.zeros(len(degrees)))
    return _Solution(1 + 1 / (check_degree * result.fun), result.x)


def _best_near(merit: Callable[[int], float], start: int) -> int:
    """The best check degree in a wide scan round ``start``, and then in a narrow one."""
    for spread, count in ((1.6, 11), (1.12, 7)):
        degrees = np.geomspace(start / spread, start * spread, count).round()
        start = max(np.unique(degrees.clip(3, _MAX_CHECK_DEGREE)).astype(int).tolist(), key=merit)
    return start


def optimize_majority(
    rate: float,
    *,
    levels: int | None = 1,
    max_degree: int = 100,
    check_degree: int | None = None,
    budget: Budget | None = None,
) -> tuple[Ensemble, MajorityThreshold]:
    """The check-regular ensemble with the lowest threshold.

    It is stable, and can be built with no cycle among its nodes of degree two and three.

    Args:
        rate: The design rate.
        levels: 1 for hard decisions, 2 for the BSQC, and None for unquantised LLRs.
        max_degree: The highest variable degree.
        check_degree: By default it is searched for.
        budget: The time limit and progress report.
    """
    check_rate(rate)
    if not 4 <= max_degree <= MAX_VARIABLE_DEGREE:
        raise InputError(f"the highest variable degree must be 4 to {MAX_VARIABLE_DEGREE}")
    if check_degree is not None and not 3.5 <= check_degree * (1 - rate) <= max_degree:
        raise InputError(
            f"check degree {check_degree} at rate {rate:g} means a mean variable degree of "
            f"{check_degree * (1 - rate):.3g}, which must be from 3.5 to {max_degree}"
        )
    budget, degrees = budget or Budget(), np.arange(2, max_degree + 1)
    ebn0, scale = design_ebn0(rate), 1.0
    shape = (
        None
        if levels is None
        else np.array(informative_boundaries(noise_sigma(ebn0 - 1, rate), levels))
    )

    def quantiser(scale: float) -> Boundaries:
        return None if shape is None else (shape * scale).round(3).tolist()

    @cache
    def solve(ebn0: float, degree: int, scale: float, points: int = _SEARCH_POINTS) -> _Solution:
        budget.require(0, f"check degree {degree} at {ebn0:.2f} dB")
        return _best_rate(
            Channel(noise_sigma(ebn0, rate), quantiser(scale)), degree, degrees, points
        )

    @cache
    def least_ebn0(degree: int, scale: float, points: int = _SEARCH_POINTS) -> float:
        def surplus(ebn0: float) -> float:
            return max(solve(ebn0, degree, scale, points).rate, -1) - rate

        low, high = ebn0 - 0.05, ebn0 + 0.05
        while surplus(low) > 0:
            low, high = 3 * low - 2 * high, low
        while surplus(high) < 0 and high < 14:
            low, high = high, 3 * high - 2 * low
        return (
            float(optimize.brentq(surplus, low, high, xtol=2e-4)) if surplus(high) >= 0 else np.inf
        )

    degree = check_degree or min(
        round(min(7, max_degree * 0.6 + 1.7) / (1 - rate)), _MAX_CHECK_DEGREE
    )

    def rate_with(degree: int, scale: float) -> float:
        return solve(ebn0, degree, scale).rate

    for _ in range(2):
        if not np.isfinite(ebn0 := least_ebn0(degree, scale)):
            raise InputError(
                f"no degrees up to {max_degree} reach rate {rate:g}; raise --max-degree"
            )
        if levels is not None and levels > 1:
            scale = max(
                np.arange(0.6, 1.21, 0.02).round(2).tolist(), key=partial(rate_with, degree)
            )
        if check_degree is None:
            degree = _best_near(partial(rate_with, scale=scale), degree)

    choice = degree, scale, _FINAL_POINTS
    weights = solve(least_ebn0(*choice), *choice).weights.round(6)
    ensemble = Ensemble(
        dict(zip(degrees.tolist(), weights.clip(0).tolist(), strict=True)), {degree: 1}
    )
    return ensemble, majority_threshold(ensemble, levels=levels, boundaries=quantiser(scale))
