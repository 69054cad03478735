"""Recovers a parameter from the cells of a finished audit."""

from collections.abc import Sequence

from cascadelib.audit.results import Audit, table_of
from cascadelib.audit.solve import Solution, solve_for
from cascadelib.errors import InputError


def solve_constant(
    audit: Audit,
    name: str,
    *,
    table: int | str | None = None,
    rows: Sequence[int] | None = None,
    truncated: bool = False,
) -> Solution:
    """Ask which values of a parameter the printed cells allow, ignoring the value it was given.

    Parameters
    ----------
    audit
        The audit of a table or a paper.
    name
        The parameter, taken to be the same in all the rows.
    table, rows
        The number of a paper's table, and the rows (from 1) to use, if not all.
    truncated
        Whether the table is known to cut values off. Otherwise cells are taken as rounded,
        unless allowing for cutting off makes more of them agree.

    Examples
    --------
    >>> import pandas as pd
    >>> from cascadelib import audit_table
    >>> table = pd.DataFrame({"a": ["1", "2", "4"], "R": ["0.2500", "0.4000", "0.5714"]})
    >>> solve_constant(audit_table(table, "R = a/(a + b)", constants={"b": 1}), "b").value
    3.0
    """
    part = table_of(audit, table)
    numbers = list(map(part.calculation.printed_row, range(part.calculation.size)))
    size = max(numbers)
    if rows is not None and not all(row in range(1, size + 1) for row in rows):
        raise InputError(f"rows must be from 1 to {size}.")
    printed = {key: column.printed for key, column in part.columns.items()}
    chosen = None if rows is None else [at for at, number in enumerate(numbers) if number in rows]
    return solve_for(part.calculation, printed, name, chosen, truncated)
