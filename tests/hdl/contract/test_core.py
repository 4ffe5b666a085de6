import numpy as np
import pytest

import tannery_hdl as hdl
from tannery_design import builtin_code
from tannery_hdl.export.bench import vectors

CODE = builtin_code("qc-104")
CORES = {
    "parallel": lambda: hdl.ParallelMajorityCore(CODE),
    "folded": lambda: hdl.FoldedMajorityCore(CODE),
    "peeler": lambda: hdl.PeelerCore(CODE),
    "tester": lambda: hdl.TesterCore(hdl.ParallelMajorityCore(CODE)),
}


@pytest.mark.parametrize("kind", CORES)
def test_hopeless_is_an_alias_of_uncorrectable(kind):
    old, new = (
        CORES[kind]().sample(word, 4, np.random.default_rng(0))
        for word in ("hopeless", "uncorrectable")
    )
    assert np.array_equal(old, new)


def test_the_alias_adds_no_test_vectors():
    core = CORES["parallel"]()
    assert vectors(core, 0)[0].count("\n") == 12 * core.input_format.beats


def test_the_verilog_shows_the_parts():
    verilog = hdl.to_verilog(CORES["folded"](), "top")
    for part in "reader", "reader.shifter0", "votes", "parity", "syndrome":
        assert f"module \\top.core.{part} " in verilog
