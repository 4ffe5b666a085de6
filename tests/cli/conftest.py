import json
import shlex
from typing import NamedTuple

import pytest

from tannery_cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def assert_refused(self, message):
        assert (self.status, self.out) == (2, "")
        assert self.err.count("\n") == 1
        assert message in self.err


@pytest.fixture
def tannery(tmp_path, monkeypatch, capfd):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(shlex.split(line))
        return Outcome(status, *capfd.readouterr())

    return run
