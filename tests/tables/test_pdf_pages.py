"""What the reader makes of a page, for traits that real papers have. The cells are typed here."""

import io

import pypdfium2
import pytest

from cascadelib import InputError
from cascadelib.tables.formats.pasted import pasted_grid
from cascadelib.tables.grid import COVERED
from tests.tables.drawn_pages import PLAIN, PROSE, Page, cells, grids, picture, recoded, tables_of

TABLES = {
    "spaces in thousands": [["n", "y"], ["9", "729"], ["10", "1 000"], ["100", "1 000 000"]],
    "a sparse last column": [["n", "1", "2"], ["1", "1", ""], ["2", "2", "999"], ["3", "3", ""]],
    "a column that only the first row fills": [
        ["Model", "k", "a", "AIC"],
        ["Old", "0.5", "", "10.1"],
        ["New", "", "1.5", "11.2"],
        ["Best", "", "2.5", "12.3"],
    ],
    "errors beside": [["n", "Mean"], ["10", "0.51 (0.02)"], ["20", "0.49 (0.01)"]],
    "errors below": [["n", "a", "b"], ["10", "0.5", "1.5"], ["", "(0.2)", "(0.3)"]],
    "intervals": [["n", "CI"], ["10", "(0.1, 0.3)"], ["20", "0.5 ± 0.1"], ["30", "[1, 2]"]],
    "a last row that failed": [*PLAIN, ["4", "failed", "failed"]],
    "words at the right": [
        [*row, word] for row, word in zip(PLAIN, ["Fit", "poor", "fair", "good"], strict=True)
    ],
    "a triangle": [
        ["n", "0", "1", "2"],
        ["0", "1", "", ""],
        ["1", "1", "1", ""],
        ["2", "1", "2", "1"],
    ],
}


@pytest.mark.parametrize("font", ["Times-Roman", "Courier"])
@pytest.mark.parametrize("name", TABLES)
def test_each_cell_is_in_its_column(name, font):
    assert cells(Page(font).table(TABLES[name], width=90)) == TABLES[name]


def test_columns_a_space_apart_with_spaces_in_their_thousands():
    rows = [
        ["y", "z"],
        ["729 000", "729 090"],
        ["1 000 000", "1 000 100"],
        ["1 331 000", "1 331 110"],
    ]
    assert cells(Page().table(rows, width=43)) == rows


def test_what_r_prints():
    page = Page("Courier").lines(
        "R> coef(summary(fit))\n"
        "            Estimate Std. Error z value Pr(>|z|)\n"
        "(Intercept)      833        461    1.81    0.071\n"
        "Income         -1834       1243   -1.48    0.140\n"
        "R> head(loads, 2)\n"
        "##    n   m     y\n## 1 10 100 0.500\n## 2 20 200 0.400"
    )
    first, second = ([line.cells for line in grid.lines] for grid in grids(page))
    assert first[0] == ["", "Estimate", "Std. Error", "z value", "Pr(>|z|)"]
    assert first[2] == ["Income", "-1834", "1243", "-1.48", "0.140"]
    assert second == [["", "n", "m", "y"], ["1", "10", "100", "0.500"], ["2", "20", "200", "0.400"]]


@pytest.mark.parametrize("is_ruled", [False, True])
def test_a_name_spans_its_columns(is_ruled):
    page = Page().table([["n", "a", "b", "a", "b"], *[["10", "0.11", "0.22", "0.33", "0.44"]] * 2])
    for left, name in ((142, "Bias"), (262, "MSE")):
        if is_ruled:
            page.drawString(left, 716, name)
            page.line(left, 712, left + 80, 712)
        else:
            page.drawCentredString(left + 39, 716, name)
    top = cells(page)[0]
    assert top == ["", "Bias", "", "MSE", ""] and top[2] is top[4] is COVERED


def test_decoration_is_no_part_of_a_cell():
    page = Page().table(PLAIN).table(PLAIN, x=100.3)  # bold, by printing twice
    page.lines("." * 16, x=104, y=686).lines(". " * 8, x=104, y=672)
    page.translate(90, 640)
    page.rotate(35)
    page.drawString(0, 0, "PROOF COPY 2024")
    assert cells(page) == PLAIN


def test_a_raised_digit_never_becomes_a_digit_of_the_number():
    page = Page().table(PLAIN[:1]).lines("1", 95, 686).lines("3", 155, 686)
    page.small("1", 194, 689.5).lines("0.250", 197.5, 686).table(PLAIN[2:], y=672)
    page.small("2", 220, 661.5)  # drawn long after its number
    assert [row[2] for row in cells(page)] == ["y", "^1 0.250", "0.400", "0.500^2"]


def test_the_thin_space_after_a_decimal_comma_and_a_separate_accent():
    page = Page().table([["n"], ["1"], ["2"]]).lines("p", 150, 700).lines("ˆ", 151, 700)
    page.lines("0,", 150, 686).lines("25", 159.2, 686).lines("0,", 150, 672).lines("50", 159.2, 672)
    assert cells(page) == [["n", "p\u0302"], ["1", "0,25"], ["2", "0,50"]]


NEGATIVE = [["a", "y"], ["1", "\xb10.25"], ["2", "\xb10.40"]]  # \xb1 draws a dash


@pytest.mark.parametrize(
    ("rows", "codes", "font", "expected"),
    [
        (PLAIN, {"a": "D835DC4E", "y": "D835DC66"}, "Helvetica", PLAIN),  # mathematical italics
        (PLAIN, {"0": "F639", "1": "F6DC", "2": "F63A", "3": "F733"}, "Helvetica", PLAIN),
        (PLAIN, {".": "003A"}, "Helvetica", PLAIN),  # a point with the code of a colon
        (PLAIN, {"a": "F061", "b": "F062"}, "Symbol", [["α", "β", "y"], *PLAIN[1:]]),
        (NEGATIVE, {"\xb1": "0001"}, "Helvetica", [["a", "y"], ["1", "−0.25"], ["2", "−0.40"]]),
        (
            [["a", "y"], ["1", "0.5"], ["\xa5", "1.0"]],
            {"\xa5": "0031"},
            "Symbol",
            [["a", "y"], ["1", "0.5"], ["∞", "1.0"]],
        ),
    ],
)
def test_a_font_with_odd_codes(rows, codes, font, expected):
    assert cells(recoded(rows, {"y": "0079", "a": "0061"} | codes, font)) == expected


# Where the Symbol font has each sign.
SIGNS = {"+": "+", "=": "=", "<": "<", ">": ">", "-": "−", "\xb1": "±", "\xb4": "×"}
SIGNS |= {"\xa3": "≤", "\xb3": "≥", "\xbb": "≈"}


@pytest.mark.parametrize("claimed", ["0002", "0021", "0035", "0070", "00BC"])
@pytest.mark.parametrize(("place", "sign"), SIGNS.items())
def test_a_sign_is_told_by_its_shape_whatever_its_font_claims(place, sign, claimed):
    rows = [["1", "10", "20"], ["2", "0.25", "0.40"], [f"2{place}3", "0.75", "0.80"]]
    assert cells(recoded(rows, {place: claimed}, "Symbol"))[2][0] == f"2{sign}3"


@pytest.mark.parametrize("font", ["Helvetica", "Helvetica-Bold", "Times-Roman", "Courier"])
def test_an_honest_font_is_believed(font):
    labels = list("=+<>~#*%&$@?") + list("abcdefghijklmnopqrstuvwxyzAHKTXYZ")
    rows = [["name", "n", "y"], *([f"{label}1", "10", "0.25"] for label in labels)]
    (grid,) = grids(Page(font).table(rows, y=780).lines("Table 1. Signs", x=90, y=800))
    assert ([line.cells for line in grid.lines], grid.notes) == (rows, ())


def test_a_greek_letter_that_claims_to_be_latin_is_doubted():
    rows = [["g", "10", "20"], ["2", "0.25", "0.40"], ["3", "0.75", "0.80"]]  # draws a γ
    (grid,) = grids(recoded(rows, {"g": "0063"}, "Symbol"))
    assert grid.notes == ("The page may have other letters, such as Greek, for c.",)


def test_a_font_that_hides_its_characters_is_named_as_the_cause():
    codes = {character: f"{14 + at:04X}" for at, character in enumerate("aby012345.")}
    with pytest.raises(InputError, match="font that does not say which characters"):
        grids(recoded(PLAIN, codes))


def test_a_scan_with_a_title_is_called_a_scan():
    with pytest.raises(InputError, match="seems to be a scan"):
        grids(picture(Page().lines("Statistical tables for the course", y=800), 50, 50, 500, 700))


def test_hidden_text_is_known_to_be_from_ocr():
    invisible = picture(Page(), 80, 640, 200, 80)
    invisible._code.append("3 Tr")
    painted_over = picture(Page().table(PLAIN), 0, 0, 595, 842)
    on_a_background = picture(Page(), 0, 0, 595, 842).table(PLAIN)
    pages = invisible.table(PLAIN), painted_over, on_a_background
    assert [grids(page)[0].from_ocr for page in pages] == [True, True, False]


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_a_box_holds_its_cell_in_a_picture_of_the_page(rotation, turn):
    page = Page()
    page.translate(300, 400)
    page.rotate(turn)
    page.table(PLAIN, x=0, y=0).table(PLAIN, x=0, y=-290)  # the second is cropped away
    page.setFillColor("red")
    page.drawRightString(120, -28, "0.400")
    with pypdfium2.PdfDocument(page.getpdfdata()) as document:
        document[0].set_cropbox(110, 170, 480, 590)
        document[0].set_rotation(rotation)
        document.save(file := io.BytesIO())
    rows = cells(file.getvalue())
    assert rows == PLAIN
    box = rows[2][2].box
    with pypdfium2.PdfDocument(file.getvalue()) as document:
        pixels = document[0].render(scale=2, rotation=box.rotation).to_numpy().astype(int)
    ys, xs = (pixels[:, :, 2] - pixels[:, :, 0] > 100).nonzero()  # blue, green, red
    ink = [edge / 2 for edge in (xs.min(), ys.min(), xs.max(), ys.max())]
    assert [box.left, box.top, box.right, box.bottom] == pytest.approx(ink, abs=4)


NO_TABLES = {
    "a matrix": lambda page: page.table(
        [["", "1", "0"], ["M =", "0.5", "1"], ["", "0", "2"]], width=25
    ),
    "contents": lambda page: page.table(
        [["1", "Introduction", "3"], ["1.1", "The model", "4"], ["2", "Results", "9"]], width=150
    ),
    "axes": lambda page: page.table(
        [[f"0.{n}", f"{n}0"] for n in (8, 6, 4, 2)], width=200, step=30
    ),
    "points in a plot": lambda page: page.table([["0.9", "7"], ["0.5", "2"], ["0.4", "3"]]).lines(
        "Figure 1. Residuals.", y=640
    ),
    "code": lambda page: page.lines("1   x <- c(1, 2,\n2          3, 4)\n3   mean(x)\n4   sd(x)"),
    "a vector that R prints": lambda page: page.table(
        [["[1]", "0.25", "0.31"], ["[3]", "0.47", "0.12"], ["[5]", "0.93", "0.58"]], width=40
    ),
    "references": lambda page: page.table(
        [[f"{n}.", "Loads of parts", f"199{n};4{n}(2)", f"1{n}.5"] for n in (1, 2, 3)], width=90
    ),
    "a sentence": lambda page: page.lines("Table 3 shows that 2 of the 5 loads are above 0.5 kN."),
}


@pytest.mark.parametrize("name", NO_TABLES)
def test_what_is_no_table(name):
    assert grids(NO_TABLES[name](Page().lines(PROSE, y=760))) == []


@pytest.mark.parametrize("has_point", [False, True])
def test_the_numbers_around_the_points_of_a_plot_are_no_table(has_point):
    page = Page().lines("\n".join([PROSE] * 3), y=800)
    page.table([["BNP", "OLS"], ["0.15", "0.08"], ["0.10", "0.07"]], width=200, step=20)
    if has_point:
        page.circle(180, 675, 2)
    assert len(grids(page)) == (0 if has_point else 1)


def test_a_page_past_the_limit_is_named_and_stops_no_other(tmp_path):
    page = Page()
    page.setFontSize(1)
    for line in range(200):
        page.drawString(50, 100 + 3 * line, "o+" * 130)
    crowded, plain = tables_of(page.turn_over().table(PLAIN), tmp_path)
    assert "page 1: more than the limit of 50,000 characters" in crowded.refusal
    assert plain.lines == PLAIN


@pytest.mark.parametrize("offset", [20, -62])
@pytest.mark.parametrize("label", ["Table", "T A B L E"])
def test_each_caption_goes_to_its_own_table(offset, label):
    page = Page()
    for number in (1, 2, 3):
        y = 800 - 95 * number
        page.table(PLAIN, y=y).lines(f"{label} {number}. Shares.", y=y + offset)
    expected = [f"{label.replace(' ', '')} {number}. Shares." for number in (1, 2, 3)]
    assert [grid.caption for grid in grids(page)] == expected


def test_a_single_row_on_the_next_page_is_not_lost():
    page = Page().table(PLAIN, y=100)
    page.showPage()
    page.lines("12", 95, 800).lines("Journal of Loads", 150, 800).table(
        [["4", "3", "0.571"]], y=775
    )
    assert [line.cells for line in grids(page)[1].lines] == [["4", "3", "0.571"]]


def test_a_label_that_is_turned_sideways_is_named():
    page = Page().table([["", "n", "y"], ["", "1", "0.5"], ["", "2", "0.7"], ["", "3", "0.8"]])
    for y in (712, 650):
        page.line(100, y, 230, y)
    page.rotate(90)
    page.drawString(660, -120, "k = 0.5")
    assert '"k = 0.5"' in grids(page)[0].notes[0]


def test_pasted_text_is_cut_as_a_page_is():
    text = [
        "            Estimate Std. Error z value Pr(>|z|)    ",
        "(Intercept) -0.62255    0.22385   -2.78   0.0054 ** ",
        "income      -0.01230    0.00304   -4.05  5.1e-05 ***",
    ]
    expected = [
        ["", "Estimate", "Std. Error", "z value", "Pr(>|z|)"],
        ["(Intercept)", "-0.62255", "0.22385", "-2.78", "0.0054 **"],
        ["income", "-0.01230", "0.00304", "-4.05", "5.1e-05 ***"],
    ]
    assert [line.cells for line in pasted_grid(text, "pasted").lines] == expected
    assert cells(Page("Courier").lines("\n".join(text))) == expected


def test_the_rule_under_the_header_shows_the_first_row(tmp_path):
    rows = [["Variable", "Value"], ["Age", "67.7, SD 9.6"], ["Weight", "71.2"], ["Height", "1.74"]]
    page = Page().table(rows, x=150, width=100)
    page.line(100, 696, 260, 696)
    (listed,) = tables_of(page, tmp_path)
    assert listed.lines == rows


def test_labelled_rows_go_on_over_a_page_without_their_header(tmp_path):
    rows = [["", "a", "b"], *([name, "0.25", "1.50"] for name in ("age", "sex", "diet", "site"))]
    page = Page().table(rows[:3], y=100)
    page.turn_over()
    (listed,) = tables_of(page.table([*rows[3:], ["year", "0.125", "2.5"]], y=780), tmp_path)
    assert (listed.place, listed.rows) == ("pages 1–2", 5)


def test_a_line_with_only_the_mark_of_a_comment():
    assert cells(Page("Courier").lines("##", y=800).table(PLAIN)) == PLAIN


def test_a_caption_in_the_margin_does_not_cut_off_the_header(tmp_path):
    page = Page().lines("Table 6 Loads of\nthe two groups\nby their age", x=80, y=704)
    rows = [["Group", "n", "Mean"], ["A", "65", "0.776"], ["B", "34", "0.739"]]
    page.table(rows[:1], x=190).table([["Age"], *rows[1:]], x=190, y=677)
    page.line(160, 694, 315, 694)
    (listed,) = tables_of(page, tmp_path)
    assert listed.table.headers == ("Group", "n", "Mean")


def test_the_end_of_a_table_does_not_take_the_caption_of_the_next(tmp_path):
    rows = [["", "a", "b"], *([name, "0.25", "1.50"] for name in ("age", "sex", "diet", "site"))]
    page = Page().lines("Table 1. First", y=120).table(rows[:3], y=100)
    page.turn_over()
    page.table(rows[3:], y=780).lines("Table 2. Second", y=748).table(PLAIN, y=720)
    found = [(listed.caption, listed.rows) for listed in tables_of(page, tmp_path)]
    assert found == [("Table 1. First", 4), ("Table 2. Second", 3)]


@pytest.mark.parametrize(
    "labels",
    [
        ["Taylor, p =  2", "Taylor, p =  4", "Fixed rule"],
        ["10 000-24 999", "25 000-49 999", "None"],
    ],
)
def test_a_space_in_some_labels_makes_no_column(labels):
    numbers = [["Loss", "Gap"], ["9.8", "0.7"], ["4.3", "0.1"], ["3.7", "0.2"]]
    page = Page().lines("\n".join(["Rule", *labels])).table(numbers, x=200, step=12)
    assert [len(row) for row in cells(page)] == [3] * 4


def test_a_spread_with_a_space_on_one_side_stays_with_its_mean():
    rows = [["Run", "Left", "Right"], ["A", "90", "80"], ["Mean", "84.50± 4.97", "80.5% ±5.87"]]
    assert cells(Page().table(rows, width=80).lines("Table 1. Runs", y=720)) == rows


def test_an_interval_that_wraps_is_one_cell():
    rows = [["Part", "Change"], ["Shaft", "6.5 (6.1 to"], ["", "7.0)"], ["Seal", "1.3 (0.8 to"]]
    page = Page().table([*rows, ["", "1.8)"]], step=11, width=80).lines("Table 1. Wear", y=720)
    page.table([["n"], ["10"], [], ["20"]], x=230, step=11)
    assert [row[1] for row in cells(page)[1:]] == ["6.5 (6.1 to 7.0)", "1.3 (0.8 to 1.8)"]


def test_text_that_a_figure_crops_away_is_not_read():
    page = Page()
    page.beginForm("figure")
    window = page.beginPath()
    window.rect(60, 300, 200, 100)
    page.clipPath(window, stroke=0)
    page.setFont("Times-Roman", 10)
    page.table([["9.9", "8.8", "7.7"]] * 4, x=110, y=695).endForm()
    page.doForm("figure")
    page.setFont("Times-Roman", 10)
    assert cells(page.table(PLAIN)) == PLAIN


def test_the_first_row_of_a_table_without_a_header_is_not_taken_for_one(tmp_path):
    rows = [["Short bonds", "-57"], ["Long bonds", "-100"], ["Shares", "3.5"], ["Dollar", "-5.2"]]
    (listed,) = tables_of(Page().table(rows).lines("Table 1. Responses", y=720), tmp_path)
    assert "no line names the columns" in listed.refusal


def test_a_row_with_as_many_words_as_there_are_columns_is_placed_by_position():
    text = "Item      1     2     3\n9. Age  1.00\n10. Sex 0.25  1.00\n11. Job 0.50  0.75  1.00"
    assert cells(Page("Courier").lines(text))[2] == ["10. Sex", "0.25", "1.00", ""]


def test_a_caption_under_the_last_part_names_the_whole_table(tmp_path):
    rows = [["Part", "Low", "High"], *([x, "0.25", "0.75"] for x in ("Ash", "Elm", "Fir"))]
    later = [[x, "0.35", "0.85"] for x in ("Oak", "Yew", "Box")]
    page = Page().table(rows, y=120).turn_over().table(later, y=780)
    (listed,) = tables_of(page.lines("Table 4. Slopes", y=730), tmp_path)
    assert (listed.caption, listed.lines) == ("Table 4. Slopes", rows + later)


def test_one_sign_of_mathematics_does_not_hide_a_long_table():
    rows = [["n", "a", "b"], *([str(n), f"{n}.25", f"{n * n}.5"] for n in range(1, 30))]
    rows[9][2] = "= b"
    assert cells(Page().table(rows)) == rows


def test_letters_that_are_drawn_one_by_one_make_words():
    """On so sparse a page, PDFium puts a line break after each letter."""
    rows = [["n", "Bias"], *([str(n), f"0.{n}5"] for n in range(10, 50))]
    page = Page("Courier")
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            for at, letter in enumerate(cell):
                page.drawString(60 + 400 * column + 6 * at, 780 - 10 * line, letter)
    assert cells(page) == rows


def test_rows_that_may_go_on_with_a_table_are_pointed_out(tmp_path):
    other = [["k", "m", "z"], *PLAIN[1:]]
    page = Page().lines("Table 1. Shares", y=120).table(PLAIN, y=100).turn_over()
    first, second = tables_of(page.table(other, y=780), tmp_path)
    assert any("Table 2 in the list (page 2)" in note for note in first.table.notes)
    assert not any("in the list" in note for note in second.table.notes)


def column_of(table, name):
    return [row[table.headers.index(name)] for row in table.rows]


def group(page, a, y):
    """The rows for one value of a, under a subheading that is centred between two columns."""
    page.drawCentredString(178, y, f"a = {a}")
    rows = [[b, f"{a / (a + int(b)):.3f}", "0.125", "0.250"] for b in "123"]
    return page.table(rows, y=y - 14)


def two_groups(y):
    page = Page().lines("Table 1. Shares", x=90, y=y + 18).table([["b", "y", "u", "v"]], y=y)
    return group(group(page, 1, y - 14), 2, y - 70)


def test_centred_subheadings_do_not_cut_a_table_in_two(tmp_path):
    (listed,) = tables_of(group(two_groups(700), 3, 574), tmp_path)
    assert listed.table.headers == ("a", "b", "y", "u", "v")
    assert column_of(listed.table, "a") == list("111222333")


def test_a_page_may_open_with_a_subheading(tmp_path):
    (listed,) = tables_of(group(two_groups(180).turn_over(), 3, 780), tmp_path)
    assert column_of(listed.table, "a") == list("111222333")


def test_a_page_may_close_with_a_subheading_that_gives_a_value(tmp_path):
    page = two_groups(180)
    page.drawCentredString(178, 54, "a = 3")
    rows = [[b, f"{3 / (3 + int(b)):.3f}", "0.125", "0.250"] for b in "123"]
    (listed,) = tables_of(page.turn_over().table(rows, y=780), tmp_path)
    assert column_of(listed.table, "a") == list("111222333")


@pytest.mark.parametrize(
    ("labels", "rules"), [(("2.5", "0.7"), ()), (("Old", "Low"), (60, 110, 170, 230, 290))]
)
def test_labels_that_never_share_a_line_keep_their_columns(labels, rules):
    outer, inner = labels
    rows = [["", inner, "10", "0.41"], [outer, "", "20", "0.42"], ["", inner, "30", "0.43"]]
    page = Page().table(rows * 2)
    for x in rules:
        page.line(x, 712, x, 624)
    assert cells(page) == rows * 2
