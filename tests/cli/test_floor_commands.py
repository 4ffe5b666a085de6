"""`floor`, and what the other commands make of its results."""

import json

import pytest

from quick_floors import _quick_floors  # noqa: F401
from tannery_cli.core_frames import wrong_messages
from tannery_cli.options import FrameOptions
from tannery_design import builtin_code
from tannery_model import InputError, read_frames
from tannery_sim import Curve, make_core
from tannery_sim.campaigns import charts
from tannery_sim.campaigns.floors.results import Floor

FLOOR = "floor qc-104 --decoder gallager-b --channel bsc"


def test_a_floor_is_saved_resumed_drawn_and_replayed(tannery, tmp_path, monkeypatch):
    found = tannery(f"{FLOOR} --at 0.03,1e-3 --save a.json --keep bad.txt --json").json
    assert all(row["fer_low"] < row["fer"] < row["fer_high"] for row in found["points"])
    assert {"a", "b", "count", "share"} == found["sets"][0].keys()
    assert found["check"]["agrees"]

    core = make_core("gallager-b", builtin_code("qc-104"))
    (frames,) = read_frames("bad.txt", [104])
    assert wrong_messages(core, frames, FrameOptions(), "bad.sent.txt") == len(frames)
    (sent,) = read_frames("bad.sent.txt", [104])
    assert wrong_messages(core, sent, FrameOptions(), "bad.sent.txt") == 0

    resumed = tannery("resume a.json --at 0.002")
    assert resumed.status == 0
    assert "they agree" in resumed.out
    assert len(json.loads((tmp_path / "a.json").read_text())["points"]) == 3
    tannery("resume a.json --errors 5").assert_refused("holds a floor")

    assert tannery("plot a.json -o a.svg").status == 0
    charts._draw_curve(axes := charts.new_axes(), Curve.read("a.json"), "fer", "o")
    drawn = [(own.get_label(), own.lines[0].get_linestyle()) for own in axes.containers]
    assert drawn == [("qc-104, gallager-b", "-"), ("qc-104, gallager-b, estimated", "--")]

    contradicted = found["check"] | {"agrees": False}
    monkeypatch.setattr(Floor, "comparison", contradicted)
    assert tannery("resume a.json").status == 1
    assert "a.json: plain simulation disagrees" in tannery("plot a.json -o a.svg").err
    assert Curve.read("a.json").label.endswith("(contradicted)")
    monkeypatch.setattr(Floor, "rows", [{"fer": None}])
    tannery("plot a.json -o a.svg").assert_refused("no figure yet")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{FLOOR} --at 0", "above 0"),
        (f"{FLOOR} --at 0.7", "from 0 to 0.5"),
        (f"{FLOOR} --at 0.01 --keep -", "two files"),
        ("floor qc-104 --decoder peel --channel awgn --at 4", "bec"),
        ("info qc-104 --trapping-sets 4", "as in 8,4"),
        ("tune qc-104 --decoder min-sum --floor --frames 9", "counts no frames"),
        ("verify qc-104 --core gallager-b --sent a.txt", "--frames"),
    ],
)
def test_bad_input_gets_a_line(tannery, line, words):
    outcome = tannery(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err.splitlines()[-1]


@pytest.mark.parametrize(("flag", "seconds"), [("", 600), ("--time-limit 60", 60)])
def test_tuning_a_floor_has_ten_minutes_unless_told_otherwise(tannery, monkeypatch, flag, seconds):
    def tell(*_, budget, **__):
        raise InputError(f"it has {budget.seconds:g} s")

    monkeypatch.setattr("tannery_sim.tune_floor", tell)
    tannery(f"tune qc-104 --decoder min-sum --floor {flag}").assert_refused(f"it has {seconds} s")


def test_info_gives_the_distance_and_the_trapping_sets(tannery):
    facts = tannery("info gf16-64 --distance --trapping-sets 6,0 --json").json
    assert (facts["distance"], facts["multiplicity"], len(facts["codeword"])) == (6, 1, 6)
    assert facts["trapping_sets"] == [{"a": 6, "b": 0, "count": 1, "exact": True}]
    assert "6, with 1 word; both are exact" in tannery("info gf16-64 --distance").out


def test_explore_places_a_low_target_by_estimates(tannery, tmp_path, monkeypatch):
    from dataclasses import replace

    from tannery_sim import CORES

    kind = CORES["gallager-b"]
    only_defaults = kind.choices._replace(decodings=lambda *_: [{}])
    monkeypatch.setitem(CORES, "gallager-b", replace(kind, choices=only_defaults))
    monkeypatch.setenv("TANNERY_CACHE", str(tmp_path))
    line = "explore qc-104 --board ulx3s-25f --core gallager-b --channel bsc --fer 1e-9 --json"
    design = tannery(line).json["designs"][0]
    # Of the 1,729 patterns of three errors that fail, nine in ten leave one in the message.
    assert 1200 < 1e-9 / design["at"] ** 3 < 2200
    assert design["error_floor"]
