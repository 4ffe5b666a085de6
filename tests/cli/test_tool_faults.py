"""An outside tool that fails or is interrupted leaves a message, and no file or process."""

import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

BUILD = "build a.txt --core encoder --board icebreaker --toolchain native -o out"
each_tool = pytest.mark.parametrize(
    ("tool", "line"), [("g++", "verify a.txt --core encoder"), ("yosys", BUILD)]
)


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a shell script on PATH in place of a tool, in an empty cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TANNERY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("AMARANTH_USE_YOSYS", "builtin")
    monkeypatch.delenv("CXX", raising=False)
    Path("a.txt").write_text("1 1 1\n")

    def install(tool, script):
        Path(tool).write_text(f'#!/bin/sh\n[ "$1" = --version ] && exit\n{script}\n')
        Path(tool).chmod(0o755)

    return install


@each_tool
def test_a_failing_tool_is_quoted_and_its_log_is_kept(tannery, stand_in, tool, line):
    stand_in(tool, "echo begun; echo 'fatal error: No space left on device'; exit 1")
    status, out, err = tannery(line)
    message, _, log = err.splitlines()[-1].partition("; see ")
    assert (status, out) == (1, "")
    assert message == f"tannery: {tool} failed (fatal error: No space left on device)"
    assert "begun" in Path(log).read_text()
    assert not Path("out").exists()


@each_tool
def test_ctrl_c_ends_a_tool_and_its_children(stand_in, tmp_path, tool, line):
    os.mkfifo("alive")
    stand_in(tool, f"(trap '' TERM; sleep 60) > '{tmp_path / 'alive'}' & wait")
    command = [sys.executable, "-m", "tannery_cli", *line.split()]
    # Opening the pipe waits for the tool's child, and the pipe ends only when that child has.
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process, Path("alive").open() as pipe:
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().endswith(b"tannery: interrupted\n")
        assert select.select([pipe], [], [], 20)[0]
    assert process.returncode == 130
    assert list(Path("cache/work").iterdir()) == []
    assert not Path("out").exists()
