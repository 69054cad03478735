"""Find the lines that head a table, and say which columns each of their cells stands over."""

from collections.abc import Callable, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.grid import COVERED, Line
from cascadelib.tables.hints import Hints
from cascadelib.tables.layout.header import CAPTION, find_header, is_name
from cascadelib.tables.layout.labels import settings_in, value_in, without_settings, words_of
from cascadelib.tables.limits import MAX_LINES_ABOVE_HEADER
from cascadelib.tables.notation import is_missing, is_number
from cascadelib.tables.table import quoted

# No heading is looked for further above the first row.
MOST_LINES = 6


class Heading(NamedTuple):
    start: int  # indexes into the lines
    end: int
    # From the top. A cell that spans columns is repeated in each.
    tiers: list[list[str]]
    # What is written before each tier's values, or above them. None if it has no bare values.
    labels: list[str | None]
    is_plain: bool = False  # one name for each column, and nothing else

    @property
    def width(self) -> int:
        return max((i + 1 for tier in self.tiers for i, cell in enumerate(tier) if cell), default=0)


def find_heading(lines: list[Line], hints: Hints, spaced: bool, source: str) -> Heading | None:
    """`spaced` says that each word is a cell, so a cell's index says nothing of its column."""
    if tiered := find_tiers(lines, hints, spaced, source):
        return tiered
    if (header := find_header(lines, hints.wanted)) is None:
        return None
    start, end, names = header.start, header.start + header.height, header.names
    keys = [canonical(name) for name in names if name]
    upper = lines[max(end - 2, 0)]
    if len(set(keys)) < len(keys) and end > 1 and _names_groups(upper, names):
        return Heading(end - 2, end, [_spread(upper.cells, names, spaced), names], [None, None])
    return Heading(start, end, [names], [None], is_plain=True)


def find_tiers(lines: list[Line], hints: Hints, spaced: bool, source: str) -> Heading | None:
    """A heading that gives parameters their values, if there is one."""
    lines = lines[: MAX_LINES_ABOVE_HEADER + MOST_LINES]
    if (end := _first_row(lines, hints)) is None:
        return None
    width = _without_padding(lines, end) if spaced and end else len(lines[end].cells)
    near = range(end - 1, max(end - MOST_LINES, 0) - 1, -1)
    near_lines = list(takewhile(lambda i: not CAPTION.match(lines[i].text), near))
    giving = [i for i in near_lines if gives_values(lines[i], width, hints)]
    if not giving or not _is_needed([lines[i] for i in near_lines], hints):
        return None
    start = min(giving)
    while start - 1 in near_lines and _has_wanted_name(lines[start - 1], hints, spaced):
        start -= 1

    tiers: list[list[str]] = []
    labels: list[str | None] = []
    for index in reversed(range(start, end)):
        cells = _with_names_carried(lines[index].cells, width)
        lower = next((tier for tier in tiers if sum(map(bool, tier)) > 1), [])
        if index in giving:
            placed = _placed_values(cells, lower, width, spaced)
            if placed is None:
                raise InputError(
                    f"{source}, line {lines[index].number}: it is not clear which of the {width} "
                    f"columns {quoted(lines[index].text)} stands over. Give each column its value."
                )
        elif is_subheading(lines[index]):
            placed = [""] * width
        else:
            placed = _placed_names(cells, lower, width, spaced, hints)
        tiers.insert(0, placed)
        title = lines[index - 1].text if index and index - 1 not in giving else ""
        own = " ".join(takewhile(lambda cell: not value_in(cell), filter(None, cells)))
        labels.insert(
            0, f"{own}\n{title}" if index in giving and any(map(value_in, cells)) else None
        )
    return Heading(start, end, tiers, labels)


def _without_padding(lines: list[Line], first_row: int) -> int:
    """A panel's width. Rows of text were padded to the widest panel, which may be another."""
    width, heading = len(lines[first_row].cells), lines[first_row - 1].filled
    rows = takewhile(lambda line: is_number(line.filled[0]), lines[first_row:])
    filled = max((at + 1 for row in rows for at, c in enumerate(row.cells) if c), default=width)
    lacks_corner = _is_item(heading[0])
    return min(width, max(filled, len(heading) + lacks_corner))


def gives_values(line: Line, width: int, hints: Hints) -> bool:
    """Whether a line that is no row has settings, or values across, for several columns."""
    cells = _with_names_carried(line.cells, width)
    keys = [each.key for cell in cells if _is_setting(cell, hints) for each in settings_in(cell)]
    filled = [cell for cell in cells if cell]
    if len(set(keys)) < len(keys):
        return len(filled) <= width or _is_setting(filled[-1], hints)
    values = [cell for cell in filled if value_in(cell)]
    return (
        bool(hints.across)
        and len(values) >= min(2, width - 1)
        and 2 * len(values) >= min(len(filled), width)
    )


def is_subheading(line: Line) -> bool:
    """Whether a line sets a value for all the columns."""
    return len(line.filled) == 1 and bool(settings_in(line.text))


def _is_setting(cell: str, hints: Hints) -> bool:
    return bool(settings_in(cell)) and canonical(cell) not in hints.wanted


def _first_row(lines: list[Line], hints: Hints) -> int | None:
    def has_figures(line: Line) -> bool:
        numbers = sum(map(is_number, line.cells))
        # Cells that are missing or damaged do not make a heading of a row.
        numbers += sum(map(_is_nearly_a_figure, line.filled[1:])) * is_number(line.cells[0])
        return numbers > 0 and len(line.filled) > 1 and 2 * numbers >= len(line.filled)

    figured = [
        i for i, line in enumerate(lines) if has_figures(line) and not CAPTION.match(line.text)
    ]
    # A running head or a figure's labels may have numbers too, but no rows follow them.
    starts = (i for i, j in pairwise(figured) if j - i <= 2)
    first = next(starts, figured[-1] if figured else None)
    if first is None:
        return None
    if hints.across:  # the values may be parted from the rows by lines of names
        first = min(i for i in figured if first - MOST_LINES < i <= first)
    near = [i for i in figured if i >= first][:MOST_LINES]
    # A word after rows that numbers label may open the next panel, which has its own width.
    counted = [is_number(lines[i].filled[0]) for i in near]
    near = near[: next((n for n in range(2, len(near)) if counted[n - 1] and not counted[n]), None)]
    # One row alone may be too long, by a number with a space in it.
    lengths = [len(lines[i].cells) for i in near]
    width = max((n for n in lengths if lengths.count(n) > 1), default=max(lengths))
    full = [i for i in near if len(lines[i].cells) == width]
    if not hints.across:
        return next((i for i in near if not gives_values(lines[i], width, hints)), None)
    margin = min(next(at for at, cell in enumerate(lines[i].cells) if cell) for i in full)
    for index in full:
        label = lines[index].cells[margin]
        if is_number(label) or (index > first and settings_in(label)):
            return index
        if _has_label_under_a_name(lines[index], lines[first:index]):
            return index
    # The rows are labelled by words, or their first label stands lower down.
    return next((i for i in near[len(hints.across) :] if i in full), None)


def _is_nearly_a_figure(cell: str) -> bool:
    return not (is_number(cell) or is_name(cell))


def _has_label_under_a_name(line: Line, heading: list[Line]) -> bool:
    """Whether a number stands in a column of labels, as in a row whose first label is blank."""
    for above in (each for each in heading if len(each.cells) == len(line.cells)):
        names = takewhile(lambda cell: not _is_item(cell), above.cells)
        is_in_stub = any(map(_is_item, above.cells)) or not above.cells[-1]
        if is_in_stub and any(n and is_number(c) for n, c in zip(names, line.cells, strict=False)):
            return True
    return False


def _is_needed(lines: list[Line], hints: Hints) -> bool:
    """Settings that nobody asks for are only parts of names, if each result has one column."""
    cells = [cell for line in lines for cell in line.cells]
    results = [key for key in map(canonical, cells) if hints.is_result(key)]
    is_asked_for = any(each.key in hints.inputs for cell in cells for each in settings_in(cell))
    return bool(hints.across) or is_asked_for or not results or len(set(results)) < len(results)


def _has_wanted_name(line: Line, hints: Hints, spaced: bool) -> bool:
    keys = [canonical(cell) for cell in line.filled]
    found = [key for key in keys if key in hints.inputs or hints.is_result(key)]
    return bool(found) and (not spaced or 2 * len(found) >= len(keys))


def _with_names_carried(cells: list[str], width: int) -> list[str]:
    """In "n = 1, 2, 3" over three columns, the name goes for all. "n = 1" may also label a row."""
    carried, name = [], ""
    for at, cell in enumerate(cells):
        found = settings_in(cell)
        if len(found) == 1 and (at > 0 or len(cells) < width):
            name = found[0].name
        elif cell.endswith("=") and len(words_of(cell)) == 1:
            name, cell = words_of(cell)[0], ""
        elif name and is_number(cell):
            cell = f"{name} = {cell}"
        carried.append(cell)
    return carried


def _is_item(cell: str) -> bool:
    return bool(value_in(cell) or settings_in(cell))


def _placed_values(
    cells: list[str], lower: list[str], width: int, spaced: bool
) -> list[str] | None:
    if not spaced and len(cells) >= width:
        return _spread(cells[:width], lower, spaced, only=_is_item)
    cells = [cell for cell in cells if cell]
    label = list(takewhile(lambda cell: not _is_item(cell), cells))
    items = cells[len(label) :]
    if not any(lower[width - len(items) :]):  # it names only the columns of labels
        lower = []
    if len(cells) == width and not lower:
        return cells
    blocks = _blocks(lower)
    below = sum(map(_is_item, lower)) or width - max(len(label), 1)
    if len(blocks) == len(items):
        placed = [""] * width
        for item, block in zip(items, blocks, strict=True):
            placed[block.start : block.stop] = [item] * len(block)
    elif len(items) < width and (not lower or below % len(items) == 0):
        each = below // len(items) if lower else 1
        placed = [""] * (width - each * len(items)) + [i for i in items for _ in range(each)]
    else:
        return None
    room = len(list(takewhile(lambda cell: not cell, placed)))
    label = label if len(label) <= room else [" ".join(label)][:room]
    return label + placed[len(label) :]


def _placed_names(
    cells: list[str], lower: list[str], width: int, spaced: bool, hints: Hints
) -> list[str]:
    if len(cells) == width or (not spaced and len(cells) > width):
        return _spread(cells[:width], lower, spaced, only=lambda c: hints.is_result(canonical(c)))
    cells = [cell for cell in cells if cell]
    keys = list(map(canonical, cells))
    is_over_values = [hints.is_result(key) or keys.count(key) > 1 for key in keys]
    if any(is_over_values) and len(cells) < width:
        first = is_over_values.index(True)
        stub, names = cells[:first], cells[first:]
        if len(_blocks(lower)) == len(names):
            return stub + _spread(names, lower, spaced)[first:]
        return stub + [""] * (width - len(cells)) + names
    across = set(map(canonical, hints.across))
    # In a line of symbols, one that no formula uses still has a column. In a title it has none.
    are_symbols = all(key in hints.inputs or len(key) == 1 for key in keys)
    named = set(keys) if are_symbols else hints.inputs
    stub = [c for c, key in zip(cells, keys, strict=True) if key in named - across]
    return ((stub or [" ".join(cells)]) + [""] * width)[:width]


def _names_groups(upper: Line, names: list[str]) -> bool:
    """Whether a line has one word for each repeat of the names below it."""
    groups = [cell for cell in upper.filled if cell not in names and not is_missing(cell)]
    return len(groups) == len(_blocks(names)) and not CAPTION.match(upper.text)


def _spread(
    cells: list[str], lower: list[str], spaced: bool, only: Callable[[str], bool] | None = None
) -> list[str]:
    """Repeat each spanning cell over its columns. `only` tests which cells may span."""
    spanning = [at for at, cell in enumerate(cells) if cell and (only is None or only(cell))]
    blocks = _blocks(lower)
    if only is None:
        spanning = spanning[-len(blocks) :]
    fits = len(blocks) == len(spanning)
    if fits and (spaced or all(at in b for at, b in zip(spanning, blocks, strict=True))):
        placed = [""] * max(len(lower), len(cells))
        for at, cell in enumerate(cells):
            placed[at] = "" if at in spanning else cell
        for at, block in zip(spanning, blocks, strict=True):
            placed[block.start : block.stop] = [cells[at]] * len(block)
        return placed
    # Spans are marked in a document. In a CSV file, a merged cell leaves blanks to its right.
    is_marked = any(cell is COVERED for cell in cells)
    placed, current = [], ""
    for at, cell in enumerate(cells):
        if cell:
            current = cell if at in spanning else ""
        elif not (cell is COVERED if is_marked else any(lower[at : at + 1])):
            current = ""
        placed.append(cell or current)
    return placed


def _blocks(tier: Sequence[str]) -> list[range]:
    """The stretches in which a tier repeats itself, as R(1) R(2) R(1) R(2) does in two."""
    names = [without_settings(cell) or cell for cell in tier]
    starts = [at for at, name in enumerate(names) if name and names[at - 1 : at] != [name]]
    repeated = next(
        (names[at] for at in starts if sum(names[i] == names[at] for i in starts) > 1), None
    )
    begins = [at for at in starts if names[at] == repeated]
    if not begins:  # or one name stands over every column
        return [
            range(at, at + 1) for at, name in enumerate(names) if name and names.count(name) > 1
        ]
    last = min(len(names), 2 * begins[-1] - begins[-2])
    return [range(start, stop) for start, stop in pairwise([*begins, last])]
