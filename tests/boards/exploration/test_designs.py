import dataclasses
import operator

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tannery_boards import Design, Limits
from tannery_boards.exploration.designs import unbeaten
from tannery_hdl.fitting.estimates import Errors
from tannery_model import Code, InputError

ONE_BIT = Design(Code([[1, 1]]), "min-sum", {}, "awgn", 1e-5, 3.0, 1000, 2, 100.0, 10, 50, 200)


def design(**figures):
    return dataclasses.replace(ONE_BIT, **figures)


def counts(one):
    return one.at if one.channel == "awgn" else -one.at, one.lut4, one.bram, one.cycles


DESIGNS = st.builds(
    design,
    at=st.sampled_from([0.1, 0.2, 0.3]),
    lut4=st.sampled_from([100, 105, 200]),
    bram=st.integers(0, 2),
    cycles=st.sampled_from([100, 105, 200]),
)


@given(st.lists(DESIGNS, min_size=1, max_size=25), st.sampled_from(["awgn", "bec"]))
def test_the_front_is_what_no_other_design_beats(designs, channel):
    designs = [dataclasses.replace(each, channel=channel) for each in designs]
    points = set(map(counts, designs))
    front = {p for p in points if not any(o != p and all(map(operator.le, o, p)) for o in points)}
    assert sorted(map(counts, unbeaten(designs, thin=False))) == sorted(front)
    thinned = list(map(counts, unbeaten(designs)))
    assert set(thinned) <= front
    assert thinned[0][0] == min(points)[0]


def test_thinning_drops_only_a_near_equal():
    best, near, far = design(), design(at=3.5, lut4=950), design(at=3.5, lut4=800, cycles=20)
    assert unbeaten([far, near, best]) == [best, far]


def test_the_gain_is_over_uncoded_bpsk():
    assert ONE_BIT.gain == pytest.approx(9.59 - 3, abs=0.01)  # The textbook's Eb/N0 for 1e-5.
    assert design(channel="bsc").gain is None


def test_rates_and_latency_follow_from_the_clock():
    assert (ONE_BIT.mbps, ONE_BIT.worst_mbps, ONE_BIT.latency_us) == (10, 2, 2)


def test_limits_say_how_near_the_designs_come():
    small, quick, neither = design(lut4=500), design(cycles=1), design(lut4=900, cycles=2.5)
    limits = Limits(min_mbps=50, max_lut4=600)
    assert not any(map(limits.admit, [small, quick, neither]))
    assert limits.admit(design(lut4=600, cycles=2))
    assert limits.shortfall([small, quick, neither]).split("; ") == [
        "within the other limits the quickest makes about 10 Mb/s",
        "within the other limits the smallest takes about 1,000 LUT4",
    ]
    assert not Limits(max_latency_us=1.9).admit(ONE_BIT)


@pytest.mark.parametrize(
    ("limits", "remark"),
    [
        (Limits(min_mbps=9), "about 10 Mb/s (6.4 by a cautious estimate)"),
        (Limits(max_lut4=1050), "about 1,000 LUT4 (1,100 by a cautious estimate)"),
        (Limits(max_latency_us=2.2), "about 2 us (2.5 by a cautious estimate)"),
    ],
)
def test_a_limit_within_the_estimates_error_is_not_met(limits, remark):
    doubtful = design(errors=Errors(lut4=0.1, period=0.25, cycles=0.25))
    assert limits.may_admit(doubtful)
    assert not limits.admit(doubtful)
    assert limits.shortfall([doubtful]).endswith(remark)


@pytest.mark.parametrize("value", [0, -1, float("nan")])
def test_a_limit_is_above_zero(value):
    with pytest.raises(InputError, match="above 0"):
        Limits(min_mbps=value)
