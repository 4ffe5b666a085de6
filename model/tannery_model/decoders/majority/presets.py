"""Majority decoders fitted to a code and to the Gaussian channel that it is meant for."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ...channels import design_point
from ...channels.noise import (
    level_probabilities,
    noise_sigma,
)
from ...codes.code import Code
from ...errors import InputError
from .parameters import MAX_LEVELS, MajorityParameters, Schedule, check_boundaries


def informative_boundaries(sigma: float, levels: int) -> tuple[float, ...]:
    """The LLR quantiser that keeps the most mutual information, to three decimals.

    Lloyd's iteration: each boundary moves to where an LLR is as far, in divergence, from the
    level below as from the level above.
    """
    if not 1 <= levels <= MAX_LEVELS:
        raise InputError(f"a quantiser has 1 to {MAX_LEVELS} levels, not {levels}")
    boundaries = np.arange(1, levels) * 4 / levels
    for _ in range(200):
        reliabilities = np.subtract(*level_probabilities(sigma, boundaries.tolist()))
        gained, lost = special.log_expit(reliabilities), special.log_expit(-reliabilities)
        boundaries = np.log(-np.diff(lost) / np.maximum(np.diff(gained), 1e-300))
    return tuple(np.round(boundaries, 3).tolist())


def adaptive_majority(
    code: Code,
    *,
    levels: int = 2,
    design_ebn0: float | None = None,
    boundaries: Sequence[float] | None = None,
    iterations: int = MajorityParameters.iterations,
    early_stop: bool = True,
    count_delay: int = 0,
) -> MajorityParameters:
    """A decoder with adaptive margins. The defaults give the BSQC decoder.

    Args:
        code: The code. Over GF(q) the decoder works on its binary image.
        levels: Levels of reliability, unless ``boundaries`` are given.
        design_ebn0: The Eb/N0 at which the levels' reliabilities are computed.
        boundaries: The quantiser; by default the one that keeps the most information.
        iterations: The most iterations to run.
        early_stop: Whether to stop at the first codeword.
        count_delay: See `Schedule`.
    """
    sigma = noise_sigma(design_point.design_ebn0(code.rate, design_ebn0), code.rate)
    boundaries = informative_boundaries(sigma, levels) if boundaries is None else boundaries
    check_boundaries(boundaries)
    reliabilities = np.subtract(*level_probabilities(sigma, boundaries)).clip(0, math.inf)
    graph = code.binary_image().graph
    schedule = Schedule.adaptive(
        reliabilities.tolist(),
        checks=len(graph.check_degrees),
        check_degree=float(graph.check_degrees.mean()),
        largest=int(graph.variable_degrees.max()),
        count_delay=count_delay,
    )
    return MajorityParameters(schedule, tuple(boundaries), iterations, early_stop)
