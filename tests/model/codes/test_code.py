import galois
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from strategies import codes, seeds
from tannery_model import Code, Field, InputError
from tannery_model.codes.circulants import Circulant, expand, find_circulant_size, list_circulants

HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]


def girth_by_cutting_edges(code):
    pattern = (code.matrix.toarray() != 0).astype(float)
    lengths = []
    for check, variable in np.argwhere(pattern):
        cut = pattern.copy()
        cut[check, variable] = 0
        graph = sparse.block_array([[None, sparse.csr_array(cut)], [sparse.csr_array(cut.T), None]])
        lengths.append(shortest_path(graph.tocsr(), indices=check)[code.m + variable] + 1)
    return None if np.isinf(min(lengths)) else min(lengths)


def test_the_hamming_code():
    code = Code(HAMMING)
    assert (code.n, code.k, code.m, code.q, code.girth) == (7, 4, 3, 2, 4)
    assert code.information_positions.tolist() == [0, 1, 2, 3]


@given(codes(orders=(2, 8)))
def test_parity_positions_are_the_pivots_from_the_right(code):
    field = galois.GF(code.q, compile="python-calculate")
    reduced = np.array(field(code.matrix.toarray()[:, ::-1]).row_reduce())
    pivots = [code.n - 1 - np.flatnonzero(row)[0] for row in reduced if row.any()]
    assert code.parity_positions.tolist() == sorted(pivots)


@settings(max_examples=40)
@given(seeds)
def test_girth_equals_brute_force(seed):
    generator = np.random.default_rng(seed)
    matrix = np.zeros((14, generator.integers(6, 20)), int)
    for column in matrix.T:
        column[generator.choice(14, generator.integers(1, 3), replace=False)] = 1
    assert Code(matrix).girth == girth_by_cutting_edges(Code(matrix))


def test_one_long_ring_has_its_own_length_as_girth():
    assert Code(expand([(0, 0, 0), (0, 0, 1)], (1, 1), 50_000)).girth == 100_000


@given(codes(), seeds)
def test_the_binary_image_has_the_same_syndromes(code, seed):
    word = np.random.default_rng(seed).integers(0, code.q, code.n)
    image = code.binary_image()
    expected = code.field.to_bits(code.syndrome(word))
    assert np.array_equal(image.matrix.astype(int) @ code.field.to_bits(word) % 2, expected)
    assert image.k == code.k * code.field.bits


def test_circulants_are_found_again():
    circulants = [Circulant(0, 0, 1), Circulant(0, 0, 4), Circulant(0, 2, 0), Circulant(1, 1, 5)]
    code = Code(expand(circulants, (2, 3), 6))
    assert code.matrix[0, 1] == code.matrix[5, 0] == 1
    assert find_circulant_size(code.matrix) == 6
    assert list_circulants(code.matrix, 6) == circulants
    assert code.replace(circulant_size=6).girth == girth_by_cutting_edges(code)


def test_equality_is_of_matrix_field_and_puncturing():
    code = Code(HAMMING, 8)
    assert code == Code(sparse.coo_matrix(np.array(HAMMING, float)), 8, name="other")
    assert code != code.replace(field=Field(8, 0xD))
    assert code != code.replace(punctured=[0])
    assert code.replace(punctured=[0]).rate == 4 / 6


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([[1, 2]], {}, "row 1, column 2 holds 2"),
        ([[1, 1], [0, np.nan]], {}, "row 2, column 2 holds nan"),
        ([[1, 257]], {}, "holds 257"),
        ([[0, 0]], {}, "all zero"),
        ([1, 1], {}, "2-D"),
        ([[1, 1], [1]], {}, "differ in length"),
        (HAMMING, {"punctured": [7]}, "punctured"),
        (HAMMING, {"circulant_size": 3}, "circulants"),
        (sparse.coo_array((1, 10**9)), {}, "past the limit"),
    ],
)
def test_bad_matrices_are_refused(matrix, options, message):
    with pytest.raises(InputError, match=message):
        Code(matrix, **options)


@pytest.mark.parametrize("value", [0.5, 2, -1, 256, np.nan, "1"])
def test_a_syndrome_is_only_of_field_elements(value):
    assert Code([[1, 1]]).syndrome([1.0, 0.0]).tolist() == [1]
    with pytest.raises(InputError, match="integers from 0 to 1"):
        Code([[1, 1]]).syndrome([value, 0])
