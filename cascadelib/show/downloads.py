"""The files that the book offers: the whole audit, and each table corrected."""

from pathlib import Path

from cascadelib.audit.papers import audit_paper, paper_folders
from cascadelib.audit.results import TableAudit
from cascadelib.show.exports import to_csv, to_json
from cascadelib.show.markup import grid, to_place
from cascadelib.show.reports import report


def write_downloads(data: Path, out: Path) -> None:
    audits = [audit_paper(folder) for folder in paper_folders(data)]
    files = {"audit.csv": report(audits, "csv"), "audit.json": report(audits, "json")}
    for audit in audits:
        for part in audit._tables:
            headers, rows = corrected_table(part)
            stem = f"{audit.name}-table-{part.number}-corrected"
            files |= {f"{stem}.csv": to_csv(headers, rows), f"{stem}.json": to_json(headers, rows)}
    out.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (out / name).write_text(text, encoding="utf-8", newline="\n")


def corrected_table(part: TableAudit) -> tuple[list[str], list[list[str]]]:
    """The stated model's values, else the formula's, rounded to each column's finest place."""
    laid_out = grid(part)
    places = [min(cell.exponent for cell in column.printed) for column in part.columns.values()]
    rows = []
    for parameters, cells in laid_out.rows:
        values = [cell.model if cell.model_verdict else cell.formula for cell, _ in cells]
        rows.append([*parameters, *map(_rounded, values, places)])
    return [*laid_out.parameters, *laid_out.results], rows


def _rounded(value: float | None, place: int) -> str:
    # The nudge sends a tie upwards, whichever side of it the integral's last bits fell.
    return "" if value is None else to_place(value * (1 + 1e-12), place, 0)
