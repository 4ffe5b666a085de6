"""At light noise, no decoder's defaults leave a frame with more errors than it came with."""

import functools

import numpy as np
import pytest

from tannery_design import builtin_code, peg_code
from tannery_model import ERASED, Encoder, InputError, ebn0_at, transmit
from tannery_model.channels.design_point import design_crossover
from tannery_sim import DECODERS, Settings, make_decoder

BINARY = [
    *("qc-104", "ccsds-c2", "ccsds-tc-128", "ccsds-ar4ja-k1024-r12", "dvbs2-16200-r56", "ft8"),
    *("nr-bg1-z16", "nr-k1024-e1536", "optical-32816", "wifi-648-r12", "wifi-648-r34"),
    *("wimax-576-r12", 3, 4, 5, 6, 7, 8),
]
NON_BINARY = ["gf16-64", "gf64-96", "beidou-b2b"]
FOR_SYMBOLS = {"ems", "fft-bp", "epr-hard", "epr-soft", "hybrid", "simplex", "ml"}
FOR_ERASURES = {"peel", "hybrid", "simplex", "ml", "epr-hard"}
OF_HARD_DECISIONS = {"gallager-b", "bsqc", "majority", "gdbf"}
BITS_IN_ALL = 200_000

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot always recover")


@functools.cache
def sent_words(name):
    """A number is the column weight of a regular code."""
    code = builtin_code(name) if isinstance(name, str) else peg_code(1500, {name: 1}, {3 * name: 1})
    shape = max(BITS_IN_ALL // code.bits, 16), len(code.information_bits)
    words = Encoder(code).encode(np.random.default_rng(0).integers(0, 2, shape))
    return code, words[:, code.transmitted_bits]


def errors_before_and_after(name, decoder, settings=None, share=0.05):
    """For each frame, at a share of the error rate at which hard decisions stop decoding."""
    code, sent = sent_words(name)
    crossover = share * design_crossover(code.rate)
    if decoder in FOR_ERASURES:
        received = hard = transmit(sent, "bec", crossover, rate=code.rate, seed=1)
        assert (hard == ERASED).any()
    else:
        received = transmit(sent, "awgn", ebn0_at(crossover, code.rate), rate=code.rate, seed=1)
        hard = received < 0
    decoded = make_decoder(decoder, code, settings).decode(received).words[:, code.transmitted_bits]
    return (hard != sent).sum(axis=1), (decoded != sent).sum(axis=1)


@pytest.mark.parametrize("decoder", sorted(DECODERS))
def test_no_frame_gets_worse(decoder):
    for name in ["qc-104", *NON_BINARY] if decoder in FOR_SYMBOLS else BINARY + NON_BINARY:
        try:
            before, after = errors_before_and_after(name, decoder)
        except InputError as refusal:
            assert decoder == "gdbf" or name == "qc-104", refusal  # noqa: PT017
            continue
        if name in NON_BINARY and decoder in OF_HARD_DECISIONS:
            # A binary image has 4-cycles, on which some single errors spread. The commands say so.
            assert after.sum() < 0.3 * before.sum(), name
            assert np.mean(after > before) < (0.04 if name == "gf16-64" else 0.01), name
        else:
            assert not np.any(after > before), name


@pytest.mark.parametrize("name", [5, 7, "optical-32816"])
def test_heavy_columns_hold_at_noise_where_a_margin_of_one_does_not(name):
    before, after = errors_before_and_after(name, "gallager-b", share=0.35)
    assert not np.any(after > before)
    before, after = errors_before_and_after(name, "gallager-b", Settings(margins=[[1]]), 0.35)
    assert np.any(after > before)


@pytest.mark.parametrize("decoder", ["bsqc", "majority"])
def test_adaptive_margins_spread_the_errors_of_a_binary_image(decoder):
    before, after = errors_before_and_after("beidou-b2b", decoder, Settings(schedule="adaptive"))
    assert np.mean(after > before) > 0.1
