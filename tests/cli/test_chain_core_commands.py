"""Transmitters and receivers on the command line, with files of frames."""

import csv
from pathlib import Path

import numpy as np
import pytest

from links import noisy, payloads_of
from tannery_cli.choices import variant_named
from tannery_cli.core_frames import all_read_for, note_controls_of_frames
from tannery_cli.options import FrameOptions
from tannery_model import Chain, transmit, write_frames
from tannery_sim import make_core

NR, NR_KEYS = "nr-cb:bg=2,z=5", "k=48,e=120,qm=4,crc=24b"
AR4JA = "ccsds-tm:code=ar4ja-k1024-r45"


def frames_in(name):
    return np.array([list(map(int, line)) for line in Path(name).read_text().split()])


def test_code_blocks_go_through_a_simulated_transmitter(tannery):
    chain = Chain(f"{NR},{NR_KEYS}")
    write_frames("in.txt", [payloads := payloads_of(chain)])
    run = f"run {NR} --simulate --json"
    sent = tannery(f"{run} --core transmitter --controls {NR_KEYS} --frames in.txt -o sent.txt")
    assert sent.json["mismatches"] == 0
    assert (frames_in("sent.txt") == chain.encode(payloads)).all()


def test_an_unaligned_recording_gives_its_frames(tannery):
    chain = Chain(AR4JA)
    payloads = payloads_of(chain, 4)
    llrs = transmit(chain.encode(payloads), "awgn", 5, rate=chain.rate, seed=0)
    llrs[2, 200:900] *= -1
    (-llrs.ravel()[300:]).astype(np.float32).tofile("heard.f32")
    options = "--core receiver --lanes 8 --iterations 6 --simulate --json --status status.csv"
    outcome = tannery(f"run {chain.name} {options} --frames heard.f32 --raw float32 -o back.txt")
    assert (outcome.json["frames"], outcome.json["mismatches"]) == (3, 0)
    assert "1 of 3 frames failed: 2" in outcome.err
    assert (frames_in("back.txt")[::2] == payloads[1::2]).all()
    rows = csv.DictReader(Path("status.csv").read_text().splitlines())
    assert [row["frame"] + row["success"] + row["inverted"] for row in rows] == [
        "111",
        "201",
        "311",
    ]


def test_a_recording_without_room_for_a_frame_is_refused(tannery):
    write_frames("heard.npy", [np.random.default_rng(0).normal(0, 3, (1, 1300))])
    outcome = tannery(f"verify {AR4JA} --core receiver --frames heard.npy")
    assert outcome.status == 2
    assert "it has 1,300 values, and a frame with its marker 1,344" in outcome.err


@pytest.mark.parametrize(("scale", "succeeds"), [(1, False), (1 / 3, True)])
def test_symbols_at_another_level_fail_with_a_warning(tmp_path, capsys, scale, succeeds):
    chain, path = Chain("dvbs2-frame:modulation=32apsk,rate=8/9,size=short"), tmp_path / "heard.c64"
    (3 * noisy(chain.encode_symbols(payloads_of(chain, 1)), 19)).tofile(path)
    variant = variant_named(make_core("receiver", chain), "esn0=100")
    note_controls_of_frames(variant, "esn0=100")
    symbols = all_read_for(variant, FrameOptions(scale=scale), str(path))
    _, (status,) = variant.model(variant.to_items(symbols))
    told = capsys.readouterr().err
    assert (status["success"], "--scale" not in told) == (succeeds, succeeds)
    assert "at an Es/N0 of 19 dB" in told


def test_the_data_sheet_has_every_control_and_status_field(tannery):
    assert tannery(f"verilog {NR} --core receiver -o rtl").status == 0
    sheet = next(Path("rtl").glob("*.md")).read_text()
    controls = "k", "e", "qm", "rv", "ncb", "crc", "earlier", "sums", "iterations"
    for name in (*controls, "soft", "byte", "codeword", "crc_holds", "soft_bits"):
        assert f"| `{name}` |" in sheet
    assert "| `z` |" not in sheet
    assert "see below" not in sheet


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"verify {NR} --core receiver --controls k=51,e=100", "`k` must be at most"),
        (f"verify {NR} --core receiver --controls k=40,e=100,z=6", "is no such chain"),
        (f"verify {NR} --core transmitter --controls k=40,e=100,sums=1", "sums"),
        (f"verify {NR} --core receiver --controls k=40,e=100,earlier=8 --frames x", "Python"),
        (f"verify {AR4JA} --core receiver --controls restart=1 --frames x", "leave out restart"),
        (f"verify {AR4JA} --core transmitter --controls omit_marker=1,marker=yes", "contradicts"),
        (f"verify {AR4JA} --core transmitter --controls randomizer=none", "are randomiser"),
        (f"verify {NR} --core min-sum", "--core transmitter or receiver"),
        ("verilog wifi-648-r12 --core receiver -o rtl", "chain"),
        (f"prove {NR} --core transmitter", "is a chain"),
    ],
)
def test_refusals(tannery, arguments, message):
    outcome = tannery(arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err.splitlines()[-1]
