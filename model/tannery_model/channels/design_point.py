"""The Eb/N0 that a code's decoders are made for, and that its test frames are drawn round."""

import numpy as np

from ..errors import InputError
from .built_in import AWGN
from .noise import binary_entropy, crossover_at, ebn0_at


def design_ebn0(rate: float, given: float | None = None) -> float:
    """The one that a user has ``given``, or else one near a majority decoder's waterfall.

    That nears the limit of hard decisions at high rates.
    """
    if rate >= 1:
        raise InputError(f"at rate {rate:.3g} no error can be corrected; puncture fewer columns")
    if not rate > 0:
        raise InputError("a code of rate 0 has no Eb/N0; is the matrix transposed (--transpose)?")
    if given is not None:
        AWGN.check(given)
        return given
    crossovers = np.geomspace(1e-9, 0.5, 20_000)
    limit = np.interp(1 - rate, binary_entropy(crossovers), crossovers)
    return round(ebn0_at(float(limit), rate) + 3.5 - 3 * rate, 2)


def design_crossover(rate: float) -> float:
    """How often a hard decision is wrong at the default `design_ebn0`."""
    return crossover_at(design_ebn0(rate), rate)
