"""Splits the text of a formula into numbers, names and signs."""

import re
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.formulas.tree import error_at

MAX_LENGTH = 5_000

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LETTER = rf"[^\W\d{_SUPERSCRIPTS}]"
_MODULES = r"(?:scipy\.)?stats\.|(?:np|numpy|math|mp|mpmath)\."
_TOKEN = re.compile(
    rf"""
      (?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    | (?P<superscript>⁻?[{_SUPERSCRIPTS}]+)
    | (?P<name>(?:{_MODULES})?\\?{_LETTER}(?:_\{{\w+(?:,\ ?\w+)*\}}|{_LETTER}|[0-9])*|[∑∏∫∞])
    | (?P<method>(?<=[\w)])(?:\.[A-Za-z]\w*|\.2[Tt])+(?=\s*\())
    | (?P<quoted>`[^`]+`|"[^"]+")
    | (?P<sign>\*\*|\.\.\.?|[-+*/^!,=()\[\]{{}}−–×·⋅∗÷√])
    """,
    re.VERBOSE,
)
_PLAIN_SIGN = {"**": "^", "...": "..", "−": "-", "–": "-", "÷": "/"} | dict.fromkeys("×·⋅∗", "*")
_PLAIN_DIGITS = str.maketrans(_SUPERSCRIPTS + "⁻−", "0123456789--")
_MODULE = re.compile(rf"^(?:{_MODULES}|\\)")


class Token(NamedTuple):
    """``kind`` is number, superscript, name, method, quoted, end, or the sign itself."""

    kind: str
    text: str
    start: int
    end: int


def check_length(text: str, origin: str) -> None:
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"{origin}: {len(text):,} characters is past the limit of {MAX_LENGTH:,}. "
            "Split it into several formulas that use one another."
        )


def tokenize(text: str, origin: str, position: int = 0) -> list[Token]:
    check_length(text, origin)
    tokens = []
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        found = _TOKEN.match(text, position)
        if not found:
            raise error_at(origin, text, position, f"{text[position]!r} has no meaning here.")
        kind, word = str(found.lastgroup), found.group()
        if kind == "sign":
            kind = _PLAIN_SIGN.get(word, word)
        elif kind == "name":
            word = _MODULE.sub("", word)
        elif kind == "method":
            word = word[1:]
        elif kind == "quoted":
            word = word[1:-1]
        else:
            word = word.translate(_PLAIN_DIGITS)
        tokens.append(Token(kind, word, position, found.end()))
        position = found.end()
    return [*tokens, Token("end", "", position, position)]
