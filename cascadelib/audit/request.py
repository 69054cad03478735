"""A table's options, parsed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cascadelib.audit.options import MODEL_OPTIONS, Options
from cascadelib.formulas.arithmetic import Number
from cascadelib.formulas.constants import constant
from cascadelib.formulas.parser import parse_formula
from cascadelib.formulas.tree import Expression, Formula
from cascadelib.names import canonical

if TYPE_CHECKING:
    from cascadelib.audit.models import Model


@dataclass(frozen=True)
class Request:
    """The options, with the trees and numbers that their texts stand for."""

    options: Options
    formulas: Sequence[Formula]
    model: "Model | None"
    constants: Mapping[str, Number]  # by name as the user spelt it

    def expressions(self) -> list[Expression]:
        return [*self.formulas, *(self.model.expressions() if self.model else ())]

    def mentions(self) -> set[str]:
        """The key of every name that the request uses or defines."""
        defined = {f.key for f in self.formulas} | set(map(canonical, self.options.columns))
        return defined.union(*(expression.names() for expression in self.expressions()))


def parse_options(options: Options, origin: str = "") -> Request:
    """``origin`` opens each message, and says in which file the options were written."""
    given = {name: getattr(options, name) for name in MODEL_OPTIONS}
    parts = {name: str(text) for name, text in given.items() if text is not None}
    model = None
    if parts or options.standby or options.columns:
        from cascadelib.audit.models import parse_model  # a formula alone needs no SciPy

        model = parse_model(f"{origin}model", **parts, standby=options.standby)
    formulas = [
        parse_formula(text, f"{origin}formula {number}")
        for number, text in enumerate(options.formulas, 1)
    ]
    constants = {
        name: constant(value, f"{origin}constant {name}")
        for name, value in options.constants.items()
    }
    return Request(options, formulas, model, constants)
