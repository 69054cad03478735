"""Signs and marks that a PDF's text does not hold as they are printed."""

import copy

import pytest

from cascadelib.tables.formats.pdf.glyphs import decode
from tests.tables.drawn_pages import PLAIN, Page, cells, recoded, tables_of

NEGATIVE = [["a", "y"], ["1", "−0.25"], ["2", "0.40"], ["3", "−0.75"]]
UNSIGNED = [[cell.lstrip("−") for cell in row] for row in NEGATIVE]


def test_a_minus_that_claims_to_be_a_space():
    dashed = [[cell.replace("−", "\xb1") for cell in row] for row in NEGATIVE]  # draws a dash
    assert cells(recoded(dashed, {"\xb1": "0020"})) == NEGATIVE


def test_a_minus_that_is_drawn_as_a_path():
    page = Page().table(UNSIGNED)
    for y in (686, 658):
        page.rect(136.5, y + 2.3, 5, 0.5, stroke=0, fill=1)
    assert cells(page) == NEGATIVE


@pytest.mark.parametrize(
    ("rise", "width", "height"), [(-1.5, 5, 0.5), (2.3, 0.5, 0.5), (0, 0.5, 7), (1, 4, 4)]
)
def test_an_underline_a_dot_a_bar_or_a_box_is_no_sign(rise, width, height):
    page = Page().table(UNSIGNED)
    page.rect(141.5 - width, 686 + rise, width, height, stroke=0, fill=1)
    assert cells(page) == UNSIGNED


def test_a_raised_star_in_full_size_stays_with_its_number():
    page = Page().table(PLAIN[:3]).lines("*", 220, 676).table(PLAIN[3:], y=658)
    assert [row[2] for row in cells(page)] == ["y", "0.250", "0.400^*", "0.500"]


def test_a_digit_of_an_upright_watermark_joins_no_number():
    page = Page().table(PLAIN[:3])
    page.setFontSize(60)
    page.drawString(220, 672, "DRAFT")
    assert cells(page) == PLAIN[:3]


def test_the_thin_space_that_word_puts_after_a_point():
    page = Page().table([["n", "p"], ["1"], ["2", "0.75"]]).lines("0.", 141, 686)
    assert cells(page.lines("25", 150.2, 686))[1] == ["1", "0.25"]


def test_a_padded_bracket_and_an_interval_in_words_are_one_cell():
    rows = [["n", "Mean", "Range"], ["10", "0.51 (12.02)", "0.3 to 0.7"]]
    rows += [["20", "0.49 (  2.41)", "0.2 to 0.9"]]
    found = cells(Page().table(rows, width=90))
    assert found[2] == ["20", "0.49 ( 2.41)", "0.2 to 0.9"]


def test_a_range_is_no_negative_number():
    rows = [["n", "Range"], ["1", "3 - 5"], ["2", "6 - 12"], ["3", "14 - 19"]]
    assert cells(Page().table(rows).lines("Table 1. Ranges", y=720)) == rows


def test_a_root_that_hangs_from_its_bar_stays_with_its_number():
    page = Page().table([*PLAIN[:2], ["2", "3"]])
    page.setFont("Symbol", 10)
    page.drawRightString(215, 680, "√")
    page.setFont("Times-Roman", 10)
    page.lines("2", 215, 672).table(PLAIN[3:], y=658).lines("Table 1. Roots", y=720)
    assert [row[2] for row in cells(page)] == ["y", "0.250", "√2", "0.500"]


def test_an_interval_that_is_padded_within_its_brackets():
    page = Page().table([["n", "Interval"], ["1", "[-0.069; -0.002]"]], width=100)
    page.table([["2", "[-0.069;    0.002]"]], y=672, width=100)
    assert cells(page)[2] == ["2", "[-0.069; 0.002]"]


def test_a_closing_bracket_that_claims_no_character():
    rows = [["n", "Interval"], ["1", "[0.1,0.3]"], ["2", "[0.2,0.4]"], ["3", "[0.3,0.5]"]]
    assert cells(recoded(rows, {"]": "0003"}, "Times-Roman")) == rows


def test_a_located_cell_can_be_copied():
    cell = cells(Page().table(PLAIN))[1][2]
    assert copy.deepcopy(cell).box == cell.box


def test_the_raised_number_of_an_isotope_is_no_row():
    page = Page().table([["Kind", "y"], ["", "0.25"], ["", "0.50"]])
    page.small("11", 86, 690).lines("B", 93, 686).small("31", 86, 676).lines("P", 93, 672)
    assert cells(page)[1:] == [["^11B", "0.25"], ["^31P", "0.50"]]


def test_a_degree_sign_that_claims_to_be_a_digit():
    rows = [["n", "Angle"], ["1", "25\xca"], ["2", "30\xca"], ["3", "45\xca"]]  # draws a ring
    found = cells(recoded(rows, {"\xca": "0038"}))
    assert [row[1] for row in found[1:]] == ["25°", "30°", "45°"]


def test_white_zeros_that_pad_a_number_are_not_read():
    page = Page().table([["T", "G"], ["298"], ["303", "-8.783"], ["313", "-10.250"]])
    page.setFillGray(1)
    page.drawRightString(134.2, 686, "0")
    page.setFillGray(0)
    page.drawRightString(160, 686, "-3.226")
    assert [row[1] for row in cells(page)] == ["G", "-3.226", "-8.783", "-10.250"]


def test_a_white_number_on_a_dark_ground_keeps_its_zeros():
    page = Page()
    page.rect(60, 640, 200, 80, fill=1)
    page.setFillGray(1)
    assert cells(page.table(PLAIN)) == PLAIN


def test_a_comma_that_claims_to_be_another_sign():
    rows = [["n", "Interval"], ["1", "(0.1,0.3)"], ["2", "(0.2,0.4)"], ["3", "(0.3,0.5)"]]
    assert cells(recoded(rows, {",": "0021"})) == rows


def test_a_rule_over_a_letter_is_its_bar_but_one_under_it_is_not():
    page = Page().table([["n", "X", "Y"], *PLAIN[1:]])
    page.rect(153, 707.8, 7, 0.4, stroke=0, fill=1)
    page.rect(213, 698, 7, 0.4, stroke=0, fill=1)
    assert cells(page)[0] == ["n", "X\u0304", "Y"]


def test_the_rule_of_a_fraction_is_no_bar():
    page = Page().table(PLAIN[1:], y=686).lines("a", x=96).lines("b", x=156)
    page.lines("1", x=215, y=708).lines("n", x=215).rect(215, 705.6, 5, 0.4, stroke=0, fill=1)
    assert cells(page)[-len(PLAIN)][-1] == "n"


def test_a_range_whose_thousands_are_set_off_by_a_space():
    rows = [["n", "Range", "y"], ["1", "10 945–11 625", "0.25"], ["2", "8231–9408", "0.50"]]
    rows += [["3", "12 204–14782", "0.75"]]
    assert cells(Page().table(rows, width=90)) == rows


def test_two_signs_of_one_size_that_claim_no_character():
    rows = [["Case", "Level"], ["1", "<0.05"], ["2", ">0.10"], ["3", "0.07"]]
    assert cells(recoded(rows, {"<": "0003", ">": "0004"}, "Times-Roman")) == rows


def test_a_digit_of_a_wide_font_is_believed():
    rows = [["n", "y"], *([digit, "0.1"] for digit in "3456789")]
    for font in ("Helvetica-BoldOblique", "Times-BoldItalic", "Courier-BoldOblique"):
        assert cells(Page(font).table(rows)) == rows


def test_a_square_sign_that_claims_to_be_a_digit_is_no_number():
    rows = [["n", "y", "F"], ["1", "0.25", "%"], ["2", "0.50", "0"], ["4", "0.75", "0"]]
    assert cells(recoded([["Table 1. Fits"], *rows], {"%": "0033"}))[1] == ["1", "0.25", "�"]


def test_the_dots_of_a_list_of_values_stay_in_the_caption(tmp_path):
    page = Page().lines("Table 1. Shares for k = 1, . . . , 4 units", x=90, y=720).table(PLAIN)
    (listed,) = tables_of(page, tmp_path)
    assert listed.caption == "Table 1. Shares for k = 1, … , 4 units"
    assert listed.lines == PLAIN


@pytest.mark.parametrize(
    ("drawn", "claimed", "read"),
    [(">", "002E", ">"), ("+", "003F", "+"), ("\xb4", "0024", "·")],
    ids=["> as a point", "+ as a question mark", "a raised point as $"],
)
def test_a_sign_that_claims_to_be_punctuation(drawn, claimed, read):
    rows = [["Age", "y"], [f"{drawn}35", "1"], ["20", "2"], ["10", "3"]]
    assert cells(recoded(rows, {drawn: claimed}, "Times-Roman"))[1][0] == f"{read}35"


def test_a_plus_over_a_minus_is_one_sign():
    page = Page().table([["n", "Life"], ["1", ""], ["2", "0.6 ± 0.2"], ["3", "0.7 ± 0.3"]])
    page.setFont("Symbol", 10)
    page.lines("0.5", 124, 686).lines("+", 139, 688).lines("−", 139, 684).lines("0.1", 147, 686)
    assert cells(page)[1] == ["1", "0.5 ± 0.1"]


@pytest.mark.parametrize(
    ("font", "claimed", "drawn"),
    [(b"Cmmi10", "=", "/"), (b"CMR10", "=", "="), (b"CMSY8", "k", "‖"), (b"MSAM10", "X", "✓")],
)
def test_the_places_of_signs_in_the_fonts_of_tex(font, claimed, drawn):
    assert decode(ord(claimed), 0, font) == drawn


@pytest.mark.parametrize(("units", "read"), [("", "1/2"), ("3", "3 1/2")])
def test_a_stacked_fraction_is_one_number(units, read):
    page = Page().table(PLAIN[:2], step=20).lines(units, 89.5, 660)
    page.small("1", 95.7, 664).small("2", 95.7, 656.5).rect(95.7, 662.3, 3.5, 0.4, 0, 1)
    page.table([["", "3", "0.400"], PLAIN[3]], y=660, step=20)
    assert [row[0] for row in cells(page)] == ["a", "1", read, "3"]
