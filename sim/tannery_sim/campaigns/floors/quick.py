"""Rough estimates in seconds, for searches that compare many decoders."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from tannery_design import Budget
from tannery_model import Code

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

# What the graph has given for a code and an effort, which sketches on one channel can share.
KnownCandidates = dict[tuple[Code, int], Candidates]

_DESCENTS = 4
_FIRST_GUESS_DB = {False: 2.0, True: 10.0}  # How far past the start a floor is first looked for.
# Each descent goes so much lower than the target, so that all of them pass their mean's level.
_PAST_THE_TARGET = 10


class Sketch:
    """A few descents of one decoder. They raise `OutOfTimeError` if the budget does not last."""

    def __init__(self, trial: Trial, tasks: Tasks, start: float, known: KnownCandidates) -> None:
        self._probe = probe = probe_of(trial)
        self._tasks, self._plan = tasks, Plan(start, start_fer(probe), [])
        key = probe.experiment.ldpc_code, probe.effort.orbits
        self._candidates = known.get(key) or search_graph(tasks, share=1)
        if not self._candidates.is_complete:
            raise OutOfTimeError
        known[key] = self._candidates

    def _search(self, end: float) -> None:
        """Find the impulses for descents that go as far as this level."""
        levels = library_levels(self._probe, self._plan.start, end)[::-2]
        search = ImpulseSearch(self._probe, self._tasks, levels)
        search.try_classes(self._candidates, share=1)
        self._plan = self._plan._replace(libraries=search.libraries)

    def _descend(self, numbers: range, **where_to: Any) -> list[Descent]:
        work = ((descend, self._plan._replace(**where_to), number, False) for number in numbers)
        name = self._probe.experiment.decoder
        descents = list(self._tasks.results(work, lambda: f"estimating the floor of {name}"))
        if self._tasks.seconds_until(1) <= 0:
            raise OutOfTimeError
        return descents

    def curve(self, points: Sequence[float], descents: int, skipped: int = 0) -> list[Estimate]:
        """The frame error rates at ever quieter points, by the descents after the ``skipped``.

        A point that is noisier than the start gets the start's rate.
        """
        to_db, plan = self._probe.measure.to_db, self._plan
        quiet = [at for at in points if to_db(at) > plan.start]
        estimates = [Estimate(plan.start_fer, plan.start_fer, 1)] * (len(points) - len(quiet))
        if not quiet:
            return estimates
        if not plan.libraries:
            self._search(to_db(quiet[-1]))
        done = self._descend(range(skipped, skipped + descents), points=quiet)
        by_point = zip(*(descent.sightings for descent in done), strict=True)
        return estimates + [Estimate.of([each.fer for each in seen]) for seen in by_point]

    def fer(self, at: float, descents: int, skipped: int = 0) -> Estimate:
        """The same for one point."""
        return self.curve([at], descents, skipped)[0]

    def level_of(self, target: float) -> tuple[float, bool] | None:
        """The point with that frame error rate, and whether it is in the waterfall; or None."""
        measure, start = self._probe.measure, self._plan.start
        self._search(guess := start + _FIRST_GUESS_DB[measure.is_probability])
        end = self._descend(range(1), down_to=target)[0].curve[-1][0]
        if self._probe.sees_noise_level and abs(end - guess) > guess - start:
            self._search(end)
        descents = self._descend(range(1, 1 + _DESCENTS), down_to=target / _PAST_THE_TARGET)
        floor = Floor(self._probe.experiment, [], descents=descents)
        for db in np.linspace(start, max(own.curve[-1][0] for own in descents), 1000).tolist():
            if (estimate := floor.fer_at(db)) and estimate.mean <= target:
                at = measure.from_db(db)
                floor.descents = self._descend(range(1), points=[at])
                return at, floor.row(at)["waterfall"]
        return None


@contextmanager
def sketch_of(
    experiment: Experiment, budget: Budget, known: KnownCandidates, **where: Any
) -> Iterator[Sketch | None]:
    """None if the decoder fails often at any noise. ``where`` is as for `simulate`."""
    check_experiment(experiment)
    trial = Trial(experiment)
    start = find_start(probe_of(trial), budget, **where)
    with open_workers(trial, where.get("workers"), where.get("scheduler")) as pool:
        yield None if start is None else Sketch(trial, Tasks(pool, budget), start, known)
