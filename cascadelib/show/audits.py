"""An audit as a notebook shows it: counts, tables, findings and the map of all cells."""

from collections.abc import Sequence

from cascadelib.audit import findings as grouping
from cascadelib.audit.results import Audit
from cascadelib.errors import InputError
from cascadelib.show.downloads import corrected_table
from cascadelib.show.markup import grid
from cascadelib.show.notebook import show_template


def scoreboard(*audits: Audit) -> None:
    """Show the counts of verdicts against formula and model, with a total for several papers."""
    show_template("scoreboard.html", audits=audits)


def source(audit: Audit) -> None:
    """Show a paper's citation, what was recovered, and what our copy lacks."""
    if audit._paper is None:
        raise InputError(f"{audit.name} is a single table, so it has no citation.")
    show_template("source.html", paper=audit._paper)


def audited(audit: Audit, table: int | str | None = None) -> None:
    """Show a table, printed beside recomputed. Each cell has a link and opens its details."""
    part = audit._table(table)
    stated = audit._paper.table(part.number) if audit._paper else None
    show_template("audited.html", grid=grid(part), stated=stated, paper=audit.name)


def corrected(audit: Audit, table: int | str | None = None) -> None:
    """Show a table as the stated model gives it, to the printed precision."""
    part = audit._table(table)
    headers, rows = corrected_table(part)
    name = "The table" if part.number is None else f"Table {part.number}"
    caption = f"{name}, corrected (our values)."
    words = [False] * len(headers)
    show_template("table.html", caption=caption, headers=headers, rows=rows, words=words)


def statements(audit: Audit) -> None:
    """Show how each equation and claim in a paper's folder fares when it is tested."""
    show_template("statements.html", checks=grouping.checks(audit))


def findings(audit: Audit) -> None:
    """Show a paper's findings, gravest first, with evidence and effect on R and on 1 - R."""
    show_template("findings.html", findings=grouping.findings(audit), in_chapter=True)


def errata(audits: Sequence[Audit]) -> None:
    """Show the findings of several papers in one list, each linked to its chapter."""
    found = [finding for audit in audits for finding in grouping.findings(audit)]
    show_template(
        "findings.html", findings=sorted(found, key=grouping.Finding.gravity), in_chapter=False
    )


def cell_map(audits: Sequence[Audit]) -> None:
    """Show every cell of every paper as a small square that leads to it."""
    show_template("cell_map.html", audits=audits)
