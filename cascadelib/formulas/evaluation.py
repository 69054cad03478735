"""The value of an expression tree, at the precision in force."""

from flint import fmpq

from cascadelib.formulas.arithmetic import (
    CONSTANTS,
    FUNCTIONS,
    Number,
    TooLarge,
    Undefined,
    checked,
    divide,
    power,
    whole,
)
from cascadelib.formulas.tree import Node

MAX_TERMS = 100_000

# A name may stand for the reason that it has no value.
Scope = dict[str, Number | Undefined]


class Evaluator:
    """Evaluates trees against one row's names, counting the terms of sums and products."""

    __slots__ = ("scope", "terms")

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.terms = 0

    def outcome(self, root: Node) -> Number | Undefined:
        try:
            return checked(self._value(root))
        except Undefined as reason:
            return reason.with_traceback(None)

    def _value(self, node: Node) -> Number:
        op, args = node.op, node.args
        if op == "name":
            value = self.scope.get(node.value)
            if value is None:
                return CONSTANTS[node.value]()
            if type(value) is Undefined:
                raise value
            return value
        if op == "number":
            return node.value
        if op == "brackets":
            return self._value(args[0])
        if op == "+":
            return self._value(args[0]) + self._value(args[1])
        if op == "*":
            return self._value(args[0]) * self._value(args[1])
        if op == "-":
            return self._value(args[0]) - self._value(args[1])
        if op == "/":
            return divide(self._value(args[0]), self._value(args[1]))
        if op == "negate":
            return -self._value(args[0])
        if op == "^":
            return power(checked(self._value(args[0])), checked(self._value(args[1])))
        if op == "call":
            values = [checked(self._value(arg)) for arg in args]
            return checked(FUNCTIONS[node.value, len(values)](*values))
        return self._loop(node)

    def _loop(self, node: Node) -> Number:
        body, *bounds = node.args
        first, last = (whole(checked(self._value(bound))) for bound in bounds)
        if first is None or last is None:
            raise Undefined(f"the bounds of a {node.op} are not whole numbers")
        self.terms += max(0, last - first + 1)
        if self.terms > MAX_TERMS:
            raise TooLarge(f"sums and products are past the limit of {MAX_TERMS:,} terms a row")
        outer = self.scope
        self.scope = dict(outer)
        total = fmpq(0 if node.op == "sum" else 1)
        try:
            for index in range(first, last + 1):
                self.scope[node.value] = fmpq(index)
                term = self._value(body)
                total = checked(total + term if node.op == "sum" else total * term)
        finally:
            self.scope = outer
        return total
