"""What ``min-sum`` says of an arithmetic that does not suit a code, and of too many codes."""

import re
import warnings

import numpy as np
import pytest

from tannery_design import builtin_code
from tannery_hdl import Resources
from tannery_hdl.decoders.min_sum import shape
from tannery_hdl.fitting import several_codes
from tannery_model import Encoder, InputError, MinSumDecoder, min_sum_parameters, transmit
from tannery_model.decoders.min_sum.suitability import saturation_floor
from tannery_sim import Settings, make_core
from tannery_sim.algorithms.catalogue import DECODERS


def failing_share(code, parameters, ebn0, frames):
    words = Encoder(code).encode(np.random.default_rng(1).integers(0, 2, (frames, code.k)))
    llrs = transmit(words[:, code.transmitted_bits], "awgn", ebn0, rate=code.rate, seed=2)
    return (MinSumDecoder(code, parameters).decode(llrs).words != words).any(axis=1).mean()


def core_of(first, *others, device=None, **options):
    return make_core(
        "min-sum", builtin_code(first), Settings(codes=others, **options), device=device
    )


@pytest.mark.parametrize(
    ("name", "given", "ebn0"),
    [
        ("wifi-648-r12", {"input_scale": 4.0}, 3),
        ("nr-k1000-e3000", {"input_bits": 6, "message_bits": 5, "input_scale": 2.0}, 7),
    ],
)
def test_the_floor_is_what_the_decoder_shows(name, given, ebn0):
    code = builtin_code(name)
    parameters = min_sum_parameters(code, **given)
    measured = failing_share(code, parameters, ebn0, 1024)
    assert 0.6 * measured < saturation_floor(code, parameters) < 2.5 * measured


@pytest.mark.parametrize(
    ("name", "given", "lowest_fer", "is_advised"),
    [
        ("wifi-648-r12", {}, 1e-5, True),
        ("wimax-2304-r56", {}, 1e-5, True),
        ("wifi-648-r12", {}, 1e-2, False),
        ("wifi-648-r12", {"message_bits": 6}, 1e-7, False),
        ("wifi-648-r12", {"belief_bits": 6}, 1e-7, False),
        ("wifi-1944-r12", {}, 1e-7, False),
        ("qc-104", {}, 1e-7, False),
    ],
)
def test_wider_messages_are_advised_near_the_floor(name, given, lowest_fer, is_advised):
    lines = DECODERS["min-sum"].advice(builtin_code(name), Settings(**given), lowest_fer)
    assert ["--message-bits 6" in line for line in lines] == [True] * is_advised


@pytest.mark.parametrize(
    ("first", "other", "words", "ebn0"),
    [
        ("wifi-648-r12", "nr-k1000-e3000", "has an error floor", 5),
        ("dvbs2-16200-r89", "dvbs2-16200-r14", "needs about 0", 1),
    ],
)
def test_a_code_that_suffers_is_named_and_the_remedy_works(first, other, words, ebn0):
    with pytest.warns(UserWarning, match=f"{other} {words}") as caught:
        shared = core_of(first, other).parameters
    options = re.findall(r"--([a-z-]+) ([\d.]+)", str(caught[0].message))
    given = {key.replace("-", "_"): float(v) if "." in v else int(v) for key, v in options}
    code, frames = builtin_code(other), 64 if ebn0 == 1 else 256
    better = min_sum_parameters(builtin_code(first), **given)
    assert 3 * failing_share(code, better, ebn0, frames) < failing_share(code, shared, ebn0, frames)


@pytest.mark.parametrize(
    "names",
    [("wifi-648-r12", "wifi-*"), ("wifi-1944-r12", "wifi-648-*"), ("nr-bg1-z16", "nr-bg2-z32")],
)
def test_families_that_share_well_raise_no_alarm(names):
    with warnings.catch_warnings(action="error"):
        core_of(*names)


def test_a_program_that_is_too_long_is_refused_before_it_is_planned(monkeypatch):
    monkeypatch.setattr(shape, "plan_program", None)
    with pytest.raises(InputError, match=r"lifting size.*2 in nr-bg1-z2.*leaves 1 in place of 64"):
        core_of("nr-bg1-z384", "nr-bg1-*", device=Resources.typical(84_000))
    monkeypatch.setattr(several_codes, "_MOST_STEPS", 50_000)
    with pytest.raises(InputError, match=r"13 in qc-104.*past the limit"):
        core_of("qc-104", "*")


def test_ems_stops_at_the_first_code_of_another_field():
    with pytest.raises(InputError, match="share a field"):
        make_core("ems", builtin_code("gf16-64"), Settings(codes=("wifi-648-r12", "no-such-code")))
