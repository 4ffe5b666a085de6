import json
from pathlib import Path

import pytest

from tannery_boards import flash
from tannery_model import InputError, ToolError

FIXTURE = Path(__file__).parents[1] / "fixtures/version-1.report.json"


@pytest.fixture
def built(tmp_path, monkeypatch):
    """Makes the folder of a build, with nothing but a stand-in programmer on PATH."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def make(board, programmer=None, problem=None):
        folder = tmp_path / "my build"
        folder.mkdir()
        report = json.loads(FIXTURE.read_text()) | {"board": board, "problem": problem}
        (folder / "report.json").write_text(json.dumps(report))
        for name in ("top.bin", "top.bit"):
            (folder / name).write_text(f"{name}\n")
        for tool in ("iceprog", "openFPGALoader") if programmer else ():
            (tmp_path / tool).write_text(f"#!/bin/sh\n{programmer}\n")
            (tmp_path / tool).chmod(0o755)
        return folder

    return make


@pytest.mark.parametrize(("board", "file"), [("icebreaker", "top.bin"), ("ulx3s-85f", "top.bit")])
def test_the_programmer_gets_the_bitstream(built, capfd, board, file):
    folder = built(board, 'for last; do :; done; read text < "$last"; echo "got $text"')
    assert flash(folder) == folder / file
    assert capfd.readouterr().out == f"got {file}\n"


def test_a_missing_programmer_says_how_to_install_it(built):
    with pytest.raises(ToolError, match=r"iceprog was not found; install IceStorm"):
        flash(built("icebreaker"))


def test_a_failing_programmer(built):
    with pytest.raises(ToolError, match="is the board plugged in"):
        flash(built("ulx3s-25f", "exit 1"))


@pytest.mark.parametrize(
    ("board", "problem", "given", "message"),
    [
        ("icebreaker", "too slow", None, "made no bitstream: too slow"),
        ("icebreaker", None, "ulx3s-25f", "is for icebreaker"),
        ("mine:Board", None, None, "confirm with --board mine:Board"),
    ],
)
def test_the_wrong_build_is_refused(built, board, problem, given, message):
    with pytest.raises(InputError, match=message):
        flash(built(board, "exit 0", problem), given)
