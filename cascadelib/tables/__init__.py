"""A file goes in, and a table of printed strings comes out. It judges nothing.

Read `files` first. One of the `formats` cuts the file into a `grid` of cells, and `layout` finds
the `table` in that grid. `printed` turns a cell's text into digits.
"""

from cascadelib.tables.encodings import read_text
from cascadelib.tables.export import as_csv
from cascadelib.tables.files import (
    Listed,
    read_table,
    read_tables,
    table_from_frame,
    table_to_export,
)
from cascadelib.tables.table import Table

__all__ = [
    "Listed",
    "Table",
    "as_csv",
    "read_table",
    "read_tables",
    "read_text",
    "table_from_frame",
    "table_to_export",
]
