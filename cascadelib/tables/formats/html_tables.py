"""Cut the tables in a tree of HTML or JATS elements into cells, and find the caption of each."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple
from xml.etree.ElementTree import Element

from cascadelib.errors import InputError
from cascadelib.limits import MAX_CELL_LENGTH
from cascadelib.tables.formats.delimited import text_grids
from cascadelib.tables.formats.element_text import BLOCKS, content, has_columns, shown_text
from cascadelib.tables.formats.merged import Piece, Rows, fill_grid
from cascadelib.tables.grid import CAPTION, CONTINUED, Grid, is_data_row, lines_were
from cascadelib.tables.markup import LINE_BREAK, one_line

_CAPTIONED = {"table", "figure", "table-wrap", "table-wrap-group"}
_CAPTION_PARTS = {"label", "caption", "figcaption"}
_ROW_GROUP_ORDER = {"thead": -1, "tfoot": 1}  # a footer may be written before the body
_CAPTION_PARAGRAPHS = 3  # a table's number, title and subtitle may each be a paragraph
_NOTE_PARAGRAPHS = 4
_SENTENCE = re.compile(r"\w+ \w+ [a-z]{2}")  # Table 1 shows …
# Lines of output up to an empty one, or up to the rule over R's key to its stars.
_KNITR_OUTPUT = re.compile(r"(?m)(?:^#[#>] (?!---$) *\S.*\n?){2,}")
_CODE = re.compile(
    r" <- |\w ?= ?[^-\d\s.]|\w[(\[][^)\]]*,"  # an assignment or a call
    r"|^ *\$ [^\W\d]|^Chain \d+:"  # R's list of variables, or a sampler's log
)
_PARAGRAPH = re.compile("p|h[1-6]")


@dataclass
class _Found:
    """A table, a block of preformatted text, or a figure that is called a table."""

    element: Element
    caption: str
    following: list[Element] = field(default_factory=list)  # the paragraphs up to the next table


class _Row(NamedTuple):
    element: Element
    group: Element  # thead, tbody, tfoot, or the table itself
    is_hidden: bool


def document_grids(root: Element, source: str) -> Iterator[Grid]:
    """A grid for each table, and for each block of preformatted rows."""
    opening: list[Element] = []
    tables: list[_Found] = []
    for block in _blocks(root, ""):
        if isinstance(block, _Found):
            tables.append(block)
        elif _has_text(block):
            (tables[-1].following if tables else opening).append(block)
    for table, nearby in zip(tables, _nearby_captions(opening, tables), strict=True):
        caption = (table.caption or nearby)[:MAX_CELL_LENGTH]
        if table.element.tag == "pre":
            for lines in _printouts(table.element):
                yield from _preformatted_grids(lines, source)
        else:
            prose = " ".join(map(shown_text, table.following[:_NOTE_PARAGRAPHS]))
            yield _grid(table.element, caption, source)._replace(prose=prose)


def _blocks(element: Element, caption: str) -> Iterator[_Found | Element]:
    """Tables and paragraphs in reading order. `caption` is that of the figure around them."""
    own = [x for x in element if element.tag in _CAPTIONED and x.tag in _CAPTION_PARTS]
    own_caption = " ".join(map(shown_text, own))
    caption = f"{caption} {own_caption}".strip()
    if element.tag in ("table", "pre"):
        inner = [x for x in element.iterfind(".//*") if x.tag == "pre" or _is_table(x)]
        # A table around others may only arrange the page.
        rows = ([*map(shown_text, row.element)] for row in _own_rows(element))
        if not inner or _has_rows_of_numbers(rows):
            yield _Found(element, caption)
        if not inner:
            return
    elif not any(each.tag in ("table", "pre") for each in element.iter()):
        is_called_table = CAPTION.match(own_caption)
        if is_called_table or _PARAGRAPH.fullmatch(element.tag):
            yield _Found(element, caption) if is_called_table else element
            return
    paragraph = _paragraph(element.tag, element.text)
    for child in element:
        if child not in own and any(each.tag in BLOCKS for each in child.iter()):
            yield paragraph
            yield from _blocks(child, caption)
            paragraph = _paragraph(element.tag, child.tail)
        elif child not in own:
            paragraph.append(child)
    yield paragraph


def _paragraph(tag: str, text: str | None) -> Element:
    paragraph = Element(tag)
    paragraph.text = text
    return paragraph


def _has_text(element: Element) -> bool:
    return any(text.strip() for text in element.itertext())


def _is_table(element: Element) -> bool:
    return element.tag == "table" and has_columns(element)


def _has_rows_of_numbers(rows: Iterable[list[str]]) -> bool:
    return sum(map(is_data_row, rows)) > 1


def _nearby_captions(opening: list[Element], tables: list[_Found]) -> Iterator[str]:
    """For each table, the caption among the paragraphs beside it, or else the heading over it.

    A caption between two tables belongs to the side on which the document has most of them.
    """
    gaps = [opening, *(table.following for table in tables)]
    above = [_caption_above(gap) for gap in gaps[:-1]]
    below = [shown_text(gap[0]) if gap else "" for gap in gaps[1:]]
    below = [text if CAPTION.match(text) and not _SENTENCE.match(text) else "" for text in below]
    are_below = sum(map(bool, below)) > sum(bool(CAPTION.match(text)) for text in above)
    for at, (over, under) in enumerate(zip(above, below, strict=True)):
        if are_below and at > 0 and below[at - 1] and over.startswith(below[at - 1]):
            over = ""
        elif not are_below and any(text.startswith(under) for text in above[at + 1 : at + 2]):
            under = ""
        yield over if CAPTION.match(over) and not (are_below and under) else under or over


def _caption_above(paragraphs: list[Element]) -> str:
    texts: list[str] = []
    for paragraph in reversed(paragraphs[-_CAPTION_PARAGRAPHS:]):
        texts.insert(0, shown_text(paragraph))
        if CAPTION.match(texts[0]):
            return " ".join(texts)
        if re.fullmatch("h[1-6]", paragraph.tag) or CONTINUED.match(texts[0].lstrip("(")):
            return texts[0]
    return ""


def _printouts(block: Element) -> list[list[str]]:
    """The lines of preformatted text, or of each output that knitr has marked among its code."""
    text = content(block).replace(LINE_BREAK, "\n")
    # Word by word, so that the spaces that align the columns stay.
    text = re.sub(r"\S+", lambda word: one_line(word[0]), text)
    outputs = [re.sub("(?m)^#.", "", output) for output in _KNITR_OUTPUT.findall(text)]
    return [each.split("\n") for each in outputs or [text]]


def _preformatted_grids(lines: list[str], source: str) -> Iterator[Grid]:
    rows = sum(is_data_row(re.split(r"[\s,;|]+", line)) for line in lines)
    if rows > max(sum(bool(_CODE.search(line)) for line in lines), 1):  # most blocks are programs
        try:
            grids = text_grids(lines, source)
        except InputError as error:
            grids = [Grid([], refusal=str(error))]
        for grid in grids:
            if grid.refusal or _has_rows_of_numbers(line.cells for line in grid.lines):
                yield grid._replace(name="preformatted text")


def _grid(table: Element, caption: str, source: str) -> Grid:
    rows = sorted(_own_rows(table), key=lambda row: _ROW_GROUP_ORDER.get(row.group.tag, 0))
    if not rows and (label := CAPTION.match(caption)):
        refusal = (
            f"{source}: {label[0]} is a picture, or is not marked up as an HTML table. "
            "Type it in, or audit the document in another format."
        )
        return Grid([], name="no cells", caption=caption, refusal=refusal)
    hidden = [n for n, row in enumerate(rows, 1) if row.is_hidden and _has_text(row.element)]
    notes = (f"{lines_were(hidden)} hidden in the document, and not read.",) if hidden else ()
    head = range(1, 1 + len(list(takewhile(_is_in_head, rows))))
    grid = Grid([], name=f"{len(rows)} lines", notes=notes, caption=caption, head=head)
    return fill_grid(grid, _pieces(rows), source)


def _is_in_head(row: _Row) -> bool:
    return row.group.tag == "thead" or all(cell.tag == "th" for cell in row.element)


def _own_rows(parent: Element, is_hidden: bool = False) -> Iterator[_Row]:
    for child in parent:
        if child.tag == "tr":
            yield _Row(child, parent, is_hidden or "hidden" in child.attrib)
        elif child.tag != "table":
            yield from _own_rows(child, is_hidden or "hidden" in child.attrib)


def _pieces(rows: list[_Row]) -> Rows:
    rows_left = Counter(row.group for row in rows if not row.is_hidden)
    for number, row in enumerate(rows, 1):
        if not row.is_hidden:
            cells = (x for x in row.element if x.tag in ("td", "th") and "hidden" not in x.attrib)
            yield number, [_piece(cell, rows_left[row.group]) for cell in cells]
            rows_left[row.group] -= 1


def _piece(cell: Element, rows_left: int) -> Piece:
    """A span ends with its row group, and a rowspan of 0 reaches that far."""
    if not cell.attrib:
        return Piece(shown_text(cell))
    rows = min(_span(cell, "rowspan") or rows_left, rows_left)
    return Piece(shown_text(cell), _span(cell, "colspan") or 1, rows)


def _span(cell: Element, attribute: str) -> int:
    count = re.match(r"\s*\+?([0-9]{1,6})", cell.get(attribute, ""))
    return int(count[1]) if count else 1
