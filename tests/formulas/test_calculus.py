import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import e, pi

from cascadelib.formulas.arithmetic import Undefined

EXACT = {
    "integral(x^2, x, 0, 3)": lambda: 9,
    "integral(x^2, x, 3, 0)": lambda: -9,
    "integral(exp(-x^2), x, -inf, inf)": lambda: mpmath.sqrt(pi),
    "integral(x^(-0.9), x, 0, 1)": lambda: 10,
    "integral(1/sqrt(1 - x^2), x, -1, 1)": lambda: +pi,
    "integral(ln(x)*ln(1 - x), x, 0, 1)": lambda: 2 - pi**2 / 6,
    "integral(1/x^1.1, x, 1, ∞)": lambda: 10,
    "integral(sin(x)/x, x, -1, 1)": lambda: 2 * mpmath.si(1),
    "integral(cos(40*x), x, 0, 2)": lambda: mpmath.sin(80) / 40,
    "integral(abs(x - 0.3), x, 0, 1)": lambda: mpmath.mpf("0.29"),
    "integral(x/(exp(x) - 1), x, 0, inf)": lambda: pi**2 / 6,
    "integral(norm.pdf(x, 10000, 0.5), x, 0, inf)": lambda: 1,
    "integral(exp(-x) + norm.pdf(x, 300, 0.1), x, 0, inf)": lambda: 2,
    "integral(1e12*exp(-1e12*x), x, 0, inf)": lambda: 1,
    "integral(norm.pdf(x), x, 20, inf)": lambda: mpmath.ncdf(-20),
    "integral(sqrt(cos(x))*sin(x), x, 0, pi/2)": lambda: mpmath.mpf(2) / 3,
    "integral(expon.pdf(x), x, -inf, inf)": lambda: 1,
    "sum(1/k!, k, 0, inf)": lambda: +e,
    "sum(1/k^2, k = 1..inf)": lambda: pi**2 / 6,
    "sum(1/k^1.5, k, 1, inf)": lambda: mpmath.zeta(1.5),
    "sum((-1)^k/(2*k + 1), k, 0, inf)": lambda: pi / 4,
    "sum(0.99^k, k, 0, inf)": lambda: 100,
    "sum(poisson.pmf(k, 400), k, 0, inf)": lambda: 1,
    "sum(binomial(k, 30)/2^k, k, 0, inf)": lambda: 2,
    "sum((-30)^k/k!, k, 0, inf) + 1": lambda: 1 + mpmath.exp(-30),
    "sum(exp(-k^2), k, -inf, inf)": lambda: mpmath.jtheta(3, 0, 1 / e),
    "product(1 - 1/k^2, k, 2, inf)": lambda: 0.5,
    "root(cos(x) - x, x, 0, 1)": lambda: mpmath.findroot(lambda x: mpmath.cos(x) - x, 0.7),
    "root(ln(x) + 20, x, 0, 10)": lambda: mpmath.exp(-20),
    "root(exp(x) - 1e9, x, 0, inf)": lambda: mpmath.log(10**9),
    "root((x - 1/3)^3, x, 0, 1)": lambda: mpmath.mpf(1) / 3,
    "root(integral(exp(-t), t, 0, x) - 0.5, x, 0.1, 2)": lambda: mpmath.log(2),
}


@pytest.mark.parametrize("text", EXACT)
def test_the_bounds_hold_the_exact_value(value, encloses, text):
    with mpmath.workdps(50):
        assert encloses(value(text), EXACT[text](), 1e-8)


@pytest.mark.slow
def test_a_double_integral_is_past_the_budget(value):
    assert "100,000 terms" in str(value("integral(integral(x*y, y, 0, x), x, 0, 2)"))


@settings(max_examples=30)
@given(st.integers(1, 400), st.integers(-6, 6))
def test_gamma_integrals_of_any_shape_and_scale(value, encloses, quarters, decades):
    found = value("integral(x^(a - 1)*exp(-x/s), x, 0, inf)", a=quarters / 4, s=f"1e{decades}")
    with mpmath.workdps(50):
        a = mpmath.mpf(quarters) / 4
        assert encloses(found, mpmath.gamma(a) * mpmath.power(10, decades * a), 1e-8)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("integral(1/x, x, 0, 1)", "diverges"),
        ("integral(1/x, x, 1, inf)", "diverges"),
        ("integral(exp(x), x, 0, inf)", "diverges"),
        ("integral(sin(x), x, 0, inf)", "diverges"),
        ("integral(1/(x - 1/3), x, 0, 1)", "diverges"),
        ("integral(1/(x - 1/3)^2, x, 0, 1)", "diverges"),
        ("sum(1/k, k, 1, inf)", "diverges"),
        ("sum(1/(k*ln(k)), k, 2, inf)", "diverges"),
        ("sum((-1)^k, k, 0, inf)", "diverges"),
        ("sum(2^k, k, 0, inf)", "diverges"),
        ("sum((-1)^k*k!/100^k, k, 0, inf)", "diverges"),
        ("root(x^2 + 1, x, -1, 1)", "no root"),
        ("root(1/(x - 0.3), x, 0, 1)", "jump"),
        ("root(tan(x), x, 1, 2)", "jump"),
        ("root(sin(x), x, 1, 11)", "more than one"),
    ],
)
def test_where_there_is_no_value_the_reason_is_given(value, text, reason):
    found = value(text)
    assert isinstance(found, Undefined) and reason in str(found)


def test_one_divergent_row_leaves_the_others_judged(audit):
    found = audit("y = sum(1/k^s, k, 1, inf)", s="1 2", y="9.9999 1.6449")
    assert [cell.formula_verdict for cell in found.cells] == ["undecided", "match"]


def test_an_estimate_on_a_tie_is_undecided(audit):
    assert (
        audit("y = integral(x, x, 0, a)", a="0.5", y="0.13").cells[0].formula_verdict == "undecided"
    )


def test_more_precision_is_spent_on_a_long_cell(audit):
    found = audit("y = integral(exp(-x), x, 0, a)", a="1 1", y="0.63212055882856 0.63212055882858")
    assert [cell.formula_verdict for cell in found.cells] == ["match", "mismatch"]


@pytest.mark.parametrize(
    ("formula", "printed"),
    [
        ("t.isf(0.025, n)", "1.960"),
        ("t.isf(0.025, n - 1)", "1.960"),
        ("f.isf(0.05, 3, n)", "2.605"),
        ("f.isf(0.05, n, 10)", "2.538"),
        ("f.isf(0.05, n, n)", "1.000"),
        ("(1 - 1.05^(-n))/0.05", "20.000"),
        ("(1.05^n - 1)/(0.05*1.05^n)", "20.000"),
        ("(1 + 1/n)^n", "2.71828"),
        ("sum(1/2^k, k, 1, n)", "1.0000"),
        ("1/n", "0.000"),
    ],
)
def test_an_infinite_parameter_gives_the_limit(audit, formula, printed):
    assert audit(f"y = {formula}", n="∞", y=printed).cells[0].formula_verdict == "match"


@pytest.mark.parametrize("formula", ["n^2", "sin(n)", "ln(n)", "chi2.ppf(0.5, n)"])
def test_without_a_limit_the_row_is_undecided(audit, formula):
    assert audit(f"y = {formula}", n="inf", y="1.0").cells[0].formula_verdict == "undecided"
