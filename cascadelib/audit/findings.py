"""Groups what an audit found, so that one mistake is one finding however many cells it touches."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from cascadelib.audit.names import canonical
from cascadelib.audit.paper_file import Claim
from cascadelib.audit.results import Audit, Cell
from cascadelib.audit.statements import NOISE, Check, Contrast, check_claim, check_equation
from cascadelib.audit.verdicts import DISAGREEING

# Gravest first: by how far a reader who relied on the paper would be misled.
KINDS = ("derivation", "column", "conclusion", "cell", "equation", "truncation")


@dataclass(frozen=True)
class Finding:
    paper: str
    kind: str
    place: str  # names the finding in its link, which must not change with the numbers
    title: str
    evidence: str
    contrast: Contrast
    cells: tuple[Cell, ...] = ()

    def gravity(self) -> tuple[int, float]:
        first, second = self.contrast.values
        return KINDS.index(self.kind), -round(abs(first - second), 9)


def checks(audit: Audit) -> list[Check]:
    """Every equation and claim that the paper's folder records, tested."""
    paper = audit._paper
    if paper is None:
        return []
    equations = [check_equation(paper, equation) for equation in paper.equations]
    return equations + [check_claim(paper, claim) for claim in paper.claims]


def findings(audit: Audit) -> list[Finding]:
    found = [*_derivation(audit), *_cells(audit), *_statements(audit)]
    return sorted(found, key=Finding.gravity)


def _derivation(audit: Audit) -> Iterator[Finding]:
    """Cells that the model rejects, where formula and model are different numbers."""
    cells = [
        cell
        for cell in audit.cells
        if cell.model_verdict in DISAGREEING
        and cell.formula is not None
        and cell.model is not None
        and abs(cell.formula - cell.model) > NOISE * abs(cell.model)
    ]
    if not cells:
        return

    def is_system(cell: Cell) -> bool:
        target = audit._table(cell.table).calculation.targets[canonical(cell.column)]
        return target.cumulative or target.component == 1

    # 1 - R is a probability of failure only for a system's reliability, so prefer one.
    worst = max(cells, key=lambda cell: (is_system(cell), abs(cell.formula - cell.model)))  # type: ignore[operator]
    label = audit._paper.formula_label if audit._paper else "The formula"
    total = sum(cell.model_verdict in DISAGREEING for cell in audit.cells)
    evidence = (
        f"{total} of {len(audit.cells)} cells do not match the model that the paper states. "
        f"In {len(cells)} of them the formula and the model give different numbers."
    )
    values = float(worst.formula or 0), float(worst.model or 0)
    contrast = Contrast(worst.column, _place(worst), ("the formula", "the model"), values)
    title = f"{label} does not describe the stated model"
    yield Finding(audit.name, "derivation", "derivation", title, evidence, contrast, tuple(cells))


def _cells(audit: Audit) -> Iterator[Finding]:
    groups: dict[tuple, list[tuple[float, float, Cell]]] = defaultdict(list)
    for part in audit._tables:
        for index, column in enumerate(part.columns.values()):
            printed = column.printed_floats.tolist()
            for row, cause in column.causes.items():
                cell = part.cells[row * len(part.columns) + index]
                if cause.kind.startswith("truncation"):
                    key: tuple = ("truncation", "Values are cut off, not rounded")
                elif cause.whole_column:
                    key = ("column", f"Table {cell.table}, column {cell.column}")
                else:
                    key = ("cell", f"{_place(cell)}, {cell.column}")
                groups[key].append((printed[row], float(column.floats[row]), cell))
    for (kind, title), members in groups.items():
        place = "truncation" if kind == "truncation" else title
        printed_value, right, worst = max(members, key=lambda each: abs(each[0] - each[1]))
        cells = tuple(sorted((cell for *_, cell in members), key=lambda c: (str(c.table), c.row)))
        size = f"{len(cells)} cell{'s' * (len(cells) > 1)}"
        basis = "the formula" if worst.formula_verdict else "the model"
        if kind == "truncation":
            evidence = f"Cutting off the value of {basis} gives the digits of {size}."
        elif kind == "column":
            title += " does not follow " + basis
            evidence = f"One cause gives the digits of {size}: {worst.cause}."
        else:
            title += f" prints {worst.printed}"
            evidence = f"It accepts {worst.accepted}, and {basis} gives {right:.6g}. "
            evidence += f"Cause: {worst.cause}."
        if impossible := [cell.printed for cell in cells if cell.impossible]:
            evidence += f" The printed {', '.join(impossible[:3])} cannot be a probability."
        contrast = Contrast(worst.column, _place(worst), ("printed", basis), (printed_value, right))
        yield Finding(audit.name, kind, place, title, evidence, contrast, cells)


def _statements(audit: Audit) -> Iterator[Finding]:
    for check in checks(audit):
        if check.decisive.holds:
            continue
        statement = check.statement
        if isinstance(statement, Claim):
            words = {b: "holds" if each.holds else "fails" for b, each in check.outcomes.items()}
            fates = " and ".join(f"{word} under the {basis}" for basis, word in words.items())
            results = [f"It {fates}. The values below are the {list(words)[-1]}'s."]
            kind, title = "conclusion", f"{statement.label}: does not hold"
        else:
            results = ["They differ."]
            kind, title = "equation", f"{statement.label} differs from the model"
        evidence = " ".join([statement.says, f"Tested: {check.tested}.", *results])
        yield Finding(audit.name, kind, statement.label, title, evidence, check.decisive.contrast)


def _place(cell: Cell) -> str:
    return f"Table {cell.table}, row {cell.row}"
