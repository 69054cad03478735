"""A PDF file goes in, and a grid of cells comes out for each table in its text layer.

`characters` and `drawing` get the text and the rules of a page from PDFium, `glyphs` and `ink`
correct what the fonts claim, and `page` makes words of it.
`phrases` tells captions and prose from possible cells. In `growth`, the numbers grow into `regions`
within their `frames`. `tables` gives these their `captions`, and drops the `look_alikes`.
`formats.columns` cuts each table into cells, as it does for pasted text, and `rows` joins those of
several lines.
"""

from collections.abc import Iterator
from contextlib import closing
from functools import lru_cache
from itertools import pairwise
from threading import Lock

import pypdfium2
from pypdfium2.raw import FPDF_ERR_PASSWORD, FPDF_ERR_SECURITY

from cascadelib.errors import InputError
from cascadelib.limits import MAX_CHARACTERS_ON_A_PAGE, MAX_PAGES
from cascadelib.progress import with_progress
from cascadelib.tables.formats.pdf.drawing import Drawing, read_drawing
from cascadelib.tables.formats.pdf.glyphs import UNREADABLE
from cascadelib.tables.formats.pdf.page import read_views
from cascadelib.tables.formats.pdf.phrases import PageText
from cascadelib.tables.formats.pdf.regions import Region
from cascadelib.tables.formats.pdf.rows import filled
from cascadelib.tables.formats.pdf.tables import find_tables
from cascadelib.tables.formats.pdf.view import Rectangle, View
from cascadelib.tables.formats.words import (
    USUAL_SPACE,
    Word,
    gap,
    is_row,
    join,
    overlap,
    span_of,
    split_at_gaps,
)
from cascadelib.tables.grid import CellBox, Grid, Line, Located, collect, too_large
from cascadelib.tables.table import quoted, some_of

PDFIUM_LOCK = Lock()  # PDFium is not safe in more than one thread
_ASCENT, _DESCENT = 0.85, 0.25  # of a cell's box, above and below its baseline, in ems
_FURTHEST_TURNED_LABEL = 3  # ems beside the table
_MOST_WORDS_ON_A_SCAN = 40  # it may carry a title, a stamp or a page number as text
_UNREADABLE_SHARE = 0.2  # of the words; on a page of formulas a few signs are always unreadable


def pdf_grids(data: bytes, source: str) -> list[Grid]:
    return list(read_document(data, source))


@lru_cache(maxsize=1)  # a document is often listed first, and then audited
def read_document(data: bytes, source: str) -> tuple[Grid, ...]:
    with PDFIUM_LOCK:
        try:
            with closing(pypdfium2.PdfDocument(data)) as document:
                return tuple(grid._replace(pdf=data) for grid in _read_pages(document, source))
        except pypdfium2.PdfiumError as error:
            if error.err_code in (FPDF_ERR_PASSWORD, FPDF_ERR_SECURITY):
                raise InputError(
                    f"{source}: the PDF is encrypted. Save a copy without the password."
                ) from None
            raise InputError(f"{source}: the PDF is damaged. Save or download it again.") from None


def _read_pages(document: pypdfium2.PdfDocument, source: str) -> list[Grid]:
    if len(document) > MAX_PAGES:
        raise too_large(source, MAX_PAGES, "pages")
    grids: list[Grid] = []
    tables: list[Region] = []  # of one page
    texts: dict[int, PageText] = {}  # of one page, in each direction of writing
    unreadable: dict[str, list[str]] = {}  # the pages that have each
    for number in with_progress(range(1, len(document) + 1), "Reading page", len(document)):
        with closing(document[number - 1]) as page:
            drawing, rotation = read_drawing(page), page.get_rotation()
            with closing(page.get_textpage()) as textpage:
                is_too_full = textpage.count_chars() > MAX_CHARACTERS_ON_A_PAGE
                views = [] if is_too_full else read_views(textpage, drawing.paths)
        if is_too_full:
            # The points of a plot may be characters. They must not stop the other pages.
            error = too_large(f"{source}, page {number}", MAX_CHARACTERS_ON_A_PAGE, "characters")
            grids.append(Grid([], name=f"page {number}", page=number, refusal=str(error)))
        elif reason := _why_unreadable(views, drawing):
            unreadable.setdefault(reason, []).append(str(number))
        tables_before, tables, texts_before, texts = tables, [], texts, {}
        for view in views:
            corner = CellBox(number, 0, 0, 0, 0, view.rotation(rotation))
            before = tables_before[-1] if tables_before else None
            drawn = list(map(view.place, drawing.paths + drawing.edges + drawing.pictures))
            view.bound_words(drawn)
            text = PageText(view.words, view.rules(drawn), list(map(view.place, drawing.curves)))
            previous, texts[view.quarter_turns] = texts_before.get(view.quarter_turns), text
            for region in find_tables(text, previous, before):
                tables.append(region)
                grid = _region_to_grid(region, corner, source)
                # Hidden text over a picture is what OCR has made of it.
                is_hidden = any(_is_within(each, region, view) for each in drawing.hidden_text)
                notes = (*_note_turned_text(region, view, views), *_note_guesses(region, view))
                from_ocr = is_hidden and bool(drawing.pictures)
                grids.append(grid._replace(from_ocr=from_ocr, notes=notes))
    if unreadable and not grids:
        reason, pages = next(iter(unreadable.items()))
        where = "it" if len(pages) == len(document) else f"page {some_of(pages)}"
        raise InputError(
            f"{source}: no table was found, and {where} {reason}. "
            "Type the table in, or use OCR and check its digits."
        )
    return grids


def _why_unreadable(views: list[View], drawing: Drawing) -> str | None:
    """Why a table on a page could not be read."""
    words = [word for view in views for word in view.words]
    if sum(UNREADABLE in word.text for word in words) > _UNREADABLE_SHARE * len(words):
        return "has a font that does not say which characters it draws"
    if not words or ((drawing.pictures or drawing.paths) and len(words) < _MOST_WORDS_ON_A_SCAN):
        return "has no text layer to speak of, so it seems to be a scan"
    return None


def _is_within(rectangle: Rectangle, region: Region, view: View, reach: float = 0) -> bool:
    span, top, bottom = view.place(rectangle)
    return (
        overlap(span, region.extent) >= -reach * region.size
        and top <= region.bottom
        and region.lines[0][0].y - region.size <= bottom
    )


def _note_turned_text(region: Region, view: View, views: list[View]) -> tuple[str, ...]:
    """A label may be turned to run up the side of its rows."""
    turned = " ".join(
        word.text
        for other in views
        for word in other.words
        if other is not view
        and _is_within(other.rectangle(word), region, view, _FURTHEST_TURNED_LABEL)
    )
    return (
        (f"Text that is turned sideways in the table was not read: {quoted(turned)}.",)
        if turned
        else ()
    )


def _note_guesses(region: Region, view: View) -> Iterator[str]:
    """What the page does not settle: what a font draws, and where a cell or the table ends."""
    if strays := [phrase.text for phrase in region.strays()]:
        yield f"Numbers in or just under the table were not read: {some_of(strays)}."
    rows = list(map(filled, region.rows))
    if sign := next((cell.text for row in rows for cell in row if UNREADABLE in cell.text), None):
        yield f"A font does not say which character it draws, as in {quoted(sign)}."
    letters = {x.text for x in view.doubtful if _is_within(view.rectangle(x), region, view)}
    if letters:
        yield f"The page may have other letters, such as Greek, for {some_of(sorted(letters))}."
    for row in filter(is_row, rows):
        for first, second in pairwise(row):
            if (
                gap(first, second) < USUAL_SPACE
                and first.is_value
                and second.words[0].text.isdigit()
            ):
                pair = f"{quoted(first.text)} and {quoted(second.text)}"
                yield f"{pair} are only a space apart, and were read as two cells."
                return
        for cell in row:
            if sum(join(run).is_value for run in split_at_gaps(cell.words)) > 1:
                yield f"The numbers in {quoted(cell.text)} stand apart, but in one column."
                return


def _region_to_grid(region: Region, corner: CellBox, source: str) -> Grid:
    def box(words: list[Word]) -> CellBox:
        left, right = span_of(words)
        top = min(word.y - _ASCENT * word.size for word in words)
        bottom = max(word.y + _DESCENT * word.size for word in words)
        return corner._replace(left=left, top=top, right=right, bottom=bottom)

    def text(cell: Word | str) -> str:
        return Located(cell.text, box(cell.words)) if isinstance(cell, Word) else cell

    lines = (Line(number, [*map(text, row)]) for number, row in enumerate(region.rows, 1))
    return Grid(
        collect(lines, source),
        name=f"page {corner.page}",
        caption=" ".join(phrase.text for phrase in region.caption),
        prose=region.text_below(),
        head=region.head,
        later_heads=tuple(region.later_heads),
        page=corner.page,
        opens_page=region.opens_page,
        regions=(box([*region.caption, *(phrase for line in region.lines for phrase in line)]),),
    )
