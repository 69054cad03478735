"""How far a paper's formula is from its model, apart from any slip of print."""

from dataclasses import dataclass

from cascadelib.audit.results import Audit, Cell, tables_of
from cascadelib.audit.verdicts import DISAGREEING
from cascadelib.papers.folders import PaperAudit

# Two values that are relatively closer than this are one, since each integral promises 1e-9.
NOISE = 2e-9


@dataclass(frozen=True)
class Reading:
    """One reading of the model. Its name is empty if the paper has no other."""

    name: str
    audit: Audit

    @property
    def differing(self) -> list[Cell]:
        """The printed cells that are not the model's value, for whatever reason."""
        return [cell for cell in self.audit.cells if cell.model_verdict in DISAGREEING]

    @property
    def off_model(self) -> list[Cell]:
        """The cells that the formula alone takes off the model, with no slip needed."""
        return [
            cell
            for table in tables_of(self.audit)
            for key, column in table.columns.items()
            for cell, printed in zip(table.by_column[key], column.printed, strict=True)
            if cell.model_verdict in DISAGREEING and _is_off_model(cell, -printed.exponent)
        ]


def readings_of(audit: Audit) -> list[Reading]:
    """The stated model, if there is one, and then any second reading of it."""
    if not any(cell.model_verdict for cell in audit.cells):
        return []
    if isinstance(audit, PaperAudit) and audit.second and (stated := audit.paper.second_reading):
        return [Reading(stated.first_name, audit), Reading(stated.name, audit.second)]
    return [Reading("", audit)]


def _is_off_model(cell: Cell, decimals: int) -> bool:
    if cell.formula is None or cell.model is None:
        return False
    if abs(cell.formula - cell.model) <= NOISE * abs(cell.model):
        return False
    follows_formula = cell.formula_verdict == "match"
    return follows_formula or round(cell.formula, decimals) != round(cell.model, decimals)
