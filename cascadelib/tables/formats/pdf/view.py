"""A page's coordinates, turned so that the text in one direction is upright."""

import math
from bisect import bisect
from dataclasses import dataclass, field
from typing import NamedTuple

from cascadelib.tables.formats.words import Span, Word, is_level, middle, span_of
from cascadelib.tables.runs import split_into_runs

THICKEST_RULE = 2.5  # points
_LETTER_HEIGHT = 0.5  # in units of the type's size

Placed = tuple[Span, float, float]  # a rectangle's span, top and bottom in a view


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

    def rotation(self, page_rotation: int) -> int:
        """The degrees by which the page, as it is shown, must be turned to give this view."""
        return (90 * self.quarter_turns - page_rotation) % 360

    def point(self, x: float, y: float) -> tuple[float, float]:
        """The distances from the left edge and from the top."""
        turned = complex(x, y) * self._turn - self._corner
        return turned.real, -turned.imag

    def rectangle(self, word: Word) -> Rectangle:
        """Where a word's baseline is, in the page's own coordinates."""
        start, end = ((complex(x, -word.y) + self._corner) / self._turn for x in span_of([word]))
        return Rectangle(start.real, start.imag, end.real, end.imag)

    def place(self, rectangle: Rectangle) -> Placed:
        x0, y0 = self.point(rectangle.left, rectangle.bottom)
        x1, y1 = self.point(rectangle.right, rectangle.top)
        return Span(min(x0, x1), max(x0, x1)), min(y0, y1), max(y0, y1)

    def rules(self, drawn: list[Placed]) -> list[Word]:
        """The horizontal rules among paths and pictures, also those that are drawn cell by cell."""
        pieces = []
        for span, top, bottom in drawn:
            if bottom - top <= THICKEST_RULE < span.right - span.left:
                pieces.append(Word("", *span, (top + bottom) / 2, THICKEST_RULE))
        rules: list[Word] = []
        for line in words_to_lines(pieces):
            rules.append(line[0])
            for piece in line[1:]:
                if piece.left - rules[-1].right < THICKEST_RULE:  # a vertical one may part them
                    rules[-1].right = max(rules[-1].right, piece.right)
                else:
                    rules.append(piece)
        return rules

    def bound_words(self, drawn: list[Placed]) -> None:
        """Tell each word where the nearest vertical rules are that pass its line."""
        upright = [
            (middle(span), top, bottom)
            for span, top, bottom in drawn
            if span.right - span.left <= THICKEST_RULE < bottom - top
        ]
        for line in words_to_lines(self.words if upright else []):
            y, letter_top = line[0].y, line[0].y - _LETTER_HEIGHT * line[0].size
            passing = (x for x, top, bottom in upright if top < letter_top and y < bottom)
            places = [-math.inf, *sorted(passing), math.inf]
            for word in line:
                at = bisect(places, middle(word))
                word.bounds = Span(places[at - 1], places[at])


def words_to_lines(words: list[Word]) -> list[list[Word]]:
    """Grouped by baseline, from the top and from the left."""
    from_the_top = sorted(words, key=lambda word: word.y)
    lines = split_into_runs(from_the_top, lambda line, word: is_level(word, line[0]))
    return [sorted(line, key=lambda word: word.left) for line in lines]
