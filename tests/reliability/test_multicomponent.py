"""Systems of s out of n components, against closed forms and simulation."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from cascadelib import (
    Between,
    InputError,
    cascade,
    lindley,
    mixture,
    multicomponent,
    simulate_multicomponent,
)


def assert_exact(result, failures):
    for s, failure in enumerate(failures):
        assert abs(result.system[s] - (1 - failure)) <= result.error[s] + 1e-95
        assert abs(result.failure[s] - failure) <= result.failure_error[s] + 1e-95
    exact = np.array([failures, [1 - failure for failure in failures]], float)
    np.testing.assert_allclose([result.failure, result.system], exact, rtol=1e-9, atol=1e-39)


@pytest.mark.parametrize("n", [1, 4, 12, 200, 1000])
@pytest.mark.parametrize("rate", [2**-10, 0.5, 1024])
def test_equal_exponential_components(n, rate):
    ratios = [j / (j + mp.mpf(rate)) for j in range(n, 0, -1)]
    failures = list(itertools.accumulate(ratios, lambda a, b: a * b))[::-1]
    assert_exact(multicomponent(stats.expon(), stats.expon(scale=1 / rate), n), failures)


@pytest.mark.parametrize("law", [stats.beta(0.5, 0.5), stats.cauchy(), stats.genlogistic(2)])
def test_the_stress_takes_any_rank_among_its_like(law):
    assert_exact(multicomponent(law, law, 200), [mp.mpf(s) / 201 for s in range(1, 201)])


def test_different_components():
    scales = [0.5, 0.5, 8, 1024, 2**20]
    laws = {scale: stats.expon(scale=scale) for scale in scales}

    def at_least(s):
        """Inclusion-exclusion over the sets of components that all hold."""
        return sum(
            (-1) ** (size - s) * mp.binomial(size - 1, s - 1) / (1 + mp.fsum(1 / x for x in some))
            for size in range(s, len(scales) + 1)
            for some in itertools.combinations(scales, size)
        )

    result = multicomponent([laws[scale] for scale in scales], stats.expon())
    assert_exact(result, [1 - at_least(s) for s in range(1, 6)])


def test_two_hundred_fixed_strengths():
    strengths = [j / 4 for j in range(1, 201)]
    assert_exact(multicomponent(strengths, stats.expon()), [mp.exp(-x) for x in strengths[::-1]])


def test_two_limits():
    # With u = G(y), a component holds with probability u * (1 - u).
    law = stats.gamma(2)
    both, neither = mp.beta(3, 3), 1 - 2 * mp.beta(2, 2) + mp.beta(3, 3)
    assert_exact(multicomponent(Between(law, law), law, 2), [neither, 1 - both])


def test_a_fixed_stress_gives_the_binomial():
    result = multicomponent(stats.uniform(), np.array([0.25, 0, 2]), n=3)
    expected = [stats.binom.pmf([1, 2, 3], 3, p) for p in (0.75, 1, 0)]
    np.testing.assert_allclose(result.marginal, expected, rtol=1e-12)


def test_one_out_of_n_is_a_cascade_without_attenuation():
    pair = stats.weibull_min([[1], [4]]), stats.lognorm([0.2, 0.5, 2])
    result = multicomponent(*pair, n=5)
    assert result.system.shape == result.error.shape == (2, 3, 5)
    np.testing.assert_allclose(result.failure[..., 0], cascade(*pair, 5).failure[..., -1], 1e-9)


def test_simulation_agrees():
    strengths = [Between(0.2, lindley([1, 2])), 1.5, mixture([stats.norm(1), stats.pareto(2)])]
    exact = multicomponent(strengths, stats.gamma(1.5))
    simulated = simulate_multicomponent(strengths, stats.gamma(1.5))
    assert (abs(simulated.system - exact.system) < 4 * simulated.error).all()
    np.testing.assert_allclose(simulated.marginal, exact.marginal, atol=0.01)
    np.testing.assert_allclose(simulated.failure, exact.failure, atol=0.01)


@pytest.mark.parametrize("system", [multicomponent, simulate_multicomponent])
def test_a_stress_for_each_component_is_refused(system):
    with pytest.raises(InputError, match=r"^stress is a list"):
        system(stats.norm(), [stats.norm()] * 2)
