"""Every model in the papers: a closed form, the integration and a simulation must agree."""

import math
from itertools import combinations

import mpmath
import numpy as np
import pytest
from scipy import stats

from cascadelib import (
    Between,
    audit_paper,
    cascade,
    generalized_exponential,
    lindley,
    mixture,
    simulate_cascade,
    simulate_standby,
    standby,
)

expon, rayleigh, pareto = stats.expon, stats.rayleigh, stats.pareto


def first_to_hold(all_hold, n=3):
    """R(1) to R(n) by inclusion and exclusion, from P(all the parts of a set hold)."""
    return [
        sum(
            (-1) ** size * all_hold([*s, j])
            for size in range(j + 1)
            for s in combinations(range(j), size)
        )
        for j in range(n)
    ]


def window(lower, upper, moment, k):
    """Limits whose survival is a sum of terms c * y^m * exp(-s*y), given as (c, m, s)."""

    def times(first, second):
        return [(c * d, m + n, s + t) for c, m, s in first for d, n, t in second]

    holds = upper + [(-c, m, s) for c, m, s in times(lower, upper)]

    def all_hold(parts):
        terms = [(1, 0, 0)]
        for j in parts:
            terms = times(terms, [(c * k ** (j * m), m, s * k**j) for c, m, s in holds])
        return math.fsum(c * moment(m, s) for c, m, s in terms)

    return first_to_hold(all_hold)


def exponential_tail(rate):
    return [(1, 0, rate)]


def lindley_tail(rate):
    return [(1, 0, rate), (rate / (1 + rate), 1, rate)]


def gamma_moment(shape, rate):
    return lambda m, s: (
        math.gamma(shape + m) / math.gamma(shape) * rate**shape / (rate + s) ** (shape + m)
    )


def lindley_moment(rate):
    one, two = gamma_moment(1, rate), gamma_moment(2, rate)
    return lambda m, s: (rate * one(m, s) + two(m, s)) / (1 + rate)


def weibull_shapes_2_and_1(parts):
    m = len(parts)
    return float(
        mpmath.sqrt(mpmath.pi / m) / 2 * mpmath.exp(1 / (4 * m)) * mpmath.erfc(0.5 / m**0.5)
    )


# A row of each table of the cascade papers: the model, and its marginals in closed form.
CASCADES = {
    ("rayleigh-attenuation", 3, 4): (
        (rayleigh(scale=2**-0.5), rayleigh(), {"factors": [1, 1 / 2, 1 / 6]}),
        first_to_hold(lambda parts: 1 / (1 + sum(2 / math.factorial(j + 1) ** 2 for j in parts))),
    ),
    ("generalized-exponential", 5, 5): (
        (generalized_exponential(5), generalized_exponential(2), {"n": 3}),
        [10 / ((5 * j + 2) * (5 * j + 7)) for j in range(3)],
    ),
    ("new-rayleigh-pareto", 1, 5): (
        (stats.weibull_min(4), stats.weibull_min(2), {"n": 3}),
        first_to_hold(weibull_shapes_2_and_1),
    ),
    ("two-limits", 1, 4): (
        (Between(expon(scale=1 / 0.3), expon(scale=1 / 0.3)), expon(scale=0.5), {"n": 3, "k": 0.2}),
        window(exponential_tail(0.3), exponential_tail(0.3), gamma_moment(1, 2), 0.2),
    ),
    ("two-limits", 2, 4): (
        (Between(rayleigh(scale=2), rayleigh(scale=3)), rayleigh(scale=3), {"n": 3, "k": 0.2}),
        window(exponential_tail(1 / 4), exponential_tail(1 / 9), gamma_moment(1, 1 / 9), 0.04),
    ),
    ("two-limits", 3, 1): (
        (Between(lindley(3), lindley(4)), lindley(1), {"n": 3, "k": 2}),
        window(lindley_tail(3), lindley_tail(4), lindley_moment(1), 2),
    ),
    ("two-limits", 4, 1): (
        (Between(expon(scale=1 / 3), expon(scale=1 / 2)), lindley(1), {"n": 3, "k": 2}),
        window(exponential_tail(3), exponential_tail(2), lindley_moment(1), 2),
    ),
    ("two-limits", 5, 1): (
        (
            Between(expon(scale=1 / 0.3), expon(scale=2.5)),
            stats.gamma(0.1, scale=0.2),
            {"n": 3, "k": 2},
        ),
        window(exponential_tail(0.3), exponential_tail(0.4), gamma_moment(0.1, 5), 2),
    ),
}


def assert_all_agree(closed, integrated, simulated):
    np.testing.assert_allclose(integrated.marginal, closed, rtol=1e-9)
    assert (abs(simulated.marginal - closed) < 4 * simulated.error).all()


@pytest.mark.parametrize("place", CASCADES, ids=str)
def test_cascade(place):
    (strength, stress, rest), closed = CASCADES[place]
    simulated = simulate_cascade(strength, stress, **rest, trials=400_000, seed=1)
    assert_all_agree(closed, cascade(strength, stress, **rest), simulated)
    paper, table, row = place
    third = "R_3" if paper == "new-rayleigh-pareto" else "R(3)"
    assert audit_paper(paper).cell(row, third, table).model == pytest.approx(closed[2], rel=1e-9)


@pytest.mark.parametrize("weights", [[1], [0.3, 0.7], [0.2, 0.3, 0.5]], ids="ABC")
def test_pareto_standby(weights):
    shapes = [0.2, 1, 0.5][: len(weights)]
    holds = sum(p * shape / (shape + 0.1) for p, shape in zip(weights, shapes, strict=True))
    system = pareto(0.1), mixture([pareto(shape) for shape in shapes], weights=weights)
    simulated = simulate_standby(*system, n=3, trials=400_000, seed=1)
    assert_all_agree([holds * (1 - holds) ** j for j in range(3)], standby(*system, n=3), simulated)
