"""Estimate the gain and the noise of received symbols from the symbols alone.

The estimate is the one of greatest likelihood, for a known constellation whose points are equally
likely and whose phase has been recovered. Two hypotheses are each fitted by bisection on the noise:

- The gain is 1, as Tannery's convention has it. That also suits data that favour some points.
- The signal has whatever power the noise leaves. A few steps of expectation maximisation then
  free the gain from the chance power of the sample.

The first wins unless the second is clearly likelier. A fit takes twenty passes over a sample of
the symbols, so the last levels are kept for as long as a score test on a few finds no fault.
"""

import math
from typing import NamedTuple

import numpy as np

from ..simd.cache import compiled
from ..simd.floats import WIDTH, Planes, each, larger, log, new_floats, quick_exp
from ..simd.vector import load, store
from .constellations import Parts, Signals
from .demapping import LEAST_LOG_RATIO, Values, metric

_METRICS_A_PASS, _SMALLEST_SAMPLE = 1 << 16, 2048
_LEAST_NOISE_DB, _MOST_NOISE_DB = -45.0, -0.1  # Of the sample's whole power.
_BISECTIONS, _REFINEMENTS = 9, 3
_IMPULSE = 20.0  # Times the mean power, which neither a point nor Gaussian noise reaches.
_CLEARLY_LIKELIER = 4.0  # In nats.
_TESTED_SHARE, _FEWEST_TESTED, _MOST_TESTED = 32, 96, 256
_CHANGED = 16.0  # Of chi-squared with two degrees of freedom.
# The rows of `_Sample.sums`. A score is a derivative of one symbol's log-likelihood.
_LIKELIHOOD, _ALONG, _ENERGY, _GAIN_SCORES, _CROSSED_SCORES, _NOISE_SCORES = range(6)


class _Sample(NamedTuple):
    """Some symbols over their root mean square. ``axes`` is 1 if only real parts carry signal."""

    real: Planes
    imaginary: Planes
    present: Planes  # 1 in the lanes that hold a symbol.
    size: int
    axes: int
    metrics: Planes
    sums: Planes


class _Fit(NamedTuple):
    """How well some levels explain a sample."""

    likelihood: float
    along: float  # The mean of Re(y s*), with each point s as likely as those levels make it.
    energy: float  # Likewise, the mean of |s|^2.
    residual: float  # The N0 that the distances to the points suggest.
    chi_squared: float


@compiled
def _evaluate(parts: Parts, sample: _Sample, gain: float, noise: float) -> _Fit:
    metrics, sums = sample.metrics, sample.sums
    sums[:] = 0
    factor, weight, expected = each(2 * gain / noise), each(-gain * gain / noise), sample.axes / 2
    for row in range(-(-sample.size // WIDTH)):
        real, imaginary = load(sample.real, row), load(sample.imaginary, row)
        power = real * real + imaginary * imaginary
        likelihood, along, energy = each(0) - power * each(1 / noise), each(0), each(0)
        for points in parts.points:
            best = each(-np.inf)
            for label in range(len(points)):
                store(
                    metrics, label, metric(points, label, real * factor, imaginary * factor, weight)
                )
                best = larger(best, load(metrics, label))
            total = mean_real = mean_imaginary = mean_energy = each(0)
            for label in range(len(points)):
                odds = quick_exp(larger(load(metrics, label) - best, each(LEAST_LOG_RATIO)))
                total += odds
                mean_real += odds * each(points[label, 0])
                mean_imaginary += odds * each(points[label, 1])
                mean_energy += odds * each(points[label, 2])
            likelihood += best + log(total)
            along += (real * mean_real + imaginary * mean_imaginary) / total
            energy += mean_energy / total
        by_gain = along - each(gain) * energy
        by_noise = power - each(gain) * (along + by_gain) - each(expected * noise)
        terms = (
            likelihood,
            along,
            energy,
            by_gain * by_gain,
            by_gain * by_noise,
            by_noise * by_noise,
        )
        for index, term in enumerate(terms):
            store(sums, index, load(sums, index) + term * load(sample.present, row))

    count, means = sample.size, sums.astype(np.float64).sum(axis=1) / sample.size
    distance = 1 - 2 * gain * means[_ALONG] + gain * gain * means[_ENERGY]
    gain_score, noise_score = means[_ALONG] - gain * means[_ENERGY], distance - expected * noise
    determinant = means[_GAIN_SCORES] * means[_NOISE_SCORES] - means[_CROSSED_SCORES] ** 2
    spread = gain_score**2 * means[_NOISE_SCORES] + noise_score**2 * means[_GAIN_SCORES]
    spread -= 2 * gain_score * noise_score * means[_CROSSED_SCORES]
    return _Fit(
        count * (means[_LIKELIHOOD] - expected * math.log(noise)),
        means[_ALONG],
        means[_ENERGY],
        distance / expected,
        count * spread / determinant if determinant > 0 else np.inf,
    )


@compiled
def _bisect(parts: Parts, sample: _Sample, fixed_gain: float) -> tuple[float, float]:
    """The likeliest gain and N0: with a ``fixed_gain``, or for 0 with the power that is left."""
    low, high, expected = _LEAST_NOISE_DB, _MOST_NOISE_DB, sample.axes / 2
    for step in range(_BISECTIONS + 1):
        share = 10 ** ((low + high) / 20)
        gain, noise = fixed_gain or math.sqrt(1 - share), share / expected
        if step < _BISECTIONS:
            fit = _evaluate(parts, sample, gain, noise)
            slope = fit.residual / noise - 1
            if not fixed_gain:  # More noise then means less gain.
                slope -= fit.along / gain - fit.energy
            low, high = ((low + high) / 2, high) if slope > 0 else (low, (low + high) / 2)
    return gain, noise


@compiled
def _fit(parts: Parts, sample: _Sample, unit_gain: float, esn0: float) -> tuple[float, float]:
    """The gain and N0. ``esn0`` is their known ratio, or 0."""
    expected = sample.axes / 2
    if esn0:
        unit_noise, gain = unit_gain**2 / esn0, math.sqrt(esn0 / (esn0 + expected))
        noise = gain**2 / esn0
    else:
        unit_noise = _bisect(parts, sample, unit_gain)[1]
        gain, noise = _bisect(parts, sample, 0.0)
    for _ in range(0 if esn0 else _REFINEMENTS):
        fit = _evaluate(parts, sample, gain, noise)
        gain = fit.along / fit.energy
        noise = max(1 - gain * fit.along, 10 ** (_LEAST_NOISE_DB / 10)) / expected
    unit = _evaluate(parts, sample, unit_gain, unit_noise)
    lead = _evaluate(parts, sample, gain, noise).likelihood - unit.likelihood
    return (unit_gain, unit_noise) if lead <= _CLEARLY_LIKELIER else (gain, noise)


@compiled
def _take_sample(heard: Signals, most: int, room: _Sample) -> tuple[_Sample, float]:
    """Up to ``most`` symbols, evenly spread, but no lost ones and no impulses; and their RMS."""
    real, imaginary, present = room.real.reshape(-1), room.imaginary.reshape(-1), room.present
    limit, loudest = np.inf, np.inf
    while loudest >= limit:
        size, power, loudest = 0, 0.0, 0.0
        for symbol in heard[:: -(-len(heard) // most)]:
            own = np.float64(symbol.real) ** 2 + np.float64(symbol.imag) ** 2 * (room.axes - 1)
            if 0 < own < limit:
                real[size], imaginary[size] = symbol.real, symbol.imag * (room.axes - 1)
                size, power, loudest = size + 1, power + own, max(loudest, own)
        if not size:
            return room, 0.0
        limit = _IMPULSE * power / size
    amplitude, used = math.sqrt(power / size), -(-size // WIDTH)
    real[size : used * WIDTH] = imaginary[size : used * WIDTH] = 0
    for row in range(used):
        store(room.real, row, load(room.real, row) * each(1 / amplitude))
        store(room.imaginary, row, load(room.imaginary, row) * each(1 / amplitude))
        store(present, row, each(1))
    present[used - 1, size - (used - 1) * WIDTH :] = 0
    sample = _Sample(room.real, room.imaginary, present, size, room.axes, room.metrics, room.sums)
    return sample, amplitude


@compiled(nogil=True)
def track_levels(parts: Parts, symbols: Signals, group: int, esn0: float, last: Values) -> Values:
    """The gain and N0 of each frame, which those of a ``group`` of consecutive frames share.

    ``esn0`` is their ratio if it is known, and otherwise 0. ``last`` holds the levels of the frames
    before these, or zeros, and is brought up to date.
    """
    most = max(_METRICS_A_PASS // (parts.points.shape[0] * parts.points.shape[1]), _SMALLEST_SAMPLE)
    real, imaginary, present = [new_floats(most // WIDTH) for _ in range(3)]
    axes, metrics = 2 if parts.points[..., 1].any() else 1, new_floats(parts.points.shape[1])
    room = _Sample(real, imaginary, present, 0, axes, metrics, new_floats(6))
    levels = np.ones((len(symbols), 2), np.float32)
    for first in range(0, len(symbols), group):
        heard = symbols[first : first + group].reshape(-1)
        tested = min(max(len(heard) // _TESTED_SHARE, _FEWEST_TESTED), _MOST_TESTED)
        sample, amplitude = _take_sample(heard, tested, room)
        gain, noise = last[0] / (amplitude or 1), last[1] / (amplitude or 1) ** 2
        if not (
            amplitude and noise and _evaluate(parts, sample, gain, noise).chi_squared < _CHANGED
        ):
            sample, amplitude = _take_sample(heard, most, room)
            if not amplitude:
                continue
            gain, noise = _fit(parts, sample, 1 / amplitude, esn0)
            last[0], last[1] = gain * amplitude, noise * amplitude**2
        for frame in range(first, min(first + group, len(symbols))):
            levels[frame, 0], levels[frame, 1] = last[0], last[1]
    return levels
