"""Lines that look like rows and are none, and rows that look like something else."""

import pytest

from cascadelib import InputError
from cascadelib.audit.table_export import export_csv

Y = "y = 2*x"
ROWS = [["10", "0.47", "0.94"], ["20", "0.25", "0.50"], ["50", "0.16", "0.32"]]


def csv(*rows):
    return "\n".join(map(",".join, rows))


def html(head, body):
    def rows(lines):
        return "".join("<tr><td>" + "<td>".join(cells) for cells in lines)

    return f"<table><thead>{rows(head)}<tbody>{rows(body)}</table>"


def matches(audit):
    counts = {verdict: count for verdict, count in audit.counts().items() if count}
    assert set(counts) == {"match"}
    return counts["match"]


@pytest.mark.parametrize(
    ("row", "is_complete"),
    [
        (["Mean", "0.29", "0.59"], True),
        (["Median", "0.25", "0.50"], True),
        (["Total", "0.88", "1.76"], True),
        (["Average", "0.61", "1.99"], False),
    ],
)
def test_a_row_is_left_out_if_only_its_label_says_that_it_sums_up(audit_file, row, is_complete):
    audit = audit_file(csv(["Linkage", "x", "y"], *ROWS, row), Y)
    assert (matches(audit), audit.is_complete) == (3, is_complete)


def test_a_line_that_counts_the_columns_is_no_row(audit_file):
    assert matches(audit_file(html([["n", "x", "y"], ["1", "2", "3"]], ROWS), Y)) == 3
    assert matches(audit_file(html([["n", "x", "y"]], [["1", "2", "4"], *ROWS]), Y)) == 4


@pytest.mark.parametrize("separator", [" ", "   "])
@pytest.mark.parametrize("line", [["(1)", "(2)", "(3)"], ["Panel A: 1990-2000"]])
def test_a_line_under_the_names_does_not_replace_them(audit_file, separator, line):
    text = "\n".join(map(separator.join, [["n", "x", "y"], line, *ROWS]))
    assert matches(audit_file(text, Y)) == 3


CASES = [
    ["Never", "1040/138 359", "1.00 (reference)"],
    ["Rarely", "0.47", "0.94"],
    ["Often", "0.25", "0.50"],
]


@pytest.mark.parametrize(
    "text",
    [
        html([["Case", "x", "y"]], CASES),
        "\\begin{tabular}{lll}\nCase & x & y \\\\\n\\midrule\n"
        + "".join(" & ".join(row) + " \\\\\n" for row in CASES)
        + "\\end{tabular}",
    ],
    ids=["thead", "midrule"],
)
def test_the_header_ends_where_the_markup_says(read, text):
    table = read(text)
    assert (table.headers, len(table.rows)) == (("Case", "x", "y"), 3)


def test_markdown_is_known_by_its_rule(audit_file):
    rows = "".join(f"| {n} mg | {x} | {y} |\n" for n, x, y in ROWS)
    assert matches(audit_file(f"| Dose | x | y |\n|---|---|---|\n{rows}", Y)) == 3


def test_semicolons_within_cells_do_not_part_a_file_of_commas(read):
    table = read("n,x,y\n10,0.120; 0.130,0.240; 0.260\n20,0.125; 0.135,0.250; 0.270\n")
    assert table.rows[0] == ("10", "0.120; 0.130", "0.240; 0.260")


@pytest.mark.parametrize("level", ["1 − α", "1 - α", "1−α", "β + α"])
def test_the_end_of_a_sum_is_no_setting(audit_file, level):
    with pytest.raises(InputError, match="neither a column"):
        audit_file(csv([f"Table 1. Limits for {level} = 0.95"], ["n", "x", "y"], *ROWS), "y = α*x")


def test_a_group_may_have_its_number_on_a_line_of_its_own(audit_file):
    rows = [["2", "", "", ""], *(["", *row] for row in ROWS)]
    rows += [["4", "", "", ""], ["", "10", "0.11", "0.44"], ["", "20", "0.12", "0.48"]]
    assert matches(audit_file(csv(["k", "n", "x", "y"], *rows), "y = k*x")) == 5


@pytest.mark.parametrize(
    "text",
    [
        "n,x,,\n1,0.50,±,0.10\n2,0.25,±,0.05\n",
        "n,,x,\n1,0.50,±,0.10\n2,0.25,±,0.05\n",
        "n,x\n1,0.50_0.10\n2,0.25_0.05\n",
        "Term,x\nYears of,0.50\nschooling,(0.10)\nAge,0.25\n,(0.05)\n",
        "Term x z\nAge 0.50 1.5\n(0.10) (0.3)\nSex 0.25 2.5\n(0.05) (0.5)\n",
    ],
    ids=["± column", "name over ±", "subscript", "wrapped label", "single spaces"],
)
def test_a_standard_error_is_paired_with_its_estimate(audit_file, text):
    assert matches(audit_file(text, "x_se = x/5")) == 2


def test_a_formula_for_the_errors_of_a_two_way_table_is_not_put_on_the_estimates(audit_file):
    text = "n,0.1,0.2\n1,0.31 (0.10),0.44 (0.20)\n2,0.15 (0.05),0.22 (0.10)\n"
    assert matches(audit_file(text, "y_se = p/n", across="p")) == 4


def test_a_footnote_letter_does_not_hide_one_panel(audit_file):
    text = ",MLE,,Bayes,\nn,x,y,x,y (a)\n10,0.11,0.22,0.13,0.26\n20,0.12,0.24,0.14,0.28\n"
    assert matches(audit_file(text, Y)) == 4


def test_an_equation_may_head_a_group_of_rows(read):
    table = read("n,x,y\nh_1 = h_2,,\n1,0.1,0.2\n2,0.2,0.4\nh_1 < h_2,,\n1,0.3,0.6\n2,0.4,0.8\n")
    column = table.headers.index("subheading")
    assert [row[column] for row in table.rows] == ["h_1 = h_2"] * 2 + ["h_1 < h_2"] * 2


def test_a_row_over_unlabelled_numbers_is_no_header(read):
    table = read(
        ",RD,RD,IV,IV\n,robust,robust,plain,plain\nVote 50 +,.09,.15,.99,.17\n,.05,.04,.03,.02\n"
    )
    assert ".09" in table.rows[0]


def test_a_program_is_not_listed_as_a_table(read):
    code = "x <- seq(0, 1, 0.1)\nplot(x, 2, 3.5)\nm <- rbind(a,\n1, 2.5, 3,\n4, 5.5, 6)"
    assert read(f"<html><pre>{code}</pre>{html([['n', 'x', 'y']], ROWS)}").notes == ()


def test_the_last_of_three_panels_has_its_own_setting(audit_file):
    text = ",a = 1,,a = 2,\nn,q,r,q,r\n10,0.10,0.5,0.20,0.6\n20,0.05,0.7,0.10,0.8\n"
    text += ",a = 3,,,\n10,0.30,0.9,,\n20,0.15,0.4,,\n"
    assert audit_file(text, "q = a/n").counts()["match"] == 6


def test_a_subcaption_holds_for_the_rows_above_it(audit_file):
    text = "n,q\n10,0.10\n20,0.05\n(a) a = 1,\n10,0.20\n20,0.10\n(b) a = 2,\n10,0.30\n20,0.15\n"
    counts = audit_file(text, "q = a/n").counts()
    assert (counts["match"], counts["undecided"], counts["mismatch"]) == (4, 2, 0)


def test_the_rest_of_a_group_does_not_take_the_next_label(audit_file):
    rows = ",50,0.040\n,100,0.020\n3,10,0.300\n,20,0.150\n,50,0.060\n,100,0.030\n"
    assert not audit_file(f"a,n,q\n{rows}", "q = a/n").disagreements


def test_a_mean_under_numbers_too_large_for_floats(read):
    assert len(read("n,x\n1,1e400\n2,3e400\n3,1e300\nMean,2e400\n").rows) == 3


@pytest.mark.parametrize("top", [",SELF,,LINEX (c = -1),,LINEX (c = 1),", ",All,,r = 8,,r = 6,"])
def test_a_panel_with_no_setting_is_audited_beside_those_that_have_one(audit_file, top):
    rows = "10,0.11,0.22,0.12,0.24,0.13,0.26\n20,0.14,0.28,0.15,0.30,0.16,0.32\n"
    assert matches(audit_file(f"{top}\nn,x,y,x,y,x,y\n{rows}", Y)) == 6


@pytest.mark.parametrize(("second", "counts"), [("a = b = 2", (4, 0)), ("a = e", (2, 2))])
def test_a_subheading_ends_the_values_of_the_one_before(audit_file, second, counts):
    text = f"n,q\na = 1,\n10,0.10\n20,0.05\n{second},\n10,0.20\n20,0.10\n"
    found = audit_file(text, "q = a/n").counts()
    assert (found["match"], found["undecided"]) == counts


def test_a_measure_that_one_group_spells_otherwise_is_left_out(audit_file):
    audit = audit_file(
        ",MLE,,Bayes,\nn,x,y,x,Y\n10,0.11,0.22,0.13,0.99\n20,0.12,0.24,0.14,0.28\n", Y
    )
    assert (matches(audit), audit.is_complete) == (2, False)


def test_a_line_with_no_parameter_of_its_own_is_not_accused(audit_file):
    rows = "1,3,0.250,0.06\n,,0.062,0.07\n1,4,0.200,0.10\n,,0.056,0.04\n"
    counts = audit_file(f"a,b,R,Bayes\n{rows}", "R = a/(a + b)").counts()
    assert (counts["match"], counts["undecided"]) == (2, 2)


@pytest.mark.parametrize("label", ["Continued Table 1", "(continued)"])
def test_a_continuation_need_not_begin_with_its_number(audit_file, label):
    first, second = (html([["n", "x", "y"]], rows) for rows in (ROWS[:2], ROWS[2:]))
    assert matches(audit_file(f"<p>Table 1. Values</p>{first}<p>{label}</p>{second}", Y)) == 3


def test_a_part_of_a_table_is_picked_by_its_letter(audit_file):
    first, second = (html([["n", "x", "y"]], rows) for rows in (ROWS[:2], ROWS[2:]))
    text = f"<p>Table 1(a). Small</p>{first}<p>Table 1(b). Large</p>{second}"
    assert matches(audit_file(text, Y, table_number="Table 1(b)")) == 1


def test_names_under_a_row_with_one_word_begin_a_panel(read):
    rows = "1,Best,0.1,0.2,0.3,0.4\n2,Worst,0.2,0.3,0.4,0.5\n,u,v,w,x,y\n3,0.5,0.6,0.7,0.8,0.9\n"
    table = read(f"n,Kind,a,b,c,d\n{rows}")
    assert table.rows[2][table.headers.index("y")] == "0.9"


def exported(tmp_path, text):
    path = tmp_path / "document.dat"
    path.write_text(text, encoding="utf-8")
    return export_csv(path)


def with_second_lines(*seconds):
    return "<table><tr><th>x<th>y" + "".join(
        f"<tr><td rowspan=2>{x}<td>{y}<tr><td>{second}"
        for (_, x, y), second in zip(ROWS, seconds, strict=True)
    )


FIRST, SECOND, OTHER = "1,2.00\n2,4.00\n", "1,3.00\n2,6.00\n", "3,7.31\n4,9.52\n"
# A table for y = a*x, and its cells that match, that mismatch and that are undecided.
REPEATS = {
    "an MSE under each estimate": (
        "<p>Table 1. a = 2</p>" + with_second_lines("0.02", "0.03", "0.01"),
        (3, 0, 3),
    ),
    "second lines of which one fits": (
        "<p>Table 1. a = 2</p>" + with_second_lines("0.94", "0.03", "0.01"),
        (4, 2, 0),
    ),
    "a second case that nothing names": (f"a = 2,\nx,y\n{FIRST}{SECOND}", (2, 0, 2)),
    "a second case with a label": (
        "a = 2,,\nx,Method,y\n1,Exact,2.00\n2,Exact,4.00\n1,Rough,3.00\n2,Rough,6.00\n",
        (2, 2, 0),
    ),
    "a subheading that is misprinted": (f"x,y\na = 2,\n{FIRST}a = 2,\n{SECOND}", (2, 2, 0)),
    "one label that is printed twice": (f"a = 2,\nx,y\n{FIRST}2,6.00\n", (2, 1, 0)),
    "a subheading that sets nothing": (
        f"x,y\na = 2,\n{FIRST}a = 3,\n{SECOND}Estimated,\n{OTHER}",
        (4, 0, 2),
    ),
    "a name after a name with a value": (
        f"x,y\nGamma (a = 2),\n{FIRST}Empirical,\n{OTHER}",
        (2, 0, 2),
    ),
    "a subheading in every group": (
        "x,y\na = 2,\n1,2.00\nLarge,\n9,18.0\na = 3,\n1,3.00\nLarge,\n9,99.0\n",
        (3, 1, 0),
    ),
    "subheadings under a value": (
        "x,y\na = 2,\nSmall,\n1,2.00\nLarge,\n9,18.0\na = 3,\nTiny,\n1,3.00\nHuge,\n9,99.0\n",
        (3, 1, 0),
    ),
    "subheadings under a caption": (
        f"Table 1. Values for a = 2,\nx,y\n{FIRST}Larger,\n{OTHER}",
        (2, 2, 0),
    ),
}


@pytest.mark.parametrize("is_exported", [False, True])
@pytest.mark.parametrize(("text", "expected"), REPEATS.values(), ids=REPEATS)
def test_rows_are_accused_only_if_the_parameters_are_theirs(
    audit_file, tmp_path, text, expected, is_exported
):
    counts = audit_file(exported(tmp_path, text) if is_exported else text, "y = a*x").counts()
    assert (counts["match"], counts["mismatch"], counts["undecided"]) == expected


def test_a_bound_holds_for_rows_with_the_same_parameters(audit_file):
    assert audit_file(f"x,y\n{FIRST}{SECOND}", "y <= 2*x").counts()["mismatch"] == 2


# Tables for y = a*x with the options that they need, and the number of their cells.
WHOLE = {
    "standard errors under values across": (
        "x,a,\n,1,2\n10,10.0,20.0\n,(0.1),(0.2)\n20,20.0,40.0\n,(0.3),(0.4)\n",
        {"across": "a"},
        4,
    ),
    "a blank column between panels": (
        "x,a = 1,,,a = 2,\n,y,z,,y,z\n10,10.0,0.10,,20.0,0.20\n20,20.0,0.05,,40.0,0.10\n",
        {},
        4,
    ),
    "values over the middle of their columns": (
        "a,,1,,,2,\nk/x,1,2,3,1,2,3\n5,1.0,2.0,3.0,2.0,4.0,6.0\n6,1.0,2.0,3.0,2.0,4.0,6.0\n",
        {"across": ["a", "x"]},
        12,
    ),
}


@pytest.mark.parametrize("is_exported", [False, True])
@pytest.mark.parametrize(("text", "options", "count"), WHOLE.values(), ids=WHOLE)
def test_nothing_is_left_out(audit_file, tmp_path, text, options, count, is_exported):
    audit = audit_file(exported(tmp_path, text) if is_exported else text, "y = a*x", **options)
    assert (matches(audit), audit.is_complete) == (count, True)


@pytest.mark.parametrize("result", ["", "NA"])
@pytest.mark.parametrize("more", ["", "; b = 5"])
def test_a_row_that_lacks_its_result_still_labels_its_group(audit_file, more, result):
    text = f"Case\tx\ty\na = 2{more}\t1\t2.00\n\t2\t4.00\na = 3{more}\t1\t{result}\n\t2\t6.00\n"
    counts = audit_file(text, "y = a*x").counts()
    assert (counts["match"], counts["missing"]) == (3, 1)
