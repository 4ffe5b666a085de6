"""Run a campaign: hand out batches, count them in order, and save as it goes.

Batches are sized by the clock, but counts are those of frames 0, 1, 2, ... up to where the point
stops, so they are the same however the work was spread or interrupted.
"""

import dataclasses
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from tannery_model import InputError
from tannery_model.channels.catalogue import channel_to_json
from tannery_model.files import PathLike
from tannery_model.frames import Frames
from tannery_model.simd.waiting import WAITS

from ..algorithms.catalogue import DECODERS
from ..algorithms.spelling import flags
from .batches import run_batch, with_batch
from .chain_trial import trial_of
from .experiment import Experiment
from .results import Campaign, Point, Stop
from .tester import Tester, TesterJobs, failed_on_tester, noise_at
from .workers import Pending, Workers, open_workers

Watch = Callable[[Campaign, int], None]

_BATCH_SECONDS, _SAVE_SECONDS = 0.2, 1.0
_FIRST_BATCH, _LARGEST_BATCH = 16, 1 << 19


def _choices(experiment: Experiment) -> dict[str, object]:
    """Its fields. A user's channel is known again by its description, being another object."""
    values = {part.name: getattr(experiment, part.name) for part in dataclasses.fields(Experiment)}
    return values | {"channel": channel_to_json(experiment.channel_model)}


def check_same_experiment(saved: Experiment, wanted: Experiment, holds: str) -> None:
    """Refuse to go on with a file of another experiment. ``holds`` begins the message."""
    theirs, ours = _choices(saved), _choices(wanted)
    for name in ours:
        if theirs[name] != ours[name]:
            raise InputError(
                f"{holds} with a different choice of {name}; "
                "repeat its options, or save to another file"
            )


def open_campaign(
    experiment: Experiment, at: Iterable[float], stop: Stop, save: PathLike | None
) -> Campaign:
    """A new campaign or, if ``save`` holds one of this experiment, that with any new points."""
    points: dict[float, Point] = {}
    if save is not None and Path(save).exists():
        earlier = Campaign.load(save)
        # The command that began a campaign goes on with it, even if a default has changed since.
        if earlier.experiment == (as_begun := experiment.with_defaults_of({})) != experiment:
            kept = flags(DECODERS[experiment.decoder].first_defaults(experiment.settings))
            warnings.warn(
                f"{save} goes on with {kept}, as it began; a new file gets today's default",
                stacklevel=2,
            )
            experiment = as_begun
        check_same_experiment(earlier.experiment, experiment, f"{save} holds a campaign")
        points = {point.at: point for point in earlier.points}
    for level in map(float, at):
        points.setdefault(level, Point(level))
    if not points:
        raise InputError("give at least one point")
    return Campaign(experiment, list(points.values()), stop)


def simulate(
    experiment: Experiment,
    at: Iterable[float],
    stop: Stop | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    tester: Tester | None = None,
    save: PathLike | None = None,
    watch: Watch | None = None,
) -> Campaign:
    """Measure error rates.

    Args:
        experiment: What to measure.
        at: The points: probabilities, or Eb/N0 in dB.
        stop: When a point is finished. By default at 100 frame errors or a million frames.
        workers: Local threads; by default one for each core.
        scheduler: The address of a Dask scheduler, in place of local threads.
        tester: A `Client` of a board that holds the error-rate tester, in place of software.
        save: A file to keep the campaign in. If it exists, the campaign goes on from there.
        watch: Called with the campaign and the index of its present point, after each batch.
    """
    if experiment.noise != "software" and tester is None:
        raise InputError("a campaign of the FPGA tester cannot go on in software; give --port")
    if sum(place is not None for place in (workers, scheduler, tester)) > 1:
        raise InputError("--workers counts local threads; give it, --scheduler or --port alone")
    jobs = None if tester is None else TesterJobs(experiment, tester)
    campaign = open_campaign(jobs.experiment if jobs else experiment, at, stop or Stop(), save)
    if campaign.experiment.settings != experiment.settings:
        experiment = dataclasses.replace(experiment, settings=campaign.experiment.settings)
        jobs = None if tester is None else TesterJobs(experiment, tester)
    saved = 0.0

    def after_batch(index: int) -> None:
        nonlocal saved
        if save is not None and time.monotonic() > saved + _SAVE_SECONDS:
            campaign.save(save)
            saved = time.monotonic()
        if watch:
            watch(campaign, index)

    with ExitStack() as stack:
        if jobs:
            for point in campaign.points:
                noise_at(jobs.experiment, point.at)  # Refuse a bad point before any work.
        else:
            pool = stack.enter_context(open_workers(trial_of(experiment), workers, scheduler))
        after_batch(0)
        if save is not None:
            stack.callback(campaign.save, save)
        if not jobs:
            # A cluster compiles off the clock.
            pool.submit(run_batch, campaign.points[0].at, 0, 1).result()
        for index in range(len(campaign.points)):
            if jobs:
                _run_on_tester(campaign, index, jobs, after_batch)
            else:
                run_point(campaign, index, pool, after_batch)
    return campaign


def _run_on_tester(
    campaign: Campaign, index: int, jobs: TesterJobs, after_batch: Callable[[int], None]
) -> None:
    while not campaign.stop.reached(point := campaign.points[index]):
        batch = jobs.next_batch(point, campaign.stop)
        campaign.points[index] = with_batch(point, batch, campaign.stop, batch.seconds)
        after_batch(index)


def run_point(
    campaign: Campaign, index: int, pool: Workers, after_batch: Callable[[int], None]
) -> None:
    """Go on with one point until it stops. The campaign is up to date at each ``after_batch``."""
    stop, point, pending = campaign.stop, campaign.points[index], deque[Pending]()
    handed_out, size, clock = point.frames, _FIRST_BATCH, WAITS.clock()
    try:
        while not stop.reached(point):
            running = pool.capacity()
            while len(pending) <= running and handed_out != stop.frames:
                count = size if stop.frames is None else min(size, stop.frames - handed_out)
                pending.append(pool.submit(run_batch, point.at, handed_out, count))
                handed_out += count
            batch = pending.popleft().result()
            earlier, clock = clock, WAITS.clock()
            campaign.points[index] = point = with_batch(point, batch, stop, clock - earlier)
            after_batch(index)

            # Long enough to hide the hand-over, but not so long as to overshoot the last error.
            wanted = min(batch.frames * _BATCH_SECONDS / batch.seconds, 8 * size, _LARGEST_BATCH)
            if stop.errors is not None and point.frame_errors:
                left = point.frames * (stop.errors / point.frame_errors - 1)
                wanted = min(wanted, max(left / running, batch.frames * 0.01 / batch.seconds))
            size = max(1 << int(wanted).bit_length() >> 1, _FIRST_BATCH)
    finally:
        for batch_in_flight in pending:
            batch_in_flight.cancel()


def failing_frames(campaign: Campaign) -> Iterable[Frames]:
    """The received frames that failed, up to a thousand a point, for `decode` and `verify`."""
    if campaign.experiment.noise != "software":
        return (failed_on_tester(campaign.experiment, p) for p in campaign.points if p.failed)
    trial = trial_of(campaign.experiment)
    return (trial.received(p.at, np.array(p.failed)) for p in campaign.points if p.failed)
