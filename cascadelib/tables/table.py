"""A table as text, whatever file it came from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """Headers and data rows as a reader sees them, and what was assumed to get them."""

    source: str
    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    decimal: str = "."
    notes: tuple[str, ...] = ()
    number: str | None = None
    unprinted: frozenset[int] = frozenset()  # columns of floats, whose printed digits are lost

    def place(self, row: int, column: int) -> str:
        """Where a cell is, for a message, from indexes that count from 0."""
        return f"{self.source}, row {row + 1}, column {self.headers[column]}"


class Shown(str):
    """A stored number as its format shows it, always with a decimal point."""

    stored: str

    def __new__(cls, text: str, stored: str | None = None) -> "Shown":
        shown = super().__new__(cls, text)
        shown.stored = stored or text
        return shown


def quoted(text: str, length: int = 70) -> str:
    """A user's text for a message: short, on one line and without control characters."""
    shown = text if len(text) <= length else text[: length - 1] + "…"
    return '"' + "".join(c if c.isprintable() else " " if c.isspace() else "�" for c in shown) + '"'
