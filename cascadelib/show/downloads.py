"""The files that the book offers: the whole audit, the errata, and each table corrected."""

import json
from collections.abc import Iterator
from pathlib import Path

from cascadelib.audit.results import Audit, TableAudit, tables_of
from cascadelib.papers.folders import PaperAudit, audit_paper, paper_folders
from cascadelib.papers.order import in_book_order, title_of
from cascadelib.papers.written import errata_of
from cascadelib.show.exports import to_csv, to_json
from cascadelib.show.markup import anchor, finding_id, grid, to_place
from cascadelib.show.reports import report


def write_downloads(data: Path, out: Path) -> None:
    audits = [audit_paper(folder) for folder in paper_folders(data)]
    records = [record for audit in in_book_order(audits) for record in _errata_records(audit)]
    files = {
        "audit.csv": report(audits, "csv"),
        "audit.json": report(audits, "json"),
        "errata.json": json.dumps(records, indent=1, ensure_ascii=False) + "\n",
    }
    for audit in audits:
        files |= _corrected_files(audit, "corrected")
        if isinstance(audit, PaperAudit) and audit.second:
            files |= _corrected_files(audit.second, "corrected-second-reading")
    out.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (out / name).write_text(text, encoding="utf-8", newline="\n")


def _errata_records(audit: Audit) -> Iterator[dict[str, object]]:
    for finding in errata_of(audit).findings:
        cause = finding.follows_from
        yield {
            "id": finding_id(audit.name, finding.name),
            "paper": audit.name,
            "paper_title": title_of(audit),
            "kind": finding.kind,
            "standing": finding.standing,
            "where": finding.where,
            "title": finding.text.title,
            "text": str(finding.text),
            "follows_from": None if cause is None else finding_id(audit.name, cause),
            "cells": [anchor(cell) for cell in finding.cells],
        }


def _corrected_files(audit: Audit, suffix: str) -> dict[str, str]:
    files: dict[str, str] = {}
    for part in tables_of(audit):
        headers, rows = corrected_table(part)
        stem = f"{audit.name}-table-{part.number}-{suffix}"
        files |= {f"{stem}.csv": to_csv(headers, rows), f"{stem}.json": to_json(headers, rows)}
    return files


def corrected_table(part: TableAudit) -> tuple[list[str], list[list[str]]]:
    """The stated model's values, else the formula's, rounded to each column's finest place."""
    laid_out = grid(part)
    places = [min(cell.exponent for cell in column.printed) for column in part.columns.values()]
    rows = []
    for parameters, cells in laid_out.rows:
        values = [cell.model if cell.model_verdict else cell.formula for cell in cells]
        rows.append([*parameters, *map(_rounded, values, places)])
    return [*laid_out.parameters, *laid_out.results], rows


def _rounded(value: float | None, place: int) -> str:
    # The nudge sends a tie upwards, whichever side of it the integral's last bits fell.
    return "" if value is None else to_place(value * (1 + 1e-12), place, 0)
