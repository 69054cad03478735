"""The words with which every report says how it read a table and its formulas."""

from collections.abc import Iterator

from cascadelib.audit.results import TableAudit
from cascadelib.audit.verdicts import DISAGREEING
from cascadelib.formulas.plain_text import plain_text
from cascadelib.show.digits import beside


def how_read(part: TableAudit) -> Iterator[str]:
    yield f"Read as {part.table.reading()}."
    calculation = part.calculation
    for formula in calculation.formulas:
        yield " ".join([f"Formula: {formula.name} = {plain_text(formula)}.", *formula.notes])
    if calculation.model:
        spelling, targets = calculation.spelling, calculation.targets
        in_turn = "standby" if calculation.model.standby else "cascade"
        systems = dict.fromkeys("s out of n" if t.out_of else in_turn for t in targets.values())
        yield f"Model: {' and '.join(systems)} with {calculation.model.text}."
        meanings = (f"{spelling[key]}: {t.meaning(spelling)}" for key, t in targets.items())
        yield f"Each result is a probability. {'; '.join(meanings)}."


def doubt(part: TableAudit) -> list[str]:
    """A warning, if the fault is more likely ours or the user's than the table's."""
    judged = sum(len(column.rows("match", *DISAGREEING)) for column in part.columns.values())
    wrong = [
        cell for cell in part.cells if (cell.formula_verdict or cell.model_verdict) == "mismatch"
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
