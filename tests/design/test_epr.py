import itertools

import galois
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from tannery_design import builtin_code, epr_code, minimum_snr, peg_code, qc_code
from tannery_design.epr.girth import with_girth
from tannery_model import (
    ERASED,
    Code,
    Encoder,
    Epr,
    EprHardDecoder,
    EprParameters,
    EprSoftDecoder,
    ExtendedCode,
    Field,
    InputError,
    matrix_map,
    read_code,
    reduce_code,
    transmit,
    write_code,
)
from tannery_model.codes.epr import chance_to_resolve
from tannery_model.seeded import stream


@pytest.fixture(scope="module")
def small():
    return epr_code(peg_code(30, {3: 1}, {6: 1}, field=8), girth=8)


def codewords(code, count):
    return Encoder(code).encode(
        np.random.default_rng(0).integers(0, 2, (count, len(code.information_bits)))
    )


def girth_by_distances(matrix):
    """A node with two neighbours that are one step nearer to the root closes a cycle."""
    graph = sparse.block_array([[None, matrix], [matrix.T, None]]).tocsr().astype(float)
    distance = shortest_path(graph, unweighted=True)
    for depth in range(2, 20):
        if (((distance == depth - 1) @ graph > 1) & (distance == depth)).any():
            return 2 * depth
    return np.inf


@pytest.mark.parametrize(
    ("mother", "options"),
    [
        (lambda: peg_code(30, {3: 1}, {6: 1}, field=8), {"girth": 8}),
        (lambda: builtin_code("gf16-64"), {"girth": 16}),
        (lambda: qc_code(3, 6, 12), {"girth": 8, "symbol_bits": 3}),
        (lambda: peg_code(16, {3: 1}, {6: 1}), {"girth": 10, "field": 4}),
    ],
)
def test_epr_codes_have_their_girth_and_hold_the_code(mother, options):
    code = epr_code(mother(), **options)
    epr, words = code.epr, codewords(code, 5)
    assert girth_by_distances(epr.matrix) >= options["girth"]
    assert not (epr.matrix.astype(int) @ epr.encode(words).T % 2).any()
    assert (epr.columns >= 0).sum(axis=1).min() >= epr.q // 2
    assert np.array_equal(epr.resolve(1.0 - 2 * epr.encode(words)), words)


def test_the_gaps_are_refilled_with_simplex_rows_that_do_not_overlap(small):
    plain, rows = reduce_code(small).plain().matrix, small.epr.matrix
    assert girth_by_distances(plain) < 8
    simplex = rows[np.flatnonzero(np.diff(rows.indptr) == 3)]
    assert simplex.shape[0] > 0
    assert simplex.sum(axis=0).max() == 1
    assert rows.shape[0] <= plain.shape[0]


def test_no_symbol_of_a_long_code_is_left_with_too_few_bits():
    plain = reduce_code(peg_code(600, {2: 0.3, 3: 0.4, 8: 0.3}, rate=0.53, field=8)).plain()

    def fewest_kept(fewest, seed):
        return (with_girth(plain, 8, 0.8, fewest, stream(seed)).columns >= 0).sum(axis=1).min()

    assert min(fewest_kept(0, seed) for seed in range(10)) < 5
    assert min(fewest_kept(5, seed) for seed in range(10)) >= 5


@pytest.mark.parametrize("q", [4, 8, 16])
def test_theorem_4(q):
    """Of all 4-cycles with two labels fixed, one in q - 1 survives in the extended matrix."""
    labels = list(itertools.product(range(1, q), repeat=2))
    girths = [Code(ExtendedCode(Code([[a, 2], [3, b]], q)).matrix()).girth for a, b in labels]
    assert girths.count(4) / len(labels) == pytest.approx(1 / (q - 1))


@pytest.mark.parametrize("q", [4, 8, 16])
def test_theorem_6(q):
    bits = Field(q).bits
    for size in (q // 2 - 1, q // 2):
        choices = np.array(list(itertools.combinations(range(q - 1), size)))
        kept = (choices + np.arange(len(choices))[:, None] * (q - 1)).ravel()
        epr = Epr(
            np.arange(len(choices) * bits).reshape(-1, bits), kept, sparse.csr_array((1, len(kept)))
        )
        assert epr.resolvable.mean() == pytest.approx(chance_to_resolve(q, size))
        ranks = [
            np.linalg.matrix_rank(galois.GF2(c[:, None] + 1 >> np.arange(bits) & 1))
            for c in choices[:40]
        ]
        assert np.array_equal(epr.resolvable[:40], np.equal(ranks, bits))


def test_reducibility():
    image = builtin_code("gf16-64").binary_image()
    assert reduce_code(image, 4).blocks.n == 64
    assert reduce_code(image, 8) is None
    assert reduce_code(qc_code(3, 6, 12), 4) is not None
    assert reduce_code(Code([[1, 1, 1, 0], [1, 1, 0, 1]]), 2) is None


def test_the_matrix_map_of_an_invertible_label_is_a_permutation():
    block = matrix_map(Field(8).matrices[5])
    assert np.array_equal(block @ block.T, np.eye(7))
    assert np.array_equal(
        matrix_map(Field(8).matrices[5], [2, 7]), block * np.isin(np.arange(7), [1, 6])[:, None]
    )


def test_epr_codes_save_and_load(small, tmp_path):
    write_code(small, tmp_path / "a.tannery")
    assert read_code(tmp_path / "a.tannery") == small != small.replace(epr=None)


@pytest.mark.parametrize(("channel", "at"), [("awgn", 0.0), ("bsc", 0.08), ("bec", 0.42)])
@pytest.mark.parametrize("extended", [True, False])
@pytest.mark.parametrize("kind", [EprHardDecoder, EprSoftDecoder])
def test_kernels_equal_their_references(small, kind, extended, channel, at):
    words = codewords(small, 18)
    frames = transmit(small.epr.encode(words) if extended else words, channel, at, rate=0.7, seed=1)
    decoder = kind(small, EprParameters(8, None, 3, 2))
    if channel == "bsc":  # Equal magnitudes would leave ties to rounding.
        frames = (1 - 2.0 * frames) * np.random.default_rng(0).uniform(2, 3, frames.shape)
    compared = [0, 5, 10, 15, 16, 17]  # The reference is slow. The last two are in a second batch.
    fast, plain = decoder.decode(frames), decoder.reference(frames[compared])
    assert np.array_equal(fast.iterations[compared], plain.iterations)
    assert np.array_equal(fast.words[compared], plain.words)
    assert channel != "bec" or (fast.words == words)[fast.words != ERASED].all()


@pytest.mark.parametrize(("kind", "crossover"), [(EprHardDecoder, 0.01), (EprSoftDecoder, 0.02)])
def test_errors_are_corrected(small, kind, crossover):
    words = codewords(small, 100)
    result = kind(small).decode(
        transmit(small.epr.encode(words), "bsc", crossover, rate=0.5, seed=2)
    )
    assert result.success.mean() > 0.9
    assert np.array_equal(result.words[result.success], words[result.success])


@pytest.mark.parametrize("method", ["decode", "reference"])
def test_the_last_iterations_are_soft(small, method):
    frames = transmit(small.epr.encode(codewords(small, 4)), "awgn", -2, rate=0.7, seed=3)
    with_flips, without = (
        getattr(EprSoftDecoder(small, EprParameters(5, None, 3, hard)), method)(frames)
        for hard in (2, 0)
    )
    assert not without.success.any()
    assert np.array_equal(with_flips.words, without.words)


def test_the_minimum_snr_of_the_3_6_ensemble_is_the_known_threshold():
    assert minimum_snr({3: 1}, {6: 1}, 0.5) == pytest.approx(1.11, abs=0.1)


def test_impossible_requests_get_a_reason():
    with pytest.raises(InputError, match="not 5-reducible"):
        epr_code(builtin_code("qc-104"), symbol_bits=5)
    with pytest.raises(InputError, match="keep too few bits"):
        epr_code(peg_code(16, {3: 1}, {6: 1}, field=4), girth=20, min_columns=3)
    with pytest.raises(InputError, match="design epr"):
        EprSoftDecoder(builtin_code("qc-104"))
