import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from strategies import codes, majority_parameters, seeds
from tannery_design import builtin_code
from tannery_model import (
    Code,
    ColumnLayers,
    InputError,
    MajorityDecoder,
    MajorityParameters,
    Schedule,
    adaptive_majority,
    read_code,
    transmit,
)
from tannery_model.channels.noise import binary_entropy, level_probabilities
from tannery_model.decoders.majority.presets import informative_boundaries


def assert_kernel_equals_reference(code, parameters, llrs):
    decoder = MajorityDecoder(code, parameters)
    fast, plain = decoder.decode(llrs), decoder.reference(*parameters.quantize(llrs))
    few = [decoder.decode(llrs[first : first + 3]) for first in range(0, len(llrs), 3)]
    for field in ("iterations", "success", "words"):
        expected = getattr(plain, field)
        assert np.array_equal(getattr(fast, field), expected), field
        assert np.array_equal(np.concatenate([getattr(part, field) for part in few]), expected), (
            field
        )
    return fast


@settings(max_examples=200)
@given(codes(orders=(2, 2, 4), max_checks=20), majority_parameters(), seeds)
def test_the_kernel_equals_the_reference(code, parameters, seed):
    llrs = np.random.default_rng(seed).normal(2.5, 2, (12, code.bits))
    assert_kernel_equals_reference(code, parameters, llrs)


@settings(max_examples=40)
@given(
    codes((2,), max_checks=20), majority_parameters(), st.integers(1, 9), st.integers(1, 4), seeds
)
def test_the_layered_kernel_equals_the_reference(code, parameters, size, delay, seed):
    layers, iterations = ColumnLayers(size, delay), max(parameters.iterations, 1)
    parameters = dataclasses.replace(parameters, layers=layers, iterations=iterations)
    llrs = np.random.default_rng(seed).normal(2.5, 2, (12, code.bits))
    assert_kernel_equals_reference(code, parameters, llrs)


def test_layers_save_iterations_and_with_a_long_delay_are_flooding():
    code = builtin_code("qc-1296")
    flooding = adaptive_majority(code)
    llrs = transmit(np.zeros((200, code.n), np.uint8), "awgn", 4.5, rate=code.rate, seed=0)
    plain, late, prompt = (
        MajorityDecoder(code, dataclasses.replace(flooding, layers=layers)).decode(llrs)
        for layers in (None, ColumnLayers(162, 8), ColumnLayers(162, 1))
    )
    assert np.array_equal(late.words, plain.words)
    assert np.array_equal(late.iterations, plain.iterations)
    assert prompt.iterations.mean() < 0.8 * plain.iterations.mean()


@pytest.mark.parametrize("levels", [1, 2])
def test_bits_and_erasures_are_decoded_as_the_reference_does(levels):
    code = builtin_code("qc-104")
    frames = np.random.default_rng(0).choice(3, (code.n, 30), p=[0.94, 0.03, 0.03]).T
    parameters = MajorityParameters(Schedule.fixed(*range(levels)), (1.0,) * (levels - 1))
    assert_kernel_equals_reference(code, parameters, frames.astype(np.uint8))
    assert MajorityDecoder(code, parameters).decode(frames[:0]).words.shape == (0, code.n)


@pytest.mark.parametrize("count_delay", [0, 1])
def test_stragglers_are_decoded_as_if_alone(count_delay):
    code = builtin_code("qc-104")
    llrs = transmit(np.zeros((1500, code.n), np.uint8), "awgn", 5.5, rate=code.rate, seed=1)
    parameters = adaptive_majority(code, count_delay=count_delay)
    result = assert_kernel_equals_reference(code, parameters, llrs)
    assert 0 < np.count_nonzero(result.iterations > 10) < 60


@given(codes(orders=(2,)), seeds)
def test_the_reference_equals_adding_llrs(code, seed):
    """Lechner's eq. 8: a margin of floor(D_ch / D_av) is the sign of a sum of LLRs."""
    reliability, matrix = np.array([0.7, 2.4]), code.matrix.toarray().astype(bool)
    generator = np.random.default_rng(seed)
    bits, levels = generator.integers(0, 2, (2, 1, code.n), np.uint8)
    channel = (1 - 2.0 * bits[0]) * reliability[levels[0]]
    signs = np.where(matrix, np.sign(channel), 1)
    for _ in range(3):
        replies = matrix * signs.prod(axis=1, keepdims=True) * signs
        total = channel + replies.sum(axis=0)
        signs = np.where(matrix, np.sign(total - replies), 1)
    parameters = MajorityParameters(Schedule.fixed(0, 2), (1.0,), 3, early_stop=False)
    result = MajorityDecoder(code, parameters).reference(bits, levels)
    assert np.array_equal(result.words[0], total < 0)


def test_a_codeword_is_iteration_zero_and_one_error_takes_one():
    code = builtin_code("qc-104")
    result = MajorityDecoder(code).decode(np.eye(code.n + 1, code.n, -1, dtype=int))
    assert result.iterations.tolist() == [0] + [1] * code.n
    assert result.success.all()
    assert not result.words.any()


@pytest.mark.parametrize(("ebn0", "published"), [(5, 0.344), (5.25, 0.157), (5.5, 0.046)])
def test_the_mackay_waterfall(reference, ebn0, published):
    code = read_code(reference / "binary/MACKAY_504_1008.alist")
    llrs = transmit(np.zeros((8000, code.n), np.uint8), "awgn", ebn0, rate=0.5, seed=2)
    words = MajorityDecoder(code, MajorityParameters(iterations=200)).decode(llrs).words
    assert words.any(axis=1).mean() == pytest.approx(published, rel=0.15)


def test_adaptive_margins_follow_equations_53_to_55():
    schedule = Schedule.adaptive([1.1, 4.3], checks=100, check_degree=8, largest=6)
    assert schedule.at(0) == (0, 0)
    for count in range(1, 101):
        into_check = (1 - (1 - 2 * min(count, 49) / 100) ** (1 / 8)) / 2
        out_of_check = (1 - (1 - 2 * into_check) ** 7) / 2
        message = math.log((1 - out_of_check) / out_of_check)
        assert schedule.at(count) == tuple(min(int(level / message), 6) for level in (1.1, 4.3))


def test_the_last_row_of_a_table_holds():
    schedule = Schedule.by_iteration([[3], [3], [2], [1]])
    assert [schedule.at(iteration)[0] for iteration in range(1, 7)] == [3, 3, 2, 1, 1, 1]


def test_the_quantiser():
    parameters = MajorityParameters(Schedule.fixed(0, 1, 2), (1, 3))
    bits, levels = parameters.quantize(np.array([0, -0.5, 1, -2.9, 3, -np.inf]))
    assert (bits.tolist(), levels.tolist()) == ([0, 1, 0, 1, 0, 1], [0, 0, 1, 1, 2, 2])
    bits, levels = parameters.quantize(np.array([0, 1, 2], np.uint8))
    assert (bits.tolist(), levels.tolist()) == ([0, 1, 0], [2, 2, 0])


def test_level_probabilities_equal_the_integrals():
    density = stats.norm(2 / 0.67**2, 2 / 0.67).pdf
    right, wrong = np.exp(level_probabilities(0.67, [1.9, 6]))
    for level, (low, high) in enumerate([(0, 1.9), (1.9, 6), (6, 60)]):
        assert right[level] == pytest.approx(integrate.quad(density, low, high)[0])
        assert wrong[level] == pytest.approx(integrate.quad(density, -high, -low)[0])


def test_the_default_boundary_keeps_the_most_information():
    def information(boundary):
        right, wrong = np.exp(level_probabilities(0.7, [boundary]))
        return 1 - (right + wrong) @ binary_entropy(wrong / (right + wrong))

    best = max(np.arange(1, 4, 0.01), key=information)
    assert informative_boundaries(0.7, 2) == pytest.approx((best,), abs=0.01)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Schedule.fixed(-1),
        lambda: Schedule.by_iteration([]),
        lambda: Schedule.by_iteration([[1], [1, 2]]),
        lambda: Schedule(((1,), (2,)), (0,)),
        lambda: Schedule(((1,),), count_delay=1),
        lambda: MajorityParameters(boundaries=(2.0,)),
        lambda: MajorityParameters(Schedule.fixed(1, 2), (math.nan,)),
        lambda: MajorityParameters(iterations=-1),
        lambda: MajorityDecoder(Code([[1, 1, 1]])).decode([0.0, math.nan, 1.0]),
        lambda: MajorityDecoder(Code([[1, 1, 1]])).decode([0, 1]),
        lambda: MajorityDecoder(Code([[1, 1, 1]])).decode([-3, 1, 4]),
    ],
)
def test_bad_input_is_refused(make):
    with pytest.raises(InputError):
        make()
