"""Holds every result cell of one table against its formula and its model."""

import re

import numpy as np
from flint import arb

from cascadelib.audit.binding import bind, column_key
from cascadelib.audit.calculation import Calculation, Values
from cascadelib.audit.causes.evidence import Cause, Column
from cascadelib.audit.causes.search import find_causes
from cascadelib.audit.request import Request
from cascadelib.audit.results import Cell, TableAudit
from cascadelib.audit.verdicts import (
    DISAGREEING,
    Verdict,
    accepted_interval,
    is_impossible_probability,
    judge,
)
from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import Number, Undefined, to_float
from cascadelib.formulas.precision import PRECISIONS, precision
from cascadelib.names import canonical
from cascadelib.tables import Table
from cascadelib.tables.printed import Printed, read_column

_FORMULA_IS_NOT_MODEL = Cause("formula differs from model", "the formula differs from the model")
_NO_CAUSE = Cause("", "")
_ON_THE_EDGE = Cause("undecided", "the value is within its error bound of a boundary")
_RELIABILITY_NAME = re.compile(r"R(\d+|\(\d+\)|s)")
_PROBABILITY_NAME = re.compile(r"(R|P|p|Pr)(\w{0,2}|\(.*\))|(?i:prob|reliab|pval).*")
# The accuracy that the integration promises.
_SAME_NUMBER = 1e-9
_MOST_DECIMALS = 100


@precision()
def compare(
    table: Table, request: Request, paper: str | None = None, number: int | str | None = None
) -> TableAudit:
    calculation = bind(table, request)
    printed = read_results(table, request, calculation)
    rows = range(calculation.size)
    by_formula = calculation.by_formula(rows)
    by_model = calculation.by_model(rows)

    columns, model_verdicts = {}, {}
    for key, cells in printed.items():
        if key in by_model:
            model_verdicts[key] = _judge_model(cells, by_model[key], by_formula.get(key))
        if key in by_formula:
            found = by_formula[key], _judge_formula(calculation, key, cells, by_formula[key])
        else:
            found = by_model[key], model_verdicts[key]
        columns[key] = Column(key, calculation.spelling[key], cells, *found)
    notes = [*table.notes, *find_causes(calculation, columns)]

    nothing = [None] * calculation.size
    in_columns = []
    for key, column in columns.items():
        bounded = key in by_model or _is_probability(column)
        formula_verdicts = column.verdicts if key in by_formula else nothing
        in_columns.append([
            Cell(
                paper, number, row + 1, column.header, cell.text,
                _float(formula), _float(model), formula_verdict, model_verdict,
                *_cause(column, row, model, model_verdict),
                accepted_interval(cell), bounded and is_impossible_probability(cell),
            )
            for row, cell, formula, model, formula_verdict, model_verdict in zip(
                rows, column.printed, by_formula.get(key, nothing), by_model.get(key, nothing),
                formula_verdicts, model_verdicts.get(key, nothing), strict=True,
            )
        ])  # fmt: skip
    in_rows = [cell for row in zip(*in_columns, strict=True) for cell in row]

    seen = {*columns, *calculation.parameters}
    unchecked = [header for header in table.headers if canonical(header) not in seen]
    used = request.mentions() | {target.component for target in calculation.targets.values()}
    notes += [f"{n} is set but never used." for n in request.constants if canonical(n) not in used]
    return TableAudit(number, table, calculation, columns, in_rows, unchecked, notes)


def read_results(
    table: Table, request: Request, calculation: Calculation
) -> dict[str, list[Printed]]:
    """The printed cells of each column that has a formula or a meaning in the model."""
    decimals = {}
    for name, places in request.options.decimals.items():
        # The command line passes the number as text.
        if not (re.fullmatch("[0-9]{1,3}", str(places)) and int(places) <= _MOST_DECIMALS):
            raise InputError(
                f"{table.source}, column {name}: decimals must be from 0 to {_MOST_DECIMALS}."
            )
        decimals[column_key(table, name, "the declaration of decimals")] = int(places)
    results = {}
    for index, key in enumerate(map(canonical, table.headers)):
        if key not in calculation.targets and not calculation.formula(key):
            continue
        if index in table.unprinted:
            raise InputError(
                f"{table.source}, column {table.headers[index]}: floats have lost their printed "
                "precision. Pass strings, for instance with pandas.read_csv(path, dtype=str)."
            )
        results[key] = read_column(table, index, decimals=decimals.get(key))
    return results


def _judge_formula(
    calculation: Calculation, key: str, printed: list[Printed], values: Values
) -> list[Verdict]:
    verdicts = list(map(judge, printed, values))
    for bits in PRECISIONS[1:]:
        close = [r for r, v in enumerate(verdicts) if v == "undecided" and type(values[r]) is arb]
        finer = calculation.only(key).by_formula(close, precisions=[bits])[key] if close else []
        with precision(bits):
            for row, value in zip(close, finer, strict=True):
                verdicts[row] = judge(printed[row], value)
    return verdicts


def _judge_model(printed: list[Printed], values: Values, formula: Values | None) -> list[Verdict]:
    verdicts = list(map(judge, printed, values))
    for row, value in enumerate(values if formula else ()):
        # An integral cannot land exactly on a tie. A formula with the same value can.
        if verdicts[row] == "undecided" and formula and _same_number(formula[row], value):
            verdicts[row] = judge(printed[row], formula[row])
    return verdicts


def _same_number(formula: Number | Undefined, model: Number | Undefined) -> bool:
    """Whether a formula's value lies within a model's error bound, and that bound is tight."""
    if isinstance(formula, Undefined) or isinstance(model, Undefined):
        return False
    return bool(model.overlaps(arb(formula)) and model.rad() <= _SAME_NUMBER * abs(model))


def _cause(
    column: Column, row: int, model: Number | Undefined, model_verdict: Verdict | None
) -> tuple[str, str]:
    cause, verdict = column.causes.get(row), column.verdicts[row]
    if cause is None:
        if "undecided" in (verdict, model_verdict):
            value = column.values[row] if verdict == "undecided" else model
            cause = Cause("undecided", str(value)) if type(value) is Undefined else _ON_THE_EDGE
        else:
            cause = _FORMULA_IS_NOT_MODEL if model_verdict in DISAGREEING else _NO_CAUSE
    return cause.text, cause.kind


def _is_probability(column: Column) -> bool:
    """Without a model, only a column that is both named and valued like a probability is one."""
    values = column.floats[~np.isnan(column.floats)]
    outside = int(((values < 0) | (values > 1)).sum())
    if _RELIABILITY_NAME.fullmatch(column.key):  # a wrong formula may itself pass 1
        return 2 * outside < len(values)
    return bool(_PROBABILITY_NAME.fullmatch(column.key)) and not outside


def _float(value: Number | Undefined | None) -> float | None:
    return None if value is None or type(value) is Undefined else to_float(value)
