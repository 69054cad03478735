"""The values that titles, subheadings and notes give a parameter, as in "n = 10"."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.tables.grid import Line
from cascadelib.tables.hints import Hints
from cascadelib.tables.layout.labels import Setting, settings_in
from cascadelib.tables.table import some_of


class Stated(NamedTuple):
    setting: Setting
    line: int
    first_row: int  # it holds from this row, counted from 0, until the next value


def stated_values(
    remarks: list[Line], row_lines: list[int], known: Collection[str], hints: Hints, source: str
) -> Iterator[list[Stated]]:
    """For each parameter that is not `known`, and that is wanted or tells rows apart."""
    by_key: dict[str, list[Stated]] = defaultdict(list)
    for line in remarks:
        found = set(settings_in(line.text))
        for setting in found:
            if sum(other.key == setting.key for other in found) == 1:
                row = bisect(row_lines, line.number)
                by_key[setting.key].append(Stated(setting, line.number, row))
    for key, mentions in sorted(by_key.items()):
        values = list(dict.fromkeys(each.setting.value for each in mentions))
        starts = [each.first_row for each in mentions]
        tells_rows_apart = len(values) > 1 and len(set(starts)) > 1
        if key in known or not (key in hints.inputs or tells_rows_apart):
            continue
        if len({(each.first_row, each.setting.value) for each in mentions}) > len(set(starts)):
            raise InputError(
                f"{source}, line {mentions[-1].line}: the text gives {key} several "
                f"values, {some_of(values)}, for the same rows. Choose one with --set."
            )
        if starts[0] > 0 and starts[-1] == len(row_lines):  # each stands below its rows
            starts = [0, *starts[:-1]]
        yield [each._replace(first_row=row) for each, row in zip(mentions, starts, strict=True)]
