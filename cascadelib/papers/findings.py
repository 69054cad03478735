"""Groups what an audit found, so that one mistake is one finding however many cells it touches."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from cascadelib.audit.causes.evidence import Cause
from cascadelib.audit.no_distribution import NoDistribution
from cascadelib.audit.results import Audit, Cell, table_of, tables_of
from cascadelib.names import canonical
from cascadelib.papers import sentences
from cascadelib.papers.claims import ClaimCheck, check_claim
from cascadelib.papers.equations import check_equation
from cascadelib.papers.folders import PaperAudit
from cascadelib.papers.readings import readings_of
from cascadelib.papers.sentences import Text
from cascadelib.papers.wording import slug

# Gravest first: by how far a reader who relied on the paper would be misled.
KINDS = ("distribution", "derivation", "column", "conclusion", "cell", "equation", "truncation")
Standing = Literal["confirmed", "conditional", "illegible"]
STANDINGS: tuple[Standing, ...] = ("confirmed", "conditional", "illegible")


@dataclass(frozen=True)
class Finding:
    """``names`` make the finding's links, so they depend on its place and never on a number.

    A written finding has one for each computed finding behind it. ``example`` is the cell that
    shows the effect best.
    """

    paper: str
    names: tuple[str, ...]
    kind: str
    standing: Standing
    where: str
    text: Text
    cells: tuple[Cell, ...] = ()
    example: Cell | None = None
    follows_from: str | None = None

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def counts(self) -> bool:
        """Whether it is held against the paper: neither a question nor a consequence."""
        return self.standing != "illegible" and self.follows_from is None


class _Slip(NamedTuple):
    cell: Cell
    cause: Cause
    size: float


def name_of(place: str) -> str:
    return slug(place).lower()


def is_system(audit: Audit, cell: Cell) -> bool:
    """Whether the cell is a whole system's reliability, so that 1 - R is a chance of failure."""
    part = table_of(audit, cell.table)
    target = part.calculation.targets.get(part.locate(cell)[0].key)
    return (
        target is not None and not target.failure and (target.cumulative or target.component == 1)
    )


def computed_findings(audit: Audit) -> list[Finding]:
    """Everything that disagrees, gravest kind first, in generated sentences."""
    derivation = list(_derivation(audit))
    found = [*_distributions(audit), *derivation, *_slips(audit)]
    if isinstance(audit, PaperAudit):
        found += [*_claims(audit, derivation), *_equations(audit)]
    return sorted(found, key=lambda finding: KINDS.index(finding.kind))


def _distributions(audit: Audit) -> Iterator[Finding]:
    """A stated cdf or density that is none, once for each part of the model."""
    faults: dict[str, list[tuple[Cell, NoDistribution]]] = defaultdict(list)
    for table in tables_of(audit):
        for key, values in table.computed["model"].items():
            for cell, value in zip(table.by_column[key], values, strict=True):
                if isinstance(value, NoDistribution):
                    faults[value.role].append((cell, value))
    for role, found in faults.items():
        cells = tuple(cell for cell, _ in found)
        where = f"The distribution of the {role}"
        text = sentences.on_distribution(role, found[0][1].problem, cells)
        yield Finding(audit.name, (name_of(role),), "distribution", "confirmed", where, text, cells)


def _derivation(audit: Audit) -> Iterator[Finding]:
    readings = readings_of(audit)
    if not readings or not (cells := readings[0].off_model):
        return

    label = audit.paper.formula_label if isinstance(audit, PaperAudit) else "The formula"
    standing: Standing = "confirmed" if readings[-1].off_model else "conditional"
    worst = max(cells, key=lambda c: (is_system(audit, c), abs((c.formula or 0) - (c.model or 0))))
    text = sentences.on_derivation(label, readings, worst)
    yield Finding(
        audit.name, ("derivation",), "derivation", standing, label, text, tuple(cells), worst
    )


def _slips(audit: Audit) -> list[Finding]:
    groups: dict[tuple[str, str], list[_Slip]] = defaultdict(list)
    for table in tables_of(audit):
        for key, column in table.columns.items():
            cells = table.by_column[key]
            for row, cause in sorted(column.causes.items()):
                size = abs(column.printed_floats[row] - column.floats[row])
                groups[_kind_and_place(cells[row], column.header, cause)].append(
                    _Slip(cells[row], cause, size)
                )

    found = []
    name_at: dict[tuple, str] = {}
    for (kind, place), slips in groups.items():
        members = tuple(slip.cell for slip in slips)
        worst = max(slips, key=lambda slip: slip.size).cell
        name = "truncation" if kind == "truncation" else name_of(place)
        where = sentences.tables_named(members) if kind == "truncation" else place
        standing: Standing = "conditional" if _fit_second_reading(audit, members) else "confirmed"
        text = sentences.on_slips(kind, members, worst)
        found.append(Finding(audit.name, (name,), kind, standing, where, text, members, worst))
        name_at |= {(cell.table, cell.row, cell.column): name for cell in members}

    for index, ((cell, cause, _), *_) in enumerate(groups.values()):
        if cause.inherited_from:
            part = table_of(audit, cell.table)
            term = part.by_column[canonical(cause.inherited_from[0])][part.locate(cell)[1]]
            origin = name_at[term.table, term.row, term.column]
            found[index] = replace(found[index], follows_from=origin)
    return found


def _kind_and_place(cell: Cell, header: str, cause: Cause) -> tuple[str, str]:
    if cause.kind.startswith("truncation"):
        return "truncation", ""
    if cause.whole_column:
        return "column", f"Table {cell.table}, column {header}"
    if cause.line:
        return "cell", f"Table {cell.table}, {cause.line}"
    return "cell", f"Table {cell.table}, row {cell.row}, {cell.column}"


def _fit_second_reading(audit: Audit, cells: tuple[Cell, ...]) -> bool:
    """Whether cells with no formula to answer to are right on the model's second reading."""
    second = audit.second if isinstance(audit, PaperAudit) else None
    return second is not None and all(
        not cell.formula_verdict
        and second.cell(cell.row, cell.column, cell.table).model_verdict == "match"
        for cell in cells
    )


def _claims(audit: PaperAudit, derivation: list[Finding]) -> Iterator[Finding]:
    for claim in audit.paper.claims:
        check = check_claim(audit, claim)
        if check.holds:
            continue
        # A claim that is true of the paper's own numbers fails only because its formula does.
        is_consequence = derivation and not check.failing_sources & {"cells", "formula"}
        yield Finding(
            audit.name,
            (name_of(claim.label),),
            "conclusion",
            _standing_of(check, bool(is_consequence)),
            claim.label,
            sentences.on_claim(check, audit.paper),
            follows_from=derivation[0].name if is_consequence else None,
        )


def _standing_of(check: ClaimCheck, is_consequence: bool) -> Standing:
    """Confirmed only if some quantity fails in every trial, whatever gives its values."""
    # Cells may be too coarse to show a failure, and a wrong formula is no defence.
    aside = ("cells", "formula") if is_consequence else ("cells",)
    for quantity in check.claim.columns:
        fates = {fate for source, fate in check.fates(quantity) if source not in aside}
        runs = [run for trial in check.trials for run in trial.runs.get(quantity, ())]
        # Away from the printed rows the range is ours, and a curve that turns holds in part of it.
        turns_off_table = not any(run.cells for run in runs) and any(
            run.turning_points(source) for run in runs for source in run.values
        )
        if fates == {"fails"} and not turns_off_table:
            return "confirmed"
    return "conditional"


def _equations(audit: PaperAudit) -> Iterator[Finding]:
    for equation in audit.paper.equations:
        check = check_equation(audit.paper, equation)
        if check.agrees:
            continue
        standing: Standing = "conditional" if check.agrees_on_second_reading else "confirmed"
        yield Finding(
            audit.name,
            (name_of(equation.label),),
            "equation",
            standing if equation.legible else "illegible",
            equation.label,
            sentences.on_equation(check),
        )
