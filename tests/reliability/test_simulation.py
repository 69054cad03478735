"""Simulation and integration as witnesses for each other."""

import numpy as np
import pytest
from scipy import stats

from cascadelib import (
    Between,
    cascade,
    generalized_exponential,
    lindley,
    mixture,
    simulate_cascade,
    simulate_standby,
    standby,
)

SHARE = np.array([0.1, 0.7])
MIXED = mixture([stats.pareto(2), stats.Normal(mu=[1, 3], sigma=1)], [SHARE, 1 - SHARE])
CASCADES = {
    "attenuated": (stats.weibull_min(4), stats.weibull_min(1), {"n": 4, "k": [[0.5], [1.2]]}),
    "two limits": (Between(lindley(3), stats.rayleigh()), lindley([1, 2]), {"n": 3, "k": 0.6}),
    "different": ([1.5, generalized_exponential(2), MIXED], MIXED, {"factors": [1, 0.5, 2]}),
    "new style": (stats.Normal(), stats.Normal(mu=[0, 1], sigma=2), {"n": 2, "k": [[1], [2]]}),
    "ties": (Between(1, 3), np.array([1, 10]), {"n": 3, "k": 0.3}),
}


def assert_agree(simulated, exact):
    assert simulated.marginal.shape == exact.marginal.shape
    assert (abs(simulated.marginal - exact.marginal) < 4 * simulated.error).all()
    np.testing.assert_allclose(simulated.failure, exact.failure, atol=0.01)
    np.testing.assert_allclose(simulated.system, exact.system, atol=0.01)


@pytest.mark.parametrize("kind", CASCADES)
def test_cascade(kind):
    strength, stress, rest = CASCADES[kind]
    assert_agree(simulate_cascade(strength, stress, **rest), cascade(strength, stress, **rest))


def test_standby():
    system = [MIXED, Between(0, lindley(1)), 2], [stats.gamma(2), stats.norm(1), MIXED]
    assert_agree(simulate_standby(*system), standby(*system))


def test_the_seed_decides_the_result():
    first, again, other = (
        simulate_cascade(stats.norm(), stats.norm(), 3, trials=1000, seed=seed).marginal.tolist()
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_the_error_is_the_scatter_between_runs():
    result = simulate_standby(stats.norm(np.zeros(1500)), stats.norm(), n=3, trials=1000)
    np.testing.assert_allclose(result.error.mean(axis=0), result.marginal.std(axis=0), rtol=0.06)


def test_an_event_never_seen_still_has_an_error():
    result = simulate_cascade(stats.norm(-20), stats.norm(), n=1, trials=1000)
    assert result.marginal == 0
    assert result.error == pytest.approx(1e-3, rel=0.01)
