"""Cut the tables of a docx file into cells, from the XML that ECMA-376 describes."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from cascadelib.tables.formats.archive import as_input_error
from cascadelib.tables.grid import COVERED, Grid, Line, collect, too_large
from cascadelib.tables.layout.header import CAPTION
from cascadelib.tables.limits import MAX_CELL_LENGTH, MAX_CELLS, MAX_COLUMNS
from cascadelib.tables.markup import scripted

# Deleted text, a field's code, and the second copy of a drawing.
_UNSEEN = {"del", "moveFrom", "instrText", "Fallback"}
_SIGNS = {"tab": " ", "br": " ", "cr": " ", "noBreakHyphen": "-"}
_BEFORE = {"sup": "^", "sub": "_", "den": "/", "p": " "}  # the first three are parts of equations
# The Symbol font has Greek letters and signs in the places of others.
_SYMBOL_FONT = str.maketrans(
    "abgdezhqiklmnxprstufcywGDQLPSFW-¥´£³", "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΠΣΦΩ−∞×≤≥"
)


def word_grids(data: bytes, source: str) -> list[Grid]:
    with as_input_error(source, "docx file"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read("word/document.xml")
        if xml.count(b"tc>") > 2 * MAX_CELLS:  # the tags of cells, counted before any is parsed
            raise too_large(source, MAX_CELLS, "cells")
        parts = list(_parts(fromstring(xml)))
        texts = [_shown(part) if _tag(part) == "p" else "" for part in parts]
        grids: list[Grid] = []
        used = -1
        for at in (at for at, part in enumerate(parts) if _tag(part) == "tbl"):
            # The caption's title may be a paragraph of its own, and a caption may stand below.
            near = (i for i in (at - 1, at - 2, at + 1) if used < i < len(parts))
            found = next((i for i in near if CAPTION.match(texts[i])), None)
            caption = "" if found is None else " ".join(texts[found : max(at, found + 1)])
            used = max(at, found or 0)
            lines = collect(_lines(parts[at]), source)
            grids.append(Grid(lines, name=f"{len(lines)} lines", caption=caption[:MAX_CELL_LENGTH]))
        return grids


def _tag(element: Element) -> str:
    """Without its namespace, of which the format has two."""
    return element.tag.rpartition("}")[2]


def _within(element: Element, *tags: str) -> Iterator[Element]:
    """The outermost descendants of these kinds, through wrappers such as content controls."""
    for child in element:
        if _tag(child) in tags:
            yield child
        elif _tag(child) not in _UNSEEN:
            yield from _within(child, *tags)


def _parts(element: Element) -> Iterator[Element]:
    """Paragraphs with text, and tables. One that only frames another table is looked into."""
    for part in _within(element, "p", "tbl"):
        if next(_within(part, "tbl"), None) is not None:
            yield from _parts(part)
        elif _tag(part) == "tbl" or _shown(part):
            yield part


def _attribute(element: Element, name: str) -> str:
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), "")


def _property(element: Element, name: str, attribute: str = "val") -> str | None:
    """None if the element does not have the property."""
    lists = (child for child in element if _tag(child).endswith("Pr"))
    found = (each for properties in lists for each in properties if _tag(each) == name)
    return next((_attribute(each, attribute) for each in found), None)


def _lines(table: Element) -> Iterator[Line]:
    above: list[str] = []
    for number, row in enumerate(_within(table, "tr"), 1):
        if _property(row, "del") is not None:
            continue
        cells = [""] * min(int(_property(row, "gridBefore") or 0), MAX_COLUMNS)
        for cell in _within(row, "tc"):
            if _property(cell, "vMerge") in ("", "continue"):
                cells += above[len(cells) : len(cells) + 1] or [""]
            else:
                cells.append(
                    COVERED if _property(cell, "hMerge") in ("", "continue") else _shown(cell)
                )
            cells += [COVERED] * min(
                int(_property(cell, "gridSpan") or 1) - 1, 2 * MAX_COLUMNS - len(cells)
            )
        above = cells + [""] * min(int(_property(row, "gridAfter") or 0), MAX_COLUMNS)
        yield Line(number, above)


def _shown(element: Element) -> str:
    # Word may cut one raised text into several runs, which need only one sign.
    text, position = "", None
    for piece, now in _pieces(element, None):
        text += piece if now == position else scripted(piece, now)
        position = now
    return " ".join(text.split())


def _pieces(
    element: Element, position: str | None, font: str | None = None
) -> Iterator[tuple[str, str | None]]:
    tag = _tag(element)
    if (
        tag in _UNSEEN
        or tag.endswith("Pr")
        or (tag == "r" and _property(element, "vanish") in ("", "1", "true"))
    ):
        return
    if tag == "r":
        position, font = _property(element, "vertAlign"), _property(element, "rFonts", "ascii")
    if tag in ("t", "sym"):
        text = element.text or "" if tag == "t" else chr(int(_attribute(element, "char"), 16))
        if "Symbol" in (font, _attribute(element, "font")):
            # Its characters may be stored in the private area, from F000.
            text = "".join(chr(ord(character) % 0xF000) for character in text).translate(
                _SYMBOL_FONT
            )
        yield text, position
    elif sign := _SIGNS.get(tag) or _BEFORE.get(tag):
        yield sign, position
    if tag == "d":  # an equation's brackets
        yield "(", position
    for child in element:
        yield from _pieces(child, position, font)
    if tag == "d":
        yield ")", position
