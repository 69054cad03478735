"""Keeps a search to seconds, by a count of operations that is the same on every machine."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from cascadelib.audit.calculation import Calculation
from cascadelib.formulas.arithmetic import INFINITE_NAMES
from cascadelib.formulas.evaluation import MAX_TERMS, Evaluator
from cascadelib.formulas.tree import Node

T = TypeVar("T")

BUDGET = 4_000_000
# What these take, as measured against an addition.
_MODEL, _QUANTILE, _TAIL = 3_000, 1_000, 50
_BY_FORMULA = {"cdf": 15_000, "sf": 15_000, "pdf": 150_000}
# A trial may use this many times the terms of the right formula. Past that it is diverging.
_MORE_TERMS, _FEWEST_TERMS = 3, 500


def cost(part: Calculation, row: int) -> int:
    """The operations in one evaluation."""
    size = sum(_weight(node) for formula in part.formulas for node in formula.root.walk())
    if not size and part.model:
        return _MODEL + sum(_BY_FORMULA[kind] for kind in part.model.formula_kinds())
    return min(size * (1 + _terms(part, row)), BUDGET)


def for_trials(part: Calculation, rows: Sequence[int]) -> Calculation:
    usual = max(_terms(part, row) for row in spread(rows, 3))
    nodes = (node for formula in part.formulas for node in formula.root.walk())
    is_open_ended = any(
        node.op == "integral" or (node.op == "name" and node.value in INFINITE_NAMES)
        for node in nodes
    )
    most = _MORE_TERMS * usual + _FEWEST_TERMS if is_open_ended else MAX_TERMS
    return replace(part, lenient=True, most_terms=min(most, MAX_TERMS))


def spread(items: Sequence[T], most: int) -> list[T]:
    return [items[at] for at in np.unique(np.linspace(0, len(items) - 1, most).astype(int))]


def _terms(part: Calculation, row: int) -> int:
    evaluator = Evaluator({key: values[row] for key, values in part.parameters.items()})
    for formula in part.formulas:
        evaluator.scope[formula.key] = evaluator.outcome(formula.root)
    return evaluator.terms


def _weight(node: Node) -> int:
    if node.op != "call" or "." not in node.value:
        return 1
    return _QUANTILE if node.value.endswith(("ppf", "isf")) else _TAIL
