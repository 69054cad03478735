"""Words at positions, and which of them surely belong to one cell.

Distances are in ems, that is, in units of the type's size.
"""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from cascadelib.tables.grid import is_data_row, is_value
from cascadelib.tables.runs import split_into_runs

LETTER_GAP = 0.14  # the widest within a word; a thin space is 0.17
USUAL_SPACE = 0.42  # a wider space may also be the gap between two tight columns
WIDEST_SPACE = 0.65  # a typewriter's is 0.6
WIDEST_WRAP = 1.5  # between the baselines within a cell
ALIGNED = 0.15  # edges that differ by less were set on one tab stop
_SAME_BASELINE = 0.3
_SCRIPT_SIZE, _LEAST_SHIFT, _MOST_SHIFT = 0.9, 0.1, 0.7  # of a superscript or a subscript
_FEWEST_WORDS_OF_PROSE = 5

# Each match lies within one cell, however wide its spaces are.
WITHIN_A_CELL = re.compile(
    r"""
      "[^"\s](?:[^"]*[^"\s])?"                              # "in quotes"
    | (?<=[\w*′)])\ ?=\ ?(?=\(?[-−.\d∞])                   # k = 0.5
    | (?<=\w)\ [\\/]\ (?=[^\W\d])                           # a \ b, in the corner
    | (?<=\d)\ ?[×x·⋅*�]\ ?10                               # 1.5 × 10^-3
      (?:\ ?\^\ ?|\ (?=[-−–⁻]\d+(?![\d.,])|[⁻⁰¹²³⁴-⁹]))?(?=[-−–+⁻({\d⁰¹²³⁴-⁹])
    | (?<!<NA)[<>≤≥≈]=?\ (?=[-−.\d])                        # < 0.001
    | (?<!CI\ )\b(?i:lower|upper)\ (?=\d\d%|\.9\d\b)        # names that R and Stata print
    | \bStd\.\ (?i:dev|err) | (?<=[Ee]rror\ [tz])\ value
    | (?<=[\d%])\ ?±\ ? | (?<=\d)\ (?:[%‰†‡]|[eE][-−+]\d)   # 0.5 ± 0.1, 5 %
    | (?<=[^\W\d])\ \(\d\)                                  # R (1)
    | (?<=\d)[\u2009\u202f](?=\d)                           # a thin space between digits
    | (?<=\d)\ to\ (?=[-−.\d])                              # 0.3 to 0.7
    | [({\[]\ ?[-−\w.%]{0,9}(?:\ ?[,;]?\ [-−\w.]{1,9})+\ ?[)}\]]  # (1, 3)
    """,
    re.VERBOSE,
)
_LOST_TIMES = re.compile(r"(?:(?<=\d)|(?<=\d ))�(?= ?10\^)")  # no other sign stands there
# Brackets may be padded, as in (  1.2) and [−0.6;  0.2].
_OPEN_BRACKET = re.compile(r"[(\[](?: ?[-−]?[\d.]+[,;])?$")
_CLOSES = re.compile(r"[^(\[]+[)\]]")
_SYMBOL = re.compile(r"[^\W\d]\d?")  # n, R2
_WORD = re.compile(r"[^\W\d_]{2,}")


class Span(NamedTuple):
    """A stretch from left to right."""

    left: float
    right: float


UNBOUNDED = Span(-math.inf, math.inf)


@dataclass(eq=False)
class Word:
    """A word, or several that are joined. `y` is its baseline, and grows down the page."""

    text: str
    left: float
    right: float
    y: float
    size: float
    parts: Sequence["Word"] = field(default=(), repr=False)
    bounds: Span = UNBOUNDED  # the nearest vertical rules on either side

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def words(self) -> list["Word"]:
        """The single words that were joined."""
        return [word for part in self.parts for word in part.words] or [self]

    @cached_property
    def is_value(self) -> bool:
        return is_value(self.text)

    @cached_property
    def is_prose(self) -> bool:
        return len(_WORD.findall(self.text)) >= _FEWEST_WORDS_OF_PROSE


Extent = Span | Word


def overlap(first: Extent, second: Extent) -> float:
    """Negative if there is a gap between them."""
    return min(first.right, second.right) - max(first.left, second.left)


def span_of(extents: Iterable[Extent]) -> Span:
    lefts, rights = zip(*((each.left, each.right) for each in extents), strict=True)
    return Span(min(lefts), max(rights))


def middle(extent: Extent) -> float:
    return (extent.left + extent.right) / 2


def gap(first: Word, second: Word) -> float:
    """A vertical rule parts two words, however close they are."""
    width = (second.left - first.right) / max(first.size, second.size)
    return max(width, WIDEST_SPACE) if first.bounds.right <= second.bounds.left else width


def is_level(first: Word, second: Word) -> bool:
    return abs(first.y - second.y) <= _SAME_BASELINE * min(first.size, second.size)


def script_mark(base: Word, word: Word) -> str:
    """The sign of a superscript (^) or a subscript (_), if a word is one."""
    rise = (base.y - word.y) / base.size
    if word.size < _SCRIPT_SIZE * base.size and _LEAST_SHIFT < abs(rise) < _MOST_SHIFT:
        return "^" if rise > 0 else "_"
    return ""


def join(words: Sequence[Word]) -> Word:
    if len(words) == 1:
        return words[0]
    text = words[0].text
    for before, word in pairwise(words):
        is_touching = abs(gap(before, word)) < LETTER_GAP and is_level(before, word)
        text += (script_mark(before, word) or ("" if is_touching else " ")) + word.text
    text = _LOST_TIMES.sub("×", text)
    largest = max(words, key=lambda word: word.size)
    bounds = span_of(word.bounds for word in words)
    return Word(text, *span_of(words), largest.y, largest.size, words, bounds)


def words_to_parts(line: Sequence[Word]) -> list[Word]:
    """Join the words of a line that surely belong to one cell."""
    text = " ".join(word.text for word in line)
    within = {at for found in WITHIN_A_CELL.finditer(text) for at in range(*found.span())}
    ends = accumulate(len(word.text) + 1 for word in line)  # just after the space that follows
    bound_to_next = {word for word, end in zip(line, ends, strict=True) if end - 1 in within}

    def continues(run: list[Word], word: Word) -> bool:
        width = gap(run[-1], word)
        is_bound = width < WIDEST_SPACE and run[-1] in bound_to_next
        is_padded = bool(_OPEN_BRACKET.search(run[-1].text) and _CLOSES.fullmatch(word.text))
        return is_bound or is_padded or _are_one_cell(run[-1], word, width)

    return [join(run) for run in split_into_runs(line, continues)]


def _are_one_cell(first: Word, second: Word, width: float) -> bool:
    if width < LETTER_GAP or width >= USUAL_SPACE:
        return width < LETTER_GAP
    # Numbers and single letters may stand in columns that are only a space apart.
    has_dash = first.text[-1] in "−-" or second.text in ("-", "–")  # a sign, or a range
    are_numbers = first.is_value and second.is_value and not has_dash
    return not (are_numbers or all(_SYMBOL.fullmatch(word.text) for word in (first, second)))


def split_at_gaps(words: Sequence[Word]) -> list[list[Word]]:
    """The runs of words that are no more than a space apart."""
    return split_into_runs(words, lambda run, word: gap(run[-1], word) < WIDEST_SPACE)


def is_row(line: Iterable[Word | str]) -> bool:
    """Whether a line of words or of cells is a data row."""
    return is_data_row([word.text for word in line if isinstance(word, Word)])


def misalignments(word: Word, other: Extent) -> list[float]:
    """How far two are from being set flush left, flush right and centred."""
    misses = word.left - other.left, word.right - other.right, middle(word) - middle(other)
    return [abs(miss) for miss in misses]


def are_aligned(word: Word, other: Extent) -> bool:
    return min(misalignments(word, other)) < ALIGNED * word.size


def columns_under(extent: Extent, columns: Sequence[Span]) -> range:
    first = bisect_right(columns, extent.left, key=lambda column: column.right)
    return range(first, max(first, bisect_left(columns, extent.right, key=lambda c: c.left)))


def nearest(extent: Extent, columns: Sequence[Span]) -> int:
    under = columns_under(extent, columns)
    near = range(max(under.start - 1, 0), min(under.stop + 1, len(columns)))
    return max(near, key=lambda at: overlap(extent, columns[at]))


def is_aligned(word: Word, columns: Sequence[Span]) -> bool:
    column = columns[nearest(word, columns)]
    return (column.left <= word.left and word.right <= column.right) or are_aligned(word, column)


def is_flush_left(word: Word, columns: Sequence[Span]) -> bool:
    under = columns_under(word, columns)
    return bool(under) and abs(word.left - columns[under.start].left) < ALIGNED * word.size
