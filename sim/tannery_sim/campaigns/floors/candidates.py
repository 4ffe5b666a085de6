"""The sets of nodes that the graph alone makes suspect, before any decoder has seen them."""

import itertools
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tannery_design.floors.codewords import MOST_CHECKS, CodewordSearch
from tannery_design.floors.exhaustive import Goal, connected_sets
from tannery_design.floors.growth import grow_sets
from tannery_design.floors.symmetry import Nodes

from ..trial import Trial
from .probe import Deadline, Probe, probe_of

Census = dict[tuple[int, int], int]  # For each (a, b), the sets that are known.

_LARGEST_GROWN, _HEAVIEST_WORD = 14, 64
_CODEWORD_WORK = 6e8  # A trial's work is its checks squared.
_FEWEST_TRIALS, _MOST_TRIALS = 24, 1500
_STOPPING_ROUNDS = 20
_SETS_AN_ORBIT_KEPT = 3  # Of each size, for each impulse that a library can hold.


class Candidates(NamedTuple):
    """By their (a, b), one set of each orbit; and whether the search for them ran to its end."""

    sets: dict[tuple[int, int], list[Nodes]]
    census: Census
    is_complete: bool


def _by_class(probe: Probe, sets: Iterable[Nodes]) -> dict[tuple[int, int], list[Nodes]]:
    classes: dict[tuple[int, int], list[Nodes]] = {}
    for nodes in sets:
        classes.setdefault((len(nodes), probe.graph.odd_checks(nodes)), []).append(nodes)
    return classes


def grown_sets(trial: Trial, deadline: Deadline) -> Candidates:
    """Of each size, those with the fewest odd checks."""
    probe, sets, census = probe_of(trial), dict[tuple[int, int], list[Nodes]](), Census()
    for beam in grow_sets(probe.graph, _LARGEST_GROWN):
        if beam is not None:
            a, kept = beam.sets.shape[1], slice(_SETS_AN_ORBIT_KEPT * probe.effort.orbits)
            for nodes, b in zip(beam.sets[kept].tolist(), beam.odd_checks.tolist(), strict=False):
                sets.setdefault((a, b), []).append(tuple(nodes))
            census |= {(a, b): count for b, count in beam.census(probe.graph.size).items()}
        if deadline.has_passed:
            return Candidates(sets, census, False)
    return Candidates(sets, census, True)


def light_codewords(trial: Trial, deadline: Deadline) -> Candidates:
    """The lightest codewords, and some that are a little heavier."""
    probe = probe_of(trial)
    search = CodewordSearch(probe.graph, probe.experiment.seed)
    checks = min(probe.graph.matrix.shape[0], MOST_CHECKS)
    trials = min(max(_CODEWORD_WORK / checks**2, _FEWEST_TRIALS), _MOST_TRIALS)
    while search.trials < trials and not deadline.has_passed:
        search.run_trial()
    orbits = sorted(search.orbits.values(), key=lambda orbit: len(orbit.nodes))
    orbits = [orbit for orbit in orbits if len(orbit.nodes) <= _HEAVIEST_WORD]
    census = Counter[tuple[int, int]]()
    for orbit in orbits:
        census[len(orbit.nodes), 0] += orbit.members
    sets = _by_class(probe, (orbit.nodes for orbit in orbits))
    return Candidates(sets, census, search.trials >= trials)


def stopping_sets(trial: Trial, deadline: Deadline) -> Candidates:
    """On the erasure channel, the smallest, as far as a fixed effort finds them all."""
    probe, sets = probe_of(trial), dict[int, Nodes]()
    if probe.experiment.channel_model.gives != "erasures":
        return Candidates({}, {}, True)
    goals = (Goal(a, 0, is_stopping=True, is_minimal=True) for a in range(1, _HEAVIEST_WORD + 1))
    searches = (connected_sets(probe.graph, goal) for goal in goals)
    rounds, census = 0, Counter[tuple[int, int]]()
    for found in itertools.chain.from_iterable(searches):
        for nodes in map(tuple, np.sort(found.sets).tolist()):
            name, members = probe.graph.orbit(nodes)
            if sets.setdefault(name, nodes) is nodes:
                census[len(nodes), probe.graph.odd_checks(nodes)] += members
        rounds += found.done < 1
        if deadline.has_passed or rounds == _STOPPING_ROUNDS or len(sets) > probe.effort.orbits:
            break
    return Candidates(_by_class(probe, sets.values()), census, not deadline.has_passed)


SEARCHES = grown_sets, light_codewords, stopping_sets
