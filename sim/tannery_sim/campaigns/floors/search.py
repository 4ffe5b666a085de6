"""Find a decoder's impulses: from the graph first, and then from the failures of pilot descents."""

import math
from collections.abc import Sequence

import numpy as np

from tannery_design.floors.symmetry import Nodes

from .candidates import SEARCHES, Candidates, Census
from .descent import Descent, Library, Plan, descend
from .impulses import Collection, screen
from .mixture import Floats
from .probe import Probe
from .tasks import Tasks

# The shares of the time limit by which each step must have ended.
_GRAPH_SHARE, _SCREENING_SHARE, _PILOTS_SHARE, _SUSPECTS_SHARE = 0.2, 0.4, 0.55, 0.65
_PILOT_WAVES = {False: (2, 4), True: (1, 2)}  # And the descents of each; fewer if they are slow.
_SETS_AT_ONCE, _DECODES_A_SET = 2048, 15
_FIRST_LOOK_MICROSECONDS, _FEWEST_OF_A_CLASS = 3e6, 48
# Weakening is random, and a set may hold several impulses, so each can be tried so many times.
_TRIES_OF_A_SET = 6
_MOST_ROUNDS, _WORTHWHILE, _FAR_FROM_DONE = 12, 0.04, 0.5  # Shares of the impulses' probability.
_DB_BETWEEN_LIBRARIES, _MOST_LIBRARIES = {False: 1.0, True: 6.0}, 5  # Of Eb/N0, or a probability.


def search_graph(tasks: Tasks, share: float = _GRAPH_SHARE) -> Candidates:
    """All that the graph suggests. It is the same for every decoder on one channel."""
    work = ((search,) for search in SEARCHES)
    found = list(tasks.results(work, lambda: "searching the graph", share))
    census, sets = Census(), dict[tuple[int, int], list[Nodes]]()
    for part in found:
        sets |= {own: sets.get(own, []) + more for own, more in part.sets.items()}
        census |= {own: max(count, census.get(own, 0)) for own, count in part.census.items()}
    is_complete = len(found) == len(SEARCHES) and all(part.is_complete for part in found)
    return Candidates(dict(sorted(sets.items())), census, is_complete)


def library_levels(probe: Probe, start: float, end: float) -> list[float]:
    """Where to look for impulses, in dB. A decoder without true LLRs needs only one level."""
    span = (end - start) / _DB_BETWEEN_LIBRARIES[probe.measure.is_probability]
    count = min(math.ceil(span), _MOST_LIBRARIES) if probe.sees_noise_level else 1
    return list(np.linspace(start, end, max(count, 1) + 1)[1:].tolist())


class ImpulseSearch:
    """Fills a library at each of some ``levels``.

    Attributes:
        is_complete: Whether no step has run out of time.
    """

    def __init__(self, probe: Probe, tasks: Tasks, levels: Sequence[float]) -> None:
        self._probe, self._tasks, self._levels = probe, tasks, levels
        self._collections = [Collection(probe, probe.measure.from_db(db)) for db in levels]
        self.is_complete, self._tried = True, 0

    @property
    def libraries(self) -> list[Library]:
        """As they are now."""
        pairs = zip(self._levels, self._collections, strict=True)
        return [Library(db, collection.likeliest) for db, collection in pairs]

    def try_sets(self, sets: list[Nodes], share: float = _SCREENING_SHARE) -> Floats:
        """Add the impulses within these. Returns the share of a library that each set brought."""
        firsts, seed = range(0, len(sets), _SETS_AT_ONCE), self._probe.experiment.seed
        parts = [(first, collection) for first in firsts for collection in self._collections]
        work = (
            (screen, own.at, sets[first : first + _SETS_AT_ONCE], [seed, self._tried + first])
            for first, own in parts
        )
        results = list(self._tasks.results(work, lambda: "trying sets on the decoder", share))
        self._tried += len(sets)
        self.is_complete &= len(results) == len(parts) and all(own is not None for own in results)
        added = [
            (first + found.origins, collection.add(found.impulses), collection)
            for (first, collection), found in zip(parts, results, strict=False)
            if found is not None and len(found.origins)
        ]
        gains = np.zeros(len(sets))
        for origins, log_gains, collection in added:
            gains[origins] = np.maximum(gains[origins], np.exp(log_gains - collection.log_total))
        return gains

    def try_classes(self, candidates: Candidates, share: float = _SCREENING_SHARE) -> None:
        """Try a sample of each class, and then more of those that still bring much that is new.

        Of a class that is too large for that, the sample is enough to lead splitting to the rest.
        """
        probe, classes = self._probe, list(candidates.sets.values())
        is_quantised = len(probe.edges(self._collections[0].at)) > 0
        sizes = np.array([len(sets) * (_TRIES_OF_A_SET if is_quantised else 1) for sets in classes])
        affordable = _FIRST_LOOK_MICROSECONDS / _DECODES_A_SET / probe.effort.frame_time
        wanted = np.minimum(sizes, max(int(affordable / max(len(classes), 1)), _FEWEST_OF_A_CLASS))
        tried, yields = np.zeros_like(sizes), np.zeros(len(classes))
        for _ in range(_MOST_ROUNDS):
            owners = np.repeat(np.arange(len(classes)), wanted)
            sets = [
                sets[number % len(sets)]
                for sets, first, count in zip(classes, tried, wanted, strict=True)
                for number in range(first, first + count)
            ]
            gains = np.bincount(owners, self.try_sets(sets, share), len(classes))
            yields *= max(1 - gains.sum(), 0)  # The libraries have grown.
            yields = np.where(wanted > 0, gains / np.maximum(wanted, 1), yields)
            tried += wanted
            # New impulses grow rarer, so a class is trusted for only a few times what it has given.
            wanted = np.minimum(sizes - tried, 3 * tried)
            hopes = yields * wanted
            has_dried_up = gains.sum() < 2 * _WORTHWHILE and hopes.sum() < _FAR_FROM_DONE
            if hopes.sum() < _WORTHWHILE or has_dried_up or not self.is_complete:
                return
            wanted[hopes < _WORTHWHILE / len(classes)] = 0
            by_yield = np.argsort(-yields, kind="stable")
            room = max(int(affordable), 2 * _SETS_AT_ONCE)
            wanted[by_yield] = np.diff(np.minimum(np.cumsum(wanted[by_yield]), room), prepend=0)

    def learn_from_pilots(self, plan: Plan, first_number: int) -> list[Descent]:
        """Run some descents, and add what made their frames fail. Returns those descents."""
        waves, size = _PILOT_WAVES[self._probe.effort.is_slow]
        pilots: list[Descent] = []
        for wave in range(waves):
            plan, first = plan._replace(libraries=self.libraries), first_number + wave * size
            work = ((descend, plan, number, True) for number in range(first, first + size))
            done = list(self._tasks.results(work, lambda: "pilot descents", _PILOTS_SHARE))
            pilots += [pilot._replace(suspects=()) for pilot in done]
            if self._tasks.seconds_until(_PILOTS_SHARE) <= 0:
                self.is_complete &= wave > 0  # A second wave only refines.
                break
            orbit = self._probe.graph.orbit
            suspects = {orbit(nodes)[0]: nodes for pilot in done for nodes in pilot.suspects}
            self.try_sets(sorted(suspects.values(), key=len), _SUSPECTS_SHARE)
        return pilots
