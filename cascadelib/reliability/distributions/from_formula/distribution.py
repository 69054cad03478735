"""A continuous distribution from the formula of its cdf, its sf or its density."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import CONSTANTS
from cascadelib.formulas.reading import read_expression
from cascadelib.formulas.tree import Expression, error_at
from cascadelib.names import canonical
from cascadelib.reliability.distributions import checks, search
from cascadelib.reliability.distributions.from_formula import validity
from cascadelib.reliability.distributions.from_formula.forms import (
    Written,
    WrittenTail,
    form_of,
)
from cascadelib.reliability.distributions.from_formula.formula import Formula
from cascadelib.reliability.distributions.standard_form import Points
from cascadelib.reliability.numerics.arrays import Floats, Indices, Shape, flatten

# These bound the memory of a check. A density needs a table for each row.
_ROWS_AT_ONCE = {"cdf": 2048, "sf": 2048, "pdf": 256}
_POINTS_AT_ONCE = 2**14
# Draws are interpolated between points: a hundredth apart in the log-odds, out to odds of 1e-10.
_LOG_ODDS, _POINTS_BETWEEN = np.arange(-23, 23.1, 0.5), 50
_MEAN_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Distribution:
    """What `distribution` returns. Its methods broadcast, as those of a frozen distribution do."""

    text: str
    shape: Shape
    #: It has a row for each entry of `shape`.
    form: Written = field(repr=False)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density at x; nan for a cdf whose own values are too rough to give a slope."""
        return self._at(x, self.form.density) * (1 if self.form.has_density else np.nan)

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of a value below x."""
        return self._at(x, lambda at: self.form.tails(at).below)

    def sf(self, x: ArrayLike) -> Floats:
        """The probability of a value above x."""
        return self._at(x, lambda at: self.form.tails(at).above)

    def ppf(self, q: ArrayLike) -> Floats:
        """The value that has the probability q below it."""
        return self._by_row(q, lambda p, rows: self._quantiles(p, 1 - p, rows))

    def isf(self, q: ArrayLike) -> Floats:
        """The value that has the probability q above it."""
        return self._by_row(q, lambda p, rows: self._quantiles(1 - p, p, rows))

    def support(self) -> tuple[Floats, Floats]:
        """The two ends."""
        low, high = self.form.support[:, self.rows]
        return low, high

    def mean(self) -> Floats:
        """The expected value, or nan if there is none."""

        def both_halves(p: Floats, rows: Floats) -> Floats:
            tail, flat = (array.ravel() for array in np.broadcast_arrays(p, rows.astype(np.intp)))
            halves = self._quantiles(tail, 1 - tail, flat), self._quantiles(1 - tail, tail, flat)
            return np.add(*halves).reshape(p.shape)

        spread = self.form.middle[1].min()
        with np.errstate(all="ignore"):
            found = integrate.tanhsinh(
                both_halves, 0, 0.5, args=(self.rows,), atol=_MEAN_TOLERANCE * spread
            )
        return np.where(found.success, found.integral, np.nan)[()]

    def rvs(self, size: int | Shape | None = None, random_state: Any = None) -> Floats:
        """Random draws. The last axes of `size` are those of the parameters."""
        rng = np.random.default_rng(random_state)
        draws = rng.logistic(size=self.shape if size is None else size)
        rows = np.broadcast_to(self.rows, np.shape(draws)).ravel()
        flat, order = np.ravel(draws), np.argsort(rows, kind="stable")
        lines = zip(order.reshape(self.rows.size, -1), *self._curves, strict=True)
        for places, log_odds, z in lines:
            flat[places] = np.interp(flat[places], log_odds, z)
        return flat.reshape(np.shape(draws))[()]

    @cached_property
    def rows(self) -> Indices:
        """The row of `form` for each entry of the parameters."""
        return np.arange(math.prod(self.shape)).reshape(self.shape)

    @cached_property
    def _curves(self) -> tuple[Floats, Floats]:
        """The log-odds of some points, and those points, with a line for each row."""
        axes = (-1, *[1] * len(self.shape))
        knots = self.ppf(special.expit(_LOG_ODDS).reshape(axes))[:, None]
        shares = np.linspace(0, 1, _POINTS_BETWEEN).reshape(axes)
        z = (knots[:-1] + np.diff(knots, axis=0) * shares).reshape(-1, *self.shape)
        with np.errstate(all="ignore"):
            log_odds = special.logit(self._at(z, lambda at: self.form.guess(at).below))
        rising = np.fmax.accumulate(np.clip(log_odds, _LOG_ODDS[0], _LOG_ODDS[-1]))
        return rising.reshape(len(z), -1).T, z.reshape(len(z), -1).T

    def _quantiles(self, below: Floats, above: Floats, rows: Indices) -> Floats:
        def tails(z: Floats, rows: Indices) -> tuple[Floats, Floats, Floats]:
            return *self.form.chances(self.form.points(z, rows)), np.zeros_like(z)

        tail, is_upper = np.minimum(below, above), above < below
        z = np.where(tail == 0, self.form.support[is_upper.astype(np.intp), rows], np.nan)
        some = tail > 0
        z[some] = search.quantiles(
            tails, self.form.support, rows[some], is_upper[some], tail[some], tail[some]
        )
        return z

    def _at(self, x: ArrayLike, method: Callable[[Points], Floats]) -> Floats:
        def values(z: Floats, rows: Indices) -> Floats:
            found = method(self.form.points(np.nan_to_num(z)[:, None], rows))[:, 0]
            return np.where(np.isnan(z), np.nan, found)

        return self._by_row(x, values)

    def _by_row(self, x: ArrayLike, function: Callable[[Floats, Indices], Floats]) -> Floats:
        values, rows = np.broadcast_arrays(np.asarray(x, dtype=float), self.rows)
        flat, flat_rows, results = values.ravel(), rows.ravel(), np.empty(values.size)
        with np.errstate(all="ignore"):
            for start in range(0, flat.size, _POINTS_AT_ONCE):
                some = slice(start, start + _POINTS_AT_ONCE)
                results[some] = function(flat[some], flat_rows[some])
        return results.reshape(values.shape)[()]


def distribution(
    *,
    cdf: str | None = None,
    pdf: str | None = None,
    sf: str | None = None,
    support: tuple[ArrayLike, ArrayLike] = (-math.inf, math.inf),
    **parameters: ArrayLike,
) -> Distribution:
    """A continuous distribution from its formula, to use as a strength, a stress or a limit.

    Write the formula as a paper prints it. Both tails keep their digits even where, as written,
    it has none left.

    Parameters
    ----------
    cdf, pdf, sf : str
        One of the distribution function, the density and the survival function, as a formula
        in ``x``. It is in the audit's formula language, and is never run as code.
    support : pair of numbers or arrays
        The two ends of the range in which the formula holds. Either may be infinite.
    **parameters : numbers or arrays
        A value for each other name in the formula. Arrays broadcast into a sweep. For a name
        that Python reserves, add an underscore: ``lambda_=2``.

    Returns
    -------
    Distribution
        It has the methods ``pdf``, ``cdf``, ``sf``, ``ppf``, ``isf``, ``rvs``, ``mean`` and
        ``support``, and can be part of a `mixture`.

    Raises
    ------
    InputError
        If the density is negative or does not integrate to 1, or the cdf falls or misses 0 or 1.
        The message gives the value found.

    Examples
    --------
    >>> from math import inf
    >>> from cascadelib import cascade
    >>> law = distribution(cdf="1 - exp(-a*x^b*exp(c*x))", support=(0, inf), a=1, b=[2, 3], c=0.5)
    >>> cascade(law, 0.5, n=1).system.round(6)
    array([[0.725419],
           [0.851715]])
    >>> print(f"{distribution(cdf='1 - exp(-x)', support=(0, inf)).sf(60):.8e}")
    8.75651076e-27
    """
    texts = {"cdf": cdf, "pdf": pdf, "sf": sf}
    given = {kind: text for kind, text in texts.items() if text is not None}
    if len(given) != 1:
        raise InputError("Give exactly one of cdf, pdf and sf, as in cdf='1 - exp(-x)'.")
    ((kind, text),) = given.items()
    if not isinstance(text, str):
        raise InputError(f"{kind} must be a formula in x, as text, not {text!r:.60}.")
    values = {canonical(name): value for name, value in parameters.items()}
    if "x" in values or len(values) < len(parameters):
        raise InputError("Give each parameter once, and no value for x, which is the variable.")
    expression = read_expression(text, kind, known={key: key for key in (*values, "x")})
    made = from_expression(kind, expression, "x", support, values)
    if unused := [name for name in parameters if canonical(name) not in expression.names()]:
        raise InputError(f"The {kind} does not use {unused[0]}. Check its spelling, or omit it.")
    return made


def from_expression(
    kind: str,
    expression: Expression,
    variable: str,
    support: tuple[ArrayLike, ArrayLike],
    parameters: Mapping[str, ArrayLike],
) -> Distribution:
    """`distribution` for a parsed formula. Names are canonical; unused parameters are ignored."""
    for node in expression.root.free_names():
        if node.value not in (variable, *parameters, *CONSTANTS):
            name = expression.spelling(node)
            problem = f"{name} has no value. Give it one; the variable is {variable}."
            raise error_at(expression.origin, expression.text, node.start, problem)
    names = [name for name in expression.names() if name in parameters and name != variable]
    values = {name: _finite(parameters[name], name) for name in names}
    low, high = _ends(support)
    shapes = {name: value.shape for name, value in values.items()}
    shape = checks.common_shape({"support[0]": low.shape, "support[1]": high.shape} | shapes)
    if (wrong := ~(low < high)).any():
        raise InputError(
            f"support must run from a lower end to a higher{checks.first_index(wrong)}."
        )

    formula = Formula(kind, expression.root, variable, tuple(values))
    columns = tuple(flatten(value, shape) for value in (low, high, *values.values()))
    with np.errstate(all="ignore"):
        form = _checked(form_of(formula, columns), math.prod(shape))
    return Distribution(f"{kind} = {expression.spelling(expression.root)}", shape, form)


def _checked(form: Written, size: int) -> Written:
    """The form, once it has passed, with the bulk that was found on the way."""
    bulks, block = [], _ROWS_AT_ONCE[form.family.kind]
    for start in range(0, size, block):
        part = form.take(np.arange(start, min(start + block, size)))
        if isinstance(part, WrittenTail):
            part = replace(part, known_bulk=part.bulk)
        validity.check(part, size)
        if size <= block:
            return part
        bulks.append(part.bulk)
    return replace(form, known_bulk=np.hstack(bulks)) if bulks else form


def _ends(support: Any) -> tuple[Floats, Floats]:
    try:
        low, high = support
    except (TypeError, ValueError):
        raise InputError(f"support must be a pair (low, high), not {support!r:.60}.") from None
    return checks.real_array(low, "support[0]"), checks.real_array(high, "support[1]")


def _finite(value: ArrayLike, name: str) -> Floats:
    array = checks.real_array(value, name)
    if (wrong := ~np.isfinite(array)).any():
        raise InputError(
            f"{name} must be finite, not {array[wrong][0]}{checks.first_index(wrong)}."
        )
    return array
