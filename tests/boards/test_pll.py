import pytest

from tannery_boards.boards import open_platform
from tannery_boards.pll import plan_pll
from tannery_model import InputError


def test_the_ice40_dividers_are_those_of_icepll():
    pll = plan_pll(open_platform("icebreaker"), 48)
    assert (pll.reference - 1, pll.feedback - 1, pll.output) == (0, 63, 2**4)


@pytest.mark.parametrize("mhz", [12.5, 40, 50, 80, 100, 200])
def test_the_ecp5_oscillator_stays_in_its_range(mhz):
    pll = plan_pll(open_platform("ulx3s-85f"), mhz)
    assert 25 / pll.reference * pll.feedback == pytest.approx(mhz)
    assert 400 <= mhz * pll.output <= 800


def test_the_board_clock_needs_no_pll():
    assert plan_pll(open_platform("icebreaker"), 12) is None


@pytest.mark.parametrize(("mhz", "advice"), [(14, "12 or 16"), (900, "27"), (-1, "12")])
def test_an_impossible_clock_names_its_neighbours(mhz, advice):
    with pytest.raises(InputError, match=f"try --clock {advice}"):
        plan_pll(open_platform("icebreaker"), mhz)
