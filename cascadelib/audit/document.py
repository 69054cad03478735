"""The audit of every table in a document, with no formula."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Literal, NamedTuple

from cascadelib.audit.causes.evidence import Cause
from cascadelib.audit.consistency import Check, check_table, singled_out
from cascadelib.audit.options import Options
from cascadelib.audit.relations import Measure, names_a_quantity
from cascadelib.audit.results import Audit, Cell
from cascadelib.audit.single_table import printed_number, reading_options
from cascadelib.audit.verdicts import Verdict, accepted_interval
from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import precision, to_float
from cascadelib.progress import with_progress
from cascadelib.tables import Listed, Table, read_tables
from cascadelib.tables.notation import has_number
from cascadelib.tables.table import Hints, Place
from cascadelib.wording import joined

QUANTITY_HINTS = Hints(is_result=names_a_quantity)
_NO_CAUSE = Cause("", "")
_NOT_JUDGED = Cause("undecided", "the row lacks a number that the relation needs, or is too coarse")
_UNSETTLED = Cause(
    "undecided", "no usual convention serves this column, so its header may mean something else"
)
_FOOTNOTED = Cause("undecided", "the relation fails, but a footnote on this row may say why")
# Such a footnote may say, for instance, that the row's coefficient is tested against 1.
_FOOTNOTE_MARK = re.compile(r"(?:[*†‡§¶]|\^[a-f\ufffd])$")


class Finding(NamedTuple):
    """What one relation says of one number in a row."""

    measure: Measure
    verdict: Verdict
    cause: Cause


@dataclass(frozen=True)
class CheckedTable:
    """One of a document's tables, and what the relations found in it."""

    listed: Listed
    checks: list[Check]

    @cached_property
    def cells(self) -> dict[Place, Cell]:
        """A record for each number that a relation has judged, in the order of the page."""
        table, found = self.listed.table, defaultdict(list)
        for check in self.checks:
            assert table is not None
            for row in check.outcomes:
                for finding in _findings(check, row, self.checks, table):
                    if place := finding.measure.places[row]:
                        found[place].append(self._record(table, place, check, row, finding))
        return {place: max(found[place], key=_informativeness) for place in sorted(found)}

    @property
    def is_complete(self) -> bool:
        verdicts = {cell.formula_verdict for cell in self.cells.values()}
        if not (self.listed.table and self.checks) or self.listed.table.left_out:
            return False
        return all(check.is_settled for check in self.checks) and verdicts <= {"match", "mismatch"}

    def _record(self, table: Table, place: Place, check: Check, row: int, finding: Finding) -> Cell:
        measure, verdict, cause = finding
        outcome, printed = check.outcomes[row], measure.cells[row]
        value = outcome.value if measure is check.left else None
        relation = outcome.formula.relation if outcome.formula else "="
        return Cell(
            paper=None,
            table=printed_number(table) or self.listed.number,
            row=place.row + 1,
            column=table.label(place),
            printed=str(table.rows[row][table.headers.index(measure.header)]),
            formula=None if value is None else to_float(value),
            model=None,
            formula_verdict=verdict,
            model_verdict=None,
            cause=cause.text,
            cause_kind=cause.kind,
            accepted=accepted_interval(printed, relation) if printed else "",
            impossible=verdict == "mismatch" and len(check.measures) == 1,
            parameters=_labels(table, row),
        )


@dataclass(frozen=True, repr=False)
class DocumentAudit(Audit):
    """Its cells are those that a relation has checked. It has no formula, and so no working."""

    path: str = field(kw_only=True)  # as the user gave it
    checked: list[CheckedTable] = field(kw_only=True)

    @property
    def cells(self) -> list[Cell]:
        return [cell for table in self.checked for cell in table.cells.values()]

    @property
    def is_complete(self) -> bool:
        return all(table.is_complete for table in self.checked)


@precision()
def audit_document(
    path: str | PathLike[str],
    *,
    table_number: int | str | None = None,
    header: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal_mark: Literal[".", ","] | None = None,
    sheet: str | None = None,
) -> Audit:
    """Check every table of a document by the relations that its own columns must satisfy.

    The result has a cell for each number that was checked, such as an MSE against its row's bias
    and variance. ``show.report`` also lists the tables that could not be checked.

    Parameters
    ----------
    path
        A PDF, HTML, docx, xlsx, LaTeX, Markdown, CSV or text file.
    table_number, header
        One table to check in place of all, and the names of its columns, as in `audit_table`.
    encoding, decimal_mark, sheet
        How to read the file, where it does not say so itself.

    Raises
    ------
    InputError
        If the file cannot be read, or has no table, or its only table cannot be read.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "study.csv")
    ...     _ = path.write_text("n,MSE,RMSE\\n10,0.250,0.500\\n20,0.160,0.400\\n50,0.090,0.030")
    ...     audit = audit_document(path)
    >>> [(cell.row, cell.cause) for cell in audit.disagreements]
    [(3, 'RMSE = 0.030 and MSE = 0.090 cannot both be right')]
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"path must be a file's path, not a {type(path).__name__}.")
    options = Options(
        table_number=table_number,
        header=header,
        encoding=encoding,
        decimal_mark=decimal_mark,
        sheet=sheet,
    )
    tables = read_tables(Path(path), QUANTITY_HINTS, **reading_options(options))
    checked = [
        CheckedTable(listed, check_table(listed.table) if listed.table else [])
        for listed in with_progress(tables, "Checking table")
    ]
    if len(checked) == 1 and (refusal := checked[0].listed.refusal):
        raise InputError(refusal)
    return DocumentAudit(Path(path).name, [], path=str(path), checked=checked)


def mistake_of(check: Check) -> str:
    """What is wrong with a column that fits this check's formula, in the table's own headers."""
    return check.convention.mistake.format_map({q: m.header for q, m in check.beside.items()})


def _findings(check: Check, row: int, checks: list[Check], table: Table) -> Iterator[Finding]:
    """The verdict goes to the left side, unless the row's numbers single out another."""
    left, verdict = check.left, check.outcomes[row].verdict
    if not check.is_settled and verdict != "missing":
        yield Finding(left, "undecided", _UNSETTLED)
    elif verdict != "mismatch":
        yield Finding(left, verdict, _NOT_JUDGED if verdict == "undecided" else _NO_CAUSE)
    elif check.mistake and check.mistake.verdict(row) == "match":
        yield Finding(left, verdict, Cause("other quantity", mistake_of(check.mistake)))
    elif len(check.measures) > 1 and _is_footnoted(table.rows[row]):
        yield Finding(left, "undecided", _FOOTNOTED)
    elif table.from_ocr:
        yield Finding(left, verdict, Cause("OCR", f"as read by OCR, {_contradiction(check, row)}"))
    elif culprit := singled_out(check, checks, row):
        text = f"{_contradiction(check, row)}; the row's other numbers single out {culprit.header}"
        yield Finding(culprit, verdict, Cause("inconsistent", text))
        yield Finding(left, "undecided", Cause("undecided", f"it rests on {culprit.header}"))
    else:
        yield Finding(left, verdict, Cause("inconsistent", _contradiction(check, row)))


def _is_footnoted(row: Sequence[str]) -> bool:
    return any(_FOOTNOTE_MARK.search(text) and not has_number(text) for text in row)


def _contradiction(check: Check, row: int) -> str:
    numbers = [_named(measure, row) for measure in check.involved(row)]
    if len(numbers) == 1:
        return f"{numbers[0]} is outside its range"
    return f"{joined(numbers)} cannot {'both' if len(numbers) == 2 else 'all'} be right"


def _named(measure: Measure, row: int) -> str:
    cell = measure.cells[row]
    return f"{measure.header} = {cell.text if cell else ''}"


def _labels(table: Table, row: int) -> str:
    cells = zip(table.headers, table.rows[row], strict=True)
    names = {*table.row_labels, *table.levels}
    return ", ".join(f"{header} = {text}" for header, text in cells if text and header in names)


def _informativeness(cell: Cell) -> int:
    """A relation that holds says more of a number than one that could not be judged."""
    return ("missing", "undecided", "match", "mismatch").index(cell.formula_verdict)
