"""Runs the searches in order, and offers only what chance would not fit as easily."""

from collections.abc import Collection, Mapping

from cascadelib.audit.calculation import Calculation
from cascadelib.audit.causes.coarseness import (
    explain_by_padding,
    explain_by_rounded_parameters,
    right_at_own_places,
)
from cascadelib.audit.causes.columns import explain_column
from cascadelib.audit.causes.evidence import Cause, Column, Fit
from cascadelib.audit.causes.labels import explain_lines
from cascadelib.audit.causes.neighbours import Surroundings
from cascadelib.audit.causes.slips import DROPPED, SlipSearch
from cascadelib.audit.causes.totals import TotalSearch
from cascadelib.audit.verdicts import DISAGREEING
from cascadelib.formulas.precision import precision
from cascadelib.tables import Table
from cascadelib.tables.printed import Printed

# The share of a column's offered causes that may be coincidences.
FALSE_DISCOVERY_RATE = 0.1

_TRUNCATION = Cause("truncation", "truncation throughout the column", True)
_CUT_OFF = Cause("truncation", "truncated, not rounded")
_CUT_OR_DROPPED = Cause("truncation or dropped digit", "truncated, or the last digit dropped")
_UNEXPLAINED = Cause("unexplained", "unexplained")
_LAST_DIGIT = Cause("unexplained", "unexplained (only the last digit differs)")


def find_causes(
    calculation: Calculation,
    columns: Mapping[str, Column],
    table: Table,
    labels: Mapping[str, list[Printed]],
    rounded: Collection[str],
) -> list[str]:
    """Fill in each column's causes. Returns a note for each search that was cut short.

    `labels` are the printed parameters, and `rounded` those whose rounding is allowed for already.
    """
    notes = []
    faulty = [column for column in columns.values() if column.rows(*DISAGREEING)]
    if not faulty:
        return []
    with precision():
        for column in faulty:
            if explain_by_padding(column):
                continue
            if not explain_column(calculation, column, set(columns) - {column.key}):
                notes.append(f"The search for a cause of column {column.header} was cut short.")
            if not rounded:
                explain_by_rounded_parameters(calculation, column, labels)
        explain_lines(calculation, columns, table, labels)
        surroundings = Surroundings(columns, table)
        for column in faulty:
            totals = TotalSearch(calculation, column, columns)
            _explain_cells(column, totals, SlipSearch(column, surroundings.of(column)))
    return notes


def _explain_cells(column: Column, totals: TotalSearch, slips: SlipSearch) -> None:
    from_terms = totals.fits([r for r in column.rows(*DISAGREEING) if r not in column.causes])
    for row in column.rows("truncated"):
        if column.truncates:
            column.causes.setdefault(row, _TRUNCATION)
        else:
            own = _CUT_OR_DROPPED if DROPPED in slips.fits(row) else _CUT_OFF
            column.causes.setdefault(row, from_terms.get(row, own))

    open_rows = [row for row in column.rows("mismatch") if row not in column.causes]
    borrowed = totals.borrowed_terms([row for row in open_rows if row not in from_terms])
    found = {}
    for row in open_rows:
        if row in from_terms:
            fits: list[Fit] = [(from_terms[row], 1)]
        else:
            fits = [*borrowed.get(row, ()), *slips.fits(row)]
        if fits:
            chance = column.chance(row)
            found[row] = [(cause, ways * chance) for cause, ways in fits]
    # Benjamini and Hochberg's rule: the more cells that nothing fits, the less a fit proves.
    chances = sorted(min(chance for _, chance in fits) for fits in found.values())
    bars = [FALSE_DISCOVERY_RATE * rank / len(open_rows) for rank in range(1, len(chances) + 1)]
    bar = max((bar for bar, p in zip(bars, chances, strict=True) if p <= bar), default=0)
    for row in open_rows:
        causes = [cause for cause, chance in found.get(row, ()) if chance <= bar]
        if causes:
            # Slips that give the same digits cannot be told apart, so all are named.
            text = ", or ".join(cause.text for cause in causes)
            kinds = " or ".join(dict.fromkeys(cause.kind for cause in causes))
            column.causes[row] = causes[0]._replace(kind=kinds, text=text)
        else:
            near = row in found and slips.differs_only_in_last_digit(row)
            column.causes[row] = right_at_own_places(column, row) or (
                _LAST_DIGIT if near else _UNEXPLAINED
            )
