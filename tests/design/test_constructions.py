import numpy as np
import pytest

from tannery_design import Budget, array_code, hamiltonian_graph, peg_code, qc_code, weaknesses
from tannery_design.cycles import list_cycles
from tannery_design.degrees import distribution_of
from tannery_design.weaknesses import low_degree_cycles
from tannery_model import Code, Encoder, InputError, MajorityDecoder

IRREGULAR = {2: 0.05, 3: 0.06, 4: 0.39, 12: 0.5}


@pytest.mark.parametrize(("n", "degree", "girth"), [(96, 3, 6), (504, 3, 8), (400, 4, 6)])
def test_peg_is_exactly_regular(n, degree, girth):
    code = peg_code(n, {degree: 1}, {2 * degree: 1})
    assert set(code.graph.variable_degrees) == {degree}
    assert set(code.graph.check_degrees) == {2 * degree}
    assert code.girth >= girth


def test_peg_follows_both_distributions():
    variables, checks = {2: 0.3, 3: 0.3, 8: 0.4}, {6: 0.4, 7: 0.6}
    code = peg_code(2000, variables, checks, field=8)
    assert distribution_of(code.graph.variable_degrees) == pytest.approx(variables, abs=0.005)
    assert distribution_of(code.graph.check_degrees) == pytest.approx(checks, abs=0.01)
    assert set(code.matrix.data) == set(range(1, 8))


def test_peg_depends_on_its_seed_alone():
    first, again, other = (peg_code(200, {3: 1}, rate=0.6, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert (first.m, first.origin["seed"], first.origin["rate"]) == (80, 1, 0.6)


def test_a_bidiagonal_parity_part_needs_no_gap():
    code = peg_code(300, {2: 0.4, 4: 0.6}, rate=0.5, field=4, bidiagonal=True)
    assert Encoder(code).plan.gap == 0
    assert code.information_positions.tolist() == list(range(150))


def test_low_degree_nodes_can_form_a_forest():
    code = peg_code(1000, IRREGULAR, rate=0.5, no_low_degree_cycles=True)
    assert Code(code.matrix[:, code.graph.variable_degrees <= 3]).girth is None
    assert low_degree_cycles(code) == 0
    assert not any("degree two and three" in warning for warning in weaknesses(code))


def test_a_wrong_cycle_of_degree_three_nodes_stays_wrong():
    """Lechner's Theorem 3, on the shortest cycles that no other edge touches."""
    code = peg_code(504, {3: 1}, {6: 1})
    cycles = list_cycles(code, 8, Budget(), 10**5).edges[:50]
    frames = np.zeros((len(cycles), code.n), np.uint8)
    np.put_along_axis(frames, code.graph.check_variables[cycles], 1, axis=1)
    assert len(frames) == 50
    assert MajorityDecoder(code).decode(frames).words[frames == 1].all()
    assert "error floor" in weaknesses(code)[0]


@pytest.mark.parametrize(
    ("rows", "columns", "size", "girth"),
    [(3, 6, 7, 6), (3, 6, 30, 8), (3, 5, 100, 10), (2, 4, 30, 12)],
)
def test_qc_codes_reach_their_girth(rows, columns, size, girth):
    code = qc_code(rows, columns, size, girth=girth)
    assert Code(code.matrix).girth >= girth
    assert (code.circulant_size, code.m, code.n) == (size, rows * size, columns * size)


@pytest.mark.parametrize(
    ("vertices", "degree", "girth"), [(14, 3, 12), (30, 3, 16), (26, 4, 12), (24, 8, 8)]
)
def test_hamiltonian_graphs_reach_the_cages(vertices, degree, girth):
    graph = hamiltonian_graph(vertices, degree)
    assert graph.girth == girth
    assert (set(graph.graph.variable_degrees), set(graph.graph.check_degrees)) == ({2}, {degree})
    ring = np.eye(vertices) + np.roll(np.eye(vertices), 1, axis=0)
    assert np.array_equal(graph.matrix.toarray()[:, -vertices:], ring)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: peg_code(100, {3: 1}, {3: 1}), "design rate is 0"),
        (lambda: peg_code(100, {3: 0.5}, {6: 1}), "add up to 1"),
        (lambda: peg_code(10, {8: 1}, rate=0.5), "cannot take these degrees"),
        (lambda: peg_code(100, {3: 1}, {6: 1}, bidiagonal=True), "50 nodes of degree two"),
        (lambda: peg_code(100, {3: 1}, {6: 1}, no_low_degree_cycles=True), "must form a cycle"),
        (lambda: peg_code(50_000, {3: 1}, {6: 1}, budget=Budget(0.01)), "raise --time-limit"),
        (lambda: qc_code(3, 6, 1000, girth=14), "cannot exceed 12"),
        (lambda: qc_code(3, 6, 10, girth=8), "size of 11 or more"),
        (lambda: qc_code(3, 6, 12, girth=8, budget=Budget(0.05)), "larger circulants"),
        (lambda: array_code([0, 2], 5, 8), "4-cycles"),
        (lambda: hamiltonian_graph(24, 4, girth=12), "Moore"),
        (lambda: hamiltonian_graph(7, 3), "product even"),
    ],
)
def test_impossible_requests_get_a_reason(make, reason):
    with pytest.raises(InputError, match=reason):
        make()


def test_a_limit_on_the_shifts_keeps_edges_local():
    code = qc_code(3, 5, 100, girth=8, max_shift=14)
    checks, variables = code.matrix.nonzero()
    assert ((variables - checks) % 100).max() <= 14
    assert code.girth >= 8
    with pytest.raises(InputError, match="from 0 to 99"):
        qc_code(3, 5, 100, max_shift=100)
