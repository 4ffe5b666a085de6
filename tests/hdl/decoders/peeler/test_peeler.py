import numpy as np
import pytest
from hypothesis import given, settings

from strategies import codes, seeds
from streaming import assert_equals_model, mixed_frames, stream_through
from tannery_design import peg_code
from tannery_hdl import PeelerCore
from tannery_model import ERASED, Code


@settings(max_examples=20)
@given(codes(orders=(2, 2, 4, 8, 16), max_checks=6, max_message=5), seeds)
def test_the_core_equals_the_model(code, seed):
    core = PeelerCore(code)
    assert_equals_model(core, mixed_frames(core, seed))


@pytest.mark.parametrize("q", [2, 64, 256])
def test_every_status_comes_out(q):
    core = PeelerCore(peg_code(12, {2: 1}, {4: 1}, field=q))
    statuses, *_ = assert_equals_model(core, mixed_frames(core, 1, each=4))
    assert all(any(status[flag] for status in statuses) for flag in statuses[0])


def test_a_chain_against_the_order_of_visits_takes_linear_time():
    def latency(length):
        core = PeelerCore(Code(np.eye(length, length + 1) + np.eye(length, length + 1, 1)))
        ((_, status, cycles, _),) = stream_through(core, core.to_items([ERASED] * length + [1]))
        assert status == {1}
        assert cycles <= core.max_latency
        return cycles

    assert latency(80) < 2.1 * latency(40)
