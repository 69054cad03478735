"""Show a spreadsheet's number with the digits that its format prints."""

import operator
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]<>=]*\]')
_CONDITION = re.compile(r"\[(<=|>=|<|>|=)(-?\d*\.?\d+)\]")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PICTURE = re.compile(r"(?=\.?[0#?])([0#?,]*)(?:\.(0*)([#?]*))?([eE][-+])?")
_ROUNDING = Context(prec=1000, rounding=ROUND_HALF_UP)


def shown(value: float, number_format: str) -> str:
    """The number with the format's decimals, and without its currency or thousands separators.

    >>> shown(0.125, "0.0000"), shown(0.125, "0%"), shown(0.125, "0.0E+00")
    ('0.1250', '13%', '1.3E-1')
    """
    kept = f"{value:.15g}"  # a spreadsheet keeps 15 digits, and rounds those
    if number_format == "General":
        # It shows a computed number to at most ten digits; the rest may be rounding noise.
        return kept if float(f"{value:.13g}") == float(kept) else f"{value:.10g}"
    number, section = Decimal(kept), _section(value, number_format)
    picture = _PICTURE.search(section)
    if not number.is_finite():
        return str(value)
    if fraction := re.search(r"/(\?{1,9})", section):
        return str(Fraction(number).limit_denominator(10 ** len(fraction[1]) - 1))
    if picture is None or picture[1].endswith(",") or "/" in section:
        return shown(value, "General")

    whole, required, optional, scientific = picture.groups("")
    suffix = "%" if "%" in section else ""
    number = number.scaleb(2) if suffix else number
    places = Decimal(1).scaleb(-min(len(required + optional), 30))
    if scientific:
        power = number.adjusted() - number.adjusted() % max(len(whole), 1) if number else 0
        if abs(_ROUNDING.quantize(number.scaleb(-power), places)) == 10 and len(whole) == 1:
            power += 1
        number, suffix = number.scaleb(-power), f"E{power:+d}{suffix}"
    text = f"{_ROUNDING.quantize(number, places):f}"
    if optional:
        text = text[: max(len(text.rstrip("0")), len(text) - len(optional))].rstrip(".")
    return text + suffix


def _section(value: float, number_format: str) -> str:
    """The part of a format that applies: by its condition, or positive; negative; zero."""
    # A space between digits groups them, as in 0.000 000.
    number_format = re.sub(r'(?<=[0#])(?:\\? |" ")(?=[0#])', "", number_format)
    sections = _LITERAL.sub("", number_format).split(";")
    if not _CONDITION.search(number_format):
        index = 1 if value < 0 else 2 if value == 0 else 0
        return sections[index if index < len(sections) else 0]
    for section in sections:
        test = _CONDITION.search(section)
        if test is None or _COMPARE.get(test[1], operator.eq)(value, float(test[2])):
            return _CONDITION.sub("", section)
    return ""
