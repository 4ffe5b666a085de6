"""``--architecture programmable`` and ``--controls`` on the command line."""

import pytest

from families import staircases
from tannery_model import write_code

CORE = (
    "0.tannery --core min-sum --architecture programmable --codes 1.tannery --iterations 3 "
    "--lanes 4 --width 3 --puncture --message"
)


@pytest.fixture(autouse=True)
def codes(tmp_path):
    for number, code in enumerate(staircases()):
        write_code(code, tmp_path / f"{number}.tannery")


def test_run_sends_random_controls_or_those_asked_for(tannery, tmp_path):
    facts = tannery(f"run {CORE} --simulate --count 8 --json").json
    assert (facts["frames"], facts["mismatches"]) == (8, 0)
    (tmp_path / "in.txt").write_text("1" + "0" * 47 + "\n")
    controls = "--controls code=1,shortened=10,punctured=2"
    assert tannery(f"run {CORE} --simulate {controls} --frames in.txt -o out.txt").status == 0
    assert "".join((tmp_path / "out.txt").read_text().split()) == "0" * 26


def test_the_data_sheet_has_the_controls_and_each_codes_limits(tannery, tmp_path):
    assert tannery(f"verilog {CORE} --name core -o rtl").status == 0
    sheet = (tmp_path / "rtl" / "core.md").read_text()
    assert "| 6:1 | `shortened` |" in sheet
    assert "An input frame has the table's items, less `punctured`, less `shortened`." in sheet
    assert "An output frame has the table's items, less `shortened`." in sheet
    assert "| 1 | staircase-60 | 60 | 36 | 12 | 0 to 33 | 0 to 23 | 4 |" in sheet


def test_a_board_that_is_far_too_small_is_refused(tannery):
    line = "verilog dvbs2-64800-r12 --core min-sum --architecture programmable --lanes 120"
    tannery(f"{line} --board icebreaker -o rtl").assert_refused("or --architecture fixed")


@pytest.mark.parametrize(
    ("controls", "refusal"),
    [
        ("code=1,shortened=34", "up to 33 bits of staircase-60 can be shortened, not 34"),
        ("rows=2", "there is no control rows"),
        ("iterations=4", "iterations is from 0 to 3"),
        ("id=1,id=2", "id is given twice"),
        ("shortened", "NAME=NUMBER"),
    ],
)
def test_controls_that_name_nothing_are_refused(tannery, controls, refusal):
    outcome = tannery(f"verify {CORE} --controls {controls}")
    assert outcome.status == 2
    assert refusal in outcome.err.splitlines()[-1]
