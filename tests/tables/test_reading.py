"""What is shown is audited, every number is accounted for, and the user has the last word."""

import csv
import io

import pytest

from cascadelib import InputError, audit_table
from cascadelib.audit.table_export import export_csv
from cascadelib.tables import read_table, read_tables
from cascadelib.tables.boundaries import join_continued
from cascadelib.tables.grid import Grid, Line
from cascadelib.tables.notation import split_estimate
from cascadelib.tables.table import Hints

Y = "y = a/(a + b)"
MEASURES = Hints(is_result=lambda key: key in {"Bias", "MSE", "Mean", "SD", "AIC", "BIC"})


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def html(*rows, caption=""):
    body = "".join("<tr><td>" + row.replace("|", "<td>") for row in rows)
    return f"<table><caption>{caption}</caption>{body}</table>"


def records(table):
    return [dict(zip(table.headers, row, strict=True)) for row in table.rows]


def exported(path, **options):
    return list(csv.reader(io.StringIO(export_csv(path, **options))))


@pytest.mark.parametrize(
    "text",
    [
        "n,Method,,,\n,MLE,,Bayes,\n,Bias,MSE,Bias,MSE\n10,0.1,0.2,0.3,0.4\n20,0.5,0.6,0.7,0.8\n",
        ",Bias,,MSE,\n,Method,,Method,\nn,MLE,Bayes,MLE,Bayes\n10,0.1,0.3,0.2,0.4\n20,0.5,0.7,0.6,0.8\n",
        ",,Method,\nn,,MLE,Bayes\n10,Bias,0.1,0.3\n,MSE,0.2,0.4\n20,Bias,0.5,0.7\n,MSE,0.6,0.8\n",
        ",Method,\nn,MLE,Bayes\nBias\n10,0.1,0.3\n20,0.5,0.7\nMSE\n10,0.2,0.4\n20,0.6,0.8\n",
        ",Method,\n,MLE,Bayes\nn,Bias (MSE),Bias (MSE)\n"
        "10,0.1 (0.2),0.3 (0.4)\n20,0.5 (0.6),0.7 (0.8)\n",
    ],
    ids=["below", "above", "in rows", "in subheadings", "in one cell"],
)
@pytest.mark.parametrize(
    "hints",
    [MEASURES, Hints(frozenset({"Bias", "MSE"}), frozenset({"Bias"}), is_result="MSE".__eq__)],
)
def test_the_measures_become_columns_wherever_they_stand(saved, text, hints):
    table = read_table(saved(text), hints)
    assert records(table) == [
        {"n": "10", "Method": "MLE", "Bias": "0.1", "MSE": "0.2"},
        {"n": "20", "Method": "MLE", "Bias": "0.5", "MSE": "0.6"},
        {"n": "10", "Method": "Bayes", "Bias": "0.3", "MSE": "0.4"},
        {"n": "20", "Method": "Bayes", "Bias": "0.7", "MSE": "0.8"},
    ]
    assert (table.levels, table.row_labels, table.left_out) == (("Method",), ("n",), ())


def test_a_row_called_mean_is_a_measure_among_measures_and_a_summary_among_cases(saved):
    table = read_table(saved("Statistic,A,B\nMean,1.5,2.5\nBias,0.5,0.6\nSD,0.1,0.2\n"), MEASURES)
    assert [row["Mean"] for row in records(table)] == ["1.5", "2.5"]
    table = read_table(saved("Model,A,B\nX,1.5,2.5\nY,0.5,0.5\nMean,1.0,1.5\n"), MEASURES)
    assert len(table.rows) == 2 and "Mean 1.0 1.5" in table.notes[0] and not table.left_out


def test_subheadings_name_their_panels(saved):
    path = saved("Model,AIC,BIC\nData I\nA,1.5,2.5\nB,1.6,2.6\nData II\nA,3.5,4.5\nB,3.6,4.6\n")
    table = read_table(path, MEASURES)
    assert [row["subheading"] for row in records(table)] == ["Data I"] * 2 + ["Data II"] * 2
    assert read_table(saved(export_csv(path), "again.csv"), MEASURES).rows == table.rows


def test_a_repeated_name_belongs_to_the_column_before_it(saved):
    table = read_table(saved("Model,KS,p,AD,p\nA,0.1,0.9,0.2,0.8\nB,0.3,0.7,0.4,0.6\n"))
    assert table.headers == ("Model", "KS", "KS p", "AD", "AD p")


def test_a_wrapped_name_does_not_depend_on_the_formula(saved):
    path = saved(html("a|b|Sum of", "||rates", "0.25|1.51|1.76", "0.31|1.42|1.73"))
    assert exported(path)[0] == ["a", "b", "Sum of rates"]
    assert audit_table(path, "`Sum of rates` = a + b").counts()["match"] == 2
    with pytest.raises(InputError, match="Sum of rates"):
        audit_table(path, "rates = a + b")


@pytest.mark.parametrize(
    ("cell", "parts"),
    [
        ("0.5 ± 0.1", ("0.5", ("0.1",), ())),
        ("−0.5*** (0.12)", ("−0.5***", ("0.12",), ())),
        ("0.5 (0.1) [0.03]", ("0.5", ("0.1", "0.03"), ())),
        ("1.19 (0.99, 1.43)", ("1.19", (), ("0.99", "1.43"))),
        ("1.19 (0.99–1.43)", ("1.19", (), ("0.99", "1.43"))),
        ("(0,5; 0,7)", ("", (), ("0,5", "0,7"))),
        ("1.23(4)", None),
        ("1.23 (-4)", None),
        ("R(1)", None),
    ],
)
def test_the_parts_of_an_estimate(cell, parts):
    assert split_estimate(cell) == parts


def test_a_formula_can_name_a_companion(audit_file):
    text = 'Term,b,CI,z\nx,1.00,"(0.02, 1.98)",2.00\n,(0.50),,\n'
    text += 'w,3.00,"(2.51, 3.49)",21.0\n,(0.25),,\n'
    found = audit_file(text, ["z = b/b_se", "CI_lower = b - 1.96*b_se"])
    assert [(cell.row, cell.column) for cell in found.disagreements] == [(2, "z")]
    assert found.counts()["match"] == 3


def test_a_line_of_standard_errors_is_no_new_header(saved):
    text = ",MLE,,Bayes,\nn,b,W,b,W\n1,0.5,1,0.2,3\n,(0.11),,(0.12),\n2,0.6,1,0.4,3\n"
    table = read_table(saved(text))
    assert {row["level 1"] for row in records(table)} == {"MLE", "Bayes"}
    assert [row["b_se"] for row in records(table)] == ["0.11", "", "0.12", ""]


def test_a_bracketed_amount_on_its_own_is_not_guessed(audit_file):
    with pytest.raises(InputError, match=r'"\(0.250\)" is not a number'):
        audit_file("a,b,y\n1,1,0.500\n1,3,(0.250)\n", Y)


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        ("a,1,3\n1,0.500,0.250\n2,0.667,0.400\n", 0),
        ("a,1,3\n1,0.500,0.250\n2,0.667,0.400\nTotal,1.167,0.650\n", 0),
        ("a,1,3\n1,0.500,0.250\n2,0.667,0.400\nPage 2 of 3\n", 0),
        ("a,1,3\n1,0.500,0.250\n2,0.667,0.400\nl,0.999,0.250\n", 2),
        ("a,1,3,4O\n1,0.500,0.250,0.999\n2,0.667,0.400,0.048\n", 2),
        ("b,1,3\nl,0.999,0.250\n2,0.667,0.400\n3,0.750,0.500\n", 2),
    ],
)
def test_complete_fails_if_results_are_left_out(cli, saved, text, left_out):
    path = saved(text)
    across = "b=b" if text.startswith("b") else "b"
    result = cli("audit", path, "--formula", Y, "--across", across, "--down", "a", "--complete")
    assert result.exit_code == (1 if left_out else 0)
    assert (f"Left out: {left_out} numbers" in result.stdout) == bool(left_out)


TWO_TABLES = html("x|z", "1|2", "2|4", caption="Table 7. First") + html(
    "a|b|y", "1|1|0.500", "1|3|0.250", caption="TABLE IV: Second"
)


@pytest.mark.parametrize(
    ("asked", "first"),
    [("Table 7", "x"), ("table iv", "a"), ("Tab. IV", "a"), (2, "a"), ("1", "x")],
)
def test_a_table_is_chosen_by_its_own_name(saved, asked, first):
    assert read_table(saved(TWO_TABLES), number=asked).headers[0] == first


@pytest.mark.parametrize(
    ("asked", "message"),
    [("Table 1", 'no table is called "Table 1"'), ("first", "such as 'Table 3'")],
)
def test_a_name_that_no_table_has(saved, asked, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(TWO_TABLES), number=asked)


@pytest.mark.parametrize(
    "above", ["", "p,q,r\n", "first,second,third\nof,of,of\n", "Table 1. Values\n", "p,q\n"]
)
def test_header_names_the_columns(saved, above):
    table = read_table(saved(above + "1,1,0.500\n1,3,0.250\n"), header=["a", "b", "y"])
    assert (table.headers, len(table.rows)) == (("a", "b", "y"), 2)


def test_header_keeps_a_first_row_that_a_word_labels(saved):
    table = read_table(saved("A,1,0.500\nB,3,0.250\n"), header=["case", "b", "y"])
    assert [row[0] for row in table.rows] == ["A", "B"]


@pytest.mark.parametrize("names", [["a", "y"], ["a", "b", "c", "y"]])
def test_header_needs_a_name_for_each_column(saved, names):
    with pytest.raises(InputError, match=f"gives {len(names)} names, but the table has 3 columns"):
        read_table(saved("a,b,y\n1,1,0.500\n1,3,0.250\n"), header=names)


def test_the_export_has_one_header_row_and_the_printed_strings(saved):
    path = saved(",MLE,,Bayes,\nn,Bias,MSE,Bias,MSE\n10,.10,0.20,−0.30,4e-1\n")
    assert exported(path) == [
        ["n", "MLE :: Bias", "MLE :: MSE", "Bayes :: Bias", "Bayes :: MSE"],
        ["10", ".10", "0.20", "−0.30", "4e-1"],
    ]


def test_text_stays_text_in_a_spreadsheet_and_comes_back(saved):
    labels = ["=1+1", "@sum", "-x", "+y's", "'twas"]
    path = saved(html("=name|x", *(f"{label}|-0.{n}" for n, label in enumerate(labels))))
    rows = exported(path)
    assert all(label.startswith("'") and not number.startswith("'") for label, number in rows)
    assert read_table(saved(export_csv(path), "again.csv")).rows == read_table(path).rows


def test_a_table_that_cannot_be_laid_out_is_listed_and_exported(saved):
    path = saved(html("1|2", "3|4") + html("x|P", "1|0.5"), "page.html")
    first, second = read_tables(path)
    assert first.table is None and "page.html --table 1 --format csv" in first.refusal
    assert exported(path, number=1) == [["1", "2"], ["3", "4"]]
    assert second.table.headers == ("x", "P")


def test_a_document_is_not_to_be_corrected_but_exported(saved):
    with pytest.raises(InputError, match="--format csv") as raised:
        audit_table(saved(html("a|b|y", "1|1|0.5OO", "1|3|0.250")), Y)
    assert "orrect" not in str(raised.value)


def page(number, start, caption=""):
    rows = [["x", "P"], *([str(x), "0.5"] for x in range(start, start + 3))]
    lines = [Line(at, cells) for at, cells in enumerate(rows, 1)]
    return Grid(lines, name=f"page {number}", page=number, caption=caption)


@pytest.mark.parametrize(
    ("second", "tables"),
    [
        (page(2, 4), 1),
        (page(2, 4, "Table 1. Values"), 1),
        (page(5, 4, "Table 1 (continued)"), 1),
        (page(2, 1), 2),
        (page(3, 4), 2),
        (page(2, 4, "Table 2. Continued fractions"), 2),
    ],
)
def test_what_continues_a_table(second, tables):
    joined = join_continued([page(1, 1, "Table 1. Values"), second])
    assert len(joined) == tables
    assert sum(line.cells[-1] == "0.5" for grid in joined for line in grid.lines) == 6


NOTE = "Note: " + "each entry is the mean over many runs; " * 3 + "biases are multiplied by 100."


@pytest.mark.parametrize(
    "text",
    [
        f"x,P\n1,0.5\n{NOTE}\n",
        f"{html('x|P', '1|0.5')}<p>{NOTE}",
        "<table-wrap><table><tr><th>x</th><th>P</th></tr><tr><td>1</td><td>0.5</td></tr></table>"
        f"<table-wrap-foot><fn><p>{NOTE}</p></fn></table-wrap-foot></table-wrap>",
        rf"\begin{{table}}\begin{{tabular}}{{cc}} x & P \\ 1 & 0.5 \end{{tabular}} {NOTE}",
    ],
)
def test_a_tables_notes_are_kept_in_full(saved, text):
    assert NOTE in read_table(saved(text)).prose


@pytest.mark.parametrize("content", ["", "\n \n"])
def test_an_empty_file_is_refused_without_advice_to_export_it(tmp_path, content):
    file = tmp_path / "empty.csv"
    file.write_text(content)
    with pytest.raises(InputError, match=r"empty\.csv: there is no table in the file\.$"):
        read_table(file)


@pytest.mark.parametrize(
    "text",
    [
        "| Item | Cost |\n|-|-|\n| fee, \\$ | \\$1.25 |\n| \\$5 to \\$9 | \\$2.50 |\n",
        "n,Mean value,Standard error\n1,0.5,0.1\n2,0.6,0.2\n"
        "n,Lower limit,Upper limit\n1,0.3,0.7\n2,0.2,0.9\n",
    ],
    ids=["dollars", "panels with other names"],
)
def test_the_export_is_read_back_cell_for_cell(saved, text):
    path = saved(text, "printed.txt")
    assert read_table(saved(export_csv(path), "again.csv")).rows == read_table(path).rows


def test_a_semicolon_in_one_line_does_not_part_a_file_of_commas(saved):
    text = 'Part,Large,Small\nD = 22.9; g = 1.25,,\nSeal,"56.1, 26.1","79.5, 26.0"\n'
    assert read_table(saved(text, "sizes.csv")).rows == (("Seal", "56.1, 26.1", "79.5, 26.0"),)


def test_the_export_keeps_the_lines_of_words_among_the_rows(saved):
    rows = [
        "Part|Life|Load",
        "Seal|0.5|1.5",
        "Moving||",
        "Fast||",
        "Source|own tests|",
        "Pump|0.6|1.6",
    ]
    path = saved(html(*rows))
    assert exported(path) == [row.split("|") for row in rows]
    assert read_table(saved(export_csv(path), "again.csv")).rows == read_table(path).rows


def test_the_export_keeps_the_title_over_a_row_of_values(saved):
    path = saved(",Dimension s,,\nk,2,3,4\n1,0.5,0.6,0.7\n2,0.4,0.5,0.6\n")
    assert exported(path)[0] == ["k", *(f"Dimension s :: {s}" for s in "234")]


def test_a_header_that_begins_with_the_mark_makes_every_line_a_row(saved):
    text = "Part,Life,Load\nSeal,0.5,1.5\nSource,own tests,\nPump,0.6,1.6\n"
    assert len(read_table(saved(text)).rows) == 2
    assert read_table(saved(f":: {text}")).rows[1] == ("Source", "own tests", "")


def test_columns_that_a_higher_line_tells_apart_are_not_numbered(saved):
    head = "<tr><td>Part<td>Inflow<td>Outflow<tr><td><td colspan=2>Share"
    path = saved(f"<table>{head}<tr><td>Seal<td>0.5<td>0.6<tr><td>Pump<td>0.7<td>0.8</table>")
    assert exported(path)[0] == ["Part", "Inflow :: Share", "Outflow :: Share"]
