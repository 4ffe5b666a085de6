"""Lets the estimator of floors get by with far less work than users give it."""

import pytest

from tannery_design.floors import growth
from tannery_sim.campaigns.floors import candidates, runner, search


@pytest.fixture(autouse=True)
def _quick_floors(monkeypatch):
    monkeypatch.setattr(growth, "_LEAST_WIDTH", 2000)
    monkeypatch.setattr(candidates, "_LARGEST_GROWN", 6)
    monkeypatch.setattr(candidates, "_MOST_TRIALS", 20)
    monkeypatch.setattr(candidates, "_STOPPING_ROUNDS", 1)
    monkeypatch.setattr(search, "_PILOT_WAVES", {False: (1, 1), True: (1, 1)})
    monkeypatch.setattr(runner, "_CHECK_MICROSECONDS", 1e5)
    monkeypatch.setattr(runner, "_FEWEST_DESCENTS", 4)
    monkeypatch.setattr(runner, "_PRECISION", 3)
