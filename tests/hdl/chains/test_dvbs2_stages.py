"""The stages that only DVB-S2 has: each one's logic against its model, and that against others."""

import numpy as np
import pytest

from stages import assert_stage_equals_model, random_frames, varying
from tannery_hdl.chains.dvbs2.bch.decoder import BchCode, BchDecoder
from tannery_hdl.chains.dvbs2.demapper import Demapper
from tannery_hdl.chains.dvbs2.mapper import Mapper
from tannery_hdl.chains.dvbs2.metrics import demapped, gain_code
from tannery_hdl.chains.dvbs2.symbols import symbol_items, symbols_of
from tannery_model import Chain
from tannery_model import Demapper as FloatDemapper
from tannery_model.chains.bch import Bch
from tannery_model.channels.constellations import dvbs2_constellation

MODCODS = [
    ("qpsk", "1/2"),
    ("8psk", "2/3"),
    ("16apsk", "2/3"),
    ("32apsk", "3/4"),
    ("32apsk", "9/10"),
]
CONSTELLATIONS = [dvbs2_constellation(*each) for each in MODCODS]


def noisy(constellation, esn0, count, generator):
    points = generator.choice(constellation.points, count)
    noise = generator.normal(0, 10 ** (-esn0 / 20) / 2**0.5, (count, 2)) @ [1, 1j]
    return (points + noise).astype(np.complex64)


def test_mapper_gives_the_points_of_each_constellation():
    stage = Mapper(CONSTELLATIONS, *varying(choice=4, bits=240))
    frames = random_frames(stage, [{"choice": n, "bits": 120} for n in (3, 0, 4, 1, 2, 0)])
    for (controls, bits), (items, _) in zip(
        frames, assert_stage_equals_model(stage, frames), strict=True
    ):
        exact = CONSTELLATIONS[controls["choice"]].map(bits)[0]
        assert np.abs(symbols_of(items) - exact).max() < 2e-4


@pytest.mark.parametrize("chosen", [slice(0, 1), slice(1, 2), slice(0, 3), slice(None)])
def test_demapper_equals_its_model(chosen):
    constellations, generator = CONSTELLATIONS[chosen], np.random.default_rng(0)
    stage = Demapper(
        constellations, 6, *varying(choice=len(constellations) - 1, gain=127, count=24)
    )
    frames = []
    for choice, constellation in [*enumerate(constellations)] * 2:
        items = symbol_items(noisy(constellation, 6, 24, generator))
        items[:4] = 0x7FFF7FFF, 0x80008000, 0x7FFF8000, generator.integers(1 << 32)
        frames.append(
            ({"choice": choice, "gain": int(generator.integers(128)), "count": 24}, items)
        )
    assert_stage_equals_model(stage, frames)


@pytest.mark.parametrize(("choice", "esn0"), [(0, -2), (1, 6.5), (2, 9), (3, 12.75), (4, 16)])
def test_demapper_model_is_floating_point_max_log_but_for_rounding(choice, esn0):
    constellation, scale = CONSTELLATIONS[choice], 3
    symbols = noisy(constellation, esn0, 3000, np.random.default_rng(1))
    ours = demapped(symbol_items(symbols), constellation, gain_code(scale * 10 ** (esn0 / 10)), 6)
    exact = FloatDemapper(constellation, esn0=esn0, demapping="max-log")
    theirs = (scale * exact.llrs(symbols, np.ones_like(symbols))).clip(-31, 31)
    errors = ours.ravel() - theirs.ravel()
    assert abs(errors.mean()) < 0.1  # In steps. The points themselves are rounded.
    assert errors.std() < 0.1 * theirs.std()


def bch_codes():
    frames = {"size": "short", "rate": "1/2"}, {"rate": "1/2"}, {"rate": "2/3"}, {"rate": "8/9"}
    stages = (Chain("dvbs2-frame", modulation="qpsk", **each).stages["bch"] for each in frames)
    return [BchCode(each.primitive, each.t) for each in stages]


@pytest.mark.parametrize("choice", range(4))
def test_bch_corrects_exactly_t_errors_and_flags_more(choice):
    codes, generator, bits = bch_codes(), np.random.default_rng(choice), 320
    stage, t = BchDecoder(codes, *varying(choice=3, bits=bits)), codes[choice].t
    assert t == (12, 12, 10, 8)[choice]
    code = Bch("bch", "", codes[choice].primitive, t, bits)
    message = generator.integers(0, 2, (1, code.k), np.uint8)
    # The first and the last bit, and a burst that fills a byte, are among the t errors.
    hardest = [0, bits - 1, *range(8, 8 + t - 2)]
    patterns = [[], hardest, [*hardest, 100], generator.choice(bits, 3, replace=False)]
    frames = []
    for places in patterns:
        word = code.encode(message)[0]
        word[np.array(places, int)] ^= 1
        frames.append(({"choice": choice, "bits": bits}, word))
    outputs = assert_stage_equals_model(stage, frames)
    assert [status for _, status in outputs] == [
        {"success": ok, "corrected": count} for ok, count in ((1, 0), (1, t), (0, 0), (1, 3))
    ]
    assert [(output == message).all() for output, _ in outputs] == [True, True, False, True]


def test_bch_fails_a_word_that_it_corrects_to_zeros():
    stage = BchDecoder(bch_codes()[:1], *varying(choice=0, bits=200))
    words = np.zeros((2, 200), np.uint8)
    words[1, 5] = 1
    outputs = assert_stage_equals_model(stage, [({"bits": 200}, word) for word in words])
    assert [status["success"] for _, status in outputs] == [0, 0]
