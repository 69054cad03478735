"""The sentences of a finding that has no written form."""

from collections.abc import Sequence
from typing import NamedTuple

from cascadelib.audit.results import Cell
from cascadelib.papers.claims import ClaimCheck, Trial
from cascadelib.papers.equations import EquationCheck
from cascadelib.papers.paper_file import Paper
from cascadelib.papers.points import Source
from cascadelib.papers.readings import Reading
from cascadelib.papers.wording import counted, joined

# A longer run is quoted by its ends and its first turning point.
_LONGEST_QUOTE = 5


class Text(NamedTuple):
    """A finding's title, what the paper says, what is right, why, and what that changes."""

    title: str
    says: str
    right: str
    why: str = ""
    effect: str = ""

    def __str__(self) -> str:
        return " ".join(part for part in self[1:] if part)


def source_names(paper: Paper) -> dict[Source, str]:
    names: dict[Source, str] = {"cells": "the printed cells", "formula": "the formula"}
    if stated := paper.second_reading:
        return names | {
            "model": f"the model with {stated.first_name}",
            "second": f"the model with {stated.name}",
        }
    return names | {"model": "the model"}


def tables_named(cells: Sequence[Cell]) -> str:
    numbers = list(dict.fromkeys(cell.table for cell in cells))
    return f"Table {numbers[0]}" if len(numbers) == 1 else f"Tables {joined(numbers)}"


def on_distribution(role: str, problem: str, cells: Sequence[Cell]) -> Text:
    return Text(
        f"The formula for the {role} is not a distribution",
        f"The model gives the {role} by a formula.",
        f"In {_row(cells[0])}, that {problem}.",
        effect=f"The model has no value to compare with {counted(len(cells), 'cell')}.",
    )


def on_derivation(label: str, readings: Sequence[Reading], worst: Cell) -> Text:
    total = counted(len(readings[0].audit.cells), "cell")
    shares = joined(
        f"{len(each.off_model):,} of the {total}" + (f" with {each.name}" if each.name else "")
        for each in readings
    )
    return Text(
        f"{label} does not describe the stated model",
        f"{label} gives {worst.column} = {worst.formula:.6g} in {_row(worst)}.",
        f"The model that the paper states gives {worst.model:.6g} there.",
        f"The two differ in the printed digits of {shares}.",
        "To describe that model, use the corrected tables.",
    )


def on_slips(kind: str, cells: Sequence[Cell], worst: Cell) -> Text:
    basis = "the paper's formula" if worst.formula_verdict else "the stated model"
    value = worst.formula if worst.formula_verdict else worst.model
    says = f"For {worst.column}, {_row(worst)} prints {worst.printed}."
    if impossible := next((cell for cell in cells if cell.impossible), None):
        says += f" The {impossible.printed} in row {impossible.row} cannot be a probability."
    right = f"{basis.capitalize()} gives {value:.6g}." if value is not None else ""
    size = counted(len(cells), "cell")
    if kind == "truncation":
        why = f"Cutting the value off gives the printed digits of {size}; rounding does not."
        effect = "No value is out by a whole unit in its last place."
        return Text("Values are cut off, not rounded", says, right, why, effect)
    if kind == "column":
        title = f"{worst.column} in Table {worst.table} does not follow {basis}"
        why = f"One cause would give the printed digits of {size}: {worst.cause}."
        return Text(title, says, right, why, "Recompute the column before you use it.")
    why = f"This would give the printed digits: {worst.cause}."
    if worst.cause_kind == "unexplained":
        why = "No slip that we know explains the difference better than chance would."
    title = f"A value of {worst.column} differs from {basis}"
    if len(cells) > 1:
        title = f"A line of Table {worst.table} does not fit its label"
    return Text(title, says, right, why, "Use the recomputed value.")


def on_equation(check: EquationCheck) -> Text:
    equation = check.equation
    values = (
        f"the line would give {check.quantity} = {check.by_line:.6g}, "
        f"where the model gives {check.by_model:.6g}."
    )
    right = f"At {check.point}, {values}" if check.point else f"As it stands, {values}"
    if not equation.legible:
        why = "Our copy is not clear here, so the published page may well be right."
        return Text("Our copy cannot tell what this line says", equation.says, right, why)
    why = "The line is right on the second reading." if check.agrees_on_second_reading else ""
    effect = "Do not take this line as it stands for the stated model."
    return Text("A line differs from the stated model", equation.says, right, why, effect)


def on_claim(check: ClaimCheck, paper: Paper) -> Text:
    names = source_names(paper)
    fates = {fate for _, fate in check.fates()}
    title = "A claim holds only in part" if "holds" in fates else "A claim does not hold"
    return Text(
        title if "fails" in fates else "A claim is not borne out within the range tested",
        f"The paper says: {check.claim.says}",
        " ".join(_on_trial(trial, names) for trial in check.trials),
        _counterexample(check, names),
        "Rely on the claim only where it holds." if "holds" in fates else "Do not rely on it.",
    )


def _on_trial(trial: Trial, names: dict[Source, str]) -> str:
    clauses = []
    for quantities in trial.alike():
        sources: dict[str, list[str]] = {}
        for source, words in trial.tally(quantities[0]).items():
            if not words.startswith("unclear"):
                sources.setdefault(words, []).append(names[source])
        if len(sources) > 1:
            split = (f"{words} according to {joined(by)}" for words, by in sources.items())
            clauses.append(f"for {joined(quantities)} it {', but '.join(split)}")
        else:
            clauses.append(f"for {joined(quantities)} it {next(iter(sources), 'is unclear')}")
    return f"We tested it {trial.name}: {'; '.join(clauses)}."


def _counterexample(check: ClaimCheck, names: dict[Source, str]) -> str:
    """The first run that goes against the claim, from the paper's own cells if they show one."""
    source, quantity, run = next(
        (source, quantity, run)
        for source in names
        for trial in check.trials
        for quantity, runs in trial.runs.items()
        for run in runs
        if run.fates.get(source) in ("fails", "falls short")
    )
    if source == "cells":
        values, giver = [cell.printed for cell in run.cells], "the paper prints"
    else:
        values, giver = [f"{value:.6g}" for value in run.values[source]], f"{names[source]} gives"
    opening = f"{'In' if run.cells else 'For'} {run.place}, {giver} {quantity}"
    if len(values) <= _LONGEST_QUOTE:
        return f"{opening} = {joined(values)}."
    turns = run.turning_points("formula" if source == "cells" else source)
    turn = f", turning at {values[turns[0]]}," if turns else ""
    return f"{opening} from {values[0]}{turn} to {values[-1]}."


def _row(cell: Cell) -> str:
    return f"row {cell.row}" if cell.table is None else f"row {cell.row} of Table {cell.table}"
