"""The real decoder of an experiment, as an estimator questions it."""

import dataclasses
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tannery_design.floors.symmetry import Nodes, SymmetricGraph
from tannery_model import Chain, InputError
from tannery_model.channels.catalogue import PACKED
from tannery_model.channels.frame_noise import FrameNoise, Numbers
from tannery_model.simd.lanes import Words, pack_frames, unpack_frames
from tannery_model.simd.waiting import WAITS

from ...algorithms.catalogue import DECODERS, find
from ...algorithms.settings import Settings
from ..experiment import Experiment
from ..trial import Trial
from .noise import GivenNoise, Samples

_LAST_ITERATIONS = 4  # A decoder that oscillates has shown all its wrong bits in so many.
_NOISE_TIME = 0.002  # Microseconds for a bit's sample.
_ELIMINATION_TIME = 300  # Microseconds to set one up, however short the code.
_EASY_SHARE = 0.07  # Of the iterations of a failing frame.
_MOST_TANGLED_BITS = 800


class OutOfTimeError(Exception):
    """Ends a task whose time is up, or whose result is no longer wanted."""


class Deadline:
    """A task's time. It can be ended early, unless the task runs in another process."""

    def __init__(self, seconds: float) -> None:
        self._end = WAITS.clock() + seconds

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return Deadline, (self._end - WAITS.clock(),)

    def end(self) -> None:
        """Make it pass now."""
        self._end = -math.inf

    @property
    def has_passed(self) -> bool:
        """Whether the task should stop."""
        return WAITS.clock() > self._end

    def check(self) -> None:
        """Raise `OutOfTimeError` if it has passed."""
        if self.has_passed:
            raise OutOfTimeError


def check_experiment(experiment: Experiment) -> None:
    """Refuse what the estimator's noise cannot stand for."""
    if isinstance(experiment.code, Chain):
        raise InputError(f"floor takes a code; give the chain's own, {experiment.ldpc_code.name}")
    if experiment.channel_model.title not in PACKED or experiment.metrics == "symbols":
        raise InputError(
            f"floor knows bsc, bec, and awgn with BPSK, not {experiment.channel_model.title}"
        )
    if (experiment.send, experiment.noise) != ("image", "software"):
        raise InputError("floor sends the code's own bits, in software; use simulate")


class Effort(NamedTuple):
    """How much work suits an experiment.

    Attributes:
        frame_time: About the microseconds for a frame that fails.
        easy_time: The same for one that decodes.
        population: The failing frames that a descent carries.
        orbits: The most impulses to keep, and the most sets of one size to try.
    """

    frame_time: float
    easy_time: float
    population: int
    orbits: int

    @classmethod
    def of(cls, trial: Trial, lifting_size: int) -> "Effort":
        """It follows from sizes alone, and so is the same on every machine."""
        experiment = trial.experiment
        kind, code = find(DECODERS, experiment.decoder), experiment.ldpc_code
        usual, given = kind.defaults.get("iterations"), experiment.settings.iterations
        longer = max(given / usual, 0.25) if given and isinstance(usual, int) else 1
        decoding = kind.edge_time * longer * code.binary_image().matrix.nnz / 1000
        frame_time = decoding + _NOISE_TIME * code.bits
        frame_time += _ELIMINATION_TIME * (kind.recovery == "elimination")
        easy_time = decoding / longer * _EASY_SHARE + _NOISE_TIME / 4 * code.bits
        is_quickest = kind.edge_time <= 1
        is_sliced = is_quickest or trial.boundaries is not None  # 512 frames take the time of one.
        population = 512 if is_sliced or frame_time < 30 else 256 if frame_time < 150 else 128
        orbits = min(max(100 * code.bits // lifting_size, 500), 12_000)
        if not is_quickest:
            orbits = min(orbits, max(round(50_000 / frame_time), 100))
        return cls(frame_time, easy_time, population, orbits)

    @property
    def is_slow(self) -> bool:
        """Whether one descent takes more than a few seconds."""
        return self.frame_time * self.population > 20_000


class Probe:
    """Decodes chosen samples. It is safe to share between threads.

    Attributes:
        columns: For each node of the ``graph``, the column of the samples that falls on it.
        width: The samples of a frame. Those of bits that are not sent have no effect.
        is_sent: For each node.
    """

    def __init__(self, trial: Trial) -> None:
        self.trial, self.experiment, code = trial, trial.experiment, trial.experiment.ldpc_code
        self.graph = SymmetricGraph.of(code, is_exact=False)
        self.effort = Effort.of(trial, self.graph.size)
        self.measure = self.experiment.channel_model.measure
        noisy, first_column = np.unique(trial.noisy_bits, return_index=True)
        column_of_bit = np.full(code.bits, -1)
        column_of_bit[noisy] = first_column
        self.columns = column_of_bit[self.graph.bits]
        unheard = np.flatnonzero(self.columns < 0)
        self.columns[unheard] = len(trial.noisy_bits) + np.arange(len(unheard))
        self.width = len(trial.noisy_bits) + len(unheard)
        self.is_sent = np.isin(self.graph.bits, code.transmitted_bits)

    def threshold(self, at: float) -> float:
        """The sample beyond which a bit is wrong or erased."""
        channel = PACKED[self.experiment.channel_model.name]
        return float(-special.ndtri(channel.spoilt_share(at, self.experiment.rate)))

    def edges(self, at: float) -> NDArray[np.float64]:
        """The samples at which the decoder's input changes, rising; none if it takes any LLR."""
        threshold = self.threshold(at)
        if self.experiment.channel_model.gives != "llrs":
            return np.array([threshold])
        if (boundaries := self.trial.boundaries) is None:
            return np.empty(0)
        llrs = np.array([*boundaries[::-1], 0, *(-boundary for boundary in boundaries)])
        return np.asarray(threshold - llrs / (2 * threshold))

    @property
    def sees_noise_level(self) -> bool:
        """Whether the decoder gets true LLRs, so that what makes it fail depends on the noise."""
        return self.trial.boundaries is None and self.experiment.channel_model.gives != "erasures"

    @cached_property
    def is_chaotic(self) -> bool:
        """Whether the least change of the noise often turns a failure into a success.

        Some decoders declare it. Soft ones are so on the shortest 5G codes, whose punctured
        bits lie on many 4-cycles.
        """
        code = self.experiment.ldpc_code
        is_tangled = code.bits <= _MOST_TANGLED_BITS and bool(code.punctured) and code.girth == 4
        is_declared = find(DECODERS, self.experiment.decoder).is_chaotic(self.trial.decoder)
        return is_declared or (is_tangled and self.sees_noise_level)

    def codewords(self, generator: np.random.Generator, count: int) -> Words:
        """Random ones, unless the experiment sends the zero word."""
        return self.trial.codewords(0, generator.integers(2**62, size=count))

    def noise(self, samples: Samples) -> GivenNoise:
        """The samples as a trial takes them."""
        return GivenNoise.of(samples[:, : len(self.trial.noisy_bits)])

    def wrong_bits(self, at: float, words: Words, samples: Samples) -> Numbers:
        """Each frame's wrong message bits, as `simulate` counts them."""
        decided = self.trial.decide(at, words, self.noise(samples))
        return self.trial.wrong_message_bits(words, decided)

    @cached_property
    def _message_blocks(self) -> Words:
        bits, code = self.graph.bits.reshape(-1, self.graph.size), self.experiment.ldpc_code
        counted = bits[np.isin(bits, code.information_bits).any(axis=1)]
        return pack_frames(np.isin(np.arange(code.bits), counted)[None])

    def may_fail(self, at: float, words: Words, samples: Samples) -> NDArray[np.bool_]:
        """Whether each frame ends with errors that a cyclic shift could move into the message."""
        errors = self.trial.decide(at, words, self.noise(samples)).errors(words)
        return np.asarray((errors & self._message_blocks).any(axis=1))

    @cached_property
    def _last_trials(self) -> list[Trial]:
        """The decoder, and the same stopped a few iterations sooner."""
        settings = self.experiment.settings
        most = settings.iterations or DECODERS[self.experiment.decoder].defaults.get("iterations")
        if not isinstance(most, int) or most < 2 * _LAST_ITERATIONS:
            return [self.trial]
        sooner = (
            Settings.of(**settings.given() | {"iterations": most - fewer})
            for fewer in range(1, _LAST_ITERATIONS)
        )
        experiments = (dataclasses.replace(self.experiment, settings=each) for each in sooner)
        return [self.trial, *map(Trial, experiments)]

    def trapped(self, at: float, words: Words, noise: FrameNoise) -> list[Nodes]:
        """For each frame, its trapping set: the nodes that are wrong in its last iterations."""
        errors = [trial.decide(at, words, noise).errors(words) for trial in self._last_trials]
        is_wrong = unpack_frames(np.bitwise_or.reduce(errors), self.experiment.ldpc_code.bits)
        return [tuple(np.flatnonzero(row).tolist()) for row in is_wrong[:, self.graph.bits]]


def probe_of(trial: Trial) -> Probe:
    """One for each trial, which a worker keeps from task to task."""
    if "probe" not in vars(trial):
        vars(trial)["probe"] = Probe(trial)
    probe: Probe = vars(trial)["probe"]
    return probe
