"""A table's layout as CSV, which is read back as the same layout."""

import csv
import io
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.boundaries import separate
from cascadelib.tables.formats.delimited import text_grids
from cascadelib.tables.grid import TIER_MARK, Line
from cascadelib.tables.layout.groups import subheadings
from cascadelib.tables.layout.header_lines import Given
from cascadelib.tables.layout.labels import holds_values, is_footnote, is_word, settings_in
from cascadelib.tables.layout.panels import Block, Layout, cut_panels
from cascadelib.tables.layout.unfolding import UNNAMED, unfold
from cascadelib.tables.notation import is_missing, is_number
from cascadelib.tables.table import NO_HINTS

_STARTS_OF_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")
_SOURCE = "the export"

Lines = list[list[str]]


def as_csv(lines: list[list[str]]) -> str:
    """With an apostrophe before any text that a spreadsheet would take for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, cells) for cells in lines)
    return text.getvalue()


def _as_text(cell: str) -> str:
    is_safe = not cell.startswith(_STARTS_OF_A_FORMULA) or is_number(cell) or is_missing(cell)
    return cell if is_safe else f"'{cell}"


def layout_to_rows(layout: Layout) -> Lines:
    """One header row and then the rows, in the plainest form that is read back as they are."""
    for panels, remarks in _forms(layout):
        lines = _with_remarks(panels, remarks)
        if _is_read_back(lines, layout, rows=sum(len(panel) - 1 for panel in panels)):
            break
    return lines


def _forms(layout: Layout) -> Iterator[tuple[list[Lines], dict[int, Lines]]]:
    """Panels and remarks, from the plainest form to the one that leaves nothing to be guessed."""
    headers = [header_row(block) for block in layout.blocks]
    panels, texts = _panels(layout, map(_named, headers)), _remarks(layout, with_rows=False)
    if (remarks := _remarks(layout, with_rows=True)) != texts:
        yield panels, remarks
    # Side by side, panels with other names would be read as more columns of the same rows.
    names = {tuple(block.header.tiers[-1]) for block in layout.blocks}
    may_adjoin = set(texts) <= {0} and (len(names) == 1 or all(map(_states_a_value, names)))
    yield _side_by_side(panels) if may_adjoin else panels, texts
    yield _panels(layout, map(_marked, headers)), texts
    yield _panels(layout, (_marked(_every_tier(block)) for block in layout.blocks)), texts


def _remarks(layout: Layout, with_rows: bool) -> dict[int, Lines]:
    """Subheadings and stated values, by the index of the row that they stand before.

    `with_rows` also keeps the lines of several cells that were set aside, such as a row of words.
    """
    rows = [row for block in layout.blocks for row in block.rows]
    numbers = [row.number for row in rows]
    repeats = {line.text for block in layout.blocks for line in block.header.lines}
    titles = {each.line for each in subheadings(layout.remarks, numbers)}
    found = defaultdict(list)
    for line in (line for line in layout.remarks if line.text not in repeats):
        at = bisect(numbers, line.number)
        is_below_header = line.number > layout.blocks[0].header.first_line
        is_text = len(line.filled) == 1 and not (is_footnote(line) or is_number(line.text))
        is_row = len(line.filled) > 1 and len(line.cells) == len(rows[at - 1].cells)
        if line.number in titles or (is_text and is_below_header and at < len(rows)):
            found[at].append([line.text])
        elif with_rows and is_row and is_below_header:
            found[at].append(line.cells)
        elif settings := settings_in(line.text):
            found[at].append(["; ".join(map(str, settings))])
    return found


def _panels(layout: Layout, headers: Iterable[list[str]]) -> list[Lines]:
    blocks = zip(headers, layout.blocks, strict=True)
    return [[header, *map(_row_cells, block.rows)] for header, block in blocks]


def _row_cells(row: Line) -> list[str]:
    """A label with nothing beside it would be taken for a subheading."""
    is_bare = row.extent == 1 < len(row.cells) and not is_number(row.text)
    return [row.text, "-", *row.cells[2:]] if is_bare else row.cells


def _with_remarks(panels: list[Lines], remarks: dict[int, Lines]) -> Lines:
    lines, count = [], 0
    for header, *rows in panels:
        lines.append(header)
        for row in rows:
            lines += [*remarks.get(count, ()), row]
            count += 1
    lines += remarks.get(count, ())
    width = max(map(len, lines))
    return [cells + [""] * (width - len(cells)) for cells in lines]


def _tiers(block: Block) -> Lines:
    width = len(block.rows[0].cells)
    return [(tier + [""] * width)[:width] for tier in block.header.tiers]


def header_row(block: Block) -> list[str]:
    """Each column's texts in one cell."""
    tiers = _tiers(block)
    values = list(filter(holds_values, tiers))
    texts = [list(filter(None, tier)) for tier in tiers]
    has_repeats = any(len(set(each)) < len(each) for each in texts)
    names = []
    for at, stack in enumerate(zip(*tiers, strict=True)):
        own = list(dict.fromkeys(filter(None, stack)))
        is_valued = values and (len(values) > 1 or values[0][at])
        if at and not (stack[-1] or any(row.cells[at] for row in block.rows)):
            names.append("")  # it only sets two panels apart
        elif is_valued or (has_repeats and len(own) > 1):
            # Blanks stay, so that each text comes back level with those that it stood beside.
            first = next((tier for tier, text in enumerate(stack) if text), 0)
            names.append(" ".join(f" {TIER_MARK} ".join(stack[first:]).split()))
        else:
            is_wrapped = all(map(is_word, own)) and not stack[-1].istitle()
            names.append((" " if is_wrapped else f" {TIER_MARK} ").join(own))
    return names


def _states_a_value(tier: Sequence[str]) -> bool:
    """One setting is enough, since a panel may have a single column."""
    return holds_values(tier) or any(map(settings_in, tier))


def _every_tier(block: Block) -> list[str]:
    return [f" {TIER_MARK} ".join(stack).strip() for stack in zip(*_tiers(block), strict=True)]


def _is_read_back(lines: Lines, layout: Layout, rows: int) -> bool:
    """Whether lines are read as one table with so many rows, and with the cells of a layout."""
    try:
        (grid,) = text_grids(as_csv(lines).split("\n"), _SOURCE)
        again = cut_panels(grid, _SOURCE, Given())
    except InputError:
        return False
    is_whole = sum(len(block.rows) for block in again.blocks) == rows and len(separate(grid)) == 1
    return is_whole and _named_cells(again) == _named_cells(layout)


def _named_cells(layout: Layout) -> set[tuple[str, str]]:
    """Each text with the name of its column. There are none if the names are ambiguous."""
    try:
        table, _ = unfold(layout, _SOURCE, NO_HINTS)
    except InputError:
        return set()
    names = list(map(canonical, table.headers))
    return {
        (name, text)
        for row in table.rows
        for name, text in zip(names, row, strict=True)
        if not is_missing(text)
    }


def _marked(header: list[str]) -> list[str]:
    """A header that begins with an empty level says that the lines are to be taken as they are."""
    return [f"{TIER_MARK} {header[0]}".strip(), *header[1:]]


def _named(header: list[str]) -> list[str]:
    """In a CSV file, a last column without a name would be taken for a split at a decimal comma."""
    return [*header[:-1], header[-1] or UNNAMED.format(len(header))]


def _side_by_side(panels: list[Lines]) -> list[Lines]:
    """Panels with the same row labels as one, where the print had no room for that."""
    if len(panels) == 1 or len(set(map(len, panels))) > 1:
        return panels
    lines = list(zip(*panels, strict=True))
    stub = 0
    while all(len({tuple(cells[stub : stub + 1]) for cells in line}) == 1 for line in lines):
        if (stub := stub + 1) >= len(panels[0][0]):
            return panels
    if not stub:
        return panels
    return [[line[0][:stub] + [c for cells in line for c in cells[stub:]] for line in lines]]
