import pytest

from tannery_boards import resources_on
from tannery_design import builtin_code
from tannery_hdl.fitting.estimates import CostModel
from tannery_sim import Settings, make_core


@pytest.mark.parametrize(
    ("name", "lanes", "family", "board", "routed_mhz"),
    [
        ("dvbs2-64800-r23", 45, "ecp5", "ulx3s-85f", 77.5),
        ("nr-bg1-z384", 48, "ecp5", "ulx3s-85f", 80.6),
        ("dvbs2-16200-r23", 15, "ecp5", "ulx3s-25f", 107.9),
        ("wifi-1944-r56", 81, "ecp5", "ulx3s-25f", 123.8),  # Many blocks, but no deep memory.
        ("nr-bg2-z64", 2, "gowin", "tang-nano-9k", 123.0),
        ("wifi-1296-r12", 3, "ice40", "icebreaker", 53.1),
    ],
)
def test_the_clock_is_near_the_routed_one(name, lanes, family, board, routed_mhz):
    core = make_core("min-sum", builtin_code(name), Settings.of(lanes=lanes, buffer=True))
    model = CostModel(family, resources_on(board))
    area = model.area(core)
    assert area.mhz == pytest.approx(routed_mhz, rel=0.1)
    assert area.mhz / (1 + model.errors(core, area).period) < routed_mhz


def test_the_allowance_covers_the_worst_clock_estimate_that_is_known():
    device = resources_on("icebreaker")
    core = make_core("ems", builtin_code("beidou-b1c-sf2"), device=device)
    model = CostModel("ice40", device)
    area = model.area(core)
    assert area.mhz / (1 + model.errors(core, area).period) < 45.9  # As it was routed.
