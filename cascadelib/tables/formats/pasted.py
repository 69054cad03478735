"""Cut text pasted from a PDF into cells, where a space may also stand inside a cell."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from itertools import islice

from cascadelib.names import canonical
from cascadelib.tables.formats.alignment import Box, columns_of, placed
from cascadelib.tables.grid import Grid, Line, collect
from cascadelib.tables.hints import NO_HINTS
from cascadelib.tables.layout.arrangement import two_way_heading
from cascadelib.tables.layout.ditto import DITTO_MARKS
from cascadelib.tables.layout.header import find_header
from cascadelib.tables.layout.heading import find_tiers
from cascadelib.tables.layout.splitting import is_row, separate
from cascadelib.tables.markup import unquoted
from cascadelib.tables.notation import is_missing, is_number, match_number, readings
from cascadelib.tables.table import quoted

_GLUE = "\0"  # stands for a space inside a cell; decoded text never holds one
_PAGE_NUMBER = re.compile(r"^\f *(\d+) *$|^ *(\d+) *(?=\n?\f)", re.MULTILINE)  # at a form feed
_ALWAYS_ONE_CELL = re.compile(
    r'"[^"\s](?:[^"]*[^"\s])?"|(?<=\w) ?= ?(?=[-−.\d∞])|(?<=\w) [\\/] (?=[^\W\d])'
    r"|(?<=\d) ?[×x·⋅*] ?10(?: ?\^ ?| (?=[-−–⁻]\d+(?![\d.,])|[⁻⁰¹²³⁴-⁹]))?(?=[-−–+⁻({\d⁰¹²³⁴-⁹])"
    r"|[<>≤≥≈]=? (?=[-−.\d])|(?<=\d) (?:[%‰†‡]|± ?|[eE][-−+]\d)|(?<=[^\W\d]) \(\d\)"
    r"|(?<=\d)[\u2009\u202f](?=\d)|[({][\w.]{1,9}(?:, [\w.]{1,9})+[)}]"
)
_DIGIT_GROUPS = re.compile(
    r"[.,](?:\d{3}(?:\s\d{3}(?![\d.,/]))*\s\d{1,3}|\d{5}(?:\s\d{5})+)(?![\d.,/])"
)
_MAYBE_ONE_CELL = re.compile(r"(?<=\d) \*+(?!\S)|(?<!\S)− (?=\d)|(?<=[^\W\d]{2}) (?=[^\W\d]{2})")
_SUBSCRIPT = re.compile(r"(?<=[^\W\d]) (?:\d{1,2}(?!\S)|\([^()]*\)|\[[^\[\]]*\])")


def pasted_grids(lines: list[str], source: str, wanted: Collection[str]) -> list[Grid]:
    """Part cells at spaces, and join pieces only where that gives a row its table's width."""
    lines = _PAGE_NUMBER.sub(r"page \1\2", "\n".join(lines)).split("\n")
    texts = [_glued(_ALWAYS_ONE_CELL, line) for line in _with_labels_levelled(lines)]
    loose = collect((Line(n, _at_spaces(text)) for n, text in enumerate(texts, 1)), source)
    if folded := _folded(loose):
        note = f"Each line holds one cell; they were read as rows of {len(folded[-1].cells)}."
        return [Grid(folded, " ", notes=(note,))]
    grids = (_fitted(grid, texts, source, wanted) for grid in separate(Grid(loose, " ")))
    return [_aligned(grid, texts) for grid in grids]


def _with_labels_levelled(lines: list[str]) -> list[str]:
    """A label in the middle of an even number of rows stands between two. Give it to the upper."""
    lines = list(lines)
    for at in range(1, len(lines) - 1):
        above, label, below = lines[at - 1], lines[at].rstrip(), lines[at + 1]
        has_room = all(row[: len(label) + 1].isspace() and row.strip() for row in (above, below))
        if label and has_room and is_number(label) and is_number(above.split()[0]):
            lines[at - 1 : at + 1] = label + above[len(label) :], ""
    return lines


def _fitted(grid: Grid, texts: list[str], source: str, wanted: Collection[str]) -> Grid:
    loose = grid.lines
    is_two_way = two_way_heading(grid, source) or find_tiers(loose, NO_HINTS, True, source)
    if (found := find_header(loose, wanted)) is None:
        return grid
    # A row can look like a heading if its numbers have no spaces and those below it do.
    below = (texts[line.number - 1] for line in loose[found.start + 1 :] if len(line.cells) > 2)
    has_names = found.matches > 1 and not any(map(is_number, found.names))
    fills_each_column = {len(_at_gaps(text)) for text in below} == {len(found.names)}
    if is_two_way and not (has_names and fills_each_column):
        return grid

    top = loose[found.start].number
    sample = [texts[line.number - 1] for line in loose[found.start + 1 :][:200]]
    sample = [text for text in sample if any(map(is_number, _at_spaces(text)))] or [""]
    usual = {
        cut: Counter(len(cut(text)) for text in sample).most_common(1)[0][0]
        for cut in (_at_spaces, _at_gaps, _in_groups, _tightly)
    }
    widths = set(usual.values()) - {1}
    title = texts[top - 1]
    spellings = [_at_spaces(_glued(_SUBSCRIPT, title)), _at_spaces(title), _at_gaps(title)]
    spellings.append(_at_spaces(title.lstrip("#% ") or title))
    header = next((cells for cells in spellings if len(cells) in widths), spellings[1])
    # Most rows of a grouped table lack their label, but the header names it.
    has_full_rows = any(len(_at_spaces(text)) == len(spellings[1]) for text in sample)
    if has_full_rows and found.matches > sum(canonical(cell) in wanted for cell in header):
        header = spellings[1]
    cuts: list[Callable[[str], list[str]]] = [*usual]
    # Where most rows have grouped digits, a row that fits without joining them has lost a cell.
    if usual[_in_groups] == len(header) < usual[_at_spaces]:
        cuts.remove(_at_spaces)

    def fitted(line: Line) -> Line:
        text = texts[line.number - 1]
        if line.cells == spellings[1]:
            return Line(line.number, header)
        if line.number < top or (len(line.cells) == len(header) and cuts[0] is _at_spaces):
            return line
        for cut in cuts:
            # Prose must keep its words, or it would pass for a row.
            if len(cells := cut(text)) == len(header) and is_number(cells[-1]):
                return Line(line.number, cells)
        return Line(line.number, _in_groups(text))

    rows = [fitted(line) for line in loose]
    changed = (row for row, line in zip(rows, loose, strict=True) if row is not line)
    joined = (cell for row in changed for cell in row.cells if _DIGIT_GROUPS.search(cell))
    notes = [f"Digits grouped as in {quoted(cell)} were read as one." for cell in islice(joined, 1)]
    return grid._replace(lines=rows, notes=tuple(notes))


def _aligned(grid: Grid, texts: list[str]) -> Grid:
    """Where the rows line up, a shorter one has blanks, and its spaces show where."""

    def boxes(line: Line) -> list[Box]:
        found = re.finditer(r"\S+", texts[line.number - 1].expandtabs())
        return [Box(_at_spaces(each[0])[0], *each.span()) for each in found]

    rows = [line for line in grid.lines if is_row(line) or DITTO_MARKS[0] in line.cells]
    if len({len(line.cells) for line in grid.lines}) == 1 or not rows:
        return grid
    # Numbers of equal length line up by chance, but only a table that is laid out has wide gaps.
    is_laid_out = any("  " in texts[line.number - 1].rstrip() for line in rows)
    columns = columns_of([boxes(line) for line in rows if len(boxes(line)) == len(line.cells)])
    if not (is_laid_out and columns):
        return grid
    first = next(line.number for line in rows if len(line.cells) == len(columns))
    header = max((line.number for line in grid.lines if line.number < first), default=0)

    def aligned(line: Line) -> Line:
        is_figures = all(is_number(c) or is_missing(c) or c in DITTO_MARKS for c in line.cells)
        lacks_corner = line.number == header and len(line.cells) == len(columns) - 1
        if len(line.cells) >= len(columns) or not (
            lacks_corner or (is_figures and len(line.cells) > 1)
        ):
            return line
        cells = placed(boxes(line), columns) if len(boxes(line)) == len(line.cells) else None
        return Line(line.number, cells or line.cells)

    return grid._replace(lines=[aligned(line) for line in grid.lines])


def _glued(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda found: re.sub(r"\s", _GLUE, found[0]), text)


def _at_spaces(text: str) -> list[str]:
    return [unquoted(cell.replace(_GLUE, " ")) for cell in text.split()]


def _at_gaps(text: str) -> list[str]:
    """Cut at wide gaps, and between numbers, which one space is enough to part."""
    cells: list[str] = []
    for cell in re.split(r"\s{2,}|\t", text.strip()):
        words, whole = _in_groups(cell), cell.replace(_GLUE, " ")
        is_one_number = (parts := match_number(whole)) and readings(parts)
        cells += words if all(map(is_number, words)) and not is_one_number else [whole]
    return cells


def _in_groups(text: str) -> list[str]:
    return _at_spaces(_glued(_DIGIT_GROUPS, text))


def _tightly(text: str) -> list[str]:
    return _in_groups(_glued(_MAYBE_ONE_CELL, text))


def _folded(lines: list[Line]) -> list[Line] | None:
    """Rows from a viewer that copies each cell to a line of its own."""
    start = next((i for i, line in enumerate(lines) if len(line.cells) == 1), len(lines))
    cells = [line.text for line in lines[start:]]
    width = next((i for i, cell in enumerate(cells) if is_number(cell)), 0)
    if width < 2 or len(cells) % width:
        return None
    if not all(is_number(cell) or is_missing(cell) for cell in cells[width:]):
        return None
    if any(len(line.cells) > 1 for line in lines[start:]):
        return None
    starts = range(0, len(cells), width)
    rows = [Line(lines[start + i].number, cells[i : i + width]) for i in starts]
    return lines[:start] + rows
