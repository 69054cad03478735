"""Open a PDF file with PDFium, and gather its tables from page to page."""

from collections.abc import Iterator
from contextlib import closing
from threading import Lock

import pypdfium2
from pypdfium2.raw import FPDF_ERR_PASSWORD, FPDF_ERR_SECURITY

from cascadelib.errors import InputError
from cascadelib.progress import with_progress
from cascadelib.tables.formats.pdf.cells import cells_of
from cascadelib.tables.formats.pdf.phrases import phrases_of
from cascadelib.tables.formats.pdf.regions import Page
from cascadelib.tables.grid import Grid, Line, collect, too_large
from cascadelib.tables.layout.splitting import appended, changes_sign, is_row
from cascadelib.tables.limits import MAX_CHARACTERS_ON_A_PAGE, MAX_PAGES
from cascadelib.tables.notation import is_number
from cascadelib.tables.table import some_of

_ONE_THREAD = Lock()  # PDFium is not safe in more
# A scan may carry a stamp or a page number as text.
_FEWEST_CHARACTERS = 20


def pdf_grids(data: bytes, source: str) -> list[Grid]:
    with _ONE_THREAD:
        try:
            with closing(pypdfium2.PdfDocument(data)) as document:
                return _grids(document, source)
        except pypdfium2.PdfiumError as error:
            if error.err_code in (FPDF_ERR_PASSWORD, FPDF_ERR_SECURITY):
                raise InputError(
                    f"{source}: the PDF is encrypted. Save a copy without the password."
                ) from None
            raise InputError(f"{source}: the PDF is damaged. Save or download it again.") from None


def _grids(document: pypdfium2.PdfDocument, source: str) -> list[Grid]:
    if len(document) > MAX_PAGES:
        raise too_large(source, MAX_PAGES, "pages")
    grids: list[Grid] = []
    without_text, last_page = [], 0
    for number in with_progress(range(1, len(document) + 1), "Reading page", len(document)):
        with closing(document[number - 1]) as page, closing(page.get_textpage()) as textpage:
            if textpage.count_chars() > MAX_CHARACTERS_ON_A_PAGE:
                raise too_large(f"{source}, page {number}", MAX_CHARACTERS_ON_A_PAGE, "characters")
            if textpage.count_chars() < _FEWEST_CHARACTERS:
                without_text.append(str(number))
            for grid in _page_grids(textpage, number, source):
                if (
                    grids
                    and number - last_page <= 1
                    and _continues(grids[-1], grid, number > last_page)
                ):
                    first_page = grids[-1].page
                    name = f"pages {first_page}–{number}" if number != first_page else grid.name
                    grids[-1] = appended(grids[-1], grid)._replace(name=name)
                else:
                    grids.append(grid)
                last_page = number
    if without_text and not grids:
        pages = "it" if len(without_text) == len(document) else f"page {some_of(without_text)}"
        raise InputError(
            f"{source}: no table was found, and {pages} has no text layer, so it seems to be a "
            "scan. Type the table in, or use OCR and check its digits."
        )
    return grids


def _page_grids(textpage: pypdfium2.PdfTextPage, number: int, source: str) -> Iterator[Grid]:
    for phrases in phrases_of(textpage):
        for found in Page(phrases).tables():
            lines = collect(
                (Line(n, cells) for n, cells in enumerate(cells_of(found.lines), 1)), source
            )
            if any(map(is_row, lines)):
                yield Grid(lines, name=f"page {number}", caption=found.caption, page=number)


def _continues(first: Grid, second: Grid, on_next_page: bool) -> bool:
    """Whether a table without a caption carries on another: same columns, no new heading."""
    before, after = (_labelled_rows(grid) for grid in (first, second))
    if second.caption or not (before and after) or changes_sign(first, second):
        return False
    old, new = (
        [x.text for x in g.lines if x.number < rows[0].number]
        for g, rows in ((first, before), (second, after))
    )
    # A running head may stand above the repeated heading, or alone.
    has_same_heading = (
        any(text in new for text in old[-1:])
        or not new
        or (on_next_page and len(second.lines[len(new) - 1].filled) < 3 < len(after[0].cells))
    )
    starts_again = [row.cells[0] for row in after[:2]] == [row.cells[0] for row in before[:2]]
    return len(before[-1].cells) == len(after[0].cells) and has_same_heading and not starts_again


def _labelled_rows(grid: Grid) -> list[Line]:
    """Or, where one group fills the page and its label is on another, the rows after the first."""
    rows = list(filter(is_row, grid.lines))
    return [line for line in rows if is_number(line.cells[0])] or rows[1:]
