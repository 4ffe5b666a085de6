import numpy as np
import pytest
from amaranth import Shape
from amaranth.hdl import Fragment
from amaranth.hdl._mem import MemoryInstance

from tannery_design import builtin_code
from tannery_hdl import Resources
from tannery_hdl.contract.cost import Memory, Traffic
from tannery_sim import CORES, Settings, make_core

ICE40, ECP5 = Resources.typical(5000), Resources.typical(25_000)


def memories_in(fragment):
    if isinstance(fragment, MemoryInstance):
        yield Shape.cast(fragment._data.shape).width, fragment._data.depth
    for part, *_ in fragment.subfragments:
        yield from memories_in(part)


@pytest.mark.parametrize(
    ("name", "code", "options"),
    [
        ("bsqc", "qc-104", {"architecture": "folded"}),
        ("gdbf", "qc-104", {"architecture": "folded"}),
        ("min-sum", "wimax-576-r12", {"lanes": 2}),
        ("min-sum", "qc-104", {"lanes": 13, "buffer": False}),
        ("ems", "gf16-64", {"lanes": 2}),
        ("peeler", "gf16-64", {}),
        ("peeler", "gf16-64", {"lanes": 2, "width": 2}),
    ],
)
def test_a_core_states_the_memories_that_it_has(name, code, options):
    core = make_core(name, builtin_code(code), Settings.of(**options))
    built = [width * depth for width, depth in memories_in(Fragment.get(core, None))]
    stated = [memory.width * memory.depth for memory in core.cost.memories]
    assert sum(stated) == pytest.approx(sum(built), rel=0.05)
    assert max(stated) == pytest.approx(max(built), rel=0.05)


@pytest.mark.parametrize(
    ("device", "memory", "blocks"),
    [
        (ICE40, Memory(16, 256), 1),
        (ICE40, Memory(17, 256), 2),
        (ICE40, Memory(2, 2048), 1),
        (ICE40, Memory(2, 8), 0),
        (ECP5, Memory(36, 512), 1),
        (ECP5, Memory(9, 4096), 2),
        (ECP5, Memory(72, 16), 0),
        (ECP5, Memory(72, 16, "block"), 2),
        (ECP5, Memory(36, 512, grain=6), 2),
        (ECP5, Memory(8, 100, "rom"), 0),
    ],
)
def test_memories_take_the_blocks_of_the_data_sheets(device, memory, blocks):
    assert device.footprint([memory]).blocks == blocks


def test_one_slow_frame_holds_up_the_other_engines():
    code = builtin_code("gf16-64")
    most = make_core("ems", code).settings["lanes"]
    core = make_core("ems", code, Settings(lanes=4 * most))
    even, uneven = (core.frame_terms(Traffic(run * 20)) for run in ([2] * 16, [1] * 15 + [17]))
    assert even["stated"] == pytest.approx(core.period(2) / 4, rel=0.02)
    assert uneven["stated"] > 2 * even["stated"]


@pytest.mark.parametrize("name", [name for name, kind in CORES.items() if kind.choices])
def test_every_shape_that_is_offered_states_a_cost(name):
    code, choices = builtin_code("gf16-64" if name == "ems" else "qc-104"), CORES[name].choices
    shapes = list(choices.shapes(code, ECP5))
    cores = [
        make_core(name, code, Settings.of(**choices.decodings(code, "awgn")[-1], **shape))
        for shape in shapes
        if shape != {"lanes": 1, "buffer": False}
    ]
    assert len(cores) > 2
    assert all(np.isfinite(sum(core.cost.logic.values())) for core in cores)
    assert all(core.worst_period > 0 for core in cores)


def test_the_peelers_lanes_share_its_worst_case():
    one, four = (make_core("peeler", builtin_code("qc-104"), Settings(lanes=n)) for n in (1, 4))
    assert four.worst_period == pytest.approx(one.worst_period / 4, abs=1)
