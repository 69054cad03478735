"""A table as text, whatever file it came from, and the hints by which it is read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cascadelib.tables.grid import CellBox, Located
from cascadelib.wording import counted

_MOST_NAMED = 8
IN_HEADER = -1  # as the row of a place
IN_TEXT = -1  # as its column: in a subheading or a caption, which holds from that row on


class Place(NamedTuple):
    """Where a text is printed. Rows count from 0 through all panels."""

    panel: int
    row: int
    column: int


class Entry(NamedTuple):
    text: str
    place: Place | None


ABSENT = Entry("", None)


class Panel(NamedTuple):
    """Rows under one heading, as they are printed."""

    heading: list[list[str]]
    labels: list[str]  # what each column is called in a report
    rows: list[list[str]]
    first_row: int
    # The lines such as "n = 10" that stand before a row, by its index in the panel.
    subheadings: dict[int, str]


@dataclass(frozen=True)
class Table:
    """One row for each set of parameters, and what was assumed to get there.

    If the print is laid out otherwise, `panels` keep it, and `origins` lead back to it from each
    cell. A cell without an origin is not printed at all.
    """

    source: str
    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    decimal: str = "."
    notes: tuple[str, ...] = ()
    number: str | None = None
    unprinted: frozenset[int] = frozenset()  # columns of floats, whose printed digits are lost
    panels: tuple[Panel, ...] = ()
    origins: tuple[tuple[Place | None, ...], ...] = ()
    shape: str = ""  # of the panels, in words
    advice: str = ""  # the options to try if a name is not found
    way_out: str = ""  # how to export it, if the file is not plain text that can be edited
    caption: str = ""
    heading: tuple[str, ...] = ()  # the texts of its header, of which a name may be only one
    prose: str = ""  # its titles and notes in full, to be searched for words such as "× 100"
    from_ocr: bool = False  # the digits are a program's reading of a picture
    pdf: bytes | None = field(default=None, repr=False)
    regions: tuple[CellBox, ...] = ()  # the whole table on each page of the PDF
    # Each number within the table that looks like a result and that no row holds, with its place.
    left_out: tuple[str, ...] = ()
    # The columns that say which case a row is: the levels of the header, and the rows' labels.
    levels: tuple[str, ...] = ()
    row_labels: tuple[str, ...] = ()

    def origin(self, row: int, column: int) -> Place | None:
        if not self.origins:
            return Place(0, row, column)
        return self.origins[row][column] if column < len(self.origins[row]) else None

    def box(self, place: Place) -> CellBox | None:
        """The page and rectangle of a printed cell in a PDF."""
        if place.row == IN_HEADER or place.column == IN_TEXT:
            return None
        if self.panels:
            panel = self.panels[place.panel]
            cell = panel.rows[place.row - panel.first_row][place.column]
        else:
            cell = self.rows[place.row][place.column]
        return cell.box if isinstance(cell, Located) else None

    def label(self, place: Place) -> str:
        return (self.panels[place.panel].labels if self.panels else self.headers)[place.column]

    def printed_row(self, row: int) -> int:
        """The printed row, from 1, in which one of ours begins."""
        places = self.origins[row] if self.origins else [Place(0, row, 0)]
        return 1 + max(place.row for place in places if place)

    def place(self, row: int, column: int) -> str:
        """Where a cell is, for a message, from indexes that count from 0."""
        origin = self.origin(row, column)
        if origin is None or origin.row == IN_HEADER or origin.column == IN_TEXT:
            return f"{self.source}, row {self.printed_row(row)}, {self.headers[column]}"
        return f"{self.source}, row {origin.row + 1}, column {self.label(origin)}"

    def reading(self) -> str:
        """How the table was read, in a few words."""
        rows = counted(len(self.rows), "row")
        return self.shape or f"{rows} with the columns {some_of(self.headers)}"


def some_of(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    return ", ".join(names if len(names) <= most else [*names[: most - 1], "…", names[-1]])


class Shown(str):
    """A stored number as its format shows it, always with a decimal point."""

    __slots__ = ("stored",)
    stored: str

    def __new__(cls, text: str, stored: str | None = None) -> "Shown":
        shown = super().__new__(cls, text)
        shown.stored = stored or text
        return shown


def quoted(text: str, length: int = 70) -> str:
    """A user's text for a message: short, on one line and without control characters."""
    shown = text if len(text) <= length else text[: length - 1] + "…"
    return '"' + "".join(c if c.isprintable() else " " if c.isspace() else "�" for c in shown) + '"'


@dataclass(frozen=True)
class Hints:
    """Names are canonical, except those that become headers. With no hints, a guess is made."""

    # Names that the header is likely to have. They tell it from a title, and tables apart.
    wanted: frozenset[str] = frozenset()
    # Those of them that need a value from the table, which a caption may also give.
    inputs: frozenset[str] = frozenset()
    # Columns whose blanks the caller will fill.
    supplied: frozenset[str] = frozenset()
    is_result: Callable[[str], bool] = lambda key: False
    # The name for cells that have only parameters above them.
    body: str = ""
    # Each parameter across the top, with the label of its row or "".
    across: Mapping[str, str] = field(default_factory=dict)
    down: str = ""

    def asks_for(self, key: str) -> bool:
        return key in self.wanted or self.is_result(key)


NO_HINTS = Hints()
