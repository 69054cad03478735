"""Which character a glyph is. A font for mathematics often claims another than it draws.

Signs are told by their shape, since they look alike in every font. Letters differ too much for
that, so they are corrected only in fonts that are known, and otherwise doubted.

Distances are in ems, that is, in units of the type's size.
"""

import math
import re
import sys
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from cascadelib.tables.encodings import PRIVATE_COPY, SYMBOL_FONT, from_symbol_font

UNREADABLE = "�"
X_HEIGHT = 0.4  # at least; an accent is above it, and a minus sign below
PIXELS_PER_EM = 40
_POINTS_PER_LINE = 20
_ON_THE_BASELINE = 0.1
_RAISED = 0.3  # as the ring of a degree is
_THICKEST_STROKE = 0.15  # of a minus sign or a decimal point
_SMALLEST_POINT = 0.08
_SHORTEST_MINUS = 5  # times its thickness; a tilde is less
_SMALLEST_SIGN, _TALLEST_SIGN = 0.35, 0.85  # only = and ≈ are lower
_THINNEST_BRACKET = 0.1  # a bar is thinner
_LOWEST_BRACKET, _TALLEST_BRACKET = 0.8, 1.2  # those of a matrix are taller
_DIGIT_WIDTH, _DIGIT_HEIGHT = 0.6, 0.5  # ∞ is wider and lower
_SQUARE = 0.9  # a width as a share of the height; that of a digit is about 0.7
_TALLEST_LETTER = 0.97
_OFF_THE_STROKE = 0.085  # half a bold stroke's thickness, and a pixel
_DESCENDER = 0.15  # that of a letter is deeper, and the bar of ≤ is not

Stroke = list[tuple[float, float]]
# The lines that draw each sign, through points (x, y) of its box, from the top left corner.
_STROKES: list[tuple[str, list[Stroke]]] = [
    ("+", [[(0, 0.5), (1, 0.5)], [(0.5, 0), (0.5, 1)]]),
    ("=", [[(0, 0.1), (1, 0.1)], [(0, 0.9), (1, 0.9)]]),
    ("≈", [[(0, 0.4), (0.25, 0), (0.75, 0.4), (1, 0)], [(0, 1), (0.25, 0.6), (0.75, 1), (1, 0.6)]]),
    ("≡", [[(0, 0), (1, 0)], [(0, 0.5), (1, 0.5)], [(0, 1), (1, 1)]]),
    ("×", [[(0, 0), (1, 1)], [(0, 1), (1, 0)]]),
    ("*", [[(0.5, 0), (0.5, 1)], [(0, 0.25), (1, 0.75)], [(0, 0.75), (1, 0.25)]]),
    ("<", [[(1, 0.05), (0, 0.5), (1, 0.95)]]),
    (">", [[(0, 0.05), (1, 0.5), (0, 0.95)]]),
    ("±", [[(0, 0.44), (1, 0.44)], [(0.5, 0), (0.5, 0.85)], [(0, 0.97), (1, 0.97)]]),
    ("±", [[(0, 0.3), (1, 0.3)], [(0.5, 0), (0.5, 0.62)], [(0, 0.97), (1, 0.97)]]),
    ("≤", [[(1, 0), (0, 0.38), (1, 0.76)], [(0, 0.97), (1, 0.97)]]),
    ("≥", [[(0, 0), (1, 0.38), (0, 0.76)], [(0, 0.97), (1, 0.97)]]),
    ("≤", [[(1, 0), (0, 0.38), (1, 0.74)], [(0, 0.65), (1, 1)]]),
    ("≥", [[(0, 0), (1, 0.38), (0, 0.74)], [(1, 0.65), (0, 1)]]),
]
_BRACKET_STROKES: list[tuple[str, list[Stroke]]] = [
    ("[", [[(1, 0), (0.25, 0), (0.25, 1), (1, 1)]]),
    ("]", [[(0, 0), (0.75, 0), (0.75, 1), (0, 1)]]),
]
# Adobe's private codes for the digits of equal width, and for old-style digits.
_PRIVATE_DIGITS = {0xF639: "0", 0xF6DC: "1"} | {0xF638 + n: str(n) for n in range(2, 10)}
_PRIVATE_DIGITS |= {0xF730 + n: str(n) for n in range(10)}
_PLAIN_SIGNS = dict.fromkeys("\xad\ufffe", "-") | dict.fromkeys("⁎∗", "*")  # the first end a line
# Publishers' fonts that are known to mislead: their names, what they claim, and what they draw.
_MISCODED = (
    (b"AdvP4C4E74|AdvMacMthSy|AdvMathSymb|TeX_CM_Maths_Symbols", "ðÞ½fgj0", "()[{}|′"),
    (b"AdvP4C4E51|AdvMacMthIt|AdvMathExt1|TeX_CM_Maths_Italic", ";=", ",/"),
    (b"AdvPSMP1[03]|AdvGreek", "abcdeghklmpqrsCDR", "αβγδεηθλμνπρστΓΔΣ"),
    (b"AdvP43A417|AdvP3EAA99|AdvP43B38B", "DWY", "ΔΦΨ"),
    (b"AdvPi[12]|AdvPS?4721B4|AdvPS3D56D5|AdvP3F4C13", "abcdfglmpqrstDF", "αβχδφγλμπθρστΔΦ"),
    (b"PI_chars_2|MathTechnicalP12|PazoMath", "abcdfglmpqrst", "αβχδφγλμπθρστ"),
    (b"CMEX|[pt]xex|AdvP4C4E46|Maths_Extension", "pﬃPX", "√ ∑∑"),  # the second is the root's bar
    # TeX's fonts, where they name no characters or macOS has saved the file.
    (b"CMMI|[pt]xmi|Fourier-Math-Letters", "↵✏⇣⌘✓⌫⇠⇡⇢⌧²\x0f", "αεζηθνξπρτεε"),
    (b"CMMI|[pt]xmi", "=;:?@`", "/,.⋆∂ℓ"),
    (b"CMSY|[pt]xsy", '⇥⇤p04"#fgjk2', "×*√′△↑↓{}|‖∈"),
    (b"TeX-matha", "pqrs{“ďě", "()[]/=≤≥"),
    (b"MSAM", "X", "✓"),
)


class Ink(NamedTuple):
    """The size of what a character draws, and how far that is above the baseline."""

    width: float
    height: float
    rise: float


@lru_cache(maxsize=4096)
def decode(code: int, low_surrogate: int, font: bytes) -> str:
    """Ligatures and mathematical italics become plain letters, and a space becomes nothing."""
    character = _PRIVATE_DIGITS.get(code) or chr(min(code, sys.maxunicode))
    for name, claimed, drawn in _MISCODED:
        if character in claimed and re.search(name, font, re.IGNORECASE):
            return drawn[claimed.index(character)].strip()
    place = code - PRIVATE_COPY
    if b"Symbol" in font and (place in SYMBOL_FONT or ord(" ") <= place <= ord("@")):
        character = from_symbol_font(character)
    if low_surrogate:
        pair = character + chr(low_surrogate)
        character = pair.encode("utf-16", "surrogatepass").decode("utf-16", "replace")[0]
    if character in _PLAIN_SIGNS:
        return _PLAIN_SIGNS[character]
    if unicodedata.category(character) in ("Zs", "Zl", "Zp", "Cf"):
        return ""
    if unicodedata.category(character) in ("Ll", "Lu", "Nd"):
        return unicodedata.normalize("NFKC", character)
    return character if character.isprintable() else UNREADABLE


def may_mislead(text: str) -> bool:
    """A font that misleads has its glyphs in the first 256 places. Some of those are no harm."""
    return text == UNREADABLE or (max(text) <= "\xff" and text not in "-_·xX=+")


def sign_drawn(claimed: str, ink: Ink, dark_points: Callable[[], list[complex]]) -> str | None:
    """The sign that a glyph has the shape of. It is rendered only if its size leaves that open."""
    if 0 < ink.height < _THICKEST_STROKE:
        return _flat_sign(ink, dark_points)
    is_small = 0 < ink.width < _SMALLEST_SIGN / 2 and ink.height < _SMALLEST_SIGN
    if is_small and ink.rise < -_ON_THE_BASELINE < 0 < ink.rise + ink.height:
        return ","
    if claimed == "1" and ink.width > _DIGIT_WIDTH and ink.height < _DIGIT_HEIGHT:  # in TeX's fonts
        return "∞"
    if claimed.isdigit() and ink.rise > _RAISED and ink.height < X_HEIGHT:
        return "°" if abs(ink.width - ink.height) < 1 / PIXELS_PER_EM else None
    is_on_the_line = -_DESCENDER < ink.rise < X_HEIGHT
    is_sign = ink.width >= _SMALLEST_SIGN and 0 < ink.height < _TALLEST_SIGN and is_on_the_line
    is_narrow = _THINNEST_BRACKET < ink.width < _SMALLEST_SIGN
    is_bracket = (
        claimed == UNREADABLE and is_narrow and _LOWEST_BRACKET < ink.height < _TALLEST_BRACKET
    )
    if not (is_sign or is_bracket):
        return None
    dark = dark_points()
    is_in_two = all(abs(point.imag - ink.height / 2) > 1 / PIXELS_PER_EM for point in dark)
    misfits = [
        (_misfit([point for line in lines for point in _points_along(line, ink)], dark), sign)
        for sign, lines in (_STROKES if is_sign else _BRACKET_STROKES)
        if (is_in_two if sign in "=≈" else ink.height > _SMALLEST_SIGN)
    ]
    misfit, sign = min(misfits, default=(math.inf, None))
    return sign if misfit < math.inf else None


def _flat_sign(ink: Ink, dark_points: Callable[[], list[complex]]) -> str | None:
    """A minus sign, a point, or a row of points."""
    is_raised = _ON_THE_BASELINE < ink.rise < X_HEIGHT
    if ink.width < _THICKEST_STROKE:
        return "·" if is_raised else "." if abs(ink.rise) < _ON_THE_BASELINE else None
    if not (is_raised and ink.width > _SHORTEST_MINUS * ink.height):
        return None
    if ink.height < _SMALLEST_POINT:
        return "−"
    places = sorted({point.real for point in dark_points()})
    return "⋯" if any(b - a > _SMALLEST_POINT for a, b in pairwise(places)) else "−"


def is_other_digit(claimed: str, ink: Ink) -> bool:
    """A square "3" is some other sign, such as a tick. Only an old-style 0, 1 or 2 is square."""
    is_old_style = claimed in "012" and ink.height < _DIGIT_WIDTH
    is_square = ink.width > _SQUARE * max(ink.height, _DIGIT_HEIGHT)
    return claimed.isdigit() and is_square and not is_old_style


def is_other_letter(claimed: str, ink: Ink) -> bool:
    """A "c" with a descender is perhaps a γ, and a "p" with none a π."""
    if ink.rise > X_HEIGHT or ink.height > _TALLEST_LETTER:  # an accent, or a tall bracket
        return False
    if ink.rise < -_DESCENDER:
        return claimed in "abcdehiklmnorstuvw"
    return claimed in "gpqy" and ink.height > 0 and ink.rise > -_ON_THE_BASELINE


def _points_along(stroke: Stroke, ink: Ink) -> list[complex]:
    corners = [complex(x * ink.width, y * ink.height) for x, y in stroke]
    steps = [step / _POINTS_PER_LINE for step in range(_POINTS_PER_LINE + 1)]
    return [start + (end - start) * step for start, end in pairwise(corners) for step in steps]


def _misfit(first: list[complex], second: list[complex]) -> float:
    """How far two shapes are apart on average. It is infinite if any point is off the other."""
    total = 0.0
    for points, others in ((first, second), (second, first)):
        for point in points:
            distance = min([abs(point - other) for other in others], default=math.inf)
            if distance > _OFF_THE_STROKE:
                return math.inf
            total += distance**2 / len(points)
    return total
