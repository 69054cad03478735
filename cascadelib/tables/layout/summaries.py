"""Rows that sum up the others, such as a total or a mean. No formula for a row holds in them."""

import re
from contextlib import suppress
from statistics import fmean, median, stdev

from cascadelib.errors import InputError
from cascadelib.tables.grid import Line, is_name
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
    if is_unlabelled and _is_sum(last, others, last.extent - 1):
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


def is_borne_out(summary: Line, rows: list[Line]) -> bool:
    """Whether one of a line's numbers is a statistic of its column in some rows.

    Otherwise "Average" or "Median" may well be the name of a method.
    """
    for at, cell in enumerate(summary.cells):
        values = _column(rows, at)
        for printed in _column([summary], at) if len(values) > 1 else ():
            # Both the statistic and the numbers behind it were rounded, each by half a unit.
            misses = (abs(each(values) - printed) for each in (fmean, median, stdev, min, max))
            if min(misses) <= 10.0 ** -decimals(cell) or _is_sum(summary, rows, at):
                return True
    return False


def _is_sum(summary: Line, rows: list[Line], column: int) -> bool:
    terms, unit = _column(rows, column), 10.0 ** -decimals(summary.cells[column])
    # The terms were rounded after they were added, each by up to half a unit.
    misses = (abs(sum(terms) - total) for total in _column([summary], column))
    return len(terms) > 1 and any(miss <= len(terms) * unit / 2 for miss in misses)


def _column(rows: list[Line], at: int) -> list[float]:
    """The numbers of a column, without their companions."""
    values = []
    for cell in (row.cells[at] for row in rows if at < len(row.cells)):
        estimate = split_estimate(cell)
        for mark in ".,":
            with suppress(InputError):
                number = parse_number(estimate.value if estimate else cell, mark)
                values += [float(number.value)] if number.kind == "number" else []
                break
    return values
