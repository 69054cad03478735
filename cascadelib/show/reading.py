"""The sentences that every report shares: what was read, what was checked, and what was not."""

import re
import shlex
from collections.abc import Iterator
from typing import NamedTuple

from cascadelib.audit.consistency import Check
from cascadelib.audit.document import CheckedTable, DocumentAudit, mistake_of
from cascadelib.audit.results import Cell, TableAudit
from cascadelib.audit.verdicts import DISAGREEING
from cascadelib.formulas.printing import plain_text
from cascadelib.show.digits import beside
from cascadelib.tables.table import Place, Table, some_of
from cascadelib.wording import counted, joined

OCR_WARNING = (
    "These digits are from OCR: a program read them from a picture of the page, and may have "
    "misread some. Compare each disagreement with the page before you put it to the print."
)


class Section(NamedTuple):
    """What a report says of one table of a document that was audited with no formula."""

    title: str
    caption: str
    sentences: list[str]
    command: str  # which the last sentence leads to, if any
    flagged: list[Cell]  # those that no sentence has explained
    table: Table | None
    cells: dict[Place, Cell]


def how_read(part: TableAudit) -> Iterator[str]:
    yield f"Read as {part.table.reading()}."
    calculation = part.calculation
    for formula in calculation.formulas:
        yield " ".join(
            [f"Formula: {formula.name} {formula.relation} {plain_text(formula)}.", *formula.notes]
        )
    if calculation.model:
        spelling, targets = calculation.spelling, calculation.targets
        in_turn = "standby" if calculation.model.standby else "cascade"
        systems = dict.fromkeys("s out of n" if t.out_of else in_turn for t in targets.values())
        yield f"Model: {' and '.join(systems)} with {calculation.model.text}."
        meanings = (f"{spelling[key]}: {t.meaning(spelling)}" for key, t in targets.items())
        yield f"Each result is a probability. {'; '.join(meanings)}."


def warnings(part: TableAudit) -> list[str]:
    """What a reader must know before any verdict."""
    said = [OCR_WARNING] if part.table.from_ocr else []
    for key, column in part.columns.items():
        if column.right_digits:
            basis = "formula" if part.calculation.formula(key) else "model"
            said.append(
                f"Column {column.header} agrees with the {basis} to {column.right_digits} "
                "significant digits, but not to all that it prints."
            )
    return said + suspect_reading(part)


def remarks(part: TableAudit) -> list[str]:
    """What was not checked, and what was assumed."""
    unchecked = [f"Not checked: {', '.join(part.unchecked)}"] if part.unchecked else []
    return [*unchecked, *left_out(part.table), *(f"Note: {note}" for note in part.notes)]


def left_out(table: Table) -> list[str]:
    if not table.left_out:
        return []
    numbers = counted(len(table.left_out), "number")
    said = f"Left out: {numbers} that may be results: {some_of(table.left_out)}."
    return [f"{said} {table.way_out}".strip()]


def suspect_reading(part: TableAudit) -> list[str]:
    """A warning, if the fault is more likely ours or the user's than the table's."""
    columns = [column for column in part.columns.values() if not column.right_digits]
    judged = sum(len(column.rows("match", *DISAGREEING)) for column in columns)
    wrong = [
        part.by_column[c.key][row] for c in columns for row in c.rows("mismatch") if c.places[row]
    ]
    unexplained = [cell for cell in wrong if cell.cause_kind == "unexplained"]
    if len(unexplained) < 2 or 2 * len(wrong) <= judged or 2 * len(unexplained) < len(wrong):
        return []
    cell = unexplained[0]
    column, row = part.locate(cell)
    basis = "formula" if cell.formula_verdict else "model"
    texts = zip(part.table.headers, part.table.rows[row], strict=True)
    as_read = ", ".join(f"{name} = {text}" for name, text in texts if text)
    value = beside(column.values[row], column.printed[row])
    return [
        "Most cells disagree and no cause fits, so the likelier fault is in the reading of the "
        f"table or in the {basis}.",
        f"Row {cell.row} was read as {as_read}; the {basis} gives {column.header} = {value}.",
    ]


def document_summary(audit: DocumentAudit) -> list[str]:
    tables = [each.listed.table for each in audit.checked]
    checked = [t for t in audit.checked if any(check.is_settled for check in t.checks)]
    said = [OCR_WARNING] if any(table and table.from_ocr for table in tables) else []
    said.append(
        f"{audit.name}: {len(checked)} of {counted(len(tables), 'table')} could be checked by the "
        "relations among the columns."
    )
    counts = audit.counts()
    flagged = [_name(t) for t in checked if any(cell.disagrees for cell in t.cells.values())]
    if flagged:
        said.append(
            f"{counts['mismatch']:,} of the {counts['match'] + counts['mismatch']:,} numbers that "
            f"were checked cannot be right together with their rows: see {some_of(flagged)}."
        )
    elif checked:
        said.append(
            f"No contradiction was found in {counted(counts['match'], 'number')}. "
            "That does not show that they are right."
        )
    if unsettled := [_name(t) for t in audit.checked if not all(c.is_settled for c in t.checks)]:
        said.append(f"A relation could not be settled in {some_of(unsettled)}: look at the page.")
    if None in tables:
        said.append(f"{counted(tables.count(None), 'table')} could not be read.")
    return said


def document_sections(audit: DocumentAudit) -> list[Section]:
    return [_section(audit.path, each) for each in audit.checked]


def _section(path: str, checked: CheckedTable) -> Section:
    listed, table = checked.listed, checked.listed.table
    # A mistake that several relations reveal is told once.
    by_topic = {
        (mistake_of(c.mistake) if c.mistake else _what_it_found(c), c.panel): c
        for c in checked.checks
    }
    sentences = list(map(_what_it_found, by_topic.values()))
    command = ""
    if table is None:
        sentences = [f"Not read: {listed.refusal}"]
    else:
        sentences = [f"Read as {table.reading()}.", *sentences, *left_out(table)]
        if any(check.is_settled for check in checked.checks):
            sentences += [f"Note: {note}" for note in table.notes]
        else:
            why = "" if checked.checks else ": no relation applies to its columns"
            sentences.append(f"Not checked{why}. To audit it against a formula:")
            which = f"{shlex.quote(path)} --table {listed.number}"
            command = f"cascadelib audit {which} --formula 'COLUMN = EXPR'"
    cells = checked.cells
    flagged = [c for c in cells.values() if c.disagrees and c.cause_kind != "other quantity"]
    title = ", ".join(filter(None, [_name(checked), listed.place]))
    return Section(title, listed.caption, sentences, command, flagged, table, cells)


def _name(checked: CheckedTable) -> str:
    table, position = checked.listed.table, checked.listed.number
    return f"Table {table.number}" if table and table.number else f"Unnamed table {position}"


def _what_it_found(check: Check) -> str:
    holding, failing = len(check.rows("match")), len(check.rows("mismatch"))
    rows, statement = counted(holding + failing, "row"), _statement(check)
    if check.panel:
        rows += f" of the panel {check.panel}"
    if check.mistake:
        mistake = mistake_of(check.mistake)
        return (
            f"{mistake[0].upper()}{mistake[1:]}: {_statement(check.mistake)} holds in "
            f"{len(check.mistake.rows('match'))} of {rows}, and {statement} in {holding or 'none'}."
        )
    if not check.is_settled:
        return (
            f"Undecided: {statement} fails in {failing:,} of {rows}, and no usual convention does "
            "better. A header may mean something else, or a column be scaled, adjusted or wrong."
        )
    found = f"fails in {failing:,} of {rows}" if failing else f"holds in {rows}"
    others = len(check.rows("undecided"))
    not_judged = f"; {counted(others, 'more row')} could not be judged" if others else ""
    return f"{statement} {found}{_unknowns(check)}{not_judged}."


def _statement(check: Check) -> str:
    """The formula in the table's own headers."""
    headers = {
        each.quantity: each.header if each.header.isidentifier() else f"`{each.header}`"
        for each in check.measures
    }
    names = "|".join(map(re.escape, headers))
    return re.sub(rf"\b(?:{names})(?![\w.])", lambda name: headers[name[0]], check.convention.text)


def _unknowns(check: Check) -> str:
    shared, said = check.shared_values(), []
    for name, unknown in check.convention.unknowns.items():
        if unknown.each_row:
            said.append(f"a whole number {name} of {unknown.meaning} in each")
        else:
            values = joined([f"{value:,}" for value in shared[name]])
            said.append(f"{name} = {values} {unknown.meaning}, for example")
    return f", with {' and '.join(said)}" if said else ""
