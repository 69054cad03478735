"""Rows that sum up the others, such as a total or a mean. No formula for a row holds in them."""

import re
from bisect import bisect
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import groupby
from statistics import fmean, median, stdev
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.tables.grid import Line, is_data_row, is_name
from cascadelib.tables.layout.labels import decimals
from cascadelib.tables.notation import has_number, is_number, split_estimate
from cascadelib.tables.printed import parse_number

_STATISTIC = re.compile(
    r"means?|averages?|avg|median|s\.?d|std\.?(?: ?dev)?|min(?:imum)?|max(?:imum)?", re.IGNORECASE
)
_SUMMARY = re.compile(
    rf"(?:(?:grand |sub-?)?totals?|sums?|summe|(?-i:Σ)|overall|all|{_STATISTIC.pattern})"
    r"\.?(?: ?\(.*\)| of .*)?:?",
    re.IGNORECASE,
)
_LARGEST = 1e150  # the squares of larger numbers would overflow
_WORD = re.compile(r"\W*[^\W\d]{2}\D*")


def find_summaries(rows: list[Line], is_two_way: bool) -> set[int]:
    """The indexes of the rows that sum up the others, or that close a two-way table."""
    found = {at for at, row in enumerate(rows) if _is_summary_row(row)}
    # Where the first rows, or most, are labelled "mean" and the like, those are the data.
    opens_with_one = any(is_statistic(rows[at].filled[0]) for at in found & {0, 1})
    are_most = 2 * len(found) > len(rows) and not any(is_number(row.filled[0]) for row in rows)
    if opens_with_one or are_most:
        found = set()
    *others, last = rows
    is_unlabelled = len(others) > 2 and not last.cells[0] and all(row.cells[0] for row in others)
    if is_unlabelled and _statistics(others, last.extent - 1).has_total(last.filled[-1]):
        found.add(len(rows) - 1)
    numbered = [at for at, row in enumerate(rows) if is_two_way and is_number(row.cells[0])]
    if numbered and 2 * len(numbered) >= len(rows):
        found |= {at for at in range(numbered[-1] + 1, len(rows)) if is_footer(rows[at])}
    return found if len(found) < len(rows) else set()


def _is_summary_row(row: Line) -> bool:
    """In "Median, Intercept, 3.1" the first word labels a group, and sums nothing up."""
    label, *others = row.filled
    return is_summary(label) and not any(_WORD.fullmatch(x) and is_name(x) for x in others[:1])


def is_statistic(label: str) -> bool:
    return bool(_STATISTIC.match(label))


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label))


def is_footer(line: Line) -> bool:
    """Whether a line under a two-way table lacks the number that labels the other rows."""
    label = line.cells[0]
    is_worded = bool(label) and not re.search(r"\d", label) and not is_number(label)
    return is_worded or all("%" in cell for cell in line.filled) or not has_number(line.filled[-1])


class _Statistics(NamedTuple):
    """Of the numbers in one column."""

    size: int
    total: float
    others: list[float]

    def has_total(self, cell: str) -> bool:
        # The terms were rounded after they were added, each by up to half a unit.
        return self.size > 1 and _is_near(cell, self.total, self.size / 2)

    def has(self, cell: str) -> bool:
        # Both a statistic and the numbers behind it were rounded, each by half a unit.
        return self.has_total(cell) or any(_is_near(cell, each, 1) for each in self.others)


def doubtful_summaries(rows: list[Line], summaries: set[int], titles: list[int]) -> Iterator[int]:
    """The lines labelled as a statistic that is neither of their own group nor of all the rows.

    "Average" or "Median" may then be the name of a method. `titles` are the subheadings' lines.
    """
    if not summaries:
        return
    of_all = cache(partial(_statistics, [row for row in rows if row.number not in summaries]))
    of_group = of_all
    for (is_summed, _), run in groupby(
        rows, lambda x: (x.number in summaries, bisect(titles, x.number))
    ):
        if not is_summed:
            of_group = cache(partial(_statistics, list(run)))
            continue
        for row in (row for row in run if is_statistic(row.filled[0]) and is_data_row(row.cells)):
            cells = enumerate(row.cells)
            if not any(of_group(at).has(cell) or of_all(at).has(cell) for at, cell in cells):
                yield row.number


def _statistics(rows: list[Line], column: int) -> _Statistics:
    values = [
        value for row in rows for cell in row.cells[column : column + 1] for value in _value(cell)
    ]
    others = [each(values) for each in (fmean, median, stdev, min, max)] if values[1:] else []
    return _Statistics(len(values), sum(values), others)


def _is_near(cell: str, value: float, units: float) -> bool:
    return any(abs(value - own) <= units * 10.0 ** -decimals(cell) for own in _value(cell))


def _value(cell: str) -> list[float]:
    """A cell's number without its companions, if it has one."""
    estimate = split_estimate(cell)
    for mark in ".,":
        with suppress(InputError):
            number = parse_number(estimate.value if estimate else cell, mark)
            is_usable = number.kind == "number" and abs(number.value) < _LARGEST
            return [float(number.value)] if is_usable else []
    return []
