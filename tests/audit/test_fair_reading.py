"""A right table is never accused because it, or its formula, was misread."""

import math
from dataclasses import replace

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from cascadelib import InputError, audit_table, show
from cascadelib.audit import single_table

Y = "y = a/(a + b)"
RIGHT = "a,b,y\n1,1,0.500\n2,3,0.400\n1,7,0.125\n"


def verdicts(found):
    return [cell.formula_verdict for cell in found.cells]


def test_a_raised_digit_in_a_workbook_does_not_join_its_number(tmp_path):
    workbook = openpyxl.Workbook()
    footnoted = CellRichText("7", TextBlock(InlineFont(vertAlign="superscript"), "2"))
    for row in (["a", "b", "y"], [1, 9, "0.100"], [1, footnoted, "0.125"], [2, 3, "0.400"]):
        workbook.active.append(row)
    workbook.save(tmp_path / "table.xlsx")
    found = audit_table(tmp_path / "table.xlsx", Y)
    assert verdicts(found) == ["match"] * 3
    assert "was read as 7 with a footnote" in show.report(found)


def test_a_total_is_set_aside_and_named(audit_file):
    found = audit_file(f"{RIGHT}Total,11,1.025\n", Y)
    assert verdicts(found) == ["match"] * 3
    assert 'set aside as a summary of the rows: "Total 11 1.025"' in show.report(found)


def test_spaces_in_a_csv_file_part_nothing(audit_file):
    text = "a,Share of the load\n1,50.0 %\n3,25.0 %\n"
    assert verdicts(audit_file(text, "`Share of the load` = 1/(1 + a)")) == ["match"] * 2


def test_an_empty_superscript(audit_file):
    text = r"\begin{tabular}{ccc} a & b & y \\ $1$ & $3$ & $0.250^{}$ \\ \end{tabular}"
    assert verdicts(audit_file(text, Y)) == ["match"]


@pytest.mark.parametrize("written", [repr, "{:.17g}".format, "{:.18e}".format, "{:.15g}".format])
def test_floats_written_in_full(audit, written):
    x = [0.1 * n for n in range(1, 30)]
    y = [written(math.exp(-each) / (1 + each)) for each in x]
    found = audit("y = exp(-x)/(1 + x)", x=list(map(repr, x)), y=y)
    assert set(verdicts(found)) == {"match"} and "double precision" in show.report(found)


def test_a_wrong_float_is_still_found_and_shown_with_right_digits(audit):
    found = audit("y = x/6", x="1 5", y=[repr(1 / 6), "0.8333333333933334"])
    assert verdicts(found) == ["match", "mismatch"]
    assert "0.8333333333333333333 " in show.report(found)


def test_when_most_cells_disagree_the_report_opens_with_a_warning(audit_file):
    text = "a,b,y\n1,1,0.713\n2,3,0.268\n1,7,0.941\n"
    opening = "\n".join(show.report(audit_file(text, Y)).splitlines()[:4])
    assert "the likelier fault is in the reading of the table or in the formula" in opening
    assert "Row 1 was read as a = 1, b = 1, y = 0.713" in opening
    assert "likelier" in show.report(audit_file(text, Y), "html")
    assert "likelier" not in show.report(audit_file(RIGHT.replace("0.400", "0.268"), Y))


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("y = a/(a + b)   (3)", "(3)"),
        ("y = LOG(exp(a))/(a + b)", "ln(exp(a))/(a + b)"),
        (r"y(a, b) = \frac{a}{a+b}", "y = a/(a + b)"),
    ],
)
def test_the_report_says_how_it_read_the_formula(audit_file, typed, read):
    found = audit_file(RIGHT, typed)
    assert verdicts(found) == ["match"] * 3
    assert read in show.report(found).partition("Formula:")[2]


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"decimals": {"y": 3}}, "--decimals y=3"),
        ({"decimals": {"a": 1}}, "--decimals a=1"),
        ({"rounded": "a"}, "--rounded"),
        ({"down": "a"}, "--down a"),
        ({"across": "b"}, "--across b"),
        ({"decimal_mark": "."}, "--decimal ."),
    ],
)
def test_an_option_that_had_no_effect_says_so(audit_file, options, note):
    report = show.report(audit_file(RIGHT.replace(",0.", ",."), Y, **options))
    assert f"{note} had no effect" in report


def test_a_column_that_is_a_little_out_is_told_how_far_it_agrees(audit):
    x = [n / 10 for n in range(1, 21)]
    report = show.report(audit("y = exp(x)", x=x, y=[f"{math.exp(v) + 3e-4:.6f}" for v in x]))
    assert report.startswith("Column y agrees with the formula to 4 significant digits")
    assert "likelier" not in report


def test_no_slip_is_put_to_the_print_where_the_digits_are_from_ocr(audit_file, monkeypatch):
    text = RIGHT + "2,5,0.268\n"
    assert audit_file(text, Y).cells[-1].cause_kind == "swapped digits"
    read = single_table.read_table
    monkeypatch.setattr(
        single_table, "read_table", lambda *a, **k: replace(read(*a, **k), from_ocr=True)
    )
    found = audit_file(text, Y)
    assert (found.cells[-1].formula_verdict, found.cells[-1].cause_kind) == ("mismatch", "OCR")
    assert show.report(found).startswith("These digits are from OCR")


def test_a_near_miss_is_not_shown_as_a_tie(audit):
    page = show.report(audit("y = 26 + x/1e5", x="12448", y="26.125"), "html")
    assert "26.12448" in page.partition("Printed and recomputed")[2].partition("formula")[2]


@pytest.mark.parametrize("end", ["\n", ",\n"])
def test_a_reference_category_is_missing_and_keeps_its_group(audit_file, end):
    text = "Term,Level,OR,p\nAge,young,Reference,\n,old,0.5,0.25\nSex,male,Ref.,\n,female,0.3,0.09"
    assert (
        verdicts(audit_file(f"{text}\n".replace("\n", end), "p = OR^2")) == ["missing", "match"] * 2
    )


@pytest.mark.parametrize("caption", ["for k = 5 and 10", "with k = 1 316.7", "for k = 1, √2"])
def test_the_start_of_a_list_or_of_a_number_is_no_setting(audit_file, caption):
    with pytest.raises(InputError, match="k"):
        audit_file(f'"Table 1. Results {caption}"\na,y\n1,0.5\n2,1.0\n', "y = a/k")
