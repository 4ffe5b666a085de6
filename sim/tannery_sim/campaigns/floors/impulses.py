"""Error impulses: the least noise on a few nodes that makes the decoder fail.

Where the decoder's input takes only a few values, a node's *strength* is the number of the probe's
edges that its sample lies beyond. The other bits then have their usual noise, since adaptive
margins follow it: a pattern that fails in silence may be corrected among other errors.

Otherwise a strength is the sample over the threshold, so that 1 cancels the signal. The other bits
then have no noise, which would only blur the strength that is needed.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tannery_design.floors.symmetry import Nodes

from ..trial import Trial
from .noise import fresh_samples
from .probe import Deadline, Probe, probe_of

Strengths = NDArray[np.float64]

_WEAKEST, _STRONGEST, _BISECTIONS = 0.5, 3.0, 6
_FRAMES_AT_ONCE, _JUST_BEYOND = 512, 1e-3


class Impulses(NamedTuple):
    """One of each orbit, as rows that are filled up with nodes of strength 0."""

    nodes: NDArray[np.int32]
    strengths: Strengths

    @classmethod
    def of(cls, rows: Iterable[tuple[Sequence[int], Sequence[float]]]) -> "Impulses":
        """From the nodes and the strengths of each."""
        rows = list(rows)
        shape = len(rows), max((len(nodes) for nodes, _ in rows), default=1)
        impulses = cls(np.zeros(shape, np.int32), np.zeros(shape))
        for row, (nodes, strengths) in enumerate(rows):
            impulses.nodes[row, : len(nodes)] = nodes
            impulses.strengths[row, : len(nodes)] = strengths
        return impulses

    @property
    def rows(self) -> list[tuple[list[int], list[float]]]:
        """The inverse of `of`."""
        pairs = zip(self.nodes, self.strengths, strict=True)
        return [(nodes[own > 0].tolist(), own[own > 0].tolist()) for nodes, own in pairs]

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Impulses":
        """Some of them."""
        return Impulses(self.nodes[rows], self.strengths[rows])

    def suit(self, probe: Probe, at: float) -> bool:
        """Whether their strengths are those that the probe's decoder can be given."""
        edges = len(probe.edges(at))
        return not edges or bool(np.isin(self.strengths, np.arange(edges + 1)).all())

    def samples(self, probe: Probe, at: float) -> Strengths:
        """For each node, the sample that its strength stands for."""
        if len(edges := probe.edges(at)):
            return np.r_[-np.inf, edges][self.strengths.astype(int)]
        return self.strengths * probe.threshold(at)

    def log_probabilities(self, probe: Probe, at: float) -> Strengths:
        """Roughly, that the noise holds each impulse."""
        samples = self.samples(probe, at)
        if len(probe.edges(at)):
            return np.asarray(special.log_ndtr(-samples).sum(axis=1))
        return np.asarray(special.log_ndtr(-np.linalg.norm(samples, axis=1)))


class _Bench:
    """Tries impulses on the decoder, on some random codewords."""

    def __init__(self, probe: Probe, at: float, seed: list[int], deadline: Deadline) -> None:
        self.probe, self.at, self.deadline = probe, at, deadline
        self.generator = np.random.default_rng(seed)
        self._words = probe.codewords(self.generator, _FRAMES_AT_ONCE)

    def fails(self, impulses: Impulses) -> NDArray[np.bool_]:
        """Whether each does."""
        probe, failed = self.probe, np.zeros(len(impulses.nodes), np.bool_)
        for first in range(0, len(failed), _FRAMES_AT_ONCE):
            self.deadline.check()
            part = impulses.take(np.arange(first, min(first + _FRAMES_AT_ONCE, len(failed))))
            shape = len(part.nodes), probe.width
            is_noisy = len(probe.edges(self.at)) > 0
            samples = (
                fresh_samples(self.generator, *shape) if is_noisy else np.zeros(shape, np.float32)
            )
            rows, _ = places = np.nonzero(part.strengths)
            values = part.samples(probe, self.at)[places] + _JUST_BEYOND
            samples[rows, probe.columns[part.nodes[places]]] = values
            words = self._words[: len(samples)]
            failed[first : first + len(samples)] = probe.may_fail(self.at, words, samples)
        return failed

    def weakened(self, impulses: Impulses) -> Impulses:
        """Take nodes out, or else lower them, in a random order and as long as each still fails."""
        keys = self.generator.random(impulses.nodes.shape) + (impulses.strengths == 0)
        order = np.argsort(keys)
        nodes = np.take_along_axis(impulses.nodes, order, 1)
        strengths = np.take_along_axis(impulses.strengths, order, 1)
        for place in range(nodes.shape[1]):
            for lower in range(int(strengths.max(initial=0))):
                rows = np.flatnonzero(strengths[:, place] > lower)
                tried = Impulses(nodes[rows], strengths[rows])
                tried.strengths[:, place] = lower
                strengths[rows[self.fails(tried)], place] = lower
        return Impulses(nodes, strengths)

    def scaled_down(self, impulses: Impulses) -> Impulses:
        """By bisection, the one strength for all its nodes at which each begins to fail."""
        low, high = (np.full((len(impulses.nodes), 1), end) for end in (_WEAKEST, _STRONGEST))
        is_used = impulses.strengths > 0
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            fails = self.fails(Impulses(impulses.nodes, is_used * middle))[:, None]
            low, high = np.where(fails, low, middle), np.where(fails, middle, high)
        return Impulses(impulses.nodes, is_used * np.round(np.sqrt(low * high), 3))


class Screened(NamedTuple):
    """Impulses, and for each the number of the set that it lies within."""

    impulses: Impulses
    origins: NDArray[np.intp]


def screen(
    trial: Trial, at: float, sets: list[Nodes], seed: list[int], deadline: Deadline
) -> Screened:
    """An impulse within each of those sets of nodes that can make the decoder fail."""
    probe = probe_of(trial)
    bench, edges = _Bench(probe, at, seed, deadline), len(probe.edges(at))
    heard = ([node for node in nodes if probe.is_sent[node]] for nodes in sets)
    strongest = Impulses.of((own, [edges or _STRONGEST] * len(own)) for own in heard)
    origins = np.flatnonzero(bench.fails(strongest))
    found = (bench.weakened if edges else bench.scaled_down)(strongest.take(origins))
    is_kept = np.count_nonzero(found.strengths, axis=1) > 0
    if edges:  # The other bits' noise may have failed a weakened impulse by chance.
        is_kept &= bench.fails(found)
    return Screened(found.take(is_kept), origins[is_kept])


class Collection:
    """The distinct impulses that have been found at one point."""

    def __init__(self, probe: Probe, at: float) -> None:
        self._probe, self.at = probe, at
        self._known: dict[int, tuple[float, list[int], list[float]]] = {}
        self.log_total = -np.inf

    def add(self, impulses: Impulses) -> Strengths:
        """Returns the logarithm of the probability that each adds, which is none if it is known."""
        probe, gains = self._probe, impulses.log_probabilities(self._probe, self.at)
        # Where strengths are few, a node of another strength counts as another node.
        stride = len(probe.columns) * (len(probe.edges(self.at)) > 0)
        for row, (nodes, strengths) in enumerate(impulses.rows):
            marked = (node + stride * int(own) for node, own in zip(nodes, strengths, strict=True))
            name, _ = probe.graph.orbit(tuple(marked))
            if name in self._known:
                gains[row] = -np.inf
            else:
                self._known[name] = gains[row], nodes, strengths
        self.log_total = np.logaddexp.reduce(gains, initial=self.log_total)
        return gains

    @property
    def likeliest(self) -> Impulses:
        """As many as the probe's effort allows."""
        ranked = sorted(self._known.values(), key=lambda known: -known[0])
        return Impulses.of(known[1:] for known in ranked[: self._probe.effort.orbits])
