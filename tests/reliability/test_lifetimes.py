"""The Lindley and generalized exponential distributions and mixtures, against their definitions."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from cascadelib import generalized_exponential, lindley, mixture

CDFS = {
    lindley: lambda x, theta: 1 - (1 + theta * x / (1 + theta)) * mp.exp(-theta * x),
    generalized_exponential: lambda x, alpha: (1 - mp.exp(-x)) ** alpha,
}
each_family = pytest.mark.parametrize("family", CDFS, ids=lambda family: family.name)


@each_family
@pytest.mark.parametrize("shape", [0.2, 1, 7.5, 1e4])
def test_both_tails(family, shape):
    check_tails(family, shape)


def test_lindley_with_a_tiny_rate():
    check_tails(lindley, 1e-7)


def check_tails(family, shape):
    def cdf(x):
        return CDFS[family](mp.mpf(x), mp.mpf(shape))

    distribution = family(shape)
    for tail in np.geomspace(1e-30, 0.5, 12):
        low, high = distribution.ppf(tail), distribution.isf(tail)
        with mp.workdps(250):
            exact = [cdf(low), 1 - cdf(high), mp.diff(cdf, high)]
        computed = [distribution.cdf(low), distribution.sf(high), distribution.pdf(high)]
        np.testing.assert_allclose(computed, np.array(exact, float), rtol=1e-12)
        np.testing.assert_allclose(computed[:2], tail, rtol=1e-12)


@each_family
def test_moments_and_samples(family):
    distribution = family(1.7, scale=2)
    mean = distribution.expect()
    assert distribution.mean() == pytest.approx(mean)
    assert distribution.var() == pytest.approx(distribution.expect(lambda x: (x - mean) ** 2))
    assert stats.kstest(distribution.rvs(20_000, random_state=0), distribution.cdf).pvalue > 0.01


def test_mixture_of_both_kinds_and_of_a_mixture():
    inner = mixture([stats.uniform(0, 1), stats.Uniform(a=2, b=4)])
    outer = mixture([inner, stats.uniform(-2, [1, 2])], [0.8, 0.2])
    np.testing.assert_allclose(outer.cdf(3), 0.8)
    np.testing.assert_allclose(outer.sf(-1.5), [0.9, 0.95])
    np.testing.assert_allclose(outer.pdf(-1.5), [0.2, 0.1])
    np.testing.assert_allclose(outer.mean(), [1.1, 1.2])
    np.testing.assert_allclose(outer.support(), [[-2, -2], [4, 4]])
