"""Estimate a floor: find where to start, search, check by plain simulation, and then descend."""

import itertools
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from tannery_design import Budget
from tannery_model import InputError
from tannery_model.files import PathLike
from tannery_model.frames import Frames
from tannery_model.simd.lanes import unpack_frames

from ..experiment import Experiment
from ..operating_point import operating_point
from ..results import Campaign, Point, Stop
from ..runner import check_same_experiment, run_point
from ..trial import Trial
from ..workers import open_workers
from .causes import causes_of
from .descent import Descent, Kept, Plan, descend
from .probe import OutOfTimeError, Probe, check_experiment, probe_of
from .results import Counted, Estimate, Floor
from .search import ImpulseSearch, library_levels, search_graph
from .storage import load_floor, save_floor
from .tasks import Tasks

_SECONDS, _BITS_IN_THAT_TIME, _MOST_SECONDS = 240, 2600, 3300
_COUNTED_ERRORS, _FRAMES_EXAMINED = 200, 32
_CHECKED_ERRORS, _CHECK_MICROSECONDS, _CHECK_SHARE = 100, 2e7, 0.2
_PRECISION, _FEWEST_DESCENTS = 1.15, 16  # The interval's upper end over the estimate.
_SAVE_SECONDS, _MOST_KEPT = 10, 8


def usual_time_limit(experiment: Experiment) -> float:
    """Four minutes for a short code, and up to 55 for a long one."""
    longer = max(experiment.ldpc_code.bits / _BITS_IN_THAT_TIME, 1)
    return round(min(_SECONDS * longer, _MOST_SECONDS))


def start_fer(probe: Probe) -> float:
    """Where descents start. The lower it is, the more of the floor's classes they start with."""
    return 0.03 if probe.effort.is_slow else 0.01


def find_start(probe: Probe, budget: Budget, **where: Any) -> float | None:
    """The level in dB at which that many frames fail, or None if no noise is so light."""

    def watch(*_: object) -> None:
        if not budget.go_on(0, "finding the waterfall"):
            raise OutOfTimeError

    at = operating_point(probe.experiment, start_fer(probe), 30, watch=watch, **where)
    return None if at is None else probe.measure.to_db(at)


def _open_floor(experiment: Experiment, at: Iterable[float], save: PathLike | None) -> Floor:
    floor = Floor(experiment, [])
    if save is not None and Path(save).exists():
        floor = load_floor(save)
        check_same_experiment(floor.experiment, experiment, f"{save} holds a floor")
    floor.points = list(dict.fromkeys([*floor.points, *map(float, at)]))
    if not floor.points:
        raise InputError("give at least one point")
    channel = experiment.channel_model
    for point in floor.points:
        channel.check(point)
        if channel.measure.is_probability and point == 0:
            raise InputError(f"for floor, the {channel.measure.name} must be above 0")
    return floor


class _Estimator:
    """Takes a floor through the steps that it has not had yet."""

    def __init__(self, floor: Floor, probe: Probe, tasks: Tasks, save: PathLike | None) -> None:
        self.floor, self._probe, self._tasks, self._save = floor, probe, tasks, save
        self._saved, self._earlier_seconds = -math.inf, floor.seconds

    def save(self, *, at_once: bool = True) -> None:
        budget = self._tasks.budget
        self.floor.seconds = round(self._earlier_seconds + budget.elapsed, 3)
        if self._save is not None and (at_once or time.monotonic() > self._saved + _SAVE_SECONDS):
            save_floor(self.floor, self._save)
            self._saved = time.monotonic()

    def _simulate(self, point: Point, stop: Stop, share: float, remark: str) -> Point:
        """Go on with a plain simulation, for up to a share of the time limit."""
        budget = self._tasks.budget
        campaign, end = Campaign(self.floor.experiment, [point], stop), min(budget.spent + share, 1)

        def after_batch(_: int) -> None:
            budget.go_on(0, f"{remark}: {campaign.points[0].frame_errors} errors")
            if budget.spent > end:
                raise OutOfTimeError

        with suppress(OutOfTimeError):
            run_point(campaign, 0, self._tasks.pool, after_batch)
        return campaign.points[0]

    def count_noisy_points(self) -> None:
        floor, probe, trial = self.floor, self._probe, self._probe.trial
        noisy = [at for at in floor.points if at not in floor.estimated]
        for at in noisy:
            earlier = floor.counted[at].point if at in floor.counted else Point(at)
            share = (0.1 if floor.estimated else 1) / len(noisy)
            point = self._simulate(earlier, Stop(_COUNTED_ERRORS), share, f"simulating {at:g}")
            causes = []
            if len(failed := np.array(point.failed[:_FRAMES_EXAMINED], np.int64)):
                words, noise = trial.codewords(at, failed), trial.noise(at, failed)
                causes = causes_of(probe, probe.trapped(at, words, noise), [None] * len(failed))
                sent = unpack_frames(words, floor.experiment.ldpc_code.bits)
                floor.kept[at] = [Kept(trial.through_channel(at, words, noise), sent)]
            floor.counted[at] = Counted(point, causes)
        self.save()

    @property
    def _plan(self) -> Plan:
        floor = self.floor
        assert floor.start is not None
        return Plan(floor.start, start_fer(self._probe), floor.estimated, floor.libraries)

    @property
    def _next_number(self) -> int:
        return len(self.floor.pilots) + len(self.floor.descents)

    def search(self) -> None:
        floor, plan = self.floor, self._plan
        quietest = floor.to_db(plan.points[-1])
        candidates = search_graph(self._tasks)
        search = ImpulseSearch(
            self._probe, self._tasks, library_levels(self._probe, plan.start, quietest)
        )
        known = {tuple(nodes) for library in floor.libraries for nodes, _ in library.impulses.rows}
        search.try_sets(sorted(known))
        search.try_classes(candidates)
        pilots = search.learn_from_pilots(plan, self._next_number)
        if floor.searched_to is None:  # What rested on a search that was cut short must give way.
            floor.pilots, floor.descents = floor.pilots + floor.descents, []
        floor.pilots += map(self._without_frames, pilots)
        floor.libraries, floor.check = search.libraries, None
        floor.census |= {k: max(n, floor.census.get(k, 0)) for k, n in candidates.census.items()}
        if candidates.is_complete and search.is_complete:
            floor.searched_to = quietest
        self.save()

    def _without_frames(self, descent: Descent) -> Descent:
        for at, kept in (descent.kept or {}).items():
            self.floor.kept[at] = [*self.floor.kept.get(at, []), kept][-_MOST_KEPT:]
        return descent._replace(kept=None)

    def check(self) -> None:
        """Simulate at the quietest level where a hundred errors are affordable."""
        floor, effort, plan = self.floor, self._probe.effort, self._plan
        seconds = min(usual_time_limit(floor.experiment), self._tasks.budget.seconds, 2 * _SECONDS)
        frames = _CHECK_MICROSECONDS * seconds / _SECONDS / effort.easy_time
        if floor.check is None:
            lowest = _CHECKED_ERRORS / frames
            levels = np.linspace(plan.start, floor.to_db(plan.points[-1]), 400)[1:-1].tolist()
            affordable = itertools.takewhile(
                lambda db: (estimate := floor.fer_at(db)) and estimate.mean >= lowest, levels
            )
            at = self._probe.measure.from_db([plan.start + 1e-3, *affordable][-1])
            floor.check = Point(round(at, 9))
        stop = Stop(_CHECKED_ERRORS, math.ceil(3 * frames))
        floor.check = self._simulate(
            floor.check, stop, _CHECK_SHARE, "checking by plain simulation"
        )
        self.save()

    def _shortfall(self) -> float:
        """How many times wider the widest interval is than it should be, in its logarithm."""
        floor, ratios = self.floor, []
        for at in floor.estimated:
            rates = [seen.fer for seen in floor.sightings(at, with_pilots=False)]
            if len(rates) < _FEWEST_DESCENTS:
                return math.inf
            mean, _, high = Estimate.of(rates)
            ratios.append(high / mean if mean else 1)
        return math.log(max(ratios)) / math.log(_PRECISION)

    def descend(self, *, needs_frames: bool) -> None:
        floor, plan = self.floor, self._plan

        def is_done() -> bool:
            return self._shortfall() <= 1 and not (
                needs_frames and plan.points[0] not in floor.kept
            )

        if is_done():
            return
        work = ((descend, plan, number, False) for number in itertools.count(self._next_number))
        results: Any = self._tasks.results(work, lambda: f"descent {len(floor.descents) + 1}")
        with closing(results):
            for descent in results:
                floor.descents.append(self._without_frames(descent))
                self.save(at_once=False)
                needs_frames = False
                if is_done():
                    return


def estimate_floor(
    experiment: Experiment,
    at: Iterable[float],
    *,
    budget: Budget | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    save: PathLike | None = None,
    keep: bool = False,
) -> Floor:
    """Estimate error rates far below what `simulate` reaches. Read the result's ``warnings``.

    It ends when the descents agree within 15% at every point, or when the time is up.

    Args:
        experiment: A code and a decoder, on ``bsc``, ``bec``, or ``awgn`` with BPSK.
        at: The points: probabilities, or Eb/N0 in dB.
        budget: The time limit. By default it is four minutes, and more above 2,600 bits.
        workers, scheduler: As for `simulate`.
        save: A file to keep the work in. If it exists, the work goes on from there.
        keep: Make sure of some failing frames for `kept_frames`, even if ``save`` leaves no work.
    """
    check_experiment(experiment)
    floor = _open_floor(experiment, at, save)
    budget = budget or Budget(usual_time_limit(experiment))
    probe = probe_of(Trial(experiment))
    if not all(library.impulses.suit(probe, floor.points[0]) for library in floor.libraries):
        raise InputError(f'{save}: "libraries" is damaged')
    with ExitStack() as stack:
        pool = stack.enter_context(open_workers(probe.trial, workers, scheduler))
        if floor.start is None:
            try:
                floor.start = find_start(probe, budget, workers=workers, scheduler=scheduler)
            except OutOfTimeError:
                raise InputError(
                    f"the limit of {budget.seconds:g} s ran out before the waterfall was found; "
                    "raise --time-limit"
                ) from None
        estimator = _Estimator(floor, probe, Tasks(pool, budget), save)
        stack.callback(estimator.save)
        estimator.count_noisy_points()
        if floor.estimated:
            if not floor.is_search_complete:
                estimator.search()
            estimator.check()
            estimator.descend(needs_frames=keep)
    return floor


def kept_frames(floor: Floor) -> Iterator[tuple[Frames, Frames]]:
    """Batches of frames that failed, point by point, each with the codewords that were sent."""
    return (kept for at in floor.points for kept in floor.kept.get(at, ()))
