import math
import re

import mpmath
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascadelib import InputError, audit_table

A, B = 2.5, 3.0


def cell(expression):
    table = pd.DataFrame({"a": ["2.5"], "b": ["3"], "λ_1": ["0.5"], "R(1)": ["0.25"], "y": ["1"]})
    return audit_table(table, f"y = {expression}").cells[0]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("a^b", A**B),
        ("a**b**2", A**9),
        ("-a^2", -6.25),
        ("2^-b", 0.125),
        ("a - b - 1", -1.5),
        ("a/b/2", A / 6),
        ("a/b*2", 5 / 3),
        ("2a b", 15),
        ("a^2b", 18.75),
        ("2(a + b)(a − b)", -5.5),
        ("a(b + 1)", 10),
        ("[a + {b}]×2÷4", 2.75),
        ("a² + b⁻¹", 6.25 + 1 / 3),
        ("2e-1 + .5 + 2e", 0.7 + 2 * math.e),
        ("λ_1 + lambda1 + λ₁ + lambda_{1} + \\lambda_1 + `λ 1`", 3),
        ("1 - R(1)", 0.75),
        ("b! + (b + 1)!^2", 582),
        ("a!", math.gamma(3.5)),
        ("√b + sqrt(a)", B**0.5 + A**0.5),
        ("e^a - np.exp(b) + π", math.exp(A) - math.exp(B) + math.pi),
        ("ln(a) + log(b) + log10(a) + log(8, 2)", math.log(7.5) + math.log10(A) + 3),
        ("Γ(a)*beta(a, b)", math.gamma(A) ** 2 * 2 / math.gamma(5.5)),
        ("beta(400, 300)*1e200", float(mpmath.beta(400, 300) * 10**200)),
        ("erf(a) + erfc(b)", math.erf(A) + math.erfc(B)),
        ("Phi(-10b)", float(mpmath.ncdf(-30))),
        ("norm.cdf(a) - Φ(a) + normcdf(0)", 0.5),
        ("binomial(5, 2) + choose(a, 2) + binomial(b, 5)", 11.875),
        ("binomial(b, 0.5)", float(mpmath.binomial(3, 0.5))),
        ("min(a, b) + max(a, pi) + abs(-1)", 3.5 + math.pi),
        ("sinh(a) + cosh(b) + atan(a)", math.sinh(A) + math.cosh(B) + math.atan(A)),
        ("sum(a^i/i!, i = 0..b)", sum(A**i / math.factorial(i) for i in range(4))),
        ("sum(i^2, i, 1, b) + sum(i, 1, b, i^2) + sum(i^2, (i, 1, b)) + Σ(i=1..b, i^2)", 56),
        ("sum(i, i, 1, b)", 6),
        ("product(sum(j, j = 1..i), i = 1..b)", 18),
        ("sum(a, a = 1..2) + a", 5.5),
        ("sum(i, i = 1..0) + prod(i, i = 1..0)", 1),
        ("(sqrt(2)^2 - 2)^2 + 1", 1),
    ],
)
def test_value(expression, expected):
    assert cell(expression).formula == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("(1e60 + a) - 1e60", 2.5),
        ("(exp(1e-70) - 1)*1e70", 1),
        ("1e-80/(exp(1e-80) - 1)", 1),
        ("sum((-1)^i*binomial(200, i)/(i + sqrt(2)), i = 0..200)", float(mpmath.beta(2**0.5, 201))),
    ],
)
def test_cancellation_keeps_every_digit(expression, expected):
    assert cell(expression).formula == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "expression", ["1/(b - 3)", "log(-a)", "sqrt(-1)", "gamma(0)", "0^-1", "sum(i, i = 1..a)"]
)
def test_undefined_is_undecided_with_a_reason(expression):
    found = cell(expression)
    assert (found.formula, found.formula_verdict) == (None, "undecided")
    assert found.cause


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("a + * b", "character 9: expected a number"),
        ("(a + b", "expected ')'"),
        ("a + b)", "never opened"),
        ("0,5*a", "with a point"),
        ("1/2a", "above the line or below"),
        ("e^-2a", "part of the exponent"),
        ("e^2a", "part of the exponent"),
        ("lamda_1", 'Did you mean "λ_1"'),
        ("exq(a)", 'Did you mean "exp"'),
        ("exp a", "needs brackets"),
        ("beta(a)", "takes 2 argument"),
        ("sum(a, b)", "write it as"),
        ("y + 1", "before its formula"),
        ("b!!", "double factorial"),
        ("__import__('os')", "has no meaning"),
        ("a.real", "has no meaning"),
        ("9^9^9", "limit of 1e100000"),
        ("exp(exp(99))", "limit of 1e100000"),
        ("(10^9)!", "limit of 1e100000"),
        ("product(9^999, i = 1..9999)", "limit of 1e100000"),
        ("1e99999999", "limit of 400 digits"),
        ("sum(sum(i*j, j = 1..9999), i = 1..9999)", "100,000 terms"),
        ("(" * 51 + "a" + ")" * 51, "50 levels"),
        ("-" * 999 + "a", "50 levels"),
        ("a^" * 999 + "a", "50 levels"),
        ("a+" * 999 + "a", "300 operations"),
        ("a+" * 9999 + "a", "limit of 5,000"),
    ],
    ids=lambda text: text[:20],
)
def test_refusal(expression, message):
    with pytest.raises(InputError, match=re.escape(message)):
        cell(expression)


def test_the_caret_is_under_the_fault():
    with pytest.raises(InputError) as caught:
        cell("a + " * 30 + "@")
    *_, text, caret = str(caught.value).splitlines()
    assert text[caret.index("^")] == "@"


def test_the_longest_chain_is_evaluated_and_searched(audit):
    found = audit("y = " + "x + " * 290 + "x", x="1 2 3", y="290.000 580.000 870.000")
    assert {each.cause_kind for each in found.cells} == {"lost term"}


PIECES = [*"ab12 .,=+-*/^!()[]e²√λ_`", "**", "..", "exp(", "sum(", "i", "R(1)", "1e300", "gamma("]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_gives_a_verdict_or_an_input_error(text):
    try:
        assert cell(text).formula_verdict in ("match", "truncated", "mismatch", "undecided")
    except InputError as error:
        assert "formula 1" in str(error)


def _combine(parts):
    (left, x), op, (right, y) = parts
    value = {"+": x + y, "-": x - y, "*": x * y, "/": x / (1 + y * y)}[op]
    return f"({left} {op} {f'(1 + {right}^2)' if op == '/' else right})", value


TREES = st.recursive(
    st.sampled_from([("a", A), ("b", B), ("0.7", 0.7), ("exp(1)", math.e)]),
    lambda inner: st.tuples(inner, st.sampled_from("+-*/"), inner).map(_combine),
    max_leaves=8,
)


@given(TREES)
def test_random_expressions_agree_with_python(tree):
    assert cell(tree[0]).formula == pytest.approx(tree[1], rel=1e-9, abs=1e-9)
