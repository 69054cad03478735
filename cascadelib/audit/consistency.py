"""Checks a table by the relations among its columns, with every printed number as an interval.

A relation holds in a row if some values within the rounding of its numbers satisfy it; `rounding`
decides that, as it does for ``--rounded``. Digits may also have been cut off. The convention that
serves the most rows is applied to all of them, and its failures are put to the table only if the
other rows confirm what the headers mean. Otherwise the rows are undecided.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import NamedTuple

from flint import fmpq

from cascadelib.audit.calculation import Calculation
from cascadelib.audit.causes.evidence import MAX_OUTLIER_SHARE
from cascadelib.audit.relations import (
    SCALES,
    Convention,
    Measure,
    Relation,
    has_words,
    measures_beside,
    measures_of,
    quantities,
    relations,
)
from cascadelib.audit.rounding import FormulaRange
from cascadelib.audit.verdicts import Interval, Verdict, exact, interval_of
from cascadelib.formulas.arithmetic import Number, to_float
from cascadelib.formulas.tree import Formula
from cascadelib.progress import with_progress
from cascadelib.tables import Table
from cascadelib.tables.printed import Printed

_MAX_PARTS = 200  # of a row's box; a document has many rows, and simple formulas
_MIN_ROWS_IN_PANEL = 3  # on average; a smaller panel would fit some convention by chance
_FEW_ROWS = 2  # that may fail in a table of any size
# Many misses of fewer units than this suggest a column that only approximates the quantity.
_UNITS_OF_A_NEAR_MISS = 10
# A relation vouches for a number if it would fail with that number so many units away.
_UNITS_VOUCHED_FOR = 5
_PLACE_OF_EPSILON = -16  # R prints 2e-16 for every smaller p-value
_POWERS_OF_A_SCALE = (-2, -3, -1, -4, -6, 2, 3, 1, 4, 6)

Unknowns = Mapping[str, int]


class Outcome(NamedTuple):
    """A relation in one row."""

    verdict: Verdict
    unknowns: Unknowns
    value: Number | None = None  # of the right side, at the middle of each interval
    formula: Formula | None = None  # of several bounds, the one that decided


class Inferred(NamedTuple):
    """An unknown that an earlier relation has settled in a row."""

    value: int | None  # None if several values fit
    source: Measure


@dataclass
class Check:
    """One convention of a relation, tried on a table's rows."""

    convention: Convention
    beside: Mapping[str, Measure]  # every column that goes with the one on the left side
    inferred: Mapping[tuple[str, int], Inferred]  # by the unknown's name and the row
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    panel: str = ""  # if it is of one panel only
    is_settled: bool = True  # if not, too many rows fail for the fault to be put to the table
    mistake: "Check | None" = None  # a wrong formula that the column does fit

    @property
    def measures(self) -> list[Measure]:
        return [self.beside[name] for name in self.convention.quantities]

    @property
    def left(self) -> Measure:
        return self.measures[0]

    def rows(self, *verdicts: Verdict) -> list[int]:
        return [row for row, outcome in self.outcomes.items() if outcome.verdict in verdicts]

    def verdict(self, row: int) -> Verdict | None:
        return self.outcomes[row].verdict if row in self.outcomes else None

    def involved(self, row: int) -> list[Measure]:
        """The numbers on which a row's outcome rests."""
        keys = [(name, row) for name in self.convention.unknowns]
        return self.measures + [self.inferred[key].source for key in keys if key in self.inferred]

    def shared_values(self) -> dict[str, list[int]]:
        """The values that the unknowns of the table, or of its panels, were given."""
        return {
            name: sorted({self.outcomes[row].unknowns[name] for row in self.rows("match")})
            for name, unknown in self.convention.unknowns.items()
            if not unknown.each_row
        }

    def run(self, rows: Sequence[int]) -> "Check":
        """A copy with the outcome of each row."""
        unknowns = {row: self._known(row) for row in rows if self._has_numbers(row)}
        usable = {row: known for row, known in unknowns.items() if known is not None}
        for name, unknown in self.convention.unknowns.items():
            if not unknown.each_row:
                usable = self._with_shared(name, usable)
        outcomes = {
            row: Outcome("missing" if self._is_blank(row) else "undecided", {}) for row in rows
        }
        outcomes |= {row: self._judge(row, known) for row, known in usable.items()}
        return replace(self, outcomes=outcomes)

    def whole_values(self, name: str, row: int, known: Unknowns) -> range:
        """The values of an unknown for which the relation holds in a row."""
        unknown, (formula,) = self.convention.unknowns[name], self.convention.formulas
        values = range(unknown.low, unknown.high + 1)

        def side(value: int) -> int:
            """0 if the relation holds, and else the sign of the formula's excess."""
            allowed, target = self._range(formula, row, {**known, name: value})
            if allowed.reaches(target) is not False or not allowed.attained:
                return 0
            return 1 if allowed.attained[0] > target.high else -1

        first, last = side(values[0]), side(values[-1])
        if first == last:
            return values if first == 0 else values[:0]
        rising = side if first < last else lambda value: -side(value)
        start = bisect_left(values, 0, key=rising) if first else 0
        return values[start : bisect_right(values, 0, start, key=rising) if last else None]

    def vouches_for(self, measure: Measure, row: int) -> bool:
        """Whether the relation, which holds in this row, would fail if that number were wrong."""
        if measure not in self.measures:
            return measure in self.involved(row)  # it gave an unknown that has now served twice
        cell = measure.cells[row]
        if not (cell and cell.kind == "number" and self.convention.is_equation):
            return False
        steps = -_UNITS_VOUCHED_FOR, _UNITS_VOUCHED_FOR
        moved = (cell._replace(digits=cell.digits + step) for step in steps)
        return not any(self._holds_with(measure, row, each) for each in moved)

    def is_near_miss(self, row: int) -> bool:
        cell = self.left.cells[row]
        assert cell is not None
        return self._holds_with(self.left, row, cell._replace(slack=_UNITS_OF_A_NEAR_MISS))

    def rescaled(self) -> Iterator["Check"]:
        """With each column in turn multiplied by each power of ten."""
        for measure, power in product(self.measures, _POWERS_OF_A_SCALE):
            cells = [
                cell and cell._replace(exponent=cell.exponent + power) for cell in measure.cells
            ]
            yield self._with_cells(measure, cells)

    def _holds_with(self, measure: Measure, row: int, cell: Printed) -> bool:
        changed = self._with_cells(measure, [*measure.cells[:row], cell, *measure.cells[row + 1 :]])
        return changed._judge(row, self.outcomes[row].unknowns).verdict == "match"

    def _with_cells(self, measure: Measure, cells: list[Printed | None]) -> "Check":
        return replace(
            self, beside={**self.beside, measure.quantity: measure._replace(cells=cells)}
        )

    def _is_blank(self, row: int) -> bool:
        cell = self.left.cells[row]
        return cell is not None and cell.kind == "missing"

    def _has_numbers(self, row: int) -> bool:
        left, *inputs = (measure.cells[row] for measure in self.measures)
        is_judged = left is not None and left.kind not in ("missing", "infinite")
        return is_judged and all(cell and cell.kind in ("number", "exact") for cell in inputs)

    def _known(self, row: int) -> Unknowns | None:
        """The row's inferred unknowns, or None if an earlier relation left one of them open."""
        known = {}
        for name in self.convention.unknowns:
            if inferred := self.inferred.get((name, row)):
                if inferred.value is None:
                    return None
                known[name] = inferred.value
        return known

    def _with_shared(self, name: str, known: dict[int, Unknowns]) -> dict[int, Unknowns]:
        """Gives all rows the value that serves most, but for panels that share another."""
        others = self.convention.unknowns.keys() - {name}
        rows = [row for row, values in known.items() if others <= values.keys()]
        if not rows:
            return {}

        @cache
        def is_served(row: int, value: int) -> bool:
            return self._judge(row, {**known[row], name: value}).verdict == "match"

        # Finding a row's values is slow, so it is done only for rows that the best so far fails.
        allowed: dict[int, range] = {}
        usual: int | None = None
        waiting: int | None = rows[0]
        while waiting is not None:
            allowed[waiting] = self.whole_values(name, waiting, known[waiting])
            usual = _most_shared(allowed.values())
            unsolved = (r for r in rows if r not in allowed)
            waiting = next((r for r in unsolved if usual is None or not is_served(r, usual)), None)
        chosen = dict.fromkeys(known, usual or self.convention.unknowns[name].low)
        value = usual
        while value is not None:
            allowed = {row: values for row, values in allowed.items() if value not in values}
            value = _most_shared(allowed.values(), at_least=_FEW_ROWS)
            chosen |= {row: value for row, values in allowed.items() if value and value in values}
        return {row: {**values, name: chosen[row]} for row, values in known.items()}

    def _judge(self, row: int, known: Unknowns) -> Outcome:
        for name in self.convention.unknowns.keys() - known.keys():
            if not (values := self.whole_values(name, row, known)):
                return Outcome("mismatch", known)
            # The middle one, since those at the ends may be undecided.
            known = {**known, name: values[(len(values) - 1) // 2]}
        for formula in self.convention.formulas:
            allowed, target = self._range(formula, row, known)
            reaches = allowed.reaches(target)
            value = allowed.attained[0] if allowed.attained else None
            if not reaches:
                return Outcome(
                    "undecided" if reaches is None else "mismatch", known, value, formula
                )
        return Outcome("match", known, value, formula)

    def _range(self, formula: Formula, row: int, known: Unknowns) -> tuple[FormulaRange, Interval]:
        """What the right side can be, and the values that would satisfy the left."""
        left, *inputs = self.measures
        sides = {each.quantity: _stands_for(each, row) for each in inputs}
        box = {name: side for name, side in sides.items() if side.low < side.high}
        fixed = {name: [side.low] for name, side in sides.items()}
        fixed |= {name: [fmpq(value)] for name, value in known.items()}
        calculation = Calculation("", 1, fixed, {}, [formula], is_trial=True)
        return FormulaRange(calculation, 0, box, _MAX_PARTS), _stands_for(left, row, formula)


def check_table(table: Table) -> list[Check]:
    """Every relation that applies to the table's columns."""
    measures = measures_of(table)
    checks: list[Check] = []
    inferred: dict[tuple[str, int], Inferred] = {}
    for relation in with_progress(relations(), "Checking relation", len(relations())):
        for left in (each for each in measures if each.quantity == relation.quantity):
            is_bound = not relation.conventions[0].is_equation
            if is_bound and any(_has_settled(check, left, relation) for check in checks):
                continue
            beside = measures_beside(left, measures, table)
            for check in _check_column(table, relation, beside, dict(inferred)):
                checks.append(check)
                inferred = dict(_inferences(check)) | inferred
    return checks


def singled_out(failed: Check, checks: Sequence[Check], row: int) -> Measure | None:
    """The one number that every failing relation of a row has and no other relation vouches for."""
    if failed.mistake or len(failed.measures) == 1:
        return None
    related = [
        check
        for check in checks
        if check.is_settled and not check.mistake and check.left.qualifier == failed.left.qualifier
    ]
    failing = [check for check in related if check.verdict(row) == "mismatch"]
    suspects = [
        measure
        for measure in failed.involved(row)
        if all(measure in check.involved(row) for check in failing)
        and not _is_vouched_for(measure, related, row)
    ]
    return suspects[0] if len(suspects) == 1 and suspects[0].places[row] else None


def _is_vouched_for(measure: Measure, checks: Sequence[Check], row: int) -> bool:
    witnesses = [
        check
        for check in checks
        if check.verdict(row) == "match" and check.vouches_for(measure, row)
    ]
    # An unknown of the row can absorb an error, so it takes two such relations.
    is_free = [any(u.each_row for u in check.convention.unknowns.values()) for check in witnesses]
    return len(witnesses) > 1 or is_free == [False]


def _has_settled(check: Check, left: Measure, bound: Relation) -> bool:
    """Whether an equation has already said all that this bound could."""
    is_about_others = len(bound.conventions[0].quantities) > 1
    is_said = is_about_others and check.convention.is_equation and check.is_settled
    return check.left.header == left.header and (is_said or check.mistake is not None)


def _check_column(
    table: Table,
    relation: Relation,
    beside: Mapping[str, Measure],
    inferred: Mapping[tuple[str, int], Inferred],
) -> list[Check]:
    """One check of the whole column, or one of each panel if that leaves no row unexplained."""

    def available(conventions: list[Convention]) -> list[Check]:
        checks = [
            Check(c, beside, inferred) for c in conventions if beside.keys() >= {*c.quantities}
        ]
        return [
            c for c in checks if c.convention.is_equation or all(m.is_certain for m in c.measures)
        ]

    left = beside[relation.quantity]
    usual = available(relation.conventions)
    # "Bias (%)" may rightly be 100 times the bias.
    mistakes = available(relation.mistakes) if left.is_certain else []
    rows = [row for row, place in enumerate(left.places) if place]
    if not usual or relation.unless in beside:
        return []
    checks = [_settle(usual, mistakes, rows, table)]
    panels = _panels(table, rows)
    if (
        checks[0].rows("mismatch")
        and not checks[0].mistake
        and 1 < len(panels) <= len(rows) / _MIN_ROWS_IN_PANEL
    ):
        by_panel = [
            replace(_settle(usual, mistakes, members, table), panel=name)
            for name, members in panels.items()
        ]
        if all(check.mistake or not check.rows("mismatch") for check in by_panel):
            checks = by_panel
    # A header with other meanings is taken to have one of those if the relation does not hold.
    is_certain = any(all(each.is_certain for each in check.measures) for check in usual)
    if not is_certain and not all(check.is_settled for check in checks):
        return []
    return [check for check in checks if check.rows("match", "mismatch")]


def _settle(usual: list[Check], mistakes: list[Check], rows: list[int], table: Table) -> Check:
    best = usual[0].run(rows)
    # A wider range would serve any column, so it takes a sign of percentages or most of the rows.
    if (
        len(best.measures) > 1
        or len(best.rows("mismatch")) > len(best.rows("match"))
        or has_words(table, "percent", headers=_headings(table, best.left))
    ):
        best = _best(best, usual[1:])
    failing = len(best.rows("mismatch"))
    if failing >= _FEW_ROWS and mistakes:
        mistake = _best(mistakes[0].run(rows), mistakes[1:])
        left_over = len(mistake.rows("mismatch", "undecided")) - len(best.rows("undecided"))
        if mistake.rows("match") and left_over <= MAX_OUTLIER_SHARE * failing:
            return replace(best, mistake=mistake)
    return replace(best, is_settled=not failing or _is_fair_to_flag(best, table))


def _is_fair_to_flag(check: Check, table: Table) -> bool:
    """Whether the failing rows are the table's fault, and not a header with another meaning."""
    failing, holding = check.rows("mismatch"), check.rows("match")
    # A value that was fitted can always meet one row, which then confirms nothing.
    fitted = sum(map(len, check.shared_values().values()))
    if len(failing) > len(holding) - fitted or _may_be_adjusted(check):
        return False
    scales = ("power",) if len(check.measures) == 1 else SCALES
    if has_words(table, *scales) and _best(check, check.rescaled()) is not check:
        return False
    few = max(_FEW_ROWS, MAX_OUTLIER_SHARE * (len(failing) + len(holding)))
    return not check.convention.is_equation or sum(map(check.is_near_miss, failing)) <= few


def _best(best: Check, others: Iterable[Check]) -> Check:
    """The first that serves the most rows, of a check that has been run and others."""
    for other in others:
        if any(other.run([row]).rows("match") for row in best.rows("mismatch", "undecided")):
            best = max(best, other.run(list(best.outcomes)), key=lambda c: len(c.rows("match")))
    return best


def _headings(table: Table, measure: Measure) -> set[str]:
    return {measure.header, *(table.label(place) for place in measure.places if place)}


def _panels(table: Table, rows: list[int]) -> dict[str, list[int]]:
    levels = [at for at, header in enumerate(table.headers) if header in table.levels]
    panels = defaultdict(list)
    for row in rows:
        panels[", ".join(table.rows[row][at] for at in levels)].append(row)
    return panels


def _may_be_adjusted(check: Check) -> bool:
    """An adjustment for multiple comparisons raises p-values, and tables seldom say so."""
    failing = check.rows("mismatch")
    pairs = ((check.left.cells[row], check.outcomes[row].value) for row in failing)
    is_from_statistic = check.left.quantity == "p" and len(check.measures) > 1
    return (
        is_from_statistic
        and len(failing) > 1
        and all(
            cell and value is not None and cell.value > to_float(value) for cell, value in pairs
        )
    )


def _inferences(check: Check) -> Iterator[tuple[tuple[str, int], Inferred]]:
    """A row's unknowns, such as the number of parameters, must be the same in later relations."""
    for name, unknown in check.convention.unknowns.items():
        for row in check.rows("match") if unknown.each_row and check.is_settled else ():
            known = check.outcomes[row].unknowns
            is_open = check._judge(row, {**known, name: known[name] + 1}).verdict == "match"
            yield (name, row), Inferred(None if is_open else known[name], check.left)


def _most_shared(ranges: Collection[range], at_least: int = 1) -> int | None:
    """The middle of the values that lie in the most ranges, if those are so many."""
    starts, stops = sorted(r.start for r in ranges if r), sorted(r.stop for r in ranges if r)
    depth = {start: bisect_right(starts, start) - bisect_right(stops, start) for start in starts}
    start = max(depth, key=depth.__getitem__, default=None)
    if start is None or depth[start] < at_least:
        return None
    return (start + min(r[-1] for r in ranges if start in r)) // 2


def _stands_for(measure: Measure, row: int, left_of: Formula | None = None) -> Interval:
    """The values that a cell stands for, or those with which it satisfies a formula."""
    cell, printed_as = measure.cells[row], quantities()[measure.quantity].printed_as
    assert cell is not None
    if (printed_as == "count" and cell.exponent >= 0) or (
        printed_as == "chosen" and _is_round(cell)
    ):
        return Interval(exact(cell), exact(cell))
    interval = interval_of(cell, left_of.relation if left_of else "=", cut=True)
    if printed_as == "capped" and (
        (cell.digits == 1 and cell.exponent <= -3) or cell.exponent <= _PLACE_OF_EPSILON
    ):
        return interval._replace(low=min(interval.low, fmpq(0)))
    return interval


def _is_round(cell: Printed) -> bool:
    """1.2, 0.02 and 0.75 were chosen as they stand, but 0.67 may be 2/3."""
    is_short = cell.exponent >= -1 or abs(cell.digits) < 10
    return is_short or (cell.exponent == -2 and cell.digits % 5 == 0)
