"""Say what each column holds, and under which parameters and levels, from the header's tiers.

The tiers are fixed. What a formula chooses is which of a column's texts serves as its name: under
"MLE" and "Bias", it may be called `MLE Bias`, or `Bias` at the level MLE.
"""

import re
from collections import Counter, defaultdict
from itertools import pairwise, takewhile
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.layout.labels import (
    Setting,
    holds_values,
    is_unfinished,
    repeats_a_setting,
    settings_in,
    value_in,
    without_settings,
    words_of,
)
from cascadelib.tables.layout.spans import Tier
from cascadelib.tables.markup import without_latex
from cascadelib.tables.table import Hints, quoted

_NAMELESS_BODY = "value"
_MARKS = re.compile(r"^[#%] ?|(?:\^?[*†‡§]{1,3}|[ᵃᵇᶜᵈ¹]|\^[a-d]|\[\^?\w\]| \([a-d]\))$")
Words = dict[int, str]  # what a column's header says besides its settings, by tier
PANEL = "panel"


class Column(NamedTuple):
    name: str
    label: str  # as a report calls the column
    settings: tuple[Setting, ...] = ()  # such as k = 0.5
    levels: tuple[Setting, ...] = ()  # such as Method = MLE
    is_body: bool = False  # the name is not printed

    @property
    def key(self) -> str:
        return canonical(self.name)

    @property
    def group(self) -> tuple[Setting, ...]:
        return self.settings + self.levels

    def is_result(self, hints: Hints) -> bool:
        return self.is_body or hints.is_result(self.key)


def name_columns(tiers: list[Tier], hints: Hints, source: str, values: range) -> list[Column]:
    """`values` are the columns whose cells are named by their rows, and not by the header."""
    return _Stacks(tiers, hints, source).columns(values)


def alias(texts: list[str], hints: Hints) -> str:
    """The first of some texts that is asked for, with or without a footnote mark, or the first."""
    texts = list(map(without_latex, texts))
    names = (name for text in texts for name in (text, _MARKS.sub("", text)))
    return next((name for name in names if hints.asks_for(canonical(name))), texts[0])


class _Stacks:
    """The cells over each column, parted into settings and words."""

    def __init__(self, tiers: list[Tier], hints: Hints, source: str) -> None:
        self._tiers, self._hints = tiers, hints
        self._across = tiers_across(tiers, hints, source)
        self._value_tiers = {at for at, tier in enumerate(tiers) if holds_values(tier)}
        self._has_settings = _has_settings(tiers, hints)
        self._stacks = list(zip(*tiers, strict=True))
        self._settings = list(map(self._settings_in, self._stacks))
        self._words = list(map(self._words_in, self._stacks))

    def columns(self, values: range) -> list[Column]:
        body = self._body() | set(values)
        naming = None if values else self._naming_tier()
        grouped = set(values) if naming is None else self._columns_with_levels(naming) - body
        names = self._plain_names(set(range(len(self._stacks))) - grouped - body)
        taken = set(map(canonical, names.values()))
        if values:  # the corner over the measures may name the values beside it
            taken -= {canonical(names.get(values.start - 1, ""))} & self._hints.inputs
        levels = {at: dict(self._words[at]) for at in grouped}
        for at, words in levels.items() if naming is not None else ():
            names[at] = alias([words.pop(naming if naming in words else max(words))], self._hints)
        level_names = self._level_names(list(levels.values()), taken)

        columns = []
        for at, (stack, settings) in enumerate(zip(self._stacks, self._settings, strict=True)):
            own = [
                Setting(n, levels[at].get(t, "")) for t, n in level_names.items() if at in levels
            ]
            is_bare = len(settings) == len(self._across) == 1
            said = [stack[tier] for tier in self._across] if is_bare else list(map(str, settings))
            label = ", ".join(filter(None, [*said, *(each.value for each in own), names.get(at)]))
            name = names.get(at, self._hints.body or _NAMELESS_BODY)
            columns.append(Column(name, label, settings, tuple(own), at in body))
        # A column that several groups share must not have the name of one of their own.
        keys = [column.key for column in columns]
        for at, column in enumerate(columns):
            namesakes = (other for other, key in zip(columns, keys, strict=True) if key == keys[at])
            if any(set(other.group) > set(column.group) for other in namesakes):
                name = " ".join(self._words[at].values()) or column.name
                columns[at] = column._replace(name=name, label=name)
                keys[at] = columns[at].key
        return columns

    def _settings_in(self, stack: tuple[str, ...]) -> tuple[Setting, ...]:
        found = []
        for tier, cell in enumerate(stack):
            if tier in self._across and value_in(cell):
                found.append(Setting(self._across[tier], value_in(cell)))
            found += settings_in(cell) if self._has_settings else []
        return tuple(dict.fromkeys(found))

    def _words_in(self, stack: tuple[str, ...]) -> Words:
        across = set(map(canonical, self._hints.across))
        words: Words = {}
        for tier, cell in reversed(list(enumerate(stack))):
            text = without_settings(cell) if self._has_settings else cell
            is_value = across and tier in self._value_tiers and value_in(cell)
            is_across = is_value or (self._value_tiers and canonical(text) in across)
            if text and not is_across and text not in words.values():  # a merged cell is repeated
                words[tier] = text
        return dict(sorted(words.items()))

    def _key(self, text: str) -> str:
        return canonical(alias([text], self._hints))

    def _body(self) -> set[int]:
        """The columns that only their settings tell apart, so that words over them are a title."""
        under = {at: self._words[at] for at, given in enumerate(self._settings) if given}
        texts = {text for words in under.values() for text in words.values()}
        is_named = any(self._hints.is_result(self._key(text)) for text in texts)
        share_settings = len({self._settings[at] for at in under}) < len(under)
        words_differ = len({tuple(words.values()) for words in under.values()}) > 1
        if is_named or (words_differ and (share_settings or not self._hints.body)):
            return {at for at, words in under.items() if not words}
        return set(under)

    def _naming_tier(self) -> int:
        """The tier that says what the columns hold: by the names asked for, or else the lowest."""
        hints = self._hints
        unset = (each for each, given in zip(self._words, self._settings, strict=True) if not given)
        single = {canonical(text) for each in unset if len(each) == 1 for text in each.values()}

        def merit(tier: int) -> tuple[int, int, bool, int]:
            texts = {each[tier] for each in self._words if tier in each and len(each) > 1}
            keys = set(map(self._key, texts)) - single
            are_free_names = len(keys) == len(texts) and tier not in self._value_tiers
            return (
                sum(map(hints.is_result, keys)),
                sum(map(hints.asks_for, keys)),
                are_free_names,
                tier,
            )

        return max({tier for each in self._words for tier in each}, key=merit, default=0)

    def _columns_with_levels(self, naming: int) -> set[int]:
        """The columns whose other texts become levels, because their names repeat."""
        hints = self._hints
        stacked = {at: words for at, words in enumerate(self._words) if len(words) > 1}
        names = {at: words.get(naming) or words[max(words)] for at, words in stacked.items()}
        counts = Counter((names[at], self._settings[at]) for at in stacked)
        # One panel may have a word where the others have a setting, as "Complete" beside "r = 8".
        in_panels = {
            words[max(words)]
            for words, given in zip(self._words, self._settings, strict=True)
            if given and words
        }
        beside = {at for at in stacked if names[at] in in_panels and not self._settings[at]}
        repeated = [
            at for at in stacked if counts[names[at], self._settings[at]] > 1 or at in beside
        ]
        names_under = defaultdict(set)
        for at, words in stacked.items():
            for item in words.items():
                names_under[item].update({names[at]} - {item[1]})

        is_asked_for = any(hints.asks_for(self._key(names[at])) for at in repeated)
        if hints.wanted:
            full_names = {canonical(text) for at in repeated for text in _endings(stacked[at])[:-1]}
            are_levels = is_asked_for and not full_names & hints.wanted
        else:
            # "Root" over "MSE" is a name on two lines, unless nothing else is measured.
            others = (text for words in self._words if len(words) == 1 for text in words.values())
            is_alone = is_asked_for and not any(hints.is_result(self._key(text)) for text in others)
            are_levels = is_alone or any(len(under) > 1 for under in names_under.values())
        shared = {item for at in repeated for item in stacked[at].items() if names_under[item]}
        return {at for at in stacked if are_levels and shared & stacked[at].items()}

    def _level_names(self, levels: list[Words], taken: set[str]) -> dict[int, str]:
        """By tier: the label of its values, the title over it, or else its number."""
        names: dict[int, str] = {}
        tiers = sorted({tier for words in levels for tier in words})
        title = ""
        for tier in tiers:
            texts = {words[tier] for words in levels if tier in words}
            if len(texts) == 1 and tier != tiers[-1]:
                title = texts.pop()
                continue
            name = (tier in self._value_tiers and _tier_label(self._tiers, tier).beside) or title
            is_free = name and canonical(name) not in taken
            names[tier], title = name if is_free else f"level {len(names) + 1}", ""
        return names

    def _plain_names(self, indexes: set[int]) -> dict[int, str]:
        """Names that repeat get the texts in which their columns differ in front."""
        names = {at: self._plain_name(at) for at in sorted(indexes)}
        alike = defaultdict(list)
        for at, name in names.items():
            alike[canonical(name), self._settings[at]].append(at)
        # The first column's name repeats in panels side by side.
        for found in (each for each in alike.values() if len(each) > 1 and each[0] > 0):
            common = set.intersection(*(set(self._words[at].values()) for at in found))
            for at in (at for at in found if self._words[at]):
                own = [text for text in self._words[at].values() if text not in common]
                full = " ".join([*(text for text in own if text not in names[at]), names[at]])
                names[at] = alias([full, *_endings(self._words[at])[:-1]], self._hints)
        return names

    def _plain_name(self, at: int) -> str:
        """The texts over this column alone, or any other of its names that is asked for."""
        words, hints = self._words[at], self._hints
        if not words:
            return ""

        def is_own(tier: int) -> bool:
            spans = self._tiers[tier][max(at - 1, 0) : at + 2].count(self._tiers[tier][at]) > 1
            return tier == max(words) or not (spans or tier in self._value_tiers)

        own = [text for tier, text in words.items() if is_own(tier)]
        if any(map(is_unfinished, words.values())) and not hints.across:
            return alias([" ".join(own), _endings(words)[0]], hints)
        names = [" ".join(own), *_endings(words), *reversed(own)]
        if self._across:
            # The corner of a two-way table may name the rows, the columns or both.
            across = set(map(canonical, hints.across))
            parts = [word for text in reversed(words.values()) for word in words_of(text)]
            # LaTeX reads the corner n\alpha as one word.
            parts += [canonical(word).removesuffix(key) for word in parts for key in across]
            names += [word for word in parts if canonical(word) in hints.inputs]
            names = [name for name in names if canonical(name) not in across] or [""]
        return alias(names, hints)


def _has_settings(tiers: list[Tier], hints: Hints) -> bool:
    """Settings that nobody asks for are only parts of names, if each result has one column."""
    keys = [canonical(cell) for tier in tiers for cell in tier]
    given = {each.key for tier in tiers for cell in tier for each in settings_in(cell)}
    if given & (hints.inputs - set(keys)):
        return True
    results = [key for key in keys if hints.is_result(key)]
    is_needed = hints.across or not results or len(set(results)) < len(results)
    return bool(is_needed) and any(map(repeats_a_setting, tiers))


def _endings(words: Words) -> list[str]:
    """A column's texts joined, from all of them down to the lowest alone."""
    texts = list(words.values())
    return [" ".join(texts[start:]) for start in range(len(texts))]


def tiers_across(tiers: list[Tier], hints: Hints, source: str) -> dict[int, str]:
    """The parameter that --across gives to each tier of values."""
    labels = {at: _tier_label(tiers, at) for at, tier in enumerate(tiers) if holds_values(tier)}
    chosen: dict[int, str] = {}
    open_names = []
    for name, asked in hints.across.items() if labels else ():
        free = {tier: label for tier, label in labels.items() if tier not in chosen}
        found = _tiers_with_label({tier: label.beside for tier, label in free.items()}, asked, name)
        found = found or _tiers_with_label(
            {tier: label.above for tier, label in free.items()}, asked, name
        )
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


class _TierLabel(NamedTuple):
    beside: str  # "one-tail" in: one-tail  0.05  0.025
    above: str  # the title over the values


def _tier_label(tiers: list[Tier], at: int) -> _TierLabel:
    beside = list(takewhile(lambda cell: not value_in(cell), tiers[at]))
    above = tiers[at - 1][len(beside)] if at and not holds_values(tiers[at - 1]) else ""
    return _TierLabel(" ".join(dict.fromkeys(filter(None, beside))), above)


def _tiers_with_label(labels: dict[int, str], asked: str, name: str) -> list[int]:
    """The tiers whose label is the one asked for, or holds it; or else holds the name."""

    def loosely(text: str) -> str:
        return "".join(filter(str.isalnum, canonical(text))).casefold()

    if not asked:
        key = canonical(name)
        return [tier for tier, text in labels.items() if key in map(canonical, words_of(text))]
    found = [tier for tier, text in labels.items() if loosely(text) == loosely(asked)]
    return found or [tier for tier, text in labels.items() if loosely(asked) in loosely(text)]


def _choices(labels: dict[int, _TierLabel], name: str) -> str:
    texts = [label.beside or label.above for label in labels.values()]
    if not all(texts):
        return "Give --across once for each of those rows, from the top."
    return f"Give --across '{name}=LABEL' with one of {', '.join(map(quoted, texts))}."


def tell_apart(
    columns: list[Column], cells: list[list[str]], hints: Hints, source: str, by_rows: bool
) -> list[Column]:
    """The columns, each with a name or a panel of its own. Repeated row labels get no name."""
    columns = list(columns)
    starts = _panel_starts(columns, hints)
    end = len(columns)
    # A wide table may print its row labels again at the right.
    if starts[-1:] == [end - 1] and cells[starts[0]] == cells[-1]:
        starts, end = starts[:-1], end - 1
        columns[-1] = columns[-1]._replace(name="")
    if starts and columns[0].is_body:  # the labels stand at the right of their values
        starts = [0, *(at + 1 for at in starts[:-1])]
    panels = [range(*bounds) for bounds in pairwise([*starts, end])]
    if len(panels) > 1 and all(len(panel) > 1 for panel in panels):
        columns = _with_panel_numbers(
            columns, {at: n for n, each in enumerate(panels, 1) for at in each}
        )

    places = defaultdict(list)
    for at, column in enumerate(columns[:end]):
        places[column.key, column.group].append(at)
    repeated = [found for found in places.values() if len(found) > 1]
    every = sorted(at for found in repeated for at in found)
    if not every:
        return columns
    # Bias MSE Bias MSE and Bias Bias MSE MSE both pair up by their order.
    is_paired = len(repeated) > 1 and len(set(map(len, repeated))) == 1
    if by_rows or (is_paired and every[-1] - every[0] == len(every) - 1):
        return _with_panel_numbers(
            columns, {at: n for found in repeated for n, at in enumerate(found, 1)}
        )

    # In KS p AD p, each p belongs to the column before it.
    owners = {at: max(set(range(at)) - set(every), default=0) for at in every}
    for found in repeated:
        if columns[found[0]].is_body or len({owners[at] for at in found}) < len(found):
            raise _same_name_error(columns, *found[:2], source=source)
    for at, owner in owners.items():
        name = f"{columns[owner].name} {columns[at].name}"
        columns[at] = columns[at]._replace(name=name, label=name)
    return columns


def _panel_starts(columns: list[Column], hints: Hints) -> list[int]:
    """Each column with the name of the first label that has several."""
    labels = [at for at, column in enumerate(columns) if not column.is_result(hints)]
    for at in labels:
        if (at == labels[0] or columns[at].key in hints.inputs) and not columns[at].levels:
            found = [other for other in labels if columns[other].key == columns[at].key]
            if len(found) > 1:
                return found
    return []


def _with_panel_numbers(columns: list[Column], panels: dict[int, int]) -> list[Column]:
    numbered, seen = list(columns), Counter[str]()
    for at, number in sorted(panels.items()):
        column = columns[at]
        label = f"{column.label} ({PANEL} {number})" if seen[column.label] else column.label
        seen[column.label] += 1
        levels = (*column.levels, Setting(PANEL, str(number)))
        numbered[at] = column._replace(levels=levels, label=label)
    return numbered


def _same_name_error(columns: list[Column], first: int, second: int, *, source: str) -> InputError:
    labels = " and ".join(quoted(columns[at].label) for at in (first, second))
    remedy = "Name the columns with --header."
    if columns[first].is_body:
        remedy = "If another row of the header tells them apart, give it an --across too."
    return InputError(
        f"{source}, header: columns {first + 1} and {second + 1} have the same name, "
        f"{labels}. {remedy}"
    )
