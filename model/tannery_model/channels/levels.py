"""Estimate the gain and the noise of received symbols from the symbols alone.

The estimate is the one of greatest likelihood, for a known constellation whose points are equally
likely and whose phase has been recovered. Two hypotheses are each fitted by bisection on the noise:

- The gain is 1, as Tannery's convention has it. That also suits data that favour some points.
- The signal has whatever power the noise leaves. A few steps of expectation maximisation then
  free the gain from the chance power of the sample.

The first wins unless the second is clearly likelier. A fit takes twenty passes over a sample of
the symbols, so the last levels are kept for as long as one pass, a score test, finds no fault.
"""

import math
from typing import NamedTuple

import numpy as np

from ..simd.cache import compiled
from ..simd.floats import WIDTH, Planes, each, exp, larger, log, new_floats
from ..simd.vector import load, store
from .constellations import Parts, Signals
from .demapping import LEAST_LOG_RATIO, Values, store_metrics

_METRICS_A_PASS, _SMALLEST_SAMPLE = 1 << 16, 2048
_LEAST_NOISE_DB, _MOST_NOISE_DB = -45.0, -0.1  # Of the sample's whole power.
_BISECTIONS, _REFINEMENTS = 9, 3
_CLEARLY_LIKELIER = 4.0  # In nats.
_CHANGED = 12.0  # Of chi-squared with two degrees of freedom.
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
    factor, weight, expected = each(2 * gain / noise), each(gain * gain / noise), sample.axes / 2
    for row in range(-(-sample.size // WIDTH)):
        real, imaginary = load(sample.real, row), load(sample.imaginary, row)
        power = real * real + imaginary * imaginary
        likelihood, along, energy = each(0) - power * each(1 / noise), each(0), each(0)
        for points in parts.points:
            best = store_metrics(points, real * factor, imaginary * factor, weight, metrics)
            total = mean_real = mean_imaginary = mean_energy = each(0)
            for label in range(len(points)):
                odds = exp(larger(load(metrics, label) - best, each(LEAST_LOG_RATIO)))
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


@compiled(nogil=True)
def track_levels(parts: Parts, symbols: Signals, group: int, esn0: float, last: Values) -> Values:
    """The gain and N0 of each frame, which those of a ``group`` of consecutive frames share.

    ``esn0`` is their ratio if it is known, and otherwise 0. ``last`` holds the levels of the frames
    before these, or zeros, and is brought up to date.
    """
    points = parts.points.shape[0] * parts.points.shape[1]
    most, axes = (
        max(_METRICS_A_PASS // points, _SMALLEST_SAMPLE),
        2 if parts.points[..., 1].any() else 1,
    )
    real, imaginary, present = [new_floats(most // WIDTH) for _ in range(3)]
    reals, imaginaries = real.reshape(-1), imaginary.reshape(-1)
    metrics, sums = new_floats(parts.points.shape[1]), new_floats(6)
    levels = np.ones((len(symbols), 2), np.float32)
    for first in range(0, len(symbols), group):
        heard, count, power = symbols[first : first + group].reshape(-1), 0, 0.0
        for index in range(0, len(heard), -(-len(heard) // most)):
            reals[count], imaginaries[count] = heard[index].real, heard[index].imag * (axes - 1)
            own = np.float64(reals[count]) ** 2 + np.float64(imaginaries[count]) ** 2
            count, power = count + int(own > 0), power + own  # A symbol of 0 was never received.
        if not 0 < power < np.inf:
            continue
        amplitude, used = math.sqrt(power / count), -(-count // WIDTH)
        reals[count : used * WIDTH] = imaginaries[count : used * WIDTH] = 0
        for row in range(used):
            store(real, row, load(real, row) * each(1 / amplitude))
            store(imaginary, row, load(imaginary, row) * each(1 / amplitude))
            store(present, row, each(1))
        present[used - 1, count - (used - 1) * WIDTH :] = 0
        sample = _Sample(real, imaginary, present, count, axes, metrics, sums)
        gain, noise = last[0] / amplitude, last[1] / amplitude**2
        if esn0 or not (noise and _evaluate(parts, sample, gain, noise).chi_squared < _CHANGED):
            gain, noise = _fit(parts, sample, 1 / amplitude, esn0)
            last[0], last[1] = gain * amplitude, noise * amplitude**2
        levels[first : first + group] = last
    return levels
