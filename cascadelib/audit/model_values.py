"""Runs a model over the rows of a table, and picks out what each column stands for."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from cascadelib.audit.targets import MAX_COMPONENTS, Index, Target
from cascadelib.formulas.arithmetic import Number, Undefined, whole
from cascadelib.formulas.tree import Expression

if TYPE_CHECKING:
    from cascadelib.audit.models import Model

_NO_SUCH_SYSTEM = Undefined("this row's numbers of components make no system")
_NO_DIGIT = Undefined("no digit of the model's value can be trusted here")
# Stands for the size of an s-out-of-n system where a column is about a cascade or a standby.
_IN_TURN = -1


def model_values(
    model: "Model",
    targets: Mapping[str, Target],
    inputs: Mapping[str, list[Number]],
    size: int,
    floats: Callable[[Expression, int | None], NDArray],
) -> dict[str, list[Number]]:
    """`floats` gives an expression's value in each of the `size` rows, for component i if any."""
    floats = cache(floats)

    def lookup(rows: Any, expression: Expression, i: int | None) -> NDArray:
        return floats(expression, i)[rows]

    def counts(index: Index) -> list[int]:
        return list(map(_count, inputs[index])) if isinstance(index, str) else [index] * size

    # For each system, the cells that ask about it: their row, column and component.
    asked: dict[int, list[tuple[int, str, int]]] = defaultdict(list)
    for key, target in targets.items():
        sizes = [_IN_TURN] * size if target.out_of is None else counts(target.out_of)
        for row, (j, n) in enumerate(zip(counts(target.component), sizes, strict=True)):
            if j and (n == _IN_TURN or j <= n):
                asked[n].append((row, key, j))
    longest = max((j for _, _, j in asked.get(_IN_TURN, ())), default=0)
    faults = model.faults(lookup, longest, size)

    results: dict[str, list[Number]] = {
        key: [fault or _NO_SUCH_SYSTEM for fault in faults] for key in targets
    }
    for n, cells in asked.items():
        cells = [cell for cell in cells if not faults[cell[0]]]
        if not cells:
            continue
        rows, places = np.unique([row for row, _, _ in cells], return_inverse=True)
        of_rows = partial(lookup, rows)
        system = model.in_turn(of_rows, longest) if n == _IN_TURN else model.at_once(of_rows, n)
        chosen = {key: _quantity(system, targets[key]) for key in {key for _, key, _ in cells}}
        for place, (row, key, j) in zip(places.tolist(), cells, strict=True):
            value, error = (float(part[place, j - 1]) for part in chosen[key])
            # Each of the terms that were added up may have rounded the sum.
            error += max(j, n) * math.ulp(value)
            results[key][row] = arb(value, error) if math.isfinite(value + error) else _NO_DIGIT
    return results


def _quantity(system: Any, target: Target) -> tuple[NDArray, NDArray]:
    """The values and their errors, by row and component."""
    if target.failure and (target.cumulative or target.component == 1):
        return system.failure, system.failure_error
    if target.failure:
        return 1 - system.marginal, system.error
    if target.out_of is not None:
        return system.system, system.error
    if target.cumulative:
        return system.system, system.error.cumsum(axis=-1)
    return system.marginal, system.error


def _count(value: Number | Undefined) -> int:
    """A number of components, or 0 if the value is not one."""
    n = whole(value) or 0
    return n if 1 <= n <= MAX_COMPONENTS else 0
