"""Read a table from a file as people save it, keeping every cell as text."""

import csv
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from .table import Table
from .text import read_text

if TYPE_CHECKING:
    import pandas

__all__ = ["Table", "read_table", "read_text", "table_from_frame"]


def read_table(
    path: Path,
    *,
    wanted: Collection[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a CSV file."""
    header, *rows = (tuple(r) for r in csv.reader(read_text(path, encoding).splitlines()) if r)
    return Table(path.name, header, tuple(rows), decimal or ".")


def table_from_frame(frame: "pandas.DataFrame", *, decimal: str | None = None) -> Table:
    """Read a DataFrame of strings."""
    rows = tuple(tuple(map(str, row)) for row in frame.fillna("").itertuples(index=False))
    floats = frozenset(i for i, dtype in enumerate(frame.dtypes) if dtype.kind == "f")
    headers = tuple(map(str, frame.columns))
    return Table("the DataFrame", headers, rows, decimal or ".", unprinted=floats)
