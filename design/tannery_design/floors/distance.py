"""The minimum distance: a search for light codewords, and a proof that none is lighter."""

import math
from typing import NamedTuple

import numpy as np

from tannery_model import Code, Encoder, InputError

from ..budget import Budget
from .codewords import CodewordSearch
from .exhaustive import Goal, connected_sets
from .symmetry import SymmetricGraph

# The search ends once each of the lightest orbits has been seen so often, and its last news is old.
_SIGHTINGS, _FEWEST_TRIALS, _QUIET_FACTOR = 6, 2000, 4
_SEARCH_SHARE = 0.7  # Of the time limit, at most. The rest is for the proof.
_PROOF_ROUNDS, _UNIT_MESSAGES = 50, 64


class Distance(NamedTuple):
    """The lightest codewords that were found in a binary image. Punctured bits count.

    Attributes:
        distance: Their weight, which is an upper bound on the minimum distance.
        multiplicity: How many were found, which is a lower bound on the words of that weight.
        codeword: The bits that are 1 in one of them.
        at_least: An exhaustive search has shown that no word is lighter than this.
        exact: Whether it also went through the words of that weight, so that both figures are true.
        cut_short: Whether the time ran out while the search might still have found more.
    """

    distance: int
    multiplicity: int
    codeword: list[int]
    at_least: int
    exact: bool
    cut_short: bool


def _add_encoded_words(code: Code, symmetric: SymmetricGraph, search: CodewordSearch) -> None:
    """Messages with a single 1 give some word, even where no neighbourhood holds one.

    Behind an accumulator, as in DVB-S2, two neighbouring ones cancel most of each other's parity.
    """
    length = len(code.information_bits)
    places = np.unique(np.linspace(0, length - 1, _UNIT_MESSAGES).astype(int))
    single = (places[:, None] == np.arange(length)).astype(np.uint8)
    messages = np.concatenate([single, single | np.roll(single, 1, axis=1)])
    for word in Encoder(code).encode(messages):
        search.add(tuple(np.flatnonzero(word[symmetric.bits]).tolist()))


def _search(search: CodewordSearch, budget: Budget) -> bool:
    """Run trials until more would be unlikely to find anything. False if the time ran out."""
    known, last_news = (0, 0), 0
    while True:
        for _ in range(4):
            search.run_trial()
        lightest = search.lightest
        if (state := (search.least_weight, len(lightest))) != known:
            known, last_news = state, search.trials
        wanted = max(_FEWEST_TRIALS, _QUIET_FACTOR * last_news)
        is_sure = lightest and min(orbit.sightings for orbit in lightest) >= _SIGHTINGS
        if is_sure and search.trials >= wanted:
            return True
        budget.go_on(0, f"lightest codeword: {search.least_weight if lightest else 'none yet'}")
        if budget.spent > _SEARCH_SHARE:
            return False


def _prove(symmetric: SymmetricGraph, search: CodewordSearch, budget: Budget) -> int:
    """Go through all words by rising weight, for a fixed effort. Returns the last weight done."""
    rounds = math.inf if budget.seconds == math.inf else _PROOF_ROUNDS * budget.seconds / 60
    for weight in range(1, search.least_weight + 1):
        for found in connected_sets(symmetric, Goal(weight, 0, is_minimal=True)):
            for nodes in found.sets.tolist():
                search.add(tuple(sorted(nodes)))
            has_time = budget.go_on(0, f"ruling out weight {weight}")
            if found.done < 1 and ((rounds := rounds - 1) < 0 or not has_time):
                return weight - 1
        if weight == search.least_weight:
            break
    return search.least_weight


def minimum_distance(code: Code, *, seed: int = 0, budget: Budget | None = None) -> Distance:
    """Bounds on the minimum distance of a code's binary image, which meet for a short code.

    The effort spent on the lower bound grows with the ``budget``, by default a minute.
    """
    if not code.k:
        raise InputError("the code has only the zero word; is its matrix transposed (--transpose)?")
    budget, symmetric = budget or Budget(), SymmetricGraph.of(code)
    search = CodewordSearch(symmetric, seed, heavier_by=0)
    is_settled = _search(search, budget)
    if not is_settled:
        _add_encoded_words(code, symmetric, search)
    ruled_out = _prove(symmetric, search, budget)
    lightest, weight = search.lightest, search.least_weight
    is_exact = ruled_out == weight
    return Distance(
        weight,
        sum(orbit.members for orbit in lightest),
        sorted(symmetric.bits[list(lightest[0].nodes)].tolist()),
        min(ruled_out + 1, weight),
        is_exact,
        not (is_settled or is_exact),
    )
