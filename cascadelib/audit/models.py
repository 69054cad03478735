"""The stated model: its distributions and its attenuation, turned into a call of a system."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cascadelib import reliability
from cascadelib.audit.distributions import (
    Array,
    ByFormula,
    Distribution,
    Lookup,
    Mixture,
    parse_distribution,
)
from cascadelib.audit.no_distribution import NoDistribution
from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import Undefined
from cascadelib.formulas.parser import parse_expression
from cascadelib.formulas.tree import Expression

_UNUSABLE = Undefined("the model cannot take this row's parameters")
# A check takes a moment. After so many faulty rows, a block with a fault is given up whole.
_MOST_SINGLED_OUT = 3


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

    def formula_kinds(self) -> list[str]:
        """cdf, sf or pdf, for each distribution that a formula gives."""
        parts = [*self.strength, self.stress]
        for part in parts:
            parts += part.parts if isinstance(part, Mixture) else []
        return [part.kind for part in parts if isinstance(part, ByFormula)]

    def faults(self, lookup: Callable[..., Array], n: int, rows: int) -> list[Undefined | None]:
        """Why the model has no value, for each row. `lookup` takes a choice of rows first."""
        everywhere = partial(lookup, slice(None))
        usable = np.ones(rows, dtype=bool)
        with np.errstate(all="ignore"):
            for part in (*self.strength, self.stress):
                usable &= part.usable(everywhere)
        for values in self._attenuation(everywhere, n).values() if n else ():
            usable &= (np.isfinite(values) & (values > 0)).reshape(rows, -1).all(axis=1)
        faults = [None if each else _UNUSABLE for each in usable]
        if not self.formula_kinds():
            return faults
        roles = ["strength"] if len(self.strength) == 1 else ["lower limit", "upper limit"]
        for role, part in zip([*roles, "stress"], (*self.strength, self.stress), strict=True):
            for row, problem in _refusals(part, lookup, np.flatnonzero(usable)).items():
                faults[row] = faults[row] or NoDistribution(role, problem)
        return faults

    def in_turn(self, lookup: Lookup, n: int) -> Any:
        system = reliability.standby if self.standby else reliability.cascade
        return self._run(partial(system, n=n, **self._attenuation(lookup, n)), lookup)

    def at_once(self, lookup: Lookup, n: int) -> Any:
        return self._run(partial(reliability.multicomponent, n=n), lookup)

    def _run(self, system: Callable[[Any, Any], Any], lookup: Lookup) -> Any:
        limits = [part.build(lookup) for part in self.strength]
        strength = reliability.Between(*limits) if len(limits) == 2 else limits[0]
        with warnings.catch_warnings():
            # The error bound goes into the verdict, which is "undecided" where it is too wide.
            warnings.simplefilter("ignore", reliability.AccuracyWarning)
            return system(strength, self.stress.build(lookup))

    def _attenuation(self, lookup: Lookup, n: int) -> dict[str, Any]:
        if self.factors:
            return {"factors": np.stack([lookup(self.factors, i + 1) for i in range(n)], axis=-1)}
        return {"k": lookup(self.k, None)} if self.k else {}


def _refusals(part: Distribution, lookup: Callable[..., Array], rows: NDArray) -> dict[int, str]:
    """Why a formula is no distribution, in each of these rows where it is none."""
    problems: dict[int, str] = {}
    waiting = [rows] if rows.size else []
    while waiting:
        some = waiting.pop()
        try:
            part.build(partial(lookup, some))
        except InputError as error:
            if some.size == 1 or len(problems) >= _MOST_SINGLED_OUT:
                problems |= dict.fromkeys(some.tolist(), str(error))
            else:
                waiting += np.array_split(some, 2)[::-1]
    return problems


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
