"""A page's coordinates, and what is drawn on it: rules, pictures and hidden text."""

import ctypes
import math
from bisect import bisect
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import pypdfium2
import pypdfium2.raw as pdfium

from cascadelib.tables.formats.words import Span, Word, is_level, middle, span_of
from cascadelib.tables.runs import split_into_runs

_THICKEST_RULE = 2.5  # points
_LETTER_HEIGHT = 0.5  # in units of the type's size
_MOST_SEGMENTS_OF_A_BOX = 5
_MOST_OF_THE_PAGE = 0.9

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

    def bound_words(self, drawn: list[Placed]) -> None:
        """Tell each word where the nearest vertical rules are that pass its line."""
        upright = [
            (middle(span), top, bottom)
            for span, top, bottom in drawn
            if span.right - span.left <= _THICKEST_RULE < bottom - top
        ]
        for line in words_to_lines(self.words if upright else []):
            y, letter_top = line[0].y, line[0].y - _LETTER_HEIGHT * line[0].size
            passing = (x for x, top, bottom in upright if top < letter_top and y < bottom)
            places = [-math.inf, *sorted(passing), math.inf]
            for word in line:
                at = bisect(places, middle(word))
                word.bounds = Span(places[at - 1], places[at])


class Drawing(NamedTuple):
    paths: list[Rectangle]
    curves: list[Rectangle]  # the paths that are neither a rule nor a box
    pictures: list[Rectangle]
    hidden_text: list[Rectangle]


def read_drawing(page: pypdfium2.PdfPage) -> Drawing:
    """OCR makes its text invisible, or paints the scanned page over it."""
    drawing = Drawing([], [], [], [])
    text: list[Rectangle] = []
    page_area = Rectangle(*page.get_bbox()).area
    for item in page.get_objects():
        bounds, form = item.get_bounds(), item.container
        if form is not None and _is_cropped_away(item, Rectangle(*bounds)):
            pdfium.FPDFPageObj_SetIsActive(item, False)  # and so left out of the page's text
            continue
        while form is not None:
            bounds, form = form.get_matrix().on_rect(*bounds), form.container
        rectangle = Rectangle(*bounds)
        if item.type == pdfium.FPDF_PAGEOBJ_PATH:
            drawing.paths.append(rectangle)
            if _is_curve(item):
                drawing.curves.append(rectangle)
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


def _is_cropped_away(item: pypdfium2.PdfObject, bounds: Rectangle) -> bool:
    """A figure may be a page of the manuscript, cropped so that its text and tables do not show."""
    clip, x, y = pdfium.FPDFPageObj_GetClipPath(item), ctypes.c_float(), ctypes.c_float()
    for path in range(pdfium.FPDFClipPath_CountPaths(clip)):
        count = pdfium.FPDFClipPath_CountPathSegments(clip, path)
        if not 0 < count <= _MOST_SEGMENTS_OF_A_BOX:
            continue
        corners = []
        for index in range(count):
            pdfium.FPDFPathSegment_GetPoint(
                pdfium.FPDFClipPath_GetPathSegment(clip, path, index), x, y
            )
            corners.append((x.value, y.value))
        xs, ys = zip(*corners, strict=True)
        if (
            bounds.right < min(xs)
            or max(xs) < bounds.left
            or bounds.top < min(ys)
            or max(ys) < bounds.bottom
        ):
            return True
    return False


def _is_curve(path: pypdfium2.PdfObject) -> bool:
    """Whether a long path sets out on a slant. Many rules may also be drawn as one path."""
    if pdfium.FPDFPath_CountSegments(path) <= _MOST_SEGMENTS_OF_A_BOX:
        return False
    points, x, y = [], ctypes.c_float(), ctypes.c_float()
    for index in range(3):
        segment = pdfium.FPDFPath_GetPathSegment(path, index)
        if index and pdfium.FPDFPathSegment_GetType(segment) == pdfium.FPDF_SEGMENT_MOVETO:
            break
        pdfium.FPDFPathSegment_GetPoint(segment, x, y)
        points.append((x.value, y.value))
    return any(x0 != x1 and y0 != y1 for (x0, y0), (x1, y1) in pairwise(points))


def words_to_lines(words: list[Word]) -> list[list[Word]]:
    """Grouped by baseline, from the top and from the left."""
    from_the_top = sorted(words, key=lambda word: word.y)
    lines = split_into_runs(from_the_top, lambda line, word: is_level(word, line[0]))
    return [sorted(line, key=lambda word: word.left) for line in lines]
