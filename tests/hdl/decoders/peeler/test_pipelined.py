import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strategies import codes, seeds
from streaming import assert_equals_model, mixed_frames
from tannery_design import peg_code
from tannery_hdl import PipelinedPeelerCore
from tannery_model import ERASED, Code, InputError
from tannery_sim import Settings, make_core, verify

SMALL = peg_code(12, {2: 1}, {4: 1}, field=4)


@settings(max_examples=8)
@given(codes(orders=(2, 4, 8), max_checks=6, max_message=5), st.data(), seeds)
def test_the_core_equals_the_model(code, data, seed):
    core = PipelinedPeelerCore(code, data.draw(st.integers(1, code.n)))
    assert_equals_model(core, mixed_frames(core, seed))


def test_checks_under_way_share_symbols():
    # So few checks are all in the pipeline at once, and often twice.
    core = PipelinedPeelerCore(peg_code(8, {2: 0.5, 3: 0.5}, {4: 1}, field=16), width=8)
    generator = np.random.default_rng(0)
    bits = core.to_bits(core.sample("clean", 40, generator))
    frames = core.to_items(np.where(generator.random(bits.shape) < 0.6, ERASED, bits))
    statuses, *_ = assert_equals_model(core, frames)
    assert 0 < sum(status["success"] for status in statuses) < len(frames)


def test_a_chain_against_the_order_of_visits_takes_over_half_the_bound():
    core = PipelinedPeelerCore(Code(np.eye(20, 21) + np.eye(20, 21, 1)))
    (status,), (latency,), _ = assert_equals_model(core, core.to_items([ERASED] * 20 + [1]))
    assert status["success"]
    assert core.max_latency / 2 < latency <= core.max_latency


@pytest.mark.parametrize(("unchecked", "width", "lanes"), [(0, 1, 1), (40, 1, 1), (40, 4, 2)])
def test_the_stated_period_holds_and_is_close(unchecked, width, lanes):
    core = PipelinedPeelerCore(
        Code(np.eye(4, 5 + unchecked) + np.eye(4, 5 + unchecked, 1)), width, lanes
    )
    frames = core.sample("clean", 1, np.random.default_rng(0)).repeat(7, axis=0)
    statuses, latencies, ends = assert_equals_model(core, frames)
    stated = core.stated_period(statuses[0], latencies[0])
    assert stated - 3 <= (ends[-1] - ends[-3]) / 2 <= stated


def test_the_verilog_keeps_the_stream_contract():
    core = make_core("peeler", SMALL, Settings(width=5, lanes=3))
    result = verify(core, count=8)
    assert result.problems == []
    assert 0 < result.failed_frames < result.frames


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ({}, {"architecture": "serial", "width": 1}),
        ({"architecture": "serial", "width": 1}, {"architecture": "serial", "width": 1}),
        ({"architecture": "pipelined"}, {"architecture": "pipelined", "width": 1, "lanes": 1}),
        ({"width": 3}, {"architecture": "pipelined", "width": 3, "lanes": 1}),
        ({"lanes": 2}, {"architecture": "pipelined", "width": 1, "lanes": 2}),
    ],
)
def test_width_and_lanes_select_the_pipeline(options, shape):
    assert make_core("peeler", SMALL, Settings(**options)).settings == shape


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"architecture": "folded"}, "serial or pipelined"),
        ({"architecture": "serial", "lanes": 2}, "takes no --width or --lanes"),
        ({"lanes": 0}, "1 to 8 lanes"),
        ({"lanes": 9}, "1 to 8 lanes"),
        ({"width": 0}, "from 1 to 12"),
    ],
)
def test_a_bad_shape_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        make_core("peeler", SMALL, Settings(**options))
