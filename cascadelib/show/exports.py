"""Records as CSV and JSON."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence

_PLAIN_NUMBER_OR_DASH = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?%?|-")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def to_csv(fields: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_as_text, fields))
    writer.writerows([_as_text(v) if type(v) is str else v for v in row] for row in rows)
    return out.getvalue()


def to_json(fields: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A list with one record on each line."""
    encode = json.JSONEncoder(allow_nan=False).encode
    records = (encode(dict(zip(fields, map(_finite, row), strict=True))) for row in rows)
    return "[\n" + ",\n".join(records) + "\n]\n"


def _finite(value: object) -> object:
    # JSON has no infinity, which is what a float makes of a value past 1e308.
    return None if type(value) is float and not math.isfinite(value) else value


def _as_text(text: str) -> str:
    """Keeps a spreadsheet from running the text as a formula, and a terminal from obeying it."""
    text = printable(text)
    if text.lstrip().startswith(_FORMULA_STARTS) and not _PLAIN_NUMBER_OR_DASH.fullmatch(text):
        return "'" + text
    return text


def printable(text: str) -> str:
    """The text with control characters written out as escapes."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or c in "\xa0\u2009\u202f" else ascii(c)[1:-1] for c in text
    )
