"""Matrices and frames that others made."""

import pytest

from tannery_model.formats import read_code, read_frames

SIZES = {
    "binary/CCSDS_64_128.alist": (128, 64, 2),
    "binary/WIMAX_288_576.alist": (576, 288, 2),
    "binary/WIFI_540_648.alist": (648, 540, 2),
    "binary/MACKAY_504_1008.alist": (1008, 504, 2),
    "binary/10GBPS-ETHERNET_1723_2048.alist": (2048, 1723, 2),
    "binary/Peeling_PureIRA_2400_3000.alist": (3000, 2400, 2),
    "binary/AR4JA_4096_8192.qc": (10240, 4096, 2),
    "nonbinary/N96_K48_GF64.txt": (16, 8, 64),
    "nonbinary/N512_K256_GF256.txt": (64, 32, 256),
    "nonbinary/N576_K288_GF64.txt": (96, 48, 64),
    "nonbinary/N576_K480_GF64.txt": (96, 80, 64),
    "nonbinary/N64800_K48600_GF256.txt": (8100, 6075, 256),
    "nonbinary/simulate2x7x592GF_64.alist": (160, 80, 64),
    "beidou/b1c_200_100.txt": (200, 100, 64),
    "beidou/b2a_96_48.txt": (96, 48, 64),
}


@pytest.mark.parametrize("name", SIZES)
def test_sizes(reference, name):
    code = read_code(reference / name)
    assert (code.n, code.k, code.q) == SIZES[name]


def test_ar4ja_is_punctured_to_half_rate(reference):
    code = read_code(reference / "binary/AR4JA_4096_8192.qc")
    assert (code.circulant_size, code.punctured) == (512, tuple(range(8192, 10240)))


def test_three_spellings_are_one_code(reference, refusal):
    rows = read_code(reference / "nonbinary/N96_K48_GF64.txt")
    assert read_code(reference / "nonbinary/N96_K48_GF64.blocks") == rows
    full = reference / "nonbinary/LDPC_N16_K8_GF64_exp.alist"
    assert read_code(full, labels="exponent") == rows
    assert "--labels" in refusal(full)


@pytest.mark.parametrize("name", ["b1c_200_100", "b2a_96_48"])
def test_beidou_frames_are_codewords(reference, name):
    code = read_code(reference / "beidou" / f"{name}.txt")
    (frames,) = read_frames(reference / "beidou" / f"{name}.frame", [code.bits])
    assert frames.any()
    assert not code.syndrome(code.field.to_symbols(frames)).any()
