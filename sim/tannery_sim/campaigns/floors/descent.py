"""One estimate of a whole curve, by splitting across noise levels and by importance sampling.

A *descent* starts with frames that fail by plain simulation, and lowers the noise a *rung* at a
time. At each rung:

1. The frames that still fail are multiplied, and a Markov chain moves them apart (splitting).
2. Importance sampling adds new failures. The two kinds share each frame's weight by how likely each
   was to find it, so that no failure counts twice.

Splitting needs no list of trapping sets, and follows the waterfall and the classes that are too
many to list. Importance sampling brings in the small sets, which are too rare where it starts.
Descents are independent, so their spread gives the interval.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from tannery_design.floors.symmetry import Nodes
from tannery_model.frames import Frames
from tannery_model.seeded import stream
from tannery_model.simd.lanes import unpack_frames

from ..trial import Trial
from .causes import Cause, causes_of, suspects_of
from .impulses import Impulses
from .mixture import PLAIN_SHARE, Floats, Mixture
from .population import Population
from .probe import Deadline, OutOfTimeError, Probe, probe_of
from .splitting import FALL_OF_A_RUNG, Carrier, LingeringFrames

LOWEST_FER = 1e-50  # A descent ends here.
_TOO_FEW_SURVIVE = 0.04
_LONGEST_STEP_DB = {False: 0.35, True: 2.0}  # Of Eb/N0, and of a probability.
_SPLITTING_SAMPLES = 4  # About the independent frames that a carried population is worth.
# Impulses that are this share of the failures can wait for a later rung.
_TOO_RARE_TO_SAMPLE = 1e-4
_FRAMES_EXAMINED, _FRAMES_KEPT = 32, 4


class Library(NamedTuple):
    """The impulses that were found at one noise level, in dB."""

    db: float
    impulses: Impulses


class Plan(NamedTuple):
    """Where descents go. Levels are in dB, as `Measure.to_db` gives them.

    Attributes:
        start: Where plain simulation fails ``start_fer`` of the frames.
        points: Those to stop at, as the user gave them, the noisiest first.
        down_to: Past the last point, go on until the frame error rate is below this.
    """

    start: float
    start_fer: float
    points: Sequence[float]
    libraries: Sequence[Library] = ()
    down_to: float = 1


class Kept(NamedTuple):
    """Frames that fail, as `decode` takes them, and the codewords that were sent."""

    received: Frames
    sent: Frames


class Sighting(NamedTuple):
    """What one descent found at a point.

    Attributes:
        sampled: The share of the failures that importance sampling gave.
    """

    at: float
    fer: float
    ber: float
    sampled: float
    causes: list[Cause]


class Descent(NamedTuple):
    """The frame error rate at each rung, and more at each point that was reached in time.

    Attributes:
        suspects: Sets of nodes from the failures that the library does not explain.
    """

    curve: list[tuple[float, float]]
    sightings: list[Sighting]
    suspects: Sequence[Nodes] = ()
    kept: dict[float, Kept] | None = None

    def fer_at(self, db: float) -> float | None:
        """Between two rungs, on a straight line through their logarithms."""
        levels, rates = np.array(self.curve).reshape(-1, 2).T
        if not len(levels) or not levels[0] <= db <= levels[-1]:
            return None
        return float(np.exp(np.interp(db, levels, np.log(np.maximum(rates, 1e-300)))))


class _Walker:
    """The state of a descent: the level that it has reached, and the failures there."""

    def __init__(self, probe: Probe, plan: Plan, number: int, deadline: Deadline) -> None:
        self.probe, self._plan = probe, plan
        self.generator = np.random.default_rng(stream("floor", probe.experiment.seed, number))
        self._carrier = Carrier(probe, self.generator, deadline)
        self.db, self.at = plan.start, probe.measure.from_db(plan.start)
        # A waterfall's width falls with the root of the code's length.
        self._step_db = 6 / math.sqrt(probe.experiment.sent_bits)
        self.library: Library | None = None
        self._learnt: Floats | None = None
        self.sampled = 0.0
        self.population = self._carrier.by_plain_simulation(self.at, plan.start_fer)
        self._last_fer = self.population.fer or plan.start_fer
        self._lingering = None
        if probe.is_chaotic:
            self._lingering = LingeringFrames(probe, self.generator, deadline, self.at)

    def go_towards(self, point: float | None) -> None:
        """Down one rung, but no further than the point."""
        before, carrier, lingering = self.at, self._carrier, self._lingering
        if lingering is None:
            survivors = self._step_towards(point, carrier, self.population)
        else:
            survivors = self._step_towards(point, lingering, lingering.population)
            if (met := lingering.failures_met(survivors, self.at, before)) is not None:
                self._add_sampled(met)
                return
            self._lingering = None
            survivors = carrier.survivors(self.at, carrier.thinned(self.population))
        self._add_sampled(carrier.spread(survivors, self.at, before))

    def _step_towards(
        self, point: float | None, carrier: Carrier, frames: Population
    ) -> Population:
        """Choose the next rung so that enough of the frames survive there, and return those."""
        measure = self.probe.measure
        longest = _LONGEST_STEP_DB[measure.is_probability]
        left = math.inf if point is None else measure.to_db(point) - self.db
        survivors = frames = carrier.thinned(frames)
        for _ in range(3):
            wanted = min(self._step_db, longest)
            step = left / math.ceil(left / wanted) if left < 3 * wanted else wanted
            self.at = (
                point if point is not None and step == left else measure.from_db(self.db + step)
            )
            if not len(frames):
                break
            survivors = carrier.survivors(self.at, frames)
            survival = len(survivors) / len(frames)
            change = math.log(carrier.survival) / math.log(min(max(survival, 0.01), 0.99))
            self._step_db = min(step * change, 2 * wanted)
            if survival > _TOO_FEW_SURVIVE:
                break
        self.db += step
        return survivors

    def is_below(self, fer: float) -> bool:
        """Whether the error rate is, or presumably is if no frame is left that fails."""
        return self._last_fer < fer

    def _nearest_library(self) -> Library | None:
        filled = (library for library in self._plan.libraries if len(library.impulses.nodes))
        return min(filled, key=lambda library: abs(library.db - self.db), default=None)

    def _add_sampled(self, carried: Population) -> None:
        """Step 2. With R the mixture's density over the channel's, M frames of it stand against
        the carried ones as M R against `_SPLITTING_SAMPLES` over the error rate."""
        self.population, self.sampled = carried, 0.0
        unit = self._last_fer = carried.fer or self._last_fer * FALL_OF_A_RUNG
        if (library := self._nearest_library()) is None:
            return
        expected = special.logsumexp(library.impulses.log_probabilities(self.probe, self.at))
        if expected + math.log(self.probe.graph.size) < math.log(_TOO_RARE_TO_SAMPLE * unit):
            return
        if library is not self.library:
            self.library, self._learnt = library, None
        mixture = Mixture(self.probe, self.at, library.impulses, self._learnt)
        size = self._carrier.size
        biased = (mixture.draw(self.generator, size) for _ in range(2))
        drawn = [self._carrier.among(self.at, samples, 0) for samples in biased]
        both, draws = Population.joined([carried, *drawn]), len(drawn) * size
        if not len(both):
            return
        by_impulse = mixture.ratios(both.samples, unit)
        ratios = by_impulse.sum(axis=0, dtype=float) + PLAIN_SHARE * unit
        coverage = draws * ratios + _SPLITTING_SAMPLES
        is_drawn = np.arange(len(both)) >= len(carried)
        weights = np.where(is_drawn, unit, both.weights * _SPLITTING_SAMPLES) / coverage
        explained = 1 - _SPLITTING_SAMPLES / coverage
        impulses = mixture.used[by_impulse.argmax(axis=0)]
        self.population = replace(both, weights=weights, explained=explained, impulses=impulses)
        self._last_fer = self.population.fer
        self.sampled = float(weights[is_drawn].sum() / weights.sum())

        shares = np.zeros(len(library.impulses.nodes))
        shares[mixture.used] = np.einsum("if,f", by_impulse, weights * explained / ratios)
        shares /= max(shares.sum(), 1e-300)
        self._learnt = shares if self._learnt is None else (self._learnt + shares) / 2


def _look(walker: _Walker, kept: dict[float, Kept]) -> Sighting:
    """Examine the failures at a point, and keep a few."""
    probe, at, everyone = walker.probe, walker.at, walker.population
    if not len(everyone):
        return Sighting(at, 0, 0, 0, [])
    some = everyone.resampled(walker.generator, _FRAMES_EXAMINED)
    blamed: list[Nodes | None] = [None] * len(some)
    for frame in np.flatnonzero(some.explained > 0.5) if walker.library else ():
        assert walker.library is not None
        blamed[frame] = tuple(walker.library.impulses.take(some.impulses[[frame]]).rows[0][0])
    causes = causes_of(probe, probe.trapped(at, some.words, probe.noise(some.samples)), blamed)
    few = some.take(np.arange(0, len(some), len(some) // _FRAMES_KEPT))
    received = probe.trial.through_channel(at, few.words, probe.noise(few.samples))
    kept[at] = Kept(received, unpack_frames(few.words, probe.experiment.ldpc_code.bits))
    ber = float(everyone.weights @ everyone.wrong) / probe.experiment.message_bits
    return Sighting(at, everyone.fer, ber, walker.sampled, causes)


def _suspects(walker: _Walker) -> list[Nodes]:
    if not len(walker.population):
        return []
    some = walker.population.resampled(walker.generator, _FRAMES_EXAMINED, favour_unexplained=True)
    return suspects_of(walker.probe, walker.at, some)


def descend(trial: Trial, plan: Plan, number: int, is_pilot: bool, deadline: Deadline) -> Descent:
    """The descent of that number. A pilot also gathers suspects, to improve the library."""
    curve, sightings, suspects, kept = [], [], [], dict[float, Kept]()
    waiting = list(plan.points)
    try:
        walker = _Walker(probe_of(trial), plan, number, deadline)
        curve.append((walker.db, walker.population.fer))
        quietest = walker.probe.measure.searched[1]
        while waiting or (curve[-1][1] > plan.down_to and walker.db < quietest):
            if walker.is_below(LOWEST_FER):
                sightings += [Sighting(at, 0, 0, 0, []) for at in waiting]
                break
            walker.go_towards(waiting[0] if waiting else None)
            curve.append((walker.db, walker.population.fer))
            if waiting and walker.at == waiting[0]:
                sightings.append(_look(walker, kept))
                waiting.pop(0)
            if is_pilot and len(curve) % 2:
                suspects += _suspects(walker)
    except OutOfTimeError:
        pass  # The points that it has reached still count.
    return Descent(curve, sightings, suspects, kept)
