import json

import numpy as np
import pytest
from scipy import sparse

from tannery_boards import build
from tannery_design import builtin_code, qc_code
from tannery_model import Code, InputError, read_code
from tannery_sim import make_core

ICE40_PREAMBLE, ECP5_PREAMBLE = bytes.fromhex("7eaa997e"), bytes.fromhex("ffffbdb3")


@pytest.mark.parametrize(
    ("code", "name", "board", "preamble"),
    [
        (lambda: builtin_code("gf64-96"), "encoder", "icebreaker", ICE40_PREAMBLE),
        (lambda: qc_code(3, 5, 5), "bsqc", "ulx3s-25f", ECP5_PREAMBLE),
    ],
    ids=["ice40", "ecp5"],
)
def test_a_real_bitstream(tmp_path, code, name, board, preamble):
    result = build(make_core(name, code()), board, tmp_path / "my build é")
    report = json.loads((tmp_path / "my build é/report.json").read_text())
    assert report == result.to_json()
    assert preamble in result.bitstream.read_bytes()[:200]
    assert report["timing_met"]
    assert report["fmax_mhz"] >= report["clock_mhz"]
    assert min(report["lut4"], report["ff"]) > 200
    assert report["bram"] >= 1


def test_the_beidou_encoder_takes_under_600_luts(reference, tmp_path):
    core = make_core("encoder", read_code(reference / "beidou/b1c_200_100.txt"))
    result = build(core, "icebreaker", tmp_path)
    assert result.problem is None
    assert result.usage.lut4 <= 600


def test_a_design_that_does_not_fit_says_so(tmp_path):
    steps = sparse.eye_array(1500) + sparse.eye_array(1500, k=-1)
    code = Code(sparse.hstack([sparse.kron(sparse.eye_array(1500), np.ones((1, 2))), steps]), 256)
    (tmp_path / "top.bin").write_text("an older design")
    result = build(make_core("encoder", code), "icebreaker", tmp_path)
    assert "does not fit icebreaker" in result.problem
    assert "ICESTORM_RAM of 30; use a larger board" in result.problem
    assert not json.loads((tmp_path / "report.json").read_text())["fits"]
    assert not (tmp_path / "top.bin").exists()


@pytest.mark.parametrize(
    ("board", "options", "message"),
    [("zynq", {}, "unknown board"), ("icebreaker", {"baud": 2_700_000}, "cannot make")],
)
def test_bad_requests_are_refused(tmp_path, board, options, message):
    with pytest.raises(InputError, match=message):
        build(make_core("encoder", builtin_code("gf16-64")), board, tmp_path, **options)
    assert list(tmp_path.iterdir()) == []
