"""Seeded damage to a file of each kind gives a sound result or one line, and nothing else.

``python -m tests.fuzzing`` does the same for as long as it is told.
"""

import random

import pytest

from fuzzing.parsers import PARSERS

ROUNDS = 60


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("parser", PARSERS)
def test_damaged_files(tmp_path, parser):
    rng, refusals = random.Random(parser), 0
    for sample in PARSERS[parser]:
        good = sample.write(tmp_path)
        refusals += sum(
            sample.is_refused(tmp_path, sample.damage(good, rng)) for _ in range(ROUNDS)
        )
    assert refusals > 0
