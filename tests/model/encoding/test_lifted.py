"""One frame across its lifting size, against the reference that goes bit by bit."""

import numpy as np
import pytest

from tannery_design import builtin_code
from tannery_model import Code, Encoder, InputError
from tannery_model.codes.circulants import expand


def assert_encodes_one_by_one(code):
    encoder = Encoder(code)
    assert encoder._lifted is not None
    encoder._program_for = lambda _count: encoder._lifted[0]
    messages = np.random.default_rng(0).integers(0, 2, (3, code.k), np.uint8)
    words = encoder.encode(messages)
    assert np.array_equal(words, encoder.reference(messages))
    sent = encoder.encode(messages[1], puncture=True)
    assert np.array_equal(sent, words[1:2, code.transmitted_bits])


@pytest.mark.parametrize(
    "name",
    [
        *("nr-bg1-z2", "nr-bg1-z208", "nr-bg2-z64", "nr-bg2-k30-e900", "nr-bg1-k2000-e2200"),
        *("wifi-1944-r56", "wimax-576-r34b", "ccsds-tc-128", "ccsds-ar4ja-k1024-r23"),
        "dvbs2-16200-r89",
    ],
)
def test_the_standards_codes(name):
    assert_encodes_one_by_one(builtin_code(name))


def test_a_message_that_is_shortened_in_pieces_or_comes_last():
    wifi, dvb = builtin_code("wifi-648-r12"), builtin_code("dvbs2-16200-r89")
    assert_encodes_one_by_one(wifi.replace(shortened=[0, *range(40, 100), 323]))
    assert_encodes_one_by_one(dvb.replace(shortened=range(7, 500)))
    parity_first = wifi.matrix[:, np.roll(np.arange(648), 324)]
    assert_encodes_one_by_one(Code(parity_first, circulant_size=27, message_at="last"))


def test_any_quasi_cyclic_matrix_encodes_by_one_kernel_or_the_other():
    rng, are_lifted = np.random.default_rng(0), []
    for size in [3, 4, 7, 65] * 40:
        circulants = {tuple(rng.integers(0, (3, 6, size))) for _ in range(rng.integers(4, 16))}
        code = Code(expand(circulants, (3, 6), size), circulant_size=size)
        encoder, messages = Encoder(code), rng.integers(0, 2, (2, code.k), np.uint8)
        assert np.array_equal(encoder.encode(messages), encoder.reference(messages))
        are_lifted.append(encoder._program_for(2) is not None)
    assert 20 < sum(are_lifted) < 140


@pytest.mark.parametrize("value", [2, 255])
def test_a_value_that_is_no_bit_is_refused(value):
    messages = np.zeros((2, 324), np.uint8)
    messages[1, -1] = value
    with pytest.raises(InputError, match="bits"):
        Encoder(builtin_code("wifi-648-r12")).encode(messages)
