"""Read a table from a file as people save it, keeping every cell as text.

`files` recognises the format; `delimited`, `pasted`, `latex` and `workbook` cut it into a `grid`;
`layout` makes the `table`, with `header`, `remarks` and `decimal_mark` deciding what is what.
"""

from .files import read_table
from .frame import table_from_frame
from .table import Table
from .text import read_text

__all__ = ["Table", "read_table", "read_text", "table_from_frame"]
