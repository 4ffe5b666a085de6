"""Rough estimates in seconds, for searches that compare many decoders."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tannery_design import Budget

from ..experiment import Experiment
from ..trial import Trial
from ..workers import open_workers
from .candidates import Candidates
from .descent import Descent, Plan, descend
from .probe import OutOfTimeError, check_experiment, probe_of
from .results import Estimate, Floor
from .runner import find_start, start_fer
from .search import ImpulseSearch, library_levels, search_graph
from .tasks import Tasks

_DESCENTS = 4
_FIRST_GUESS_DB = {False: 2.0, True: 10.0}  # How far past the start a floor is first looked for.
_PAST_THE_TARGET = 30  # Each descent goes so much lower, so that all of them pass their mean's level.


class Sketch:
    """A few descents of one decoder. They raise `OutOfTimeError` if the budget does not last.

    Args:
        candidates: The graph's, if a sketch of another decoder on this code and channel has them.
    """

    def __init__(
        self, trial: Trial, tasks: Tasks, start: float, candidates: Candidates | None
    ) -> None:
        self._probe, self._tasks = probe_of(trial), tasks
        self._plan = Plan(start, start_fer(self._probe), [])
        self.candidates = candidates or search_graph(tasks, share=1)
        self._descents = 0

    def _descend(self, plan: Plan, end: float, count: int) -> list[Descent]:
        probe, tasks = self._probe, self._tasks
        if not plan.libraries:
            levels = library_levels(probe, plan.start, end)[::-2]
            search = ImpulseSearch(probe, tasks, levels)
            search.try_sets(self.candidates.sets, share=1)
            self._plan = self._plan._replace(libraries=search.libraries)
        plan = plan._replace(libraries=self._plan.libraries)
        work = ((descend, plan, self._descents + number, False) for number in range(count))
        descents = list(tasks.results(work, lambda: f"the floor of {probe.experiment.decoder}"))
        self._descents += count
        if tasks.seconds_until(1) <= 0:
            raise OutOfTimeError
        return descents

    def fer(self, at: float, descents: int = _DESCENTS) -> Estimate:
        """At a point. Each call uses new descents. A point before the start counts as the start."""
        db = self._probe.measure.to_db(at)
        if db <= self._plan.start:
            return Estimate(self._plan.start_fer, self._plan.start_fer, 1)
        done = self._descend(self._plan._replace(points=[at]), db, descents)
        return Estimate.of([descent.sightings[0].fer for descent in done])

    def level_of(self, target: float) -> tuple[float, bool] | None:
        """The point with that frame error rate, and whether it is in the waterfall; or None."""
        measure, plan = self._probe.measure, self._plan._replace(down_to=target)
        guess = plan.start + _FIRST_GUESS_DB[measure.is_probability]
        end = self._descend(plan, guess, 1)[0].curve[-1][0]
        is_far = self._probe.sees_noise_level and end > guess + 1
        plan = (plan if is_far else self._plan)._replace(down_to=target / _PAST_THE_TARGET)
        floor = Floor(self._probe.experiment, [], descents=self._descend(plan, end, _DESCENTS))
        for db in np.linspace(plan.start, max(own.curve[-1][0] for own in floor.descents), 2000):
            if (estimate := floor.fer_at(db)) and estimate.mean <= target:
                at = measure.from_db(float(db))
                floor.descents = self._descend(self._plan._replace(points=[at]), db, 1)
                return at, floor.row(at)["waterfall"]
        return None


@contextmanager
def sketch_of(
    experiment: Experiment, budget: Budget, candidates: Candidates | None = None, **where: Any
) -> Iterator[Sketch | None]:
    """None if the decoder fails often at any noise. ``where`` is as for `simulate`."""
    check_experiment(experiment)
    trial = Trial(experiment)
    start = find_start(probe_of(trial), budget, **where)
    with open_workers(trial, where.get("workers"), where.get("scheduler")) as pool:
        yield None if start is None else Sketch(trial, Tasks(pool, budget), start, candidates)
