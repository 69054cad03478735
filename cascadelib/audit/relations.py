"""Reads relations.toml, and finds the quantities that it names among a table's columns."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from cascadelib.errors import InputError
from cascadelib.formulas.statements import parse_formula
from cascadelib.formulas.tree import Formula
from cascadelib.names import GREEK, canonical
from cascadelib.tables import Table
from cascadelib.tables.layout.labels import settings_in
from cascadelib.tables.printed import Printed, as_floats_in_full, parse_number
from cascadelib.tables.table import Place, Shown

SCALES = ("power", "percent", "other_scale")  # the kinds of words that say a column is scaled
_HEADERS_REMEMBERED = 1_024
# A star at the end is kept, since its footnote may say that the column is something else.
_IGNORED_IN_HEADER = re.compile(r"[-−–.:×·^ˆ~]|\*(?!\**$)|(?:wide)?hat")
_GREEK_NAME = rf"(?:{'|'.join(GREEK)})\d*"
# What a header may add to a quantity's name: a parameter, a method or a level, but not a scale.
# A letter that could not be read might hide the difference between two parameters.
_QUALIFIER = (
    rf"{_GREEK_NAME}|\d\d%?|\((?!c\)|.*(?:%|10|1e|00|rel|abs|log|\ufffd))[^()]+\)|\(\d\d%\)"
)
_LETTER_AFTER_NAME = re.compile(r"(?<=[A-Za-z]{2})[_ ]([A-Zabd-z]\d*)$")  # Bias_R, sd a
_NUMBER = r"[-−]?\d*[.·]?\d+"
_SETTING_IN_BRACKETS = re.compile(rf"([α-ω]\w*) ?\(({_NUMBER})\)")
_TRUE_VALUE = re.compile(rf"(?i)true (?:value|parameter)\D{{0,25}}?({_NUMBER})")
# Papers that compare methods raise each one's rank beside its number.
_RAISED_RANK = re.compile(r"(?<=\.\d)(\d*)\^\d+(?:\.5)?$")


class Quantity(NamedTuple):
    """The fields of this and of Unknown are explained in relations.toml."""

    headers: str = ""
    in_simulation: str = ""
    perhaps: str = ""
    printed_as: Literal["", "count", "chosen", "capped"] = ""


class Unknown(NamedTuple):
    low: int
    high: int
    meaning: str
    each_row: bool = False


@dataclass(frozen=True)
class Convention:
    """One way to write a relation: an equation, or the bounds on a column."""

    text: str
    formulas: list[Formula]
    quantities: list[str]  # the left side first
    unknowns: dict[str, Unknown]
    mistake: str = ""  # what is wrong with a column that needs this formula

    @property
    def is_equation(self) -> bool:
        return self.formulas[0].relation == "="


class Relation(NamedTuple):
    quantity: str  # on its left side
    conventions: list[Convention]
    mistakes: list[Convention]
    unless: str | None  # a quantity


class Measure(NamedTuple):
    """A column that holds one of the quantities. A cell is None where it holds no number."""

    quantity: str
    qualifier: str  # "alpha" in Bias(α)
    header: str
    cells: list[Printed | None]
    places: list[Place | None]
    is_certain: bool


@cache
def _stated() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def quantities() -> dict[str, Quantity]:
    return {name: Quantity(**fields) for name, fields in _stated()["quantities"].items()}


@cache
def relations() -> list[Relation]:
    found = []
    for stated in _stated()["relations"]:
        conventions = list(_conventions(stated["formulas"]))
        mistakes = stated.get("mistakes", {})
        by_mistake = [
            each for mistake, texts in mistakes.items() for each in _conventions(texts, mistake)
        ]
        left = conventions[0].quantities[0]
        found.append(Relation(left, conventions, by_mistake, stated.get("unless")))
    return found


def has_words(table: Table, *kinds: str, headers: Iterable[str] | None = None) -> bool:
    """Whether a table's text or its headers have words of these kinds in relations.toml."""
    if headers is None:
        headers = table.headers + table.heading
    # The text below may be about something else, so it can excuse a number but not accuse one.
    below = "" if "simulation" in kinds else table.prose
    return says("; ".join([table.caption, *table.notes, below, *headers]), *kinds)


def says(text: str, *kinds: str) -> bool:
    return any(re.search(_stated()["words"][kind], text, re.IGNORECASE) for kind in kinds)


def _conventions(templates: Iterable[str], mistake: str = "") -> Iterator[Convention]:
    unknowns = {name: Unknown(**fields) for name, fields in _stated()["unknowns"].items()}
    known = {name: name for name in (*quantities(), *unknowns)}
    for text in (text for template in templates for text in _with_each_term(template)):
        formulas = [parse_formula(part, "relations.toml", known) for part in text.split(" and ")]
        names = dict.fromkeys(name for f in formulas for name in (f.key, *f.names()))
        used = {name: unknowns[name] for name in names if name in unknowns}
        yield Convention(
            text, formulas, [name for name in names if name not in used], used, mistake
        )


def _with_each_term(template: str) -> Iterator[str]:
    if not (term := re.search(r"\{(\w+)\}", template)):
        yield template
        return
    for choice in _stated()["terms"][term[1]]:
        yield from _with_each_term(template.replace(term[0], choice))


@lru_cache(maxsize=_HEADERS_REMEMBERED)
def names_a_quantity(header: str) -> bool:
    """Whether the header is one of the quantities, at least in a simulation or without a star."""
    return any(
        _qualifier(header.rstrip("*"), each.headers, each.in_simulation) is not None
        for each in quantities().values()
    )


def measures_of(table: Table) -> list[Measure]:
    """A column may be several measures, as R(1) is both a marginal and a probability."""
    found, is_simulation = [], has_words(table, "simulation")
    for index, header in enumerate(table.headers):
        for name, (sure, in_simulation, perhaps, _) in quantities().items():
            certain = _qualifier(header, sure, in_simulation if is_simulation else "")
            qualifier = _qualifier(header, in_simulation, perhaps) if certain is None else certain
            if qualifier is None:
                continue
            cells = _numbers([row[index] for row in table.rows], table.decimal)
            places = [table.origin(row, index) for row in range(len(cells))]
            if any(cell and cell.kind != "missing" for cell in cells):
                found.append(Measure(name, qualifier, header, cells, places, certain is not None))
    return found


def measures_beside(left: Measure, measures: list[Measure], table: Table) -> dict[str, Measure]:
    """For each quantity, the one column that goes with `left`. Of two alike, neither is used."""
    is_alone = sum(each.quantity == left.quantity for each in measures) == 1
    beside = {}
    for name, quantity in quantities().items():
        candidates = [m for m in measures if m.quantity == name and m.header != left.header]
        fitting = [m for m in candidates if m.qualifier == left.qualifier]
        if not fitting and (is_alone or quantity.printed_as == "count"):
            fitting = [m for m in candidates if not m.qualifier]
        fitting = [m for m in fitting if m.is_certain] or fitting
        if len(fitting) == 1:
            beside[name] = fitting[0]
    if "True" not in beside and (stated := _true_values(table, left.qualifier)):
        beside["True"] = stated
    return beside | {left.quantity: left}


@lru_cache(maxsize=_HEADERS_REMEMBERED)
def _plain(text: str) -> str:
    return _IGNORED_IN_HEADER.sub("", canonical(text))


@cache
def _header_pattern(spellings: str) -> re.Pattern[str]:
    before = rf"(?P<before>{_GREEK_NAME}|\d\d%)??"
    return re.compile(rf"(?i){before}(?:{spellings})(?:of)?(?P<after>{_QUALIFIER})?")


def _qualifier(header: str, *spellings: str) -> str | None:
    """What the header adds to one of the spellings, or None if it is none of them."""
    if not any(spellings):
        return None
    pattern = _header_pattern("|".join(filter(None, spellings)))
    bracketed = _LETTER_AFTER_NAME.sub(r"(\1)", header)
    found = pattern.fullmatch(_plain(header)) or pattern.fullmatch(_plain(bracketed))
    return (found["before"] or "") + (found["after"] or "").strip("()") if found else None


def _numbers(texts: list[str], decimal: str) -> list[Printed | None]:
    """Each at its own last place: a short number is not taken to have lost zeros."""
    cells = {}
    for row, text in enumerate(texts):
        try:
            mark = "." if isinstance(text, Shown) else decimal
            cells[row] = parse_number(_RAISED_RANK.sub(r"\1", text), mark)._replace(text=text)
        except InputError:
            continue
    cells = dict(zip(cells, as_floats_in_full(list(cells.values())), strict=True))
    return [cells.get(row) for row in range(len(texts))]


def _true_values(table: Table, parameter: str) -> Measure | None:
    """The value that the caption or the row gives to the parameter that each row is about."""
    in_caption = _settings(table.caption)
    if found := _TRUE_VALUE.search(table.caption):
        in_caption.setdefault("true", found[1])
    names = list(map(canonical, table.headers))  # with their hats, since an estimate is no setting
    texts = []
    for row in table.rows:
        in_row = {name: text for name, text in zip(names, row, strict=True) if text}
        in_row |= _settings("; ".join(row))
        labels = [parameter] if parameter else [_plain(text) for text in row]
        texts.append(_value_of_parameter(labels, in_row, in_caption))
    cells = _numbers(texts, table.decimal)
    if not any(cell and cell.kind != "missing" for cell in cells):
        return None
    return Measure("True", parameter, "true value", cells, [None] * len(cells), is_certain=False)


def _value_of_parameter(
    labels: list[str], in_row: Mapping[str, str], in_caption: Mapping[str, str]
) -> str:
    settings = {**in_caption, **in_row}
    if named := [
        label for label in labels if label in settings or re.fullmatch(_GREEK_NAME, label)
    ]:
        return settings.get(named[0], "")
    # Where the row names no parameter, it is the reliability, or else there must be only one.
    if "R" in settings:
        return settings["R"]
    for stated in (in_row, in_caption):
        values = {
            text for name, text in stated.items() if re.fullmatch(f"true|{_GREEK_NAME}", name)
        }
        if values:
            return values.pop() if len(values) == 1 else ""
    return ""


def _settings(text: str) -> dict[str, str]:
    """Each name that the text gives exactly one value.

    >>> _settings("Bias for α = 0.5, (β, λ) = (2, 1.5) and n = 10, 20")
    {'alpha': '0.5', 'beta': '2', 'lambda': '1.5'}
    """
    pairs = [*settings_in(text), *_SETTING_IN_BRACKETS.findall(text)]
    settings = dict.fromkeys((_plain(name), value.strip()) for name, value in pairs)
    counts = Counter(name for name, _ in settings)
    return {name: value for name, value in settings if counts[name] == 1}
