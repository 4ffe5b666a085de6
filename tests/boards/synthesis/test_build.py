import json
import re

import pytest
from amaranth import Cat, Signal

from tannery_boards import build, place_alone
from tannery_boards.families.ecp5 import congestion
from tannery_design import builtin_code, qc_code
from tannery_hdl import FrameFormat, StreamingBlock
from tannery_model import Code, InputError
from tannery_sim import Settings, make_core

# Its clock is a differential pair, and it has a reset button.
VERSA = "amaranth_boards.versa_ecp5:VersaECP5Platform"
ICESTICK = "amaranth_boards.icestick:ICEStickPlatform"


PAIRS = Code([[1, 0, 0, 1, 1, 0], [0, 1, 1, 0, 0, 1]], circulant_size=2)
SYMBOLS = Code([[1, 2, 3, 0], [0, 1, 1, 2]], 4)


# The demo's test builds an encoder, bsqc, the peeler and min-sum.
@pytest.mark.parametrize(
    ("name", "code", "options", "board"),
    [
        ("gallager-b", PAIRS, {"iterations": 3}, VERSA),
        ("gdbf", PAIRS, {"iterations": 3}, "icebreaker"),
        ("ems", SYMBOLS, {"iterations": 2, "lanes": 1, "list_length": 2}, "icebreaker"),
    ],
    ids=["gallager-b", "gdbf", "ems"],
)
def test_decoders_pass_the_check(tmp_path, name, code, options, board):
    result = build(make_core(name, code, Settings(**options)), board, tmp_path)
    assert result.problem is None
    assert (result.checked.identity, result.checked.frames) == (True, 25)


class Sprawl(StreamingBlock):
    """Too many flip-flops for an iCEstick, with no logic for Yosys to spend its time on."""

    transform = None

    def add_logic(self, m, source, sink):
        line = Signal(1300, reset_less=True)
        m.d.sync += line.eq(Cat(source.p.data, line))
        m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
        m.d.comb += [sink.p.data.eq(line[-1]), sink.p.last.eq(source.p.last)]


def test_a_design_that_does_not_fit_says_so(tmp_path):
    (tmp_path / "top.bin").write_text("an older design")
    bit = FrameFormat(1, (("bit", 1),))
    result = build(Sprawl("sprawl", bit, bit), ICESTICK, tmp_path)
    assert f"does not fit {ICESTICK}" in result.problem
    assert "ICESTORM_LC of 1,280; use a larger board" in result.problem
    assert not json.loads((tmp_path / "report.json").read_text())["fits"]
    assert not (tmp_path / "top.bin").exists()


def test_a_design_that_misses_timing_says_so(tmp_path):
    core = make_core("encoder", Code([[1, 1, 1]]))
    result = build(core, ICESTICK, tmp_path, clock_mhz=270)
    assert "of 270; try a lower --clock" in result.problem
    assert (result.to_json()["fits"], result.bitstream) == (True, None)


def test_a_congested_design_is_spread_and_its_spacers_are_not_counted(monkeypatch, tmp_path):
    monkeypatch.setattr(congestion, "_SHORT_WIRE_LENGTH", 0)
    monkeypatch.setattr(congestion, "_EASY_DENSITY", 5)
    usage = place_alone(make_core("gallager-b", qc_code(3, 4, 5)), "ulx3s-25f", logs=tmp_path)
    log = (tmp_path / "nextpnr-ecp5.log").read_text()
    plain, spaced = map(int, re.findall(r"TRELLIS_COMB:\s+(\d+)/", log))
    assert usage.lut4 == plain < spaced - 5000
    assert usage.fmax_mhz > 25
    dense, routed = usage.attempts
    assert (dense.outcome, routed.outcome, routed.arcs_left) == ("congested", "routed", 0)
    assert routed.arcs > usage.lut4


@pytest.mark.parametrize(
    ("board", "options", "message"),
    [
        ("zynq", {}, "unknown board"),
        ("icebreaker", {"baud": 2_700_000}, "cannot make"),
        ("amaranth_boards.nothing:Board", {}, "cannot open the board"),
        ("json:JSONDecoder", {}, "not an Amaranth platform"),
        ("amaranth_boards.arty_a7:ArtyA7_35Platform", {}, "neither an iCE40 nor an ECP5"),
        ("amaranth_boards.tang_nano:TangNanoPlatform", {}, "nor a Gowin GW1N-9 or GW2A-18"),
        ("amaranth_boards.tinyfpga_bx:TinyFPGABXPlatform", {}, "has no UART"),
    ],
)
def test_bad_requests_are_refused(tmp_path, board, options, message):
    with pytest.raises(InputError, match=message):
        build(make_core("encoder", builtin_code("gf16-64")), board, tmp_path, **options)
    assert list(tmp_path.iterdir()) == []
