"""Trapping sets, stopping sets and the minimum distance: by brute force, and as published."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from strategies import codes, partly_sent, quasi_cyclic_codes
from tanner import TANNER
from tannery_design import Budget, builtin_code, count_trapping_sets, minimum_distance
from tannery_design.floors import distance
from tannery_design.floors.codewords import CodewordSearch
from tannery_design.floors.exhaustive import Goal, connected_sets
from tannery_design.floors.growth import grow_sets
from tannery_design.floors.symmetry import SymmetricGraph
from tannery_model import Encoder, InputError

small_codes = partly_sent(quasi_cyclic_codes() | codes((2, 4), max_checks=6, max_message=5))


def connected_subsets(code, most):
    """Each one's size, and how many of its nodes are on each check."""
    matrix = code.binary_image().matrix.toarray().astype(int)
    matrix = np.delete(matrix, code.shortened_bits, axis=1)
    neighbours = [set(np.flatnonzero(row).tolist()) for row in matrix.T @ matrix]
    sets = {frozenset([node]) for node in range(matrix.shape[1])}
    for size in range(1, most + 1):
        yield from ((size, matrix[:, list(nodes)].sum(axis=1)) for nodes in sets)
        grown = (nodes | {new} for nodes in sets for node in nodes for new in neighbours[node])
        sets = {nodes for nodes in grown if len(nodes) > size} if size < most else set()


def census(code, *limits):
    found = count_trapping_sets(code, *limits, Budget(math.inf))
    assert found.complete_to == limits[0]
    assert all(own.exact for own in found.classes)
    return {(own.a, own.b): own.count for own in found.classes}


@settings(max_examples=30)
@given(small_codes, st.integers(0, 5))
def test_trapping_sets_are_those_of_brute_force(code, odd_checks):
    assume(code.bits <= 24)
    counts = Counter((a, int((on % 2).sum())) for a, on in connected_subsets(code, 4))
    assert census(code, 4, odd_checks) == {k: n for k, n in counts.items() if k[1] <= odd_checks}


@settings(max_examples=20)
@given(small_codes)
def test_stopping_sets_are_those_of_brute_force(code):
    assume(code.bits <= 24)
    graph = SymmetricGraph.of(code)
    found = connected_sets(graph, Goal(4, 0, is_stopping=True))
    expected = sum(a == 4 and not (on == 1).any() for a, on in connected_subsets(code, 4))
    assert sum(part.members(graph.size).sum() for part in found) == pytest.approx(expected)


def test_the_published_trapping_sets_of_tanners_code():
    counts = census(TANNER, 8, 4)
    assert [counts[own] for own in ((4, 4), (5, 3), (7, 3), (8, 2))] == [465, 155, 930, 465]


def test_the_beam_reaches_them_too_and_counts_orbits_that_repeat():
    beams = filter(None, grow_sets(SymmetricGraph.of(TANNER), 8))
    best = [min(beam.census(31).items()) for beam in beams]
    assert [best[a - 1] for a in (4, 5, 7, 8)] == [(4, 465), (3, 155), (3, 930), (2, 465)]
    *_, beam = grow_sets(SymmetricGraph.of(builtin_code("qc-1296")), 4)
    assert beam.census(162)[8] == 26_487  # Its 8-cycles, which are no multiple of 162.


def test_a_search_that_is_cut_short_says_so():
    found = count_trapping_sets(builtin_code("qc-1296"), 12, 12, Budget(1e-9))
    assert found.complete_to < 12
    assert all(own.exact == (own.a <= found.complete_to) for own in found.classes)
    assert not found.classes[-1].exact


@settings(max_examples=25)
@given(small_codes)
def test_the_distance_is_that_of_brute_force(code):
    assume(0 < len(code.information_bits) <= 12 and code.bits <= 30)
    messages = list(itertools.product((0, 1), repeat=len(code.information_bits)))[1:]
    words = Encoder(code).encode(np.array(messages, np.uint8))
    weights = words.sum(axis=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distance, "_FEWEST_TRIALS", 1)  # The proof must then find the rest.
        found = minimum_distance(code, budget=Budget(math.inf))
    assert (found.distance, found.multiplicity) == (weights.min(), sum(weights == weights.min()))
    assert found.exact
    assert found.codeword in [np.flatnonzero(word).tolist() for word in words]


@pytest.mark.parametrize(
    ("name", "weight", "words"),
    [
        ("tanner", 20, 1023),
        ("qc-104", 12, 195),
        ("ccsds-tc-128", 14, 16),
        ("wifi-648-r12", 15, 27),
        ("gf16-64", 6, 1),
    ],
)
def test_information_sets_find_the_known_words(name, weight, words):
    code = TANNER if name == "tanner" else builtin_code(name)
    graph = SymmetricGraph.of(code)
    search = CodewordSearch(graph, 0, heavier_by=0)
    for _ in range(300):
        search.run_trial()
    assert (search.least_weight, sum(own.members for own in search.lightest)) == (weight, words)
    assert not any(graph.odd_checks(own.nodes) for own in search.lightest)


def test_without_time_there_are_only_bounds():
    found = minimum_distance(TANNER, budget=Budget(1e-9))
    assert found.cut_short
    assert not found.exact
    assert found.at_least < 20 <= found.distance
    assert not TANNER.syndrome(np.isin(np.arange(155), found.codeword)).any()


def test_two_neighbouring_message_bits_bound_the_distance_of_dvb_s2(monkeypatch):
    """Their three checks each lie q = 5 apart, so the accumulator runs for 15 bits in all."""
    monkeypatch.setattr(distance, "_search", lambda *_: False)
    found = minimum_distance(builtin_code("dvbs2-16200-r89"), budget=Budget(1e-3))
    assert found.distance == 2 + 3 * 5


def test_bad_limits_are_refused():
    with pytest.raises(InputError, match="1 to 64 variable nodes"):
        count_trapping_sets(TANNER, 0, 3)
