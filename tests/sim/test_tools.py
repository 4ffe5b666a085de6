import sys
from pathlib import Path

import pytest

from tannery_model import ToolError
from tannery_sim.tools import cached, run_tool, workspace


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TANNERY_CACHE", str(tmp_path))


def test_a_failing_tool_leaves_its_log():
    with pytest.raises(ToolError, match="ERROR: no luck") as caught, workspace("test") as folder:
        run_tool([sys.executable, "-c", "print('fine'); exit('ERROR: no luck')"], folder / "a.log")
    assert "fine" in Path(str(caught.value).partition("; see ")[2]).read_text()


def test_of_two_runs_that_make_one_thing_the_first_wins(tmp_path):
    def slow(folder):
        (folder / "result").write_text("slow")
        cached("thing", ["key"], lambda other: (other / "result").write_text("quick"))

    assert (cached("thing", ["key"], slow) / "result").read_text() == "quick"
    assert list((tmp_path / "work").iterdir()) == []
