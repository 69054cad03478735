"""The plain-text report: the counts, then only what disagrees."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from textwrap import shorten

from cascadelib.audit.results import BASES, Audit, Basis, Cell, TableAudit, tables_of
from cascadelib.audit.verdicts import VERDICTS
from cascadelib.papers.folders import PaperAudit
from cascadelib.show.digits import beside
from cascadelib.show.exports import printable
from cascadelib.show.reading import doubt, how_read
from cascadelib.tables.listing import Outline

# A cause this much longer than its label, such as an edited formula, stands once under the table.
_WORTH_A_FOOTNOTE = 35
# Where the reading is in doubt, a long list of cells would only accuse.
_MOST_IN_DOUBT = 10
_WIDEST = 130  # characters in a line of an outline


def text_report(audits: Sequence[Audit]) -> str:
    lines = []
    if len(audits) > 1:
        lines += [*_counts(f"{len(audits)} papers", [c for a in audits for c in a.cells]), ""]
    for audit in audits:
        is_paper = isinstance(audit, PaperAudit)
        lines += [] if is_paper else [line for part in tables_of(audit) for line in doubt(part)]
        lines += _counts(audit.name, audit.cells)
        if isinstance(audit, PaperAudit):
            lines += _about_paper(audit)
        if audit.solution:
            lines.append(f"  Solved: {audit.solution}.")
        for part in tables_of(audit):
            lines += ["", f"Table {part.number}", *doubt(part)] if is_paper else []
            lines += ["  " + sentence for sentence in how_read(part)]
            if details := list(_details(part)):
                lines += ["", *details]
        lines.append("")
    return "\n".join(map(printable, lines))


def count_sentences(cells: Sequence[Cell]) -> Iterator[str]:
    for basis in BASES:
        found = Counter(getattr(cell, f"{basis}_verdict") for cell in cells)
        if counted := [f"{found[verdict]:,} {verdict}" for verdict in VERDICTS if found[verdict]]:
            yield f"Against the {basis}: {', '.join(counted)}"
    if impossible := sum(cell.impossible for cell in cells):
        yield f"Impossible as a probability: {impossible:,}"


def listed(part: TableAudit) -> list[Cell]:
    """The cells that a reader must hear about: all that are not plain matches."""
    return [
        cell
        for cell in part.cells
        if cell.cause or cell.impossible or "missing" in (cell.formula_verdict, cell.model_verdict)
    ]


def _counts(name: str, cells: Sequence[Cell]) -> list[str]:
    title = f"{name}: {len(cells):,} cell{'s' * (len(cells) != 1)}"
    return [title, *("  " + sentence for sentence in count_sentences(cells))]


def _about_paper(audit: PaperAudit) -> Iterator[str]:
    if audit.second and (reading := audit.paper.second_reading):
        counts = [f"{n:,} {verdict}" for verdict, n in audit.second.counts("model").items() if n]
        yield f"  Against the model with {reading.name}: {', '.join(counts)}"
    yield f"  The paper: {audit.paper.citation.title}"


def _details(part: TableAudit) -> Iterator[str]:
    if cells := listed(part):
        bases = [b for b in BASES if any(getattr(cell, f"{b}_verdict") for cell in cells)]
        rows = [["row", "column", "at", "printed", *bases, "accepted", "cause"]]
        footnotes: dict[str, int] = {}
        shown = cells[:_MOST_IN_DOUBT] if doubt(part) else cells
        for cell in shown:
            cause = cell.cause
            if len(cause) > len(cell.cause_kind) + _WORTH_A_FOOTNOTE:
                cause = f"{cell.cause_kind} [{footnotes.setdefault(cause, len(footnotes) + 1)}]"
            if cell.impossible:
                cause += f"{'; ' * bool(cause)}impossible probability"
            computed = [_computed(part, cell, basis) for basis in bases]
            place = [str(cell.row), cell.column, cell.parameters]
            rows.append([*place, cell.printed, *computed, cell.accepted, cause])
        yield from _in_columns(rows)
        if len(shown) < len(cells):
            yield f"  … and {len(cells) - len(shown):,} more, which --format csv lists."
        yield from (f"  [{number}] {cause}" for cause, number in footnotes.items())
    yield from ("  " + remark for remark in remarks(part))


def remarks(part: TableAudit) -> list[str]:
    unchecked = [f"Not checked: {', '.join(part.unchecked)}"] if part.unchecked else []
    return unchecked + [f"Note: {note}" for note in part.notes]


def _computed(part: TableAudit, cell: Cell, basis: Basis) -> str:
    verdict = getattr(cell, f"{basis}_verdict")
    if not verdict:
        return ""
    return f"{beside(part.exact_value(cell, basis), part.printed(cell))} {verdict}".strip()


def _in_columns(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()


def outline_report(source: str, outlines: Sequence[Outline]) -> str:
    lines = [f"{source}: {len(outlines)} table{'s' * (len(outlines) != 1)}"]
    for number, each in enumerate(outlines, 1):
        size = f"{each.rows:,} rows, {max(map(len, each.lines), default=0)} columns"
        lines += ["", f"{number}. " + ", ".join(filter(None, [each.place, size]))]
        lines += ["  " + shorten(each.caption, _WIDEST)] * bool(each.caption)
        lines += [line[:_WIDEST] + " …" * (len(line) > _WIDEST) for line in _in_columns(each.lines)]
        lines += ["  " + each.remark] * bool(each.remark)
    return "\n".join(map(printable, lines)) + "\n"
