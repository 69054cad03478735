"""Holds every result cell of one table against its formula and its model."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

import numpy as np
from flint import arb

from cascadelib.audit.binding import (
    bind,
    idle_options,
    notes_on_cells,
    read_parameters,
    read_results,
    rounded_parameters,
)
from cascadelib.audit.calculation import Calculation, Values
from cascadelib.audit.causes import find_causes
from cascadelib.audit.causes.evidence import Cause, Column
from cascadelib.audit.repeated_rows import find_repeats, rows_of_another_quantity
from cascadelib.audit.request import Request
from cascadelib.audit.results import Basis, Cell, TableAudit, naming_columns
from cascadelib.audit.rounding import Range, Rounded, ranges
from cascadelib.audit.verdicts import (
    DISAGREEING,
    Verdict,
    accepted_interval,
    is_impossible_probability,
    judge,
    judge_by_reach,
)
from cascadelib.formulas.arithmetic import Number, Undefined, precision, to_float
from cascadelib.formulas.tree import Relation
from cascadelib.limits import RTOL
from cascadelib.names import canonical
from cascadelib.progress import with_progress
from cascadelib.tables import Table
from cascadelib.tables.printed import Printed

_FORMULA_IS_NOT_MODEL = Cause("formula differs from model", "the formula differs from the model")
_NO_CAUSE = Cause("", "")
_ON_THE_EDGE = Cause("undecided", "the value is within its error bound of a boundary")
_INFINITE = Cause("undecided", "a printed ∞ is not judged")
_SAME_PARAMETERS = Undefined("other rows have these parameters: this may be another quantity")
_RELIABILITY_NAME = re.compile(r"R([\d,]+|\([\d,]+\)|s)")
_PROBABILITY_NAME = re.compile(r"(R|P|p|Pr)(\w{0,2}|\(.*\))|(?i:prob|reliab|pval).*")
_BY_SEVERITY = ("missing", "match", "undecided", "truncated", "mismatch")
_BEYOND_BOUND = {
    ">=": Cause("bound", "below its lower bound"),
    "<=": Cause("bound", "above its upper bound"),
}


class _Judgement(NamedTuple):
    """A cell against its formula or against its model."""

    value: Number | Undefined
    verdict: Verdict
    relation: Relation = "="
    # What the rounded parameters allow, if the cell does not match without them.
    allowed: Range | None = None


@precision()
def compare(
    table: Table, request: Request, paper: str | None = None, number: int | str | None = None
) -> TableAudit:
    request = request.knowing(table.headers)
    calculation = bind(table, request)
    printed, labels = read_results(table, request, calculation), read_parameters(table, calculation)
    rounded = rounded_parameters(table, request, calculation, labels)
    rows = range(calculation.size)
    values: dict[Basis, dict[str, Values]] = {
        "formula": calculation.by_formula(rows),
        "model": calculation.by_model(rows),
    }

    keys = list(map(canonical, table.headers))
    repeats = find_repeats(table, labels, printed)
    columns, judgements = {}, {}
    for key, cells in printed.items():
        judgements[key] = _judge_column(calculation, key, cells, values, rounded)
        basis, first = next(iter(judgements[key].items()))
        if not calculation.inequalities(key):  # a bound may hold for any number of values
            for row in rows_of_another_quantity(repeats, [j.verdict for j in first]):
                for against in judgements[key].values():
                    against[row] = _Judgement(_SAME_PARAMETERS, "undecided")
        values[basis][key], verdicts = [j.value for j in first], [j.verdict for j in first]
        places = [table.origin(row, keys.index(key)) for row in rows]
        header = calculation.spelling[key]
        columns[key] = Column(key, header, cells, values[basis][key], verdicts, places)
    notes = [*table.notes, *notes_on_cells(table, {*printed, *labels}, printed)]
    # A bound does not say what the right value is, so no mistake can be traced from it.
    with_values = {key: c for key, c in columns.items() if not calculation.inequalities(key)}
    notes += find_causes(calculation, with_values, table, labels, rounded)

    bounds = [column for key, column in columns.items() if key not in with_values]
    if not rounded and any(column.rows(*DISAGREEING) for column in bounds):
        notes.append("A bound's numbers were taken as exact. For a rounded one, give --rounded.")

    used = request.mentions().union(*(target.names() for target in calculation.targets.values()))
    notes += [f"{n} is set but never used." for n in request.constants if canonical(n) not in used]
    if paper is None:  # a paper's options serve all its tables
        notes += idle_options(table, request, calculation, printed)
        every = (j for bases in judgements.values() for each in bases.values() for j in each)
        if rounded and not any(judgement.allowed for judgement in every):
            notes.append("--rounded had no effect: no cell needs it.")
    in_use = {*columns, *labels, *map(canonical, naming_columns(table))}
    unchecked = [header for header in table.headers if canonical(header) not in in_use]
    part = TableAudit(number, table, calculation, columns, values, {}, unchecked, notes)
    return replace(
        part, by_column={key: list(_cells(part, key, judgements[key], paper)) for key in columns}
    )


def _judge_column(
    calculation: Calculation,
    key: str,
    printed: list[Printed],
    values: dict[Basis, dict[str, Values]],
    rounded: Rounded,
) -> dict[Basis, list[_Judgement]]:
    """Against the formula, if there is one, and then against the model."""
    judgements: dict[Basis, list[_Judgement]] = {}
    equation, by_formula = calculation.formula(key), values["formula"]
    if formulas := [equation] if equation else calculation.inequalities(key):
        parts = map(calculation.only, (formula.key for formula in formulas))
        each = [_judge_formula(part, printed, by_formula, rounded) for part in parts]
        # Of several bounds, a cell is held against the one that it keeps least well.
        judgements["formula"] = [
            max(row, key=lambda judgement: _BY_SEVERITY.index(judgement.verdict))
            for row in zip(*each, strict=True)
        ]
    if by_model := values["model"].get(key):
        judged = list(map(_judge_model, printed, by_model, by_formula.get(key, repeat(None))))
        part = replace(calculation, formulas=()).only(key)
        judgements["model"] = _allowing_for_rounding(judged, printed, part, rounded)
    return judgements


def _judge_formula(
    part: Calculation, printed: list[Printed], by_formula: dict[str, Values], rounded: Rounded
) -> list[_Judgement]:
    """Against the last formula of the calculation."""
    formula = part.formulas[-1]
    values, relations = by_formula[formula.key], repeat(formula.relation)
    verdicts = list(map(judge, printed, values, relations))
    for bits in part.precisions[1:]:
        close = [r for r, v in enumerate(verdicts) if v == "undecided" and type(values[r]) is arb]
        finer = part.by_formula(close, precisions=[bits])[formula.key] if close else []
        with precision(bits):
            for row, value in zip(close, finer, strict=True):
                verdicts[row] = judge(printed[row], value, formula.relation)
    judged = list(map(_Judgement, values, verdicts, relations))
    return _allowing_for_rounding(judged, printed, part, rounded)


def _judge_model(printed: Printed, value: Number, formula: Number | None) -> _Judgement:
    verdict = judge(printed, value)
    # An integral cannot land exactly on a tie. A formula with the same value can.
    if verdict == "undecided" and formula is not None and _same_number(formula, value):
        verdict = judge(printed, formula)
    return _Judgement(value, verdict)


def _allowing_for_rounding(
    judged: list[_Judgement], printed: list[Printed], part: Calculation, rounded: Rounded
) -> list[_Judgement]:
    if not rounded.keys() & part.parameters.keys():
        return judged
    rows = [
        row
        for row, (value, verdict, *_) in enumerate(judged)
        if verdict not in ("match", "missing")
        and printed[row].kind != "infinite"
        and not isinstance(value, Undefined)
    ]
    found = ranges(part, rounded, rows)
    for row, allowed in with_progress(found.items(), "Allowing for rounding in row", len(found)):
        verdict = judge_by_reach(printed[row], allowed.reaches, judged[row].relation)
        judged[row] = judged[row]._replace(verdict=verdict, allowed=allowed)
    return judged


def _cells(
    part: TableAudit, key: str, judgements: dict[Basis, list[_Judgement]], paper: str | None
) -> Iterator[Cell]:
    column, table = part.columns[key], part.table
    has_equation = part.calculation.formula(key) is not None
    is_probability = "model" in judgements or (has_equation and _is_probability(column))
    for row, (printed, place) in enumerate(zip(column.printed, column.places, strict=True)):
        of_cell = {basis: each[row] for basis, each in judgements.items()}
        formula, model = of_cell.get("formula"), of_cell.get("model")
        cause = _cause(printed, column.causes.get(row), list(of_cell.values()))
        yield Cell(
            paper=paper,
            table=part.number,
            row=place.row + 1 if place else table.printed_row(row),
            column=table.label(place) if place else column.header,
            printed=printed.text,
            formula=_float(formula.value) if formula else None,
            model=_float(model.value) if model else None,
            formula_verdict=formula.verdict if formula else None,
            model_verdict=model.verdict if model else None,
            cause=cause.text,
            cause_kind=cause.kind,
            accepted=accepted_interval(printed, formula.relation if formula else "="),
            impossible=is_probability and is_impossible_probability(printed),
            parameters=part.parameters_of(row),
        )


def _same_number(formula: Number | Undefined, model: Number | Undefined) -> bool:
    """Whether a formula's value lies within a model's error bound, and that bound is tight."""
    if isinstance(formula, Undefined) or isinstance(model, Undefined):
        return False
    return bool(model.overlaps(arb(formula)) and model.rad() <= RTOL * abs(model))


def _cause(printed: Printed, found: Cause | None, judgements: list[_Judgement]) -> Cause:
    """`found` is what the search found, which was for the first judgement."""
    first = judgements[0]
    if printed.kind == "infinite":
        return _INFINITE
    if first.verdict in DISAGREEING:
        cause = found or _BEYOND_BOUND[first.relation]
        if first.verdict == "mismatch" and first.allowed:
            reach = f"the rounded parameters allow {first.allowed.text(printed)}"
            return cause._replace(text=f"{cause.text}; {reach}")
        return cause
    for value, verdict, _, allowed in judgements:
        if verdict == "undecided" and allowed:
            reach = f"the rounded parameters were found to give {allowed.text(printed)}"
            return Cause("undecided", f"{reach}, but this number could not be ruled out")
        if verdict == "undecided":
            return Cause("undecided", str(value)) if isinstance(value, Undefined) else _ON_THE_EDGE
    return _FORMULA_IS_NOT_MODEL if judgements[-1].verdict in DISAGREEING else _NO_CAUSE


def _is_probability(column: Column) -> bool:
    """Without a model, only a column that is both named and valued like a probability is one."""
    if "%" in column.header:
        return False
    values = column.floats[~np.isnan(column.floats)]
    outside = int(((values < 0) | (values > 1)).sum())
    if _RELIABILITY_NAME.fullmatch(column.key):  # a wrong formula may itself pass 1
        return 2 * outside < len(values)
    return bool(_PROBABILITY_NAME.fullmatch(column.key)) and not outside


def _float(value: Number | Undefined) -> float | None:
    return None if isinstance(value, Undefined) else to_float(value)
