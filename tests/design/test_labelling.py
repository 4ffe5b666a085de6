import itertools

import numpy as np
import pytest

from tannery_design import best_row_sets, builtin_code, count_cycles, hamiltonian_graph, pceg_code
from tannery_model import Code, Encoder, Field, InputError, read_code


def spectrum_by_enumeration(field, exponents):
    words = np.array(list(itertools.product(range(field.order), repeat=len(exponents))))
    words = words[~Code([field.exp[list(exponents)]], field).syndrome(words).any(axis=1)]
    counts = np.bincount(field.to_bits(words[1:]).sum(axis=1))
    return np.flatnonzero(counts)[0], counts[np.flatnonzero(counts)[0]]


def uncancelled(code, longest):
    return {n: c.uncancelled for n, c in count_cycles(code, longest).items() if c.uncancelled}


@pytest.mark.parametrize(("q", "degree"), [(4, 4), (8, 3), (16, 3), (8, 5)])
def test_row_sets_are_the_best_there_are(q, degree):
    field = Field(q)
    sets = itertools.combinations_with_replacement(range(q - 1), degree - 1)
    spectra = [spectrum_by_enumeration(field, (0, *rest)) for rest in sets]
    for row in best_row_sets(field, degree):
        assert spectrum_by_enumeration(field, row.exponents) == row[1:]
        assert row[1:] == min(spectra, key=lambda pair: (-pair[0], pair[1]))


def test_the_papers_row_set_is_found():
    assert ((0, 9, 22, 37), 3, 20) in best_row_sets(Field(64), 4)


def test_the_26_vertex_code_beats_the_paper():
    code = pceg_code(hamiltonian_graph(26, 4, girth=12), 64)
    assert uncancelled(code, 20).keys() == {20}
    assert uncancelled(code, 20)[20] == code.origin["uncancelled"]["20"] <= 80
    for check in range(code.m):
        exponents = code.field.log[code.matrix.data[code.graph.edges_of(check)]]
        assert sorted(exponents) == [0, 9, 22, 37]


def test_relabelling_table_3_beats_the_paper(reference):
    graph = read_code(reference / "nonbinary/N576_K288_GF64.txt")
    code = pceg_code(graph)
    assert uncancelled(code, 20).keys() == {20}
    assert uncancelled(code, 20)[20] <= 40
    assert Code(code.matrix != 0) == Code(graph.matrix != 0)


@pytest.mark.parametrize("method", ["pceg", "s-pceg", "row-wise"])
@pytest.mark.parametrize(
    "graph", [lambda: hamiltonian_graph(26, 4, girth=12), lambda: builtin_code("gf64-96")]
)
def test_each_method_cancels_what_it_is_asked_to(graph, method):
    code = pceg_code(graph(), 64, method=method, cancel=14)
    assert uncancelled(code, 14) == {}
    assert code.origin["full_rank_checks"] > 100
    assert uncancelled(pceg_code(graph(), 64, method="random"), 14) != {}


def test_the_variant_for_the_recursive_encoder():
    code = pceg_code(hamiltonian_graph(26, 4, girth=12), 64, method="row-wise", recursive=True)
    assert set(np.diag(code.matrix.toarray()[:, 26:])) == {1}
    assert Encoder(code).plan.gap == 0
    assert uncancelled(code, 16) == {}


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: pceg_code(builtin_code("qc-104"), 64), "weight two"),
        (lambda: pceg_code(hamiltonian_graph(8, 3), 2), "GF\\(2\\)"),
        (lambda: pceg_code(hamiltonian_graph(8, 4), 4, cancel=16), "stay uncancelled"),
    ],
)
def test_impossible_requests_get_a_reason(make, reason):
    with pytest.raises(InputError, match=reason):
        make()
