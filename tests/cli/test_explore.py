import dataclasses
import json
from pathlib import Path

import pytest

from tannery_boards.exploration import confirm, results, search, survey
from tannery_boards.exploration.designs import EXACT
from tannery_design import builtin_code
from tannery_hdl import to_verilog
from tannery_model import read_code
from tannery_sim import Experiment, Settings, Stop, simulate

QUICK = "--fer 0.05 --json"


@pytest.fixture(autouse=True)
def _nothing_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "cache_directory", lambda: tmp_path / "cache")


def test_the_designs_are_those_that_their_commands_make(tannery, monkeypatch):
    tannery("convert qc-104 -o 'my code.alist'")
    line = f"explore 'my code.alist' --punctured 0 --board icebreaker {QUICK} --plot a.png"
    found = tannery(line).json
    best, designs = found["designs"][0], found["designs"]
    assert best["core"] == "min-sum"
    assert {"min-sum", "gallager-b"} <= {design["core"] for design in designs}
    assert all(design["estimated"] and design["lut4"] < 5280 for design in designs)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")

    command = best["command"].replace("tannery build", "verilog")
    assert "--punctured 0" in command
    assert tannery(command).status == 0
    header = next(Path("build").glob("*.md")).read_text()
    assert all(name in header for name in best["options"])

    options = {name: value for name, value in best["options"].items() if name != "buffer"}
    code = read_code("my code.alist", punctured="0")
    experiment = Experiment(code, "min-sum", "awgn", Settings.of(**options), seed=1)
    assert 0.025 < simulate(experiment, [best["ebn0"]], Stop(300)).rows[0]["fer"] < 0.1

    monkeypatch.setattr(survey, "make_core", None)
    assert tannery(line).json == found


def test_a_damaged_result_is_worked_out_again(tannery):
    line = f"explore qc-104 --board icebreaker --channel bsc --core gdbf {QUICK}"
    found = tannery(line).json
    for path in Path("cache").rglob("*.json"):
        path.write_text(path.read_text()[:20])
    assert tannery(line).json == found
    assert found["designs"][0]["ebn0"] is None


def test_limits_choose_among_the_designs(tannery):
    line = f"explore qc-104 --board ulx3s-25f --core min-sum {QUICK}"
    designs = tannery(f"{line} --max-lut4 1000 --max-latency 100").json["designs"]
    assert all(design["lut4"] <= 1000 and design["latency_us"] <= 100 for design in designs)
    assert all(design["mbps"] >= 20 for design in tannery(f"{line} --min-mbps 20").json["designs"])
    outcome = tannery(f"{line} --min-mbps 1e6")
    assert outcome.status == 1
    assert "the quickest makes" in outcome.err
    assert json.loads(outcome.out)["smallest_board"] is None


def test_a_limit_that_only_the_estimate_meets_is_left_to_confirm(tannery, monkeypatch):
    line = f"explore qc-104 --board ulx3s-25f --core min-sum {QUICK}"
    quickest = max(tannery(f"{line} --all").json["designs"], key=lambda design: design["mbps"])
    sure, expected = quickest["cautious"]["mbps"], quickest["mbps"]
    assert sure < 0.8 * expected
    table = tannery(line.replace("--json", f"--min-mbps {0.99 * sure}")).out
    assert "figures in brackets" in table

    line += f" --min-mbps {0.99 * expected}"
    outcome = tannery(line)
    assert (outcome.status, json.loads(outcome.out)["designs"]) == (1, [])
    assert "is sure to meet the limits" in outcome.err

    def as_estimated(design, *_):
        return dataclasses.replace(design, estimated=False, errors=EXACT)

    monkeypatch.setattr(search, "confirmed", as_estimated)
    assert expected in [design["mbps"] for design in tannery(f"{line} --confirm").json["designs"]]


def test_an_error_floor_is_marked_in_the_table_the_json_and_the_chart(tannery):
    line = "explore wifi-648-r12 --board icebreaker --core min-sum --max-lut4 700 --all"
    designs = tannery(f"{line} --json --plot a.svg").json["designs"]
    marked = [design["error_floor"] for design in designs]
    narrow = [design["options"].get("message_bits") == 4 for design in designs]
    assert any(marked)
    assert all(is_narrow for is_narrow, is_marked in zip(narrow, marked, strict=True) if is_marked)
    rows = tannery(line).out.splitlines()[1 : len(designs) + 1]
    assert ["*" in row for row in rows] == marked
    assert "in an error floor" in Path("a.svg").read_text()


def test_a_code_that_does_not_fit_gets_the_smallest_board(tannery):
    outcome = tannery("explore dvbs2-16200-r89 --board icebreaker --core min-sum --fer 0.25")
    assert (outcome.status, outcome.out) == (1, "")
    assert "block RAMs of 30; the smallest board that would do is tang-primer-20k" in outcome.err


def test_the_time_limit_leaves_decoders_out_and_says_so(tannery):
    line = f"explore qc-104 --board icebreaker --channel bsc {QUICK}"
    outcome = tannery(f"{line} --time-limit 1e-9")
    assert outcome.status == 1
    assert "raise --time-limit" in outcome.err
    tannery(f"{line} --core gallager-b")
    outcome = tannery(f"{line} --time-limit 1e-9")
    assert {design["core"] for design in outcome.json["designs"]} == {"gallager-b"}
    assert "min-sum --normalisation 0.75 on qc-104" in outcome.json["unfinished"]
    assert "left out" in outcome.err


def test_confirm_measures_what_was_estimated(tannery, monkeypatch):
    routed, place_alone = {}, confirm.place_alone

    def place_once(core, board):
        if (design := (to_verilog(core), board)) not in routed:
            routed[design] = place_alone(core, board)
        return routed[design]

    monkeypatch.setattr(confirm, "place_alone", place_once)
    line = f"explore ccsds-tc-128 --board icebreaker --channel bec --max-lut4 600 {QUICK}"
    (guess,), (seen,) = tannery(line).json["designs"], tannery(f"{line} --confirm").json["designs"]
    assert (guess["estimated"], seen["estimated"]) == (True, False)
    assert guess["lut4"] == pytest.approx(seen["lut4"], rel=0.2)
    assert guess["cycles"] == pytest.approx(seen["cycles"], rel=0.2)
    assert guess["bram"] == seen["bram"]
    assert guess["mhz"] != seen["mhz"]
    assert "~" in tannery(line.removesuffix("--json")).out
    assert "~" not in tannery(line.replace("--json", "--confirm")).out


def test_a_length_and_a_rate_compare_codes_and_save_the_winners(tannery):
    outcome = tannery(f"explore --length 128 --rate 1/2 --board ulx3s-25f --channel bec {QUICK}")
    assert all(name in outcome.err for name in ("ccsds-tc-128", "new-qc", "new-peg", "new-gf64"))
    named = {design["command"].split()[2] for design in outcome.json["designs"]}
    files = {str(path) for path in Path("codes").iterdir()}
    assert files
    assert files <= named
    for name in named:
        code = read_code(name) if name in files else builtin_code(name)
        assert code.rate == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "give a CODE, or else --length and --rate"),
        ("qc-104 --rate 0.5", "not both"),
        ("--length 500 --rate half", "such as 0.5 or 2/3"),
        ("--length 500 --rate 1.5", "the rate must be"),
        ("--length 500 --rate 0.5 --q 4", "--q goes with a CODE"),
        ("qc-104 -o out", "-o is for the new codes"),
        ("qc-104 --fer 2", "the target FER"),
        ("qc-104 --core ems", "ems cannot decode this code on awgn"),
        ("qc-104 --core nothing", "unknown core"),
        ("qc-104 --plot a.gif", ".png, .svg or .pdf"),
        ("qc-104 --max-lut4 0", "above 0"),
    ],
)
def test_bad_input_is_refused(tannery, options, message):
    tannery(f"explore {options} --board icebreaker").assert_refused(message)
