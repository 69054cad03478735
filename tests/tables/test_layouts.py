"""Each table here gives y = a/(a + b), unless it says otherwise, and is right in every cell."""

import re

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cascadelib import InputError, audit_paper, audit_table, show
from cascadelib.audit.results import tables_of
from cascadelib.audit.table_export import export_csv
from cascadelib.papers.errata import errata_of

Y = "y = a/(a + b)"
B, AB = {"across": "b"}, {"across": "b", "down": "a"}

LAYOUTS = {
    "across": ("a,1,3\n1,0.500,0.250\n2,0.667,0.400\n", B, 4),
    "no corner, CSV": (",1,3\n1,0.500,0.250\n2,0.667,0.400\n", AB, 4),
    "no corner, pasted": ("1 3\n1 0.500 0.250\n2 0.667 0.400\n", AB, 4),
    "no corner, aligned": ("       1      3\n1  0.500  0.250\n2  0.667  0.400\n", AB, 4),
    "split corner": ("a \\ b 1 3\n1 0.500 0.250\n2 0.667 0.400\n", B, 4),
    "slashed corner": ("a/b\t1\t3\n1\t0.500\t0.250\n2\t0.667\t0.400\n", B, 4),
    "worded corner": ("Size of load (a) 1 3\n1 0.500 0.250\n2 0.667 0.400\n", B, 4),
    "name below the values": ("b 1 3\na\n1 0.500 0.250\n2 0.667 0.400\n", B, 4),
    "name above the values": ("a,b,\n,1,3\n1,0.500,0.250\n2,0.667,0.400\n", B, 4),
    "percentages": ("a;100%;300%\n1;0,500;0,250\n2;0,667;0,400\n", B, 4),
    "labelled rows": (
        "half 0.5 1.5\nfull size 1 3\n1 0.500 0.250\n2 0.667 0.400\n",
        {"across": "b=full size", "down": "a"},
        4,
    ),
    "two parameters across": (
        "c,a,1,,2,\n,b,1,3,1,3\n1,,0.500,0.250,0.667,0.400\n2,,0.500,0.250,0.667,0.400\n",
        {"across": ["a", "b"]},
        8,
    ),
    "two across, pasted": (
        "a 1 2\nb 1 3 1 3\n7 0.500 0.250 0.667 0.400\n8 0.500 0.250 0.667 0.400\n",
        {"across": ["b", "a"]},
        8,
    ),
    "settings": ("a,b = 1,b = 3\n1,0.500,0.250\n2,0.667,0.400\n", {}, 4),
    "settings, pasted": ("a b = 1 b = 3\n1 0.500 0.250\n2 0.667 0.400\n", {}, 4),
    "one name for all": ("a b=1 3\n1 0.500 0.250\n2 0.667 0.400\n", {}, 4),
    "settings in names": ("a,y (b=1),y (b=3)\n1,0.500,0.250\n2,0.667,0.400\n", {}, 4),
    "merged cells saved as CSV": (
        ",b = 1,,b = 3,\na,y,z,y,z\n1,0.500,9,0.250,9\n2,0.667,9,0.400,9\n",
        {},
        4,
    ),
    "spans, pasted": ("b = 1 b = 3\na y z y z\n1 0.500 9 0.250 9\n2 0.667 9 0.400 9\n", {}, 4),
    "spans of values": ("b,1,,3,\na,z,y,z,y\n1,9,0.500,9,0.250\n2,9,0.667,9,0.400\n", B, 4),
    "side by side": ("a b y a b y\n1 1 0.500 2 1 0.667\n1 3 0.250\n", {}, 3),
    "side by side, with a spacer": ("a,b,y,,a,b,y\n1,1,0.500,,2,1,0.667\n1,3,0.250,,,,\n", {}, 3),
    "side by side, under settings": (
        "b = 1,,b = 3,\na,y,a,y\n1,0.500,2,0.400\n2,0.667,3,0.500\n",
        {},
        4,
    ),
    "one label for two panels": ("a,b,y,b,y\n1,1,0.500,3,0.250\n2,1,0.667,3,0.400\n", {}, 4),
    "labels again at the right": ("a 1 3 a\n1 0.500 0.250 1\n2 0.667 0.400 2\n", B, 4),
    "below each other": (
        "a 1 3\n1 0.500 0.250\n2 0.667 0.400\n\na 4 7 9\n1 0.200 0.125 0.100\n2 0.333 0.222 0.182",
        B,
        10,
    ),
    "below each other, no corner": (
        ",1,3\n1,0.500,0.250\n2,0.667,0.400\n,4,7\n1,0.200,0.125\n2,0.333,0.222\n",
        AB,
        8,
    ),
    "new spans over the old names": (
        ",b=1,,b=3,\na,y,z,y,z\n1,0.500,9,0.250,9\n2,0.667,9,0.400,9\n,b=4,,b=7,\n1,0.200,9,0.125,9\n2,0.333,9,0.222,9\n",
        {},
        8,
    ),
    "continued": (
        "Table 1\na 1 3\n1 0.500 0.250\n2 0.667 0.400\n\n17\n\n"
        "Table 1 (continued)\na 1 3\n3 0.750 0.500\n",
        B,
        6,
    ),
    "subheadings": ("a,y\nb = 1\n1,0.500\n2,0.667\nb = 3\n1,0.250\n2,0.400\n", {}, 4),
    "titled panels": (
        "(a) b = 1\na y\n1 0.500\n2 0.667\n\n(b) b = 3\na y\n1 0.250\n2 0.400\n",
        {},
        4,
    ),
    "value in the caption": ("Table 4. Results for b = 3.\na,y\n1,0.250\n2,0.400\n", {}, 2),
    "settings as row labels": (",1,3\na = 1,0.500,0.250\na = 2,0.667,0.400\n", B, 4),
    "on its side": ("a,1,2,3\nb,1,3,1\ny,0.500,0.400,0.750\n", {}, 3),
    "rows named by quantity": ("a,,1,3\n1,y,0.500,0.250\n,z,9,9\n2,y,0.667,0.400\n,z,9,9\n", B, 4),
    "blanks": ("a,b,y\n1,1,0.500\n,3,0.250\n2,1,0.667\n,3,0.400\n", {}, 4),
    "blanks, pasted": ("a b y\n1 1 0.500\n3 0.250\n2 1 0.667\n3 0.400\n", {}, 4),
    "blanks, aligned": (
        "a   b   y\n1   1   0.500\n    3   0.250\n2   1   0.667\n    3   0.400\n",
        {},
        4,
    ),
    "labels in the middle": (
        "a,b,y\n,1,0.500\n1,3,0.250\n,4,0.200\n,1,0.667\n2,3,0.400\n,4,0.333\n",
        {},
        6,
    ),
    "ditto marks": ('a,b,y\n1,1,0.500\n",3,0.250\n2,",0.400\n', {}, 3),
    "ditto marks, pasted": ('a b y\n1 1 0.500\n" 3 0.250\n2 " 0.400\n" " 0.400\n', {}, 4),
    "two columns of labels, aligned": (
        "b        1      3\nc a\n7 1  0.500  0.250\n  2  0.667  0.400\n8 1  0.500  0.250\n",
        B,
        6,
    ),
    "tuples down": ("(a, b)  y\n(1, 3)  0.250\n(2, 3)  0.400\n", {}, 2),
    "tuples down, CSV": ("(a,b),y\n(1,3),0.250\n(2,3),0.400\n", {}, 2),
    "tuples both ways": (
        "\t(b, d)\t\n(a, c)\t(1, 5)\t(3, 5)\n(1, 7)\t0.500\t0.250\n(2, 7)\t0.667\t0.400\n",
        {},
        4,
    ),
    "tuples both ways, pasted": (
        "(b,d)\n(a,c) (1,5) (3,5)\n(1,7) 0.500 0.250\n(2,7) 0.667 0.400\n",
        {},
        4,
    ),
    "a narrower last panel": (
        "a      1      3      4\n1  0.500  0.250  0.200\n2  0.667  0.400  0.333\n"
        "a      7      9\n1  0.125  0.100\n2  0.222  0.182\na     19\n1  0.050\n2  0.095\n",
        B,
        12,
    ),
    "a matrix that R wraps": (
        "      1     3     4\n1 0.500 0.250 0.200\n2 0.667 0.400 0.333\n"
        "      7     9\n1 0.125 0.100\n2 0.222 0.182\n",
        AB,
        10,
    ),
    "labels in the middle of unequal groups": (
        "a  b      y\n   1  0.500\n1\n   3  0.250\n   1  0.667\n2  2  0.500\n   3  0.400\n",
        {},
        5,
    ),
    "labels in the middle, across": (
        "c,a,1,3\n,1,0.500,0.250\n7,2,0.667,0.400\n,3,0.750,0.500\n",
        B,
        6,
    ),
    "the heading again at the foot": (
        "b,1,3\nhalf,0.5,1.5\n1,0.500,0.250\n2,0.667,0.400\nb,1,3\nhalf,0.5,1.5\n",
        AB,
        4,
    ),
    "a longtable": (
        r"\begin{longtable}{ccc} a & 1 & 3 \\ \endfirsthead a & 1 & 3 \\ \endhead "
        r"\multicolumn{3}{r}{more} \\ \endfoot \endlastfoot 1 & 0.500 & 0.250 \\ \end{longtable}",
        B,
        2,
    ),
    "amounts of money": ("a 1 3\n1 $0.500 $0.250\n2 0.667 0.400\n", B, 4),
    "the power first": ("a b y\n1 1 (-1)5.00\n1 99 (-2)1.00\n", {}, 2),
    "spaces in thousands": (
        "    a      b      y\n  100    100  0.500\n  200    300  0.400\n"
        "1 000  3 000  0.250\n2 000  3 000  0.400\n1 000  1 000  0.500\n",
        {},
        5,
    ),
    "a total with its count": (
        "c,a,b,y\nA,1,1,0.500\nB,2,3,0.400\nTotal (n = 2),3,4,0.900\n",
        {},
        2,
    ),
    "a total without a label": ("a,b,y\n1,1,0.500\n2,3,0.400\n3,1,0.750\n,,1.650\n", {}, 3),
    "dots": ("a,1,3\n1,0.500,0.250\n⋮,⋮,⋮\n2,0.667,0.400\n", B, 4),
    "infinity": ("a,1,∞\n1,0.500,0.000\n2,0.667,0.000\n", B, 4),
    "footers": (
        "a 1 3\n1 0.500 0.250\n2 0.667 0.400\nlimit 1.000 1.000\n50% 25%\nShare of the load\n",
        B,
        4,
    ),
    "row labels of R": ("  a b     y\n1 1 1 0.500\n2 2 3 0.400\n", {}, 2),
    "row labels of R, filtered": ("   a b     y\n4  1 1 0.500\n17 2 3 0.400\n", {}, 2),
    "row labels of R, saved": ('"a","b","y"\n"1",1,1,0.500\n"2",2,3,0.400\n', {}, 2),
    "tibble": (
        "# A tibble: 2 × 3\n      a     b     y\n  <dbl> <dbl> <dbl>\n"
        "1     1     1 0.500\n2     2     3 0.400\n",
        {},
        2,
    ),
    "slices of an array in R": (
        ", , b = 1\n\n      y   z\n1 0.500 0.1\n2 0.667 0.2\n\n"
        ", , b = 3\n\n      y   z\n1 0.250 0.3\n2 0.400 0.4\n",
        {"down": "a"},
        4,
    ),
    "index names of pandas": (
        "         y\na b       \n1 1  0.500\n  3  0.250\n2 1  0.667\n  3  0.400\n",
        {},
        4,
    ),
    "a list in Stata's box": (
        "     +---------------+\n     | a   b       y |\n     |---------------|\n"
        "  1. | 1   1   0.500 |\n  2. | 2   3   0.400 |\n     +---------------+\n",
        {},
        2,
    ),
    "labels on lines above their groups": (
        "a   b      y\n1\n    1  0.500\n    3  0.250\n2\n    1  0.667\n    3  0.400\n",
        {},
        4,
    ),
    "a repeated label over standard errors": (
        "a,b,y\n1.0,1,0.500\n1.0,,(0.10)\n1.0,3,0.250\n1.0,,(0.05)\n",
        {},
        2,
    ),
    "a parameter's name alone over its values": ("b\na 1 3\n1 0.500 0.250\n2 0.667 0.400\n", B, 4),
    "several values in one label": (
        'Parameters,n,y\n"a = 1, b = 3",10,0.250\n,20,0.250\n"a = 2, b = 3",10,0.400\n,20,0.400\n',
        {},
        4,
    ),
    "totals": (
        "case,a,b,y\nA,1,1,0.500\nB,2,3,0.400\nC,1,3,0.250\nTotal,4,7,1.150\nMean,1.3,2.3,0.383\n",
        {},
        3,
    ),
    "labels at the right": ("3,1,a\n0.250,0.500,1\n0.400,0.667,2\n", B, 4),
    "labels in the middle of the page": (
        "3,1,a,a,4,7\n0.250,0.500,1,2,0.333,0.222\n0.400,0.667,2,3,0.429,0.300\n",
        B,
        8,
    ),
    "a name in the first label": ("b,1,3\na 1,0.500,0.250\n2,0.667,0.400\n3,0.750,0.500\n", AB, 6),
    "values over rows that words label": (
        "Load,1,3\nLow,0.500,0.250\nAgain,0.500,0.250\n",
        {**B, "constants": {"a": 1}},
        4,
    ),
    "two levels": (",MLE,,Bayes,\na,b,y,b,y\n1,1,0.500,3,0.250\n2,1,0.667,3,0.400\n", {}, 4),
    "three levels": (
        "a,Method,,,\n,First,,Second,\n,b,y,b,y\n1,1,0.500,3,0.250\n2,1,0.667,3,0.400\n",
        {},
        4,
    ),
    "the measures above the levels": (
        ",b,,y,\na,α,β,α,β\n1,1,3,0.500,0.250\n2,1,3,0.667,0.400\n",
        {},
        4,
    ),
    "levels, pasted": ("MLE Bayes\na b y b y\n1 1 0.500 3 0.250\n2 1 0.667 3 0.400\n", {}, 4),
    "new levels further down": (
        ",MLE,,Bayes,\na,b,y,b,y\n1,1,0.500,3,0.250\n,LS,,WLS,\n2,1,0.667,3,0.400\n",
        {},
        4,
    ),
    "levels that have no names": ("a,b,b,y,y\n1,1,3,0.500,0.250\n2,1,3,0.667,0.400\n", {}, 4),
    "a symbol under each name": ("Strength,Stress,Share\na,b,y\n1,1,0.500\n2,3,0.400\n", {}, 2),
    "measures in rows": (
        "a,Measure,A,B\n1,b,1,3\n,y,0.500,0.250\n2,b,1,3\n,y,0.667,0.400\n",
        {},
        4,
    ),
    "measures outside the labels": (
        "Measure,a,A,B\nb,1,1,3\n,2,1,3\ny,1,0.500,0.250\n,2,0.667,0.400\n",
        {},
        4,
    ),
    "measures as subheadings": (
        "a,A,B\nb,,\n1,1,3\n2,1,3\ny,,\n1,0.500,0.250\n2,0.667,0.400\n",
        {},
        4,
    ),
    "standard errors below": (
        "a,b,y\n1,1,0.500\n,(0.2),(0.011)\n2,3,0.400\n,(0.3),(0.012)\n",
        {},
        2,
    ),
    "standard errors beside": ("a,b,y\n1,1,0.500 (0.011)\n2,3,0.400 ± 0.012\n", {}, 2),
    "standard errors in a column": ("a,b,y,\n1,1,0.500,(0.011)\n2,3,0.400,(0.012)\n", {}, 2),
    "a column for the sign": ("a,y,,,b\n1,0.500,±,0.011,1\n2,0.400,±,0.012,3\n", {}, 2),
    "a header that names both numbers": ("a,y ± b\n1,0.500 ± 1\n2,0.400 ± 3\n", {}, 2),
    "tuples in subheadings": (
        'c,y\n"(a, b) = (1, 3)"\n7,0.250\n"(a, b) = (2, 3)"\n7,0.400\n',
        {},
        2,
    ),
    "spans in LaTeX": (
        "\\begin{tabular}{ccccc}\n\\multirow{2}{*}{$a$} & \\multicolumn{2}{c}{$b=1$} & "
        "\\multicolumn{2}{c}{$b = 3$} \\\\\n & $y$ & $z$ & $y$ & $z$ \\\\\n"
        "1 & 0.500 & 9 & 0.250 & 9 \\\\\n"
        "2 & 0.667 & 9 & 0.400 & 9\n\\end{tabular}",
        {},
        4,
    ),
}


@pytest.mark.parametrize(("text", "options", "count"), LAYOUTS.values(), ids=LAYOUTS)
def test_every_cell_is_found_and_matches(audit_file, text, options, count):
    found = audit_file(text, Y, **options)
    assert [cell.formula_verdict for cell in found.cells] == ["match"] * count
    assert len({(cell.row, cell.column) for cell in found.cells}) == count
    assert show.report(found, "html").count('class="cl-cell ') == count


@pytest.mark.parametrize(("text", "options", "count"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_export_gives_the_same_verdicts(audit_file, tmp_path, text, options, count):
    (tmp_path / "printed.txt").write_text(text, encoding="utf-8")
    found = audit_file(export_csv(tmp_path / "printed.txt"), Y, **options)
    assert [cell.formula_verdict for cell in found.cells] == ["match"] * count
    assert bool(tables_of(found)[0].table.left_out) == ("limit" in text)


def test_a_cell_keeps_its_printed_place_and_is_named_by_its_parameters(audit_file):
    found = audit_file("a,1,3\n1,0.500,0.250\n2,0.667,0.440\n", Y, across="b")
    assert [cell.printed for cell in found.cells] == ["0.500", "0.250", "0.667", "0.440"]
    assert found.disagreements == [found.cell(2, "3")]
    assert found.cell(2, "3").parameters == "a = 2, b = 3"
    assert "2 rows: b = 1, 3 across; a down; y in the body" in show.report(found)


def test_a_result_that_the_groups_share_is_judged_once(audit_file):
    text = ",,b = 1,b = 3\na,z,y,y\n1,2.0,0.500,0.250\n2,4.0,0.667,0.400\n"
    assert audit_file(text, ["z = 2*a", Y]).counts()["match"] == 6


def test_names_under_different_words_are_told_apart(audit_file):
    text = ",Exact,,Approx,\na,y,z,y,z\n1,0.50,9,0.7,9\n2,0.67,9,0.1,9\n"
    assert audit_file(text, "Exact y = a/(a + 1)").counts()["match"] == 2


@pytest.mark.parametrize(
    "rows",
    ["1,1,0.500\n,3,0.400\n2,1,0.667\n3,1,0.750", "1,1,0.500\n,1,0.667\n3,3,0.500\n,3,0.571"],
)
def test_a_blank_that_is_no_group_stays_undecided(audit_file, rows):
    found = audit_file(f"a,b,y\n{rows}\n", Y)
    assert found.cells[1].formula_verdict == "undecided" and not found.disagreements


def test_a_first_row_is_never_lost_in_the_heading(audit_file):
    rest = "\n2,0.667,0.400\n3,0.750,0.500\n"
    assert audit_file(f"a,1,3\n1,—,—{rest}", Y, **B).counts()["missing"] == 2
    with pytest.raises(InputError, match="row 1, column 1"):
        audit_file(f"a,1,3\n1,O.500,O.250{rest}", Y, **B)
    found = audit_file(f"a,1,3\nl,0.500,0.250{rest}", Y, across="b=a")
    assert 'header was not used: "l 0.500 0.250"' in show.report(found)


def test_a_triangular_table(audit_file):
    text = (
        "a      1      2      3\n1  0.500\n2  0.667  0.500\n"
        "3  0.750  0.600  0.500\n4  0.800  0.667  0.571\n"
    )
    counts = audit_file(text, Y, across="b").counts()
    assert (counts["match"], counts["missing"]) == (9, 3)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,1,3\n1,0.500,0.250\n2,0.667,0.400\n", {}, "--across b."),
        ("a 0.5 1.5\n1 0.667 0.400\n2 0.800 0.571\n", {}, "--across b."),
        (
            ",0.5,1.5\n1,0.667,0.400\n2,0.800,0.571\n",
            {},
            "--across NAME, and the first column with --down",
        ),
        (",1,3\n1,0.500,0.250\n2,0.667,0.400\n", B, "--down a"),
        (
            "one 1 3\ntwo 2 6\n1 0.500 0.250\n2 0.667 0.400\n",
            AB,
            """--across 'b=LABEL' with one of "one", "two\"""",
        ),
        (
            "one 1 3\n1 0.500 0.250\n2 0.667 0.400\n",
            {"across": "b=two"},
            'no row of the header has the label "two"',
        ),
        ("a,c,y\n1,1,0.500\n2,3,0.400\n", B, "no row of numbers to be the values of b"),
        ("a,1,3\n1,0.500,0.250\n2,0.667,0.4OO\n", B, "row 2, column 3:"),
        (
            "a,1,3\n1,0.500,0.250\nl,0.500,0.250\n2,0.667,0.400\n3,0.750,0.500\n",
            B,
            "row 2, column a:",
        ),
        ("a,1,1\n1,0.500,0.250\n2,0.667,0.400\n", B, "same name"),
        (
            "a,0,1\n" + "".join(f"2{n / 10},0.1,0.1\n" for n in range(12, -1, -1)),
            B,
            "lost minus sign",
        ),
    ],
)
def test_the_message_says_what_to_do(audit_file, text, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        audit_file(text, Y, **options)


def test_a_pivoted_frame():
    frame = pd.DataFrame({1: ["0.500", "0.667"], 3: ["0.250", "0.400"]}, index=[1, 2])
    assert audit_table(frame, Y, **AB).counts()["match"] == 4
    assert audit_table(frame.rename_axis("a"), Y, **B).counts()["match"] == 4


def test_a_file_with_several_tables(audit_file, cli, tmp_path):
    text = "# Table 1: loads\n|x|z|\n|-|-|\n|1|2|\n\nSome words.\n\n|a|b|y|\n|-|-|-|\n|1|1|0.5|\n"
    assert "Only table 2 (line 8) was read, of 2" in show.report(audit_file(text, Y))
    assert audit_file(text, "z = 2*x", table_number=1).counts()["match"] == 1
    with pytest.raises(InputError, match="no table 3, since the file has 2"):
        audit_file(text, Y, table_number=3)
    listing = cli("tables", tmp_path / "table.dat").stdout
    assert "2 tables" in listing and "Table 1: loads" in listing and "a  b  y" in listing


def test_layouts_in_a_papers_folder(tmp_path):
    (tmp_path / "table-1.csv").write_text(",1,3\n1,0.500,0.250\n2,0.667,0.040\n3,0.750,0.500\n")
    (tmp_path / "paper.toml").write_text(f"""
        format = 1
        citation.title = "Made up"
        [[tables]]
        number = 1
        formulas = ["{Y}"]
        across = ["b"]
        down = "a"
        [[claims]]
        label = "Section 2"
        says = "y falls with b."
        table = 1
        columns = ["y"]
        trend = "falls"
        vary.b = [1, 3]
    """)
    found = audit_paper(tmp_path)
    assert [(cell.row, cell.column) for cell in found.disagreements] == [(2, "3")]
    assert [finding.where for finding in errata_of(found).findings] == ["Table 1, row 2, 3"]


values = st.lists(st.integers(1, 99), min_size=2, max_size=6, unique=True)


@settings(max_examples=60)
@given(
    values,
    values,
    st.sampled_from([",", "\t", " ", "   ", " | "]),
    st.sampled_from(["a", "a/b", ""]),
    st.integers(2, 6),
)
def test_any_two_way_table_is_read_back(
    tmp_path_factory, down, across, separator, corner, per_panel
):
    lines = []
    panels = [across[at : at + per_panel] for at in range(0, len(across), per_panel)]
    for panel in (each for each in panels if len(each) > 1):
        lines += [
            [corner, *map(str, panel)],
            *([str(a), *(f"{a / (a + b):.4f}" for b in panel)] for a in down),
            [],
        ]
    path = tmp_path_factory.getbasetemp() / "two-way.txt"
    frame = "| " * ("|" in separator)
    path.write_text(
        "\n".join(frame + separator.join(line) + frame[::-1] if line else "" for line in lines)
    )
    found = audit_table(path, Y, **AB)
    assert {cell.formula_verdict for cell in found.cells} == {"match"}
    assert len(found.cells) == len(down) * sum(len(each) for each in panels if len(each) > 1)


PIECES = [
    *'ab y123,\n\n\t"|∞%',
    "0.5",
    "b = 1",
    "a=2",
    "=",
    "Table 2",
    "Total",
    "…",
    "  ",
    "t.95",
    "(continued)",
]


@settings(max_examples=500)
@example('"  Table 2', {})
@given(
    st.lists(st.sampled_from(PIECES), max_size=30).map("".join),
    st.sampled_from([{}, B, AB, {"across": ["a", "b"]}]),
)
def test_any_text_is_audited_or_refused(tmp_path_factory, text, options):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_text(text, encoding="utf-8")
    try:
        assert "Read as" in show.report(audit_table(path, Y, **options), "html")
    except InputError as error:
        assert "any.txt" in str(error)
