"""Damaged, ambiguous and oversized files end in a message, never in a shorter table."""

from pathlib import Path

import pytest

from cascadelib import limits
from cascadelib.errors import InputError
from cascadelib.tables import read_table
from cascadelib.tables.printed import read_column

FIXTURES = Path(__file__).parent / "fixtures"
ROWS = ["1,1,0.5000,0.1667", "1,2,0.3333,0.1667", "2,5,0.2857,0.1587"]
DAMAGED = [
    "4", "4,7", "4,7,0.3636", "4,7,0.3636,0.1697,9", "four,7,0.3636,0.1697", "l,l,O.5OOO,O.l667",
    "4,7,not,computed", "*4,7,0.3636,0.1697", "4;7;0.3636;0.1697", "four,7",
    "#REF!,#REF!,#REF!,#REF!", "see,text,0.3636,0.1697", "4,failed",
]  # fmt: skip


@pytest.mark.parametrize("separator", [",", "\t", " ", " | "])
@pytest.mark.parametrize("position", [0, 1, 3])
def test_a_damaged_row_is_named(read, position, separator):
    for damaged in DAMAGED:
        lines = ["a,b,R(1),R(2)", *ROWS[:position], damaged, *ROWS[position:]]
        with pytest.raises(InputError, match=rf"table.csv, row {position + 1}\b"):
            table = read("\n".join(lines).replace(",", separator))
            for index in range(4):
                read_column(table, index)
            pytest.fail(f"{damaged} gave {table}")


REFUSED = {
    "": "no table",
    "a,b,R(1)\n": "no data rows",
    "1,2,0.5\n2,3,0.4\n": "no line names the columns",
    "a,R_1,R₁\n1,0.5,0.5\n": "columns 2 and 3 have the same name",
    'x,P\n1,0.5\n"Note\n2,0.4\n3,0.3\n': "line 3: a quotation mark",
    "x\tP\n1\t1,250\n": 'row 1, column P: the comma in "1,250" may mark decimals or thousands',
    "x;P\n1.250;2\n": "--decimal",
    "x;P\n0.5;0,5\n1.250;0,7\n": "row 2, column x",
    "Table 1\nx,P\n1,0.5\nTable 2\nx,P\n1,0.7\n": "several tables fit.*line 4.*--table",
    "a b P\n1 2 0.123 456\n1 3 0.234 567\n1 0.345 678\n": "row 3 .line 4.: 2 cells",
    "| x | P |\n|-|-|\n| 1 | 0.5 |\n| 2 |\n": "row 2 .line 4.: 1 cell,",
    "\\begin{tabular}{cc}\nx & P \\\\\n1 & \\textbf{0.5 \\\\\n2 & 0.4 \\end{tabular}": "braces",
    "\\begin{tabular}{cr@{.}l} x & P & \\\\ 1 & 0 & 5 \\end{tabular}": "splits numbers",
    "\\begin{tabular}{cc} x & P \\\\ 1 & 0.5 \\end{tabular}\n" * 2: "several tables.*line 2",
    b"%PDF-1.7": "damaged",
    b"\xd0\xcf\x11\xe0": "xls, doc or protected by a password",
    b"PK\x03\x04 cut short": "damaged",
    b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR": "an image",
    b"\1\2\0\3 binary": "not a text file",
    b"\xef\xbb\xbfx,P\n1,\xff\n": "line 2: not utf-8",
}


@pytest.mark.parametrize(("content", "message"), REFUSED.items())
def test_a_message_names_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"^table.csv.*{message}"):
        read(content)


def test_commas_in_two_roles():
    with pytest.raises(InputError, match=r"row 1 .*both the columns and the decimals"):
        read_table(FIXTURES / "commas-twice.csv")


def test_an_unknown_latex_command_is_not_dropped(read):
    with pytest.raises(InputError, match="sqrt"):
        read_column(read("x & P \\\\ 1 & 0.5 \\\\ 2 & $\\sqrt{2}$ \\\\"), 1)


@pytest.mark.parametrize(
    ("option", "message"),
    [("encoding", "no encoding"), ("decimal", "no decimal mark"), ("sheet", "not a workbook")],
)
def test_a_wrong_option(read, option, message):
    with pytest.raises(InputError, match=message):
        read("x,P\n1,0.5\n", **{option: "other"})


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match="cannot be read"):
            read_table(path)


def test_control_characters_stay_out_of_messages_and_notes(read):
    table = read("Title \x1b[2J\nx,P\x07\n1,0.5\x1b[31m\n")
    with pytest.raises(InputError) as raised:
        read_column(table, 1)
    assert "".join([str(raised.value), *table.notes, *table.headers]).isprintable()


@pytest.mark.parametrize(
    ("piece", "count", "unit"),
    [
        ("1", limits.MAX_FILE_BYTES, "MB"),
        ("1,2\n", limits.MAX_ROWS, "rows"),
        ("1,", limits.MAX_COLUMNS + 1, "columns"),
        ("," * 999 + "\n", limits.MAX_CELLS // 1000, "cells"),
        ("1", limits.MAX_LINE_LENGTH + 1, "characters in a line"),
        ("1", limits.MAX_CELL_LENGTH + 1, "characters in a cell"),
    ],
    ids=lambda value: str(value)[:22],
)
def test_limits(read, piece, count, unit):
    with pytest.raises(InputError, match=f"limit of [0-9,]+ {unit}"):
        read("x,P\n1,0.5\n" + piece * count)


def test_panels_whose_names_add_up_to_too_many_columns(read):
    panel = "x,reliability_{0},quality_number_{0}\n1,0.5{0},0.25\n2,0.6{0},0.35\n"
    with pytest.raises(InputError, match="limit of 1,000 columns"):
        read("".join(map(panel.format, range(limits.MAX_COLUMNS // 2))))
