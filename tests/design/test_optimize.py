import numpy as np
import pytest

from tannery_design import (
    Ensemble,
    erasure_threshold,
    iterations_to,
    majority_threshold,
    optimize_convergence,
    optimize_majority,
    optimize_threshold,
    peg_code,
)
from tannery_model import InputError, SimplexDecoder, transmit

PUBLISHED = Ensemble({2: 0.71, 4: 0.23, 5: 0.03, 8: 0.01, 12: 0.02}, {5: 0.32, 6: 0.68})


@pytest.mark.parametrize(
    ("levels", "check_degree", "ebn0"), [(1, 15, 3.67), (2, 14, 2.69), (None, 12, 2.30)]
)
def test_lechners_optimised_thresholds(levels, check_degree, ebn0):
    ensemble, found = optimize_majority(0.5, levels=levels, check_degree=check_degree)
    assert found.ebn0 == pytest.approx(ebn0, abs=0.02)
    assert ensemble.rate == pytest.approx(0.5, abs=2e-4)
    two, three = (ensemble.variables.get(degree, 0) for degree in (2, 3))
    assert (two + 2 * found.crossover * three) * (check_degree - 1) < 1
    assert 3 * two + 4 * three <= 6 / check_degree + 1e-5
    assert levels != 2 or found.boundaries == pytest.approx((1.95,), abs=0.1)


def test_the_search_for_a_check_degree():
    _, found = optimize_majority(0.75, max_degree=12)
    others = [optimize_majority(0.75, max_degree=12, check_degree=d)[1].ebn0 for d in (18, 24, 32)]
    assert found.ebn0 <= min(others) + 0.002
    assert found.ebn0 < majority_threshold(Ensemble({4: 1}, {16: 1})).ebn0


def test_a_threshold_near_capacity():
    ensemble = optimize_threshold(0.5, 4, max_degree=10)
    assert ensemble.rate >= 0.4999
    assert 0.48 < erasure_threshold(ensemble, 4) < 0.5


@pytest.mark.parametrize("recursion", ["exact", "yu"])
def test_convergence_gains_at_the_same_rate(recursion):
    fast = optimize_convergence(PUBLISHED, 8, 0.34, recursion=recursion)
    assert fast.rate >= PUBLISHED.rate - 1e-4
    before, after = (iterations_to(e, 8, 0.34, recursion=recursion) for e in (PUBLISHED, fast))
    assert after < 0.95 * before


def test_a_little_rate_buys_a_quarter_of_the_iterations():
    def iterations(ensemble):
        code = peg_code(3334, ensemble.variables, ensemble.checks, field=8)
        frames = transmit(np.zeros((50, code.bits), np.uint8), "bec", 0.3, rate=0.5, seed=0)
        result = SimplexDecoder(code).decode(frames)
        assert result.success.mean() > 0.9
        return result.iterations.mean()

    fast = optimize_convergence(PUBLISHED, 8, 0.3, rate=0.55)
    assert iterations(fast) < 0.74 * iterations(PUBLISHED)


def test_impossible_requests_get_a_reason():
    with pytest.raises(InputError, match=r"threshold is 0\.397"):
        optimize_convergence(PUBLISHED, 8, 0.45)
    with pytest.raises(InputError, match="mean variable degree of 3"):
        optimize_majority(0.5, check_degree=6)
