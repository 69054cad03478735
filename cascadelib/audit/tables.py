"""The audit of a single table, from a file or a DataFrame."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cascadelib.audit.binding import Request, bind, constant
from cascadelib.audit.comparison import compare, read_results
from cascadelib.audit.formulas.parser import parse_formula
from cascadelib.audit.names import canonical
from cascadelib.audit.reading import read_table, table_from_frame
from cascadelib.audit.results import Audit
from cascadelib.audit.solve import solve_for
from cascadelib.errors import InputError

if TYPE_CHECKING:
    import pandas


def audit_table(
    table: "str | PathLike[str] | pandas.DataFrame",
    formulas: str | Sequence[str] = (),
    *,
    constants: Mapping[str, str | float] | None = None,
    solve: str | None = None,
    strength: str | None = None,
    stress: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    k: str | float | None = None,
    factors: str | None = None,
    standby: bool = False,
    columns: Mapping[str, str] | None = None,
    decimals: Mapping[str, int] | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    sheet: str | None = None,
) -> Audit:
    """Check a table against formulas, a model or both, and look for the cause of each gap.

    Parameters
    ----------
    table
        A CSV, TSV, text, Markdown, LaTeX or xlsx file, or a DataFrame of strings.
    formulas
        One ``"column = expression"`` for each column to check.
    constants
        Values for names that are not columns.
    solve
        A constant to recover from the cells. The audit uses the simplest value that they allow.
    strength, stress, lower, upper
        The model's distributions, such as ``"weibull_min(a)"``. The two limits replace
        ``strength``.
    k, factors, standby
        The attenuation, or the cumulative factor of component ``i`` (from 1), or a fresh stress
        for each component.
    columns
        What a header means in the model, such as ``{"Total": "R_3"}``.
    decimals
        The printed decimals of columns whose trailing zeros were dropped.
    encoding, decimal_mark, sheet
        How to read a file, where it does not say so itself.

    Raises
    ------
    InputError
        If the table, a formula or the model cannot be used.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"a": ["1", "2"], "b": ["2", "5"], "R": ["0.3333", "0.2587"]})
    >>> audit = audit_table(table, "R = a/(a + b)")
    >>> [(cell.row, cell.cause) for cell in audit.disagreements]
    [(2, 'two digits swapped')]
    """
    texts = [formulas] if isinstance(formulas, str) else formulas
    given = {
        "strength": strength,
        "stress": stress,
        "lower": lower,
        "upper": upper,
        "k": k,
        "factors": factors,
    }
    parts: dict[str, Any] = {name: str(text) for name, text in given.items() if text is not None}
    model = None
    if parts or standby or columns:
        from cascadelib.audit.models import parse_model  # a formula alone needs no SciPy

        model = parse_model("model", **parts, standby=standby)
    request = Request(
        [parse_formula(text, f"formula {number}") for number, text in enumerate(texts, 1)],
        model,
        {name: constant(value, f"constant {name}") for name, value in (constants or {}).items()},
        columns or {},
        decimals or {},
    )
    if decimal_mark not in (None, ".", ","):
        raise InputError(f'decimal_mark must be "." or ",", not {decimal_mark!r}.')
    if isinstance(table, str | PathLike):
        wanted = request.mentions()
        read = read_table(
            Path(table), wanted=wanted, encoding=encoding, decimal=decimal_mark, sheet=sheet
        )
    elif hasattr(table, "columns"):
        read = table_from_frame(table, decimal=decimal_mark)
    else:
        raise InputError(f"table must be a path or a DataFrame, not a {type(table).__name__}.")

    solution = None
    if solve is not None:
        if canonical(solve) in map(canonical, [*request.constants, *read.headers]):
            raise InputError(f'{read.source}: "{solve}" has a value, so it cannot be solved for.')
        trial = replace(request, constants={**request.constants, solve: constant(1, solve)})
        calculation = bind(read, trial)
        solution = solve_for(calculation, read_results(read, trial, calculation), solve)
        value = constant(solution.value, solve)
        request = replace(request, constants={**request.constants, solve: value})
    number = int(read.number) if read.number and read.number.isdecimal() else read.number
    return Audit(read.source, [compare(read, request, number=number)], solution=solution)
