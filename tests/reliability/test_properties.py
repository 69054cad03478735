"""What must hold for any system."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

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

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=30)

FAMILIES = {
    "weibull": lambda a, unit: stats.weibull_min(a, scale=unit),
    "gamma": lambda a, unit: stats.gamma(a, scale=unit),
    "normal": lambda a, unit: stats.norm(a * unit, unit),
    "pareto": lambda a, unit: stats.pareto(a, scale=unit),
    "beta": lambda a, unit: stats.beta(a, 1 / a, scale=3 * unit),
    "cauchy": lambda a, unit: stats.cauchy(a * unit, unit),
    "tabulated": lambda a, unit: stats.genlogistic(a, scale=unit),
    "lindley": lambda a, unit: lindley(a, scale=unit),
    "mixture": lambda a, unit: mixture(
        [generalized_exponential(a, scale=unit), stats.norm(9 * unit, unit / 50)], [0.9, 0.1]
    ),
}
families = st.sampled_from(sorted(FAMILIES)).map(FAMILIES.get)
shapes, ks, counts = st.floats(0.3, 6), st.floats(0.2, 2), st.integers(1, 5)


@seeded
@given(families, families, families, shapes, shapes, ks, counts, st.booleans())
def test_results_agree_with_the_simulated_system(strength, lower, stress, a, b, k, n, two_limits):
    own = Between(lower(b, 0.3), strength(a, 1)) if two_limits else strength(a, 1)
    for exact, simulate in (cascade, simulate_cascade), (standby, simulate_standby):
        result = exact(own, stress(b, 1), n, k)
        simulated = simulate(own, stress(b, 1), n, k, trials=20_000)
        assert (abs(result.marginal - simulated.marginal) <= 5 * simulated.error).all()


@seeded
@given(families, families, shapes, shapes, ks, st.integers(-9, 9))
def test_a_change_of_unit_changes_nothing(strength, stress, a, b, k, exponent):
    plain, scaled = (cascade(strength(a, 1.5 * u), stress(b, u), 3, k) for u in (1, 10.0**exponent))
    np.testing.assert_allclose(scaled.marginal, plain.marginal, rtol=1e-9, atol=1e-15)
    np.testing.assert_allclose(scaled.failure, plain.failure, rtol=1e-9, atol=1e-30)


@seeded
@given(families, shapes, st.integers(1, 40))
def test_identical_distributions(family, a, n):
    j = np.arange(1, n + 1)
    result = cascade(family(a, 2), family(a, 2), n)
    assert (abs(result.marginal - 1 / (j * (j + 1))) <= result.error).all()


@seeded
@given(families, families, st.lists(st.tuples(shapes, shapes, ks), min_size=2, max_size=3))
def test_a_row_of_a_sweep_equals_the_single_call(strength, stress, rows):
    a, b, k = np.transpose(rows)
    sweep = cascade(strength(a, 1), stress(b, 2), 3, k)
    for row in range(len(rows)):
        single = cascade(strength(a[row], 1), stress(b[row], 2), 3, k[row])
        assert (abs(sweep.marginal[row] - single.marginal) <= sweep.error[row] + single.error).all()


def test_the_error_covers_a_sweep_of_easy_and_hard_rows():
    rng = np.random.default_rng(0)
    z, sd = rng.uniform(-11, 11, 2000), 10 ** rng.uniform(-3, 3, 2000)
    result = cascade(stats.norm(z * np.hypot(1, sd), sd), stats.norm(), n=1)
    assert (abs(result.marginal[:, 0] - special.ndtr(z)) <= result.error[:, 0]).all()
    np.testing.assert_allclose(result.failure[:, 0], special.ndtr(-z), rtol=1e-9)


def test_arrays_broadcast_into_leading_axes():
    scale, stress_scale = np.array([1, 2, 5])[:, None, None], np.array([[1], [3]])
    factors = np.array([[1, 0.5], [2, 0.1], [1, 1], [4, 3]])
    result = cascade(stats.expon(scale=scale), stats.expon(scale=stress_scale), factors=factors)
    first, second = np.moveaxis(factors * (stress_scale / scale)[..., None], -1, 0)
    assert result.error.shape == (3, 2, 4, 2)
    np.testing.assert_allclose(result.marginal[..., 1], 1 / (1 + second) - 1 / (1 + first + second))


def test_array_weights_and_fixed_numbers():
    share, strength = np.array([0, 0.25, 1]), np.array([[1], [2]])
    stress = mixture([stats.expon(), stats.expon(scale=2)], [share, 1 - share])
    expected = share * np.exp(-strength) + (1 - share) * np.exp(-strength / 2)
    np.testing.assert_allclose(cascade(strength, stress, n=1).failure[..., 0], expected)
    np.testing.assert_allclose(standby(stress, strength, n=2).marginal[..., 0], expected)


@pytest.mark.parametrize("system", [cascade, standby])
@pytest.mark.parametrize("shape", [(0,), (2, 0), (1, 1)])
def test_empty_and_single_sweeps_keep_their_shape(system, shape):
    result = system(stats.norm(np.ones(shape)), stats.gamma(2), n=3)
    assert result.marginal.shape == result.failure.shape == result.error.shape == (*shape, 3)


def test_memory_is_that_of_the_result():
    scale = np.linspace(1, 2, 50_000)
    strength = stats.expon(scale=scale)
    tracemalloc.start()
    result = cascade(strength, stats.expon(), n=4)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    np.testing.assert_allclose(result.marginal[:, 0], scale / (1 + scale), rtol=1e-9)
    assert peak / scale.size < 2**30 / 1e6 / 2
