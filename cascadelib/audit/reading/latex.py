"""Cut the tabular environments of a LaTeX file into cells."""

import re
from collections.abc import Iterator

from ...errors import InputError
from .grid import Grid, Line, collect
from .markup import ARGUMENT, OPTION, without_latex
from .table import quoted

_NAME = r"\{(?:tabular[*xy]?|longtable|array|(?:long)?tblr|NiceTabular)\}"
_BEGIN = re.compile(
    rf"\\begin(?:\{{tabular[*xy]\}}{ARGUMENT}|{_NAME}){OPTION}(?P<columns>{ARGUMENT})"
)
_BARE_ROW = re.compile(r"&[^&\n]*\\\\")
# A % that ends a number's cell was meant as a percent sign.
_COMMENT = re.compile(r"(\\.|(?<=\d)%(?= *(?:&|\\\\)))|%.*")
_CAPTION = re.compile(rf"\\caption\*?{OPTION}({ARGUMENT})")
_TOKEN = re.compile(
    rf"(?P<cell>&)|(?P<row>\\\\\*?(?:\[[^\[\]]*\])?|\\tabularnewline)"
    rf"|(?P<open>\{{|\\begin{_NAME})|(?P<close>\}}|\\end{_NAME})|\\."
)
_SPAN = re.compile(r"\\multi(column|row)\s*(?:\[\w\])?\{(\d{1,3})\}")


def is_latex(text: str) -> bool:
    return "\\" in text and bool(_BEGIN.search(text) or _BARE_ROW.search(text))


def latex_grids(text: str, source: str) -> list[Grid]:
    """A grid for each tabular, or one for rows that were copied without their environment."""
    text = _COMMENT.sub(r"\1", text)
    grids, position, line = [], 0, 1
    while begin := _BEGIN.search(text, position):
        line += text.count("\n", position, begin.end())
        if re.search(r"@\{[.,]\}", begin["columns"]):
            raise InputError(
                f"{source}, line {line}: the tabular splits numbers into two columns at the "
                "decimal mark. Write each number in one cell."
            )
        rows, position = _rows(text, begin.end(), line, source)
        grids.append(Grid(collect(_spread(rows), source), "&", f"the tabular at line {line}"))
        line += text.count("\n", begin.end(), position)
    grids = grids or [Grid(collect(_spread(_rows(text, 0, 1, source)[0]), source), "&")]
    if len(grids) == 1 and (caption := _CAPTION.search(text)):
        note = f"The caption was set aside: {quoted(without_latex(caption[1]))}."
        return [grids[0]._replace(notes=(note,))]
    return grids


def _rows(text: str, start: int, line: int, source: str) -> tuple[list[Line], int]:
    """The rows from `start` to the end of the environment, and where that is."""
    rows: list[Line] = []
    cells: list[str] = []
    opened: list[bool] = []  # for each open group, whether it is a brace
    end, first_line = len(text), line
    for token in _TOKEN.finditer(text, start):
        if token.lastgroup == "open":
            opened.append(token[0] == "{")
        elif token.lastgroup == "close":
            if opened[-1:] != [token[0] == "}"]:
                end = token.start()
                break
            opened.pop()
        elif token.lastgroup and not opened:
            cells.append(text[start : token.start()])
            start = token.end()
            line += cells[-1].count("\n")
            if len(cells) == 1:
                first_line = line
            if token.lastgroup == "row":
                rows.append(Line(first_line, cells))
                cells = []
    if opened or text.startswith("}", end):
        raise InputError(f"{source}, near line {line + 1}: the braces do not pair. Correct them.")
    rest = text[start:end]
    rows.append(Line(first_line if cells else line + 1, [*cells, rest]))
    return rows, end


def _spread(rows: list[Line]) -> Iterator[Line]:
    r"""Pad a \multicolumn with empty cells, and repeat a \multirow down its rows."""
    above: dict[int, tuple[str, int]] = {}
    for index, row in enumerate(rows):
        cells: list[str] = []
        for raw in row.cells:
            cell = without_latex(raw)
            spans = dict(_SPAN.findall(raw)) if "\\multi" in raw else {}
            if "row" in spans:
                above[len(cells)] = cell, index + int(spans["row"])
            elif not cell and len(row.cells) > 1:
                repeated, until = above.get(len(cells), ("", 0))
                cell = repeated if index < until else ""
            cells += [cell] + [""] * (int(spans.get("column", 1)) - 1)
        yield Line(row.number, cells)
