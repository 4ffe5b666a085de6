import numpy as np
import pytest

from tannery_design import Ensemble, erasure_threshold, exit_schedule, majority_threshold, peg_code
from tannery_design.thresholds.erasure import evolve, image_distribution
from tannery_design.thresholds.majority import Channel
from tannery_model import (
    ERASED,
    InputError,
    MajorityDecoder,
    MajorityParameters,
    SimplexDecoder,
    transmit,
)

EXAMPLE_2 = Ensemble({2: 0.72, 3: 0.21, 5: 0.06, 10: 0.01}, {4: 0.43, 5: 0.57})
BEST_THRESHOLD = Ensemble({2: 0.71, 4: 0.23, 5: 0.03, 8: 0.01, 12: 0.02}, {5: 0.32, 6: 0.68})
FAST = Ensemble({2: 0.45, 3: 0.18, 4: 0.15, 6: 0.03, 9: 0.08, 14: 0.11}, {5: 0.27, 6: 0.73})


def regular(variables, checks):
    return Ensemble({variables: 1}, {checks: 1})


@pytest.mark.parametrize(
    ("levels", "ebn0", "boundaries"), [(1, 6.08, ()), (2, 5.12, (2.34,)), (None, 5.02, None)]
)
def test_lechners_optical_thresholds(levels, ebn0, boundaries):
    found = majority_threshold(regular(7, 112), levels=levels)
    assert found.ebn0 == pytest.approx(ebn0, abs=0.01)
    assert found.boundaries == pytest.approx(boundaries, abs=0.05)


def test_more_levels_approach_soft_decisions():
    two, four, soft = (majority_threshold(regular(4, 8), levels=n).ebn0 for n in (2, 4, None))
    assert two > four >= soft > four - 0.03


@pytest.mark.parametrize(
    ("degrees", "crossover"),
    [((3, 6), 0.0395), ((4, 8), 0.0517), ((5, 10), 0.0416), ((3, 5), 0.0612), ((4, 6), 0.0748)],
)
def test_gallager_b_thresholds(degrees, crossover):
    assert majority_threshold(regular(*degrees)).crossover == pytest.approx(crossover, abs=6e-5)


def test_a_very_fine_quantiser_equals_no_quantiser():
    errors, degrees = np.array([0.01, 0.1, 0.3]), [2, 5, 30]
    fine = Channel(0.7, np.arange(0.01, 20, 0.01)).variable_errors(degrees, errors)
    assert fine == pytest.approx(Channel(0.7, None).variable_errors(degrees, errors), rel=1e-3)


def test_the_exit_schedule_decodes_just_above_the_threshold():
    code, found = peg_code(6000, {4: 1}, {8: 1}), majority_threshold(regular(4, 8), levels=2)

    def successes(ebn0):
        schedule = exit_schedule(regular(4, 8), found.ebn0 + 0.05, found.boundaries, 60)
        decoder = MajorityDecoder(code, MajorityParameters(schedule, found.boundaries, 60))
        llrs = transmit(np.zeros((50, code.n), np.uint8), "awgn", ebn0, rate=0.5, seed=0)
        return decoder.decode(llrs).success.sum()

    assert successes(found.ebn0 + 0.4) >= 48
    assert successes(found.ebn0 - 0.4) <= 2


@pytest.mark.parametrize(
    ("degrees", "q", "threshold"),
    [
        *(
            ((2, 4), q, t)
            for q, t in [(4, 0.410), (8, 0.451), (16, 0.468), (32, 0.474), (64, 0.475)]
        ),
        *(((3, 6), q, t) for q, t in [(2, 0.429), (4, 0.424), (8, 0.412)]),
    ],
)
def test_simplex_thresholds(degrees, q, threshold):
    assert erasure_threshold(regular(*degrees), q) == pytest.approx(threshold, abs=0.001)


@pytest.mark.parametrize(
    ("ensemble", "q", "by_eq_4", "exact"),
    [(EXAMPLE_2, 4, 0.478, 0.448), (BEST_THRESHOLD, 8, 0.377, 0.398), (FAST, 8, 0.434, 0.489)],
)
def test_yus_examples(ensemble, q, by_eq_4, exact):
    assert erasure_threshold(ensemble, q, "yu") == pytest.approx(by_eq_4, abs=0.001)
    assert erasure_threshold(ensemble, q) == pytest.approx(exact, abs=0.001)


def test_yus_table_1():
    printed = [0.05563, 0.16690, 0.19490, 0.14002, 0.12261, 0.13245]
    assert image_distribution({2: 0.5192, 4: 0.4808}, 8)[2:8] == pytest.approx(printed, abs=2e-5)
    stated = [0.05357, 0.16071, 0.18841, 0.13848]
    assert image_distribution({2: 0.5, 4: 0.5}, 8)[2:6] == pytest.approx(stated, abs=1e-5)


def test_density_evolution_predicts_the_decoders_iterations():
    code = peg_code(4000, {3: 1}, {6: 1}, field=8)
    frames = transmit(np.zeros((20, code.bits), np.uint8), "bec", 0.35, rate=0.5, seed=0)
    result = SimplexDecoder(code).decode(frames)
    assert ERASED not in result.words
    assert result.iterations.mean() == pytest.approx(
        len(evolve(regular(3, 6), 8, 0.35, floor=1e-3)) - 1, abs=1
    )


def test_an_unstable_ensemble_has_no_threshold():
    with pytest.raises(InputError, match="stability"):
        majority_threshold(regular(2, 4))
