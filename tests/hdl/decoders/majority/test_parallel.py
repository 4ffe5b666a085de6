import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strategies import codes, majority_parameters, seeds
from streaming import assert_equals_model, mixed_frames
from tannery_design import builtin_code, qc_code
from tannery_hdl import ParallelMajorityCore
from tannery_model import InputError, MajorityParameters, Schedule, adaptive_majority


@settings(max_examples=25)
@given(codes(orders=(2, 2, 2, 4), max_checks=8), majority_parameters(), st.integers(1, 12), seeds)
def test_the_core_equals_the_model(code, parameters, width, seed):
    core = ParallelMajorityCore(code, parameters, min(width, code.bits))
    statuses, latencies, _ = assert_equals_model(core, mixed_frames(core, seed))
    assert latencies[0] == core.latency(statuses[0]["iterations"])


@pytest.mark.parametrize("kind", ["fixed", "table", "adaptive", "delayed"])
def test_a_core_with_pipelined_checks(kind):
    code = qc_code(4, 6, 17)
    parameters = {
        "fixed": MajorityParameters(iterations=6),
        "table": MajorityParameters(Schedule.by_iteration([[2], [0], [1], [0]]), iterations=6),
        "adaptive": adaptive_majority(code, iterations=6),
        "delayed": adaptive_majority(code, iterations=6, count_delay=1),
    }[kind]
    core = ParallelMajorityCore(code, parameters, 34)
    statuses, latencies, _ = assert_equals_model(core, mixed_frames(core, 1, each=4))
    assert latencies[0] == core.latency(statuses[0]["iterations"])


@pytest.mark.parametrize(("width", "iterations", "cycles"), [(8, 5, 14), (52, 20, 24)])
def test_loading_and_unloading_overlap_decoding(width, iterations, cycles):
    parameters = MajorityParameters(iterations=iterations, early_stop=False)
    core = ParallelMajorityCore(builtin_code("qc-104"), parameters, width)
    *_, ends = assert_equals_model(core, mixed_frames(core, 0))
    assert set(np.diff(ends)) == {cycles}


@pytest.mark.parametrize("width", [0, 105])
def test_impossible_widths_are_refused(width):
    with pytest.raises(InputError, match="from 1 to 104"):
        ParallelMajorityCore(builtin_code("qc-104"), width=width)
