"""Reads an expression by the usual rules of precedence, with multiplication optional."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

from flint import fmpq

from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import FUNCTIONS
from cascadelib.formulas.tokens import Token, tokenize
from cascadelib.formulas.tree import LOOPS, Expression, Formula, Node, error_at
from cascadelib.names import canonical

MAX_NESTING = 50
MAX_CHAIN = 300
MAX_LITERAL_EXPONENT = 1_000

T = TypeVar("T")

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_STARTS_FACTOR = {"name", "quoted", "√", *_CLOSING}
_SPELLINGS = {
    "log": ("ln",),
    "gamma": ("Gamma", "Γ"),
    "beta": ("Beta",),
    "binomial": ("choose", "comb", "binom"),
    "Phi": ("Φ", "normcdf", "norm_cdf", "normal_cdf", "norm.cdf", "pnorm", "ncdf", "ndtr"),
    "atan": ("arctan",),
    "asin": ("arcsin",),
    "acos": ("arccos",),
    "sum": ("Σ", "∑"),
    "product": ("prod", "Prod", "Π", "∏"),
}
FUNCTION_NAMES = {
    spelling: name
    for name in (*(name for name, _ in FUNCTIONS), *LOOPS)
    for spelling in (name, name.capitalize(), name.upper(), *_SPELLINGS.get(name, ()))
}


def parse_formula(text: str, origin: str) -> Formula:
    """Read ``name = expression``. The name is any header, however it is spelt."""
    name, equals, _ = text.partition("=")
    bare = name.strip().strip('`"')
    if not equals or not bare or name.count("(") != name.count(")"):
        raise error_at(origin, text, 0, "start with the column's name, as in 'R = a/(a + b)'.")
    parser = Parser(text, origin, len(name) + 1)
    return Formula(parser.to_end(parser.expression), text, origin, bare, canonical(bare))


def parse_expression(text: str, origin: str) -> Expression:
    parser = Parser(text, origin)
    return Expression(parser.to_end(parser.expression), text, origin)


class Parser:
    """Recursive descent: each method reads one level of precedence."""

    def __init__(self, text: str, origin: str, position: int = 0) -> None:
        self.text, self.origin = text, origin
        self._tokens = tokenize(text, origin, position)
        self._position = 0
        self._nesting = 0

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._position + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        token = self.peek()
        self._position += 1
        return token

    def accept(self, kind: str) -> bool:
        found = self.peek().kind == kind
        self._position += found
        return found

    def expect(self, kind: str, what: str = "") -> Token:
        if self.peek().kind != kind:
            raise self.error(f"expected {what or repr(kind)} here.")
        return self.take()

    def error(self, problem: str, at: Token | None = None) -> InputError:
        return error_at(self.origin, self.text, (at or self.peek()).start, problem)

    def to_end(self, read: Callable[[], T]) -> T:
        result = read()
        if self.peek().kind == ",":
            raise self.error("a comma cannot stand here. Write decimals with a point.")
        if self.peek().kind in _CLOSING.values():
            raise self.error("this bracket was never opened.")
        self.expect("end", "an operator")
        return result

    def listed(self, read: Callable[[], T]) -> list[T]:
        items = [read()]
        while self.accept(","):
            items.append(read())
        return items

    def nested(self, read: Callable[[], T]) -> T:
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            raise self.error(f"the nesting is past the limit of {MAX_NESTING} levels deep.")
        result = read()
        self._nesting -= 1
        return result

    def expression(self) -> Node:
        first = self.peek()
        node = self._term()
        while self.peek().kind in ("+", "-"):
            node = _join(self.take().kind, node, self._term())
        level, depth = [node], 0
        while level := [arg for parent in level for arg in parent.args]:
            depth += 1
        if depth > MAX_CHAIN:
            raise self.error(f"this is past the limit of {MAX_CHAIN} operations in a chain.", first)
        return node

    def _term(self) -> Node:
        node, op = self._signed(), "*"
        while True:
            if self.peek().kind in ("*", "/"):
                op = self.take().kind
            elif self.peek().kind not in _STARTS_FACTOR:
                return node
            elif op == "/":
                raise self.error(
                    "this factor could be above the line or below it. "
                    "Put the whole denominator in brackets, or write * here."
                )
            node = _join(op, node, self._signed())

    def _signed(self) -> Node:
        if self.peek().kind not in ("+", "-"):
            return self._power()
        sign = self.take()
        operand = self.nested(self._signed)
        op = "negate" if sign.kind == "-" else "brackets"
        return Node(op, sign.start, operand.end, (operand,))

    def _power(self) -> Node:
        node = self._atom()
        if self.peek().kind == "!":
            node = Node("call", node.start, self.take().end, (node,), "factorial")
            if self.peek().kind == "!":
                raise self.error("the double factorial is not supported; (n!)! needs brackets.")
        if self.peek().kind == "superscript":
            return _join("^", node, self._number(self.take()))
        if self.accept("^"):
            exponent = self.nested(self._signed)
            # a^2b is a²b to everyone, but e^2x and a^-2b are read both ways.
            doubtful = exponent.op == "negate" or (node.value == "e" and exponent.op != "brackets")
            if doubtful and self.peek().kind in _STARTS_FACTOR:
                raise self.error(
                    "this factor could be part of the exponent or not. "
                    "Put the whole exponent in brackets, or write * here."
                )
            return _join("^", node, exponent)
        return node

    def _atom(self) -> Node:
        token = self.take()
        if token.kind == "number":
            return self._number(token)
        if token.kind in _CLOSING:
            inner = self.nested(self.expression)
            return Node("brackets", token.start, self.expect(_CLOSING[token.kind]).end, (inner,))
        if token.kind == "√":
            operand = self.nested(self._atom)
            return Node("call", token.start, operand.end, (operand,), "sqrt")
        if token.kind not in ("name", "quoted"):
            raise self.error("expected a number, a name or an opening bracket here.", token)
        if token.kind == "name" and self.peek().kind in _CLOSING:
            if token.text in FUNCTION_NAMES:
                return self.nested(lambda: self._call(token))
            index = self.peek(1)
            if (self.peek().kind, self.peek(2).kind) == ("(", ")") and index.text.isdigit():
                self._position += 2
                key = canonical(f"{token.text}({index.text})")
                return Node("name", token.start, self.take().end, value=key)
        return Node("name", token.start, token.end, value=canonical(token.text))

    def _number(self, token: Token) -> Node:
        digits, *exponent = re.split("[eE]", token.text)
        if len(token.text) > 400 or (exponent and abs(int(exponent[0])) > MAX_LITERAL_EXPONENT):
            raise self.error(
                f"a number is past the limit of 400 digits and 1e±{MAX_LITERAL_EXPONENT}.", token
            )
        value = Fraction(digits) * Fraction(10) ** int(exponent[0] if exponent else 0)
        return Node("number", token.start, token.end, value=fmpq(*value.as_integer_ratio()))

    def _call(self, name: Token) -> Node:
        function, closing = FUNCTION_NAMES[name.text], _CLOSING[self.take().kind]
        if function in LOOPS:
            index, args = self._loop(name)
            return Node(function, name.start, self.expect(closing).end, args, index)
        args = tuple(self.listed(self.expression))
        end = self.expect(closing).end
        if (function, len(args)) not in FUNCTIONS:
            counts = " or ".join(str(count) for known, count in FUNCTIONS if known == function)
            raise self.error(
                f"the function {name.text} takes {counts} argument(s), not {len(args)}. "
                f"To multiply by a column of that name, write {name.text}*(...).",
                name,
            )
        return Node("call", name.start, end, args, function)

    def _loop(self, name: Token) -> tuple[str, tuple[Node, ...]]:
        """The index, body and bounds, from any of the usual orders of writing them."""
        parts = [part for group in self.listed(self._loop_argument) for part in group]
        if len(parts) == 4:
            # The index is a bare name that the body uses, and comes just before its bounds.
            for body, index, first, last in (parts, [parts[3], *parts[:3]]):
                if index.op == "name" and index.value in {n.value for n in body.free_names()}:
                    return index.value, (body, first, last)
            if parts[1].op == "name" and parts[0].op != "name":
                return parts[1].value, (parts[0], parts[2], parts[3])
        raise self.error(f"write it as {name.text}(term in i, i = 1..n).", name)

    def _loop_argument(self) -> list[Node]:
        if self.peek(1).kind == "=":
            index = self._atom()
            self.take()
            first = self.expression()
            if not self.accept(".."):
                self.expect(",", "'..' and the upper bound")
            return [index, first, self.expression()]
        if (self.peek().kind, self.peek(2).kind) == ("(", ","):
            self.take()
            parts = self.listed(self.expression)
            self.expect(")")
            return parts
        return [self.expression()]


def _join(op: str, left: Node, right: Node) -> Node:
    return Node(op, left.start, right.end, (left, right))
