"""Cut the tabular environments of a LaTeX file into cells."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pylatexenc.latexwalker import LatexWalkerError

from cascadelib.limits import MAX_CELL_LENGTH, MAX_CELLS
from cascadelib.tables.formats.merged import Piece, Rows, fill_grid
from cascadelib.tables.grid import Grid, too_large
from cascadelib.tables.latex_text import TABULARS, arguments, printed, walker
from cascadelib.tables.markup import one_line

_TABULAR = re.compile(rf"\\(begin|end) ?\{{({'|'.join(map(re.escape, TABULARS))})\}}")
_FLOAT = re.compile(r"\\(?:begin|end)\{(?:sideways|sub|wrap)?(?:table|figure)\*?\}")
_BARE_ROW = re.compile(r"&[^&\n]*\\\\")
_MATRIX_BRACKET = re.compile(r"\\left\s*\S{1,2}\s*\Z")
# A % that ends a number's cell was meant as a percent sign.
_PERCENT_OR_COMMENT = re.compile(r"(\\.)|((?<=\d)%(?= *(?:&|\\\\)))|%.*")
_STRUCTURE = re.compile(r"\\(?:begin|end)\{[\w*]+\}|\\\\")
_ROW_ENDS = ("\\", "tabularnewline", "cr")
_COUNT = re.compile(r"(?:^|\{)\s*(-?[0-9]{1,6})")  # the first argument that is a whole number


def is_latex(text: str) -> bool:
    return bool(_TABULAR.search(text) or _BARE_ROW.search(text))


def latex_grids(text: str, source: str) -> Iterator[Grid]:
    """A grid for each tabular, or one for rows that were copied without their environment."""
    if text.count("&") + text.count("\\\\") > MAX_CELLS:
        raise too_large(source, MAX_CELLS, "cells")
    text = _PERCENT_OR_COMMENT.sub(lambda m: m[1] or (r"\%" if m[2] else ""), text)
    if not any(found[1] == "begin" for found in _TABULAR.finditer(text)):
        text = r"\begin{tabular}{l}" + text.partition("\\end{tab")[0]
    after, line, counted = 0, 1, 0
    for start, end, name in sorted(_tabulars(text)):
        line, counted = line + text.count("\n", counted, start), start
        tabular, before = text[start:end], text[after:start]
        # Inside another, a tabular with one column only breaks a cell into lines.
        if not (_MATRIX_BRACKET.search(before) or (start < after and "&" not in tabular)):
            opening = max((x.end() for x in _FLOAT.finditer(text, after, start)), default=after)
            closing = _FLOAT.search(text, end) or _TABULAR.search(text, end + 1)
            stop = closing.start() if closing else None
            caption = _caption(text[opening:stop])
            prose = _STRUCTURE.sub(" ", text[end:stop][:MAX_CELL_LENGTH])
            grid = Grid([], name=f"line {line}", caption=caption, prose=prose)
            yield _grid(grid, rf"{tabular}\end{{{name}}}", line, source)
        after = max(after, end)


def _tabulars(text: str) -> Iterator[tuple[int, int, str]]:
    r"""Where each begins, where its \end stands, and its name."""
    opened: list[re.Match[str]] = []
    for found in _TABULAR.finditer(text):
        if found[1] == "begin":
            opened.append(found)
        elif opened:
            begin = opened.pop()
            yield begin.start(), found.start(), begin[2]
    for begin in opened:  # copied without its last line
        following = _FLOAT.search(text, begin.end())
        yield begin.start(), following.start() if following else len(text), begin[2]


def _caption(around: str) -> str:
    """The caption in the text of a float."""
    if found := re.search(r"\\caption(?:of\{table\}|\b)", around):
        with suppress(LatexWalkerError, RecursionError):
            nodes = walker("\\caption" + around[found.end() :]).get_latex_nodes(read_max_nodes=1)
            return one_line(printed(arguments(nodes[0][0])[-1:]))
    return ""


def _grid(grid: Grid, latex: str, line: int, source: str) -> Grid:
    parser = walker(latex)
    try:
        tabular = parser.get_latex_environment(0)[0]
    except (LatexWalkerError, RecursionError) as error:
        line += (getattr(error, "lineno", None) or 1) - 1
        fault = "the braces or environments do not pair. Correct them."
        return grid._replace(refusal=f"{source}, line {line}: {fault}")
    if any(re.search(r"@\{[.,]\}", each.latex_verbatim()) for each in arguments(tabular)):
        fault = "the tabular splits numbers at the decimal mark. Write each number in one cell."
        grid = grid._replace(refusal=f"{source}, line {line}: {fault}")
    nodes = _as_on_one_page(tabular.nodelist)
    rows = list(_rows(parser, nodes, line))
    return fill_grid(grid._replace(head=_head(nodes, [number for number, _ in rows])), rows, source)


def _head(nodes: list[Any], numbers: list[int]) -> range:
    r"""The numbers of the lines above the first \midrule, unless rows share a line of the file."""
    rows = (cells[0] for _, cells in _split(nodes))
    is_ruled = [any(getattr(x, "macroname", "") == "midrule" for x in cell) for cell in rows]
    if True not in is_ruled[1:-1] or len(set(numbers[:-1])) < len(numbers) - 1:
        return range(0)
    return range(numbers[0], numbers[is_ruled.index(True, 1)])


def _as_on_one_page(nodes: list[Any]) -> list[Any]:
    """A longtable declares its heads and feet before its body, and only one of each is needed."""
    parts: dict[str, list[Any]] = {}
    body: list[Any] = []
    for node in nodes:
        name = getattr(node, "macroname", "")
        if name in ("endfirsthead", "endhead", "endfoot", "endlastfoot"):
            parts[name], body = body, []
        else:
            body.append(node)
    head = parts.get("endfirsthead", parts.get("endhead", []))
    return head + body + parts.get("endlastfoot", parts.get("endfoot", []))


def _rows(parser: Any, nodes: list[Any], first_line: int) -> Rows:
    rows: list[tuple[int, list[Piece]]] = []
    for position, cells in _split(nodes):
        rows.append((first_line - 1 + parser.pos_to_lineno_colno(position)[0], []))
        column = 0
        for cell in cells:
            text = one_line(printed(cell))
            width, height = max(_span(cell, "multicolumn"), 1), _span(cell, "multirow")
            # With a negative count, \multirow stands in the last of its rows.
            top = max(len(rows) + min(height, -1), 0)
            while top < len(rows) - 1 and any(p.first_column == column for p in rows[top][1]):
                top += 1
            if text:
                rows[top][1].append(Piece(text, width, max(height, len(rows) - top), column))
            column += width
    return rows


def _split(nodes: list[Any]) -> Iterator[tuple[int, list[list[Any]]]]:
    """Each row's position in the text, and the nodes of its cells."""
    cells: list[list[Any]] = [[]]
    start = None
    for node in nodes:
        if getattr(node, "specials_chars", "") == "&":
            start = start or node.pos
            cells.append([])
        elif getattr(node, "macroname", "") in _ROW_ENDS:
            yield start or node.pos, cells
            cells, start = [[]], None
        else:
            cells[-1].append(node)
    if nodes:
        yield start or nodes[-1].pos, cells


def _span(nodes: list[Any], command: str) -> int:
    """How many rows or columns a cell spans. One command may stand inside another."""
    for node in nodes:
        name = getattr(node, "macroname", "")
        inner = arguments(node) if name else getattr(node, "nodelist", [])
        if name.removesuffix("cell") == command:  # makecell has \multirowcell
            found = _COUNT.search("".join(each.latex_verbatim() for each in inner))
            return int(found[1]) if found else 1
        if (count := _span(inner, command)) != 1:
            return count
    return 1
