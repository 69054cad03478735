"""From the characters of a page to its words.

Distances are in ems, that is, in units of the type's size.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from statistics import median

import pypdfium2

from cascadelib.tables.formats.pdf.characters import Character, read_characters
from cascadelib.tables.formats.pdf.ink import (
    add_bars,
    correct_by_shape,
    with_accents,
    with_drawn_signs,
    with_fractions,
)
from cascadelib.tables.formats.pdf.view import Rectangle, View, words_to_lines
from cascadelib.tables.formats.words import LETTER_GAP, Word, gap, is_level, script_mark

_THIN_SPACE = 0.2  # which TeX puts after a decimal comma, and Word after a point
_WATERMARK_SIZE = 2.5  # times the page's usual type
_SMALLEST_TEXT = 6  # points; the labels of a plot may be smaller, and outnumber a page's words
_BEFORE_DECIMALS = re.compile(r"[-−]?\d+[.,]")
_LEADER = re.compile(r"[.·…_]{4,}$")
_WIDEST_LEADER_GAP = 0.8  # dots that stand for empty cells are further apart


def read_views(textpage: pypdfium2.PdfTextPage, paths: list[Rectangle]) -> list[View]:
    """The words in each direction of writing, without watermarks and leaders."""
    views = [View(turns, Rectangle(*textpage.page.get_bbox())) for turns in range(4)]
    characters = defaultdict(list)
    for character in read_characters(textpage, views):
        characters[character.view].append(character)
    for view, found in characters.items():
        view.doubtful = correct_by_shape(found, textpage)
        add_bars(found, paths, textpage)
        found = with_drawn_signs(with_accents(found, textpage), paths, textpage)
        words = _characters_to_words(with_fractions(found, paths))
        largest = _WATERMARK_SIZE * max(median(word.size for word in words), _SMALLEST_TEXT)
        lines = words_to_lines([word for word in words if word.size < largest or word.is_value])
        view.words = [word for line in lines for word in _without_decoration(line)]
    return [view for view in views if view.words]


def _characters_to_words(characters: list[Character]) -> list[Word]:
    """A superscript is marked by ^ and a subscript by _."""
    for sign, radicand in pairwise(characters):
        if sign.text == "√" and abs(gap(sign, radicand)) < LETTER_GAP:
            sign.y = radicand.y  # TeX hangs the sign from its bar
    words: list[Word] = [characters[0]]
    script = ""
    for character in characters[1:]:
        word = words[-1]
        # Most characters simply follow the last, and the tests below take time.
        is_in_line = not script and (character.y, character.size) == (word.y, word.size)
        is_touching = abs(character.left - word.right) < LETTER_GAP * word.size
        if is_in_line and is_touching and not character.follows_space:
            word.text += character.text
            word.right = max(word.right, character.right)
            continue
        mark = script_mark(word, character) or _full_size_script(word, character)
        reach = _reach(word, character, mark not in ("", script)) * word.size
        smaller, larger = sorted((word.size, character.size))
        is_next = word.left - reach <= character.left <= word.right + reach
        is_next &= larger < _WATERMARK_SIZE * smaller
        if is_next and script_mark(character, word) == "^" and character.text.isalnum():
            # An isotope has a raised number before it. A footnote's mark must not join a number.
            space = " " if character.text.isdigit() else ""
            word.text = f"^{word.text}{space}{character.text}"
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
    # The dots of "1, . . . , 9" are no decoration.
    for comma, first, second, third in zip(line, line[1:], line[2:], line[3:], strict=False):
        if comma.text.endswith(",") and first.text == second.text == third.text[0] == ".":
            first.text, first.right = f"…{third.text[1:]}", third.right
            dropped.update([second, third])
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
