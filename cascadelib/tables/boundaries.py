"""Tell where one table ends and another begins, with no hints, so that their numbers are fixed."""

import re
from collections.abc import Iterator
from itertools import pairwise

from cascadelib.limits import MAX_HEADER_LINES
from cascadelib.names import canonical
from cascadelib.tables.grid import CAPTION, CONTINUED, TIER_MARK, Grid, Line, is_data_row, is_name
from cascadelib.tables.notation import is_number
from cascadelib.tables.runs import split_into_runs

_SUBHEADING = re.compile(r"(?!Cont)[A-Z][^\s\d]*(?: [^\s\d]+){0,4}(?<!\.)")
_NUMBER = re.compile(r"[-−]?[\d.]*\d")
_LONGEST_SYMBOL = 8


def separate(grid: Grid) -> list[Grid]:
    """A table begins at a caption with another number, or at a header with other names."""
    starts = [0, *_starts(grid.lines)]
    if len(starts) == 1:
        return [grid]
    parts = [grid.lines[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]
    within = f"{grid.name}, " if grid.name else ""
    return [grid._replace(lines=part, name=f"{within}line {part[0].number}") for part in parts]


def join_continued(grids: list[Grid]) -> list[Grid]:
    """Join the parts of each table that runs over several pages, or under several captions."""
    runs = split_into_runs(grids, _continues)
    tables = [parts[0] if len(parts) == 1 else _join_parts(parts) for parts in runs]
    for at, (table, following) in enumerate(pairwise(tables)):
        if table.caption and following.opens_page and not following.caption:
            note = (
                f"Table {at + 2} in the list ({following.name}) follows with no caption. It was "
                "read apart, but may be the rest of this one."
            )
            tables[at] = table._replace(notes=(*table.notes, note))
    return tables


def _continues(parts: list[Grid], grid: Grid) -> bool:
    first, last = parts[0], parts[-1]
    if last.refusal or grid.refusal or _changes_sign(last, grid):
        return False
    old_number, number = (
        found and found[1] for found in map(CAPTION.match, (first.caption, grid.caption))
    )
    if CONTINUED.search(grid.caption):
        return number == old_number or not (number and old_number)
    if last.page is None or grid.page is None or grid.page > last.page + 1:
        return False
    # The caption may also stand under the last part.
    has_one_caption = not (grid.caption and any(part.caption for part in parts))
    if grid.opens_page and has_one_caption and _goes_on(first, last.lines[-1], grid.lines[0]):
        return True
    if has_one_caption and _goes_on_within_a_group(last, grid):
        return True
    opening, before, after = map(_labelled_rows, (first, last, grid))
    if grid.caption not in ("", first.caption) or not (opening and before and after):
        return False
    old = [line.text for line in first.lines if line.number < opening[0].number]
    new = [line for line in grid.lines if line.number < after[0].number]
    # A running head may stand above the repeated header, or alone.
    has_running_head = (
        grid.page > last.page and new and len(new[-1].filled) < 3 < len(after[0].cells)
    )
    has_only_subheadings = grid.opens_page and all(len(line.filled) == 1 for line in new)
    is_bare = has_only_subheadings or not (new or first.caption)
    has_no_other_header = is_bare or has_running_head or any(x.text in old[-1:] for x in new)
    labels = [row.cells[0] for row in opening]
    # Where the labels start again in every group, they may do so at the top of a page too.
    is_in_groups = has_only_subheadings and labels.count(labels[0]) > 1
    starts_again = [row.cells[0] for row in after[:2]] == labels[:2] and not is_in_groups
    return len(before[-1].cells) == len(after[0].cells) and has_no_other_header and not starts_again


def _goes_on(table: Grid, last: Line, line: Line) -> bool:
    """Whether the line that opens a page is one more row with a worded label, or a header again."""
    if is_data_row(line.cells):
        return len(line.cells) == len(last.cells) and not is_number(line.filled[0])
    return bool(table.caption) and any(
        line.text == old.text for old in table.lines[:MAX_HEADER_LINES]
    )


def _goes_on_within_a_group(last: Grid, grid: Grid) -> bool:
    """Whether a page opens with a row like the last, whose label is on the page before."""
    if not grid.opens_page:
        return False
    old, new = last.lines[-1].cells, grid.lines[0].filled
    rows = [line for line in last.lines if is_data_row(line.cells)]
    has_groups = any(not row.cells[0] for row in rows[1:]) and len(new) < len(old)
    places = [[len(cell.partition(".")[2]) for cell in cells] for cells in (old[-len(new) :], new)]
    is_like = is_data_row(new) and places[0] == places[1] and len(set(places[1])) > 1
    return has_groups and is_like


def _labelled_rows(grid: Grid) -> list[Line]:
    """Or, where one group fills the page and its label is on another, the rows after the first."""
    rows = [line for line in grid.lines if is_data_row(line.cells)]
    return [line for line in rows if is_number(line.cells[0])] or rows[1:]


def _changes_sign(first: Grid, second: Grid) -> bool:
    """Whether only one has negative row labels, so that each needs its own formula."""
    signs = [
        {line.cells[0][0] in "-−–" for line in grid.lines if is_number(line.cells[0])}
        for grid in (first, second)
    ]
    return signs in ([{True}, {False}], [{False}, {True}])


def _join_parts(parts: list[Grid]) -> Grid:
    first, lines = parts[0], list(parts[0].lines)
    lone = {line.text for part in parts for line in part.lines[1:] if len(line.filled) == 1}
    forms = set(map(_form, lone))
    for last, part in pairwise(parts):
        if last.page and (subheading := _subheading_in(last.prose, forms)):
            lines.append(Line(lines[-1].number + 1, [subheading]))  # it closes the page
        after = lines[-1].number + 2 if lines else 1  # the gap in the numbers marks the break
        if part.caption and first.caption:
            lines.append(Line(after, [part.caption]))
        shift = max(after + 1 - part.lines[0].number, 0) if part.lines else 0
        # A column that is blank on a whole page was not seen there.
        unseen = (
            len(lines[-1].cells) - len(part.lines[0].cells)
            if _goes_on_within_a_group(last, part)
            else 0
        )
        lines += [Line(line.number + shift, [""] * unseen + line.cells) for line in part.lines]
    return first._replace(
        lines=lines,
        caption=first.caption or parts[-1].caption,
        name=first.name if parts[-1].page == first.page else f"pages {first.page}–{parts[-1].page}",
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        prose=" ".join(part.prose for part in parts),
        from_ocr=any(part.from_ocr for part in parts),
        regions=tuple(region for part in parts for region in part.regions),
    )


def _form(text: str) -> str:
    return _NUMBER.sub("0", text)


def _subheading_in(prose: str, forms: set[str]) -> str:
    """The text under a page's rows, if it is a few words or a subheading with other numbers."""
    if forms and _SUBHEADING.fullmatch(prose):
        return prose
    # The page's number may follow.
    texts = (prose, re.sub(r" \d+$", "", prose))
    return next((text for text in texts if not is_number(text) and _form(text) in forms), "")


def _starts(lines: list[Line]) -> Iterator[int]:
    headings: set[str] = set()
    number, last_row, start = None, None, None
    is_captioned_below = has_data = False
    for index, line in enumerate(lines):
        if is_data_row(line.cells):
            if start is not None:
                yield start
                headings = {canonical(each.text) for each in lines[start:index]}
            last_row, start = index, None
            # A word and some numbers may still be part of the heading, unless names stand above.
            has_data |= is_number(line.filled[0]) or (
                index > 0 and _heads(lines[index - 1], [line])
            )
        elif caption := CAPTION.match(line.text):
            is_captioned_below |= (
                number is None and last_row is not None and not CONTINUED.search(line.text)
            )
            if (
                last_row is not None
                and start is None
                and caption[1] != number
                and (number or is_captioned_below)
            ):
                start = index + 1 if is_captioned_below else index
            number = caption[1]
        elif last_row is None:
            headings.add(canonical(line.text))
        elif start is None and canonical(line.text) not in headings:
            is_header = has_data and _heads(line, lines[index + 1 : index + 2])
            if is_header or _introduces_other_names(lines[index : index + 3], headings):
                start = index


def _introduces_other_names(lines: list[Line], headings: set[str]) -> bool:
    """Whether these are a title such as R's "Coefficients:", a wholly new header and a row."""
    if len(lines) < 3 or not lines[0].text.endswith(":"):
        return False
    names, old = lines[1].filled, " ".join(headings)
    are_new = len(names) > 1 and all(is_name(n) and canonical(n) not in old for n in names)
    return are_new and is_data_row(lines[2].cells)


def _heads(line: Line, following: list[Line]) -> bool:
    """Whether a line reads as a header of the line that follows."""
    names = line.filled
    if not (
        following and is_data_row(following[0].cells) and len(names) == len(following[0].filled)
    ):
        return False
    is_apart = all(len(name) <= _LONGEST_SYMBOL and name[0].isalpha() for name in names)
    return is_apart and all(
        is_name(name) and "=" not in name and TIER_MARK not in name for name in names
    )
