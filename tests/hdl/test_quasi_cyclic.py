"""The cores that take a quasi-cyclic matrix one block column a clock."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strategies import majority_parameters, quasi_cyclic_codes, seeds
from streaming import assert_equals_model, mixed_frames
from tannery_design import array_code, builtin_code, qc_code
from tannery_hdl import FoldedMajorityCore, WideEncoderCore
from tannery_model import Code, InputError, MajorityParameters, adaptive_majority

widths = st.none() | st.integers(1, 20)


@settings(max_examples=16)
@given(quasi_cyclic_codes(), majority_parameters(), widths, seeds)
def test_the_folded_decoder_equals_the_model(code, parameters, width, seed):
    core = FoldedMajorityCore(code, parameters, width and min(width, code.n))
    statuses, latencies, _ = assert_equals_model(core, mixed_frames(core, seed))
    assert width or latencies[0] == core.latency(statuses[0]["iterations"])


@settings(max_examples=24)
@given(quasi_cyclic_codes(), widths, seeds)
def test_the_wide_encoder_equals_the_model(code, width, seed):
    core = WideEncoderCore(code, width and min(width, code.k))
    assert_equals_model(core, mixed_frames(core, seed))


@pytest.mark.parametrize("count_delay", [0, 1])
@pytest.mark.parametrize(
    "code", [lambda: array_code([1, 2, 5, 7], 11, 17), lambda: qc_code(4, 9, 19)]
)
def test_adaptive_margins_follow_a_pipelined_count(code, count_delay):
    parameters = adaptive_majority(code(), iterations=6, count_delay=count_delay)
    core = FoldedMajorityCore(code(), parameters)
    statuses, *_ = assert_equals_model(core, mixed_frames(core, 1, each=5))
    assert len({status["iterations"] for status in statuses}) > 2


def test_an_array_code_needs_no_shifter():
    plan = FoldedMajorityCore(builtin_code("optical-32816")).plan
    assert [(len(slot.links), slot.levels) for slot in plan.slots] == [(1, [])] * 7


def test_circulants_are_found_in_a_plain_matrix():
    assert FoldedMajorityCore(Code(builtin_code("qc-104").matrix)).plan.size == 13


def test_frames_overlap_in_the_folded_decoder():
    parameters = MajorityParameters(iterations=2, early_stop=False)
    core = FoldedMajorityCore(builtin_code("qc-104"), parameters)
    *_, ends = assert_equals_model(core, mixed_frames(core, 0))
    assert set(np.diff(ends)) == {3 * core.pass_cycles + 1}


def test_the_wide_encoder_gives_a_block_a_clock():
    core = WideEncoderCore(array_code([1, 2, 5], 16, 17))
    *_, ends = assert_equals_model(core, mixed_frames(core, 0))
    assert set(np.diff(ends)[1:]) == {core.frame_cycles}
    assert core.frame_cycles == 16


@pytest.mark.parametrize("kind", [FoldedMajorityCore, WideEncoderCore])
@pytest.mark.parametrize("name", ["peg-1008", "gf16-64"])
def test_other_matrices_are_refused(kind, name):
    with pytest.raises(InputError, match="needs a binary quasi-cyclic matrix"):
        kind(builtin_code(name))
