"""What receivers give decoders and want back: int8 LLRs, symbol likelihoods, final beliefs."""

import numpy as np
import pytest
from scipy import special

import tannery
from links import llrs_of, noisy, random_bits
from tannery_model.decoders.ems import reference as ems_reference

# A tree, on which belief propagation is exact.
TREE = [[1, 2, 3, 0, 0], [0, 0, 2, 1, 3]]


def frames_of(code, count, esn0):
    words = tannery.Encoder(code).encode(random_bits(count, len(code.information_bits)))
    return words, llrs_of(words[:, code.transmitted_bits], esn0)


def likelihoods_of(code, count, esn0):
    words, _ = frames_of(code, count, 0)
    symbols = noisy(tannery.Constellation.named("16qam").map(words[:, code.transmitted_bits]), esn0)
    demapper = tannery.Demapper("16qam", esn0=esn0)
    return words, demapper.likelihoods(symbols, code.q), demapper.llrs(symbols)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        *((name, "qc-104") for name in ("min-sum", "bp", "bsqc", "gdbf", "peel")),
        ("ems", "gf16-64"),
        ("fft-bp", "gf16-64"),
    ],
)
def test_int8_llrs_decode_as_floats_of_the_same_values(name, code):
    code = tannery.builtin_code(code)
    words, llrs = frames_of(code, 20, 8 if name == "peel" else 3)
    small, decoder = llrs.round().astype(np.int8), tannery.make_decoder(name, code)
    small[0], small[1, 0] = 0, -128 if words[1, 0] else 127
    result, wanted = decoder.decode(small), decoder.decode(small.astype(np.float32))
    assert np.array_equal(result.words, wanted.words)
    assert result.success.tolist() == wanted.success.tolist()
    assert not result.success[0]
    assert (result.words == words).all(axis=1).sum() > 12
    assert np.array_equal(tannery.invert(small), -small.astype(int))
    assert np.array_equal(decoder.decode(words.astype(np.int8)).words, words)


def test_int8_zeros_stay_the_zero_word_but_draw_a_warning():
    decoder = tannery.make_decoder("min-sum", tannery.builtin_code("qc-104"))
    with pytest.warns(UserWarning, match="nothing but zeros"):
        assert decoder.decode(np.zeros(104, np.int8)).success.all()


@pytest.mark.parametrize("count", [1, 150])
def test_the_beliefs_of_min_sum_are_those_of_its_reference(count):
    code = tannery.builtin_code("wifi-648-r12").replace(shortened=range(9))
    decoder, (_, llrs) = tannery.MinSumDecoder(code), frames_of(code, count, -1.5)
    llrs[3:4] = 0
    result = decoder.decode(llrs, beliefs=True)
    assert np.array_equal(result.beliefs, decoder.reference(decoder.inputs(llrs)).beliefs)
    assert np.array_equal(result.beliefs < 0, result.words)
    assert decoder.decode(llrs).beliefs is None


def exact_posteriors(code, likelihoods):
    """By frame, symbol and value, from every codeword."""
    messages = np.indices([code.q] * code.k).reshape(code.k, -1).T
    words = tannery.Encoder(code).encode_symbols(messages)
    joint = likelihoods[:, np.arange(code.n), words].sum(axis=2)
    has_value = words[..., None] == np.arange(code.q)
    sums = special.logsumexp(joint[..., None, None], axis=1, b=has_value)
    return sums - sums.max(axis=2, keepdims=True)


def test_the_beliefs_of_bp_are_exact_on_a_tree():
    code, llrs = tannery.Code(np.sign(TREE)), np.random.default_rng(0).normal(0, 2, (20, 5))
    parameters = tannery.SoftParameters(iterations=4, early_stop=False)
    result = tannery.BeliefPropagationDecoder(code, parameters).decode(llrs, beliefs=True)
    wanted = exact_posteriors(code, np.stack([llrs, 0 * llrs], axis=2)) @ [1, -1]
    assert np.allclose(result.beliefs, wanted, atol=1e-3)


def test_the_beliefs_of_fft_bp_are_exact_on_a_tree():
    code, likelihoods = tannery.Code(TREE, 4), np.random.default_rng(0).normal(0, 1, (20, 5, 4))
    decoder = tannery.FftDecoder(code, tannery.SoftParameters(iterations=4, early_stop=False))
    result = decoder.decode_likelihoods(likelihoods, beliefs=True)
    assert np.allclose(result.symbol_beliefs, exact_posteriors(code, likelihoods), atol=1e-3)
    assert np.array_equal(result.beliefs < 0, result.words)


@pytest.mark.parametrize("name", ["fft-bp", "ems"])
def test_beliefs_agree_with_the_words_and_grow(name):
    code = tannery.builtin_code("gf16-64")
    words, llrs = frames_of(code, 20, 1)
    llrs[0] = 3 - 6.0 * words[0]  # It needs no iteration.
    result = tannery.make_decoder(name, code).decode(llrs, beliefs=True)
    assert np.mean((result.beliefs < 0) == words) > 0.999
    assert np.allclose(result.beliefs[0], llrs[0], atol=1e-4)
    assert np.abs(result.beliefs[1:]).mean() > 1.3 * np.abs(llrs[1:]).mean()


@pytest.mark.parametrize("positions", [{}, {"punctured": [60], "shortened": [0, 1], "repeated": 7}])
def test_from_likelihoods_the_kernels_equal_their_references(positions):
    code = tannery.builtin_code("gf16-64").replace(**positions)
    words, likelihoods, _ = likelihoods_of(code, 20, 7.5)
    fft, ems = tannery.FftDecoder(code), tannery.EmsDecoder(code)
    costs = ems.costs(likelihoods).astype(np.int32)
    for result, wanted in (
        (fft.decode_likelihoods(likelihoods[:3]), fft.reference(likelihoods[:3])),
        (
            ems.decode_likelihoods(likelihoods),
            ems_reference.decode_costs(code, ems.parameters, costs),
        ),
    ):
        assert np.array_equal(result.words, wanted.words)
        assert np.array_equal(result.iterations, wanted.iterations)
        assert result.iterations.all()
        assert np.mean(result.words == words[: len(result.words)]) > 0.97


@pytest.mark.parametrize("name", ["fft-bp", "ems"])
def test_likelihoods_beat_bit_llrs_and_flat_ones_fail(name):
    code = tannery.builtin_code("gf16-64")
    decoder, (_, likelihoods, llrs) = (
        tannery.make_decoder(name, code),
        likelihoods_of(code, 600, 6.5),
    )
    assert (
        decoder.decode_likelihoods(likelihoods).success.sum()
        > decoder.decode(llrs).success.sum() + 10
    )
    assert decoder.decode_likelihoods(0 * likelihoods[0]).uninformed.all()
    for wrong in likelihoods[:, 1:], likelihoods * np.nan, likelihoods - np.inf:
        with pytest.raises(tannery.InputError, match="likelihoods"):
            decoder.decode_likelihoods(wrong)
