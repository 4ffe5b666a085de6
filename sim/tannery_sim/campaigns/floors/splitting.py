"""Splitting: take rare frames to less noise, multiply those that stay rare, and move them apart.

Less noise can also make a frame fail that did not. Such frames have no parent at the rung before,
so the weights of the others are raised to stand for them.
"""

import math
from dataclasses import replace

import numpy as np

from tannery_model.channels.frame_noise import Numbers
from tannery_model.simd.lanes import Words

from .noise import Samples, fresh_samples, redrawn_within, stir
from .population import Population
from .probe import Deadline, Probe

FALL_OF_A_RUNG = 0.3  # Of the error rate.
_LEAST_SURVIVAL, _LINGERING_SURVIVAL = 0.1, 0.18
_MOVES, _ACCEPTANCE, _MOST_ROUNDS = 10, 0.35, 4
# The chains of an erratic decoder mix slowly. They go on while fewer than this share of its
# failures would have failed at the rung before; less if each move is slow.
_MOSTLY_NESTED = {False: 0.93, True: 0.65}
_MOST_TRIES = 40  # More would let one lucky frame outweigh all the others.
_LINGERING_SHARE = 0.6  # Of the frames where a descent starts.
_MOST_LINGERING_MOVES, _FEWEST_MEETINGS = 400, 3
_ONLY_LINGERED = -1  # In place of a count of wrong bits.


class Carrier:
    """Takes failing frames from one rung to the next. It has ``size`` of them at most."""

    def __init__(self, probe: Probe, generator: np.random.Generator, deadline: Deadline) -> None:
        self.size = probe.effort.population
        self._probe, self._generator, self._deadline = probe, generator, deadline
        self._words, self._stir = probe.codewords(generator, self.size), 0.3
        self._correction = 1.0

    @property
    def survival(self) -> float:
        """The share of the frames that a step should leave.

        An erratic decoder loses many in the shortest step, and as many others take their place. If
        that counted against the step, the steps would shrink to nothing.
        """
        return max(FALL_OF_A_RUNG / self._correction, _LEAST_SURVIVAL)

    def _judge(self, at: float, words: Words, samples: Samples) -> Numbers:
        """For each frame, 0 unless it is of the kind that is carried."""
        self._deadline.check()
        return self._probe.wrong_bits(at, words, samples)

    def among(self, at: float, samples: Samples, weight: float) -> Population:
        """The failures among ``size`` frames of noise."""
        words = self._words[self._generator.permutation(self.size)]
        return Population.of_failures(words, samples, self._judge(at, words, samples), weight)

    def _plain_noise(self) -> Samples:
        return fresh_samples(self._generator, self.size, self._probe.width)

    def by_plain_simulation(self, at: float, rate: float) -> Population:
        """About ``size`` failures, if they come at that rate."""
        batches = math.ceil(1 / rate)
        weight = 1 / batches / self.size
        return Population.joined(
            [self.among(at, self._plain_noise(), weight) for _ in range(batches)]
        )

    def thinned(self, population: Population) -> Population:
        """``size`` frames that stand for the same failures."""
        if not len(population):
            return population
        return population.resampled(self._generator, self.size, favour_unexplained=True)

    def survivors(self, at: float, population: Population) -> Population:
        """Those that fail at another point too."""
        if not len(population):
            return population
        wrong = self._judge(at, population.words, population.samples)
        return replace(population, wrong=wrong).take(wrong != 0)

    def spread(self, survivors: Population, at: float, before: float) -> Population:
        """From those that failed at both rungs, a full population of all that fail at this one."""
        if not len(survivors):
            return survivors
        population = self.thinned(survivors)
        if len(self._probe.edges(at)):
            return self._weighed_and_moved(population, at, before)
        return self._moved_and_weighed(population, at, before)

    def _tries_to_fail(self, population: Population, at: float, before: float) -> Numbers:
        """For each frame, the draws of its samples until it fails at the rung before.

        The draws leave the decoder's input at this rung as it is. If a share h of them failed
        before, the frame survived with that chance, and so stands for 1/h: the mean of this count.
        """
        edges, tries = self._probe.edges(at), np.zeros(len(population), np.int64)
        waiting = np.arange(len(population))
        while len(waiting):
            each = min(self.size // len(waiting), _MOST_TRIES)
            copies = population.take(np.repeat(waiting, each))
            samples = redrawn_within(self._generator, copies.samples, edges)
            failed = self._judge(before, copies.words, samples).reshape(-1, each) != 0
            tries[waiting] += np.where(failed.any(axis=1), failed.argmax(axis=1) + 1, each)
            waiting = waiting[~failed.any(axis=1) & (tries[waiting] < _MOST_TRIES)]
        return np.minimum(tries, _MOST_TRIES)

    def _weighed_and_moved(self, population: Population, at: float, before: float) -> Population:
        """With a quantised decoder each frame can have its own correction."""
        tries = self._tries_to_fail(population, at, before)
        population, self._correction = self.thinned(population.scaled(tries)), tries.mean()
        is_erratic = np.mean(tries == 1) < _MOSTLY_NESTED[self._probe.effort.is_slow]
        self._move(population, at, _MOVES * (_MOST_ROUNDS if is_erratic else 1))
        return population

    def _moved_and_weighed(self, population: Population, at: float, before: float) -> Population:
        """With any other decoder, the moved frames show what share failed at the rung before."""
        for _ in range(_MOST_ROUNDS):
            self._move(population, at, _MOVES)
            failed_before = self._judge(before, population.words, population.samples) != 0
            if failed_before.mean() > _MOSTLY_NESTED[self._probe.effort.is_slow]:
                break
        # Explained frames are of other classes than the rest, and have far larger weights.
        nested = np.empty(len(population))
        for group in (population.explained > 0.5, population.explained <= 0.5):
            nested[group] = (failed_before[group].sum() + 1) / (group.sum() + 1)
        return population.scaled(1 / nested)

    def _move(self, population: Population, at: float, moves: int) -> None:
        """Steps of each frame's Markov chain, in place."""
        proposed = np.empty_like(population.samples)
        for _ in range(moves):
            steps = self._stir * np.exp(self._generator.uniform(-1, 1, len(population)))
            stir(self._generator, population.samples, np.minimum(steps, 1), proposed)
            wrong = self._judge(at, population.words, proposed)
            accepted = np.flatnonzero(wrong)
            population.samples[accepted] = proposed[accepted]
            population.wrong[accepted] = wrong[accepted]
            self._stir = min(self._stir * math.exp(len(accepted) / len(wrong) - _ACCEPTANCE), 1)


class LingeringFrames(Carrier):
    """Finds the failures of a decoder whose course is chaotic.

    There one more wrong bit decides between success and failure, so a chain among failures hardly
    moves, and whole classes die out. A chain among the frames that fail *or take many iterations*
    moves freely, and keeps passing through new failures.
    """

    def __init__(
        self, probe: Probe, generator: np.random.Generator, deadline: Deadline, at: float
    ) -> None:
        super().__init__(probe, generator, deadline)
        usual = probe.trial.decide(at, self._words, probe.noise(self._plain_noise())).iterations
        self._many_iterations = np.quantile(usual, 1 - _LINGERING_SHARE)
        self.population = self.by_plain_simulation(at, _LINGERING_SHARE)

    @property
    def survival(self) -> float:
        return _LINGERING_SURVIVAL

    def _judge(self, at: float, words: Words, samples: Samples) -> Numbers:
        self._deadline.check()
        decided = self._probe.trial.decide(at, words, self._probe.noise(samples))
        wrong = self._probe.trial.wrong_message_bits(words, decided)
        has_lingered = decided.iterations > self._many_iterations
        return np.where(has_lingered & (wrong == 0), _ONLY_LINGERED, wrong)

    def _move(self, population: Population, at: float, moves: int) -> None:
        """Once a frame's copies have parted, go on until the chains meet enough failures."""
        super()._move(population, at, moves)
        self._met, self._meetings, made = population.take(np.arange(0)), 0, 0
        while made < _MOVES or (self._meetings < self.size // 2 and made < _MOST_LINGERING_MOVES):
            super()._move(population, at, 1)
            met = population.take(population.wrong > 0)
            self._met = Population.joined([self._met, met])
            self._meetings, made = self._meetings + len(met), made + 1
            if len(self._met) > 2 * self.size:
                self._met = self.thinned(self._met)
        self._met = self._met.scaled(1 / made)

    def failures_met(self, survivors: Population, at: float, before: float) -> Population | None:
        """Go on at a new rung. The result stands for all its failures, unless too few were met."""
        self._meetings = 0
        self.population = self.spread(survivors, at, before)
        return self._met if self._meetings >= _FEWEST_MEETINGS else None
