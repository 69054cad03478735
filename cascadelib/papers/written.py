"""Puts written sentences on computed findings, and refuses any that nothing computed backs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

from cascadelib.audit.results import Audit
from cascadelib.errors import InputError
from cascadelib.papers.findings import STANDINGS, Finding, Standing, computed_findings, name_of
from cascadelib.papers.folders import PaperAudit
from cascadelib.papers.placeholders import Placeholders
from cascadelib.papers.readings import readings_of
from cascadelib.papers.sentences import Text
from cascadelib.papers.toml_files import Section, load_toml
from cascadelib.papers.wording import counted, joined
from cascadelib.suggestions import suggest

Names = Annotated[list[str], Field(min_length=1)]


class WrittenFinding(Section):
    covers: Names
    title: str
    says: str
    right: str
    why: str
    effect: str
    where: str | None = None
    standing: Standing | None = None
    follows_from: str | None = None


class WrittenUpheld(Section):
    covers: Names
    text: str


class WrittenErrata(Section):
    headline: str = ""
    verdict: str = ""
    findings: list[WrittenFinding] = []
    upheld: list[WrittenUpheld] = []


@dataclass(frozen=True)
class Errata:
    """All that the book says of one paper. ``upheld`` pairs each sentence with its link's name."""

    audit: Audit
    headline: str
    verdict: str
    findings: list[Finding]
    upheld: list[tuple[str, str]]

    def consequences(self, cause: Finding) -> list[Finding]:
        return [each for each in self.findings if each.follows_from == cause.name]

    def tally(self) -> str:
        standings = [each.standing for each in self.findings if each.counts]
        parts = [f"{standings.count(s)} {s}" for s in STANDINGS if s in standings]
        tally = (
            f"{counted(len(standings), 'finding')}: {joined(parts)}." if parts else "No findings."
        )
        if questions := sum(each.standing == "illegible" for each in self.findings):
            tally += f" {counted(questions, 'question')} for the published page."
        return tally


def errata_of(audit: Audit) -> Errata:
    """A paper's findings: in the words of book/findings/ID.toml where it has any."""
    computed = computed_findings(audit)
    if not isinstance(audit, PaperAudit):
        return Errata(audit, "", _generated_verdict(audit), computed, [])
    origin = f"book/findings/{audit.name}.toml"
    path = _book_of(audit) / origin
    written = load_toml(path, origin, WrittenErrata) if path.is_file() else WrittenErrata()
    placeholders = Placeholders(audit, origin)

    findings = _merged(written.findings, computed, placeholders)
    upheld = _upheld(audit, written.upheld, computed, placeholders)
    verdict = placeholders.fill(written.verdict, "verdict") or _generated_verdict(audit)
    unwritten = [each for each in findings if each in computed and each.counts]
    if written.verdict and unwritten:
        verdict += f" The audit also questions {joined(each.where for each in unwritten)}."
    return Errata(audit, placeholders.fill(written.headline, "headline"), verdict, findings, upheld)


def _book_of(audit: PaperAudit) -> Path:
    """The folder that holds data/ and book/."""
    return audit.paper.folder.parent.parent


def _merged(
    written: list[WrittenFinding], computed: list[Finding], placeholders: Placeholders
) -> list[Finding]:
    """The written findings in their own order, and then the computed ones that are left."""
    left = {finding.name: finding for finding in computed}
    findings = []
    for entry in written:
        origin = f'{placeholders.origin}, "{entry.title}"'
        behind = [_take(left, name, origin) for name in entry.covers]
        fill = placeholders.for_finding(entry.title, behind)
        findings.append(_rewritten(entry, behind, fill, origin))
    findings += left.values()

    by_name = {name: finding for finding in findings for name in finding.names}
    for index, finding in enumerate(findings):
        if finding.follows_from is not None:
            cause = _first_cause(finding, by_name, placeholders.origin)
            findings[index] = replace(finding, follows_from=cause)
    return findings


def _take(left: dict[str, Finding], name: str, origin: str) -> Finding:
    if name not in left:
        raise InputError(
            f'{origin}: no computed finding "{name}" stands behind it, or an earlier entry covers '
            f"that one. Mend or remove the entry.{suggest(name, left, 'findings left to cover')}"
        )
    return left.pop(name)


def _rewritten(
    entry: WrittenFinding, behind: list[Finding], fill: Callable[[str], str], origin: str
) -> Finding:
    first = behind[0]
    computed = min((finding.standing for finding in behind), key=STANDINGS.index)
    standing = entry.standing or computed
    if STANDINGS.index(standing) < STANDINGS.index(computed):
        raise InputError(f"{origin}: the audit finds this {computed}, so it cannot be {standing}.")
    cause = entry.follows_from or first.follows_from
    return replace(
        first,
        names=tuple(entry.covers),
        standing=standing,
        where=entry.where or first.where,
        text=Text(*map(fill, (entry.title, entry.says, entry.right, entry.why, entry.effect))),
        cells=tuple(cell for finding in behind for cell in finding.cells),
        follows_from=None if cause in entry.covers else cause,
    )


def _first_cause(finding: Finding, by_name: dict[str, Finding], origin: str) -> str:
    """The finding at the head of a chain of consequences."""
    chain = [finding]
    while name := chain[-1].follows_from:
        cause = by_name.get(name)
        if cause is None or cause in chain:
            raise InputError(
                f'{origin}, "{chain[-1].text.title}": it cannot follow from "{name}", which is '
                "no finding or follows from this one."
            )
        chain.append(cause)
    return chain[-1].name


def _upheld(
    audit: PaperAudit,
    written: list[WrittenUpheld],
    computed: list[Finding],
    placeholders: Placeholders,
) -> list[tuple[str, str]]:
    """Each claim and equation that passed its test."""
    failed = {finding.name for finding in computed}
    statements = {name_of(s.label): s for s in (*audit.paper.claims, *audit.paper.equations)}
    left = {name: statement for name, statement in statements.items() if name not in failed}
    upheld = []
    for entry in written:
        for name in entry.covers:
            if left.pop(name, None) is None:
                raise InputError(
                    f'{placeholders.origin}: "{name}" is listed as upheld, but no such statement '
                    f"passes its test.{suggest(name, left, 'statements left to list')}"
                )
        upheld.append((entry.covers[0], placeholders.fill(entry.text, entry.covers[0])))
    return upheld + [(name, f"{each.label}. {each.says}") for name, each in left.items()]


def _generated_verdict(audit: Audit) -> str:
    basis = "formula" if any(cell.formula_verdict for cell in audit.cells) else "model"
    counts = audit.counts("formula" if basis == "formula" else "model")
    verdict = f"The {basis} gives {counts['match']:,} of the {len(audit.cells):,} printed results."
    others = {"truncated": "cut off", "mismatch": "different", "undecided": "undecided"}
    if rest := [f"{counts[name]:,} {word}" for name, word in others.items() if counts[name]]:
        verdict += f" The audit finds {joined(rest)}."
    for reading in readings_of(audit) if basis == "formula" else ():
        model = f"the model with {reading.name}" if reading.name else "the stated model"
        if off := len(reading.off_model):
            verdict += f" The formula differs from {model} in {counted(off, 'cell')}."
        else:
            verdict += f" The formula agrees with {model}."
    return verdict
