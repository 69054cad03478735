"""The value of an expression that has no names."""

from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import CONSTANTS, Number, TooLarge, Undefined
from cascadelib.formulas.evaluation import Evaluator
from cascadelib.formulas.parser import parse_expression
from cascadelib.formulas.precision import PRECISIONS, precision
from cascadelib.formulas.tree import error_at


def constant(value: str | float, origin: str) -> Number:
    """The exact value of a number, or of an expression such as 1/3."""
    expression = parse_expression(str(value), origin)
    for node in expression.root.free_names():
        if node.value not in CONSTANTS:
            raise error_at(origin, expression.text, node.start, "expected a number here.")
    try:
        with precision(PRECISIONS[1]):
            outcome = Evaluator({}).outcome(expression.root)
    except TooLarge as excess:
        raise InputError(f"{origin}: {excess}.") from None
    if isinstance(outcome, Undefined):
        raise InputError(f"{origin}: {outcome}.")
    return outcome
