"""What a heading can hold besides names: a value such as 5%, or a setting such as k = 0.5."""

import re
from typing import NamedTuple

from cascadelib.names import canonical
from cascadelib.tables.notation import is_number

_SETTING = re.compile(
    r"(?<![\w^/*+)-])(?P<name>[^\W\d][\w′*]{0,20}) ?= ?"
    r"(?P<value>[-−+]?(?:∞|inf\b|[.,]?\d+(?:[.,/]\d+)?"
    r"(?:[eE][-−+]?\d+| ?× ?10\^[-−]?\d+|\^[-−]?\d+)?(?: ?%)?))"
    # Neither the start of a sum nor of a list of values.
    r"(?![\w^/*+(]|[.,] ?\d| ?[-−+×*/] ?[\w(])"
)
# A quantile's symbol with its probability, as in t.95 and χ²_0.05.
_SUBSCRIPTED_VALUE = re.compile(r"[^\W\d](?:\^?[2²])?[_ ]{0,2}(0?[.,]\d+)(?:\^2|²)?")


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
    >>> [str(each) for each in settings_in("R for k=0.5, n = 10 and x = 1, 2")]
    ['k = 0.5', 'n = 10']
    """
    if "=" not in text:
        return []
    found = (Setting(*each.groups()) for each in _SETTING.finditer(text))
    return [setting for setting in found if is_number(setting.value)]


def without_settings(text: str) -> str:
    """
    >>> without_settings("R(1) (k = 0.5, n = 2)")
    'R(1)'
    """
    if "=" not in text:
        return text
    return re.sub(r"[(\[][\s,;]*[)\]]", "", _SETTING.sub("", text)).strip(" ,;:")


def value_in(text: str) -> str:
    """The number that a heading's cell stands for, or nothing."""
    if is_number(text):
        return text
    found = _SUBSCRIPTED_VALUE.fullmatch(text)
    return found[1] if found else ""


def words_of(text: str) -> list[str]:
    """The names in a label such as "df \\ p" or "Tail area (α)"."""
    return re.findall(r"[^\W\d][\w′*]*", text)
