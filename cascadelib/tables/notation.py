"""The ways in which tables write a number."""

import re
from typing import NamedTuple

from cascadelib.limits import MAX_NUMBER_LENGTH

_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOWERED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
_PLAIN = str.maketrans(
    dict.fromkeys("−–—―‐‑‒﹣", "-")
    | dict.fromkeys("\t\u00a0\u2002\u2003\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
    | {"⩽": "≤", "≦": "≤", "⩾": "≥", "≧": "≥", "’": "'", "⁄": "/"}
    | {"∗": "*", "⁎": "*", "⋅": "·", "∙": "·"}
    | {"½": " 1/2", "⅓": " 1/3", "⅔": " 2/3", "¼": " 1/4", "¾": " 3/4", "⅛": " 1/8"}
)
_POWER_FIRST = re.compile(r"^\( ?([-+]?) ?(\d+)\) ?(-?\d\.\d[\d ]*)$")  # (-4)1.23 in handbooks
_MISSING = re.compile(r"-{0,3}|\.{1,3}|…|\?|#?n[./]?a\.?|n\.?d\.?|nan|<na>|null|none", re.I)
_REFERENCE = re.compile(r"\(?ref(?:erence|erent|\.)?\)?", re.I)
_INFINITE = re.compile(r"[-+]?(?:∞|inf\.?|infty|infinity|oo)", re.I)
_NUMBER = re.compile(
    r"""
    (?:(?P<relation>[<>]=?|[≤≥])\ ?|[≈~]\ ?)?
    (?:(?P<sign>[-+])\ ?)?[$€£]?
    (?:
        (?:(?P<units>\d+)\ {1,2})?(?P<numerator>\d+)\ ?/\ ?(?P<denominator>0*[1-9]\d*)
      | 10\^[({]?(?P<bare_power>[-+]?\d+)[)}]?
      | (?P<mantissa>[.,·]?\d+(?:[.,·'\ ]\d+)*\.?)
        (?:
            (?: \ ?[eE]\ ? | [dD](?=[-+])
              | \ ?[x×X*·]\ ?10\ ?(?:(?:\^|\*\*)\ ?|(?=[-+1-9]))  # a PDF may lose the superscript
              | \ ?(?=\([-+]\d+\))                                # 1.23(-4) in older tables
            )
            (?P<bracket>[({])?(?P<power>(?:[-+]\ ?)?\d+)(?(bracket)[)}])
        )?
    )
    (?:\.\.\.|…)?
    (?:\ ?(?P<per>[%‰]))?
    (?:\ ?(?:                                                     # footnote marks
        \^?[*†‡§¶]{1,4} | [ᵃᵇᶜᵈᵉᶠ]{1,3} | \^[a-z](?:,?[a-z]){0,3}
      | \([a-z*]\) | \[\^?[a-z\d]{1,2}\]
      | (?:(?<=[.,]\d\d)|(?<=\d\d\d))(?:[a-c]|\^\d\)?)            # 2^3 and 2a are not marked
      | (?:(?<=[.,]\d{3})|(?<=[.,]\d{4}))\^[12]\d                 # a rank among methods
    ))?
    """,
    re.VERBOSE | re.ASCII,
)
_LAST_COMPANION = re.compile(
    r"_?(?:(?:±|\+/-) ?(?P<spread>[^()\[\]±]+)"
    r"|(?<=\d_)(?P<lowered>\d*\.\d+)"
    r"|[(\[](?P<bracketed>[^()\[\]]+)[)\]](?:\^?[*†‡]+|\^[a-z])?)$"
)
# In this order, so that the comma of (0,5; 0,7) is a decimal mark.
_BETWEEN_LIMITS = (";", ", ", " to ", r"(?<=\d) ?- ?", ",")
# 1.23(4) is 1.23 ± 0.04 in physics, and 12 300 in older tables.
_AMBIGUOUS_BRACKET = re.compile(r"\d\(\d+\)$")
_MANTISSA = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)"
        rf"(?:[{mark}·](\d*|(?:\d{{3}} )+\d{{1,4}}|(?:\d{{5}} )+\d{{1,5}}))?"
    )
    for mark, group in (".,", ",.")
}


def _plain(text: str) -> str:
    if not text.isascii():
        text = _SUPERSCRIPT.sub(lambda run: "^" + run[0].translate(_LOWERED), text)
        text = text.translate(_PLAIN)
    return _POWER_FIRST.sub(r"\3e\1\2", text.strip()) if "(" in text else text.strip()


def is_missing(text: str) -> bool:
    """Whether a cell is empty, a dash or a word such as NA."""
    return _MISSING.fullmatch(_plain(text)) is not None


def is_reference(text: str) -> bool:
    """Whether a cell marks the category that others are compared with, and so has no estimate."""
    return _REFERENCE.fullmatch(text) is not None


def match_number(text: str) -> re.Match[str] | None:
    """The named parts of a cell that is written like a number."""
    return _NUMBER.fullmatch(_plain(text)) if len(text) <= MAX_NUMBER_LENGTH else None


def is_number(text: str) -> bool:
    return match_number(text) is not None or is_infinite(text)


class Estimate(NamedTuple):
    """The numbers in a cell such as 0.5 ± 0.1, 0.5 (0.1) or (0.3, 0.7)."""

    value: str
    companions: tuple[str, ...] = ()  # such as a standard error
    limits: tuple[str, ...] = ()


def split_estimate(text: str) -> Estimate | None:
    """The parts of a cell that ends in brackets or in a ± term.

    >>> split_estimate("0.5 ± 0.1 [0.3, 0.7]")
    Estimate(value='0.5', companions=('0.1',), limits=('0.3', '0.7'))
    """
    if len(text) > MAX_NUMBER_LENGTH or not any(sign in text for sign in "([±+_"):
        return None
    found = Estimate(text.strip())
    while found.value and not is_number(found.value):
        last = _LAST_COMPANION.search(found.value)
        if last is None or _AMBIGUOUS_BRACKET.search(found.value):
            return None
        inside = (last["spread"] or last["lowered"] or last["bracketed"]).strip()
        rest = found.value[: last.start()].strip()
        if is_number(inside) or is_missing(inside):
            found = Estimate(rest, (inside, *found.companions), found.limits)
        elif not found.limits and (pair := _limits(inside)):
            found = Estimate(rest, found.companions, pair)
        else:
            return None
    return found if found.companions or found.limits else None


def _limits(text: str) -> tuple[str, ...]:
    for separator in _BETWEEN_LIMITS:
        pair = tuple(part.strip() for part in re.split(separator, _plain(text)))
        if len(pair) == 2 and all(map(is_number, pair)):
            return pair
    return ()


def has_number(text: str) -> bool:
    """Whether a cell is a number, alone or with companions."""
    return is_number(text) or bool((estimate := split_estimate(text)) and estimate.value)


def is_infinite(text: str) -> bool:
    return _INFINITE.fullmatch(_plain(text)) is not None


def readings(parts: re.Match[str]) -> dict[str, tuple[str, str]]:
    """For each decimal mark that a number can have, the digits before and after it.

    >>> readings(match_number("1,234")), readings(match_number("0,5"))
    ({'.': ('1234', ''), ',': ('1', '234')}, {',': ('0', '5')})
    """
    found = {}
    for mark, pattern in _MANTISSA.items():
        halves = pattern.fullmatch(parts["mantissa"] or "1")
        # Nobody groups thousands in front of a power of ten.
        if halves and (halves[1].isdigit() or not (halves[1] and parts["power"])):
            found[mark] = re.sub(r"\D", "", halves[1]), (halves[2] or "").replace(" ", "")
    return found
