"""The demapper's arithmetic: max-log LLRs in integers, and the tables that the hardware holds.

A point p gets the metric Re(y p*) - |p|^2 / 2 for the symbol y, and a bit's LLR is 2 / N0 times the
difference of the best metrics among the labels that have it 0 and 1.

Each of DVB-S2's constellations has, opposite any point, the one whose label differs in a certain
two bits. So one pair of products gives the metrics of two points. Four such *pairs* are worked out
in a clock, and 16APSK and 32APSK take two and four such *rounds*.
"""

import math
from typing import NamedTuple

import numpy as np

from tannery_model import Constellation

from ...contract.streams import Items
from .symbols import UNIT_BITS, parts_of

# I, Q and the points are rounded to so many fractional bits, and I and Q saturate at 4.
FRACTION_BITS, SAMPLE_BITS = 6, 9
DROPPED_BITS = 3  # Of a product.
METRIC_BITS = 14
MOST_PAIRS = 4

# A gain is a mantissa from 16 to 31 sixteenths, over a power of two from 1 to 128.
MANTISSA_BITS, EXPONENT_BITS = 4, 3
EXTRA_BITS = 2  # A difference keeps so many fractional bits after the division.
# The division rounds down, by half of the last place on average, which this makes up for.
ROUNDING = (1 << MANTISSA_BITS + EXTRA_BITS - 1) + (1 << MANTISSA_BITS - 1)


class Pair(NamedTuple):
    """A point in the demapper's units, with its half energy, for itself and its opposite."""

    real: int
    imaginary: int
    half_energy: int


class Arrangement(NamedTuple):
    """The order in which the points of a constellation are tried.

    A point's *slot* is the number 2 * pair + (1 if it is the opposite one), counted through all
    rounds. With the slot's bits s0, s1, ..., the label's bits are s0 ^ s1, s0, s2, s3, ... in some
    order, since the opposite point differs in two of them.

    Attributes:
        places: For each of those in turn, its place in the label, from the first bit that is sent.
    """

    pairs: list[Pair]
    places: list[int]


def _rounded(points: Items) -> tuple[Items, Items, Items]:
    real, imaginary = (
        np.rint(part * (1 << FRACTION_BITS)).astype(np.int32) for part in (points.real, points.imag)
    )
    energy = real**2 + imaginary**2
    return real, imaginary, energy + (1 << DROPPED_BITS) >> DROPPED_BITS + 1


def half_energies(constellation: Constellation) -> Items:
    """By label. Only their differences count, so the least is 0."""
    energies = _rounded(constellation.points)[2]
    return np.asarray(energies - energies.min())


def arrangement(constellation: Constellation) -> Arrangement:
    """That of one of DVB-S2's constellations."""
    points, bits = constellation.points, constellation.bits
    opposite = int(np.abs(points + points[0]).argmin())
    changing = [place for place in range(bits) if opposite >> bits - 1 - place & 1]
    places = changing + [place for place in range(bits) if place not in changing]
    weights = [1 << bits - 1 - place for place in (places[0], *places[2:])]
    labels = [
        sum(weight for index, weight in enumerate(weights) if pair >> index & 1)
        for pair in range(len(points) // 2)
    ]
    real, imaginary, _ = _rounded(points)
    parts = zip(real[labels], imaginary[labels], half_energies(constellation)[labels], strict=True)
    return Arrangement([Pair(*map(int, each)) for each in parts], places)


def gain_code(steps: float) -> int:
    """The exponent and mantissa nearest to a gain of so many ``steps`` of LLR times Es/N0."""
    gain = 2 * steps / (1 << 2 * FRACTION_BITS - DROPPED_BITS)
    exponent = min(max(-math.floor(math.log2(gain)), 0), (1 << EXPONENT_BITS) - 1)
    one = 1 << MANTISSA_BITS
    return exponent << MANTISSA_BITS | min(max(round(gain * (one << exponent)) - one, 0), one - 1)


def demapped(items: Items, constellation: Constellation, gain: int, llr_bits: int) -> Items:
    """Signed LLRs, by frame, symbol and bit of the label."""
    dropped, largest = UNIT_BITS - FRACTION_BITS, (1 << SAMPLE_BITS - 1) - 1
    samples = (parts_of(items).astype(np.int32) + (1 << dropped - 1) >> dropped).clip(
        -largest - 1, largest
    )
    real, imaginary, _ = _rounded(constellation.points)
    products = samples[..., :1] * real + samples[..., 1:] * imaginary
    # The hardware rounds a product for the first point of a pair, and negates that for the other.
    bits, labels = constellation.bits, np.arange(len(real))
    signs = 1 - 2 * (labels >> bits - 1 - arrangement(constellation).places[1] & 1).astype(np.int32)
    rounded = signs * (signs * products + (1 << DROPPED_BITS - 1) >> DROPPED_BITS)
    metrics = rounded - half_energies(constellation)

    differences = np.empty((*items.shape, bits), np.int32)
    for place in range(bits):
        is_one = labels >> bits - 1 - place & 1 == 1
        differences[..., place] = metrics[..., ~is_one].max(-1) - metrics[..., is_one].max(-1)
    exponent, mantissa = divmod(gain, 1 << MANTISSA_BITS)
    scaled = (np.abs(differences) << EXTRA_BITS >> exponent) * (mantissa + (1 << MANTISSA_BITS))
    magnitudes = np.minimum(
        scaled + ROUNDING >> MANTISSA_BITS + EXTRA_BITS, (1 << llr_bits - 1) - 1
    )
    return np.asarray(np.sign(differences) * magnitudes)
