"""From received symbols to LLRs, or to the likelihoods of a code's symbols.

A symbol arrives as y = g s + n, with a real gain g and complex noise of variance N0. The *metric*
of a point s is its log-likelihood, less what all points share: (2 g Re(y s*) - g^2 |s|^2) / N0.
A bit's LLR is the log of the summed likelihoods of the points with a 0 there, less that of the
points with a 1. Max-log takes the largest of each in place of the sum.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..errors import InputError
from ..frames import Frames
from ..simd.cache import compiled
from ..simd.floats import WIDTH, Planes, Vector, each, exp, larger, log, new_floats
from ..simd.vector import load, store
from .constellations import Constellation, Parts, Signals
from .names import Demapping

Values = NDArray[np.float32]

# Exact demapping takes no point for less likely than this, so its LLRs end near 80.
LEAST_LOG_RATIO = -80.0
_TILE = 16  # Vectors of symbols that are demapped between two changes of layout.


class Heard(NamedTuple):
    """Frames of symbols, with the ``gains`` of each symbol or frame, and each frame's N0."""

    symbols: Signals
    gains: Values
    noise: Values


def bit_llrs(constellation: Constellation, heard: Heard, demapping: Demapping) -> Frames:
    """The LLR of each bit of each label."""
    samples = np.ascontiguousarray(heard.symbols, np.complex64).view(np.float32)
    llrs = np.empty((len(samples), heard.symbols.shape[1] * constellation.bits), np.float32)
    gains, noise = (np.ascontiguousarray(part, np.float32) for part in heard[1:])
    parts = constellation.parts
    # With one point on each side of a bit, the largest is the sum.
    is_summed = demapping == "exact" and parts.places.shape[1] > 1
    if not _demap(parts, is_summed, samples, gains, noise, llrs):
        raise InputError("a symbol is NaN, infinite or far too large; write 0 for one that is lost")
    return llrs


def point_metrics(constellation: Constellation, heard: Heard) -> Values:
    """The metric of every point for each symbol, straight from the definition."""
    points, gains = constellation.points, heard.gains[..., None]
    real, imaginary = heard.symbols.real[..., None], heard.symbols.imag[..., None]
    metrics = 2 * (real * points.real + imaginary * points.imag) - gains * np.abs(points) ** 2
    return np.asarray(metrics * (gains / heard.noise[:, None, None]), np.float32)


def symbol_likelihoods(
    constellation: Constellation, heard: Heard, demapping: Demapping, bits: int, count: int
) -> Values:
    """By frame, symbol and value, the log-likelihoods of ``count`` code symbols of ``bits`` bits.

    A code symbol may span several labels, whose metrics then add up. Where it shares a label with
    another, the other's bits are summed out. With one bit, this is the reference for `bit_llrs`.
    """
    metrics, width = point_metrics(constellation, heard), constellation.bits
    reduce = special.logsumexp if demapping == "exact" else np.max
    frames, period = len(metrics), math.lcm(bits, width)
    likelihoods = np.zeros((frames, count, 1 << bits), np.float32)
    # The way in which code symbols lie across labels repeats with that period.
    for first in range(0, min(period, count * bits), bits):
        alike = likelihoods[:, first // bits :: period // bits]
        for label in range(first // width, (first + bits - 1) // width + 1):
            start, end = max(first, label * width), min(first + bits, (label + 1) * width)
            own = metrics[:, label :: period // width][:, : alike.shape[1]]
            if end - start < width:
                sizes = 1 << start - label * width, 1 << end - start, 1 << -end % width
                own = reduce(own.reshape(*own.shape[:2], *sizes), axis=(2, 4))
            alike += own[..., np.arange(1 << bits) >> first + bits - end & (1 << end - start) - 1]
    return likelihoods


@compiled(forceinline=True, _nrt=False)
def store_metrics(
    points: Values, real: Vector, imaginary: Vector, weight: Vector, metrics: Planes
) -> Vector:
    """A part's metrics, from 2 g y / N0 and the ``weight`` g^2 / N0. Returns the largest."""
    best = each(-np.inf)
    for label in range(len(points)):
        along = real * each(points[label, 0]) + imaginary * each(points[label, 1])
        metric = along - weight * each(points[label, 2])
        store(metrics, label, metric)
        best = larger(best, metric)
    return best


@compiled(forceinline=True, _nrt=False)
def _fold_highest_bit(values: Planes, half: int, is_summed: bool) -> Vector:
    """The LLR of the highest bit of ``2 * half`` labels. Leaves the values of the other bits."""
    zeros = ones = each(0) if is_summed else each(-np.inf)
    if is_summed:
        for label in range(half):
            zero, one = load(values, label), load(values, half + label)
            zeros, ones = zeros + zero, ones + one
            store(values, label, zero + one)
        return log(zeros / ones)
    for label in range(half):
        zero, one = load(values, label), load(values, half + label)
        zeros, ones = larger(zeros, zero), larger(ones, one)
        store(values, label, larger(zero, one))
    return zeros - ones


@compiled(nogil=True)
def _demap(
    parts: Parts, is_summed: bool, samples: Values, gains: Values, noise: Values, llrs: Values
) -> bool:
    """Fill in ``llrs``, with a symbol in each lane. Returns whether every metric was finite."""
    bits, count, span = parts.places.size, samples.shape[1] // 2, _TILE * WIDTH
    inputs, outputs = new_floats(3 * _TILE), new_floats(bits * _TILE)
    values, faults = new_floats(parts.points.shape[1]), new_floats(1)
    taken, given = inputs.reshape(3, span), outputs.reshape(bits, span)
    for frame in range(len(samples)):
        inverse, taken[2] = each(1 / noise[frame]), gains[frame, 0]
        for first in range(0, count, span):
            size = min(span, count - first)
            pairs = samples[frame, 2 * first : 2 * (first + size)]
            for index in range(size):
                taken[0, index], taken[1, index] = pairs[2 * index], pairs[2 * index + 1]
            for index in range(size if gains.shape[1] > 1 else 0):
                taken[2, index] = gains[frame, first + index]
            for row in range(-(-size // WIDTH)):
                gain = load(inputs, 2 * _TILE + row)
                factor = each(2) * gain * inverse
                real, imaginary = load(inputs, row) * factor, load(inputs, _TILE + row) * factor
                for part in range(len(parts.points)):
                    weight = gain * gain * inverse
                    best = store_metrics(parts.points[part], real, imaginary, weight, values)
                    store(faults, 0, load(faults, 0) + (best - best))
                    for label in range(len(values) if is_summed else 0):
                        ratio = larger(load(values, label) - best, each(LEAST_LOG_RATIO))
                        store(values, label, exp(ratio))
                    for depth in range(parts.places.shape[1]):
                        llr = _fold_highest_bit(values, len(values) >> depth + 1, is_summed)
                        store(outputs, parts.places[part, depth] * _TILE + row, llr)
            labels = llrs[frame, first * bits : (first + size) * bits].reshape(size, bits)
            for place in range(bits):
                for index in range(size):
                    labels[index, place] = given[place, index]
    return not faults.any()
