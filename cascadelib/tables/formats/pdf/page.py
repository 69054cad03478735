"""What PDFium finds on a page: its words, its horizontal rules and its pictures.

Distances are in ems, that is, in units of the type's size.
"""

import ctypes
import math
import re
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from statistics import median
from string import ascii_letters
from typing import NamedTuple

import pypdfium2
import pypdfium2.raw as pdfium

from cascadelib.tables.formats.columns import (
    LETTER_GAP,
    USUAL_SPACE,
    Span,
    Word,
    gap,
    is_level,
    middle,
    script_mark,
    span_of,
)
from cascadelib.tables.formats.pdf.glyphs import (
    PIXELS_PER_EM,
    UNREADABLE,
    X_HEIGHT,
    Ink,
    decode,
    is_other_letter,
    may_mislead,
    sign_drawn,
)

_THIN_SPACE = 0.2  # which TeX puts after a decimal comma, and Word after a point
_THICKEST_RULE = 2.5  # points
_STEEPEST_LINE = math.radians(5)  # a scan may be a little askew; a watermark is far more so
_WATERMARK_SIZE = 2.5  # times the page's usual type
_QUARTER_TURN = math.pi / 2
_HIGH_SURROGATES, _LOW_SURROGATES = range(0xD800, 0xDC00), range(0xDC00, 0xE000)
_BLANKS = set(b" \t\r\n")
_FINEST_INK = 0.02  # of its length; PDFium gives a true space a box with next to no height
_DRAWN_SIGNS = "−+±×=<>≤≥"
_HYPHEN_MARK = 2  # PDFium's at the end of a line, but also a place in a font for mathematics
_MOST_OF_THE_PAGE = 0.9
_COMMONEST_LETTERS = set("eainot")  # a page has all of them only in a font for text
_BEFORE_DECIMALS = re.compile(r"[-−]?\d+[.,]")
_LEADER = re.compile(r"[.·…_]{4,}$")
_WIDEST_LEADER_GAP = 0.8  # dots that stand for empty cells are further apart

# Each accent's combining form. TeX's wide hats and tildes have the codes of letters, or none.
_ACCENTS = dict.fromkeys("ˆ^bcd�\u0302", "\u0302") | dict.fromkeys("˜~efg\u0303", "\u0303")
_ACCENTS |= {"¯": "\u0304", "´": "\u0301", "`": "\u0300", "¨": "\u0308", "¸": "\u0327"}


class Rectangle(NamedTuple):
    """In the page's own coordinates, in which y grows upwards."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def area(self) -> float:
        return (self.right - self.left) * (self.top - self.bottom)

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x <= self.right and self.bottom <= y <= self.top


@dataclass(eq=False)
class View:
    """The page, turned so that the text in one direction is upright. A table may lie sideways."""

    quarter_turns: int  # clockwise
    crop_box: Rectangle
    words: list[Word] = field(default_factory=list)
    doubtful: list[Word] = field(default_factory=list)  # letters of fonts that were seen to mislead

    def __post_init__(self) -> None:
        # As a complex number, a point is turned by a multiplication.
        self._turn = (-1j) ** self.quarter_turns
        first = complex(self.crop_box.left, self.crop_box.bottom) * self._turn
        second = complex(self.crop_box.right, self.crop_box.top) * self._turn
        self._corner = complex(min(first.real, second.real), max(first.imag, second.imag))

    def point(self, x: float, y: float) -> tuple[float, float]:
        """The distances from the left edge and from the top."""
        turned = complex(x, y) * self._turn - self._corner
        return turned.real, -turned.imag

    def rectangle(self, word: Word) -> Rectangle:
        """Where a word's baseline is, in the page's own coordinates."""
        start, end = ((complex(x, -word.y) + self._corner) / self._turn for x in span_of([word]))
        return Rectangle(start.real, start.imag, end.real, end.imag)

    def place(self, rectangle: Rectangle) -> tuple[Span, float, float]:
        """A rectangle's span, top and bottom."""
        x0, y0 = self.point(rectangle.left, rectangle.bottom)
        x1, y1 = self.point(rectangle.right, rectangle.top)
        return Span(min(x0, x1), max(x0, x1)), min(y0, y1), max(y0, y1)

    def rules(self, drawn: list[Rectangle]) -> list[Word]:
        """The horizontal rules among paths and pictures, also those that are drawn cell by cell."""
        pieces = []
        for span, top, bottom in map(self.place, drawn):
            if bottom - top <= _THICKEST_RULE < span.right - span.left:
                pieces.append(Word("", *span, (top + bottom) / 2, _THICKEST_RULE))
        rules: list[Word] = []
        for line in words_to_lines(pieces):
            rules.append(line[0])
            for piece in line[1:]:
                if piece.left - rules[-1].right < _THICKEST_RULE:  # a vertical one may part them
                    rules[-1].right = max(rules[-1].right, piece.right)
                else:
                    rules.append(piece)
        return rules


@dataclass(eq=False, kw_only=True)
class _Character(Word):
    index: int  # in PDFium's text page
    follows_space: bool
    font: bytes
    view: View
    outline: Rectangle | None = None  # of a sign that is drawn, and so is not in the text page

    @property
    def glyph(self) -> tuple[bytes, str, float]:
        """A font may lack a name, and several of its glyphs may claim one character."""
        return self.font, self.text, round(self.width / self.size, 2)


class Drawing(NamedTuple):
    paths: list[Rectangle]
    pictures: list[Rectangle]
    hidden_text: list[Rectangle]


def read_drawing(page: pypdfium2.PdfPage) -> Drawing:
    """OCR makes its text invisible, or paints the scanned page over it."""
    drawing = Drawing([], [], [])
    text: list[Rectangle] = []
    page_area = Rectangle(*page.get_bbox()).area
    for item in page.get_objects():
        bounds, form = item.get_bounds(), item.container
        while form is not None:
            bounds, form = form.get_matrix().on_rect(*bounds), form.container
        rectangle = Rectangle(*bounds)
        if item.type == pdfium.FPDF_PAGEOBJ_PATH:
            drawing.paths.append(rectangle)
        elif item.type == pdfium.FPDF_PAGEOBJ_TEXT:
            mode = pdfium.FPDFTextObj_GetTextRenderMode(item)
            is_invisible = mode == pdfium.FPDF_TEXTRENDERMODE_INVISIBLE
            (drawing.hidden_text if is_invisible else text).append(rectangle)
        elif item.type == pdfium.FPDF_PAGEOBJ_IMAGE:
            drawing.pictures.append(rectangle)
            if rectangle.area > _MOST_OF_THE_PAGE * page_area:
                drawing.hidden_text.extend(text)
                text.clear()
    return drawing


def read_views(textpage: pypdfium2.PdfTextPage, paths: list[Rectangle]) -> list[View]:
    """The words in each direction of writing, without watermarks and leaders."""
    views = [View(turns, Rectangle(*textpage.page.get_bbox())) for turns in range(4)]
    characters = defaultdict(list)
    for character in _read_characters(textpage, views):
        characters[character.view].append(character)
    for view, found in characters.items():
        view.doubtful = _correct_by_shape(found, textpage)
        found = _with_drawn_signs(_with_accents(found, textpage), paths, textpage)
        words = _characters_to_words(found)
        largest = _WATERMARK_SIZE * median(word.size for word in words)
        lines = words_to_lines([word for word in words if word.size < largest or word.is_value])
        view.words = [word for line in lines for word in _without_decoration(line)]
    return [view for view in views if view.words]


def words_to_lines(words: list[Word]) -> list[list[Word]]:
    """Grouped by baseline, from the top and from the left."""
    lines: list[list[Word]] = []
    for word in sorted(words, key=lambda word: word.y):
        if not lines or not is_level(word, lines[-1][0]):
            lines.append([])
        lines[-1].append(word)
    return [sorted(line, key=lambda word: word.left) for line in lines]


def _read_characters(textpage: pypdfium2.PdfTextPage, views: list[View]) -> Iterator[_Character]:
    raw, crop_box = textpage.raw, views[0].crop_box
    box, x, y = pdfium.FS_RECTF(), ctypes.c_double(), ctypes.c_double()
    font = ctypes.create_string_buffer(256)  # a name in a PDF has at most 127 bytes
    codes = [_code(textpage, index) for index in range(textpage.count_chars())]
    last_heights, turns, size = None, None, 0.0
    for index, (code, next_code) in enumerate(pairwise([*codes, 0])):
        if code in _BLANKS or code in _LOW_SURROGATES:
            continue
        pdfium.FPDFText_GetCharOrigin(raw, index, x, y)
        pdfium.FPDFText_GetLooseCharBox(raw, index, box)
        # Calls to PDFium take most of the time, and a run of equal heights is in one type.
        if (heights := (y.value, box.bottom, box.top)) != last_heights:
            last_heights, (turns, size) = heights, _direction_and_size(textpage, index)
            pdfium.FPDFText_GetFontInfo(raw, index, font, len(font), None)
        text = decode(code, next_code if code in _HIGH_SURROGATES else 0, font.value)
        if code == _HYPHEN_MARK and pdfium.FPDFText_IsHyphen(raw, index):
            text = "-"
        if text and turns is not None and crop_box.holds(x.value, y.value):
            view = views[turns]
            left, baseline = view.point(x.value, y.value)
            far_corner = (box.right, box.top) if turns < 2 else (box.left, box.bottom)
            right, _ = view.point(*far_corner)
            yield _Character(
                text,
                left,
                right,
                baseline,
                size,
                index=index,
                follows_space=codes[index - 1] in _BLANKS,
                font=font.value,
                view=view,
            )


def _code(textpage: pypdfium2.PdfTextPage, index: int) -> int:
    """A character's Unicode. What claims to be blank and has ink, often a minus, is unreadable."""
    code = pdfium.FPDFText_GetUnicode(textpage.raw, index)
    if code in _BLANKS and not pdfium.FPDFText_IsGenerated(textpage.raw, index):
        left, bottom, right, top = textpage.get_charbox(index)
        thickness, length = sorted((right - left, top - bottom))
        return ord(UNREADABLE) if thickness > _FINEST_INK * length else code
    return code


def _direction_and_size(textpage: pypdfium2.PdfTextPage, index: int) -> tuple[int | None, float]:
    """The direction is in quarter turns, or None for a character that is askew."""
    matrix = pdfium.FS_MATRIX()
    pdfium.FPDFText_GetMatrix(textpage.raw, index, matrix)
    size = abs(pdfium.FPDFText_GetFontSize(textpage.raw, index)) * math.hypot(matrix.c, matrix.d)
    angle = math.atan2(matrix.b, matrix.a)
    turns = round(angle / _QUARTER_TURN)
    is_askew = abs(angle - turns * _QUARTER_TURN) > _STEEPEST_LINE
    return None if is_askew else turns % 4, size or 1


def _ink_box(character: _Character, textpage: pypdfium2.PdfTextPage) -> tuple[Span, float, float]:
    return character.view.place(
        character.outline or Rectangle(*textpage.get_charbox(character.index))
    )


def _measure(character: _Character, textpage: pypdfium2.PdfTextPage) -> Ink:
    span, top, bottom = _ink_box(character, textpage)
    lengths = span.right - span.left, bottom - top, character.y - bottom
    return Ink(*(round(length / character.size, 2) for length in lengths))


def _dark_points(character: _Character, textpage: pypdfium2.PdfTextPage) -> list[complex]:
    """Where a character has ink, in ems from the top left corner of that ink."""
    span, top, bottom = _ink_box(character, textpage)
    view, page = character.view, textpage.page
    whole, _, height = view.place(view.crop_box)
    margins = span.left, height - bottom, whole.right - span.right, top
    if min(margins) < 0:
        return []
    rotation = (90 * view.quarter_turns - page.get_rotation()) % 360
    picture = page.render(PIXELS_PER_EM / character.size, rotation, margins, grayscale=True)
    shades = bytes(picture.buffer)
    pixels = {
        complex(x + 0.5, y + 0.5) / PIXELS_PER_EM: shades[y * picture.stride + x]
        for y in range(picture.height)
        for x in range(picture.width)
    }
    mid_grey = (min(pixels.values()) + max(pixels.values())) / 2  # the cell may be shaded
    return [point for point, shade in pixels.items() if shade < mid_grey]


def _suspects(characters: list[_Character]) -> list[_Character]:
    """A font for text is believed, and so is any glyph that is part of a word or of a number."""
    used = {(each.font, each.text) for each in characters if each.text in _COMMONEST_LETTERS}
    counts = Counter(font for font, _ in used if font)
    others = [
        each
        for each in characters
        if counts[each.font] < len(_COMMONEST_LETTERS) or each.text == UNREADABLE
    ]
    believed = set()
    for first, second in pairwise(others):
        pair = first.text + second.text
        is_number = pair.isdigit() and first.glyph[-1] == second.glyph[-1]  # equally wide
        is_next = first.font == second.font and first.index + 1 == second.index
        if is_next and (pair.isalpha() or is_number):
            believed.update([first.glyph, second.glyph])
    return [each for each in others if may_mislead(each.text) and each.glyph not in believed]


def _correct_by_shape(characters: list[_Character], textpage: pypdfium2.PdfTextPage) -> list[Word]:
    """Give each sign its true text, and return the letters whose font cannot be believed."""
    suspects = defaultdict(list)
    for each in _suspects(characters):
        # Glyphs that claim nothing are told apart by their ink.
        suspects[each.glyph, each.text == UNREADABLE and _measure(each, textpage)].append(each)
    misleading_fonts = set()
    for alike in suspects.values():
        sample, ink = alike[0], _measure(alike[0], textpage)
        if sign := sign_drawn(sample.text, ink, partial(_dark_points, sample, textpage)):
            for each in alike:
                each.text = sign
        elif is_other_letter(sample.text, ink):
            misleading_fonts.add(sample.font)
    letters = (each for alike in suspects.values() for each in alike if each.text in ascii_letters)
    return [replace(letter) for letter in letters if letter.font in misleading_fonts]


def _with_drawn_signs(
    characters: list[_Character], paths: list[Rectangle], textpage: pypdfium2.PdfTextPage
) -> list[_Character]:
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


def _with_accents(
    characters: list[_Character], textpage: pypdfium2.PdfTextPage
) -> list[_Character]:
    """TeX prints an accent as a character of its own, before or after the letter under it."""
    accents = set()
    for first, second in pairwise(characters):
        if second.left > first.right - LETTER_GAP * first.size or second.right < first.left:
            continue
        for accent, letter in ((first, second), (second, first)):
            is_near = letter.text.isalpha() and abs(accent.y - letter.y) < letter.size / 2
            mark = _ACCENTS.get(accent.text) if is_near else None
            if mark and (accent.text == "¸" or _measure(accent, textpage).rise > X_HEIGHT):
                letter.text = unicodedata.normalize("NFC", letter.text.replace("ı", "i") + mark)
                accents.add(accent)
                break
    return [character for character in characters if character not in accents]


def _characters_to_words(characters: list[_Character]) -> list[Word]:
    """A superscript is marked by ^ and a subscript by _."""
    words: list[Word] = [characters[0]]
    script = ""
    for character in characters[1:]:
        word = words[-1]
        mark = script_mark(word, character) or _full_size_script(word, character)
        reach = _reach(word, character, mark not in ("", script)) * word.size
        smaller, larger = sorted((word.size, character.size))
        is_next = word.left - reach <= character.left <= word.right + reach
        is_next &= larger < _WATERMARK_SIZE * smaller
        if is_next and script_mark(character, word) == "^" and character.text.isdigit():
            # A footnote's mark before a number must not become its first digit.
            word.text = f"^{word.text} {character.text}"
            word.right, word.y, word.size = character.right, character.y, character.size
        elif is_next and (mark or is_level(word, character)):
            # The boxes of letters may touch across a space.
            if character.follows_space and (word.text[-1] + character.text).isalpha() and not mark:
                word.text += " "
            word.text += character.text if mark == script else mark + character.text
            word.right, script = max(word.right, character.right), mark
        else:
            words.append(character)
            script = ""
    return words


def _full_size_script(word: Word, character: Word) -> str:
    """The sign of a script that is no smaller than its word, as digits and stars may be."""
    is_as_large = character.size <= word.size and character.text in "0123456789*"
    if is_as_large and not is_level(word, character):
        return script_mark(word, replace(character, size=0))
    return ""


def _reach(word: Word, character: Word, starts_script: bool) -> float:
    """The widest gap after a word at which a character still belongs to it."""
    if starts_script:
        return 2 * LETTER_GAP
    is_in_number = character.text.isdigit() and _BEFORE_DECIMALS.fullmatch(word.text)
    return _THIN_SPACE if is_in_number else LETTER_GAP


def _without_decoration(line: list[Word]) -> Iterator[Word]:
    """Drop the dots that lead to a cell, and the second copy of a word that makes it bold."""
    dropped = set()
    for first, second in pairwise(line):
        is_dotted = first.text.endswith(".") and second.text == "."
        if is_dotted and second.left - first.right < _WIDEST_LEADER_GAP * second.size:
            dropped.update([first, second] if first.text == "." else [second])
        elif first.text == second.text and gap(first, second) < -LETTER_GAP:
            dropped.add(second)
    for word in line:
        if leader := _LEADER.search(word.text):
            # Its characters are taken to be equally wide, which is near enough for a label.
            word.right -= (word.right - word.left) * len(leader[0]) / len(word.text)
            word.text = word.text[: leader.start()]
        if word.text and word not in dropped:
            yield word
