import math
import re

import pytest

from cascadelib import InputError

EXPONENTIAL = {"strength": "expon(scale=1/a)", "stress": "stats.expon(0, 1/b)"}


@pytest.mark.parametrize(
    ("options", "header", "expected"),  # at a = 2, b = 3
    [
        (EXPONENTIAL, "R(2)", 3 / 5 - 3 / 7),
        (EXPONENTIAL, "R_2", 6 / 5 - 3 / 7),
        (EXPONENTIAL, "R(a)", 3 / 5 - 3 / 7),
        (EXPONENTIAL | {"columns": {"Total": "R_2"}}, "Total", 6 / 5 - 3 / 7),
        (EXPONENTIAL | {"k": "1/a"}, "R(2)", 3 / 4 - 3 / 6),
        (EXPONENTIAL | {"factors": "1/(i + 1)!"}, "R(1)", 3 / 4),
        (EXPONENTIAL | {"standby": True}, "R(3)", 0.4**2 * 0.6),
        ({"strength": "sqrt(a)", "stress": "expon()"}, "R_1", 1 - math.exp(-(2**0.5))),
        ({"lower": "a", "upper": "b", "stress": "expon()"}, "R_1", math.exp(-2) - math.exp(-3)),
        ({"strength": "expon()", "stress": "gamma(a, scale=b)"}, "R_1", 1 / 16),
        (
            {
                "strength": "pareto(1)",
                "stress": "mixture([pareto(a), pareto(b)], weights=[.2, .8])",
            },
            "R_1",
            0.2 * 2 / 3 + 0.8 * 3 / 4,
        ),
    ],
)
def test_model_value(audit, options, header, expected):
    (cell,) = audit([], options, a="2", b="3", **{header: f"{expected:.6f}"}).cells
    assert cell.model == pytest.approx(expected, rel=1e-9)
    assert (cell.formula_verdict, cell.model_verdict) == (None, "match")


def test_a_row_with_unusable_parameters_is_undecided(audit):
    found = audit(
        [], EXPONENTIAL | {"k": "k"}, a="2 -1 0 2", b="3 3 3 3", k="1 1 1 0", R_1="0.6 " * 4
    )
    assert [cell.model_verdict for cell in found.cells] == ["match"] + ["undecided"] * 3


def test_a_tie_is_settled_only_by_a_formula_with_the_same_value(audit):
    def verdict(*formulas):
        return audit(formulas, EXPONENTIAL, a="7", b="1", R_1="0.13").cells[0].model_verdict

    assert verdict() == verdict("R_1 = 0.13") == "undecided"
    assert verdict("R_1 = b/(a + b)") == "match"


def test_a_faithful_table_of_a_wrong_formula(audit):
    (cell,) = audit("R_1 = a/(a + b)", EXPONENTIAL, a="2", b="3", R_1="0.40").disagreements
    assert (cell.formula_verdict, cell.model_verdict) == ("match", "mismatch")
    assert cell.cause == "the formula differs from the model"


def test_a_table_made_with_independent_stresses(audit):
    printed = [f"{a / (a + 3) * 3 / (a + 3):.5f}" for a in (1, 2, 4, 5)]
    found = audit([], EXPONENTIAL, a="1 2 4 5", b="3 3 3 3", **{"R(2)": printed})
    assert {c.cause for c in found.cells} == {"the model with a fresh stress for each component"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strength": "expon()"}, "give a stress"),
        (EXPONENTIAL | {"lower": "1"}, "either a strength or both"),
        (EXPONENTIAL | {"k": 1, "factors": "i"}, "only one of"),
        (EXPONENTIAL | {"stress": "weibul_min(2)"}, 'Did you mean "weibull_min"'),
        (EXPONENTIAL | {"stress": "poisson(2)"}, "no continuous distribution"),
        (EXPONENTIAL | {"stress": "expon"}, "needs brackets"),
        (EXPONENTIAL | {"stress": "weibull_min()"}, "needs a value for c"),
        (EXPONENTIAL | {"stress": "expon(rate=2)"}, "expon(loc, scale)"),
        (EXPONENTIAL | {"stress": "expon(scale=z)"}, '"z" is neither a column'),
        (EXPONENTIAL | {"columns": {"R_1": "total"}}, "neither R(j) nor R_j"),
        (EXPONENTIAL | {"columns": {"Z": "R_1"}}, 'no column "Z"'),
    ],
)
def test_refusal(audit, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        audit([], options, a="2", b="3", R_1="0.6")
