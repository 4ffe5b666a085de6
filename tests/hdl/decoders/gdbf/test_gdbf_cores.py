import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strategies import codes, gdbf_parameters, partly_sent, quasi_cyclic_codes, seeds
from streaming import assert_equals_model, mixed_frames
from tannery_design import array_code, builtin_code, qc_code
from tannery_hdl import FoldedGdbfCore, ParallelGdbfCore
from tannery_hdl.tester.jobs import Tally
from tannery_model import Code, GdbfParameters, InputError
from tannery_model.codes.circulants import expand
from tannery_sim import CORES, Settings, make_core, make_decoder, prove

each_core = pytest.mark.parametrize("kind", [ParallelGdbfCore, FoldedGdbfCore])
each_architecture = pytest.mark.parametrize("architecture", ["parallel", "folded"])


@settings(max_examples=12)
@given(partly_sent(codes((2, 2, 2, 4), 8)), gdbf_parameters(), st.integers(1, 12), seeds)
def test_the_parallel_core_equals_the_model(code, parameters, width, seed):
    core = ParallelGdbfCore(code, parameters, min(width, code.bits))
    assert_equals_model(core, mixed_frames(core, seed))


@settings(max_examples=12)
@given(partly_sent(quasi_cyclic_codes()), gdbf_parameters(), st.none() | st.integers(1, 20), seeds)
def test_the_folded_core_equals_the_model(code, parameters, width, seed):
    core = FoldedGdbfCore(code, parameters, width and min(width, code.n))
    statuses, latencies, _ = assert_equals_model(core, mixed_frames(core, seed))
    assert width or latencies[0] == core.latency(statuses[0]["iterations"])


@each_core
@pytest.mark.parametrize(
    "code", [lambda: array_code([1, 2, 5, 7], 8, 11), lambda: builtin_code("qc-104")]
)
def test_frames_that_take_many_iterations(kind, code):
    core = kind(code(), GdbfParameters(iterations=12))
    noise = np.random.default_rng(0).random((10, core.code.n)) < np.linspace(0.02, 0.1, 10)[:, None]
    statuses, *_ = assert_equals_model(core, noise.astype(np.uint16))
    assert len({status["iterations"] for status in statuses if status["success"]}) > 2


def test_a_shortened_block_column_has_no_energy():
    """Its low degree would otherwise give it the largest."""
    circulants = [(0, 0, 0), *((r, c, r * c % 5) for r in range(4) for c in range(1, 5))]
    code = Code(expand(circulants, (4, 5), 5), circulant_size=5, shortened=range(5))
    core = FoldedGdbfCore(code, GdbfParameters(0, (), degree_weight=1, iterations=5))
    assert_equals_model(core, mixed_frames(core, 0, each=4))


@each_core
def test_without_early_stop_a_codeword_is_held_for_a_fixed_time(kind):
    core = kind(qc_code(3, 5, 7), GdbfParameters(iterations=3, early_stop=False), 7)
    statuses, latencies, ends = assert_equals_model(core, np.eye(35, dtype=np.uint16)[:4])
    assert statuses == [{"success": 1, "iterations": 3}] * 4
    assert set(np.diff(ends)) == {core.stated_period(statuses[0], latencies[0])}
    assert kind is FoldedGdbfCore or set(np.diff(ends)) == {4 + 6 * 3}


@each_architecture
def test_the_tester_counts_as_the_model_does(architecture):
    code = qc_code(3, 5, 5).replace(punctured=(0,), shortened=(1, 2))
    core = make_core("gdbf", code, Settings(tester=True, iterations=3, architecture=architecture))
    jobs = mixed_frames(core, 3, each=1)
    assert_equals_model(core, jobs)
    assert any(Tally.from_items(items).failures for items in core.model(jobs)[0])


@each_architecture
def test_only_sent_bits_go_in_and_only_the_message_comes_out(architecture):
    code = qc_code(3, 5, 5).replace(punctured=(0,), shortened=(1, 2))
    chosen = Settings(puncture=True, message=True, iterations=4, architecture=architecture)
    core = make_core("gdbf", code, chosen)
    frames = mixed_frames(core, 0)
    assert_equals_model(core, frames)
    words = make_decoder("gdbf", code, Settings(iterations=4)).decode(frames).words
    assert np.array_equal(core.model(frames)[0], words[:, code.information_bits])


@each_core
def test_the_stream_contract_is_proved(kind):
    pairs = Code([[1, 0, 0, 1], [0, 1, 1, 0]], circulant_size=2)
    assert prove(kind(pairs, GdbfParameters(1, (), iterations=1), 2)).verdict == "proved"


def test_the_architecture_suits_the_device():
    code = qc_code(4, 8, 54)
    roomy, small = (make_core("gdbf", code, lut4=lut4) for lut4 in (24_000, 5280))
    assert (type(roomy), type(small)) == (ParallelGdbfCore, FoldedGdbfCore)
    assert roomy.parameters == small.parameters == make_decoder("gdbf", code).parameters
    assert CORES["gdbf"].smaller(roomy) == {"architecture": "folded"}
    with pytest.raises(InputError, match="needs a binary quasi-cyclic matrix"):
        FoldedGdbfCore(builtin_code("peg-1008"))
