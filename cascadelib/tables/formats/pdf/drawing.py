"""What is drawn on a page besides its visible text: rules, curves, pictures and hidden text."""

import ctypes
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

import pypdfium2
import pypdfium2.raw as pdfium

from cascadelib.tables.formats.pdf.view import THICKEST_RULE, Rectangle

_MOST_SEGMENTS_OF_A_BOX = 5
_MOST_SEGMENTS_OF_A_GRID = 1_000  # a longer path is part of a plot
_MOST_OF_THE_PAGE = 0.9
_NARROWEST_BAND = 150  # points; narrower shading is a single cell or the bar of a chart


class Drawing(NamedTuple):
    paths: list[Rectangle]
    edges: list[Rectangle]  # the straight lines within boxes, grids and shaded bands
    curves: list[Rectangle]  # the paths that are neither a rule nor a box
    pictures: list[Rectangle]
    hidden_text: list[Rectangle]


class _Point(NamedTuple):
    x: float
    y: float
    is_joined: bool  # to the one before


def read_drawing(page: pypdfium2.PdfPage) -> Drawing:
    """OCR makes its text invisible, or paints the scanned page over it."""
    drawing = Drawing([], [], [], [], [])
    text: list[Rectangle] = []
    bands: list[Rectangle] = []
    page_area = Rectangle(*page.get_bbox()).area
    for item in page.get_objects():
        bounds = Rectangle(*item.get_bounds())
        if item.container is not None and _is_cropped_away(item, bounds):
            pdfium.FPDFPageObj_SetIsActive(item, False)  # and so left out of the page's text
            continue
        rectangle = _on_the_page(bounds, item.container)
        if item.type == pdfium.FPDF_PAGEOBJ_PATH:
            drawing.paths.append(rectangle)
            if _is_curve(item):
                drawing.curves.append(rectangle)
            elif min(bounds.right - bounds.left, bounds.top - bounds.bottom) <= THICKEST_RULE:
                continue
            elif _is_stroked(item):
                drawing.edges.extend(_edges(item))
            elif _is_band(item, rectangle):
                bands.append(rectangle)
        elif item.type == pdfium.FPDF_PAGEOBJ_TEXT:
            mode = pdfium.FPDFTextObj_GetTextRenderMode(item)
            is_invisible = mode == pdfium.FPDF_TEXTRENDERMODE_INVISIBLE
            (drawing.hidden_text if is_invisible else text).append(rectangle)
        elif item.type == pdfium.FPDF_PAGEOBJ_IMAGE:
            drawing.pictures.append(rectangle)
            if rectangle.area > _MOST_OF_THE_PAGE * page_area:
                drawing.hidden_text.extend(text)
                text.clear()
    drawing.edges.extend(_edges_of_bands(bands, drawing.paths + drawing.edges))
    return drawing


def _on_the_page(rectangle: Rectangle, owner: pypdfium2.PdfObject | None) -> Rectangle:
    """From the coordinates of an object, which may be nested in others."""
    while owner is not None:
        rectangle, owner = Rectangle(*owner.get_matrix().on_rect(*rectangle)), owner.container
    return rectangle


def _point(segment: object) -> _Point:
    x, y = ctypes.c_float(), ctypes.c_float()
    pdfium.FPDFPathSegment_GetPoint(segment, x, y)
    is_joined = pdfium.FPDFPathSegment_GetType(segment) != pdfium.FPDF_SEGMENT_MOVETO
    return _Point(x.value, y.value, is_joined)


def _lines(path: pypdfium2.PdfObject) -> Iterator[tuple[_Point, _Point]]:
    indexes = range(pdfium.FPDFPath_CountSegments(path))
    points = (_point(pdfium.FPDFPath_GetPathSegment(path, index)) for index in indexes)
    return ((start, end) for start, end in pairwise(points) if end.is_joined)


def _around(points: list[_Point]) -> Rectangle:
    xs, ys, _ = zip(*points, strict=True)
    return Rectangle(min(xs), min(ys), max(xs), max(ys))


def _is_cropped_away(item: pypdfium2.PdfObject, bounds: Rectangle) -> bool:
    """A figure may be a page of the manuscript, cropped so that its text and tables do not show."""
    clip = pdfium.FPDFPageObj_GetClipPath(item)
    for path in range(pdfium.FPDFClipPath_CountPaths(clip)):
        count = pdfium.FPDFClipPath_CountPathSegments(clip, path)
        if 0 < count <= _MOST_SEGMENTS_OF_A_BOX:
            segments = (pdfium.FPDFClipPath_GetPathSegment(clip, path, at) for at in range(count))
            box = _around(list(map(_point, segments)))
            is_beside = bounds.right < box.left or box.right < bounds.left
            if is_beside or bounds.top < box.bottom or box.top < bounds.bottom:
                return True
    return False


def _is_curve(path: pypdfium2.PdfObject) -> bool:
    """Whether a long path sets out on a slant. Many rules may also be drawn as one path."""
    is_long = pdfium.FPDFPath_CountSegments(path) > _MOST_SEGMENTS_OF_A_BOX
    return is_long and any(a.x != b.x and a.y != b.y for a, b in islice(_lines(path), 2))


def _is_stroked(path: pypdfium2.PdfObject) -> bool:
    is_filled, is_stroked = ctypes.c_int(), ctypes.c_int()
    pdfium.FPDFPath_GetDrawMode(path, is_filled, is_stroked)
    return bool(is_stroked)


def _edges(path: pypdfium2.PdfObject) -> list[Rectangle]:
    if pdfium.FPDFPath_CountSegments(path) > _MOST_SEGMENTS_OF_A_GRID:
        return []
    return [_on_the_page(_around(list(line)), path) for line in _lines(path)]


def _is_band(path: pypdfium2.PdfObject, bounds: Rectangle) -> bool:
    is_wide = bounds.right - bounds.left > _NARROWEST_BAND
    return is_wide and not is_white(partial(pdfium.FPDFPageObj_GetFillColor, path))


def _edges_of_bands(bands: list[Rectangle], paths: list[Rectangle]) -> Iterator[Rectangle]:
    """Shading parts rows as rules do, but among the vertical rules of a grid it is decoration."""
    upright = [x for x in paths if x.right - x.left <= THICKEST_RULE < x.top - x.bottom]
    for band in bands:
        if not any(x.bottom < band.top and band.bottom < x.top for x in upright):
            yield from (band._replace(bottom=band.top), band._replace(top=band.bottom))


def is_white(read_colour: Callable[..., object]) -> bool:
    """`read_colour` is a call to PDFium that fills in red, green, blue and alpha."""
    red, green, blue, alpha = (ctypes.c_uint() for _ in range(4))
    read_colour(red, green, blue, alpha)
    return red.value == green.value == blue.value == 0xFF
