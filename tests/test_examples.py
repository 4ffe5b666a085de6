"""Each program in examples/ runs as a script, in an empty folder."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from tannery_design import builtin_code
from tannery_model import Encoder, read_code, transmit, write_code, write_frames

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch, capsys):
    """Runs an example, checks its exit status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments, status=0):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        try:
            runpy.run_path(str(EXAMPLES / name), run_name="__main__")
            ending = 0
        except SystemExit as exit_:
            ending = exit_.code
        out, err = capsys.readouterr()
        assert ending == status, err
        return out + err

    return run


def test_beidou_without_files(example):
    assert "64 of 64 messages recovered" in example("beidou.py")
    assert "absent.txt: cannot be read" in example("beidou.py", "absent.txt", status=2)


def test_beidou_with_a_matrix_and_frames(example):
    code = builtin_code("gf64-96")
    write_code(code, "matrix.alist")
    llrs = transmit(Encoder(code).encode([0, 1, 1] * 96), "awgn", 3, rate=code.rate, seed=0)
    write_frames("frames.txt", [llrs, np.random.default_rng(0).normal(size=llrs.shape)])
    printed = example("beidou.py", "matrix.alist", "frames.txt", status=1)
    assert printed.split() == ["011" * 96, "failed"]


@pytest.mark.parametrize("signal", ["b1c_200_100", "b2a_96_48"])
def test_beidou_with_the_standards_own(example, reference, signal):
    matrix, frame = (reference / "beidou" / f"{signal}.{ending}" for ending in ("txt", "frame"))
    word = frame.read_text().strip()
    assert example("beidou.py", matrix, frame).strip() == word[: len(word) // 2]


def test_a_b1c_subframe_comes_back_in_the_model_and_the_core(example):
    printed = example("b1c_subframe.py")
    assert re.search(r"1\d\d of 1200 bits arrive wrong", printed)
    assert printed.count("week 1000, hour 42, CRC right") == 2


def test_a_real_b1c_subframe(example, reference):
    frame = reference / "beidou" / "b1c_200_100.frame"
    assert example("b1c_subframe.py", frame).count("CRC right") == 2
    assert "CRC right" not in example("b1c_subframe.py", "--ebn0", -3, "--no-core", status=1)


def test_a_designed_code_goes_through_both_cores(example):
    assert "8 of 8 messages came back" in example("design_to_cores.py", "out")
    assert len(list(Path("out").glob("*_tb.v"))) == 2


def test_cores_in_a_design_of_ones_own(example):
    printed = example("own_design.py")
    assert "bits flipped on the wire: 2\nsuccess: 1" in printed
    assert "message bits wrong: 0" in printed


def test_a_wifi_frame_comes_back_through_both_cores(example):
    printed = example("wifi_frame.py")
    assert re.search(r"[1-9]\d of 648 bits arrive wrong\nsuccess: 1", printed)
    assert "A parity check a day keeps errors away." in printed


def test_a_dvbs2_link_follows_its_signal(example):
    printed = example("dvbs2_link.py")
    assert printed.count("bits right") == 8
    assert len(set(re.findall(r"modulation=\w+", printed))) == 3


def test_a_transport_block_needs_its_retransmission(example):
    printed = example("nr_harq.py")
    assert re.search(
        r"rv 0.*[0-3] of 4 blocks pass.*\nrv 2.*4 of 4.*\nthe transport block is right", printed
    )


def test_a_transport_block_comes_back_through_the_5g_cores(example):
    printed = example("nr_cores.py", "--bits", 240)
    assert "rv 0: 0 of 1 blocks pass\nrv 2: 1 of 1" in printed
    assert "the transport block is right" in printed


def test_design_to_bitstream(example):
    printed = example("design_to_bitstream.py", "out")
    assert re.search(r"simulated: [1-9]\d+ frames, 0 mismatches", printed)
    assert read_code("out/code.tannery").fingerprint in next(Path("out").glob("*.v")).read_text()
    assert bytes.fromhex("7eaa997e") in Path("out/top.bin").read_bytes()[:200]
