"""A campaign's frames on the error-rate tester."""

import time
from dataclasses import replace
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from tannery_hdl import Core
from tannery_hdl.contract.interface import Status
from tannery_hdl.contract.streams import Items
from tannery_hdl.tester.jobs import LOG_DEPTH, Job, Tally
from tannery_model import Code, InputError
from tannery_model.frames import Frames

from ..algorithms.catalogue import DECODERS, find, make_decoder
from ..algorithms.declaration import NoisePoint, TesterKind
from ..algorithms.hard import HARD_TESTER
from ..algorithms.settings import Settings
from .batches import Batch
from .experiment import Experiment
from .results import Point, Stop

_FIRST_JOB = 256


class Tester(Protocol):
    """A board, or anything else that runs frames through a core."""

    core: Core

    def run(self, frames: Items) -> tuple[Items, list[Status]]:
        """The core's output frames and their status."""


@lru_cache(maxsize=1)
def _declared_tester(name: str, code: Code, settings: Settings) -> tuple[TesterKind, Any]:
    kind = DECODERS[name]
    decoder: Any = make_decoder(name, code, settings)
    # A decoder of packed levels that was declared for 0.2.0 names no tester, and has the hard one.
    if hard := kind.packed_levels(decoder):
        return kind.tester or HARD_TESTER, hard.parameters
    if kind.tester is None:
        raise InputError(f"there is no tester for {name}")
    return kind.tester, decoder.parameters


def _tester_of(experiment: Experiment) -> tuple[TesterKind, Any]:
    """The tester that the experiment's decoder declares, and that decoder's parameters."""
    settings = replace(experiment.settings, width=None, architecture=None, tester=None)
    return _declared_tester(find(DECODERS, experiment.decoder).name, experiment.ldpc_code, settings)


def check_for_tester(experiment: Experiment) -> None:
    """Refuse what only software can simulate."""
    if experiment.code is not experiment.ldpc_code or experiment.channel_model.packed is None:
        raise InputError("the tester's channels are bsc and awgn, with BPSK and without a chain")


def noise_at(experiment: Experiment, at: float) -> Any:
    """The model of the tester's noise at a point, from its first frame on."""
    lanes, (kind, parameters) = experiment.settings.width, _tester_of(experiment)
    if lanes is None:
        raise InputError("a campaign of the tester needs the width of its decoder")
    point = NoisePoint(experiment.channel_model, at, experiment.rate)
    return kind.noise(parameters, lanes, point, f"{experiment.seed}/{at!r}")


def failed_on_tester(experiment: Experiment, point: Point) -> Frames:
    """The frames that the tester captured, in a form that `decode` takes."""
    noise, code = noise_at(experiment, point.at), experiment.ldpc_code
    kind, parameters = _tester_of(experiment)
    return kind.frames(parameters, code, [noise.from_frame(n, code.bits) for n in point.failed])


class TesterJobs:
    """Runs an experiment on a tester. Counts do not depend on how frames are cut into jobs.

    Attributes:
        experiment: As given, with what the tester fixes: its words, noise, width and lanes.
    """

    def __init__(self, experiment: Experiment, tester: Tester) -> None:
        check_for_tester(experiment)
        core: Any = tester.core
        decoder, (kind, _) = core.decoder_under_test, _tester_of(experiment)
        if kind.codewords == "random" and experiment.codewords == "zero":
            raise InputError("this tester sends random codewords; leave out --codewords")
        fixed = {name: decoder and decoder.settings.get(name) for name in kind.fixed_by_the_core}
        settings = Settings.of(**fixed | experiment.settings.given())
        experiment = replace(
            experiment, settings=settings, codewords=kind.codewords, noise="tester"
        )
        wanted = experiment.ldpc_code, _tester_of(experiment)[1]
        if decoder is None or (core.code, decoder.parameters) != wanted:
            raise InputError("the board does not hold a tester for this code and decoder")
        if experiment.send != "image":
            raise InputError("the tester sends the codeword's own bits; leave out --send")
        self.experiment = replace(experiment, settings=replace(settings, width=core.jobs.lanes))
        self._tester, self._core = tester, core

    def next_batch(self, point: Point, stop: Stop) -> Batch:
        """The frames that follow those of ``point``."""
        start, core = time.perf_counter(), self._core
        frames = min(max(point.frames, _FIRST_JOB), core.most_frames)
        frames = frames if stop.frames is None else min(frames, stop.frames - point.frames)
        errors = min(LOG_DEPTH, (stop.errors or 2**63) - point.frame_errors)
        noise = noise_at(self.experiment, point.at).from_frame(point.frames, core.code.bits)
        (items,), _ = self._tester.run(core.jobs.to_items(Job(noise, frames, errors))[None])
        tally = Tally.from_items(items)
        failed, wrong, undetected = np.array(tally.failures, np.int64).reshape(-1, 3).T
        # A job ends at the very frame that brings enough errors, so no batch is ever cut.
        totals = np.full(len(failed), tally.iterations)
        seconds = time.perf_counter() - start
        return Batch(tally.frames, tally.iterations, seconds, failed, wrong, undetected > 0, totals)
