import re
import shutil
import sys

import numpy as np
import pytest

from tannery_design import builtin_code, qc_code
from tannery_hdl import to_verilog
from tannery_model import ERASED, InputError, ToolError, read_code
from tannery_sim import Settings, make_core, verify
from tannery_sim.verification.given import check_given
from tannery_sim.verification.simulators import run_verilator

CASES = [
    ("gf16-64", "peeler", Settings()),
    ("gf64-96", "encoder", Settings()),
    ("qc-104", "gallager-b", Settings()),
    ("qc-104", "bsqc", Settings(width=104)),
    ("qc-104", "majority", Settings(levels=3, count_delay=1, width=5)),
    ("qc-104", "bsqc", Settings(architecture="folded", width=8)),
    ("qc-104", "encoder", Settings(architecture="wide")),
    ("nr-bg2-z4", "encoder", Settings(architecture="block")),
    ("qc-104", "gdbf", Settings(architecture="folded", iterations=12)),
]


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
@pytest.mark.parametrize(("code", "name", "settings"), CASES)
def test_cores_match_the_model(code, name, settings, simulator):
    if simulator == "icarus" and not shutil.which("iverilog"):
        pytest.skip("Icarus is not installed; the same case runs under Verilator")
    core = make_core(name, builtin_code(code), settings)
    result = verify(core, count=16, simulator=simulator)
    assert result.problems == []
    assert name == "encoder" or 0 < result.failed_frames < result.frames
    assert result.latency <= result.worst_latency <= core.max_latency
    assert (result.cycles_per_iteration is None) == (name in ("encoder", "peeler"))


@pytest.mark.parametrize("name", ["encoder", "gallager-b", "bsqc"])
def test_the_ccsds_code(reference, name):
    core = make_core(name, read_code(reference / "binary/CCSDS_64_128.alist"))
    assert verify(core, count=16).problems == []


@pytest.mark.parametrize("matrix", ["WIMAX_288_576", "WIFI_540_648"])
@pytest.mark.parametrize(("name", "architecture"), [("bsqc", "folded"), ("encoder", "wide")])
def test_the_block_cores_on_standard_codes(reference, matrix, name, architecture):
    code = read_code(reference / f"binary/{matrix}.alist")
    assert (
        verify(make_core(name, code, Settings(architecture=architecture)), count=8).problems == []
    )


def test_the_tester_matches_its_model():
    core = make_core("bsqc", qc_code(3, 5, 5), Settings(tester=True))
    assert verify(core, count=4).problems == []


@pytest.mark.parametrize(("family", "block_ram"), [(None, "SB_RAM40_4K #"), ("ecp5", "DP16KD #")])
def test_the_synthesised_netlist_matches_the_model(monkeypatch, family, block_ram):
    module, seen = sys.modules[verify.__module__], []
    synthesised = module.synthesised
    monkeypatch.setattr(module, "synthesised", lambda *a: seen.append(synthesised(*a)) or seen[0])
    core = make_core("encoder", qc_code(3, 6, 31))
    assert verify(core, count=4, netlist=True, family=family).problems == []
    assert block_ram in seen[0].rpartition("`timescale")[2]


@pytest.mark.parametrize(("code", "name", "settings"), CASES)
def test_the_verilog_passes_lint_by_its_own_waivers(tmp_path, code, name, settings):
    def lint(verilog):
        (tmp_path / "core.v").write_text(verilog)
        run_verilator(["--lint-only", "-Wall", "core.v"], tmp_path / "lint.log")

    verilog = to_verilog(make_core(name, builtin_code(code), settings))
    lint(verilog)
    with pytest.raises(ToolError):
        lint(verilog.replace("endmodule", "wire floating; wire copy = floating; endmodule", 1))


@pytest.mark.parametrize("name", ["b1c_200_100", "b2a_96_48"])
def test_the_core_encodes_real_beidou_frames(reference, name):
    frame = np.array(
        [[int(bit) for bit in (reference / f"beidou/{name}.frame").read_text().strip()]]
    )
    message = frame[:, : frame.size // 2]
    core = make_core("encoder", read_code(reference / f"beidou/{name}.txt"))
    assert np.array_equal(core.to_bits(core.model(core.to_items(message))[0]), frame)
    assert verify(core, frames=message, count=8).problems == []


def test_the_peeler_on_a_real_beidou_frame(reference):
    frame = np.array(
        [int(bit) for bit in (reference / "beidou/b1c_200_100.frame").read_text().strip()]
    )
    order = np.random.default_rng(0).permutation(1200)
    frames = np.where([order < 480, order < 600], ERASED, frame)
    core = make_core("peeler", read_code(reference / "beidou/b1c_200_100.txt"))
    words, (whole, stalled) = core.model(core.to_items(frames))
    assert np.array_equal(core.to_bits(words)[0], frame)
    assert (whole["success"], stalled["stalled"]) == (1, 1)
    assert verify(core, frames=frames, count=1).problems == []


def test_a_wrong_gate_is_found():
    core = make_core("gallager-b", builtin_code("qc-104"))
    verilog, planted = re.subn(r"(assign against__2 = [^;]*) \^ ", r"\1 | ", to_verilog(core))
    assert planted
    assert "the model has" in verify(core, verilog=verilog, count=8).problems[0]


def test_a_family_needs_a_netlist():
    with pytest.raises(InputError, match="needs netlist"):
        verify(make_core("encoder", builtin_code("gf16-64")), family="ecp5")


def test_waves(tmp_path):
    verify(make_core("encoder", builtin_code("gf16-64")), count=2, waves=tmp_path / "a.vcd")
    trace = (tmp_path / "a.vcd").read_text()
    assert "m_axis_tdata" in trace
    assert trace.count("\n#") > 1000


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("module mine(", "module yours(", "no module mine; give --name yours"),
        ("m_axis_tuser", "status", "no port m_axis_tuser"),
        ("module mine(", '`include "core.v"\nmodule mine(', "its own --verilog"),
    ],
)
def test_slips_in_given_verilog_are_named(old, new, message):
    core = make_core("encoder", builtin_code("gf16-64"))
    with pytest.raises(InputError, match=message):
        verify(core, verilog=to_verilog(core, "mine").replace(old, new), name="mine")


def test_verilog_for_other_settings_draws_a_warning(recwarn):
    two, three = (make_core("gallager-b", qc_code(3, 5, 5), Settings(iterations=n)) for n in (2, 3))
    check_given(to_verilog(two, "mine"), two, "mine")
    assert not recwarn
    with pytest.warns(UserWarning, match="lacks 'iterations = 3'"):
        check_given(to_verilog(two, "mine"), three, "mine")


def test_without_the_contract_only_the_noisy_frames_are_run_and_still_compared():
    core = make_core("gallager-b", builtin_code("qc-104"))
    result = verify(core, count=5, contract=False)
    assert (result.frames, result.mismatches) == (5, 0)
    faulty = to_verilog(core).replace("(s_axis_tlast)", "(1'b1)", 1)
    assert verify(core, count=5, contract=False, verilog=faulty).mismatches
