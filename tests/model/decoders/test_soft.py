import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strategies import codes, seeds
from tannery_design import builtin_code, peg_code
from tannery_model import (
    ERASED,
    BeliefPropagationDecoder,
    Code,
    Encoder,
    FftDecoder,
    PeelingDecoder,
    SoftParameters,
    read_code,
    transmit,
)

parameters = st.builds(SoftParameters, st.integers(0, 3), st.booleans(), early_stop=st.booleans())


def noisy(code, count, ebn0, seed=0):
    words = Encoder(code).encode(
        np.random.default_rng(seed).integers(0, 2, (count, len(code.information_bits)))
    )
    return words, transmit(words, "awgn", ebn0, rate=code.rate, seed=seed)


def assert_equals_reference(decoder, llrs):
    fast, plain = decoder.decode(llrs), decoder.reference(llrs)
    for field in ("iterations", "success", "words"):
        assert np.array_equal(getattr(fast, field), getattr(plain, field)), field
    return fast


@settings(max_examples=60)
@given(
    codes(orders=(2, 4), max_checks=6),
    parameters,
    st.sampled_from(["sum-product", "min-sum"]),
    seeds,
)
def test_bp_equals_its_reference(code, chosen, rule, seed):
    chosen = SoftParameters(chosen.iterations, chosen.layered, rule, 0.73, chosen.early_stop)
    assert_equals_reference(BeliefPropagationDecoder(code, chosen), noisy(code, 4, 1, seed)[1])


@settings(max_examples=40)
@given(st.sampled_from([2, 4, 8, 16, 64, 256]), parameters, seeds)
def test_fft_bp_equals_its_reference(q, chosen, seed):
    code = peg_code(12, {2: 0.5, 3: 0.5}, rate=0.5, field=q, seed=seed)
    assert_equals_reference(FftDecoder(code, chosen), noisy(code, 3, 0, seed)[1])


@pytest.mark.parametrize("layered", [True, False])
@pytest.mark.parametrize(
    ("kind", "name"), [(BeliefPropagationDecoder, "qc-104"), (FftDecoder, "gf16-64")]
)
def test_a_lane_that_is_refilled_forgets_its_last_frame(kind, name, layered):
    code = builtin_code(name)
    decoder = kind(code, SoftParameters(6, layered))
    result = assert_equals_reference(decoder, noisy(code, 24, 2.5)[1])
    assert len(set(result.iterations)) > 2


@pytest.mark.parametrize(("kind", "q"), [(BeliefPropagationDecoder, 2), (FftDecoder, 4)])
def test_on_a_tree_decisions_are_those_of_exact_marginals(kind, q):
    code = Code([[1, q - 1, 1, 0, 0, 0], [0, 0, q // 2, 1, 1, 0], [0, 0, 0, 0, q - 1, 1]], q)
    words = np.array(
        [w for w in itertools.product(range(q), repeat=6) if not code.syndrome(w).any()]
    )
    llrs = noisy(code, 200, -2)[1]
    chances = np.exp(-llrs.astype(float) @ code.field.to_bits(words).T)
    exact = np.stack([chances @ (words == value) for value in range(q)]).argmax(axis=0)
    decoded = kind(code, SoftParameters(4, early_stop=False)).decode(llrs).words
    assert np.array_equal(code.field.to_symbols(decoded), exact)


@pytest.mark.parametrize("size", [50, 1e4, 1e30, 1e300, np.inf])
@pytest.mark.parametrize(
    "make",
    [
        lambda: BeliefPropagationDecoder(builtin_code("qc-104"), SoftParameters(early_stop=False)),
        lambda: BeliefPropagationDecoder(
            builtin_code("qc-104"), SoftParameters(200, False, "min-sum", 1, False)
        ),
        lambda: FftDecoder(builtin_code("gf64-96"), SoftParameters(8, early_stop=False)),
    ],
)
def test_huge_and_zero_llrs(make, size):
    decoder = make()
    words, _ = noisy(decoder.code, 4, 0)
    llrs = (1 - 2.0 * words) * size
    llrs[:, ::7], llrs[:, 3] = 0, -np.sign(llrs[:, 3])
    assert np.array_equal(decoder.decode(llrs).words, words)
    llrs[:, 10:40] *= -1  # Certain and wrong: it must fail, but not with a false success.
    result = decoder.decode(llrs)
    assert not decoder.code.binary_image().syndrome(result.words[result.success]).any()


def test_bp_on_erasures_is_peeling():
    code = builtin_code("qc-104")
    frames = transmit(noisy(code, 100, 0)[0], "bec", 0.36, rate=0.5, seed=0)
    words = BeliefPropagationDecoder(code).decode(frames).words
    assert np.array_equal(words, PeelingDecoder(code).decode(frames).words)
    assert ERASED in words


def test_punctured_bits_are_recovered(reference):
    code = read_code(reference / "binary/AR4JA_4096_8192.qc")
    words, llrs = noisy(code, 8, 1.6)
    assert np.array_equal(BeliefPropagationDecoder(code).decode(llrs[:, :8192]).words, words)


def test_a_real_beidou_frame_from_soft_bits(reference):
    frame = np.array(
        [[int(bit) for bit in (reference / "beidou/b1c_200_100.frame").read_text().strip()]]
    )
    llrs = transmit(frame, "awgn", 2, rate=0.5, seed=0)
    assert np.count_nonzero((llrs < 0) != frame) > 100
    assert np.array_equal(
        FftDecoder(read_code(reference / "beidou/b1c_200_100.txt")).decode(llrs).words, frame
    )
