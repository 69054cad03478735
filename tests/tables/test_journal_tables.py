"""Shapes that journals give their tables, as text. Each is read alike from its export."""

import pytest

from cascadelib import InputError
from cascadelib.tables import as_csv, read_table, read_tables

# A table, and some of the columns that it must yield.
SHAPES = {
    "cells with several results": (
        "Method;Train;Test\nOld;0.45 / 0.06;0.41 / 0.07\nNew;0.52 / 0.05;0.50 / 0.06\n",
        {"Method": ["Old", "New"], "Test": ["0.41 / 0.07", "0.50 / 0.06"]},
    ),
    "a name that is a number": (
        "Name;Coef;SE;0.025;0.975\nage;0.50;0.10;0.30;0.70\nsex;1.50;0.20;1.11;1.89\n",
        {"Coef": ["0.50", "1.50"], "0.975": ["0.70", "1.89"]},
    ),
    "descriptive statistics as rows": (
        "Measure,x,y\nMean,1.5,2.5\nMedian,1.4,2.2\nSkewness,0.3,0.9\nKurtosis,3.1,4.2\nMode,1,2\n",
        {"x": ["1.5", "1.4", "0.3", "3.1", "1"]},
    ),
    "a mean under the rows": (
        "Part,x,y\nSeal,1.0,2.0\nValve,2.0,3.0\nShaft,3.0,7.0\nMean,2.0,4.0\n",
        {"x": ["1.0", "2.0", "3.0"]},
    ),
    "subheadings with a name and a setting": (
        "n,y\nGamma (a = 2),\n10,0.1\n20,0.2\nWeibull (a = 2),\n10,0.3\n20,0.4\n",
        {"subheading": ["Gamma (a = 2)"] * 2 + ["Weibull (a = 2)"] * 2},
    ),
    "settings with a raised point": (
        "n,y\nd = −0·3,\n10,0·1\n20,0·2\nd = 0·7,\n10,0·3\n20,0·4\n",
        {"d": ["−0·3", "−0·3", "0·7", "0·7"]},
    ),
    "spaces in every cell of a CSV file": (
        "Method,Steps,Rate,Run time\nA,1600 ± 200,70 ± 8,130 ± 40\nB,750 ± 90,90 ± 5,180 ± 50\n",
        {"Steps": ["1600", "750"], "Rate_se": ["8", "5"]},
    ),
    "a tibble whose title has numbers enough for a row": (
        "# A tibble: 3 × 4\n  theta     n   Bias    MSE\n  <dbl> <int>  <dbl>  <dbl>\n"
        "1   0.5    10 0.0556 0.0417\n2   0.5    20 0.0263 0.0161\n3   1.5    50 0.0102 0.0055\n",
        {"theta": ["0.5", "0.5", "1.5"], "n": ["10", "20", "50"]},
    ),
    "subheadings that fall into different columns": (
        "n,Bias,MSE\n,Moments,\n10,0.1,0.2\n20,0.3,0.4\nLeast squares,,\n10,0.5,0.6\n20,0.7,0.8\n",
        {
            "Bias": ["0.1", "0.3", "0.5", "0.7"],
            "subheading": ["Moments"] * 2 + ["Least squares"] * 2,
        },
    ),
    "a last column without a name": (
        "n\tx\t\n10\t0.1\t5\n20\t0.2\t7\n",
        {"(unnamed 3)": ["5", "7"]},
    ),
}


@pytest.mark.parametrize("is_exported", [False, True])
@pytest.mark.parametrize(("text", "columns"), SHAPES.values(), ids=SHAPES)
def test_each_result_is_under_its_name(tmp_path, text, columns, is_exported):
    path = tmp_path / "table.txt"
    path.write_text(text, encoding="utf-8")
    if is_exported:
        (listed,) = read_tables(path)
        path.write_text(as_csv(listed.lines), encoding="utf-8")
    table = read_table(path)
    found = dict(zip(table.headers, map(list, zip(*table.rows, strict=True)), strict=True))
    assert {name: found.get(name) for name in columns} == columns


@pytest.mark.parametrize("mark", ["^a", "^ab", "^a,b", "^ns", "⁎⁎"])
def test_a_number_with_footnote_letters_is_judged(audit_file, mark):
    found = audit_file(f"x\ty\n1\t0.50{mark}\n2\t1.10{mark}\n", "y = x/2")
    assert [cell.formula_verdict for cell in found.cells] == ["match", "mismatch"]


def test_a_comma_among_whole_hundreds_groups_thousands(audit_file):
    found = audit_file("x\ty\n169\t338\n2225\t4450\n6785\t13,570\n", "y = 2*x")
    assert [cell.formula_verdict for cell in found.cells] == ["match"] * 3


def test_one_hundred_among_percentages_settles_no_comma(audit_file):
    with pytest.raises(InputError, match="--decimal"):
        audit_file("x\ty\n0\t100\n1\t99,875\n2\t99,750\n", "y = 100 - x/8")
