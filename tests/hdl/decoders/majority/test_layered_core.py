"""The column-layered majority core."""

import dataclasses

import numpy as np
import pytest
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

from strategies import majority_parameters, quasi_cyclic_codes, seeds
from streaming import assert_equals_model, mixed_frames
from tannery_design import array_code, builtin_code
from tannery_hdl import FoldedMajorityCore, LayeredMajorityCore
from tannery_hdl.decoders.majority.settling import Settling
from tannery_hdl.parts.shifter import shifter_delay
from tannery_model import ColumnLayers, InputError, adaptive_majority, transmit
from tannery_sim import Settings, make_core


def layered(code, parameters, spare=0, width=None):
    plan = FoldedMajorityCore(code).plan
    layers = ColumnLayers(plan.size, 3 + 2 * shifter_delay(plan.depth) + spare)
    iterations = max(parameters.iterations, 1)
    return LayeredMajorityCore(
        code, dataclasses.replace(parameters, layers=layers, iterations=iterations), width
    )


@settings(max_examples=10)
@given(quasi_cyclic_codes(), majority_parameters(), st.integers(0, 2), st.integers(0, 20), seeds)
def test_it_equals_the_model(code, parameters, spare, width, seed):
    core = layered(code, parameters, spare, min(width, code.n) or None)
    statuses, latencies, _ = assert_equals_model(core, mixed_frames(core, seed))
    assert width or latencies[0] == core.latency(statuses[0]["iterations"])


@pytest.mark.parametrize(("spare", "count_delay"), [(0, 0), (1, 1)])
def test_frames_take_the_stated_period_or_end_their_last_pass_early(spare, count_delay):
    code = array_code([-3, 0, 1, 5, 7], 29, 29)
    core = layered(code, adaptive_majority(code, iterations=5, count_delay=count_delay), spare)
    noisy = transmit(np.zeros((14, code.n), np.uint8), "awgn", 5.2, rate=code.rate, seed=1)
    statuses, _, ends = assert_equals_model(core, core.to_items(noisy))
    iterations = [status["iterations"] for status in statuses]
    saved = [core.period(count) for count in iterations[1:]] - np.diff(ends)
    assert len(set(iterations)) > 2
    assert saved.min() == 0 < saved.max() < core.pass_cycles


@pytest.mark.parametrize(("split_column", "is_even"), [(None, 1), (3, 1), (None, 0)])
def test_a_pass_settles_once_every_column_has_come_unsplit(split_column, is_even):
    """Whole frames hardly ever have a split node while all their checks are even."""
    columns, delay, seen = 5, 3, []
    settling = Settling(20, columns, delay)

    async def bench(context):
        context.set(settling.valid, 1)
        context.set(settling.is_even, is_even)
        for column in range(20):
            context.set(settling.split, (column == split_column) << 17)
            seen.append(context.get(settling.is_settled))
            await context.tick()

    simulator = Simulator(settling)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    first_unsplit = 0 if split_column is None else split_column + 1
    assert seen == [is_even and cycle >= first_unsplit + columns + delay for cycle in range(20)]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("qc-104", {"layer_delay": 3}, "needs --layer-delay 5 or more"),
        ("qc-104", {"layer_delay": 5, "architecture": "parallel"}, "is folded"),
        ("peg-1008", {"layer_delay": 5}, "needs a binary quasi-cyclic code"),
    ],
)
def test_what_cannot_be_built_is_refused(name, options, words):
    with pytest.raises(InputError, match=words):
        make_core("bsqc", builtin_code(name), Settings(**options))
