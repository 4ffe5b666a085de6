"""Error impulses: the least noise on a set of nodes that makes the decoder fail, with none elsewhere.

Where the decoder's input takes only a few values, a node's *strength* is the number of the probe's
edges that its sample lies beyond. Otherwise it is the sample over the threshold, so that 1 cancels
the signal.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tannery_design.floors.symmetry import Nodes

from ..trial import Trial
from .probe import Deadline, Probe, probe_of

Strengths = NDArray[np.float64]

_WEAKEST, _STRONGEST, _BISECTIONS = 0.5, 3.0, 6
_FRAMES_AT_ONCE, _JUST_BEYOND = 512, 1e-3
_ORDERS_OF_REMOVAL = 3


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


def likeliest(probe: Probe, at: float, parts: Iterable[Impulses]) -> Impulses:
    """As many as the probe's effort allows, with one of each orbit."""
    impulses = Impulses.of(row for part in parts for row in part.rows)
    ranked = impulses.take(np.argsort(-impulses.log_probabilities(probe, at), kind="stable"))
    is_quantised, nodes_in_all = len(probe.edges(at)) > 0, len(probe.columns)
    distinct: dict[int, tuple[list[int], list[float]]] = {}
    for nodes, strengths in ranked.rows:
        # A node of another strength counts as a node of another block column.
        marked = np.add(nodes, nodes_in_all * is_quantised * np.array(strengths, int))
        distinct.setdefault(probe.graph.orbit(tuple(marked))[0], (nodes, strengths))
        if len(distinct) == probe.effort.orbits:
            break
    return Impulses.of(distinct.values())


class _Bench:
    """Tries impulses on the decoder, on some random codewords."""

    def __init__(self, probe: Probe, at: float, seed: int, deadline: Deadline) -> None:
        self.probe, self.at, self.deadline = probe, at, deadline
        self.generator = np.random.default_rng(seed)
        self._words = probe.codewords(self.generator, _FRAMES_AT_ONCE)
        self._quiet = min(0, *probe.edges(at) - 1, 0)

    def fails(self, impulses: Impulses) -> NDArray[np.bool_]:
        """Whether each does."""
        probe, failed = self.probe, np.zeros(len(impulses.nodes), np.bool_)
        for first in range(0, len(failed), _FRAMES_AT_ONCE):
            self.deadline.check()
            part = impulses.take(np.arange(first, min(first + _FRAMES_AT_ONCE, len(failed))))
            samples = np.full((len(part.nodes), probe.width), self._quiet, np.float32)
            rows, _ = places = np.nonzero(part.strengths)
            values = part.samples(probe, self.at)[places] + _JUST_BEYOND
            samples[rows, probe.columns[part.nodes[places]]] = values
            words = self._words[: len(samples)]
            failed[first : first + len(samples)] = probe.may_fail(self.at, words, samples)
        return failed

    def weakened(self, impulses: Impulses) -> Impulses:
        """Take nodes out, or else lower them, in a random order and as long as each still fails."""
        keys = self.generator.random(impulses.nodes.shape) + (impulses.strengths == 0)
        nodes, strengths = (np.take_along_axis(own, np.argsort(keys), 1) for own in impulses)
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


def screen(trial: Trial, at: float, sets: list[Nodes], seed: int, deadline: Deadline) -> Impulses:
    """The impulses that lie within some sets of nodes."""
    probe = probe_of(trial)
    bench, edges = _Bench(probe, at, seed, deadline), len(probe.edges(at))
    heard = ([node for node in nodes if probe.is_sent[node]] for nodes in sets)
    strongest = Impulses.of((own, [edges or _STRONGEST] * len(own)) for own in heard if own)
    failing = strongest.take(bench.fails(strongest))
    if edges:
        # A set may hold several impulses, so it is weakened in several ways if that is cheap.
        orders = min(_ORDERS_OF_REMOVAL, 1 + len(sets) // (1 + len(failing.nodes)))
        found = bench.weakened(failing.take(np.tile(np.arange(len(failing.nodes)), orders)))
    else:
        found = bench.scaled_down(failing)
    return likeliest(probe, at, [found.take(found.strengths.any(axis=1))])
