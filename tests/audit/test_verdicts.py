from decimal import ROUND_DOWN, ROUND_HALF_DOWN, ROUND_HALF_UP, Decimal

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascadelib import audit_table


@pytest.mark.parametrize(
    ("value", "printed", "verdict"),
    [
        ("1/8", "0.12", "match"),
        ("1/8", "0.13", "match"),
        ("0.1 + 0.2 + 0.05", "0.3", "match"),
        ("sqrt(0.0225)", "0.2", "match"),
        ("exp(0)*0.15", "0.1", "match"),
        ("1/8 + exp(-300)", "0.12", "truncated"),
        ("1 - exp(-900)", "0.99", "truncated"),
        ("1", "0.99", "mismatch"),
        ("-2/3", "-0.66", "truncated"),
        ("-0.654", "-0.66", "mismatch"),
        ("-0.007", "0.00", "truncated"),
        ("0.007", "-0.00", "mismatch"),
        ("exp(-1e9)", "0.000", "match"),
        ("exp(-1000)", "5.08e-435", "match"),
        ("1260", "1.2e3", "truncated"),
        ("sqrt(2)^2/16", "0.12", "undecided"),
        ("1/3", "1/3", "match"),
        ("0.3333", "1/3", "mismatch"),
        ("0.001", "<0.001", "mismatch"),
        ("0.001", "≤0.001", "match"),
        ("0.9995", ">0.999", "match"),
        ("1/0", "", "missing"),
    ],
)
def test_verdict(audit, value, printed, verdict):
    cells = audit(f"P = {value}", x=["1"], P=[printed]).cells
    assert cells[0].formula_verdict == verdict


@given(st.integers(-2000, 2000), st.integers(-3, 3))
def test_verdicts_agree_with_decimal_rounding(thousandths, offset):
    value, unit = Decimal(thousandths) / 1000, Decimal("0.01")
    printed = value.quantize(unit) + offset * unit
    if printed in (value.quantize(unit, ROUND_HALF_UP), value.quantize(unit, ROUND_HALF_DOWN)):
        expected = "match"
    else:
        expected = "truncated" if printed == value.quantize(unit, ROUND_DOWN) else "mismatch"
    table = pd.DataFrame({"x": [str(value)], "P": [str(printed)]})
    assert audit_table(table, "P = x").cells[0].formula_verdict == expected


def test_accepted_intervals(audit):
    cells = audit("P = x", x="1 1 1 1", P="0.120 -1.5% <0.01 1/3").cells
    expected = ["[0.1195, 0.1205]", "[-0.0155, -0.0145]", "(-inf, 0.01)", "[1/3, 1/3]"]
    assert [cell.accepted for cell in cells] == expected


def test_one_undefined_row_leaves_the_rest_judged(audit):
    cells = audit(["P = 1/x", "Q = 2P"], x=["2", "0", ""], P="0.5 1 1", Q="1.0 1 1").cells
    assert [cell.formula_verdict for cell in cells] == ["match"] * 2 + ["undecided"] * 4
    assert [cells[3].cause, cells[4].cause] == ["division by zero", "x has no value in this row"]


def test_only_probabilities_can_be_impossible(audit):
    found = audit(["P = x/4", "y = x/4", "R = 5x"], x="1 2", P="0.25 1.50", y="0.25 1.50", R="5 10")
    assert [(cell.row, cell.column) for cell in found.cells if cell.impossible] == [(2, "P")]


def test_declared_decimals_restore_zeros(audit):
    assert not audit("P = x", x="0.1234", P="0.12").disagreements
    assert audit("P = x", {"decimals": {"P": 4}}, x="0.1234", P="0.12").disagreements
