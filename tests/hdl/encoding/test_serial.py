import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strategies import codes, seeds
from streaming import assert_equals_model, mixed_frames
from tannery_design import builtin_code, peg_code
from tannery_hdl import EncoderCore
from tannery_model import InputError, read_code
from tannery_sim import Settings, make_core


@settings(max_examples=20)
@given(codes(), seeds)
def test_the_core_equals_the_model(code, seed):
    core = EncoderCore(code)
    _, latencies, _ = assert_equals_model(core, mixed_frames(core, seed))
    assert latencies[0] == core.max_latency


def test_a_plan_with_scratch_slots():
    core = EncoderCore(peg_code(400, {3: 1}, {6: 1}, field=4))
    assert core.encoder.plan.slots > 400
    assert_equals_model(core, mixed_frames(core, 0, each=1))


def test_the_recursion_takes_a_cycle_an_edge_at_most():
    core = EncoderCore(builtin_code("gf64-96"))
    *_, ends = assert_equals_model(core, mixed_frames(core, 0))
    assert np.diff(ends).max() <= core.code.matrix.nnz


def test_beidou_takes_under_600_cycles(reference):
    core = EncoderCore(read_code(reference / "beidou/b1c_200_100.txt"))
    *_, ends = assert_equals_model(core, mixed_frames(core, 0, each=1))
    assert np.diff(ends).max() <= 600


def assert_keeps_its_timing(core, seed=0):
    frames = core.sample("clean", 9, np.random.default_rng(seed))
    statuses, latencies, ends = assert_equals_model(core, frames)
    stated = core.stated_period(statuses[0], latencies[0])
    assert max(np.subtract(ends[2:], ends[:-2])) <= 2 * stated
    return stated - (ends[-1] - ends[-3]) / 2


@settings(max_examples=15)
@given(codes(max_checks=8, max_message=8), st.integers(2, 5), seeds)
def test_several_lanes_equal_the_model(code, lanes, seed):
    assert_keeps_its_timing(EncoderCore(code, lanes), seed)


def test_a_recursion_is_fed_back():
    core = EncoderCore(builtin_code("gf16-64"), lanes=2)
    assert any(word.feedback for word in core.words)
    assert assert_keeps_its_timing(core) == 0


def test_several_lanes_with_scratch_slots_and_punctured_output():
    code = peg_code(400, {3: 1}, {6: 1}, field=2).replace(punctured=(0, 399), shortened=(3, 4))
    core = make_core("encoder", code, Settings(lanes=4, puncture=True))
    assert core.core.encoder.plan.slots > 400
    assert_equals_model(core, mixed_frames(core, 0, each=1)[:2])


def test_lanes_select_the_serial_encoder():
    core = make_core("encoder", builtin_code("wifi-648-r56"), Settings(lanes=2))
    assert core.settings == {"architecture": "serial", "width": 1, "lanes": 2}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lanes": 0}, "1 to 16 lanes"),
        ({"lanes": 17}, "1 to 16 lanes"),
        ({"lanes": 2, "width": 4}, "goes with the serial encoder"),
        ({"lanes": 2, "architecture": "wide"}, "goes with the serial encoder"),
    ],
)
def test_bad_lanes_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        make_core("encoder", builtin_code("qc-104"), Settings(**options))
