import galois
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curves import assert_same_rate, stored_point
from strategies import labelled_codes, seeds
from tannery_design import builtin_code
from tannery_model import (
    ERASED,
    Code,
    Encoder,
    ExtendedCode,
    HybridDecoder,
    InputError,
    MaximumLikelihoodDecoder,
    PeelingDecoder,
    SimplexDecoder,
    read_code,
    transmit,
)

DECODERS = [PeelingDecoder, HybridDecoder, SimplexDecoder, MaximumLikelihoodDecoder]


def codewords(code, count, seed):
    messages = np.random.default_rng(seed).integers(0, 2, (count, len(code.information_bits)))
    return Encoder(code).encode(messages)


def erase(words, seed, probability=None, errors=0.0):
    generator = np.random.default_rng(seed)
    probability = generator.random((len(words), 1)) if probability is None else probability
    flipped = words ^ (generator.random(words.shape) < errors)
    return np.where(generator.random(words.shape) < probability, ERASED, flipped).astype(np.uint8)


def affine_subspace_decoder(code, frame):
    """Savin II-C: each symbol is the set of values that it may still have."""
    p, image = code.symbol_bits, code.code.binary_image().matrix.toarray().astype(int)
    spelling = np.arange(code.q)[:, None] >> np.arange(p)[::-1] & 1
    eligible = [
        set(np.flatnonzero(((spelling == bits) | (bits == ERASED)).all(axis=1)).tolist())
        for bits in frame.reshape(-1, p)
    ]
    products = [
        {
            symbol: (spelling @ block.T % 2 @ (1 << np.arange(p))).tolist()
            for symbol, block in enumerate(np.hsplit(rows, code.n))
            if block.any()
        }
        for rows in np.vsplit(image, code.m)
    ]
    before = None
    while before != eligible:
        before = list(eligible)
        for check in products:
            for symbol, own in check.items():
                sums = {0}
                for other in check.keys() - {symbol}:
                    if len(sums) < code.q:
                        sums = {a ^ check[other][x] for a in sums for x in eligible[other]}
                eligible[symbol] = {x for x in eligible[symbol] if own[x] in sums}
    values = [spelling[sorted(options)] for options in eligible]
    return np.concatenate([np.where(v.min(0) == v.max(0), v[0], ERASED) for v in values])


@pytest.mark.parametrize("kind", DECODERS)
@settings(max_examples=30)
@given(labelled_codes(), seeds, st.sampled_from([None, None, 0, 1, 2]))
def test_the_kernel_equals_the_reference(kind, code, seed, limit):
    decoder = kind(code, None if kind is MaximumLikelihoodDecoder else limit)
    frames = erase(codewords(code.code, 6, seed), seed, errors=0.02)
    # Peeling has one kernel for a few frames and another for many.
    few, many = decoder.decode(frames), decoder.decode(np.tile(frames, (4, 1)))
    plain = decoder.reference(frames)
    for field in ("inconsistent", "words", "success", "iterations"):
        assert np.array_equal(getattr(few, field), getattr(plain, field)), field
        assert np.array_equal(getattr(many, field)[-6:], getattr(plain, field)), field


@given(labelled_codes(), seeds)
def test_no_decoder_gives_a_wrong_bit_and_the_strong_know_more(code, seed):
    words = codewords(code.code, 20, seed)
    peel, hybrid, simplex, ml = (kind(code).decode(erase(words, seed)) for kind in DECODERS)
    for result in (peel, hybrid, simplex, ml):
        assert not result.inconsistent.any()
        assert not (result.words == 1 - words).any()
    for weak, strong in ((peel, simplex), (hybrid, simplex), (simplex, ml)):
        assert (strong.words[weak.words != ERASED] != ERASED).all()


@settings(max_examples=30)
@given(labelled_codes(), seeds)
def test_simplex_equals_passing_affine_subspaces(code, seed):
    frames = erase(codewords(code.code, 3, seed), seed, 0.45)
    expected = [affine_subspace_decoder(code, frame) for frame in frames]
    assert np.array_equal(SimplexDecoder(code).decode(frames).words, expected)


@settings(max_examples=30)
@given(labelled_codes(), seeds)
def test_ml_equals_gaussian_elimination(code, seed):
    image = galois.GF2(code.code.binary_image().matrix.toarray())
    (frame,) = erase(codewords(code.code, 1, seed), seed, 0.5)
    free = np.zeros(len(frame), bool)
    if (erased := frame == ERASED).any():
        free[erased] = np.array(image[:, erased].null_space()).any(axis=0)
    assert np.array_equal(MaximumLikelihoodDecoder(code).decode(frame).words[0] == ERASED, free)


@pytest.mark.parametrize("kind", DECODERS)
def test_a_contradiction_is_not_decoded(kind):
    code = builtin_code("gf16-64")
    frames = erase(codewords(code, 1, 0), 0, 0.03)
    frames[0, np.flatnonzero(frames[0] != ERASED)[50]] ^= 1
    result = kind(code).decode(frames)
    assert (result.inconsistent[0], result.success[0], result.stalled[0]) == (True, False, False)
    assert (result.words == ERASED).all()


@given(labelled_codes(), seeds)
def test_extended_codewords_satisfy_the_extended_matrix(code, seed):
    words = codewords(code.code, 3, seed)
    extended = code.simplex_encode(words)
    assert not (code.matrix().astype(int) @ extended.T % 2).any()
    assert np.array_equal(extended[:, code.image_positions], words)


def test_a_label_maps_indices_by_its_transpose():
    code = ExtendedCode.from_labels({(0, 0): [[1, 1], [0, 1]], (0, 1): [[1, 0], [1, 0]]})
    assert code.matrix().toarray().tolist() == [
        [0, 0, 1, 1, 0, 0],
        [0, 1, 0, 1, 0, 0],
        [1, 0, 0, 0, 0, 0],
    ]


@pytest.mark.parametrize("kind", [SimplexDecoder, MaximumLikelihoodDecoder])
def test_extended_bits_are_extra_redundancy(kind):
    decoder = kind(builtin_code("gf16-64"))
    words = codewords(decoder.code, 5, 1)
    frames = erase(decoder.extended.simplex_encode(words), 1, 0.75)
    assert not decoder.decode(frames[:, decoder.extended.image_positions]).success.any()
    assert np.array_equal(decoder.decode(frames).words, words)
    frames = erase(decoder.extended.simplex_encode(words), 2, 0.86)
    assert np.array_equal(decoder.decode(frames).words, decoder.reference(frames).words)


def test_bits_can_arrive_one_by_one():
    decoder = SimplexDecoder(builtin_code("gf64-96"))
    (word,), order = codewords(decoder.code, 1, 2), np.random.default_rng(2).permutation(576)
    reception, frame = decoder.start(), np.full(576, ERASED)
    for position in order:
        frame[position] = word[position]
        done = reception.receive(position, word[position])
        assert np.array_equal(reception.word, decoder.decode(frame).words[0])
        if done:
            break
    assert np.array_equal(reception.word, word)
    assert 288 <= np.count_nonzero(frame != ERASED) < 360
    assert not reception.receive(order[-1], 1 - word[order[-1]])
    assert reception.inconsistent


def test_the_stopping_set_meets_savins_definition():
    decoder = SimplexDecoder(builtin_code("gf16-64"))
    stuck = np.zeros(decoder.extended.length, int)
    stuck[decoder.start(erase(codewords(decoder.code, 1, 3), 3, 0.55)).stopping_set] = 1
    assert 0 < stuck.sum() < len(stuck)
    assert 1 not in decoder.extended.matrix() @ stuck
    bits = np.insert(stuck.reshape(-1, 15), 0, 0, axis=1)
    for a in range(16):
        assert (bits <= bits[:, [a]] | bits[:, np.arange(16) ^ a]).all()


@pytest.mark.parametrize(
    ("probability", "failures"),
    [
        (0.15, (0.18, 0.24, 0, 0)),
        (0.20, (0.40, 0.92, 0, 0)),
        (0.43, (1, 1, 0.014, 0)),
        (0.45, (1, 1, 0.147, 0)),
        (0.47, (1, 1, 0.571, 0.041)),
    ],
)
def test_the_beidou_failure_table(reference, probability, failures):
    code = read_code(reference / "beidou/b1c_200_100.txt")
    frames = erase(codewords(code, 2000, 4), 4, probability)
    for kind, published in zip(DECODERS, failures, strict=True):
        errors = np.count_nonzero(~kind(code).decode(frames).success)
        assert_same_rate(errors, 2000, round(published * 3000), 3000)


@pytest.mark.parametrize("at", [0.17, 0.16, 0.15, 0.14])
def test_the_aff3ct_peeling_curve(reference, at):
    code = read_code(reference / "binary/Peeling_PureIRA_2400_3000.alist")
    frames = transmit(np.zeros((20_000, code.n), np.uint8), "bec", at, rate=code.rate, seed=5)
    errors = PeelingDecoder(code).decode(frames).words[:, code.information_bits].any(axis=1).sum()
    curve = reference / "curves/LDPC_N3000_K2400_peeling_i50_pureIRA.txt"
    assert_same_rate(errors, 20_000, *stored_point(curve, at))


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="do not divide"):
        ExtendedCode(Code([[1, 1, 1]]), 2)
    with pytest.raises(InputError, match="square matrices"):
        ExtendedCode.from_labels({(0, 0): np.eye(2), (0, 1): np.eye(3)})
    with pytest.raises(InputError, match="from 0 to 2"):
        SimplexDecoder(Code([[1, 1, 1]])).start().receive(3, 0)
