"""What a heading can hold besides names: a value such as 5%, or a setting such as k = 0.5."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cascadelib.names import GREEK, canonical
from cascadelib.tables.grid import CAPTION, LINKING_WORDS, Line
from cascadelib.tables.notation import is_number

_SETTING = re.compile(
    # Not the end of a word or of a sum, such as 1 − α.
    r"(?<![\w^/*+)−\u0300-\u036f-])(?<![\w)] [−+×/] )(?<!\b1–)(?<!(?<!ble )\b1 [-–] )"
    r"(?<!\blog )(?<!\bln )(?<!\bexp )(?P<name>[^\W\d][\w′*\u0300-\u036f]{0,20}) ?= ?"
    r"(?P<value>[-−+]?(?:∞|inf\b|[.,]?\d+(?:[.,·/]\d+)?"
    r"(?:[eE][-−+]?\d+| ?× ?10\^[-−]?\d+|\^[-−]?\d+)?(?: ?%)?))"
    # Not the start of a longer number, of a sum or of a list of values.
    r"(?![\w^/*+(]| ?%|[.,·] ?[√\d]| \d{3}\b|,? (?:and|or) [-−]?\.?\d| ?[-−+±×*·/] ?[\w(]"
    r"|,? ?(?:\. ?\.|[…⋯]|· ·)|(?: to | ?– ?)[-−]?\.?\d| \([^()]*\),? (?:and |or )?\d)"
    # Not a value for only a part of the table.
    r"(?!,? except (?:in|for)\b| (?:\(|in the |for the )"
    r"(?:first|last|upper|lower|top|bottom|left|right)"
    r"(?:\)|(?: \w+)? (?:rows?|columns?|panel|block|half)\b))"
)
_TUPLES = re.compile(r"(?<!\w)\(([^()]+)\) ?= ?\(([^()]+)\)(?!,? ?(?:and |or )?\([-−.\d])")
_CHAIN = re.compile(r"(?<![\w^/*+)−-])((?:[^\W\d]\w{0,20} ?= ?){2,9})([-−]?[\d./]+)")
# A quantile's symbol with its probability, as in t.95 and χ²_0.05.
_SUBSCRIPTED_VALUE = re.compile(r"[^\W\d](?:\^?[2²])?[_ ]{0,2}(0?[.,]\d+)(?:\^2|²)?")
_UNIT = re.compile(
    r"[(\[](?!\d+[):-])[^%.,]{1,20}[)\]]"
    r"|<[a-z]{3,4}>|[-–—]{1,3}|(?:1/)?(?:[kcmµ]?[msgN]|h|min|[kMG]?Pa|°C)(?:/[a-z]+)?"
)
_KEYWORD = re.compile(
    r"\W{0,3}(?:notes?|sources?|fig(?:ure)?|page|cont(?:inued|d)|signif|seite|quelle|nota|fuente)\b"
    r"|[#*†‡§]+\s*[^\W\d]|(?:https?|file):|doi\b",
    re.IGNORECASE,
)
_DEFINITION = re.compile(r"(?:[^\W\d]\S{0,20}\s)?[^\W\d]\S{0,20}\s?[=≤≥] ?(.*)")


class Setting(NamedTuple):
    name: str
    value: str

    @property
    def key(self) -> str:
        return canonical(self.name)

    def __str__(self) -> str:
        return f"{self.name} = {self.value}"


def settings_in(text: str) -> list[Setting]:
    """
    >>> [str(each) for each in settings_in("R for k=0.5, n = 10 – Weibull, and x = 1, 2")]
    ['k = 0.5', 'n = 10']
    >>> settings_in("Limits for 1 − α = 0.95, 1 - β = 0.8 and a + b = 2")
    []
    >>> [str(each) for each in settings_in("n = m = 20")]
    ['n = 20', 'm = 20']
    >>> settings_in("For (a, b) = (1, 2) and (2, 3), c = 1 (Case I) and 2, and log d = 1")
    []
    >>> settings_in("a = 1 in the first three rows, b = 2 (top), and c = 3 except in row 5")
    []
    >>> settings_in("Quantiles at τ = 0.5%, 1%")
    []
    >>> settings_in("For K = 1, ..., 10, j = 1 . . . 5, n = 5 to 9, t = 2–4 and y = 29 ± 6")
    []
    """
    if "=" not in text:
        return []
    found = (Setting(*each.groups()) for each in _SETTING.finditer(_one_by_one(text)))
    # In "for = 0.5" the name was a picture, or was lost.
    return [each for each in found if is_number(each.value) and each.name not in LINKING_WORDS]


def without_settings(text: str) -> str:
    """
    >>> without_settings("R(1) (k = 0.5, n = 2)")
    'R(1)'
    """
    if "=" not in text:
        return text
    rest = re.sub(r"[(\[][\s,;]*[)\]]", "", _SETTING.sub("", _one_by_one(text))).strip(" ,;:")
    return "" if rest in LINKING_WORDS else rest


def _one_by_one(text: str) -> str:
    """Write (a, b) = (1, 2) as a = 1; b = 2, and likewise a = b = 2."""

    def as_pairs(found: re.Match[str]) -> str:
        names, values = (re.split(r" ?; ?" if ";" in s else r" ?, ?", s) for s in found.groups())
        pairs = (f"{name} = {value}" for name, value in zip(names, values, strict=False))
        return "; ".join(pairs) if len(names) == len(values) > 1 else found[0]

    def unchained(found: re.Match[str]) -> str:
        return "; ".join(f"{name} = {found[2]}" for name in words_of(found[1]))

    return _CHAIN.sub(unchained, _TUPLES.sub(as_pairs, text))


def value_in(text: str) -> str:
    """The number that a heading's cell stands for, or nothing."""
    if is_number(text):
        return text
    found = _SUBSCRIPTED_VALUE.fullmatch(text)
    return found[1] if found else ""


def words_of(text: str) -> list[str]:
    """The names in a label such as "df \\ p" or "Tail area (α)"."""
    return re.findall(r"[^\W\d][\w′*]*", text)


def is_item(cell: str) -> bool:
    """Whether a header's cell gives a parameter its value."""
    return bool(value_in(cell) or settings_in(cell))


def is_word(text: str) -> bool:
    """Whether a text begins with a word, and not with a symbol, an acronym or a bracket."""
    found = re.match(r"[^\W\d_]{3,}", text)
    return bool(found and found[0][1:].islower() and found[0] not in GREEK)


def is_unfinished(text: str) -> bool:
    """Whether a text runs on into the next line, as "Sum of" does."""
    return text.rpartition(" ")[2] in LINKING_WORDS


def is_note(line: Line) -> bool:
    return is_footnote(line) or bool(_DEFINITION.match(line.text))


def is_footnote(line: Line) -> bool:
    """Such as "SD = standard deviation", but not "h_1 = h_2", which may as well head some rows."""
    defined = _DEFINITION.match(line.text)
    return bool(
        _KEYWORD.match(line.text) or CAPTION.match(line.text) or (defined and is_word(defined[1]))
    )


def are_units(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(_UNIT.fullmatch(cell) for cell in cells if cell)


def are_column_numbers(cells: Sequence[str]) -> bool:
    """Whether a line counts the columns, as 1 2 3 or as (1) (2) (3)."""
    numbers = [cell.strip("()") for cell in cells if cell]
    return len(numbers) > 1 and numbers == [str(n + 1) for n in range(len(numbers))]


def repeats_a_setting(cells: Sequence[str]) -> bool:
    """Whether a line gives one parameter a value in several columns."""
    keys = [key for cell in cells for key in {each.key for each in settings_in(cell)}]
    return len(set(keys)) < len(keys)


def holds_values(cells: Sequence[str]) -> bool:
    """Whether half of a header line's cells are bare values, as in a two-way table."""
    values = sum(1 for cell in cells if value_in(cell))
    return values > 0 and 2 * values >= sum(1 for cell in cells if cell)


def gives_values(cells: Sequence[str]) -> bool:
    """Whether a line gives a parameter a value for each of several columns, in either way."""
    return repeats_a_setting(cells) or holds_values(cells)


def resembles(cells: Sequence[str], row: Sequence[str]) -> bool:
    """Whether half of a line's cells have the decimals and roughly the size of a row's cells."""
    pairs = zip(reversed(cells), reversed(row), strict=False)
    alike = sum(1 for pair in pairs if _are_alike(*pair))
    return alike > 0 and 2 * alike >= sum(1 for cell in cells if cell)


def decimals(cell: str) -> int:
    """The digits after any decimal mark."""
    found = re.search(r"[.,·](\d+)", cell)
    return len(found[1]) if found else 0


def _are_alike(first: str, second: str) -> bool:
    if not (is_number(first) and is_number(second)):
        return False
    forms = {(decimals(cell), "%" in cell, "/" in cell) for cell in (first, second)}
    lengths = [len(re.sub(r"\D", "", cell).lstrip("0")) for cell in (first, second)]
    return len(forms) == 1 and max(lengths) - min(lengths) <= 1
