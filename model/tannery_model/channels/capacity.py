"""What a constellation can carry: the limit that a chart draws for a modulated channel.

With bit metrics it is the sum of what each bit of a label tells by itself (the capacity of
bit-interleaved coded modulation). With symbol metrics it is what the whole label tells.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from .constellations import Constellation
from .names import Metrics
from .noise import Floats

_ESN0_DB = np.arange(-40.0, 61.0)
_NODES = {1: 64, 2: 16}  # Of Gauss-Hermite quadrature on each axis, by the number of axes.
_FADES_DB = np.arange(-70, 15, 0.25)


def _lost_nats(points: Floats, esn0: float, metrics: Metrics) -> float:
    """What a receiver still does not know of one part's label. ``points`` has a row for each."""
    axes = points.shape[1]
    nodes, weights = np.polynomial.hermite.hermgauss(_NODES[axes])
    noise = np.stack(np.meshgrid(*[nodes] * axes), axis=-1).reshape(-1, axes)
    weights = np.prod(np.meshgrid(*[weights / weights.sum()] * axes), axis=0).ravel()
    # By the point that was sent, the noise, and the point that is considered.
    apart = (points[:, None] - points)[:, None] * 10 ** (esn0 / 20)
    odds = np.exp(-(apart * (apart + 2 * noise[:, None])).sum(axis=-1))
    labels, bits = np.arange(len(points)), len(points).bit_length() - 1
    masks = [len(points) - 1] if metrics == "symbols" else [1 << bit for bit in range(bits)]
    agreeing = ((odds * ((labels[:, None] ^ labels) & mask == 0)[:, None]).sum(2) for mask in masks)
    return float(sum((np.log(odds.sum(axis=2) / own) @ weights).mean() for own in agreeing))


@lru_cache(maxsize=16)
def _capacities(constellation: Constellation, metrics: Metrics) -> Floats:
    """In bits a symbol without fading, at each of `_ESN0_DB`."""
    parts = constellation.parts.points[..., :2].astype(np.float64)
    used = [points[:, points.any(axis=0)] for points in parts]
    lost = [sum(_lost_nats(points, esn0, metrics) for points in used) for esn0 in _ESN0_DB]
    return constellation.bits - np.array(lost) / math.log(2)


def capacity(constellation: Constellation, esn0: float, metrics: Metrics, fading: bool) -> float:
    """In bits a symbol, at a mean Es/N0 in dB."""
    from scipy.interpolate import CubicSpline  # Slow to load, and only a chart needs it.

    curve = CubicSpline(_ESN0_DB, _capacities(constellation, metrics))
    # A Rayleigh fade's power is exponential, and this is its density on a scale of dB.
    fades = _FADES_DB if fading else np.zeros(1)
    weights = special.softmax(fades * math.log(10) / 10 - 10 ** (fades / 10))
    return float(curve(np.clip(esn0 + fades, _ESN0_DB[0], _ESN0_DB[-1])) @ weights)
