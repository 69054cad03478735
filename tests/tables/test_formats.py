"""Each way of saving a table gives the cells of the clean file."""

from pathlib import Path

import pytest

from cascadelib.names import canonical
from cascadelib.tables import read_table, read_text
from cascadelib.tables.printed import read_column

FIXTURES = Path(__file__).parent / "fixtures"
CLEAN = "a,b,R(1),R(2)\n1,1,0.5000,0.1667\n1,2,0.3333,0.1667\n2,5,0.2857,0.1587\n"
HEAD, ONE, TWO, THREE = CLEAN.replace(",", " ").splitlines()
PASTED = CLEAN.replace(",", " ")
BODY = CLEAN.partition("\n")[2]
TEX_BODY = BODY.replace(",", " & ").replace("\n", " \\\\\n")


def numbers(table, names=("a", "b", "R(1)", "R(2)")):
    keys = [canonical(header) for header in table.headers]
    columns = (read_column(table, keys.index(name)) for name in names)
    return [[(cell.digits, cell.exponent) for cell in column] for column in columns]


def each_line(form, text=CLEAN):
    return "".join(form.format(line) + "\n" for line in text.splitlines())


SAVED = {
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "quoted decimal commas": each_line('"{}"', CLEAN.replace(",", '","').replace(".", ",")),
    "each line in one cell": each_line('"{}"'),
    "kept as text": CLEAN.replace("0.5000", '="0.5000"').replace("0.3333", "'0.3333"),
    "margins": ",,,,,\n" + each_line(",{},") + ",,,,,\n",
    "trailing commas on rows": "a,b,R(1),R(2)\n" + each_line("{},", BODY),
    "row labels": ",a,b,R(1),R(2)\n" + each_line("first run,{}", BODY),
    "text column last": "a,b,R(1),R(2),Note\n" + each_line('{},"see, e.g., 3"', BODY),
    "remark in the margin": each_line("{},").replace("0.1587,", "0.1587,check this"),
    "title with commas": "Values of R(1), R(2), for a, b\n\n" + CLEAN,
    "settings above": "Author,Smith\nDate,2024-01-05\nb,2\n\n" + CLEAN,
    "notes": CLEAN + "\nSource: Smith, 2019\n* p<0.05\n1 Rounded to 4 decimals\nWhere a, b vary\n",
    "note over two lines": CLEAN + '"Rounded,\nsee the text",,,\n',
    "comments": "# made on 2024-01-05\n# " + CLEAN + "# end\n",
    "total": CLEAN + "Total,,1.1190,0.4921\n",
    "units": "a,b,R(1),R(2)\n(h),-,-,-\n" + BODY,
    "group header": "Parameters,,Reliability,\n" + CLEAN,
    "header on two lines": "a,b,Reliability,\n,,R(1),R(2)\n" + BODY,
    "marked header": CLEAN.replace("R(1)", "R(1)*").replace("R(2)", '"R\n(2)"'),
    "fenced": "```csv\n" + CLEAN + "```\n",
    "savetxt": "# " + PASTED,
    "aligned": each_line("   {}", CLEAN.replace(",", "    ")),
    "pasted decimal commas": PASTED.replace(".", ","),
    "no-break spaces": PASTED.replace(" ", "\u00a0"),
    "spaced header": PASTED.replace("R(", "R ("),
    "title with the names": "Values of R(1) and R(2) for a and b\n" + PASTED,
    "page break": f"{HEAD}\n{ONE}\n\n17\n\f18 Journal of Reliability 12 (2019)\n{HEAD}\n{TWO}\n"
    f"Page 2 of 3\n{THREE}\n\n- 19 -\n",
    "page number before the header": f"{HEAD}\n{ONE}\n17\n{HEAD}\n{TWO}\n{THREE}\n",
    "page number at a form feed": f"{HEAD}\n{ONE}\n17\n\f{TWO}\n\f18\n{THREE}\n",
    "underlined header": f"{HEAD}\n- - --- ---\n{ONE}\n{TWO}\n{THREE}\n",
    "pasted notes": PASTED + "Values rounded half up\nwhere k = 0.5\nRounded to 4 decimals\n",
    "figure below": PASTED + "Figure-1\n",
    "pasted groups": PASTED.replace("0.2857", "0.285 7").replace("0.1587", "1.587 × 10⁻¹"),
    "pasted labels": "Model " + HEAD + "\n" + each_line("Log normal {}", BODY.replace(",", " ")),
    "a cell on each line": "Table 1. Values\n" + CLEAN.replace(",", "\n"),
    "markdown": "# Results\n\nSome words, 2 numbers.\n\n| $a$ | *b* | **R(1)** | `R(2)` |\n"
    "|--:|:-:|---|---|\n"
    + each_line("| {} |", BODY.replace(",", " | ").replace("0.5000", "**0.5000**<sup>a</sup>"))
    + "\n<sup>a</sup> Exact value.\n",
    "markdown without a frame": CLEAN.replace(",", " | ").replace("\n", "\n-|-|-|-\n", 1),
    "drawn box": "┌──┬──┐\n" + each_line("│ {} │", CLEAN.replace(",", " │ ")) + "└──┴──┘\n",
    "latex rows only": "$a$ & $b$ & $R(1)$ & $R(2)$ \\\\ \\hline\n" + TEX_BODY,
    "latex": r"""\begin{tabular}{ll} Name & Year \\ Smith & 2019 \end{tabular}
        \begin{tabular*}{\textwidth}{@{}|c|p{2cm}|S[table-format=1.4]c@{}} \toprule[1pt]
        \multirow{2}{*}{$a$} & \multirow{2}{*}{$b$} & \multicolumn{2}{c}{Reliability} \\
        \cmidrule(lr){3-4} & & \makecell{$R$\\(1)} & {\bfseries R(2)} \\[2pt] \midrule
        \multirow{2}{*}{1} & 1 & 50.00\% & \num{1.667e-1} \\ % 9 & 9 & 0.9 & 0.9 \\
        & 2 & $\mathbf{0.3333}^{*}$ & \cellcolor{gray!20}0{,}1667 \\ \cline{1-2}
        2 & 5 & \textcolor{red}{0.285\,7} &
          $1.587\times10^{-1}$\tnote{a} \\ \bottomrule
        \multicolumn{4}{l}{\footnotesize Rounded \& checked}
        \end{tabular*}""",
    "longtable": "\\begin{longtable}{cccc}\\caption{Values for 2 parts}\\label{t}\\\\\n"
    "a & b & R(1) & R(2) \\\\ \\endfirsthead a & b & R(1) & R(2) \\\\ \\endhead\n"
    "\\multicolumn{4}{r}{Continued on next page} \\\\ \\endfoot\n" + TEX_BODY + "\\end{longtable}",
}


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_form_gives_the_clean_numbers(read, name):
    assert numbers(read(SAVED[name])) == numbers(read(CLEAN))


@pytest.mark.parametrize("name", ["semicolons.csv", "pasted.txt", "booktabs.tex"])
def test_the_header_is_found_without_a_hint(name):
    assert numbers(read_table(FIXTURES / name)) == numbers(read_table(FIXTURES / "clean.csv"))


def test_every_line_set_aside_is_noted():
    table = read_table(FIXTURES / "pasted.txt")
    assert table.number == "3"
    assert [note.partition(" was")[0] for note in table.notes] == ["Line 1", "Line 8", "Line 9"]
    assert read_table(FIXTURES / "clean.csv").notes == ()


def test_pasted_cells_keep_their_spaces(read):
    saved = read_table(FIXTURES / "notation.csv")
    assert read(read_text(FIXTURES / "notation.csv").replace(",", " ")).rows == saved.rows


def test_a_pasted_header_regains_its_subscripts(read):
    table = read("λ 1 R 1 R 2\n1 0.5 0.7\n2 0.3 0.6\n", wanted=["lambda1", "R1"])
    assert [*map(canonical, table.headers)] == ["lambda1", "R1", "R2"]


def test_pasted_whole_numbers_are_not_taken_for_digit_groups(read):
    assert read("a b P\n0.125 100 0.5\n0.250 200 0.7\n").rows[0] == ("0.125", "100", "0.5")


def test_one_column_with_decimal_commas(read):
    assert read("P\n0,5\n0,25\n").rows == (("0,5",), ("0,25",))


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1253", "cp932", "gbk", "cp949"],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_newlines(read, encoding, newline):
    table = read(f"λ,P{newline}1,0.5{newline}".encode(encoding), wanted=["lambda", "P"])
    assert (table.headers, table.rows) == (("λ", "P"), (("1", "0.5"),))
    assert len(table.notes) == (not encoding.startswith("utf"))


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman"])
def test_a_code_page_is_told_by_its_numbers(read, encoding):
    assert read("x,P\n1,–0.5†\n".encode(encoding)).rows == (("1", "–0.5†"),)


def test_a_stray_byte_does_not_spoil_utf8(read):
    table = read("λ,P\n1,−0.5\n".encode() + b"Caf\xe9 data\n", wanted=["lambda", "P"])
    assert (table.headers, table.rows) == (("λ", "P"), (("1", "−0.5"),))


def test_a_given_encoding_is_used(read):
    assert read("ж,P\n1,0.5\n".encode("koi8-r"), encoding="koi8-r").headers == ("ж", "P")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_from_a_windows_editor(tmp_path, encoding):
    path = tmp_path / "paper.toml"
    path.write_bytes('author = "Müller"\r\n'.encode(encoding))
    assert read_text(path) == 'author = "Müller"\n'


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        ('x,P\n"1,250",0.5\n', {}, 1250),
        ("x;P\n1.250;0,5\n", {}, 1250),
        ("x;P\n1,250;0,5\n", {}, 1.25),
        ("x;P\n1,250;2,500\n", {}, 1.25),
        ("x;P\n1.250;0.5\n", {}, 1.25),
        ("x,P\n1.250,2.500\n", {}, 1.25),
        ("x\tP\n1,250\t2\n", {"decimal": ","}, 1.25),
        ("x\tP\n1,250\t2\n", {"decimal": "."}, 1250),
    ],
)
def test_other_cells_settle_thousands_or_decimals(read, text, options, value):
    assert read_column(read(text, **options), 0)[0].value == value
