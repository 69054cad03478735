"""From the characters of a page to phrases: words that stand a space apart, and single numbers."""

import ctypes
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pypdfium2.raw as pdfium

from cascadelib.tables.formats.alignment import Box
from cascadelib.tables.layout.ditto import DITTO_MARKS
from cascadelib.tables.layout.header import CAPTION
from cascadelib.tables.notation import is_missing, is_number

# Distances are in units of the type's size.
_WIDEST_GAP_IN_A_WORD = 0.14  # a thin space is 0.17
_WIDEST_SPACE = 0.65  # a typewriter's is 0.6
_WIDEST_USUAL_SPACE = 0.45  # a wider one may also be the gap between two tight columns
_WIDEST_GAP_IN_A_NUMBER = 0.36  # between groups of digits
_WIDEST_THIN_SPACE = 0.22
_SAME_BASELINE = 0.3
_SCRIPT_SIZE, _LEAST_SHIFT, _MOST_SHIFT = 0.9, 0.1, 0.7
_THICKEST_BAR = 0.15
_FEWEST_WORDS_OF_PROSE = 5


@dataclass(eq=False)
class Phrase:
    """`y` is its baseline, and grows down the page."""

    text: str
    left: float
    right: float
    y: float
    size: float
    parts: tuple["Phrase", ...] = ()  # between its unusually wide spaces, if it has any

    @property
    def box(self) -> Box:
        return Box(self.text, self.left, self.right)

    @cached_property
    def is_figure(self) -> bool:
        return is_number(self.text) or is_missing(self.text) or self.text in DITTO_MARKS

    @cached_property
    def is_prose(self) -> bool:
        words = re.findall(r"[^\W\d_]{2,}", self.text)
        return len(words) >= _FEWEST_WORDS_OF_PROSE or bool(CAPTION.match(self.text))


def phrases_of(textpage: Any) -> Iterator[list[Phrase]]:
    """The phrases in each direction of writing, turned upright, since a table may lie sideways."""
    characters: dict[int, list[Phrase]] = defaultdict(list)
    for turns, character in _characters(textpage):
        characters[turns].append(character)
    for turns in sorted(characters):
        yield [phrase for line in lines_of(_words(characters[turns])) for phrase in _joined(line)]


def lines_of(phrases: list[Phrase]) -> list[list[Phrase]]:
    """Grouped by baseline, from the top and from the left."""
    lines: list[list[Phrase]] = []
    for phrase in sorted(phrases, key=lambda phrase: phrase.y):
        if not lines or not is_level(phrase, lines[-1][0]):
            lines.append([])
        lines[-1].append(phrase)
    return [sorted(line, key=lambda phrase: phrase.left) for line in lines]


def is_level(first: Phrase, second: Phrase) -> bool:
    return abs(first.y - second.y) <= _SAME_BASELINE * min(first.size, second.size)


def _characters(textpage: Any) -> Iterator[tuple[int, Phrase]]:
    page, matrix, box = textpage.raw, pdfium.FS_MATRIX(), pdfium.FS_RECTF()
    x, y = ctypes.c_double(), ctypes.c_double()
    previous = " "
    for index in range(textpage.count_chars()):
        text = chr(min(pdfium.FPDFText_GetUnicode(page, index), 0x10FFFF))
        if text.isspace():
            previous = " "
            continue
        pdfium.FPDFText_GetMatrix(page, index, matrix)
        pdfium.FPDFText_GetCharOrigin(page, index, x, y)
        pdfium.FPDFText_GetLooseCharBox(page, index, box)
        size = abs(pdfium.FPDFText_GetFontSize(page, index)) * math.hypot(matrix.c, matrix.d) or 1
        turns = round(math.atan2(matrix.b, matrix.a) / (math.pi / 2)) % 4
        # Each quarter turn, as a complex number, brings the writing back to the horizontal.
        origin = complex(x.value, y.value) / 1j**turns
        ends = [
            (corner / 1j**turns).real
            for corner in (complex(box.left, box.bottom), complex(box.right, box.top))
        ]
        if previous in " ^" and text != "-" and _is_bar(textpage, index, turns, size, text):
            text = "−"
        previous = "^" if text in "0Ee" else text  # a power of ten may follow
        yield turns, Phrase(_plain(text), origin.real, max(ends), -origin.imag, size)


def _is_bar(textpage: Any, index: int, turns: int, size: float, text: str) -> bool:
    """A symbol font may give its minus sign any code, but the glyph is still a flat stroke."""
    if text.isprintable() and not text.isalnum():
        return False
    left, bottom, right, top = textpage.get_charbox(index)
    width, height = (top - bottom, right - left) if turns % 2 else (right - left, top - bottom)
    return bool(0 < height < _THICKEST_BAR * size and width > 4 * height)


def _plain(character: str) -> str:
    """Ligatures and mathematical italics become plain letters. PDFium marks some hyphens."""
    if character in "\x02\xad\ufffe":
        return "-"
    if unicodedata.category(character) in ("Ll", "Lu"):
        return unicodedata.normalize("NFKC", character)
    return character if character.isprintable() else "�"


def _words(characters: list[Phrase]) -> list[Phrase]:
    words: list[Phrase] = []
    mark = ""
    for character in characters:
        word = words[-1] if words else None
        rise = (word.y - character.y) / word.size if word else 0
        is_script = (
            word
            and character.size < _SCRIPT_SIZE * word.size
            and _LEAST_SHIFT < abs(rise) < _MOST_SHIFT
        )
        now = ("^" if rise > 0 else "_") if is_script else ""
        reach = _WIDEST_GAP_IN_A_WORD * (2 if now != mark else 1)
        if (
            word
            and (is_script or is_level(word, character))
            and word.left <= character.left <= word.right + reach * word.size
        ):
            word.text += (now if now != mark else "") + character.text
            word.right, mark = max(word.right, character.right), now
        else:
            words.append(character)
            mark = ""
    return words


def _joined(line: list[Phrase], widest: float = _WIDEST_SPACE) -> Iterator[Phrase]:
    runs = [[line[0]]]
    texts = [line[0].text]
    for word in line[1:]:
        last = runs[-1][-1]
        gap = (word.left - last.right) / max(word.size, last.size)
        if word.text == last.text and gap < -_WIDEST_GAP_IN_A_WORD:
            continue  # bold, made by printing twice
        if gap < widest and _belong_together(texts[-1], word.text, gap):
            runs[-1].append(word)
            texts[-1] += " " * (gap > _WIDEST_GAP_IN_A_WORD) + word.text
        else:
            runs.append([word])
            texts.append(word.text)
    for text, run in zip(texts, runs, strict=True):
        may_part = len(run) > 1 and widest > _WIDEST_USUAL_SPACE
        parts = tuple(_joined(run, _WIDEST_USUAL_SPACE)) if may_part else ()
        yield Phrase(text, run[0].left, run[-1].right, run[0].y, run[0].size, parts)


def _belong_together(first: str, second: str, gap: float) -> bool:
    if not ((is_number(first) or is_missing(first)) and (is_number(second) or is_missing(second))):
        return True
    is_grouped = "." in first.replace(",", ".") or first in "−-" or gap < _WIDEST_THIN_SPACE
    return gap < _WIDEST_GAP_IN_A_NUMBER and is_grouped and is_number(f"{first} {second}")
