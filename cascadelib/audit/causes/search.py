"""Runs the searches in order, and offers only what chance would not fit as easily."""

from collections.abc import Mapping

from cascadelib.audit.calculation import Calculation
from cascadelib.audit.causes.columns import explain_column
from cascadelib.audit.causes.evidence import Cause, Column, Fit
from cascadelib.audit.causes.slips import DROPPED, SlipSearch
from cascadelib.audit.causes.totals import TotalSearch
from cascadelib.audit.verdicts import DISAGREEING
from cascadelib.formulas.precision import precision

# The share of a column's offered causes that may be coincidences.
FALSE_DISCOVERY_RATE = 0.1

_TRUNCATION = Cause("truncation", "truncation throughout the column", True)
_CUT_OFF = Cause("truncation", "truncated, not rounded")
_CUT_OR_DROPPED = Cause("truncation or dropped digit", "truncated, or the last digit dropped")
_UNEXPLAINED = Cause("unexplained", "unexplained")
_LAST_DIGIT = Cause("unexplained", "unexplained (only the last digit differs)")


def find_causes(calculation: Calculation, columns: Mapping[str, Column]) -> list[str]:
    """Fill in each column's causes. Returns a note for each search that was cut short."""
    notes = []
    in_order = list(columns.values())
    with precision():
        for key, column in columns.items():
            if not explain_column(calculation, column, set(columns) - {key}):
                notes.append(f"The search for a cause of column {column.header} was cut short.")
        for at, column in enumerate(in_order):
            if column.rows(*DISAGREEING):
                beside = [*in_order[max(at - 1, 0) : at], *in_order[at + 1 : at + 2]]
                totals = TotalSearch(calculation, column, columns)
                _explain_cells(column, totals, SlipSearch(column, beside))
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
            column.causes[row] = _LAST_DIGIT if near else _UNEXPLAINED
