import shutil

import numpy as np
import pytest

from streaming import assert_equals_model, mixed_frames, stream_through
from tannery_boards import resources_on
from tannery_design import builtin_code
from tannery_hdl import EmsCore, to_verilog
from tannery_model import Code, EmsParameters, Field, InputError
from tannery_sim import Settings, make_core, verify

# Checks of degree 1 to 6, and symbols of degree 0 to 4.
IRREGULAR = [
    [1, 2, 3, 1, 2, 0, 3, 0],
    [2, 0, 1, 3, 0, 1, 0, 0],
    [0, 0, 0, 0, 0, 0, 0, 0],
    [3, 1, 0, 0, 2, 0, 0, 0],
    [1, 0, 0, 2, 0, 0, 0, 0],
    [0, 0, 3, 0, 0, 0, 0, 0],
]


def rings(order, checks, seed=0):
    """Each symbol has two checks, and each check four symbols."""
    matrix = np.zeros((checks, 2 * checks), int)
    labels = np.random.default_rng(seed).integers(1, order, (checks, 4))
    for check in range(checks):
        columns = check, (check + 1) % checks, checks + check, checks + (check + 2) % checks
        matrix[check, list(columns)] = labels[check]
    return Code(matrix, Field(order))


CODES = {
    "irregular": lambda: Code(IRREGULAR, Field(4)),
    "full pipeline": lambda: rings(4, 13),
    "GF(8)": lambda: rings(8, 3),
    "GF(16)": lambda: Code([[1, 7, 9, 0], [0, 3, 12, 5]], Field(16)),
}


@pytest.mark.parametrize(
    ("code", "options", "shape"),
    [
        ("irregular", {"list_length": 4}, {}),
        ("irregular", {"input_bits": 8, "cost_bits": 7, "input_scale": 20}, {"lanes": 1}),
        ("irregular", {"iterations": 0}, {"width": 5}),
        ("irregular", {"list_length": 1, "early_stop": False}, {"lanes": 2, "spram": True}),
        ("full pipeline", {}, {"lanes": 8}),
        ("GF(8)", {"input_bits": 2, "cost_bits": 2, "input_scale": 0.5}, {"width": 1}),
        ("GF(16)", {"list_length": 7, "normalisation": 1, "offset": 1}, {}),
    ],
)
def test_the_core_equals_the_model(code, options, shape):
    parameters = EmsParameters(**{"iterations": 2, "list_length": 3, **options})
    core = EmsCore(CODES[code](), parameters, **shape)
    assert_equals_model(core, mixed_frames(core, seed=1)[:5])


def test_further_engines_multiply_the_throughput():
    def cycles(lanes):
        parameters = EmsParameters(iterations=1, early_stop=False, list_length=4)
        core = EmsCore(CODES["GF(8)"](), parameters, lanes)
        frames = core.sample("clean", 4, np.random.default_rng(0))
        ends = [result[3] for result in stream_through(core, frames)]
        return ends[-1] - ends[0]

    assert 2.9 * cycles(24) < cycles(8)


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_several_codes_and_engines_keep_the_stream_contract(simulator):
    if simulator == "icarus" and not shutil.which("iverilog"):
        pytest.skip("Icarus is not installed; the same case runs under Verilator")
    parameters = EmsParameters(iterations=2, list_length=3)
    others = [rings(4, 3), Code([[1, 2, 3]], Field(4))]
    core = EmsCore(CODES["irregular"](), parameters, lanes=8, others=others)
    result = verify(core, count=4, simulator=simulator)
    assert result.problems == []
    assert result.failed_frames
    assert result.cycles_per_iteration == core.cycles_per_iteration


def test_the_first_bunch_does_not_flatter_the_throughput():
    parameters = EmsParameters(iterations=2, early_stop=False, list_length=3)
    others = [rings(4, 3), Code([[1, 2, 3]], Field(4))]
    core = EmsCore(CODES["irregular"](), parameters, lanes=8, others=others)
    cycles = verify(core, count=6, contract=False).cycles_per_frame
    assert cycles == core.stated_period({"iterations": 2}, 0) / core.engines


def test_single_port_memory_has_no_initial_contents():
    text = to_verilog(EmsCore(CODES["GF(8)"](), EmsParameters(list_length=3), spram=True))
    assert 'ram_style = "huge"' in text
    assert "messages[0] =" not in text


def test_single_port_ram_is_taken_only_where_block_ram_runs_out():
    def uses_it(code, board):
        return make_core("ems", builtin_code(code), device=resources_on(board)).spram

    assert uses_it("beidou-b1c-sf2", "icebreaker")
    assert not uses_it("beidou-b1c-sf2", "ulx3s-25f")
    assert not uses_it("gf16-64", "icebreaker")


@pytest.mark.parametrize(
    ("code", "settings", "message"),
    [
        (lambda: rings(256, 200), {}, "512 kbit of messages.*7 single-port RAMs.* and 4"),
        (lambda: rings(64, 4), {"lanes": 12}, "1, 2, 4, 8, 16, or a multiple of 16"),
        (lambda: rings(4, 4), {"list_length": 5}, "at most 4"),
        (lambda: rings(4, 4), {"codes": ("gf16-64",)}, "share a field"),
        (lambda: Code([[1, 1]]), {}, "use min-sum"),
    ],
)
def test_what_cannot_be_made_is_refused(code, settings, message):
    with pytest.raises(InputError, match=message):
        make_core("ems", code(), Settings(**settings), device=resources_on("icebreaker"))
