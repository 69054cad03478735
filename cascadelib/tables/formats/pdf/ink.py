"""Correct a page's characters by the ink that they leave, and add the signs that are only drawn.

Distances are in ems, that is, in units of the type's size.
"""

import math
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise
from statistics import median
from string import ascii_letters

import pypdfium2

from cascadelib.tables.formats.pdf.characters import Character
from cascadelib.tables.formats.pdf.glyphs import (
    PIXELS_PER_EM,
    UNREADABLE,
    X_HEIGHT,
    Ink,
    is_other_digit,
    is_other_letter,
    may_mislead,
    sign_drawn,
)
from cascadelib.tables.formats.pdf.view import Placed, Rectangle
from cascadelib.tables.formats.words import (
    LETTER_GAP,
    USUAL_SPACE,
    Span,
    Word,
    gap,
    middle,
    misalignments,
    span_of,
)
from cascadelib.tables.runs import split_into_runs

_SLIMMEST_BAR = 4  # times as long as it is thick
_WIDEST_BAR_GAP = 0.2  # between a letter and its bar, above it or at either end
_LONGEST_FRACTION = 3
_AXIS = 0.25  # the height of a fraction's bar above the baseline
_DRAWN_SIGNS = "−+±×=<>≤≥"
_COMMONEST_LETTERS = set("eainot")  # a page has all of them only in a font for text

# Each accent's combining form. TeX's wide hats and tildes have the codes of letters, or none.
_ACCENTS = dict.fromkeys("ˆ^bcd�\u0302", "\u0302") | dict.fromkeys("˜~efg\u0303", "\u0303")
_ACCENTS |= {
    "¯": "\u0304",
    "´": "\u0301",
    "`": "\u0300",
    "¨": "\u0308",
    "€": "\u0308",
    "¸": "\u0327",
    "˚": "\u030a",
}


def _ink_box(character: Character, textpage: pypdfium2.PdfTextPage) -> Placed:
    return character.view.place(
        character.outline or Rectangle(*textpage.get_charbox(character.index))
    )


def _measure(character: Character, textpage: pypdfium2.PdfTextPage) -> Ink:
    span, top, bottom = _ink_box(character, textpage)
    lengths = span.right - span.left, bottom - top, character.y - bottom
    return Ink(*(round(length / character.size, 2) for length in lengths))


def _dark_points(character: Character, textpage: pypdfium2.PdfTextPage) -> list[complex]:
    """Where a character has ink, in ems from the top left corner of that ink."""
    span, top, bottom = _ink_box(character, textpage)
    view, page = character.view, textpage.page
    whole, _, height = view.place(view.crop_box)
    margins = span.left, height - bottom, whole.right - span.right, top
    if min(margins) < 0:
        return []
    rotation = view.rotation(page.get_rotation())
    picture = page.render(PIXELS_PER_EM / character.size, rotation, margins, grayscale=True)
    shades = bytes(picture.buffer)
    pixels = {
        complex(x + 0.5, y + 0.5) / PIXELS_PER_EM: shades[y * picture.stride + x]
        for y in range(picture.height)
        for x in range(picture.width)
    }
    mid_grey = (min(pixels.values()) + max(pixels.values())) / 2  # the cell may be shaded
    return [point for point, shade in pixels.items() if shade < mid_grey]


def _suspects(characters: list[Character]) -> list[Character]:
    """A font for text is believed, and so is any glyph that is part of a word or of a number."""
    used = {(each.font, each.text) for each in characters if each.text in _COMMONEST_LETTERS}
    counts = Counter(font for font, _ in used if font)
    others = [
        each
        for each in characters
        if counts[each.font] < len(_COMMONEST_LETTERS) or each.text in (UNREADABLE, "?")
    ]
    believed = set()
    for first, second in pairwise(others):
        pair = first.text + second.text
        is_number = pair.isdigit() and first.glyph[-1] == second.glyph[-1]  # equally wide
        is_next = first.font == second.font and first.index + 1 == second.index
        is_next &= abs(second.left - first.right) < LETTER_GAP * first.size
        if is_next and (pair.isalpha() or is_number):
            believed.update([first.glyph, second.glyph])
    return [each for each in others if may_mislead(each.text) and each.glyph not in believed]


def correct_by_shape(characters: list[Character], textpage: pypdfium2.PdfTextPage) -> list[Word]:
    """Give each sign its true text, and return the letters whose font cannot be believed."""
    suspects = defaultdict(list)
    for each in _suspects(characters):
        # Glyphs that claim nothing are told apart by their ink.
        suspects[each.glyph, each.text == UNREADABLE and _measure(each, textpage)].append(each)
    misleading_fonts = set()
    for alike in suspects.values():
        sample, ink = alike[0], _measure(alike[0], textpage)
        sign = sign_drawn(sample.text, ink, partial(_dark_points, sample, textpage))
        if sign or is_other_digit(sample.text, ink):
            for each in alike:
                each.text = sign or UNREADABLE
        elif is_other_letter(sample.text, ink):
            misleading_fonts.add(sample.font)
    letters = (each for alike in suspects.values() for each in alike if each.text in ascii_letters)
    return [replace(letter) for letter in letters if letter.font in misleading_fonts]


def with_drawn_signs(
    characters: list[Character], paths: list[Rectangle], textpage: pypdfium2.PdfTextPage
) -> list[Character]:
    """Some publishers draw the sign before a number as a path, so that it is in no text."""
    view, largest = characters[0].view, max(each.size for each in characters)
    digits = sorted((each for each in characters if each.text.isdigit()), key=lambda c: c.left)
    signs = {}
    for path in paths:
        if max(path.right - path.left, path.top - path.bottom) > largest:
            continue
        span, top, bottom = view.place(path)
        start = bisect_left(digits, middle(span), key=lambda digit: digit.left)
        end = bisect_left(digits, span.right + largest, key=lambda digit: digit.left)
        for digit in digits[start:end]:
            is_beside = 0 < digit.y - (top + bottom) / 2 < X_HEIGHT * digit.size
            if is_beside and digit.left - span.right < USUAL_SPACE * digit.size:
                sign = replace(digit, left=span.left, right=span.right, outline=path)
                ink = _measure(sign, textpage)
                sign.text = sign_drawn("", ink, partial(_dark_points, sign, textpage)) or ""
                if sign.text and sign.text in _DRAWN_SIGNS and ink.width < 1:
                    signs[digit] = sign
                break
    return [each for last in characters for each in (signs.get(last), last) if each]


def add_bars(
    characters: list[Character], paths: list[Rectangle], textpage: pypdfium2.PdfTextPage
) -> None:
    """The bar over a letter may be a short rule. So is that of a fraction or of a root."""
    view, largest = characters[0].view, max(each.size for each in characters)
    bars = [
        (span, bottom)
        for span, top, bottom in map(view.place, paths)
        if _SLIMMEST_BAR * (bottom - top) < span.right - span.left < largest
    ]
    if not bars:
        return
    pairs = sorted(pairwise(characters), key=lambda pair: middle(pair[1]))
    for span, bottom in bars:
        start, end = (bisect_left(pairs, x, key=lambda pair: middle(pair[1])) for x in span)
        for before, letter in pairs[start:end]:
            is_under = letter.text.isalpha() and 0 < letter.y - bottom < letter.size
            is_own = before.text != "√" and not span.left < middle(before) < span.right
            fits = max(misalignments(letter, span)) < _WIDEST_BAR_GAP * letter.size
            if not (is_under and is_own and fits):
                continue
            _, top_of_letter, _ = _ink_box(letter, textpage)
            if 0 < top_of_letter - bottom < _WIDEST_BAR_GAP * letter.size:
                letter.text = unicodedata.normalize("NFC", letter.text + _ACCENTS["¯"])


def with_fractions(characters: list[Character], paths: list[Rectangle]) -> list[Character]:
    """Write a fraction of digits on one line, as 1/2, or its halves would be taken for two rows."""
    view, largest = characters[0].view, max(each.size for each in characters)
    bars = [
        (span, (top + bottom) / 2)
        for span, top, bottom in map(view.place, paths)
        if _SLIMMEST_BAR * (bottom - top) < span.right - span.left < _LONGEST_FRACTION * largest
    ]
    if not bars:
        return characters
    usual_size = median(each.size for each in characters)
    runs = split_into_runs(characters, _is_next_digit)
    for before, upper, lower in zip([[], *runs], runs, runs[1:], strict=False):
        if upper and (height := _fraction_bar(upper, lower, bars)) is not None:
            text = "/".join("".join(each.text for each in run) for run in (upper, lower))
            left, right = span_of(upper + lower)
            y = height + _AXIS * usual_size
            upper[:] = [replace(upper[0], text=text, left=left, right=right, y=y, size=usual_size)]
            lower.clear()
            if (
                before
                and before[-1].text.isdigit()
                and abs(gap(before[-1], upper[0])) < USUAL_SPACE
            ):
                before[-1].text += f" {text}"  # a mixed number, such as 1 1/2
                before[-1].right = right
                upper.clear()
    return [each for run in runs for each in run]


def _fraction_bar(
    upper: list[Character], lower: list[Character], bars: list[tuple[Span, float]]
) -> float | None:
    """The height of a bar between two numbers that is just as wide as they are, if there is one."""
    first, last = upper[0], lower[0]
    if not (0 < last.y - first.y < 2 * first.size and (first.text + last.text).isdigit()):
        return None
    extent = span_of(upper + lower)
    fitting = (y for span, y in bars if math.dist(span, extent) < LETTER_GAP * first.size)
    return next((y for y in fitting if first.y < y < last.y), None)


def _is_next_digit(run: list[Character], character: Character) -> bool:
    last = run[-1]
    is_beside = character.y == last.y and abs(character.left - last.right) < LETTER_GAP * last.size
    return is_beside and (last.text + character.text).isdigit()


def with_accents(characters: list[Character], textpage: pypdfium2.PdfTextPage) -> list[Character]:
    """TeX prints an accent as a character of its own, before or after the letter under it."""
    accents = set()
    for first, second in pairwise(characters):
        if second.left > first.right - LETTER_GAP * first.size or second.right < first.left:
            continue
        if first.text + second.text == "+−" and first.y < second.y:  # a ± that is built of both
            second.text, second.y = "±", (first.y + second.y) / 2
            accents.add(first)
        for accent, letter in ((first, second), (second, first)):
            is_near = letter.text.isalpha() and abs(accent.y - letter.y) < letter.size / 2
            mark = _ACCENTS.get(accent.text) if is_near else None
            if mark and (accent.text == "¸" or _measure(accent, textpage).rise > X_HEIGHT):
                letter.text = unicodedata.normalize("NFC", letter.text.replace("ı", "i") + mark)
                accents.add(accent)
                break
    return [character for character in characters if character not in accents]
