"""Which row a line of a drawn table belongs to, where cells wrap or labels hold for a group."""

import pytest

from tests.tables.drawn_pages import PLAIN, PROSE, Page, cells, grids, tables_of


def flush_left(rows, caption_height=730):
    page = Page().lines("Table 1. Results", y=caption_height)
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            page.drawString(60 + 90 * column, 700 - 12 * line, cell)
    return page


@pytest.mark.parametrize("end", [" ±", ","])
def test_numbers_that_break_off_go_on_in_the_next_line(end):
    rows = [["Part", "n", "Life"], ["Seal", "12", f"0.09{end}"], ["", "", "0.01"]]
    rows += [["Pump", "15", f"0.22{end}"], ["", "", "0.16"]]
    assert cells(flush_left(rows))[1:] == [
        ["Seal", "12", f"0.09{end} 0.01"],
        ["Pump", "15", f"0.22{end} 0.16"],
    ]


def test_a_label_runs_on_beside_and_below_its_standard_errors():
    rows = [["Term", "OLS", "IV"], ["Age", "0.11", "0.12"], ["", "(0.01)", "(0.02)"]]
    rows += [["Expected", "0.21", "0.22"], ["Price of", "(0.03)", "(0.04)"], ["wheat"]]
    rows += [["Size", "0.31", "0.32"], ["", "(0.05)", "(0.06)"]]
    labels = [line[0] for line in cells(flush_left(rows))[1:]]
    assert labels == ["Age", "", "Expected Price of wheat", "", "Size", ""]


def test_a_lone_standard_error_stays_under_its_estimate():
    rows = [["Term", "OLS", "IV"], ["Age", "", "0.12"], ["", "", "(0.02)"], ["Size", "0.31", ""]]
    rows += [["", "(0.05)", ""], ["Debt", "", "0.42"], ["", "", "(0.06)"]]
    assert cells(flush_left(rows).rules(710, 697, 620, right=330)) == rows


@pytest.mark.parametrize("below", [["$134k", "$154k", "$175k"], ["", "7"], ["* 5% level"]])
def test_a_note_names_the_numbers_that_were_left_under_a_table(below):
    (grid,) = grids(Page().table([*PLAIN, below]).lines(PROSE, y=400))
    expected = "Numbers in or just under the table were not read: $134k, $154k, $175k."
    assert grid.notes == ((expected,) if "$134k" in below else ())


@pytest.mark.parametrize("column", [0, 1])
def test_a_label_of_two_lines_in_the_middle_of_its_group(column):
    labels = ["", "Heart", "disease", "", "", "", "", "Liver", "", ""]
    rows = [
        [method, f"0.{n}5"] for n, method in enumerate(["Ours", "Old", "New", "Fast", "Slow"] * 2)
    ]
    for row, label in zip(rows, labels, strict=True):
        row.insert(column, label)
    page = flush_left([["First", "Second", "Score"], *rows]).rules(710, 697, 637, 577, right=330)
    found = [line[column] for line in cells(page)[1:]]
    assert found == ["Heart disease", "", "", "", "", "Liver", "", "", "", ""]


def test_each_column_of_ticks_is_kept():
    ticks = [["", "", ""], ["✔", "✔", ""], ["✔", "", "✔"], ["✔", "✔", "✔"]]
    rows = [["1D", "", "", "", score] for score in ("50.5", "51.6", "52.2", "59.7")]
    page = Page().table([["Set", "x", "y", "z", "Score"], *rows], width=40)
    page.setFont("ZapfDingbats", 10)
    assert [line[1:4] for line in cells(page.table(ticks, x=140, y=686, width=40))[1:]] == ticks


def test_the_last_row_of_a_page_is_no_running_foot():
    rows = [[f"The real price of crop {name}", "0.25", "0"] for name in "ABCD"]
    page = Page().table([["Series", "p", "Lag"], *rows], x=250, step=18)
    assert cells(page)[1:] == rows


def test_the_tiny_labels_of_a_plot_do_not_make_the_text_a_watermark():
    page = Page().table(PLAIN)
    page.setFontSize(2)
    for number in range(40):
        page.drawString(60 + 12 * number, 300, "ab")
    assert cells(page) == PLAIN


def test_a_table_keeps_its_caption_beside_another_that_stands_higher():
    page = (
        Page()
        .lines("Table 1. Left", x=150, y=730)
        .table(PLAIN, x=160)
        .rules(712, 652, left=150, right=290)
    )
    page.lines("Table 2. Right", x=296, y=690).table(PLAIN, x=306, y=660)
    page.rules(672, 612, left=296, right=440)
    assert [grid.caption for grid in grids(page)] == ["Table 1. Left", "Table 2. Right"]


def test_a_short_caption_does_not_run_on_down_the_first_column():
    assert cells(flush_left(PLAIN, caption_height=712)) == PLAIN


def test_a_list_with_bullets_is_no_table():
    assert grids(Page().table([["•", "0.25", "0.50"]] * 4)) == []


def test_references_with_wide_spaces_are_no_table():
    rows = [["Journal", "Volume", "Pages"], ["Economics", "58 (1):", "81.4"]]
    rows += [["Sciences", "365 (4):", "30.2"], ["Policy", "33 (3):", "44.9"]]
    assert grids(Page().lines("\n".join([PROSE] * 3), y=780).table(rows)) == []


def test_an_interval_that_wraps_twice_stays_with_its_estimate():
    rows = [["Part", "n", "Life"], ["Seal", "12", "0.11"], ["", "", "(−0.20,"], ["", "", "0.45)"]]
    rows += [["Pump", "15", "0.02"], ["", "", "(−0.25,"], ["", "", "0.33)"]]
    page = flush_left(rows).rules(712, 697, 620)
    assert [line[2] for line in cells(page)[1:]] == ["0.11 (−0.20, 0.45)", "0.02 (−0.25, 0.33)"]


def test_a_subheading_that_stands_out_is_not_the_end_of_the_label_above():
    page = Page().lines("Table 1. Results", y=730).lines("Diligent", 60, 686)
    for label, y in ("Group", 700), ("Mean", 672), ("N", 656), ("Mean", 626), ("N", 610):
        page.lines(label, 75, y).table([["a", "b"] if y == 700 else ["0.52", "0.49"]], 200, y)
    labels = [line[0] for line in cells(page.lines("Clever", 60, 644))]
    assert labels == ["Group", "Diligent", "Mean", "N", "Clever", "Mean", "N"]


def test_a_subheading_that_closes_a_page_heads_the_rows_of_the_next(tmp_path):
    rows = [["Part", "n", "Life"], ["Moving"], ["Seal", "12", "0.09"], ["Pump", "15", "0.22"]]
    page = flush_left([*rows, ["Fixed"]]).turn_over()
    for line, row in enumerate([rows[0], ["Beam", "11", "0.31"], ["Bolt", "19", "0.44"]]):
        for column, cell in enumerate(row):
            page.drawString(60 + 90 * column, 700 - 12 * line, cell)
    (listed,) = tables_of(page, tmp_path)
    assert [row[0] for row in listed.table.rows] == ["Moving", "Moving", "Fixed", "Fixed"]


def test_a_second_table_between_its_own_rules_is_not_more_rows():
    page = Page().table(PLAIN).rules(712, 696, 652, right=240).lines("(a)", 140, 638)
    page.table([["1", "3"], ["0.12", "0.29"], ["0.13", "0.30"]], x=160, y=618)
    first, *_ = grids(page.rules(630, 614, 584, left=120, right=240))
    assert [line.cells for line in first.lines] == PLAIN


@pytest.mark.parametrize("later_label", ["", "2.5"])
def test_a_group_goes_on_over_a_page_with_no_header(tmp_path, later_label):
    rows = [["a", "n", "q"], ["0.5", "3", "0.1667"], ["", "4", "0.1250"], ["", "5", "0.1000"]]
    later = [["", "6", "0.0833"], ["", "7", "0.0714"], [later_label, "8", "0.0625"]]
    page = Page().lines("Table 1. Values", y=730).table(rows).turn_over().table(later)
    (listed,) = tables_of(page, tmp_path)
    assert listed.lines == rows + later
