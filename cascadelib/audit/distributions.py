"""Distributions written as text, whose arguments take a value in each row of a table."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from cascadelib import reliability
from cascadelib.formulas.arithmetic import CONSTANTS, INFINITE_NAMES
from cascadelib.formulas.functions.catalogue import FUNCTION_NAMES
from cascadelib.formulas.parser import Parser
from cascadelib.formulas.reading import read_expression
from cascadelib.formulas.tree import Expression
from cascadelib.names import GREEK
from cascadelib.suggestions import suggest

Array = NDArray[np.float64]
Rows = NDArray[np.bool_]
# The value of an expression in each row, given the component's number i where it has one.
Lookup = Callable[[Expression, int | None], Array]

FAMILIES: dict[str, Any] = {
    **{name: it for name, it in vars(stats).items() if isinstance(it, stats.rv_continuous)},
    "lindley": reliability.lindley,
    "generalized_exponential": reliability.generalized_exponential,
}


_KINDS = ("cdf", "pdf", "sf")
_IN_LATEX = re.compile(rf"\s*({'|'.join(_KINDS)})\((.*\\.*)((?:,[^,]*){{3}})\)\s*", re.DOTALL)
# Weights that are typed as decimals add up to 1 only within rounding.
_SUM_OF_WEIGHTS = 1e-12


@dataclass(frozen=True)
class Fixed:
    """A plain number in place of a distribution."""

    value: Expression

    def expressions(self) -> Iterator[Expression]:
        yield self.value

    def usable(self, lookup: Lookup) -> Rows:
        """Which rows have parameters that it can take."""
        return np.isfinite(self.build(lookup))

    def build(self, lookup: Lookup) -> Any:
        """The distribution over rows that are all usable."""
        return lookup(self.value, None)


@dataclass(frozen=True)
class Family:
    """A scipy.stats distribution with an expression for each argument."""

    name: str
    arguments: dict[str, Expression]

    def expressions(self) -> Iterator[Expression]:
        yield from self.arguments.values()

    def usable(self, lookup: Lookup) -> Rows:
        usable = ~np.isnan(self.build(lookup).support()[0])
        for argument in self.arguments.values():
            usable = usable & np.isfinite(lookup(argument, None))
        return usable

    def build(self, lookup: Lookup) -> Any:
        values = {name: lookup(argument, None) for name, argument in self.arguments.items()}
        return FAMILIES[self.name](**values)


@dataclass(frozen=True)
class ByFormula:
    """A cdf, a pdf or an sf in `variable`. An infinite end of its support is a float."""

    kind: str
    formula: Expression
    variable: str
    support: tuple[Expression | float, Expression | float]

    @cached_property
    def _parameters(self) -> dict[str, Expression]:
        names = self.formula.root.free_names(frozenset([self.variable, *INFINITE_NAMES]))
        return {node.value: replace(self.formula, root=node) for node in names}

    def expressions(self) -> Iterator[Expression]:
        yield from self._parameters.values()
        yield from (end for end in self.support if isinstance(end, Expression))

    def usable(self, lookup: Lookup) -> Rows:
        usable = np.less(*self._ends(lookup))
        for parameter in self._parameters.values():
            usable = usable & np.isfinite(lookup(parameter, None))
        return usable

    def build(self, lookup: Lookup) -> Any:
        values = {key: lookup(name, None) for key, name in self._parameters.items()}
        # Unless a column has taken its name, a constant keeps more digits than a float has.
        for key in values.keys() & CONSTANTS.keys():
            if (values[key] == float(CONSTANTS[key]())).all():
                del values[key]
        ends = self._ends(lookup)
        return reliability.from_expression(self.kind, self.formula, self.variable, ends, values)

    def _ends(self, lookup: Lookup) -> tuple[Any, Any]:
        low, high = (lookup(e, None) if isinstance(e, Expression) else e for e in self.support)
        return low, high


@dataclass(frozen=True)
class Mixture:
    parts: list["Distribution"]
    weights: list[Expression]

    def expressions(self) -> Iterator[Expression]:
        yield from self.weights
        for part in self.parts:
            yield from part.expressions()

    def usable(self, lookup: Lookup) -> Rows:
        weights = np.array([lookup(weight, None) for weight in self.weights])
        usable = (weights >= 0).all(axis=0) & (abs(weights.sum(axis=0) - 1) < _SUM_OF_WEIGHTS)
        for part in self.parts:
            usable = usable & part.usable(lookup)
        return usable

    def build(self, lookup: Lookup) -> Any:
        parts = [part.build(lookup) for part in self.parts]
        return reliability.mixture(parts, [lookup(weight, None) for weight in self.weights])


Distribution = Fixed | Family | ByFormula | Mixture


def parse_distribution(text: str, origin: str) -> Distribution:
    if found := _IN_LATEX.fullmatch(text):
        formula = read_expression(found[2], origin, {})
        text = f"{found[1]}({formula.spelling(formula.root)}{found[3]})"
    parser = Parser(text, origin)
    return parser.to_end(lambda: _distribution(parser))


def _distribution(parser: Parser) -> Distribution:
    head = parser.peek()
    is_call = head.kind == "name" and parser.peek(1).kind == "("
    if is_call and (head.text in ("mixture", *_KINDS) or head.text in FAMILIES):
        parser.take()
        parser.take()
        read = _by_formula if head.text in _KINDS else _family
        found = parser.nested(
            lambda: _mixture(parser) if head.text == "mixture" else read(parser, head.text)
        )
        parser.expect(")")
        return found
    if is_call and len(head.text) > 1 and head.text not in FUNCTION_NAMES:
        hint = suggest(head.text, FAMILIES)
        raise parser.error(
            f'"{head.text}" is no continuous distribution of scipy.stats.{hint} '
            "For one of your own, write cdf(EXPR, x, LOW, HIGH)."
        )
    if (
        head.text in FAMILIES
        and parser.peek(1).kind == "end"
        and head.text not in GREEK
        and len(head.text) > 1
    ):
        raise parser.error(f"a distribution needs brackets, as in {head.text}().")
    return Fixed(_argument(parser))


def _argument(parser: Parser) -> Expression:
    return Expression(parser.expression(), parser.text, parser.origin)


def _family(parser: Parser, name: str) -> Distribution:
    shapes = re.findall(r"\w+", FAMILIES[name].shapes or "")
    order = [*shapes, "loc", "scale"]
    usage = f"Its arguments are {name}({', '.join(order)})."
    arguments: dict[str, Expression] = {}
    while parser.peek().kind not in (")", "end"):
        at = parser.peek()
        if parser.peek(1).kind == "=":
            keyword = parser.take().text
            parser.take()
        else:
            keyword = order[len(arguments)] if len(arguments) < len(order) else ""
        if keyword not in order or keyword in arguments:
            raise parser.error(f"{name} has no place for this argument. {usage}", at)
        arguments[keyword] = _argument(parser)
        if not parser.accept(","):
            break
    if lacking := [shape for shape in shapes if shape not in arguments]:
        raise parser.error(f"{name} needs a value for {lacking[0]}. {usage}")
    return Family(name, arguments)


def _by_formula(parser: Parser, kind: str) -> Distribution:
    start = parser.peek()
    parts = parser.listed(lambda: _argument(parser))
    if len(parts) != 4 or parts[1].root.op != "name":
        raise parser.error(f"write it as {kind}(EXPR, x, LOW, HIGH).", start)
    formula, variable, low, high = parts
    return ByFormula(kind, formula, variable.root.value, (_end(low), _end(high)))


def _end(bound: Expression) -> Expression | float:
    node, sign = bound.root, 1
    while node.op in ("negate", "brackets"):
        node, sign = node.args[0], -sign if node.op == "negate" else sign
    return sign * math.inf if node.op == "name" and node.value in INFINITE_NAMES else bound


def _mixture(parser: Parser) -> Mixture:
    parser.expect("[", "a list of distributions in [ ]")
    parts = parser.listed(lambda: _distribution(parser))
    parser.expect("]")
    parser.expect(",", "a comma and the weights")
    if parser.peek().text == "weights":
        parser.take()
        parser.expect("=")
    parser.expect("[", "a list of weights in [ ]")
    weights = parser.listed(lambda: _argument(parser))
    if len(weights) != len(parts) or any(isinstance(part, Fixed) for part in parts):
        raise parser.error("a mixture takes distributions, and one weight for each.")
    parser.expect("]")
    return Mixture(parts, weights)
