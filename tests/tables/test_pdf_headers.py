"""Which lines of a drawn table are its header, and which columns each name stands over."""

import pytest

from cascadelib import audit_table
from cascadelib.audit.table_export import export_csv
from cascadelib.tables import read_table
from tests.tables.drawn_pages import PLAIN, PROSE, Page, tables_of

ROWS = [
    ["Shaft", "10.25", "20.50", "30.75", "40.00"],
    ["Seal", "11.25", "21.50", "31.75", "41.00"],
    ["Valve", "12.25", "22.50", "32.75", "42.00"],
]
MIDDLES = [90, 150, 210, 270, 330]


def centred(*lines, rows=ROWS, middles=MIDDLES):
    """A ruled table under lines of names, each a list by column or a dictionary by position."""
    page = Page().rules(712 + 12 * len(lines), 706, 702 - 12 * len(rows), right=360)
    heights = [712 + 12 * n for n in reversed(range(len(lines)))]
    heights += [694 - 12 * n for n in range(len(rows))]
    for line, y in zip([*lines, *rows], heights, strict=True):
        for x, text in line.items() if isinstance(line, dict) else zip(middles, line, strict=False):
            page.drawCentredString(x, y, text)
    return page


def read_export(tmp_path):
    path = tmp_path / "export.csv"
    path.write_text(export_csv(tmp_path / "page.pdf"))
    return read_table(path)


@pytest.fixture
def read(tmp_path):
    def lines_of(page):
        (listed,) = tables_of(page, tmp_path)
        assert not listed.refusal
        return [[cell.replace(" :: ", " ") for cell in line] for line in listed.lines]

    return lines_of


@pytest.mark.parametrize("word", ["Not", "LSTM", "Semi-"])
def test_the_first_line_of_a_wrapped_name_spans_nothing(read, word):
    page = centred(["", "", word], ["Part", "Old", "Worn", "New", "p"])
    assert read(page)[0] == ["Part", "Old", f"{word} Worn", "New", "p"]


def test_a_label_spans_the_columns_it_is_centred_on_beside_wrapped_names(read):
    page = centred({180: "Test group", 270: "Net", 330: "Total"}, ["Part", "Old", "New", "A", "B"])
    assert read(page)[0] == ["Part", "Test group Old", "Test group New", "Net A", "Total B"]


def test_both_lines_of_a_label_span_the_rule_under_them(read):
    page = centred({270: "Chosen"}, {270: "Method"}, ["Part", "None", "ML", "LS", "PS"])
    page.rules(721, left=195, right=345)
    assert read(page)[0][1:] == ["None", *(f"Chosen Method {x}" for x in ("ML", "LS", "PS"))]


def test_a_label_at_the_left_of_its_box_spans_the_box(read):
    page = centred({135: "Old", 255: "New"}, ["Part", "Hot", "Cold", "Wet", "Dry"])
    for x, top in ((60, 736), (120, 736), (180, 721), (240, 736), (300, 721), (360, 736)):
        page.line(x, top, x, 666)
    assert read(page)[0] == ["Part", "Old Hot", "Old Cold", "New Wet", "New Dry"]


def test_where_names_hang_from_the_top_a_label_runs_on_to_the_next(read):
    page = Page().rules(724, 694, 650, right=360)
    lines = [["Part", "Controls", "", "", "Total"], ["", "Young", "Old", "Every"], [], *ROWS]
    for column, x in enumerate(range(60, 360, 60)):
        page.lines("\n".join("".join(line[column : column + 1]) for line in lines), x, 712)
    names = ["Controls Young", "Controls Old", "Controls Every"]
    assert read(page)[0] == ["Part", *names, "Total"]


def test_names_that_are_a_space_apart_are_cut_if_each_is_centred(read):
    names = ["Part", "General", "Booking", "Payment", "Other"]
    assert read(centred(names, middles=[90, 150, 186.5, 224.5, 300]))[0] == names


def test_a_line_in_brackets_is_part_of_names_that_need_it(read):
    page = centred(["Part", "Ours", "Ours", "Old", "New"], ["", "(big)", "(small)", "(A)", "(B)"])
    assert read(page)[0] == ["Part", "Ours (big)", "Ours (small)", "Old (A)", "New (B)"]


def test_rows_of_words_under_the_rule_are_no_part_of_the_header(read, tmp_path):
    rows = [["Solver", "Newton"], ["Start", "Random"], ["Step", "0.25"], ["Limit", "0.001"]]
    page = centred(["Setting", "Value"], rows=rows).lines("Table 1. Settings", y=735)
    assert read(page) == [[":: Setting", "Value"], *rows]
    exported = read_export(tmp_path)
    assert exported.headers == ("Setting", "Value")
    assert list(map(list, exported.rows)) == rows


def test_numbered_models_head_a_table_whose_first_rows_are_sparse(read):
    rows = [["Age", "0.12", "", "", ""], ["Size", "", "0.34", "", ""], *ROWS]
    assert read(centred(["", "(1)", "(2)", "(3)", "(4)"], rows=rows))[1:] == rows


def test_long_names_under_a_caption_are_no_paragraph(read):
    names = ["Share of those who gave", "nothing in any of the years", "that were in the survey"]
    rows = [row[:3] for row in ROWS]
    page = centred(*(["", x, x + "s"] for x in names), rows=rows, middles=[80, 170, 300])
    found = read(page.lines("Table 2. Donors", y=758))
    assert found == [["", " ".join(names), "s ".join(names) + "s"], *rows]


@pytest.mark.parametrize("suffix", ["csv", "txt"])
@pytest.mark.parametrize(
    "names",
    [["0.5mm", "1.0mm"], ["2.5th", "97.5th"], ["(0.5,2)", "(1.5,2)"], ["0-10", "11-20"]],
    ids=lambda names: names[0],
)
def test_names_that_look_like_values_head_plain_numbers(tmp_path, names, suffix):
    path = tmp_path / f"table.{suffix}"
    separator = ";" if suffix == "csv" else "   "
    lines = [["Part", *names], *(row[:3] for row in ROWS)]
    path.write_text("\n".join(separator.join(cell.ljust(8) for cell in x) for x in lines))
    assert list(read_table(path).headers) == lines[0]


def test_stacked_panels_keep_their_own_columns(read, tmp_path):
    page = centred(["Part", "Hot", "Cold", "Wet", "Dry"]).rules(648, 618, right=360)
    lower = [["Part", "Old", "New", "Used"], *([row[0], "1.5", "2.5", "3.5"] for row in ROWS[:2])]
    page.table(lower[:1], x=100, y=654, width=80).table(lower[1:], x=100, y=636, width=80, step=12)
    found = [list(filter(None, line)) for line in read(page)[4:]]
    assert found == [[":: Part", "Old", "New", "Used"], *lower[1:]]
    table, exported = read_table(tmp_path / "page.pdf"), read_export(tmp_path)
    assert table.headers == ("Part", "Hot", "Cold", "Wet", "Dry", "Old", "New", "Used")
    assert (exported.headers, exported.rows) == (table.headers, table.rows)


def test_a_name_that_breaks_at_a_hyphen_spans_nothing(read):
    rows = [["Shaft", *["0.25"] * 6], ["Seal", *["0.75"] * 6]]
    names = ["Part", *["City", "City", "Gap"] * 2]
    upper = {160: "Non-", 280: "Non-"}
    page = centred({160: "Old", 280: "New"}, upper, names, rows=rows, middles=range(80, 321, 40))
    found = read(page.rules(733, left=105, right=215).rules(733, left=225, right=335))[0]
    assert ["Non-" in name for name in found] == [False, *[False, True, False] * 2]


def test_a_panel_whose_header_differs_in_a_year(read):
    second = [["", "Korea", "Model", "Model"], ["", "1968", "first", "second"]]
    rows = [row[:4] for row in ROWS]
    top = ["", "Chile", "Model", "Model"], ["", "1965", "first", "second"]
    found = read(centred(*top, rows=[*rows, *second, *rows]))
    assert [name for line in found for name in line if "196" in name] == [
        "Chile 1965",
        "Korea 1968",
    ]


def test_names_under_a_row_of_estimates_head_the_next(read, tmp_path):
    rows = [["1.25", "2.50", "3.75"], ["d", "e", "f"], ["4.25", "5.50", "6.75"]]
    read(centred(["a", "b", "c"], rows=rows).lines("Table 1. Estimates", y=735))
    assert read_table(tmp_path / "page.pdf").rows == (
        ("1.25", "2.50", "3.75", "", "", ""),
        ("", "", "", "4.25", "5.50", "6.75"),
    )


def test_rows_with_one_number_are_no_preamble_to_their_repeated_header(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("Task,Data,Time\n,Liver,16.5\n,Heart,7.6\nTask,Data,Time\n,Lung,8.4\n")
    assert [row[-1] for row in read_table(path).rows] == ["16.5", "7.6", "8.4"]


@pytest.mark.parametrize("place", [0, 1, 2], ids=["above names", "under names", "under the rule"])
@pytest.mark.parametrize("has_short_rule", [False, True])
def test_a_setting_at_the_header_holds_for_its_panel_alone(tmp_path, place, has_short_rule):
    page, y = Page().lines("Table 1. Results", y=770).rules(762, right=330), 750
    for k in (1, 2, 3):
        steps = ["names", "rule"]
        steps.insert(place, "setting")
        for step in steps:
            if step == "rule":
                page.rules(y + 10, right=330)
                continue
            if step == "setting":
                page.drawCentredString(230, y, f"k = {k}")
                page.rules(*[y - 4] * has_short_rule, left=135, right=330)
            else:
                page.table([["a", "P", "Q", "S"]], y=y, width=70)
            y -= 15
        rows = [[str(a), f"{a * k:.2f}", "0.25", "0.75"] for a in (1, 2, 3)]
        page.table(rows, y=y, width=70).rules(y - 34, right=330)
        y -= 45
    path = tmp_path / "page.pdf"
    path.write_bytes(page.getpdfdata())
    assert [cell.formula_verdict for cell in audit_table(path, "P = a*k").cells] == ["match"] * 9


def test_numbers_under_no_name_get_a_note(tmp_path):
    (listed,) = tables_of(centred(["Part", "Hot", "", "Wet", "Dry"]), tmp_path)
    assert (
        'The page has no separate name for "(unnamed 3)". Check the columns.' in listed.table.notes
    )


def test_a_later_header_between_two_rules_is_no_row(tmp_path):
    page = centred(["Part", "Hot", "Cold", "Wet", "Dry"]).rules(648, 618, right=360)
    lower = [["Site", "1-2 h", "3-4 h", "5-6 h", "7-8 h"], [], *ROWS[:2]]
    for line, y in zip(lower, (654, 0, 636, 624), strict=True):
        for x, text in zip(MIDDLES, line, strict=False):
            page.drawCentredString(x, y, text)
    (listed,) = tables_of(page, tmp_path)
    assert listed.rows == 5
    assert "3-4 h" in listed.table.headers


def test_rows_above_the_only_rule_are_no_part_of_the_header(read):
    rows = [["Low", "0.0129", "0.0149"], ["High", "0.1242", "0.1786"]]
    rows += [["Old", "4.836", "5.496"], ["New", "3.125", "2.500"]]
    page = Page().table([["", "Left", "Right"], *rows]).rules(667, right=230)
    assert read(page)[1:] == rows


def test_a_corner_that_reaches_over_the_next_column_keeps_apart_from_its_value(read):
    rows = [["10", ".8187", ".6703"], ["15", ".7408", ".5488"], ["20", ".6703", ".4493"]]
    page = Page().table(rows, x=70, y=685, width=33).lines("a by t", x=68)
    assert read(page.table([["1", "2"]], x=101, width=33)) == [["a by t", "1", "2"], *rows]


def test_a_wrapped_name_that_recurs_spans_nothing(read):
    rows = [[name, *["0.25"] * 10] for name in ("Shaft", "Seal")]
    names = ["Part", *(name for letter in "abcde" for name in (letter, letter.upper()))]
    middles = range(80, 481, 40)
    page = centred(dict.fromkeys(middles[2::2], "Standard"), names, rows=rows, middles=middles)
    assert ["Standard" in name for name in read(page)[0]] == [False, *[False, True] * 5]


def test_a_title_that_is_ruled_off_is_no_header(read):
    page = (
        Page()
        .lines("Table 3. Changes", y=750)
        .lines("Panel A: Statistics for the change", x=90, y=725)
    )
    rows = [["Carrier", "Seen", "Low", "High"], ["North", "18.2", "17.3", "15.6"]]
    rows += [["South", "42.0", "39.1", "36.5"]]
    assert read(page.table(rows, y=705).rules(740, 718, 670))[-3:] == rows


def test_a_numbered_row_under_the_rule_is_no_part_of_a_sparse_header(read):
    rows = [
        ["1", "Rome", "Oslo", "1412"],
        ["2", "Bern", "Oslo", "1124"],
        ["3", "Riga", "Bonn", "998"],
    ]
    assert read(centred(["", "Pair", "", "Total"], rows=rows))[1:] == rows


def test_a_line_in_brackets_within_a_ruled_header_is_part_of_it(read):
    page = centred({180: "Before", 300: "After"}, {300: "(T1)"}, ["Part", "M", "SD", "M", "SD"])
    page.rules(721, left=135, right=225).rules(721, left=255, right=345)
    names = [" ".join(name.replace("::", "").split()) for name in read(page)[0]]
    assert names[1:] == ["Before M", "Before SD", "After (T1) M", "After (T1) SD"]


def test_the_end_of_a_paragraph_is_no_part_of_a_header(read):
    page = Page().lines(f"{PROSE}\nshared by both", x=80, y=732).table(PLAIN)
    assert read(page) == PLAIN


def rules_in_one_path(page):
    path = page.beginPath()
    for y in (724, 707, 655):
        path.moveTo(60, y)
        path.lineTo(360, y)
    page.drawPath(path)


def boxes(page):
    page.rect(60, 707, 300, 17)
    page.rect(60, 655, 300, 52)


def shaded_header(page):
    page.setFillGray(0.8)
    page.rect(60, 707, 300, 17, stroke=0, fill=1)
    page.setFillGray(0)
    page.rules(655, right=360)


@pytest.mark.parametrize("draw", [rules_in_one_path, boxes, shaded_header])
def test_a_header_is_ruled_off_however_the_rules_are_drawn(read, draw):
    page = Page()
    draw(page)
    lines = [["Part", "Old", "New", "Worn", "Mean"], ["Local", "Moving parts"], *ROWS]
    for line, y in zip(lines, (712, 696, 684, 672, 660), strict=True):
        for x, text in zip(MIDDLES, line, strict=False):
            page.drawCentredString(x, y, text)
    assert read(page)[0] == lines[0]
