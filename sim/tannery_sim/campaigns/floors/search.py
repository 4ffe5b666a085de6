"""Find a decoder's impulses: from the graph first, and then from the failures of pilot descents."""

import math
from collections.abc import Sequence

import numpy as np

from tannery_design.floors.symmetry import Nodes

from .candidates import SEARCHES, Candidates, Census
from .descent import Descent, Library, Plan, descend
from .impulses import Impulses, likeliest, screen
from .probe import Probe
from .tasks import Tasks

# The shares of the time limit by which each step must have ended.
_GRAPH_SHARE, _SCREENING_SHARE, _PILOTS_SHARE = 0.2, 0.4, 0.6
_SETS_AT_ONCE = 8192
_DB_BETWEEN_LIBRARIES, _MOST_LIBRARIES = {False: 1.0, True: 6.0}, 5  # Of Eb/N0, or a probability.


def search_graph(tasks: Tasks, share: float = _GRAPH_SHARE) -> Candidates:
    """All that the graph suggests. It is the same for every decoder on one channel."""
    work = ((search,) for search in SEARCHES)
    found = list(tasks.results(work, lambda: "searching the graph", share))
    census = Census()
    for part in found:
        census |= {own: max(count, census.get(own, 0)) for own, count in part.census.items()}
    sets = sorted((nodes for part in found for nodes in part.sets), key=len)
    is_complete = len(found) == len(SEARCHES) and all(part.is_complete for part in found)
    return Candidates(sets, census, is_complete)


def library_levels(probe: Probe, start: float, end: float) -> list[float]:
    """Where to look for impulses, in dB. A decoder that sees only signs fails alike at all levels."""
    span = (end - start) / _DB_BETWEEN_LIBRARIES[probe.measure.is_probability]
    count = min(math.ceil(span), _MOST_LIBRARIES) if probe.sees_noise_level else 1
    return list(np.linspace(start, end, max(count, 1) + 1)[1:].tolist())


class ImpulseSearch:
    """Fills a library at each of some ``levels``.

    Attributes:
        is_complete: Whether no step has run out of time.
    """

    def __init__(self, probe: Probe, tasks: Tasks, levels: Sequence[float]) -> None:
        self._probe, self._tasks = probe, tasks
        self.libraries = [Library(db, Impulses.of([])) for db in levels]
        self.is_complete = True

    def try_sets(self, sets: list[Nodes], share: float = _SCREENING_SHARE) -> None:
        """Add the impulses that lie within these."""
        probe, firsts = self._probe, range(0, len(sets), _SETS_AT_ONCE)
        points = [probe.measure.from_db(library.db) for library in self.libraries]
        work = [
            (screen, at, sets[first : first + _SETS_AT_ONCE], probe.experiment.seed + first)
            for first in firsts
            for at in points
        ]
        found = list(self._tasks.results(work, lambda: "trying sets on the decoder", share))
        self.is_complete &= len(found) == len(work) and all(part is not None for part in found)
        for index, (at, (db, known)) in enumerate(zip(points, self.libraries, strict=True)):
            parts = [part for part in found[index :: len(points)] if part is not None]
            self.libraries[index] = Library(db, likeliest(probe, at, [known, *parts]))

    def learn_from_pilots(self, plan: Plan, first_number: int) -> list[Descent]:
        """Run some descents, and add what made their frames fail. Returns those descents."""
        waves, size = (1, 2) if self._probe.effort.is_slow else (2, 4)
        pilots: list[Descent] = []
        for wave in range(waves):
            plan, first = plan._replace(libraries=list(self.libraries)), first_number + wave * size
            work = ((descend, plan, number, True) for number in range(first, first + size))
            done = list(self._tasks.results(work, lambda: "pilot descents", _PILOTS_SHARE))
            self.is_complete &= len(done) == size and self._tasks.seconds_until(_PILOTS_SHARE) > 0
            orbit = self._probe.graph.orbit
            suspects = {orbit(nodes)[0]: nodes for pilot in done for nodes in pilot.suspects}
            self.try_sets(sorted(suspects.values(), key=len), _PILOTS_SHARE)
            pilots += [pilot._replace(suspects=()) for pilot in done]
        return pilots
