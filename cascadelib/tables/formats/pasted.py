"""Cut text whose cells are parted by spaces, where a space may also stand inside a cell.

Text that is lined up in columns is read by the positions of its words, as a PDF page is. Text from
a PDF viewer has lost them, so its words are joined until the rows and a line of names above them
have as many cells. That settles only the number of columns: `layout` finds the header.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise, takewhile

from cascadelib.tables.formats.cells import Cells
from cascadelib.tables.formats.columns import words_to_columns
from cascadelib.tables.formats.words import WITHIN_A_CELL, Span, Word, overlap, span_of
from cascadelib.tables.grid import CAPTION, Grid, Line, collect, is_data_row, is_name, is_result
from cascadelib.tables.markup import unquoted
from cascadelib.tables.notation import is_missing, is_number, match_number, readings
from cascadelib.tables.table import quoted

_GLUE = "\0"  # stands for a space inside a cell; decoded text never holds one
_CHARACTER_WIDTH, _LINE_HEIGHT = 0.6, 1.2  # of a typewriter, in ems
_ROWS_SAMPLED = 200

_PAGE_NUMBER = re.compile(r"^\f *(\d+) *$|^ *(\d+) *(?=\n?\f)", re.MULTILINE)  # at a form feed
_DIGIT_GROUPS = re.compile(  # 0.123 456
    r"[.,](?:\d{3}(?:\s\d{3}(?![\d.,/]))*\s\d{1,3}|\d{5}(?:\s\d{5})+)(?![\d.,/])"
)
_MAYBE_ONE_CELL = re.compile(  # 0.5 **, 0.5 (0.1), − 0.5, Log normal
    r"(?<=\d) \*+(?!\S)|(?<=\d) (?=[(\[])|(?<!\S)− (?=\d)|(?<=[^\W\d]{2}) (?=[^\W\d]{2})"
)
_VERTICAL_RULE = re.compile(r"(?<!\S)\|(?!\S)")
# Lines whose words stand over no columns, though they may be as many.
_ONE_TEXT = re.compile(
    r"""
      (?!Tab)[A-Z][a-z]+\ \w{1,3}:(?:\ \S+)+$          # Panel A: 1990-2000
    | Signif\.\ codes                                  # R's key to its stars
    | [A-Z][-A-Za-z\ ]+:\ +[-\d.e]+(?:,|\ +on\ \d)     # Null deviance: 43 on 31 degrees
    | \#\ (?:A\ tibble:|\S\ \d+\ more\ )                 # R's lines around a tibble
    | ,\ ,\                                            # a slice of an array in R
    """,
    re.VERBOSE,
)
_SUBSCRIPT = re.compile(r"(?<=[^\W\d]) (?:\d{1,2}(?!\S)|\([^()]*\)|\[[^\[\]]*\])")  # R 1, R (t)


@dataclass(eq=False)
class _TextLine:
    number: int
    text: str  # with glue for the spaces that are surely inside a cell
    cells: list[str]
    is_row: bool

    @property
    def has_wide_gap(self) -> bool:
        return "  " in self.text.rstrip()


def pasted_grid(lines: list[str], source: str) -> Grid:
    """One grid for the whole text, which may hold several tables."""
    lines = _PAGE_NUMBER.sub(r"page \1\2", "\n".join(lines)).split("\n")
    texts = [_with_glue(line.expandtabs()) for line in lines]
    loose = collect((Line(n, _at_spaces(text)) for n, text in enumerate(texts, 1)), source)
    if folded := _fold_into_rows(loose):
        note = f"Each line holds one cell; they were read as rows of {len(folded[-1].cells)}."
        return Grid(folded, " ", notes=(note,))
    if len({len(line.cells) for line in loose}) == 1 and not any("  " in text for text in texts):
        return Grid(loose, " ")
    found = [_TextLine(n, texts[n - 1], cells, is_data_row(cells)) for n, cells in loose]
    # Names such as "(1) (2)" look like values, but the first row has a number.
    for line in takewhile(lambda x: not (x.is_row and any(map(is_result, x.cells))), found):
        line.is_row = False
    for header, block in _find_blocks(found):
        if not _cut_by_position(block, header):
            _cut_by_count(block, header)
    changed = (new for new, old in zip(found, loose, strict=True) if new.cells != old.cells)
    grouped = next((c for line in changed for c in line.cells if _DIGIT_GROUPS.search(c)), None)
    notes = (f"Digits grouped as in {quoted(grouped)} were read as one.",) if grouped else ()
    return Grid([Line(line.number, line.cells) for line in found if line.cells], " ", notes=notes)


def _with_glue(line: str) -> str:
    if _ONE_TEXT.match(line.strip()):
        return _GLUE.join(line.split())
    return _glue(WITHIN_A_CELL, _VERTICAL_RULE.sub(" ", line))


def _find_blocks(lines: list[_TextLine]) -> Iterator[tuple[_TextLine | None, list[_TextLine]]]:
    """Each line of names, cut to fit the rows below it, and the lines from its title onwards."""
    header = None
    block: list[_TextLine] = []
    above: list[_TextLine] = []
    for is_row, group in groupby(lines, key=lambda line: line.is_row):
        run = list(group)
        if not is_row:
            above = run
            continue
        new_header = _fit_to_rows(above, run)
        has_title = any(CAPTION.match(line.text.strip()) for line in above) or (
            len(above) > 1 and above[-2].text.rstrip().endswith(":")
        )
        if block and (new_header or has_title):
            yield header, block
            header, block = None, []
        header = header or new_header
        block += above + run
        above = []
    if block:
        yield header, block + above


def _fit_to_rows(above: list[_TextLine], rows: list[_TextLine]) -> _TextLine | None:
    """Cut the nearest line of names that can have as many cells as the rows, and return it."""
    sample = [row.text for row in rows[:_ROWS_SAMPLED]]
    widths = {_usual_width(cut, sample) for cut in _CUTS} - {1}
    # With its subscripts apart, a line of names passes for a row: "λ 1 R 1 R 2".
    names = _with_subscripts(rows[0].text)
    if rows[1:] and len(names) == len(rows[1].cells) and all(map(is_name, names)):
        rows[0].cells, rows[0].is_row = names, False
        return rows[0]
    for line in reversed(above):
        if CAPTION.match(line.text.strip()):
            break
        without_mark = _at_spaces(line.text.lstrip("#% "))
        spellings = [_with_subscripts(line.text), line.cells, _at_gaps(line.text), without_mark]
        # Most rows of a grouped table lack their label, but the header names it.
        if len(line.cells) == max(len(row.cells) for row in rows[:_ROWS_SAMPLED]):
            spellings, widths = [line.cells], widths | {len(line.cells)}
        for cells in spellings:
            if len(cells) in widths and any(map(is_name, cells)):
                line.cells = cells
                return line
    return None


def _usual_width(cut: Callable[[str], list[str]], texts: list[str]) -> int:
    return Counter(len(cut(text)) for text in texts).most_common(1)[0][0]


def _cut_by_position(block: list[_TextLine], header: _TextLine | None) -> bool:
    """If the rows are lined up, their spaces show blanks and spans. Return whether they are."""
    rows = [line for line in block if line.is_row]
    # Numbers of equal length line up by chance, but only a table that is laid out has wide gaps.
    if not any(row.has_wide_gap for row in rows):
        return False
    labels = set(_labels_between_rows(block))
    # A line with no wide gap is a title or a note, unless it is the header or fills its corner.
    names = {header, *_names_under_corner(block, rows[0])}
    lines = [x for x in block if x.is_row or x.has_wide_gap or x in names or x in labels]
    lines = [line for line in lines if line.is_row or not CAPTION.match(line.text.strip())]
    # R leaves the corner blank, and its header may have as many words as a row all the same.
    label_end = len(rows[0].text) - len(rows[0].text.lstrip()) + len(rows[0].cells[0])
    lacks_corner = header is not None and header.text[:label_end].isspace()
    if len({len(line.cells) for line in lines}) == 1 and not lacks_corner:
        return False
    heights = accumulate(0 if line in labels else _LINE_HEIGHT for line in lines)
    words = [
        _text_to_words(line.text, y + _LINE_HEIGHT / 2 if line in labels else y)
        for line, y in zip(lines, heights, strict=True)
    ]
    placed = dict(zip(lines, words_to_columns(words), strict=True))
    columns = _lined_up_columns([(row, placed[row]) for row in rows])
    most_cells = max(len(line.cells) for line in lines) + bool(labels)
    if not columns or max(map(len, placed.values())) > most_cells:
        return False
    for line, cells in placed.items():
        filled = {at: cell for at, cell in enumerate(cells) if isinstance(cell, Word)}
        is_in_line = all(overlap(cell, columns.get(at, cell)) > 0 for at, cell in filled.items())
        # A header that is not lined up with its rows is left to be placed by counting.
        if is_in_line or all(cells) or (line.has_wide_gap and not line.is_row):
            line.cells = [cell.text if isinstance(cell, Word) else cell for cell in cells]
    return True


def _names_under_corner(block: list[_TextLine], first_row: _TextLine) -> Iterator[_TextLine]:
    """pandas names the rows' labels on a line of their own, to the left of the other names."""
    for above, line in pairwise(block[: block.index(first_row)]):
        if len(line.cells) > 1 and _leaves_room(above, line):
            yield line


def _labels_between_rows(block: list[_TextLine]) -> list[_TextLine]:
    """A group's number in the middle of an even number of rows has a line of its own."""
    labels = {
        line: above.is_row and _leaves_room(above, line)
        for above, line, below in zip(block, block[1:], block[2:], strict=False)
        if len(line.cells) == 1 and is_number(line.cells[0])
        if below.is_row and _leaves_room(below, line)
    }
    # If one has no row above it, they all stand over their groups.
    return list(labels) if all(labels.values()) else []


def _leaves_room(line: _TextLine, other: _TextLine) -> bool:
    """Whether a line is blank for the whole length of another."""
    return line.text[: len(other.text.rstrip()) + 1].isspace()


def _text_to_words(text: str, y: float) -> list[Word]:
    return [
        Word(cell, found.start() * _CHARACTER_WIDTH, found.end() * _CHARACTER_WIDTH, y, size=1)
        for cell, found in zip(_at_spaces(text), re.finditer(r"\S+", text), strict=True)
    ]


def _lined_up_columns(rows: list[tuple[_TextLine, Cells]]) -> dict[int, Span]:
    """Where the cells of the fullest rows stand, or nothing if their columns run together."""
    counts = [sum(map(bool, cells)) for _, cells in rows]
    if any(count < len(_at_gaps(line.text)) for count, (line, _) in zip(counts, rows, strict=True)):
        return {}
    most = max(counts)
    fullest = [cells for count, (_, cells) in zip(counts, rows, strict=True) if count == most]
    columns = {}
    # The first row may be a header that is aligned otherwise.
    for at, column in enumerate(zip(*(fullest[1:] or fullest), strict=False)):
        if words := [cell for cell in column if isinstance(cell, Word)]:
            columns[at] = span_of(words)
    return columns if all(overlap(*pair) < 0 for pair in pairwise(columns.values())) else {}


def _cut_by_count(block: list[_TextLine], header: _TextLine | None) -> None:
    if header is None:
        return
    width, below = len(header.cells), block[block.index(header) + 1 :]
    sample = [line.text for line in below[:_ROWS_SAMPLED] if line.is_row] or [""]
    cuts = list(_CUTS)
    # Where most rows have grouped digits, a row that fits without joining them has lost a cell.
    if _usual_width(_in_groups, sample) == width < _usual_width(_at_spaces, sample):
        cuts.remove(_at_spaces)
    for line in below:
        if line.text.split() == header.text.split():
            line.cells = header.cells
            continue
        # Prose must keep its words, or it would pass for a row.
        fitting = (
            cells
            for cut in cuts
            if len(cells := cut(line.text)) == width
            and (cut is _at_spaces or not is_name(cells[-1]))
        )
        line.cells = next(fitting, _in_groups(line.text))


def _glue(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda found: re.sub(r"\s", _GLUE, found[0]), text)


def _at_spaces(text: str) -> list[str]:
    return [unquoted(cell.replace(_GLUE, " ")) for cell in text.split()]


def _at_gaps(text: str) -> list[str]:
    """Cut at wide gaps, and between numbers, which one space is enough to part."""
    cells: list[str] = []
    for cell in re.split(r"\s{2,}", text.strip()):
        words, whole = _in_groups(cell), cell.replace(_GLUE, " ")
        is_one_number = (parts := match_number(whole)) and readings(parts)
        cells += words if all(map(is_number, words)) and not is_one_number else [whole]
    return cells


def _in_groups(text: str) -> list[str]:
    return _at_spaces(_glue(_DIGIT_GROUPS, text))


def _in_phrases(text: str) -> list[str]:
    return _in_groups(_glue(_MAYBE_ONE_CELL, text))


def _with_subscripts(text: str) -> list[str]:
    return _at_spaces(_glue(_SUBSCRIPT, text))


_CUTS = (_at_spaces, _at_gaps, _in_groups, _in_phrases)


def _fold_into_rows(lines: list[Line]) -> list[Line] | None:
    """Rows from a viewer that copies each cell to a line of its own."""
    start = next((i for i, line in enumerate(lines) if len(line.cells) == 1), len(lines))
    if any(len(line.cells) > 1 for line in lines[start:]):
        return None
    cells = [line.text for line in lines[start:]]
    width = next((i for i, cell in enumerate(cells) if is_number(cell)), 0)
    if (
        width < 2
        or len(cells) % width
        or not all(is_number(c) or is_missing(c) for c in cells[width:])
    ):
        return None
    starts = range(0, len(cells), width)
    return lines[:start] + [Line(lines[start + i].number, cells[i : i + width]) for i in starts]
