import json
from pathlib import Path

import pytest

from tannery_boards import Build, Usage, VendorArea
from tannery_hdl import Resources
from tannery_model import InputError


def test_exported_verilog_verifies_until_it_is_edited(tannery):
    assert tannery("design qc --rows 3 --columns 5 --size 5 -o a.qc").status == 0
    path = Path(tannery("verilog a.qc --core gallager-b --width 2 -o out --json").json["verilog"])
    command = f"verify a.qc --width 2 --core gallager-b --count 8 --verilog {path} --json"
    result = tannery(command).json
    assert result["mismatches"] == 0
    assert result["frames"] > 30
    assert result["cycles_per_frame"] >= 14
    assert (result["worst_latency"], result["cycles_per_iteration"]) == (36, 1)

    path.write_text(path.read_text().replace("(s_axis_tdata", "(~s_axis_tdata"))
    status, out, err = tannery(command)
    assert status == 1
    assert json.loads(out)["mismatches"] >= result["frames"]
    assert "the model has" in err


def test_verify_with_given_frames_and_waves(tannery):
    Path("m.txt").write_text(f"{'0110' * 32}\n" * 3)
    result = tannery("verify gf16-64 --core encoder --frames m.txt --count 2 --waves --json").json
    assert result["mismatches"] == 0
    assert Path(result["waves"]).stat().st_size > 1000
    assert (result["worst_latency"], result["cycles_per_iteration"]) == (result["latency"], None)


@pytest.mark.parametrize(
    ("options", "family"),
    [
        ("", "ice40"),
        ("--family ecp5", "ecp5"),
        ("--board ulx3s-25f", "ecp5"),
        ("--board tang-nano-9k", "gowin"),
        ("--board icebreaker --family ice40", "ice40"),
    ],
)
def test_the_family_of_a_netlist(tannery, monkeypatch, options, family):
    def refuse(verilog, top, family):
        raise InputError(f"asked for {getattr(family, 'name', family)}")

    monkeypatch.setattr("tannery_sim.verification.verify.synthesised", refuse)
    outcome = tannery(f"verify gf16-64 --core encoder --netlist {options}")
    assert f"asked for {family}" in outcome.err


def test_a_family_that_cannot_apply_is_refused(tannery):
    command = "verify gf16-64 --core encoder --family ecp5"
    tannery(command).assert_refused("needs --netlist")
    tannery(f"{command} --netlist --board icebreaker").assert_refused("icebreaker is ice40")


def test_build(tannery):
    Path("a.txt").write_text("1 1 1\n")
    report = tannery("build a.txt --core encoder --board icebreaker -o out --json").json
    assert report == json.loads(Path("out/report.json").read_text())
    assert Path(report["bitstream"]).stat().st_size > 100_000


def test_a_missing_tool_is_named(tannery, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, _, err = tannery("verify gf16-64 --core encoder")
    assert status == 1
    assert "g++ was not found; install a C++ compiler" in err
    status, _, err = tannery(
        "build gf16-64 --core encoder --board icebreaker -o o --toolchain native"
    )
    assert status == 1
    assert "yosys was not found" in err
    assert not Path("o").exists()


def test_the_architecture_follows_the_board(tannery):
    assert tannery("design qc --rows 4 --columns 8 --size 54 -o a.qc").status == 0
    for board, architecture in [("icebreaker", "folded"), ("ulx3s-25f", "parallel")]:
        outcome = tannery(f"verilog a.qc --core gallager-b --board {board} -o out")
        assert outcome.status == 0
        assert outcome.err.startswith(f"using the {architecture} architecture\n")


def test_build_folds_a_decoder_that_turns_out_too_large(tannery, monkeypatch):
    monkeypatch.setattr("tannery_hdl.fitting.released.was_folded", lambda *_: False)
    monkeypatch.setattr("tannery_hdl.fitting.fitter.Fitter.misfit", lambda *_: None)
    board = "amaranth_boards.icestick:ICEStickPlatform"
    assert tannery("design qc --rows 3 --columns 7 --size 13 --array -o a.qc").status == 0
    outcome = tannery(f"build a.qc --core gallager-b --board {board} --width 13 -o out --json")
    assert "that does not fit; using the folded architecture" in outcome.err
    assert outcome.json["identity"]["settings"]["architecture"] == "folded"


@pytest.mark.parametrize(("option", "tried"), [("", [27, 9]), ("--lanes 27", [27])])
def test_build_takes_fewer_lanes_if_they_were_left_open(tannery, monkeypatch, option, tried):
    lanes = []

    def too_large(core, board, *_, **__):
        lanes.append(core.settings["lanes"])
        return Build(board, 27, 1, "", 1, Usage(9700, 0, 0, None, {}), None, "no room", {})

    monkeypatch.setattr("tannery_boards.fitting.build", too_large)
    # A device for which the estimate is too hopeful.
    for module in "tannery_boards", "tannery_boards.fitting":
        monkeypatch.setattr(f"{module}.resources_on", lambda _: Resources.typical(9000))
    outcome = tannery(f"build wifi-648-r12 --core min-sum --board tang-nano-9k -o out {option}")
    assert (outcome.status, lanes) == (1, tried)


def test_the_cost_of_a_core_alone(tannery):
    Path("a.txt").write_text("1 1 1\n")
    command = "build a.txt --core encoder --board icebreaker --core-only -o out"
    cost = tannery(f"{command} --no-vendors --json").json
    assert cost["synthesis_only"] == {}
    assert 10 < cost["lut4"] < 150
    assert cost["fmax_mhz"] > 12
    assert sorted(path.suffix for path in Path("out").iterdir()) == [".log", ".log"]


def test_the_areas_for_vendors_are_marked_as_synthesis_only(tannery, monkeypatch):
    area = VendorArea("Xilinx 7-series", 31, 41, 5, 18, {"LUT6": 31})
    monkeypatch.setattr("tannery_boards.place_alone", lambda *_, **__: Usage(1, 2, 3, 50.0, {}))
    monkeypatch.setattr("tannery_boards.vendor_areas", lambda *_, **__: {"xilinx": area})
    command = "build gf16-64 --core encoder --board icebreaker --core-only -o out"
    line = "Xilinx 7-series  31 LUT6, 41 FF, 5 block RAM of 18 kbit; synthesis only"
    assert line in tannery(command).out
    cost = tannery(f"{command} --json").json
    assert (cost["lut4"], cost["synthesis_only"]["xilinx"]["luts"]) == (1, 31)
