"""`verilog`, `build`, `explore` and Python get one answer to what fits."""

import pytest

import tannery
from tannery_hdl.export.ports import ports
from tannery_hdl.fitting import fitter
from tannery_hdl.fitting.fitter import Fitter

LARGE = tannery.resources_on("ulx3s-85f")


@pytest.mark.parametrize("board", tannery.BOARDS)
def test_a_boards_luts_stand_for_the_board(board):
    assert tannery.Resources.typical(tannery.lut4_on(board)) == tannery.resources_on(board)


def test_lut4_picks_the_lanes_that_build_does():
    code = tannery.builtin_code("wifi-648-r12")
    core = tannery.make_core("min-sum", code, lut4=tannery.lut4_on("tang-nano-9k"))
    assert core.settings["lanes"] == 9


def test_a_core_that_would_hardly_route_is_folded_and_keeps_its_ports():
    code = tannery.builtin_code("qc-1296")
    core = tannery.make_core("gallager-b", code, device=LARGE)
    parallel = tannery.make_core("gallager-b", code, tannery.Settings(architecture="parallel"))
    assert core.settings["architecture"] == "folded"
    assert ports(core) == ports(parallel)
    assert Fitter(LARGE).misfit(core) is None
    assert "5,184 long wires of 3,200" in Fitter(LARGE).misfit(parallel).words


def test_small_shifts_keep_wires_short():
    code = tannery.qc_code(4, 8, 162, max_shift=30)
    assert tannery.make_core("gallager-b", code, device=LARGE).architecture == "parallel"


def test_the_one_limit_moves_every_choice_and_no_port(monkeypatch):
    device = tannery.resources_on("ulx3s-25f")
    names = ("min-sum", "wifi-648-r12"), ("gdbf", "qc-104"), ("ems", "gf16-64")

    def defaults():
        return [tannery.make_core(n, tannery.builtin_code(c), device=device) for n, c in names]

    roomy = defaults()
    monkeypatch.setattr(fitter, "_FULLEST", 0.03)
    for before, after in zip(roomy, defaults(), strict=True):
        assert Fitter(device).misfit(before)
        assert Fitter(device).model.area(after).lut4 < Fitter(device).model.area(before).lut4
        assert ports(after) == ports(before)


def test_lanes_that_change_the_bits_are_kept(monkeypatch):
    code, device = tannery.builtin_code("ccsds-tc-128"), tannery.resources_on("ulx3s-25f")
    monkeypatch.setattr(fitter, "_FULLEST", 0.03)
    assert tannery.make_core("min-sum", code, device=device).settings["lanes"] == 16


def test_python_has_the_second_try_too(monkeypatch, tmp_path):
    tried, notes = [], []

    def too_large(core, board, *_, **__):
        tried.append(core.architecture)
        usage = tannery.Usage(9700, 0, 0, None, {})
        return tannery.Build(board, 12, 1, "", 1, usage, None, "no room", {})

    monkeypatch.setattr("tannery_boards.fitting.build", too_large)
    code = tannery.builtin_code("qc-104")
    tannery.build_to_fit("gallager-b", code, "icebreaker", tmp_path, on_retry=notes.append)
    assert tried == ["parallel", "folded"]
    assert notes == ["that does not fit; using the folded architecture"]
