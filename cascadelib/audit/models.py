"""The stated model: distributions written as text, turned into a call of cascade or standby."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from cascadelib import reliability
from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import Undefined
from cascadelib.formulas.functions.catalogue import FUNCTION_NAMES
from cascadelib.formulas.parser import Parser, parse_expression
from cascadelib.formulas.tree import Expression
from cascadelib.names import GREEK
from cascadelib.suggestions import suggest

Array = NDArray[np.float64]
# The value of an expression in each row, given the component's number i where it has one.
Lookup = Callable[[Expression, int | None], Array]

_UNUSABLE = Undefined("the model cannot take this row's parameters")

FAMILIES: dict[str, Any] = {
    **{name: it for name, it in vars(stats).items() if isinstance(it, stats.rv_continuous)},
    "lindley": reliability.lindley,
    "generalized_exponential": reliability.generalized_exponential,
}


@dataclass(frozen=True)
class Fixed:
    """A plain number in place of a distribution."""

    value: Expression

    def expressions(self) -> Iterator[Expression]:
        yield self.value

    def build(self, lookup: Lookup) -> tuple[Any, Any]:
        """The distribution over all rows, and which rows have usable parameters."""
        value = lookup(self.value, None)
        return value, np.isfinite(value)


@dataclass(frozen=True)
class Family:
    """A scipy.stats distribution with an expression for each argument."""

    name: str
    arguments: dict[str, Expression]

    def expressions(self) -> Iterator[Expression]:
        yield from self.arguments.values()

    def build(self, lookup: Lookup) -> tuple[Any, Any]:
        values = {name: lookup(argument, None) for name, argument in self.arguments.items()}
        frozen = FAMILIES[self.name](**values)
        usable = ~np.isnan(frozen.support()[0])
        for value in values.values():
            usable = usable & np.isfinite(value)
        return frozen, usable


@dataclass(frozen=True)
class Mixture:
    parts: list["Distribution"]
    weights: list[Expression]

    def expressions(self) -> Iterator[Expression]:
        yield from self.weights
        for part in self.parts:
            yield from part.expressions()

    def build(self, lookup: Lookup) -> tuple[Any, Any]:
        parts, each_usable = zip(*(part.build(lookup) for part in self.parts), strict=True)
        weights = np.array([lookup(weight, None) for weight in self.weights])
        usable = (weights >= 0).all(axis=0) & (abs(weights.sum(axis=0) - 1) < 1e-12)
        for part_usable in each_usable:
            usable = usable & part_usable
        return reliability.mixture(parts, weights=list(weights)) if usable.all() else None, usable


Distribution = Fixed | Family | Mixture


def parse_distribution(text: str, origin: str) -> Distribution:
    parser = Parser(text, origin)
    return parser.to_end(lambda: _distribution(parser))


def _distribution(parser: Parser) -> Distribution:
    head = parser.peek()
    is_call = head.kind == "name" and parser.peek(1).kind == "("
    if is_call and (head.text == "mixture" or head.text in FAMILIES):
        parser.take()
        parser.take()
        found = parser.nested(
            lambda: _mixture(parser) if head.text == "mixture" else _family(parser, head.text)
        )
        parser.expect(")")
        return found
    if is_call and len(head.text) > 1 and head.text not in FUNCTION_NAMES:
        hint = suggest(head.text, FAMILIES)
        raise parser.error(f'"{head.text}" is no continuous distribution of scipy.stats.{hint}')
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


def _family(parser: Parser, name: str) -> Family:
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


@dataclass(frozen=True)
class Model:
    """``strength`` is one distribution, or the lower and the upper limit."""

    strength: tuple[Distribution, ...]
    stress: Distribution
    k: Expression | None = None
    factors: Expression | None = None
    standby: bool = False
    text: str = ""

    def expressions(self) -> list[Expression]:
        parts = [e for part in (*self.strength, self.stress) for e in part.expressions()]
        return parts + [e for e in (self.k, self.factors) if e]

    def faults(self, lookup: Callable[..., Array], n: int, rows: int) -> list[Undefined | None]:
        """Why the model has no value, for each row. `lookup` takes a choice of rows first."""
        everywhere = partial(lookup, slice(None))
        usable = np.ones(rows, dtype=bool)
        with np.errstate(all="ignore"):
            for part in (*self.strength, self.stress):
                usable &= part.build(everywhere)[1]
        for values in self._attenuation(everywhere, n).values() if n else ():
            usable &= (np.isfinite(values) & (values > 0)).reshape(rows, -1).all(axis=1)
        return [None if each else _UNUSABLE for each in usable]

    def in_turn(self, lookup: Lookup, n: int) -> Any:
        system = reliability.standby if self.standby else reliability.cascade
        return self._run(partial(system, n=n, **self._attenuation(lookup, n)), lookup)

    def at_once(self, lookup: Lookup, n: int) -> Any:
        return self._run(partial(reliability.multicomponent, n=n), lookup)

    def _run(self, system: Callable[[Any, Any], Any], lookup: Lookup) -> Any:
        limits = [part.build(lookup)[0] for part in self.strength]
        strength = reliability.Between(*limits) if len(limits) == 2 else limits[0]
        with warnings.catch_warnings():
            # The error bound goes into the verdict, which is "undecided" where it is too wide.
            warnings.simplefilter("ignore", reliability.AccuracyWarning)
            return system(strength, self.stress.build(lookup)[0])

    def _attenuation(self, lookup: Lookup, n: int) -> dict[str, Any]:
        if self.factors:
            return {"factors": np.stack([lookup(self.factors, i + 1) for i in range(n)], axis=-1)}
        return {"k": lookup(self.k, None)} if self.k else {}


def parse_model(
    origin: str,
    *,
    strength: str | None = None,
    stress: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    k: str | None = None,
    factors: str | None = None,
    standby: bool = False,
) -> Model:
    """Read a model from its texts; ``origin`` says in messages where they were written."""
    given = {"strength": strength, "lower": lower, "upper": upper}
    limits = {name: text for name, text in given.items() if text is not None}
    if stress is None or list(limits) not in (["strength"], ["lower", "upper"]):
        raise InputError(f"{origin}: give a stress, and either a strength or both lower and upper.")
    if k is not None and factors is not None:
        raise InputError(f"{origin}: give only one of k and factors.")
    texts = limits | {"stress": stress, "k": k, "factors": factors}
    described = [f"{name} = {text}" for name, text in texts.items() if text is not None]
    return Model(
        tuple(parse_distribution(text, f"{origin} {name}") for name, text in limits.items()),
        parse_distribution(stress, f"{origin} stress"),
        None if k is None else parse_expression(k, f"{origin} k"),
        None if factors is None else parse_expression(factors, f"{origin} factors"),
        standby,
        "; ".join(described),
    )
