"""Matches the names in formulas and model to a table's columns and to the given constants."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from flint import fmpq

from cascadelib.audit.calculation import Calculation, Values
from cascadelib.audit.request import Request
from cascadelib.audit.targets import MAX_COMPONENTS, Target, target_of
from cascadelib.audit.verdicts import exact
from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import CONSTANTS, INFINITY, Number, Undefined
from cascadelib.formulas.functions.catalogue import FUNCTION_NAMES, unknown_function
from cascadelib.formulas.tree import Expression, error_at
from cascadelib.names import GREEK, canonical
from cascadelib.suggestions import suggest
from cascadelib.tables import Table
from cascadelib.tables.printed import Printed, read_column

if TYPE_CHECKING:
    from cascadelib.audit.models import Model

MAX_FORMULAS = 500
# A normal table has a row -0.0 beside its row 0.0, and copysign must tell them apart.
_MINUS_ZERO = fmpq(-1, 10**400)


def column_key(table: Table, name: str, role: str) -> str:
    if canonical(name) not in map(canonical, table.headers):
        hint = suggest(name, table.headers, "columns")
        raise InputError(
            f'{table.source} has no column "{name}", which {role} names.{hint}{table.advice}'
        )
    return canonical(name)


def bind(table: Table, request: Request) -> Calculation:
    if not request.formulas and not request.model:
        raise InputError(f"{table.source}: give a formula or a model to check the table against.")
    if len(request.formulas) > MAX_FORMULAS:
        raise InputError(f"{table.source}: more than the limit of {MAX_FORMULAS} formulas.")
    spelling = {canonical(header): header for header in table.headers}
    parameters: dict[str, Values] = {}
    for name, value in request.constants.items():
        if canonical(name) in spelling:
            raise InputError(f'{table.source}: "{name}" is set, but is also a column or set twice.')
        spelling[canonical(name)] = name
        parameters[canonical(name)] = [value] * len(table.rows)

    _check_formulas(table, request, spelling)
    targets = _targets(table, request, request.model, spelling) if request.model else {}
    used = request.mentions().union(*(target.names() for target in targets.values()))
    computed = {formula.key for formula in request.formulas}
    for index, key in enumerate(map(canonical, table.headers)):
        if key in used and key not in computed:
            parameters[key] = _parameter(table, index)
    spelling = {formula.key: formula.name for formula in request.formulas} | spelling
    return Calculation(
        table.source,
        len(table.rows),
        parameters,
        spelling,
        request.formulas,
        request.model,
        targets,
        [table.printed_row(row) for row in range(len(table.rows))] if table.panels else None,
    )


def _parameter(table: Table, index: int) -> Values:
    lacking = Undefined(f"{table.headers[index]} has no value in this row")

    def value(cell: Printed) -> Number | Undefined:
        if cell.kind == "infinite":
            return -INFINITY if cell.negative else INFINITY
        if cell.kind == "number" and cell.negative and not cell.digits:
            return _MINUS_ZERO
        return exact(cell) if cell.kind in ("number", "exact") else lacking

    return [value(cell) for cell in read_column(table, index, unrounded=True)]


def _check_formulas(table: Table, request: Request, spelling: Mapping[str, str]) -> None:
    later = {formula.key for formula in request.formulas}
    known = {key: name for key, name in spelling.items() if key not in later}
    if model := request.model:
        for expression in model.expressions():
            index = {"i": "i"} if expression is model.factors else {}
            _check_names(table, expression, known | index, set())
    used = {key for formula in request.formulas for key in formula.names()}
    for formula in request.formulas:
        if formula.key not in later or formula.key in map(canonical, request.constants):
            raise InputError(
                f'{formula.origin}: "{formula.name}" already has a formula or a value.'
            )
        _check_names(table, formula, known, later)
        if formula.key not in used:  # otherwise it is a step towards a later formula
            column_key(table, formula.name, formula.origin)
        later.remove(formula.key)
        known[formula.key] = formula.name


def _check_names(
    table: Table, expression: Expression, known: Mapping[str, str], later: set[str]
) -> None:
    for node in expression.root.free_names():
        name = expression.spelling(node)
        if node.value in later:
            problem = f'"{name}" is used before its formula. Give that formula first.'
        elif node.value in known or node.value in CONSTANTS:
            continue
        elif name in FUNCTION_NAMES and canonical(name).lower() not in GREEK:
            problem = f"a function needs brackets, as in {name}(x)."
        elif expression.text[node.end : node.end + 1] == "(" and len(name) > 1:
            problem = unknown_function(name)
        else:
            problem = (
                f'"{name}" is neither a column of {table.source} nor a constant that is set.'
                + suggest(name, known.values(), "known names")
                + table.advice
            )
        raise error_at(expression.origin, expression.text, node.start, problem)


def _targets(
    table: Table, request: Request, model: "Model", spelling: Mapping[str, str]
) -> dict[str, Target]:
    inputs = set(spelling) - {formula.key for formula in request.formulas}
    model_names = {key for e in model.expressions() for key in e.names()}
    found = {
        key: target
        for key in map(canonical, table.headers)
        if key not in model_names and (target := target_of(key, inputs))
    }
    for header, meaning in request.options.columns.items():
        target = target_of(canonical(meaning), inputs)
        if not target:
            raise InputError(
                f'{table.source}, column {header}: "{meaning}" is neither R(j) nor R_j nor R(s,n), '
                "nor 1- before one of them. Each index is a parameter or a number from 1 to "
                f"{MAX_COMPONENTS:,}."
            )
        found[column_key(table, header, "the mapping of columns")] = target
    for key, (_, s, n, _) in found.items():
        if isinstance(s, int) and isinstance(n, int) and s > n:
            raise InputError(
                f"{table.source}, column {spelling[key]}: no system is {s} out of {n}. If the "
                f"larger number comes first, give --column '{spelling[key]}=R({n},{s})'."
            )
    if not found:
        raise InputError(
            f"{table.source}: no column is named R(j) or R_j or R(s,n), so the model has nothing "
            "to check. Say what a column holds, as in "
            f"--column '{table.headers[-1]}=R(1)'.{table.advice}"
        )
    return found
