"""Errors that a total takes over from the terms printed beside it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from flint import arb, fmpq

from cascadelib.audit.calculation import Calculation
from cascadelib.audit.causes.evidence import Cause, Column
from cascadelib.audit.causes.slips import Fit
from cascadelib.audit.formulas.arithmetic import Number, Undefined
from cascadelib.audit.verdicts import exact, judge

_PROBE_ROWS = 20


class TotalSearch:
    """Recomputes a column from the other result columns that it is made of, if any."""

    def __init__(
        self, calculation: Calculation, column: Column, columns: Mapping[str, Column]
    ) -> None:
        self._column = column
        part = calculation.only(column.key)
        self._terms = [columns[f.key] for f in part.formulas[:-1] if f.key in columns]
        direct = {key for f in part.formulas if f.key not in columns for key in f.names()}
        direct |= set(part.formulas[-1].names()) if part.formulas else set()
        self._terms = [term for term in self._terms if term.key in direct]
        self._formula: Calculation | None = None
        if self._terms:
            steps = [f for f in part.formulas if f.key == column.key or f.key not in columns]
            others = {f.key: columns[f.key].values for f in part.formulas[:-1] if f.key in columns}
            inputs = {**part.parameters, **others}
            self._formula = replace(part, formulas=steps, parameters=inputs, lenient=True)
        else:
            self._terms = _summands(column, list(columns.values()))

    def fits(self, row: int) -> Iterator[Fit]:
        terms = self._terms
        if not terms or any(term.printed[row].kind != "number" for term in terms):
            return
        as_printed = self._combine(row, [exact(term.printed[row]) for term in terms])
        wrong = [term.header for term in terms if term.verdicts[row] == "mismatch"]
        if not wrong:
            if self._column.reproduces(row, as_printed):
                yield Cause("rounded terms", "a sum of rounded terms, or another use of them"), 1
            return
        as_used = self._combine(row, [_as_used(term, row) for term in terms])
        overlaps = type(as_used) is arb and judge(self._column.printed[row], as_used) == "undecided"
        if overlaps or any(self._column.reproduces(row, v) for v in (as_printed, as_used)):
            systematic = any(t.as_miscomputed for t in terms if t.verdicts[row] == "mismatch")
            text = f"a total that inherits the wrong {' and '.join(wrong)}"
            yield Cause("inherited", text, systematic), 1

    def _combine(self, row: int, values: list[Number]) -> Number | Undefined:
        if any(type(value) is Undefined for value in values):
            return Undefined()
        if self._formula is None:
            return sum(values)
        changes = {term.key: [value] for term, value in zip(self._terms, values, strict=True)}
        return self._formula.by_formula([row], changes, precisions=[128])[self._column.key][0]


def _as_used(term: Column, row: int) -> Number | Undefined:
    """The unrounded value behind a printed term, as closely as it is known."""
    if term.verdicts[row] != "mismatch":
        return term.values[row]
    if term.as_miscomputed and term.reproduces(row, term.as_miscomputed[row]):
        return term.as_miscomputed[row]
    cell = term.printed[row]
    return arb(exact(cell), exact(cell._replace(digits=1)) * fmpq(1, 2))


def _summands(total: Column, columns: list[Column]) -> list[Column]:
    """Adjacent columns whose computed values add up to the total's, as R(1), R(2) do to R_2."""
    rows = np.flatnonzero(np.isfinite(total.floats))[:_PROBE_ROWS]
    others = [column for column in columns if column is not total]
    if not rows.size or len(others) < 2:
        return []
    values = np.array([column.floats[rows] for column in others])
    for first in range(len(others) - 1):
        with np.errstate(all="ignore"):
            sums = values[first:].cumsum(axis=0)[1:]
            equal = np.isclose(sums, total.floats[rows], rtol=1e-8, atol=0).all(axis=1)
        if equal.any():
            return others[first : first + int(equal.argmax()) + 2]
    return []
