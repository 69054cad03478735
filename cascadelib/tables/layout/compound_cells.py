"""Cells that hold several numbers, as columns of their own.

They are parameters printed together, as (1, 3) under the name (s, k) or as "s = 1, k = 3", or
estimates with a standard error or an interval under or beside them.
"""

import re
from typing import NamedTuple

from cascadelib.limits import MAX_HEADER_LINES, MAX_LINES_ABOVE_HEADER
from cascadelib.tables.grid import CellBox, Line, Located
from cascadelib.tables.layout.labels import is_unfinished, settings_in, without_settings
from cascadelib.tables.layout.spans import Tier
from cascadelib.tables.notation import Estimate, has_number, is_missing, is_number, split_estimate

STANDARD_ERROR = "_se"  # the suffix of a companion's name
_LABEL_COLUMNS = 2  # further right, "t = 2.1, p = 0.04" is a result
_SUFFIX = re.compile(rf"(?:{STANDARD_ERROR}\d*|_lower|_upper)$")
_TUPLE = re.compile(r"\(([^()]+)\)")
_NAME = re.compile(r"[^\W\d]\w{0,20}")
_NAMES_AN_ERROR = re.compile(r"\(.*\)|\[.*\]|s\.? ?[ed]\.?|st(?:d\.?|andard) ?(?:err|dev).*", re.I)
# A header that names both numbers of its cells, such as "Bias (MSE)" or "Mean ± SD".
_TWO_NAMES = re.compile(r"(.+?) ?± ?(.+)|(.+?) ?[(\[]([^\W\d][^()\[\]\d=]+)[)\]]")


class Part(NamedTuple):
    """One of the numbers in the cells of a printed column."""

    column: int
    cells: list[str]
    suffix: str = ""  # to the column's name, such as "_se"
    name: str = ""  # its own, if the header gives one


def join_companion_lines(rows: list[Line]) -> list[Line]:
    """Put each line of bracketed numbers behind the numbers above it."""
    joined = rows[:1]
    for line in rows[1:]:
        if any(map(is_companion, line.cells)):
            cells = list(map(_join_cells, joined[-1].cells, line.cells))
            if None not in cells:
                joined[-1] = Line(joined[-1].number, [cell or "" for cell in cells])
                continue
        joined.append(line)
    return joined


def join_sign_columns(lines: list[Line]) -> list[Line]:
    """The sign of 0.5 ± 0.1 may have a column to itself, and the name stand over any of three."""
    rows = [line.cells for line in lines if "±" in line.cells]
    for at in reversed(range(1, len(rows[0]) - 1)) if rows else ():
        if all(row[at : at + 1] == ["±"] and is_number(row[at - 1]) for row in rows[1:] or rows):
            lines = [
                Line(number, _join_around(cells, at) if cells[at + 1 :] else cells)
                for number, cells in lines
            ]
    return lines


def _join_around(cells: list[str], at: int) -> list[str]:
    three = cells[at - 1 : at + 2]
    text = " ".join(filter(None, three))
    joined = [_with_box(text, *three)] if text else three[:1]
    return [*cells[: at - 1], *joined, *cells[at + 2 :]]


def split_columns(tiers: list[Tier], rows: list[Line]) -> tuple[list[Tier], list[Part]]:
    """The header without the companions' names, and the parts of every column that is not empty."""
    tiers = [tier + [""] * (len(rows[0].cells) - len(tier)) for tier in tiers]
    printed: dict[int, list[str]] = {}
    for at, cells in enumerate(zip(*(row.cells for row in rows), strict=True)):
        filled = [cell for cell in cells if not is_missing(cell)]
        last = max(printed, default=0)
        left = printed.get(last, [])
        is_beside = filled and left and all(map(is_companion, filled))
        name = next((tier[at] for tier in reversed(tiers) if tier[at]), "")
        if is_beside and (re.sub(r" \d$", "", name) in ("", *(tier[last] for tier in tiers))):
            printed[last] = [
                a if is_missing(b) else _with_box(f"{a} {b}", a, b)
                for a, b in zip(left, cells, strict=True)
            ]
        elif any(cells) or tiers[-1][at] or (at == 0 and any(tier[0] for tier in tiers)):
            printed[at] = list(cells)
    parts = [part for at, cells in printed.items() for part in _parts(at, cells, tiers)]
    return tiers, parts


def two_names(text: str) -> tuple[str, str] | None:
    """
    >>> two_names("Bias (MSE)"), two_names("Bias(α)")
    (('Bias', 'MSE'), None)
    """
    found = _TWO_NAMES.fullmatch(text)
    return (found[1] or found[3], found[2] or found[4]) if found else None


def without_suffix(name: str) -> str:
    """The printed text over a companion's column."""
    return _SUFFIX.sub("", name)


def is_companion(cell: str) -> bool:
    return cell.startswith(("(", "[", "±")) and bool(
        (estimate := split_estimate(cell)) and not estimate.value
    )


def _join_cells(first: str, second: str) -> str | None:
    """One cell of two, unless the second is a value or a label in its own right."""
    if is_companion(second):
        return _with_box(f"{first} {second}", first, second) if has_number(first) else None
    if is_missing(second) or second == first:  # a merged label
        return first
    if not first:  # a label in the middle of its group
        return second
    if _NAMES_AN_ERROR.fullmatch(second):
        return first
    return f"{first} {second}" if is_unfinished(first) else None


def _with_box(text: str, *cells: str) -> str:
    boxes = [cell.box for cell in cells if isinstance(cell, Located)]
    if not boxes:
        return text
    page, left, top, right, bottom, rotation = zip(*boxes, strict=True)
    if len(set(page)) > 1:
        return Located(text, boxes[0])
    box = CellBox(page[0], min(left), min(top), max(right), max(bottom), rotation[0])
    return Located(text, box)


def _parts(at: int, cells: list[str], tiers: list[Tier]) -> list[Part]:
    if at < _LABEL_COLUMNS and (parts := _settings_to_parts(at, cells)):
        return parts
    found = list(map(split_estimate, cells))
    # Among numbers such as 1.23 (-4), the bracket of 1.23 (4) is a power of ten too.
    if not any(found) or any("(" in cell and is_number(cell) for cell in cells):
        return [Part(at, cells)]
    is_bracketed = not any(each.value or each.limits for each in found if each)
    if is_bracketed and _NAMES_AN_ERROR.fullmatch(tiers[-1][at]):
        tiers[-1][at] = tiers[-1][at].strip("()[]")
        found = [each and Estimate(each.companions[0]) for each in found]
    # Alone, (0.5) may also be a negative amount.
    estimates = [
        each if each and (each.value or each.limits) else Estimate(cell)
        for each, cell in zip(found, cells, strict=True)
    ]

    def part(texts: list[str], suffix: str = "", name: str = "") -> Part:
        return Part(at, list(map(_with_box, texts, cells)), suffix, name)

    count, name = max(len(each.companions) for each in estimates), ""
    for tier in tiers if count else ():
        if names := two_names(tier[at]):
            tier[at], name = names
    values = [each.value for each in estimates]
    parts = [] if all(map(is_missing, values)) else [part(values)]
    for n in range(count):
        texts = ["".join(each.companions[n : n + 1]) for each in estimates]
        parts.append(
            part(texts, f"{STANDARD_ERROR}{n + 1}") if n else part(texts, STANDARD_ERROR, name)
        )
    if any(each.limits for each in estimates):
        lower, upper = zip(*(each.limits or ("", "") for each in estimates), strict=True)
        parts += [part(list(lower), "_lower"), part(list(upper), "_upper")]
    return parts


def _settings_to_parts(at: int, cells: list[str]) -> list[Part]:
    """A part for each name, if all labels are like "a = 1, b = 2" and have the same names."""
    if not all("=" in cell and not without_settings(cell) for cell in cells if cell):
        return []
    values = [dict(settings_in(cell)) for cell in cells]
    names, *others = {tuple(each) for each in values if each} or {()}
    if others or len(names) < 2:
        return []
    return [Part(at, [each.get(name, "") for each in values], name=name) for name in names]


def split_tuples(lines: list[Line]) -> list[Line]:
    """Tuples along the top become settings, and a column of them becomes several columns."""
    named = [
        (at, column, names)
        for at, line in enumerate(lines[: MAX_LINES_ABOVE_HEADER + MAX_HEADER_LINES])
        for column, cell in enumerate(line.cells)
        if (names := _members(cell)) and all(map(_NAME.fullmatch, names))
    ]
    # From the right, so that a column that is split moves none of those still to come.
    for at, column, names in sorted(named, key=lambda found: -found[1]):
        if lines[at].cells[column : column + 1] and _members(lines[at].cells[column]) == names:
            lines = _as_settings(lines, at, column, names) or _as_columns(lines, at, column, names)
    return [line for line in lines if any(line.cells)] if named else lines


def _members(cell: str) -> list[str]:
    found = _TUPLE.fullmatch(cell)
    # With decimal commas, a semicolon parts the numbers.
    parts = found[1].split(";" if ";" in cell else ",") if found else []
    return [part.strip() for part in parts] if len(parts) > 1 else []


def _are_values(cell: str, names: list[str]) -> bool:
    return len(_members(cell)) == len(names) and all(map(is_number, _members(cell)))


def _as_settings(lines: list[Line], at: int, column: int, names: list[str]) -> list[Line]:
    """If several values stand beside the names, or in the line below them."""
    for row, line in enumerate(lines[at : at + 2], at):
        first = column + 1 if row == at else 1
        across = [i for i, cell in enumerate(line.cells) if i >= first and _are_values(cell, names)]
        if len(across) > 1 and not any(map(is_number, line.cells)):
            changed = [Line(each.number, list(each.cells)) for each in lines[at : at + 2]]
            changed[0].cells[column] = ""
            for i in across:
                pairs = zip(names, _members(line.cells[i]), strict=True)
                changed[row - at].cells[i] = ", ".join(f"{name} = {x}" for name, x in pairs)
            return lines[:at] + changed + lines[at + 2 :]
    return []


def _as_columns(lines: list[Line], at: int, column: int, names: list[str]) -> list[Line]:
    def split(line: Line) -> Line:
        if len(line.cells) <= max(column, 1):  # a title or a note
            return line
        cell = line.cells[column]
        is_tuple = _members(cell) == names or _are_values(cell, names)
        parts = _members(cell) if is_tuple else [cell] + [""] * (len(names) - 1)
        return Line(line.number, [*line.cells[:column], *parts, *line.cells[column + 1 :]])

    below = (line.cells[column] for line in lines[at + 1 :] if len(line.cells) > column)
    return list(map(split, lines)) if any(_are_values(c, names) for c in below) else lines
