import json
from pathlib import Path


def test_exported_verilog_verifies_until_it_is_edited(tannery):
    path = Path(tannery("verilog qc-104 --core gallager-b -o out --json").json["verilog"])
    command = f"verify qc-104 --core gallager-b --count 8 --verilog {path} --json"
    result = tannery(command).json
    assert result["mismatches"] == 0
    assert result["frames"] > 30
    assert result["cycles_per_frame"] >= 14

    path.write_text(path.read_text().replace("assign m_axis_tdata = ", "assign m_axis_tdata = ~"))
    status, out, err = tannery(command)
    assert status == 1
    assert json.loads(out)["mismatches"] == result["frames"]
    assert "the model has" in err


def test_verify_with_given_frames_and_waves(tannery):
    Path("m.txt").write_text(f"{'0110' * 32}\n" * 3)
    result = tannery("verify gf16-64 --core encoder --frames m.txt --count 2 --waves --json").json
    assert result["mismatches"] == 0
    assert Path(result["waves"]).stat().st_size > 1000


def test_build(tannery):
    report = tannery("build gf16-64 --core encoder --board icebreaker -o out --json").json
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
