"""The characters that PDFium finds on a page, with their fonts and places."""

import ctypes
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise, takewhile
from string import ascii_letters, digits

import pypdfium2
import pypdfium2.raw as pdfium

from cascadelib.tables.formats.pdf.drawing import is_white
from cascadelib.tables.formats.pdf.glyphs import UNREADABLE, decode
from cascadelib.tables.formats.pdf.view import Rectangle, View
from cascadelib.tables.formats.words import Word

_WIDEST_PADDING = 20  # in characters, far more than any column needs
_STEEPEST_LINE = math.radians(5)  # a scan may be a little askew; a watermark is far more so
_QUARTER_TURN = math.pi / 2
_HIGH_SURROGATES, _LOW_SURROGATES = range(0xD800, 0xDC00), range(0xDC00, 0xE000)
_BLANKS = set(b" \t\r\n")
_LETTERS_AND_DIGITS = set((ascii_letters + digits).encode())
_FINEST_INK = 0.02  # of its length; PDFium gives a true space a box with next to no height
_HYPHEN_MARK = 2  # PDFium's at the end of a line, but also a place in a font for mathematics


@dataclass(eq=False, kw_only=True)
class Character(Word):
    index: int  # in PDFium's text page
    code: int  # which it claims
    follows_space: bool
    font: bytes
    view: View
    outline: Rectangle | None = None  # of a sign that is drawn, and so is not in the text page

    @property
    def glyph(self) -> tuple[bytes, int, float]:
        """A font may lack a name, and several of its glyphs may claim one character."""
        return self.font, self.code, round(self.width / self.size, 2)


def read_characters(textpage: pypdfium2.PdfTextPage, views: list[View]) -> Iterator[Character]:
    raw, crop_box = textpage.raw, views[0].crop_box
    box, x, y = pdfium.FS_RECTF(), ctypes.c_double(), ctypes.c_double()
    font = ctypes.create_string_buffer(256)  # a name in a PDF has at most 127 bytes
    codes = [_code(textpage, index) for index in range(textpage.count_chars())]
    last_heights, turns, size, text = None, None, 0.0, ""
    for index, (code, next_code) in enumerate(pairwise([*codes, 0])):
        if code in _BLANKS or code in _LOW_SURROGATES or _is_padding(textpage, codes, index):
            continue
        pdfium.FPDFText_GetCharOrigin(raw, index, x, y)
        pdfium.FPDFText_GetLooseCharBox(raw, index, box)
        # Calls to PDFium take most of the time, and a run of equal heights is in one type.
        heights = y.value, box.bottom, box.top
        if is_new_type := heights != last_heights:
            last_heights, (turns, size) = heights, _direction_and_size(textpage, index)
        # But TeX's fonts for text and for signs are equally high.
        if is_new_type or not (text.isalnum() and code in _LETTERS_AND_DIGITS):
            pdfium.FPDFText_GetFontInfo(raw, index, font, len(font), None)
        text = decode(code, next_code if code in _HIGH_SURROGATES else 0, font.value)
        if code == _HYPHEN_MARK and pdfium.FPDFText_IsHyphen(raw, index):
            text = "-"
        if text and turns is not None and crop_box.holds(x.value, y.value):
            view = views[turns]
            left, baseline = view.point(x.value, y.value)
            far_corner = (box.right, box.top) if turns < 2 else (box.left, box.bottom)
            right, _ = view.point(*far_corner)
            yield Character(
                text,
                left,
                right,
                baseline,
                size,
                index=index,
                code=code,
                # On some pages PDFium breaks the line after every letter.
                follows_space=codes[index - 1] == ord(" "),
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


def _is_padding(textpage: pypdfium2.PdfTextPage, codes: list[int], index: int) -> bool:
    """Typesetters line numbers up with white zeros. On a dark ground, the whole number is white."""
    if codes[index] != ord("0") or not _is_white(textpage, index):
        return False
    earlier, later = range(index)[::-1], range(index, len(codes))
    before = takewhile(lambda at: codes[at] not in _BLANKS, earlier[:_WIDEST_PADDING])
    after = takewhile(lambda at: codes[at] not in _BLANKS, later[:_WIDEST_PADDING])
    return not all(_is_white(textpage, at) for at in chain(after, before))


def _is_white(textpage: pypdfium2.PdfTextPage, index: int) -> bool:
    return is_white(partial(pdfium.FPDFText_GetFillColor, textpage.raw, index))


def _direction_and_size(textpage: pypdfium2.PdfTextPage, index: int) -> tuple[int | None, float]:
    """The direction is in quarter turns, or None for a character that is askew."""
    matrix = pdfium.FS_MATRIX()
    pdfium.FPDFText_GetMatrix(textpage.raw, index, matrix)
    size = abs(pdfium.FPDFText_GetFontSize(textpage.raw, index)) * math.hypot(matrix.c, matrix.d)
    angle = math.atan2(matrix.b, matrix.a)
    turns = round(angle / _QUARTER_TURN)
    is_askew = abs(angle - turns * _QUARTER_TURN) > _STEEPEST_LINE
    return None if is_askew else turns % 4, size or 1
