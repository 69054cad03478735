"""Tests a paper's equations against its model, and its conclusions against both."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from cascadelib.audit.binding import bind
from cascadelib.audit.calculation import Calculation, as_floats
from cascadelib.audit.names import canonical
from cascadelib.audit.paper_file import Claim, Equation, Paper, Statement
from cascadelib.audit.papers import request_for
from cascadelib.audit.reading import Table
from cascadelib.audit.results import Basis
from cascadelib.errors import InputError

STEPS = 41
# A change smaller than the integration's accuracy is no change.
NOISE = 2e-9


class Contrast(NamedTuple):
    """Two values of one probability that ought to agree, or to be in the other order."""

    quantity: str
    place: str
    labels: tuple[str, str]
    values: tuple[float, float]


class Outcome(NamedTuple):
    holds: bool
    contrast: Contrast


@dataclass(frozen=True)
class Check:
    """A statement, and how it fares against the formula, the model or both."""

    statement: Statement
    tested: str
    outcomes: dict[Basis, Outcome]

    @property
    def decisive(self) -> Outcome:
        return self.outcomes.get("model") or self.outcomes["formula"]


def check_equation(paper: Paper, equation: Equation) -> Check:
    lengths = {len(value) for value in equation.at.values() if isinstance(value, list)} or {1}
    if len(lengths) > 1 or 0 in lengths:
        raise InputError(f"{_origin(paper, equation)}: the lists in `at` need one length.")
    size = lengths.pop()
    points = {k: v if isinstance(v, list) else [v] * size for k, v in equation.at.items()}
    name = equation.formulas[-1].partition("=")[0].strip()
    calculation = _calculation(paper, equation, points, [name])
    key, rows = canonical(name), range(size)
    if key not in calculation.targets:
        raise InputError(f"{_origin(paper, equation)}: the model has no {name} to compare with.")
    stated, right = calculation.by_formula(rows)[key], calculation.by_model(rows)[key]
    worst = int(
        np.argmax(abs(_defined(paper, equation, stated) - _defined(paper, equation, right)))
    )
    holds = all(model.overlaps(arb(value)) for value, model in zip(stated, right, strict=True))
    values = float(as_floats(stated)[worst]), float(as_floats(right)[worst])
    contrast = Contrast(name, _place(points, worst), ("as printed", "the model"), values)
    tested = f"{name} against the model at {size} point{'s' * (size > 1)}"
    return Check(equation, tested, {"model": Outcome(holds, contrast)})


def check_claim(paper: Paper, claim: Claim) -> Check:
    path = {
        name: [f"{value:.10g}" for value in np.linspace(first, last, STEPS)]
        for name, (first, last) in claim.vary.items()
    }
    points = {name: [value] * STEPS for name, value in claim.at.items()}
    calculation = _calculation(paper, claim, points | path, claim.columns)
    computed = {"formula": calculation.by_formula, "model": calculation.by_model}
    fixed = _place(points, 0)
    outcomes: dict = {}
    for basis, compute in computed.items():
        columns = compute(range(STEPS))
        found = []
        for name in claim.columns:
            if canonical(name) in columns:
                values = _defined(paper, claim, columns[canonical(name)])
                holds, first, last = _follows(values, claim)
                labels = "at " + _place(path, first), "at " + _place(path, last)
                pair = float(values[first]), float(values[last])
                found.append(Outcome(holds, Contrast(name, fixed, labels, pair)))
        if len(found) == len(claim.columns):
            outcomes[basis] = min(found, key=lambda o: (o.holds, -np.ptp(o.contrast.values)))
    if not outcomes:
        raise InputError(f"{_origin(paper, claim)}: no formula or model gives all its columns.")
    moves = " and ".join(f"{name} goes from {a:g} to {b:g}" for name, (a, b) in claim.vary.items())
    trend = "stays constant" if claim.trend == "constant" else claim.trend
    goal = "" if claim.ends_above is None else f" and ends above {claim.ends_above:g}"
    subject = f"{'each of ' * (len(claim.columns) > 1)}{', '.join(claim.columns)}"
    tested = f"{subject} {trend}{goal} as {moves}" + f", with {fixed}" * bool(fixed)
    return Check(claim, tested, outcomes)


def _follows(values: NDArray, claim: Claim) -> tuple[bool, int, int]:
    """Whether the values follow the trend, and the two steps that show it best."""
    last = len(values) - 1
    noise = NOISE * abs(values).max()
    if claim.trend == "constant":
        low, high = sorted((int(values.argmin()), int(values.argmax())))
        return (True, 0, last) if np.ptp(values) <= noise else (False, low, high)
    if claim.trend == "rises then falls":
        peak = int(values.argmax())
        if peak in (0, last):
            return False, 0, last
        up, down = _rises(values[: peak + 1], noise), _rises(-values[peak:], noise)
        return (down[0], peak + down[1], peak + down[2]) if up[0] else up
    holds, first, second = _rises(values if claim.trend == "rises" else -values, noise)
    reached = claim.ends_above is None or bool(values[-1] > claim.ends_above)
    return holds and reached, first, second


def _rises(values: NDArray, noise: float) -> tuple[bool, int, int]:
    drops = np.maximum.accumulate(values) - values
    if drops.max() > noise:
        trough = int(drops.argmax())
        return False, int(values[:trough].argmax()), trough
    return bool(values[-1] - values[0] > noise), 0, len(values) - 1


def _calculation(
    paper: Paper, statement: Statement, points: Mapping[str, Sequence], results: list[str]
) -> Calculation:
    """Binds the statement to a table of its test points, whose result cells are blank."""
    request = request_for(paper, paper.table(statement.table), statement)
    names = {canonical(name): name for name in (*results, *(f.name for f in request.formulas))}
    rows = tuple((*map(str, row), *[""] * len(names)) for row in zip(*points.values(), strict=True))
    table = Table(
        _origin(paper, statement), (*points, *names.values()), rows or (("",) * len(names),)
    )
    given = set(map(canonical, points))
    constants = {k: v for k, v in request.constants.items() if canonical(k) not in given}
    columns = {k: v for k, v in request.columns.items() if canonical(k) in names}
    return bind(table, replace(request, constants=constants, columns=columns))


def _defined(paper: Paper, statement: Statement, values: list) -> NDArray:
    floats = as_floats(values)
    if not np.isfinite(floats).all():
        reason = values[int(np.isfinite(floats).argmin())]
        raise InputError(f"{_origin(paper, statement)}: a test point has no value ({reason}).")
    return floats


def _origin(paper: Paper, statement: Statement) -> str:
    return f"{paper.id}/paper.toml, {statement.label}"


def _place(points: Mapping[str, Sequence], row: int) -> str:
    return ", ".join(f"{name} = {values[row]}" for name, values in points.items())
