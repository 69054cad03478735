"""The plain-text report: the counts, then only what disagrees."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cascadelib.audit.results import BASES, Audit, Cell, TableAudit, tables_of
from cascadelib.audit.verdicts import VERDICTS
from cascadelib.papers.folders import PaperAudit
from cascadelib.show.exports import printable

# A cause this much longer than its label, such as an edited formula, stands once under the table.
_WORTH_A_FOOTNOTE = 20


def text_report(audits: Sequence[Audit]) -> str:
    lines = []
    if len(audits) > 1:
        lines += [*_counts(f"{len(audits)} papers", [c for a in audits for c in a.cells]), ""]
    for audit in audits:
        lines += _counts(audit.name, audit.cells)
        if isinstance(audit, PaperAudit):
            lines += _about_paper(audit)
        if audit.solution:
            lines.append(f"  Solved: {audit.solution}.")
        for part in tables_of(audit):
            if details := list(_details(part)):
                lines += [
                    "",
                    *([f"Table {part.number}"] if isinstance(audit, PaperAudit) else []),
                    *details,
                ]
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
        rows = [["row", "column", "printed", *bases, "accepted", "cause"]]
        footnotes: dict[str, int] = {}
        for cell in cells:
            cause = cell.cause
            if len(cause) > len(cell.cause_kind) + _WORTH_A_FOOTNOTE:
                cause = f"{cell.cause_kind} [{footnotes.setdefault(cause, len(footnotes) + 1)}]"
            if cell.impossible:
                cause += f"{'; ' * bool(cause)}impossible probability"
            computed = [_computed(cell, basis) for basis in bases]
            rows.append([str(cell.row), cell.column, cell.printed, *computed, cell.accepted, cause])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        widths[-1] = 0
        for row in rows:
            yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
        yield from (f"  [{number}] {cause}" for cause, number in footnotes.items())
    yield from ("  " + remark for remark in remarks(part))


def remarks(part: TableAudit) -> list[str]:
    unchecked = [f"Not checked: {', '.join(part.unchecked)}"] if part.unchecked else []
    return unchecked + [f"Note: {note}" for note in part.notes]


def _computed(cell: Cell, basis: str) -> str:
    value, verdict = getattr(cell, basis), getattr(cell, f"{basis}_verdict") or ""
    if value is None:
        return verdict
    return f"{value:.{min(max(len(cell.printed) + 1, 7), 17)}g} {verdict}"
