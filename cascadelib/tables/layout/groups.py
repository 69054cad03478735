"""Labels that hold for several rows: over ditto marks or blanks, in a subheading or a caption."""

import re
from bisect import bisect, bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import chain, compress, pairwise
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.grid import DITTO_MARKS, Line
from cascadelib.tables.layout.labels import (
    Setting,
    is_footnote,
    settings_in,
    without_settings,
    words_of,
)
from cascadelib.tables.notation import is_number
from cascadelib.tables.table import ABSENT, IN_TEXT, Entry, Hints, Place, some_of

SUBHEADING = "subheading"
_NAMED = re.compile(r"\b([^\W\d]\w{0,20}) ?=")
_LONGEST_SYMBOL = 2


class Stated(NamedTuple):
    setting: Setting
    line: int
    first_row: int  # it holds from this row, counted from 0, until the next value


def stated_values(
    remarks: list[Line], row_lines: list[int], hints: Hints
) -> dict[str, list[Stated]]:
    """The mentions of each parameter that is wanted or that tells rows apart."""
    by_key: dict[str, list[Stated]] = defaultdict(list)
    for line in remarks:
        found = set(settings_in(line.text))
        for setting in found:
            if sum(other.key == setting.key for other in found) == 1:
                row = bisect(row_lines, line.number)
                by_key[setting.key].append(Stated(setting, line.number, row))
    for number, key in _ends(remarks, row_lines, by_key):
        mentions, row = by_key[key], bisect(row_lines, number)
        at = bisect_left(mentions, row, key=lambda each: each.first_row)
        if all(each.first_row != row for each in mentions[at : at + 1]):
            mentions.insert(at, Stated(mentions[0].setting._replace(value=""), number, row))
    stated, texts = {}, {line.number: line.text for line in remarks}
    for key, mentions in sorted(by_key.items()):
        starts = [each.first_row for each in mentions]
        values = {each.setting.value for each in mentions} - {""}
        tells_rows_apart = len(values) > 1 and len(set(starts)) > 1
        if (
            starts[0] > 0
            and texts[mentions[0].line].startswith("(a)")
            and starts[-1] < len(row_lines)
        ):
            # The subcaption under the last rows lies outside the table, so they have no value.
            mentions.append(Stated(mentions[0].setting._replace(value=""), 0, len(row_lines)))
            starts.append(len(row_lines))
        if starts[0] > 0 and starts[-1] == len(row_lines):  # each stands below its rows
            moved = dict(zip(sorted(set(starts)), [0, *sorted(set(starts))], strict=False))
            mentions = [each._replace(first_row=moved[each.first_row]) for each in mentions]
        is_clear = len({(m.first_row, m.setting.value) for m in mentions}) == len(set(starts))
        if key in hints.inputs or (tells_rows_apart and is_clear):
            stated[key] = mentions
    if names := subheadings(remarks, row_lines):
        stated[SUBHEADING] = names
    return stated


def _ends(
    remarks: list[Line], row_lines: list[int], by_key: dict[str, list[Stated]]
) -> list[tuple[int, str]]:
    """The lines among the rows that end a parameter's value without giving the next."""
    # A value that cannot be read, as in "a = e", still ends the one before it.
    ends = [
        (line.number, canonical(name))
        for line in remarks
        if 0 < bisect(row_lines, line.number) < len(row_lines)
        for name in _NAMED.findall(line.text)
        if canonical(name) in by_key
    ]
    # So does the next subheading, unless it stands in several groups and so is a part of each.
    names = _names_of_groups(remarks, row_lines)
    counts = Counter(each.setting for each in names)
    keys_by_line = defaultdict(list)
    for key, mentions in by_key.items():
        for each in mentions:
            keys_by_line[each.line].append(key)
    named_lines = {each.line for each in names}
    headings = sorted(chain(names, *by_key.values()), key=lambda each: each.line)
    innermost = {each.first_row: each for each in headings}
    for upper, lower in pairwise(innermost.values()):
        for key in keys_by_line[upper.line] if counts[lower.setting] == 1 else ():
            # A value that is given only once, and with no name, is the whole table's.
            if upper.line in named_lines or len(by_key[key]) > 1:
                ends.append((lower.line, key))
    return ends


def subheadings(remarks: list[Line], row_lines: list[int]) -> list[Stated]:
    """The lone texts that part the rows into groups. The first may stand above the header."""
    names = _names_of_groups(remarks, row_lines)
    return names if len({each.setting for each in names}) > 1 else []


def _names_of_groups(remarks: list[Line], row_lines: list[int]) -> list[Stated]:
    by_row = {}
    for line in remarks:
        row = bisect(row_lines, line.number)
        # "Gamma (a = 2)" is a name, though it holds a setting.
        name = without_settings(line.text).strip(" ,;:()")
        letters = len(max(words_of(name), key=len, default=""))
        is_name = letters > (_LONGEST_SYMBOL if settings_in(line.text) else 0)
        is_name &= not is_footnote(Line(line.number, [name]))
        if len(line.filled) == 1 and is_name and row < len(row_lines):
            by_row[row] = Stated(Setting(SUBHEADING, line.text), line.number, row)
    return list(by_row.values())


def stated_column(mentions: list[Stated], rows: range, source: str) -> list[Entry]:
    """The value that holds in each of some rows."""
    by_row: dict[int, Setting] = {}
    for setting, line, row in mentions:
        if by_row.setdefault(row, setting).value != setting.value:
            raise InputError(
                f"{source}, line {line}: the text gives {setting.name} several values, "
                f"{some_of([by_row[row].value, setting.value])}, for the same rows. "
                "Choose one with --set."
            )
    starts = sorted(by_row)
    entries = [ABSENT, *(Entry(by_row[row].value, Place(0, row, IN_TEXT)) for row in starts)]
    return [entries[bisect(starts, row)] for row in rows]


def label_sources(columns: Sequence[Sequence[str]], fillable: Sequence[bool]) -> list[list[int]]:
    """For each cell of the parameters' columns, the row whose text it takes.

    Blanks are filled only if that leaves no two rows alike, since they are otherwise just gaps.

    >>> label_sources([["1", "", "2", ""], ["5", "6", "5", "6"]], [True, True])[0]
    [0, 0, 2, 2]
    """
    marked = [_as_above(column, DITTO_MARKS) for column in columns]
    grouped = list(marked)
    for at, column in enumerate(columns):
        if fillable[at] and "" in column:
            inner = next((each for each in columns[at + 1 :] if "" not in each), ())
            grouped[at] = _by_restarts(column, inner) or _in_groups(column, inner) or marked[at]
    if grouped == marked:
        return marked
    # A line that leaves several parameters blank and has none of its own may hold other measures.
    blanks = [tuple(map(bool, column)) for column in compress(columns, fillable)]
    are_bare = len(blanks) > 1 and len(set(blanks)) == 1
    telling = [at for at, each in enumerate(fillable) if each or not are_bare]
    texts = ([columns[at][row] for row in grouped[at]] for at in telling)
    filled = list(zip(*texts, strict=True))
    changed = {
        filled[r]
        for new, old in zip(grouped, marked, strict=True)
        for r in range(len(new))
        if new[r] != old[r]
    }
    repeats = any(above == below and below in changed for above, below in pairwise(filled))
    return marked if repeats else grouped


def _as_above(column: Sequence[str], marks: Sequence[str]) -> list[int]:
    rows: list[int] = []
    for row, cell in enumerate(column):
        rows.append(rows[-1] if rows and cell in marks else row)
    return rows


def _by_restarts(column: Sequence[str], inner: Sequence[str]) -> list[int] | None:
    """A group ends where the next parameter starts again, and its label may be in any row."""
    if len(inner) < 2 or column.count("") < 2 or any(cell in DITTO_MARKS for cell in column):
        return None
    groups = _runs(inner)
    labels = [[row for row in group if column[row]] for group in groups]
    if any(len(found) != 1 for found in labels):
        return None
    return [found[0] for found, group in zip(labels, groups, strict=True) for _ in group]


def _runs(column: Sequence[str]) -> list[range]:
    """The rows between the places where a parameter starts again."""
    try:
        values = [float(cell.replace(",", ".").replace("−", "-")) for cell in column]
    except ValueError:
        restarts = [row for row in range(1, len(column)) if column[row] == column[0]]
    else:
        steps = [b - a for a, b in pairwise(values)]
        restarts = [row for row, step in enumerate(steps, 1) if step * steps[0] <= 0]
    return [range(start, stop) for start, stop in pairwise([0, *restarts, len(column)])]


def _in_groups(column: Sequence[str], inner: Sequence[str]) -> list[int] | None:
    labels = [row for row, cell in enumerate(column) if cell and cell not in DITTO_MARKS]
    if not labels or column.count("") < 2:
        return None
    if labels[0] == 0:
        heading_a_group = sum(column[row + 1 : row + 2] == [""] for row in labels)
        return _as_above(column, ["", *DITTO_MARKS]) if 2 * heading_a_group >= len(labels) else None
    # A label in the middle of its group can be placed only if the groups are alike.
    size, rest = divmod(len(column), len(labels))
    are_uneven = len(labels) == 1 and len(set(map(len, _runs(inner)))) > 1
    if rest or are_uneven or labels != list(range(labels[0], len(column), size)):
        return None
    return [labels[row // size] for row in range(len(column))]


def setting_name(column: Sequence[str], inputs: Collection[str]) -> str:
    """The parameter's name, if the cells are written like "n = 5", or the first like "df 1"."""
    first = next((cell for cell in column if cell), "")
    word, _, number = first.rpartition(" ")
    if canonical(word) in inputs and word.isalpha() and is_number(number):
        return word
    if not settings_in(first) or without_settings(first):
        return ""
    texts = (cell for cell in column if cell and cell not in DITTO_MARKS and not is_number(cell))
    names = {tuple(each.name for each in settings_in(cell)) for cell in texts}
    return settings_in(first)[0].name if [len(each) for each in names] == [1] else ""


def bare_values(column: list[str], inputs: Collection[str]) -> list[str]:
    """The cells without the name that `setting_name` finds in them."""
    name = setting_name(column, inputs)
    return [cell.removeprefix(name).lstrip(" =") for cell in column] if name else column
