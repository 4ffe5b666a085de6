"""What an arithmetic costs a code on the Gaussian channel: an error floor, or a later waterfall."""

import dataclasses
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from ...channels.catalogue import transmit
from ...codes.code import Code
from .decoder import MinSumDecoder
from .parameters import MinSumParameters

_LONGEST_RUN = 16
_MEAN_LLRS = np.geomspace(2.5, 40, 25)  # From about the waterfall of a code of rate 1/2, upwards.
# A long code's waterfall is steep, so a few frames place it.
_TRIAL_BITS, _FEWEST_FRAMES, _MOST_FRAMES = 1 << 18, 4, 128
_LOWEST_DB, _HIGHEST_DB, _RESOLUTION_DB = -2.0, 14.0, 0.04
# A floor from here up shows in any measurement, and so does a waterfall that is this much later.
_HIGH_FLOOR, _CLEAR_LOSS_DB = 1e-3, 0.2
_AMPLE_BITS = 5  # From here up, widths alone move a waterfall by 0.1 dB or so.


def saturation_floor(code: Code, parameters: MinSumParameters) -> float:
    """About what share of words stay wrong because messages are too small, at the worst Eb/N0.

    A bit of degree one hears from one check, and a run of bits of degree two from the two checks
    at its ends. Those bits stay wrong if their inputs add up to more than such messages can undo.
    That grows no rarer as Eb/N0 rises, until the mean LLR is past the largest message.
    Such bits are mostly parity, so only about a tenth of those words have a wrong message.
    """
    graph = code.binary_image().graph
    degrees = np.zeros(code.bits, np.intp)
    degrees[code.transmitted_bits] = graph.variable_degrees[code.transmitted_bits]
    ones, twos = np.count_nonzero(degrees == 1), np.count_nonzero(degrees == 2)
    # About as many runs of each greater length begin as there are checks that join two such bits.
    in_check = np.bincount(graph.edge_checks, degrees[graph.check_variables] == 2)
    links = np.count_nonzero(in_check > 1)
    top, message = parameters.largest_input, int(parameters.magnitudes[-1])
    boundaries = np.r_[-np.inf, np.arange(-top, top) + 0.5, np.inf] / parameters.input_scale

    def outweighs(sums: np.ndarray, messages: int) -> float:
        """``sums`` is a distribution that is centred on 0. A tie is lost half the time."""
        beliefs = np.arange(len(sums)) - len(sums) // 2 + messages * message
        return float(sums @ np.heaviside(-beliefs, 0.5))

    def failures(mean: float) -> float:
        sums = inputs = np.diff(special.ndtr((boundaries - mean) / np.sqrt(2 * mean)))
        expected = ones * outweighs(inputs, 1) + twos * outweighs(inputs, 2)
        for _ in range(1, _LONGEST_RUN):
            sums = np.convolve(sums, inputs)
            expected += links * outweighs(sums, 2)
        return float(expected)

    return float(-np.expm1(-max(map(failures, _MEAN_LLRS))))


def _trial(code: Code, parameters: MinSumParameters) -> Callable[[float], bool]:
    """Whether three frames in four decode at an Eb/N0, always with the same noise.

    The zero word wins ties, which flatters any two arithmetics about alike.
    """
    count = min(max(_TRIAL_BITS // code.bits, _FEWEST_FRAMES), _MOST_FRAMES)
    zeros = np.zeros((count, len(code.transmitted_bits)), np.uint8)
    decoder = MinSumDecoder(code, dataclasses.replace(parameters, lanes=None))

    def mostly_decodes(ebn0: float) -> bool:
        words = decoder.decode(transmit(zeros, "awgn", ebn0, rate=code.rate, seed=1)).words
        return bool(words.any(axis=1).mean() <= 0.25)

    return mostly_decodes


@lru_cache(maxsize=256)
def waterfall_ebn0(code: Code, parameters: MinSumParameters) -> float:
    """The Eb/N0 at which a quarter of the frames fail, by bisection."""
    mostly_decodes, low, high = _trial(code, parameters), _LOWEST_DB, _HIGHEST_DB
    while high - low > _RESOLUTION_DB:
        middle = (low + high) / 2
        low, high = (low, middle) if mostly_decodes(middle) else (middle, high)
    return high


@lru_cache(maxsize=256)
def harm(code: Code, shared: MinSumParameters, own: MinSumParameters) -> str | None:
    """In words, how much worse the code decodes with ``shared`` than with ``own``, if it does."""
    if shared == own or not code.k:
        return None
    floor = saturation_floor(code, shared)
    if floor > max(_HIGH_FLOOR, 10 * saturation_floor(code, own)):
        return f"has an error floor of up to {floor:.1%} of its frames"
    widths = dataclasses.replace(shared, input_bits=own.input_bits, message_bits=own.message_bits)
    if widths == own and min(shared.input_bits, shared.message_bits) >= _AMPLE_BITS:
        return None
    alone = waterfall_ebn0(code, own)
    if _trial(code, shared)(alone + _CLEAR_LOSS_DB):
        return None
    loss = waterfall_ebn0(code, shared) - alone
    return f"needs about {loss:.1f} dB more" if loss > _CLEAR_LOSS_DB else None
