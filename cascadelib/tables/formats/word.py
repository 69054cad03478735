"""Translate a docx file (ECMA-376, part 1) into HTML and MathML, which are then read as such."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from cascadelib.tables.encodings import from_symbol_font
from cascadelib.tables.formats.element_text import shown_text
from cascadelib.tables.formats.html_tables import document_grids
from cascadelib.tables.formats.office import Package, parse_xml
from cascadelib.tables.grid import Grid
from cascadelib.tables.markup import unread

Properties = dict[str, str]

_HTML = {
    **{"tbl": "table", "tr": "tr", "tc": "td", "p": "p", "br": "br", "cr": "br", "tab": "br"},
    **{"object": "object", "inline": "img", "imagedata": "img", "oMath": "math"},
}
_MATHML = {
    **{"sSup": "msup", "sSub": "msub", "sSubSup": "msubsup", "f": "mfrac", "rad": "mroot"},
    **{"d": "mfenced", "acc": "mover", "bar": "munder", "phant": "mphantom", "r": "mtext"},
    **dict.fromkeys(["e", "sup", "sub", "num", "den", "deg", "func", "fName", "box"], "mrow"),
    **dict.fromkeys(["ins", "moveTo"], "mrow"),  # tracked changes
}
# Deleted text, and the second copy of a drawing.
_UNSEEN = {"del", "moveFrom", "Fallback"}
_NUMBERING = "pPr/numPr/numId[@val!='0']"
_OFF = ("0", "false", "off")
# Word raises these styles even where the file does not define them.
_RAISED_STYLES = ("FootnoteReference", "EndnoteReference")
# Fields that draw their code, and store no result.
_DRAWN_FIELD = re.compile(r"\s*(EQ|SYMBOL)\b", re.IGNORECASE)


def word_grids(package: Package, source: str) -> Iterator[Grid]:
    styles = _styles(parse_xml(package.related("styles")))
    return document_grids(_translate(package.main, styles, {}, in_math=False), source)


def _styles(definitions: Element) -> dict[str, Properties]:
    """By id, how each style formats its runs, with what it takes from the one it is based on."""
    by_id = {style.get("styleId", ""): style for style in definitions.iter("style")}
    styles = {name: {"vertAlign": "superscript"} for name in _RAISED_STYLES}
    for name, style in by_id.items():
        lineage = [style]
        while (base := lineage[-1].find("basedOn")) is not None:
            parent = by_id.get(base.get("val", ""))
            if parent is None or parent in lineage:
                break
            lineage.append(parent)
        styles[name] = {k: v for each in reversed(lineage) for k, v in _properties(each).items()}
    return styles


def _properties(element: Element) -> Properties:
    """The value of each. A switch without one is on, and a font's is its name."""
    lists = (child for child in element if child.tag.endswith("Pr"))
    return {x.tag: x.get("val", x.get("ascii", "on")) for each in lists for x in each}


def _translate(
    element: Element, styles: dict[str, Properties], inherited: Properties, in_math: bool
) -> Element:
    """The element in HTML or MathML. `inherited` is how the run or paragraph around formats it."""
    tag, own = element.tag, _properties(element)
    if tag == "p":
        inherited = styles.get(own.get("pStyle", ""), {}) | {"baseline": _baseline(element)}
    elif tag == "r":
        inherited = inherited | styles.get(own.get("rStyle", ""), {}) | own
    # An unknown part of an equation keeps its name, by which it is refused.
    node = Element(_MATHML.get(tag, tag) if in_math else _HTML.get(tag, "span"))
    node.text = _characters(element, inherited)
    has_math = tag == "oMath" or (in_math and tag != "r")
    for child in element:
        is_marker = has_math and len(child) == 0 and child.tag not in _MATHML  # such as a bookmark
        if not (child.tag in _UNSEEN or child.tag.endswith(("Pr", "Grid")) or is_marker):
            node.append(_translate(child, styles, inherited, has_math))
    if in_math:
        _finish_equation(node, own)
    elif tag == "r":
        node.tag = _run_tag(inherited)
    elif tag == "p" and element.find(_NUMBERING) is not None and not any(node.itertext()):
        node.text = unread("automatic number")
    elif tag == "tc":
        node.attrib = own
    elif tag == "tr":
        node.set("gridBefore", own.get("gridBefore", "0"))
        if "del" in own or (node.find(".//del") is not None and not shown_text(node)):
            node.set("hidden", "")
    elif tag == "tbl":
        _finish_table(node)
    return node


def _baseline(paragraph: Element) -> str:
    """How far its first text is shifted, in half points. Only what stands higher is raised."""
    first = paragraph.find("r[t]")
    return "0" if first is None else _properties(first).get("position", "0")


def _characters(element: Element, run: Properties) -> str:
    match element.tag:
        case "t" | "sym":
            text = element.text or ""
            if element.tag == "sym":
                text = chr(int(element.attrib["char"], 16))
            is_symbol = element.get("font", run.get("rFonts")) == "Symbol"
            return from_symbol_font(text) if is_symbol else text
        case "noBreakHyphen":
            return "-"
        case "instrText" | "fldSimple":
            field = _DRAWN_FIELD.match(element.get("instr", element.text or ""))
            return unread(f"{field[1]} field") if field else ""
    return ""


def _run_tag(run: Properties) -> str:
    if any(run.get(switch, "off") not in _OFF for switch in ("vanish", "strike", "dstrike")):
        return "del"
    height, baseline = (float(run.get(name, "0").rstrip("pt")) for name in ("position", "baseline"))
    if run.get("vertAlign") == "superscript" or height > max(baseline, 0):
        return "sup"
    return "sub" if run.get("vertAlign") == "subscript" else "span"


def _finish_equation(node: Element, own: Properties) -> None:
    """Word keeps among an element's properties what MathML has as children or attributes."""
    match node.tag:
        case "mroot":
            node[:] = node[::-1]
        case "mfrac" if own.get("type") == "noBar":
            node.set("linethickness", "0")
        case "mfenced":
            node.attrib = {"open": own.get("begChr", "("), "close": own.get("endChr", ")")}
            node.set("separators", own.get("sepChr", "|"))
        case "mphantom" if own.get("show") not in _OFF:
            node.tag = "mrow"
        case "mover" | "munder":
            accent = Element("mo")
            accent.text = own.get("chr", "^") if node.tag == "mover" else "¯"
            node.append(accent)
            node.tag = "mover" if own.get("pos") == "top" else node.tag


def _finish_table(table: Element) -> None:
    """Word has a cell for each row that a merged one covers, where HTML has one with a rowspan."""
    table[:] = _outermost(table, "tr")
    above: dict[tuple[int, int], Element] = {}  # by its first column and its width
    for row in (row for row in table if "hidden" not in row.attrib):
        column = int(row.attrib["gridBefore"])
        kept = [Element("td", colspan=str(column))] if column else []
        places = {}
        for cell in _outermost(row, "td"):
            width = int(cell.get("gridSpan", "1"))
            if cell.get("vMerge") in ("on", "continue") and (column, width) in above:
                cell = above[column, width]
                _widen(cell, "rowspan", 1)
            elif cell.get("hMerge") in ("on", "continue") and kept:
                _widen(kept[-1], "colspan", width)
            else:
                cell.set("colspan", str(width))
                kept.append(cell)
            places[column, width] = cell
            column += width
        row[:], above = kept, places


def _outermost(element: Element, tag: str) -> list[Element]:
    """The children with this tag, also where a content control wraps them."""
    return [
        x for child in element for x in ([child] if child.tag == tag else _outermost(child, tag))
    ]


def _widen(cell: Element, span: str, by: int) -> None:
    cell.set(span, str(int(cell.get(span, "1")) + by))
