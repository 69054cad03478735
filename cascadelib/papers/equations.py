"""Tests a line of a paper's working against the model that the paper states."""

from dataclasses import dataclass

from flint import arb

from cascadelib.audit.calculation import as_floats
from cascadelib.errors import InputError
from cascadelib.formulas.precision import precision
from cascadelib.papers.paper_file import Equation, Paper
from cascadelib.papers.points import Point, described, values_at


@dataclass(frozen=True)
class EquationCheck:
    """How a line fares. The two values are ours, from the point where they are furthest apart."""

    equation: Equation
    agrees: bool
    agrees_on_second_reading: bool
    quantity: str
    point: str
    by_line: float
    by_model: float


@precision()
def check_equation(paper: Paper, equation: Equation) -> EquationCheck:
    points = _points(paper, equation)
    quantity = equation.formulas[-1].partition("=")[0].strip()
    values = values_at(paper, equation, points, [quantity])[quantity]
    if "model" not in values:
        raise InputError(f"{paper.origin(equation)}: the model has no {quantity} to compare with.")
    agrees = {
        source: all(arb(a).overlaps(arb(b)) for a, b in zip(values["formula"], other, strict=True))
        for source, other in values.items()
    }
    by_line, by_model = as_floats(values["formula"]), as_floats(values["model"])
    worst = int(abs(by_line - by_model).argmax())
    return EquationCheck(
        equation,
        agrees["model"],
        agrees.get("second", False),
        quantity,
        described(points[worst]),
        float(by_line[worst]),
        float(by_model[worst]),
    )


def _points(paper: Paper, equation: Equation) -> list[Point]:
    lengths = {len(value) for value in equation.at.values() if isinstance(value, list)} or {1}
    if len(lengths) > 1 or 0 in lengths:
        raise InputError(f"{paper.origin(equation)}: the lists in `at` need one length.")
    return [
        {name: v[index] if isinstance(v, list) else v for name, v in equation.at.items()}
        for index in range(lengths.pop())
    ]
