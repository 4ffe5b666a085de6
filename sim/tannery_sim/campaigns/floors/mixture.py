"""Importance sampling: noise that is biased towards one of many impulses, at a random cyclic shift.

A frame is weighed by its likelihood under the whole mixture, whichever impulse it was drawn for, so
a failure that several explain is counted once (Veach's balance heuristic).

Where the decoder takes any LLR, the samples' mean is moved to the impulse. Otherwise each node is
forced beyond its edge, or with a small probability left alone, which covers the impulse's subsets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tannery_model.simd.cache import compiled, inlined
from tannery_model.simd.floats import (
    WIDTH,
    Planes,
    Vector,
    each,
    if_less,
    larger,
    multiply_add,
    new_floats,
    quick_exp,
    smaller,
)
from tannery_model.simd.vector import load, store

from .impulses import Impulses
from .noise import Samples, fresh_samples
from .probe import Probe

Floats = NDArray[np.float64]

PLAIN_SHARE = 0.05  # Of the frames, which have no bias and so bound every weight.
_SPARED_NODES = 0.5  # In the mean, for one impulse.
# The other bits' noise usually helps an impulse, so a little less than all of it is enough.
_MEAN_SHARE = 0.95
# An impulse's probability is only a guess at its share of the failures, so it is evened out.
_TEMPERING, _LEARNT_SHARE, _NEGLIGIBLE = 0.8, 0.5, 0.005
_LARGEST_EXPONENT = 60


class _Terms(NamedTuple):
    """An impulse's log-likelihood ratio is its ``constant``, and a term for each node.

    That is the ``gain`` times the sample, or with ``is_quantised`` if it is beyond the ``edge``.
    """

    nodes: NDArray[np.int32]
    lengths: NDArray[np.intp]
    gains: Floats
    edges: Floats
    constants: Floats
    is_quantised: bool


@inlined
def _add_term(
    sums: Planes,
    start: int,
    stop: int,
    by_node: Planes,
    node: int,
    gain: Vector,
    edge: Vector,
    is_quantised: bool,
) -> None:
    """Add one node's term at the cyclic shifts from ``start`` up to ``stop``."""
    if is_quantised:
        for shift in range(start, stop):
            before = load(sums, shift)
            store(sums, shift, if_less(edge, load(by_node, node + shift), before + gain, before))
    else:
        for shift in range(start, stop):
            store(sums, shift, multiply_add(gain, load(by_node, node + shift), load(sums, shift)))


@compiled(nogil=True)
def _ratios(
    terms: _Terms, samples: Samples, columns: NDArray[np.intp], size: int, ratios: Samples
) -> None:
    """For each impulse and frame, the sum of the likelihood ratios of its cyclic shifts."""
    by_node, sums = new_floats(len(columns)), new_floats(size)
    for first in range(0, len(samples), WIDTH):
        frames = min(WIDTH, len(samples) - first)
        for node in range(len(columns)):
            for lane in range(frames):
                by_node[node, lane] = samples[first + lane, columns[node]]
        for impulse in range(len(ratios)):
            for shift in range(size):
                store(sums, shift, each(terms.constants[impulse]))
            for place in range(terms.lengths[impulse]):
                node = terms.nodes[impulse, place]
                gain, edge = each(terms.gains[impulse, place]), each(terms.edges[impulse, place])
                offset, is_quantised = node % size, terms.is_quantised
                _add_term(sums, 0, size - offset, by_node, node, gain, edge, is_quantised)
                _add_term(sums, size - offset, size, by_node, node - size, gain, edge, is_quantised)
            total = each(0)
            for shift in range(size):
                exponent = smaller(load(sums, shift), each(_LARGEST_EXPONENT))
                total += quick_exp(larger(exponent, each(-_LARGEST_EXPONENT)))
            store(sums, 0, total)
            for lane in range(frames):
                ratios[impulse, first + lane] = sums[0, lane]


class Mixture:
    """The biased noise at one level.

    Args:
        learnt: Each impulse's share of the failures at the levels before, if that is known.

    Attributes:
        used: Which of the impulses are likely enough to be drawn.
    """

    def __init__(self, probe: Probe, at: float, impulses: Impulses, learnt: Floats | None) -> None:
        self._probe = probe
        shares = special.softmax(_TEMPERING * impulses.log_probabilities(probe, at))
        if learnt is not None and learnt.sum() > 0:
            shares += _LEARNT_SHARE * (learnt / learnt.sum() - shares)
        rising = np.argsort(shares, kind="stable")
        self.used = rising[np.cumsum(shares[rising]) > _NEGLIGIBLE]
        self._shares = shares[self.used] / shares[self.used].sum()

        impulses = impulses.take(self.used)
        samples, lengths = impulses.samples(probe, at), np.count_nonzero(impulses.strengths, axis=1)
        if is_quantised := len(probe.edges(at)) > 0:
            self._spared = spared = _SPARED_NODES / (lengths[:, None] + 1)
            gains = np.logaddexp(0, np.log(1 / spared - 1) - special.log_ndtr(-samples))
            constants = lengths * np.log(spared[:, 0])
        else:
            gains = _MEAN_SHARE * samples
            constants = -(gains**2).sum(axis=1) / 2
        constants += np.log((1 - PLAIN_SHARE) * self._shares / probe.graph.size)
        self._terms = _Terms(impulses.nodes, lengths, gains, samples, constants, is_quantised)

    def draw(self, generator: np.random.Generator, count: int) -> Samples:
        """So many frames of it."""
        probe, terms, size = self._probe, self._terms, self._probe.graph.size
        samples = fresh_samples(generator, count, probe.width)
        biased = np.flatnonzero(generator.random(count) >= PLAIN_SHARE)
        chosen = generator.choice(len(self._shares), len(biased), p=self._shares)
        is_moved = np.arange(terms.nodes.shape[1]) < terms.lengths[chosen, None]
        if terms.is_quantised:
            is_moved &= generator.random(is_moved.shape) >= self._spared[chosen]
        frames, places = np.nonzero(is_moved)
        terms_at = chosen[frames], places
        blocks, offsets = np.divmod(terms.nodes[terms_at], size)
        shifts = generator.integers(size, size=len(biased))[frames]
        where = biased[frames], probe.columns[blocks * size + (offsets + shifts) % size]
        if terms.is_quantised:
            tails = special.log_ndtr(-terms.edges[terms_at]) - generator.exponential(
                size=len(frames)
            )
            samples[where] = -special.ndtri_exp(tails)
        else:
            samples[where] += terms.gains[terms_at]
        return samples

    def ratios(self, samples: Samples, unit: float) -> Samples:
        """By used impulse and by frame, the parts of the mixture's density over the channel's.

        The ratios are multiplied by ``unit``, which should be about the error rate, to stay in the
        range of a float. The plain frames add `PLAIN_SHARE` to their sum.
        """
        terms = self._terms._replace(constants=self._terms.constants + np.log(unit))
        ratios = np.empty((len(self.used), len(samples)), np.float32)
        _ratios(terms, samples, self._probe.columns, self._probe.graph.size, ratios)
        return ratios
