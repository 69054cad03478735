"""An audit as a notebook shows it: the counts, the tables and the map of all cells."""

from collections.abc import Sequence

from cascadelib.audit.results import Audit, table_of
from cascadelib.errors import InputError
from cascadelib.papers.folders import PaperAudit
from cascadelib.papers.order import in_book_order
from cascadelib.papers.readings import readings_of
from cascadelib.show.downloads import corrected_table
from cascadelib.show.markup import grid
from cascadelib.show.notebook import show_template


def scoreboard(*audits: Audit) -> None:
    """Show how the print compares with each formula and, apart, each formula with its model."""
    show_template("scoreboard.html", audits=in_book_order(audits), readings_of=readings_of)


def source(audit: Audit) -> None:
    """Show a paper's citation, what was recovered, and what our copy lacks."""
    if not isinstance(audit, PaperAudit):
        raise InputError(f"{audit.name} is a single table, so it has no citation.")
    show_template("source.html", paper=audit.paper)


def audited(audit: Audit, table: int | str | None = None) -> None:
    """Show a table, printed beside recomputed. Each cell has a link and opens its details."""
    part = table_of(audit, table)
    paper = audit.paper if isinstance(audit, PaperAudit) else None
    show_template(
        "audited.html",
        grid=grid(part),
        stated=paper and paper.table(part.number),
        second=paper and paper.second_reading,
        paper=audit.name,
        # The site offers downloads only for the papers in data/.
        has_downloads=paper and paper.folder.parent.name == "data",
    )


def corrected(audit: Audit, table: int | str | None = None) -> None:
    """Show a table as the stated model gives it, to the printed precision."""
    part = table_of(audit, table)
    headers, rows = corrected_table(part)
    name = "The table" if part.number is None else f"Table {part.number}"
    caption = f"{name}, corrected (our values)."
    words = [False] * len(headers)
    show_template("table.html", caption=caption, headers=headers, rows=rows, words=words)


def cell_map(audits: Sequence[Audit]) -> None:
    """Show every cell of every paper as a small square that leads to it."""
    show_template("cell_map.html", audits=in_book_order(audits))
