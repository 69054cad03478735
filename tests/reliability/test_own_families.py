"""Subclasses of rv_continuous that define only one method, as people write them."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

from cascadelib import AccuracyWarning, cascade, mixture, multicomponent, simulate_cascade


def family(method, function, **support):
    return type("Own", (stats.rv_continuous,), {method: lambda self, x: function(x)})(**support)


def normal(method, mean, sd, **support):
    return family(method, getattr(stats.norm(mean, sd), method[1:]), **support)


EXPONENTIAL = family("_cdf", lambda x: 1 - np.exp(-x), a=0)


@pytest.mark.parametrize("method", ["_cdf", "_sf", "_pdf"])
@pytest.mark.parametrize(
    ("mean", "sd"), [(0, 1), (400, 8), (-3e4, 5), (0.002, 1e-4), (2e-9, 1e-10), (6e8, 3e7)]
)
def test_a_normal_law_wherever_it_is_centred(method, mean, sd, assert_exact):
    own, other = normal(method, mean, sd), stats.norm(mean + sd, 0.75 * sd)
    z = (mp.mpf(mean + sd) - mean) / mp.hypot(sd, 0.75 * sd)
    assert_exact(cascade(own, other, n=1), [mp.ncdf(z)])
    assert_exact(cascade(other, own, n=1), [mp.ncdf(-z)])


def test_a_narrow_cdf_on_a_short_support(assert_exact):
    stress = normal("_cdf", 0.002, 1e-4, a=0, b=0.004)
    assert_exact(cascade(stats.norm(0.0021, 1e-4), stress, n=1), [mp.ncdf(-mp.sqrt(0.5))])


def test_a_cdf_against_itself(assert_exact):
    overflowing = family("_cdf", lambda x: np.exp(x) / (1 + np.exp(x)))
    infinite_density = family("_cdf", lambda x: x**0.2, a=0, b=1)
    for law in EXPONENTIAL, overflowing, infinite_density:
        assert_exact(cascade(law, law, n=3), [1 / mp.mpf(j) for j in (2, 3, 4)])


def test_a_cdf_that_is_a_staircase_near_zero(assert_exact):
    law = family("_cdf", lambda x: (1 - np.exp(-x)) ** 0.25, a=0)
    assert_exact(cascade(stats.expon(), law, n=1), [0.2])
    for x in 1e-12, 1e-17:
        with pytest.warns(AccuracyWarning):
            held, broken = cascade(law, x, n=1), cascade(x, law, n=1)
        assert abs(held.marginal - (1 - x**0.25)) <= held.error < 1e-3
        assert abs(broken.failure - (1 - x**0.25)) <= broken.failure_error < 1e-3


def test_a_cdf_that_stops_short_of_one_warns():
    short = family("_cdf", lambda x: 0.999 * (1 - np.exp(-x)), a=0)
    for pair in (short, stats.expon()), (stats.expon(), short):
        with pytest.warns(AccuracyWarning):
            assert cascade(*pair, n=1).error > 5e-4


@pytest.mark.parametrize(
    ("method", "function"),
    [("_pdf", lambda x: math.exp(-x)), ("_cdf", lambda x: -math.expm1(-x) if x < 50 else 1)],
)
def test_a_method_that_takes_no_arrays(method, function, assert_exact):
    law = family(method, function, a=0)
    assert_exact(cascade(law, law, n=2), [0.5, 1 / mp.mpf(3)])


def test_a_density_keeps_both_tails(assert_exact):
    sech = family("_pdf", lambda x: 1 / np.cosh(x) / np.pi)
    assert_exact(cascade(sech, 60, n=1), [2 / mp.pi * mp.atan(mp.exp(60))])
    assert_exact(cascade(-60, sech, n=1), [2 / mp.pi * mp.atan(mp.exp(60))])


@pytest.mark.parametrize("method", ["_cdf", "_pdf"])
def test_a_second_mode_far_away(method, assert_exact):
    near, far = (getattr(stats.norm(mean, 1), method[1:]) for mean in (0, 777))
    stress = family(method, lambda x: 0.875 * near(x) + 0.125 * far(x))
    assert_exact(cascade(300, stress, n=1), [0.125])


@pytest.mark.parametrize("method", ["_cdf", "_pdf"])
def test_a_sweep_over_a_shape_that_moves_the_law(method):
    def moved(self, x, mean):
        return getattr(stats.norm, method[1:])(x - mean)

    means = np.array([3, 400, 7e3])
    own, other = (
        type("Own", (stats.rv_continuous,), {method: moved})()(means),
        stats.norm(means - 2),
    )
    chances = cascade(own, other, n=1).failure, cascade(other, own, n=1).marginal
    np.testing.assert_allclose(chances, special.ndtr(-np.sqrt(2)), rtol=1e-9)


@pytest.mark.parametrize("limit", [20, 28])
def test_a_cdf_gives_the_digits_it_has_and_says_what_to_add(limit):
    with pytest.warns(AccuracyWarning, match="Add a _pdf"):
        held, broken = cascade(EXPONENTIAL, limit, n=1), cascade(limit, EXPONENTIAL, n=1)
    assert abs(held.marginal - np.exp(-limit)) <= held.error < 1e-13
    assert abs(broken.failure - np.exp(-limit)) <= broken.failure_error < 1e-13


@pytest.mark.parametrize("system", [cascade, multicomponent])
def test_a_value_with_no_right_digit_is_nan(system):
    with pytest.warns(AccuracyWarning, match="nan"):
        result = system(EXPONENTIAL, np.array([1, 50]), n=1)
    np.testing.assert_allclose(result.system[:, 0], [np.exp(-1), np.nan])
    np.testing.assert_allclose(result.failure[:, 0], [1 - np.exp(-1), 1])


def test_a_density_that_cannot_be_found_is_nan():
    with pytest.warns(AccuracyWarning, match="add a _ppf"):
        result = cascade(normal("_pdf", 1234.5, 1e-8), stats.norm(1234), n=1)
    assert np.isnan([result.marginal, result.system, result.failure]).all()


def test_a_family_without_shapes_needs_no_freezing():
    histogram = stats.rv_histogram(([1, 3], [0, 1, 2]))
    pair = mixture([histogram, stats.uniform]), 1.0
    assert cascade(*pair, n=1).failure == pytest.approx(0.625)
    assert simulate_cascade(*pair, n=1).failure == pytest.approx(0.625, abs=0.01)
