"""Chains and symbols on the command line."""

import csv
from pathlib import Path

import numpy as np
import pytest

from links import llrs_of, noisy, payloads_of, random_bits
from tannery_model import Chain, write_frames

NR = "nr-tb:a=200,rate=0.4,g=600,qm=4"
AR4JA = "ccsds-tm:code=ar4ja-k1024-r12"


def lines(bits):
    return "".join("".join(map(str, row)) + "\n" for row in bits)


def column(name):
    return [int(row[name]) for row in csv.DictReader(Path("status.csv").read_text().splitlines())]


@pytest.mark.parametrize(
    ("name", "length", "options", "esn0"),
    [
        (NR, 200, "", 9),
        (f"{NR},rv=0+2", 200, "", 5),
        ("dvbs2-frame:modulation=8psk,rate=3/5,size=short", 9552, "", 7),
        ("wifi-packet:octets=100,rate=3/4,cbps=208", 816, "--modulation 16qam", 13),
        (AR4JA, 1024, "--modulation qpsk", 3),
        ("wifi-648-r12 --shortened 0-4", 319, "--modulation 8psk", 8),
        ("gf16-64 --bit-order lsb", 128, "--modulation 16qam", 10),
    ],
)
def test_symbols_come_back_through_noise_at_any_gain(tannery, name, length, options, esn0):
    payloads = random_bits(5, length)
    write_frames("in.txt", [payloads])
    assert tannery(f"encode {name} in.txt --symbols {options} -o sent.npy").status == 0
    (40 * noisy(np.load("sent.npy"), esn0)).tofile("heard.c64")
    command = f"decode {name} heard.c64 --symbols {options} --message --decoder"
    command += " ems" if "gf" in name else " min-sum"
    estimated, given = tannery(command), tannery(f"{command} --esn0 {esn0} --demapping max-log")
    assert (estimated.status, estimated.out) == (0, lines(payloads))
    assert float(estimated.err.split()[3]) == pytest.approx(esn0, abs=2.5)
    assert given == (0, lines(payloads), "")


def test_any_stage_can_be_written(tannery):
    chain = Chain(NR)
    write_frames("in.txt", [payloads := payloads_of(chain)])
    assert tannery(f"encode {NR} in.txt -o sent.txt").status == 0
    stages = tannery(f"info {NR} --json").json["stages"]
    assert [stage["name"] for stage in stages] == [
        "payload",
        "crc",
        "segmented",
        "ldpc",
        "matched",
        "sent",
    ]
    for stage in stages:
        bits = chain.encode(payloads, stage["name"])
        assert bits.shape[1] == stage["bits"]
        assert tannery(f"encode {NR} in.txt --stage {stage['name']}").out == lines(bits)
    command = f"decode {NR} sent.txt --decoder min-sum --stage"
    assert tannery(f"{command} crc").out == lines(chain.encode(payloads, "crc"))
    assert tannery(f"{command} matched -o soft.npy").status == 0
    assert np.array_equal(np.load("soft.npy") < 0, chain.encode(payloads, "matched"))


def test_failures_are_named_and_the_other_sign_is_advised(tannery):
    chain = Chain(f"{NR},rv=0+2")
    llrs = llrs_of(chain.encode(payloads_of(chain)), 0)
    llrs[1, :600], llrs[2] = 0, 0
    llrs[1, :200] = llrs_of(chain.encode(payloads_of(chain)), 0)[1, :200]
    llrs.tofile("soft.f32")
    command = f"decode {chain.name} soft.f32 --raw float32 --decoder min-sum --status status.csv"
    outcome = tannery(command)
    assert (outcome.status, outcome.err) == (1, "1 of 3 frames carry too little information: 3\n")
    assert (column("success"), column("transmissions")) == ([1, 1, 0], [1, 2, 2])
    assert "leave out --invert" in tannery(f"{command} --invert").err


def test_a_recording_is_searched_for_its_frames(tannery):
    chain = Chain(AR4JA)
    frames = -llrs_of(chain.encode(payloads := payloads_of(chain, 6)), 1)
    np.delete(frames, 2 * 2112 + 900)[700:-5].round().astype(np.int8).tofile("soft.i8")
    outcome = tannery(f"decode {AR4JA} soft.i8 --raw int8 --decoder min-sum --status status.csv")
    assert outcome.status == 1
    assert outcome.out.split()[::2] == lines(payloads[[1, 3]]).split()
    assert (column("success"), column("offset")) == ([1, 0, 1, 1], [1412, 3524, 5635, 7747])
    for remark in (
        "1,412 bits before",
        "4 of 4 frames had the other",
        "frame 3 begins 1 bit early",
    ):
        assert remark in outcome.err
    other = tannery("decode ccsds-tm:code=c2 soft.i8 --raw int8 --decoder min-sum")
    assert (other.status, other.out) == (1, "")
    assert "no frame of ccsds-tm:code=c2 was found" in other.err


def test_frames_that_are_missing_are_failures(tannery):
    chain = Chain(AR4JA)
    frames = llrs_of(chain.encode(payloads_of(chain, 24)), 1)
    frames[2:22] = 0
    frames.tofile("soft.f32")
    outcome = tannery(f"decode {AR4JA} soft.f32 --raw float32 --decoder min-sum")
    assert (outcome.status, len(outcome.out.split())) == (1, 4)
    assert "20 frames are missing" in outcome.err
    other = tannery(f"decode {AR4JA},randomiser=none soft.f32 --raw float32 --decoder min-sum")
    assert "check the keys code and randomiser" in other.err


@pytest.mark.parametrize(("name", "symbols"), [(NR, 150), ("qc-104 --modulation qpsk", 52)])
def test_a_bare_carrier_draws_a_warning(tannery, name, symbols):
    noisy(np.full(3 * symbols, 0.32 + 0.32j), 30).tofile("carrier.c64")
    outcome = tannery(f"decode {name} carrier.c64 --symbols --decoder min-sum")
    assert "frame 1 succeeds with a codeword of all zeros" in outcome.err


def test_codes_lists_the_families_and_their_keys(tannery):
    families = tannery("codes --json").json["chains"]
    assert [family["name"] for family in families] == [
        "nr-tb",
        "nr-cb",
        "dvbs2-frame",
        "ccsds-tm",
        "wifi-packet",
    ]
    assert "255, 131071 or none; by default 255" in tannery("codes ccsds-tm").out
    tannery("codes dvbs2-fram").assert_refused("nearest: dvbs2-frame")


def test_simulate_takes_es_n0_of_the_chains_own_symbols(tannery):
    command = f"simulate {NR},rv=0+2 --decoder min-sum --channel awgn --esn0 --at 3 --frames 100"
    report = tannery(f"{command} --json").json
    assert (report["modulation"], report["points"][0]["esn0"]) == ("16qam", pytest.approx(3))
    assert "FER after 2" in tannery(f"{command} --save a.json").out
    points = tannery("resume a.json --esn0 --at 4 --json").json["points"]
    assert [point["esn0"] for point in points] == pytest.approx([3, 4])


SIMULATE = "--decoder min-sum --at 0.1 --channel"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"info {NR},layer=2", "nearest: layers"),
        (f"info {NR} --punctured 1", "is for codes"),
        (f"verilog {NR} --core encoder -o out", "--core transmitter or receiver"),
        (f"encode {NR} in.txt --stage match", "nearest: matched"),
        (f"encode {NR} in.txt --symbols --modulation qpsk", "is sent as 16qam"),
        (f"encode {NR} in.txt --symbols -o out.txt", "another ending"),
        (f"encode {NR} in.txt", "200 bits, not 55"),
        ("encode qc-104 in.txt --modulation qpsk", "goes with --symbols"),
        ("encode qc-104 in.txt --symbols --modulation qam16", "nearest: 16qam"),
        ("encode qc-104 in.txt --stage sent", "only a chain"),
        ("decode qc-104 in.txt --decoder bp --esn0 3", "goes with --symbols"),
        ("decode qc-104 in.txt --decoder bp --symbols --raw int8", ".npy or complex64"),
        ("decode qc-104 in.txt --decoder peel --symbols", "corrects no errors"),
        (f"decode {AR4JA} in.txt --decoder bp", "too few bits or LLRs for a frame"),
        (f"decode {NR} in.txt --decoder ems", "is binary"),
        (f"simulate qc-104 {SIMULATE} bsc --modulation qpsk", "awgn or rayleigh"),
        (f"simulate qc-104 {SIMULATE} awgn --modulation 16qam --codewords zero", "may flatter"),
        (f"simulate qc-104 {SIMULATE} awgn --modulation qpsk --metrics symbols", "over GF(q)"),
        (f"simulate qc-104 {SIMULATE} rayleigh --port simulated", "tester's channels"),
        (f"simulate {NR} {SIMULATE} awgn --codewords zero", "random payloads"),
        (
            "simulate gf16-64 --decoder ems --at 3 --channel awgn --modulation qpsk --keep a",
            "--metrics bits",
        ),
    ],
)
def test_what_makes_no_sense_is_refused(tannery, line, message):
    Path("in.txt").write_text("01" * 27 + "1\n")
    tannery(line).assert_refused(message)
