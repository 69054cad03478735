"""Say what each column holds, and under which values of the parameters, from its heading."""

from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.hints import Hints
from cascadelib.tables.layout.header import column_name
from cascadelib.tables.layout.heading import Heading
from cascadelib.tables.layout.labels import (
    Setting,
    settings_in,
    value_in,
    without_settings,
    words_of,
)
from cascadelib.tables.table import quoted

_NAMELESS_BODY = "value"


class Meaning(NamedTuple):
    name: str
    settings: tuple[Setting, ...]
    label: str  # as a report calls the column
    is_body: bool = False  # the name is not printed


def meanings_of(heading: Heading, hints: Hints, source: str) -> list[Meaning]:
    if heading.is_plain:
        return [Meaning(name, (), name) for name in heading.tiers[0][: heading.width]]
    across = _tiers_across(heading, hints, source)
    stacks = [
        [tier[at] if at < len(tier) else "" for tier in heading.tiers]
        for at in range(heading.width)
    ]
    settings = [_settings(stack, across) for stack in stacks]
    # Over the values, a tier without any wanted name is only a title.
    naming = [
        tier
        for tier in range(len(heading.tiers))
        if _names_columns(
            [s[tier] for s, given in zip(stacks, settings, strict=True) if given], hints
        )
    ]
    meanings = []
    for stack, given in zip(stacks, settings, strict=True):
        if not given:
            name = _stub_name(stack, hints)
            meanings.append(Meaning(name, (), name))
            continue
        name = _best([without_settings(stack[tier]) for tier in naming], hints)
        said = (
            [stack[tier] for tier in across] if len(given) == len(across) == 1 else map(str, given)
        )
        label = ", ".join(filter(None, [*said, name]))
        meanings.append(Meaning(name or hints.body or _NAMELESS_BODY, given, label, not name))
    return _told_apart(meanings, stacks, hints)


def unused_values(heading: Heading, hints: Hints, source: str) -> list[str]:
    """The text of each line of values that no parameter was taken from."""
    used = _tiers_across(heading, hints, source)
    return [
        " ".join(filter(None, tier))
        for at, (tier, label) in enumerate(zip(heading.tiers, heading.labels, strict=True))
        if label is not None and at not in used
    ]


def _tiers_across(heading: Heading, hints: Hints, source: str) -> dict[int, str]:
    """The parameter of each tier whose bare values are used."""
    labels = {tier: label for tier, label in enumerate(heading.labels) if label is not None}
    if not labels:
        return {}
    chosen: dict[int, str] = {}
    open_names = []
    for name, asked in hints.across.items():
        free = {tier: label for tier, label in labels.items() if tier not in chosen}
        found = _labelled(free, asked, name)
        if len(found) == 1:
            chosen[found[0]] = name
        elif asked:
            fault = "several rows of the header have" if found else "no row of the header has"
            raise InputError(
                f"{source}: {fault} the label {quoted(asked)}. {_choices(labels, name)}"
            )
        else:
            open_names.append(name)
    rest = [tier for tier in labels if tier not in chosen]
    if open_names and len(rest) != len(open_names):
        raise InputError(
            f"{source}: the header has {len(labels)} row(s) of numbers, and it is not clear which "
            f"holds {open_names[0]}. {_choices(labels, open_names[0])}"
        )
    return dict(sorted((chosen | dict(zip(rest, open_names, strict=False))).items()))


def _labelled(labels: dict[int, str], asked: str, name: str) -> list[int]:
    """The tiers that fit best: by their own label, and failing that by the title above them."""

    def loosely(text: str) -> str:
        return "".join(filter(str.isalnum, canonical(text))).casefold()

    for part in (0, 1):
        texts = {tier: label.split("\n")[part] for tier, label in labels.items()}
        if asked:
            found = [tier for tier, text in texts.items() if loosely(text) == loosely(asked)]
            found = found or [
                tier for tier, text in texts.items() if loosely(asked) in loosely(text)
            ]
        else:
            found = [
                t for t, text in texts.items() if canonical(name) in map(canonical, words_of(text))
            ]
        if found:
            return found
    return []


def _choices(labels: dict[int, str], name: str) -> str:
    texts = [label.strip().split("\n")[0] for label in labels.values()]
    if not all(texts):
        return "Give --across once for each of those rows, from the top."
    return f"Give --across '{name}=LABEL' with one of {', '.join(map(quoted, texts))}."


def _settings(stack: list[str], across: dict[int, str]) -> tuple[Setting, ...]:
    found = []
    for tier, cell in enumerate(stack):
        if tier in across and value_in(cell):
            found.append(Setting(across[tier], value_in(cell)))
        found += settings_in(cell)
    return tuple(dict.fromkeys(found))


def _names_columns(cells: list[str], hints: Hints) -> bool:
    names = [name for cell in cells if not value_in(cell) and (name := without_settings(cell))]
    if any(hints.is_result(canonical(column_name(name, hints.wanted))) for name in names):
        return True
    return len(names) == len(cells) and 1 < len(set(names)) < len(names)


def _best(names: list[str], hints: Hints) -> str:
    """The lowest name that is wanted, or else the lowest."""
    names = [column_name(name, hints.wanted) for name in reversed(names) if name]
    wanted = (n for n in names if canonical(n) in hints.wanted or hints.is_result(canonical(n)))
    return next(wanted, names[0] if names else "")


def _stub_name(stack: list[str], hints: Hints) -> str:
    """The corner of a two-way table may name the rows, the columns or both."""
    across = set(map(canonical, hints.across))
    name = _best(
        [cell for cell in stack if canonical(cell) not in across and not value_in(cell)], hints
    )
    if canonical(name) in hints.wanted or not across:
        return name
    words = [word for cell in reversed(stack) for word in words_of(cell)]
    # LaTeX reads the corner n\alpha as one word.
    words += [canonical(word).removesuffix(key) for word in words for key in across]
    return next((word for word in words if canonical(word) in hints.inputs - across), name)


def _told_apart(meanings: list[Meaning], stacks: list[list[str]], hints: Hints) -> list[Meaning]:
    """Where a result's name repeats under words such as MLE and Bayes, put those in front."""
    keys = [(canonical(meaning.name), meaning.settings) for meaning in meanings]
    repeated = [key for key in keys if key[0] and keys.count(key) > 1]
    if not repeated or repeated[0] == keys[0] or repeated[0][0] in hints.inputs:
        return meanings
    told = []
    for meaning, key, stack in zip(meanings, keys, stacks, strict=True):
        words = [
            cell
            for cell in stack
            if cell not in ("", meaning.name) and not (value_in(cell) or settings_in(cell))
        ]
        if key in repeated and words:
            meaning = meaning._replace(
                name=f"{words[-1]} {meaning.name}", label=f"{words[-1]} {meaning.label}"
            )
        told.append(meaning)
    return told
