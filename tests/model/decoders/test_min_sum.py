import math
from dataclasses import replace

import numpy as np
import pytest

from tannery_design import builtin_code
from tannery_model import Code, Encoder, InputError, MinSumDecoder, MinSumParameters, transmit
from tannery_model.codes.structure import quasi_cyclic_form
from tannery_model.decoders.min_sum import reference
from tannery_model.decoders.min_sum.layers import block_row_order, layers_of
from tannery_model.decoders.min_sum.schedule import lanes_matter

SIZE = 6


def circulant(shifts, size):
    return sum(
        (np.roll(np.eye(size, dtype=int), s, axis=1) for s in shifts), np.zeros((size, size))
    )


def quasi_cyclic(rng, heaviest, size=SIZE):
    weights = rng.integers(0, heaviest + 1, (3, 7))
    weights[0, 0] = heaviest
    blocks = [
        [circulant(rng.permutation(size)[:weight], size) for weight in row] for row in weights
    ]
    return Code(np.block(blocks), circulant_size=size)


def dvb_like(rng, size=SIZE):
    """Groups of message bits, the first with a block of weight two, and then a staircase."""
    step, checks = 3, 3 * size
    message = np.zeros((checks, 3 * size), int)
    first = 0, 1, step * int(rng.integers(1, size))
    for group, rows in enumerate([first, *(rng.permutation(checks)[:3] for _ in range(2))]):
        for bit in range(size):
            message[(np.array(rows) + step * bit) % checks, size * group + bit] = 1
    code = Code(np.hstack([message, np.eye(checks) + np.eye(checks, k=-1)]))
    assert quasi_cyclic_form(code).missing
    assert lanes_matter(code)
    return code


CODES = {
    # With empty checks and checks of degree one, and a length past one tile of 64 bits.
    "unstructured": lambda rng: Code(rng.random((23, 71)) < rng.uniform(0, 0.15, (23, 1))),
    "quasi-cyclic": lambda rng: quasi_cyclic(rng, 1),
    "weight two": lambda rng: quasi_cyclic(rng, 2),
    "weight three": lambda rng: quasi_cyclic(rng, 3),
    "dvb": dvb_like,
    "gf4": lambda rng: Code(rng.integers(0, 4, (5, 11)), 4),
}


def any_parameters(rng):
    belief_bits = int(rng.choice([3, 4, 5, 6, 7, 8, 8, 8]))
    fields = {
        "iterations": int(rng.choice([0, 1, 2, 5, 9])),
        "early_stop": bool(rng.random() < 0.7),
        "belief_bits": belief_bits,
        "input_bits": int(rng.integers(2, belief_bits + 1)),
        "message_bits": int(rng.integers(2, belief_bits)),
        "input_scale": float(rng.choice([0.7, 1, 2, 3.3, 8, 40])),
        "normalisation": int(rng.integers(6, 17)) / 16,
        "offset": int(rng.integers(0, 4)),
    }
    try:
        return MinSumParameters(**fields)
    except InputError:
        return any_parameters(rng)


def any_llrs(rng, code, count):
    """Noisy codewords of mixed quality, so that frames end at different times."""
    words = Encoder(code).encode(rng.integers(0, 2, (count, len(code.information_bits))))
    signs = 1.0 - 2 * words
    llrs = 3 * signs + rng.normal(size=words.shape) * rng.uniform(0, 3.5, (count, 1))
    llrs[::3] = np.round(llrs[::3] * 4) / 4  # Ties in the rounding.
    odd = rng.random(words.shape) < 0.01
    llrs[odd] = rng.choice([0, np.inf, -np.inf, 1e30], odd.sum())
    return llrs.astype(rng.choice([np.float32, np.float64]))


def assert_same(result, expected):
    np.testing.assert_array_equal(result.words, expected.words)
    np.testing.assert_array_equal(result.success, expected.success)
    np.testing.assert_array_equal(result.iterations, expected.iterations)
    if result.beliefs is not None and expected.beliefs is not None:
        np.testing.assert_array_equal(result.beliefs, expected.beliefs)


def textbook(code, parameters, inputs):
    """One frame, one check at a time, in Python's integers."""
    form = quasi_cyclic_form(code)
    order = form.rows.reshape(-1, form.size)[block_row_order(form)].ravel()
    checks = [np.flatnonzero(row).tolist() for row in code.matrix.toarray()[order]]
    top, clip = 2 ** (parameters.belief_bits - 1), 2 ** (parameters.message_bits - 1)
    beliefs, messages, done = inputs.tolist(), {}, 0

    def add(value, term):
        return max(-top, min(top - 1, value + term)) if -top < value < top - 1 else value

    def is_odd(bits):
        return sum(beliefs[bit] < 0 for bit in bits) % 2 == 1

    while done < parameters.iterations:
        done, settled = done + 1, True
        for check, bits in enumerate(checks):
            settled &= not is_odd(bits)
            q = {bit: add(beliefs[bit], -messages.get((check, bit), 0)) for bit in bits}
            for bit in bits:
                others = [q[other] for other in bits if other != bit]
                size = math.floor(min([clip, *map(abs, others)]) * parameters.normalisation + 0.5)
                size = max(0, min(clip - 1, size - parameters.offset))
                messages[check, bit] = size * (-1) ** sum(other < 0 for other in others)
                total = add(q[bit], messages[check, bit])
                settled &= (total < 0) == (beliefs[bit] < 0)
                beliefs[bit] = total
        if settled and parameters.early_stop:
            break
    return [belief < 0 for belief in beliefs], not any(map(is_odd, checks)), done


@pytest.mark.parametrize("kind", CODES)
def test_the_kernel_equals_the_reference(kind):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        code = CODES[kind](rng)
        size = quasi_cyclic_form(code.binary_image()).size
        lanes = rng.choice([None, *(d for d in range(1, size + 1) if size % d == 0)])
        if seed % 3 == 0:
            columns = rng.permutation(code.n)
            code = code.replace(punctured=columns[:2], shortened=columns[2:4])
        frames = any_llrs(rng, code, int(rng.choice([1, 64, 65, 200])))
        frames = frames[:, code.transmitted_bits] if seed % 2 else frames
        frames = (frames < 0).astype(np.uint8) if seed % 7 == 0 else frames
        decoder = MinSumDecoder(code, replace(any_parameters(rng), lanes=lanes))
        assert_same(decoder.decode(frames), decoder.reference(decoder.inputs(frames)))


def decode_by(kernel, decoder, frames):
    decoder._plan_for = lambda _count: decoder._lifted[0] if kernel == "lifted" else None
    return decoder.decode(frames, beliefs=True)


@pytest.mark.parametrize("kind", [1, 2, 3, "dvb"])
def test_a_frame_across_its_lifting_size_equals_the_reference(kind):
    """Lifting sizes below, at and above a register's lanes, and blocks of up to ``kind`` shifts."""
    for seed, size in enumerate([3, 8, 31, 32, 33, 64, 70, 130] * 3):
        rng = np.random.default_rng(seed)
        code = dvb_like(rng, size) if kind == "dvb" else quasi_cyclic(rng, kind, size)
        size = quasi_cyclic_form(code).size
        lanes = [None, size, rng.choice([d for d in range(1, size + 1) if size % d == 0])][seed % 3]
        decoder = MinSumDecoder(code, replace(any_parameters(rng), lanes=lanes))
        frames = any_llrs(rng, code, 5)
        assert_same(decode_by("lifted", decoder, frames), decoder.reference(decoder.inputs(frames)))


@pytest.mark.parametrize("early_stop", [False, True])
def test_checks_of_each_degree_that_is_written_out_equal_the_reference(early_stop):
    rng = np.random.default_rng(0)
    code = Code([rng.permutation(90) < degree for degree in range(4, 10) for _ in range(9)])
    for bits, scale, can_saturate in [(4, 1.0, False), (7, 20.0, True)]:
        parameters = MinSumParameters(6, early_stop, bits, bits, input_scale=scale)
        assert parameters.can_saturate(code) == can_saturate
        decoder, frames = MinSumDecoder(code, parameters), any_llrs(rng, code, 150)
        assert_same(decoder.decode(frames), decoder.reference(decoder.inputs(frames)))


@pytest.mark.parametrize("kernel", ["lifted", "together"])
@pytest.mark.parametrize("dtype", [np.int8, np.float16, np.float32, np.float64, ">f4"])
def test_llrs_of_any_type_and_order_decode_as_they_are_sent_or_whole(kernel, dtype):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        code = quasi_cyclic(rng, 1, 37)
        unsent = rng.permutation(code.n)[:40] if seed % 2 else np.r_[0:20, code.n - 20 : code.n]
        code = code.replace(punctured=unsent[10:], shortened=unsent[:10], repeated=300 * (seed > 5))
        decoder = MinSumDecoder(code, any_parameters(rng))
        whole = (any_llrs(rng, code, 3).clip(-32, 31.75) * 4).astype(dtype)
        for frames in whole, whole[:, code.transmitted_bits], whole[0], whole[::-1]:
            frames.flags.writeable = bool(seed % 4)
            expected = decoder.reference(decoder.inputs(frames))
            assert_same(decode_by(kernel, decoder, frames), expected)


@pytest.mark.parametrize("kernel", ["lifted", "together"])
@pytest.mark.parametrize("place", [(0, 0), (1, 70), (2, 799)])
def test_a_nan_is_refused_wherever_it_lies(kernel, place):
    decoder, frames = MinSumDecoder(builtin_code("nr-bg2-z16")), np.ones((3, 800), np.float32)
    frames[place] = np.nan
    with pytest.raises(InputError, match=f"LLR {place[1] + 1} of frame {place[0] + 1} is NaN"):
        decode_by(kernel, decoder, frames)


@pytest.mark.parametrize("kernel", ["lifted", "together"])
@pytest.mark.parametrize("is_whole", [False, True])
def test_a_frame_succeeds_from_just_as_many_heard_bits_as_a_message_has(kernel, is_whole):
    code = builtin_code("nr-bg2-k100-e300")
    assert code.shortened
    decoder = MinSumDecoder(code)
    for heard in code.k - 1, code.k:
        frames = np.zeros((2, code.bits), np.int8)
        frames[0], frames[:, code.shortened_bits] = 9, 9
        frames[1, code.transmitted_bits[-heard:]] = 9
        result = decode_by(
            kernel, decoder, frames if is_whole else frames[:, code.transmitted_bits]
        )
        assert result.uninformed.tolist() == [False, heard < code.k]
        assert result.success.tolist() == [True, heard == code.k]


@pytest.mark.parametrize("heaviest", [1, 2])
def test_an_iteration_that_changes_a_codewords_decisions_is_not_the_last(heaviest):
    """That is rare, and takes many noisy frames of a tiny code."""
    for seed in range(4):
        rng = np.random.default_rng(seed)
        code = quasi_cyclic(rng, heaviest, 3)
        decoder = MinSumDecoder(code, MinSumParameters(8, message_bits=4, offset=0))
        frames = rng.normal(1, 3, (3000, code.n)).astype(np.float32)
        assert_same(decode_by("lifted", decoder, frames), decoder.reference(decoder.inputs(frames)))


@pytest.mark.parametrize("name", ["nr-bg2-z16", "nr-bg2-k100-e2000"])
@pytest.mark.parametrize("dtype", [np.int8, np.int16])
def test_integers_that_are_stated_to_be_llrs_are_never_bits(name, dtype):
    decoder = MinSumDecoder(builtin_code(name))
    frames = np.zeros((3, decoder.code.sent_bits), dtype)
    frames[1, ::100], frames[2] = 1, 2
    result = decoder.decode(frames, are_llrs=True)
    assert result.success.tolist() == [False, False, True]
    assert_same(result, decoder.decode(frames.astype(np.float32)))
    with pytest.warns(UserWarning, match="zero word"):
        decoder.decode(frames[1].astype(np.int8))


def test_few_frames_and_long_frames_go_one_by_one():
    def one_by_one(name):
        decoder = MinSumDecoder(builtin_code(name), MinSumParameters(early_stop=False))
        return [decoder._plan_for(count) is not None for count in (1, 4, 64)]

    assert one_by_one("wimax-576-r12") == [True, True, False]
    assert one_by_one("nr-bg1-z384") == one_by_one("dvbs2-64800-r34") == [True, True, True]
    assert one_by_one("peg-1008") == [False, False, False]


@pytest.mark.parametrize(
    ("name", "lanes", "ebn0"),
    [("wifi-648-r12", None, 1.5), ("dvbs2-16200-r23", 360, 2.0), ("ccsds-c2", 73, 3.7)],
)
def test_the_kernel_equals_the_reference_on_standard_codes(name, lanes, ebn0):
    code = builtin_code(name)
    messages = np.random.default_rng(0).integers(0, 2, (3, code.k))
    llrs = transmit(Encoder(code).encode(messages), "awgn", ebn0, rate=code.rate, seed=0)
    decoder = MinSumDecoder(code, MinSumParameters(iterations=6, lanes=lanes))
    expected = decoder.reference(decoder.inputs(llrs))
    for kernel in ("lifted", "together"):
        assert_same(decode_by(kernel, decoder, llrs), expected)


@pytest.mark.parametrize("kind", ["unstructured", "quasi-cyclic", "weight two", "dvb"])
def test_the_reference_equals_a_textbook_decoder(kind):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        code, parameters = CODES[kind](rng), any_parameters(rng)
        decoder = MinSumDecoder(code, parameters)
        inputs = decoder.inputs(any_llrs(rng, code, 4))
        result = decoder.reference(inputs)
        assert_same(result, result.gather(textbook(code, parameters, row) for row in inputs))


@pytest.mark.parametrize(("heaviest", "alike"), [(1, True), (2, False)])
def test_lanes_change_the_result_only_where_a_block_has_several_circulants(heaviest, alike):
    rng = np.random.default_rng(0)
    code, parameters = quasi_cyclic(rng, heaviest), MinSumParameters(iterations=3)
    inputs = parameters.quantize(any_llrs(rng, code, 100))
    first, *others = (
        reference.decode_frames(code, layers_of(code, lanes), parameters, inputs).words
        for lanes in (1, 2, 3, 6)
    )
    assert all((words == first).all() for words in others) == alike != lanes_matter(code)


def test_no_frames_give_no_words():
    assert MinSumDecoder(builtin_code("wifi-648-r12")).decode(np.zeros((0, 648))).words.size == 0


def test_lanes_that_do_not_divide_the_lifting_size_are_refused():
    with pytest.raises(InputError, match="1, 3, 9, 27"):
        MinSumDecoder(builtin_code("wifi-648-r12"), MinSumParameters(lanes=4))
