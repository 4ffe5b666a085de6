"""From received symbols to LLRs, or to the likelihoods of a code's symbols.

A symbol arrives as y = g s + n, with a real gain g and complex noise of variance N0. The *metric*
of a point s is its log-likelihood, less what all points share: (2 g Re(y s*) - g^2 |s|^2) / N0.
A bit's LLR is the log of the summed likelihoods of the points with a 0 there, less that of the
points with a 1. Max-log takes the largest of each in place of the sum. A symbol of exactly 0 was
lost, and has a gain of 0.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..errors import InputError
from ..frames import Frames
from ..simd.cache import compiled
from ..simd.floats import (
    WIDTH,
    Planes,
    Vector,
    each,
    if_less,
    larger,
    magnitude,
    multiply_add,
    new_floats,
    quick_exp,
    quick_log,
)
from ..simd.vector import load, store
from .constellations import Constellation, Parts, Signals
from .names import Demapping

Values = NDArray[np.float32]

# Exact demapping takes no point for less likely than this, so its LLRs end near 80.
LEAST_LOG_RATIO = -80.0
_FAINTEST = 1e-37
_TILE = 8  # Vectors of symbols that are demapped between two changes of layout.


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
    if slopes := _slopes(parts):
        is_finite = _scale(slopes, samples, gains, noise, llrs)
    else:
        # The length of a tuple is part of its type, so the kernel is compiled for these labels.
        label = (0,) * constellation.bits
        is_finite = _demap(parts, label, demapping == "exact", samples, gains, noise, llrs)
    if not is_finite:
        raise InputError("a symbol is NaN, infinite or far too large; write 0 for one that is lost")
    return llrs


def _slopes(parts: Parts) -> tuple[float, ...] | None:
    """For BPSK and QPSK, each bit's LLR for a coordinate of 1 in a noise of 1."""
    bits = parts.places.size
    if parts.places.tolist() not in ([[0]], [[0], [1]]):
        return None
    zeros, ones = parts.points[:, 0, :2], parts.points[:, 1, :2]
    if np.any(zeros + ones) or np.count_nonzero(zeros * np.eye(bits, 2)) < np.count_nonzero(zeros):
        return None
    return tuple((4 * zeros.diagonal()).tolist())


def point_metrics(constellation: Constellation, heard: Heard) -> Values:
    """The metric of every point for each symbol, straight from the definition."""
    points, gains = constellation.points, (heard.gains * (heard.symbols != 0))[..., None]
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
def metric(points: Values, label: int, real: Vector, imaginary: Vector, weight: Vector) -> Vector:
    """That of one point of a part, from 2 g y / N0 and the ``weight`` -g^2 / N0."""
    total = multiply_add(real, each(points[label, 0]), weight * each(points[label, 2]))
    return multiply_add(imaginary, each(points[label, 1]), total)


@compiled(nogil=True, fastmath={"reassoc"})
def _scale(
    slopes: tuple[float, ...], samples: Values, gains: Values, noise: Values, llrs: Values
) -> bool:
    """Fill in the LLRs that are linear in the samples. Returns whether all are finite."""
    bits, total = len(slopes), np.float32(0)
    for frame in range(len(samples)):
        pairs, own, out = samples[frame], gains[frame], llrs[frame]
        common = np.float32((own[0] if len(own) == 1 else 1) / noise[frame])
        of_real, of_imaginary = np.float32(slopes[0] * common), np.float32(slopes[-1] * common)
        for index in range(len(pairs) // 2):
            out[bits * index] = pairs[2 * index] * of_real
            if bits == 2:
                out[2 * index + 1] = pairs[2 * index + 1] * of_imaginary
        for index in range(len(own) if len(own) > 1 else 0):
            for place in range(bits):
                out[bits * index + place] *= own[index]
        for index in range(len(out)):
            total += out[index]
    return bool(np.isfinite(total))


class _Tile(NamedTuple):
    """`_TILE` vectors of symbols, with each quantity in rows of its own."""

    inputs: Planes  # The real parts, the imaginary parts and the gains.
    terms: Planes  # What `metric` takes in their place.
    values: Planes  # For each point of one part, its metric or its likelihood.
    best_metrics: Planes
    llrs: Planes  # For each bit of the label. Exact ones are ratios at first.
    faults: Planes  # One row, which stays 0 while all metrics are finite.


@compiled(forceinline=True, _nrt=False)
def _scale_inputs(inverse_noise: float, tile: _Tile) -> None:
    for row in range(_TILE):
        real, imaginary = load(tile.inputs, row), load(tile.inputs, _TILE + row)
        size, gain = magnitude(real) + magnitude(imaginary), load(tile.inputs, 2 * _TILE + row)
        weight = if_less(size, each(_FAINTEST), each(0), gain * each(inverse_noise))
        store(tile.terms, row, real * (weight + weight))
        store(tile.terms, _TILE + row, imaginary * (weight + weight))
        store(tile.terms, 2 * _TILE + row, each(0) - weight * gain)


@compiled(forceinline=True, _nrt=False)
def _weigh_points(points: Values, tile: _Tile) -> None:
    terms, values = tile.terms, tile.values
    for row in range(_TILE):
        real, imaginary = load(terms, row), load(terms, _TILE + row)
        weight, best = load(terms, 2 * _TILE + row), each(-np.inf)
        for label in range(0, len(points), 2):
            even = metric(points, label, real, imaginary, weight)
            odd = metric(points, label + 1, real, imaginary, weight)
            store(values, label * _TILE + row, even)
            store(values, (label + 1) * _TILE + row, odd)
            best = larger(best, larger(even, odd))
        store(tile.best_metrics, row, best)
        store(tile.faults, 0, load(tile.faults, 0) + (best - best))


@compiled(forceinline=True, _nrt=False)
def _fold_highest_bit(half: int, place: int, is_summed: bool, is_first: bool, tile: _Tile) -> None:
    """Give the ratios or LLRs of the highest bit of ``2 * half`` labels, and fold that bit away.

    The first sum turns metrics into likelihoods on its way.
    """
    values, floor = tile.values, each(LEAST_LOG_RATIO)
    for row in range(_TILE):
        best = load(tile.best_metrics, row)
        zeros = ones = each(0) if is_summed else each(-np.inf)
        for label in range(half):
            at = label * _TILE + row
            zero, one = load(values, at), load(values, at + half * _TILE)
            if is_summed and is_first:
                zero, one = (
                    quick_exp(larger(zero - best, floor)),
                    quick_exp(larger(one - best, floor)),
                )
            if is_summed:
                zeros, ones, both = zeros + zero, ones + one, zero + one
            else:
                zeros, ones, both = larger(zeros, zero), larger(ones, one), larger(zero, one)
            store(values, at, both)
        store(tile.llrs, place * _TILE + row, zeros / ones if is_summed else zeros - ones)


@compiled(_nrt=False)
def _demap_tile(parts: Parts, is_summed: bool, inverse_noise: float, tile: _Tile) -> None:
    _scale_inputs(inverse_noise, tile)
    for part in range(len(parts.points)):
        _weigh_points(parts.points[part], tile)
        for depth in range(parts.places.shape[1]):
            half = parts.points.shape[1] >> depth + 1
            _fold_highest_bit(half, parts.places[part, depth], is_summed, depth == 0, tile)
    for row in range(len(tile.llrs) if is_summed else 0):
        store(tile.llrs, row, quick_log(load(tile.llrs, row)))


@compiled(nogil=True)
def _demap(
    parts: Parts,
    label: tuple[int, ...],
    is_summed: bool,
    samples: Values,
    gains: Values,
    noise: Values,
    llrs: Values,
) -> bool:
    """Fill in ``llrs``, with a symbol in each lane. Returns whether every metric was finite."""
    bits, count, span = len(label), samples.shape[1] // 2, _TILE * WIDTH
    inputs, terms, values, best_metrics, outputs = [
        new_floats(quantities * _TILE) for quantities in (3, 3, parts.points.shape[1], 1, bits)
    ]
    tile = _Tile(inputs, terms, values, best_metrics, outputs, new_floats(1))
    taken, given = inputs.reshape(-1), outputs.reshape(-1)
    for frame in range(len(samples)):
        taken[2 * span :] = gains[frame, 0]
        for first in range(0, count, span):
            size = min(span, count - first)
            pairs, out = samples[frame, 2 * first :], llrs[frame, first * bits :]
            for index in range(size):
                taken[index], taken[span + index] = pairs[2 * index], pairs[2 * index + 1]
            for index in range(size if gains.shape[1] > 1 else 0):
                taken[2 * span + index] = gains[frame, np.uint64(first + index)]
            _demap_tile(parts, is_summed, 1 / noise[frame], tile)
            for index in range(size):
                for place in range(bits):
                    out[index * bits + place] = given[place * span + index]
    return not tile.faults.any()
