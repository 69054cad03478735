"""What the rules of a drawn table settle: its bounds, its wrapped cells, its groups and spans."""

import pytest

from cascadelib.tables.grid import COVERED
from tests.tables.drawn_pages import PLAIN, PROSE, Page, cells, grids, picture, tables_of

NAMES = [["Part", "n", "Load"]]


def ruled(rows, y=700, right=230):
    """With a rule above and below the header, and one at the foot."""
    page = Page().table(rows[:1], y=y).table(rows[1:], y=y - 18)
    return page.rules(y + 12, y - 5, y - 10 - 14 * (len(rows) - 1), right=right)


def test_the_rules_keep_rows_of_words_in_the_table():
    rows = [*PLAIN, ["none", "none", "failed"], ["all", "some", "failed"], ["any", "few", "failed"]]
    assert cells(ruled(rows)) == rows


def test_a_thin_picture_is_a_rule():
    rows = [*PLAIN, ["none", "none", "failed"], ["all", "some", "failed"], ["any", "few", "failed"]]
    page = Page().table(rows[:1]).table(rows[1:], y=682)
    for y in (712, 695, 606):
        picture(page, 60, y, 170, 0.5)
    assert cells(page) == rows


def test_a_paragraph_between_two_ruled_tables_belongs_to_neither():
    page = Page().lines("\n".join([PROSE] * 3), y=630)
    for y in (700, 580):
        page.table(PLAIN, y=y, width=150).rules(y + 12, y - 4, y - 48, right=420)
    assert [[line.cells for line in grid.lines] for grid in grids(page)] == [PLAIN, PLAIN]


@pytest.mark.parametrize(
    ("first", "second", "indent"),
    [("Wear of the", "Main shaft", 0), ("Shaft", "(in steel)", 0), ("Main", "Shaft", 8)],
    ids=["it breaks off", "a bracket follows", "a hanging indent"],
)
def test_a_wrapped_label_is_one_cell(first, second, indent):
    page = Page().lines(f"Part\n{first}\n\nSeal\nValve").lines(second, 60 + indent, 676)
    numbers = [["n", "Load"], ["10", "0.25"], [], ["20", "0.50"], ["30", "0.75"]]
    page.table(numbers, x=180, step=12)
    assert [row[0] for row in cells(page)] == ["Part", f"{first} {second}", "Seal", "Valve"]


def test_a_subheading_is_not_joined_to_the_label_above_it():
    page = Page().lines("Part\nShaft\nSmall parts\nSeal\nValve")
    numbers = [["n", "Load"], ["10", "0.25"], [], ["20", "0.50"], ["30", "0.75"]]
    page.table(numbers, x=180, step=12)
    assert [row[0] for row in cells(page)] == ["Part", "Shaft", "Small parts", "Seal", "Valve"]


def test_a_label_in_the_middle_of_a_ruled_group_goes_to_its_first_row():
    groups = {"Old": ["0.11", "0.12", "0.13"], "New": ["0.21", "0.22", "0.23", "0.24", "0.25"]}
    page, y = Page().table(NAMES).rules(712, 695, right=230), 682
    expected = [*NAMES]
    for label, loads in groups.items():
        rows = [["", f"{10 * n}", load] for n, load in enumerate(loads, 1)]
        page.table(rows, y=y).table([[label]], y=y - 14 * (len(rows) // 2))
        y -= 14 * len(rows) + 4
        page.rules(y + 12, right=230)
        expected += [[label, *rows[0][1:]], *rows[1:]]
    assert cells(page) == expected


def test_digits_that_wrap_in_a_narrow_column_make_no_number():
    page = Page().table(NAMES).rules(712, 695, 665, 645, 625, right=230)
    page.table([["Seal", "10", "0.1234"], ["", "", "56"]], y=682, step=12)
    page.table([["Valve", "20", "0.5000"], ["Shaft", "30", "0.7500"]], y=652, step=20)
    assert [row[2] for row in cells(page)] == ["Load", "0.1234; 56", "0.5000", "0.7500"]


def test_one_short_rule_shows_the_span_of_its_name():
    rows = [["n", "k", "low", "mid", "high"], *[["10", "2", "0.11", "0.22", "0.33"]] * 2]
    page = Page().table(rows).lines("Load", 262, 716).rules(712, left=200, right=345)
    top = cells(page)[0]
    assert top == ["", "", "Load", "", ""] and top[3] is top[4] is COVERED


def test_vertical_rules_show_the_span_of_a_name(tmp_path):
    rows = [["vs", "1.50", "0.11"], ["gh", "2.50", "0.21", "0.22"]]
    rows += [["kw", "3.50", "0.31", "0.32", "0.33"]]
    page = Page().table([["Site", "Mean"], *rows]).rules(712, 696, 652, right=350)
    page.drawCentredString(271, 700, "Variances")
    for x in (110, 180):
        page.line(x, 652, x, 712)
    (listed,) = tables_of(page, tmp_path)
    assert listed.lines[0] == ["Site", "Mean", "Variances", "Variances 2", "Variances 3"]
    assert listed.rows == 3


def test_a_vertical_rule_parts_names_that_nearly_touch():
    page = Page().lines("Value 1", 100).lines("Value 2", 133)
    page.table([["0.6", "1.0"]] * 3, x=122, y=686, width=33)
    page.line(131.7, 650, 131.7, 712)
    assert cells(page)[0] == ["Value 1", "Value 2"]


def test_the_line_under_the_rule_of_the_header_is_a_row_like_the_next(tmp_path):
    rows = [["Method", "Limits", "", "Range", ""], ["basic", "0.160", "0.311", "0.318", "0.535"]]
    rows += [["pivotal", "0.181", "0.331", "0.343", "0.559"]]
    (listed,) = tables_of(ruled(rows, right=350).lines("Table 1. Limits", y=722), tmp_path)
    assert listed.lines[1:] == rows[1:]


def test_a_short_subheading_under_the_rule_of_the_header(tmp_path):
    rows = [["n", "0.01", "0.05"], ["", "Size"], ["10", "0.062", "0.064"], ["20", "0.060", "0.061"]]
    rows += [["", "Power"], ["10", "0.338", "0.250"], ["20", "0.590", "0.444"]]
    (listed,) = tables_of(ruled(rows), tmp_path)
    column = listed.table.headers.index("subheading")
    assert [row[column] for row in listed.table.rows] == ["Size", "Size", "Power", "Power"]


def test_a_first_row_with_a_symbol_for_its_label_is_no_header(tmp_path):
    rows = [["b1", "0.80", "0.8948", "0.2983"], ["b2", "0.90", "0.9266", "0.2274"]]
    (listed,) = tables_of(Page().table([*rows, ["b3", "0.95", "1.0126", "0.3504"]]), tmp_path)
    assert "no line names the columns" in listed.refusal


def test_a_title_at_a_tab_stop_belongs_to_its_caption():
    title = "The shares of the load for two parts"
    (grid,) = grids(ruled(PLAIN).lines("Table 1", y=722).lines(title, 120, 722))
    assert grid.caption == f"Table 1 {title}"


def test_a_column_with_a_name_and_no_values_is_kept():
    rows = [["n", "Hours", "Load"], ["10", "", "0.25"], ["20", "", "0.50"]]
    assert cells(ruled(rows)) == rows


def test_a_header_that_is_repeated_with_another_corner_begins_a_panel(tmp_path):
    rows = [["Old", "x", "y", "z"], ["Seal", "0.1", "0.2", "0.3"], ["Valve", "0.4", "0.5", "0.6"]]
    rows += [["New", "x", "y", "z"], ["Seal", "0.7", "0.8", "0.9"], ["Valve", "1.1", "1.2", "1.3"]]
    (listed,) = tables_of(Page().table(rows).rules(712, 696, 668, 654, 624), tmp_path)
    column = listed.table.headers.index("y")
    assert [row[column] for row in listed.table.rows] == ["0.2", "0.5", "0.8", "1.2"]


def test_subtables_share_their_caption():
    page = Page().lines("Table 4. Loads", y=730)
    other = [["c", "d", "z"], *PLAIN[1:]]
    for rows, y in ((PLAIN, 700), (other, 630)):
        page.table(rows, y=y).rules(y + 12, y - 4, y - 48, left=60 + y % 100 // 3, right=230)
    assert [grid.caption for grid in grids(page)] == ["Table 4. Loads"] * 2


def test_a_caption_at_the_foot_of_a_page_names_the_table_on_the_next(tmp_path):
    page = Page().lines(PROSE, y=130).lines("Table 2. Shares", y=90)
    (listed,) = tables_of(page.turn_over().table(PLAIN, y=780), tmp_path)
    assert listed.caption == "Table 2. Shares"


def test_a_header_at_the_foot_of_a_page_heads_the_rows_on_the_next(tmp_path):
    page = Page().lines("Table 2. Shares", y=110).table(PLAIN[:1], y=90)
    (listed,) = tables_of(page.turn_over().table(PLAIN[1:], y=780), tmp_path)
    assert (listed.caption, listed.lines) == ("Table 2. Shares", PLAIN)


def test_a_table_goes_on_in_the_next_column_of_its_page(tmp_path):
    rows = [["", "a", "b"], *([name, "0.25", "1.50"] for name in ("age", "sex", "diet", "site"))]
    text = "\n".join(["The load is shared between the two parts, as is shown here."] * 50)
    page = Page().lines(text, x=40, y=780).lines(text, x=310, y=730)
    page.lines("Table 1. Loads", y=140).table(rows[:3], y=120).table(rows[3:], x=370, y=780)
    assert [(each.caption, each.rows) for each in tables_of(page, tmp_path)] == [
        ("Table 1. Loads", 4)
    ]


@pytest.mark.parametrize(
    "label", ["Appendix Table 2.", "Supplementary Table S2.", "TABLE II", "TABLE 3A—"]
)
def test_other_forms_of_a_caption(label):
    (grid,) = grids(ruled(PLAIN).lines(f"{label} Shares", y=722))
    assert grid.caption == f"{label} Shares"


def test_a_sentence_that_ends_in_the_name_of_a_table_is_no_caption():
    text = f"{PROSE}\n{PROSE[:-1]} in\nTable 3. They are the same for both of the parts."
    (grid,) = grids(ruled(PLAIN).lines(text, y=755))
    assert grid.caption == ""


def test_a_label_that_wraps_onto_the_line_of_the_standard_errors(tmp_path):
    rows = [["Term", "Old", "New"], ["Worker rights", "0.51", "0.62"]]
    rows += [["violations", "(0.11)", "(0.12)"], ["Size", "0.73", "0.84"], ["", "(0.13)", "(0.14)"]]
    (listed,) = tables_of(Page().table(rows, x=130, step=12), tmp_path)
    assert listed.table.rows[0] == ("Worker rights violations", "0.51", "0.11", "0.62", "0.12")


def test_a_reference_category_labels_its_group(tmp_path):
    rows = [["Term", "Level", "Coef", "SE"], ["Age", "Years", "0.11", "0.01"]]
    rows += [["Sex", "Male", "", ""], ["", "Female", "0.22", "0.02"], ["", "Other", "0.33", "0.03"]]
    (listed,) = tables_of(ruled(rows, right=290), tmp_path)
    assert listed.table.rows[2] == ("Sex", "Female", "0.22", "0.02")


def test_a_plot_does_not_take_the_caption_under_a_table():
    plot = [["0.8", "Depth", "0.6"], ["0.6", "", "0.5"], ["0.4", "Width", "0.4"]]
    page = ruled(PLAIN).lines("Table 4. Loads", y=620).table(plot, y=600)
    assert [(grid.caption, len(grid.lines)) for grid in grids(page)] == [("Table 4. Loads", 4)]


@pytest.mark.parametrize("cell", ["(0.12, 0.14)", "85.36/78.36", "2.83 (SD=1.47)"])
def test_a_table_with_no_plain_number_is_listed(tmp_path, cell):
    rows = [["Part", "Load"], ["Shaft", cell], ["Seal", cell], ["Valve", cell]]
    page = Page().table(rows, width=100).lines("Table 1. Loads", y=720).table(PLAIN, y=400)
    assert tables_of(page, tmp_path)[0].lines == rows


def test_wordy_labels_between_the_rules_belong_to_the_table():
    label = "The effect of the first cause\nis larger than that of the second"
    page = (
        Page()
        .lines("Table 3. Evidence\n\nClaim", y=724)
        .lines(f"{label}\n{label}", y=682)
        .rules(712, 695, 640, right=400)
    )
    page.table([["P", "Verdict"], [], ["0.99", "Strong"]], x=290, width=100, step=9)
    found = cells(page.table([["0.75", "Weak"]], x=290, y=658, width=100))
    assert found[2] == [label.replace("\n", " "), "0.75", "Weak"]
