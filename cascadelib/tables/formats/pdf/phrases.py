"""The text of a page as phrases: captions, stretches of prose, and what may be cells.

Distances are in ems, that is, in units of the type's size.
"""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from cascadelib.tables.formats.columns import LINE_HEIGHT
from cascadelib.tables.formats.pdf.view import Placed, words_to_lines
from cascadelib.tables.formats.words import (
    LETTER_GAP,
    WIDEST_SPACE,
    Extent,
    Word,
    are_aligned,
    gap,
    join,
    middle,
    overlap,
    span_of,
    split_at_gaps,
    words_to_parts,
)
from cascadelib.tables.grid import CAPTION

WIDEST_LINE_SPACING = 2.1  # within a paragraph that is double-spaced
FURTHEST_LINE = 3.6  # in a table; it allows for an empty line between groups of rows
MARGIN = 1.5  # by which a line may stand out beside a table
MOST_PHRASES_IN_A_MARGIN = 5  # of a running head or foot, with the number of the page
_CLOSE_LINES = 1.3  # within a paragraph that is single-spaced
_SET_OFF = 1.25  # times the distance between the next two lines
_EVEN_SPACING = 0.02  # the share by which the distances between a table's rows may differ
_WIDEST_GAP_IN_A_CAPTION = 2.1  # two quads, as in "Table 3   Estimates"
_WIDEST_COLUMN_GAP = 10  # the other column of a page is further from a short line
_WORDS_OF_A_LABEL = 3  # "Table 3 –"
_SPACE_VARIATION = 1.5  # the spaces of a justified line differ by less than this factor

_FIGURE = re.compile(r"F(?i:ig(?:\.|ur[ea])) ?\d")
# Lines that no table runs across: a command, R's key to its stars, a figure's caption.
_BARRIER = re.compile(
    rf"(?:R>|>>>) |> [^\W\d]|\. [a-z]{{3}}|{_FIGURE.pattern}"
    r"|(?:#[#>] )?(?:Signif\. codes|# A tibble)|0 .\*\*\*. 0\.001"
)
_COMMENT_MARKS = ("##", "#>")  # with which knitr starts each line of R's output
_SENTENCE_GOES_ON = re.compile(r"[,)]| (?!cont)[a-z]{2,} ")  # "Table 3 shows that"

Lines = list[list[Word]]


class PageText:
    def __init__(self, words: list[Word], rules: list[Word], curves: list[Placed]) -> None:
        lines = [list(_words_to_phrases(_unspace_labels(line))) for line in words_to_lines(words)]
        lines = [line for line in lines if line]  # one may have held only a comment's mark
        self.phrases = sorted((each for line in lines for each in line), key=lambda each: each.y)
        self._heights = [phrase.y for phrase in self.phrases]
        self.rules = rules
        self.curves = curves
        self.middle = middle(span_of(words))
        self.size = median(word.size for word in words)
        self.captions = [
            self._paragraph(each) for each in self.phrases if self._starts_caption(each)
        ]
        self.margins = {*_running_head(lines), *_running_head(lines[::-1])}
        # Phrases that belong to something else, and so end a table. Each table adds its own.
        self.taken = self.margins.union(*self.captions)
        self.taken.update(phrase for phrase in self.phrases if _BARRIER.match(phrase.text))

    def between(self, top: float, bottom: float) -> list[Word]:
        return self.phrases[bisect_left(self._heights, top) : bisect_right(self._heights, bottom)]

    def lines(self, span: Extent, top: float, bottom: float, margin: float = 0) -> Lines:
        """The phrases over a span. Those that are no prose may also lie within a margin of it."""
        near = self.between(top, bottom)
        return words_to_lines(
            [p for p in near if overlap(p, span) > (0 if p.is_prose else -margin)]
        )

    def is_in_figure(self, span: Extent, bottom: float) -> bool:
        """Whether the next text below a place is the caption of a figure."""
        for phrase in self.between(bottom, math.inf):
            if _FIGURE.match(phrase.text):
                return True
            if overlap(phrase, span) > 0 and (phrase.is_prose or phrase in self.taken):
                break
        return False

    def _starts_caption(self, phrase: Word) -> bool:
        """The name of a table may also begin a sentence, or end one that began a line above."""
        if not (found := CAPTION.match(phrase.text)):
            return False
        above = self.between(phrase.y - _CLOSE_LINES * phrase.size, phrase.y - phrase.size / 2)
        if any(p.is_prose and p.text[-1].islower() and _begin_alike(p, phrase) for p in above):
            return False
        reach = phrase.y + FURTHEST_LINE * phrase.size
        is_over_rule = any(
            phrase.y < x.y < reach and x.width > phrase.width
            for x in self.rules
            if overlap(x, phrase) > 0
        )
        return is_over_rule or not _SENTENCE_GOES_ON.match(phrase.text, found.end())

    def _paragraph(self, first: Word) -> list[Word]:
        """A caption's phrases. It ends at a gap, a rule or a line of several cells."""
        phrases = [first]
        rules = [rule.y for rule in self.rules if rule.left < middle(first) < rule.right]
        for line in self.lines(first, first.y + first.size / 2, math.inf):
            last, whole = phrases[-1], join(line)
            # A title may be set off from its label.
            is_label = CAPTION.fullmatch(last.text.rstrip(".:")) and len(whole.words) > 1
            is_next = (
                whole.y - last.y < (FURTHEST_LINE if is_label else WIDEST_LINE_SPACING) * first.size
            )
            if (
                not is_next
                or any(last.y < y < whole.y for y in rules)
                or self._starts_caption(whole)
            ):
                break
            # The later lines may hang under the first word of the title.
            starts = [first, last, *first.words[:_WORDS_OF_A_LABEL]]
            is_aligned = any(_begin_alike(whole, each) for each in starts) or (
                are_aligned(whole, last) and (is_label or whole.y - last.y < MARGIN * first.size)
            )
            is_unfinished, is_flush = last.text[-1] != ".", _begin_alike(whole, first)
            # Under a short caption may stand the first name of the header, with no rule over it.
            # Under a bare label, though, stands its title, whose spaces may be as wide as gaps.
            reach = MARGIN if CAPTION.fullmatch(first.text) else LINE_HEIGHT
            is_header = self._has_cells_beside(whole) and not self._has_cells_beside(first, reach)
            is_over_rule = is_flush and any(0 < y - whole.y < first.size for y in rules)
            goes_on = is_aligned and (is_label or is_unfinished) and (is_over_rule or not is_header)
            # The spaces of a justified line may be wide, but not as wide as the gaps of a header.
            widest = MARGIN if whole.is_prose and is_unfinished and is_flush else WIDEST_SPACE
            if not (whole.is_prose or goes_on) or any(gap(*x) >= widest for x in pairwise(line)):
                break
            phrases += line
        return phrases

    def _has_cells_beside(self, text: Word, reach: float = LETTER_GAP) -> bool:
        near = self.between(text.y - reach * text.size, text.y + reach * text.size)
        return any(0 < gap(text, each) < _WIDEST_COLUMN_GAP for each in near if not each.is_prose)


def _running_head(lines: Lines) -> list[Word]:
    """The first line, if it is set off and has only the number of the page, or some words too."""
    gaps = [abs(first[0].y - second[0].y) for first, second in pairwise(lines[:3])]
    if not gaps:
        return []
    values = [phrase.text for phrase in lines[0] if phrase.is_value]
    is_numbered = len(values) <= 2 and any(map(str.isdigit, values))  # page, and section or volume
    is_no_row = len(lines[0]) == 1 or any(" " in phrase.text for phrase in lines[0])
    is_set_off = gaps[0] > _SET_OFF * (gaps[1] if gaps[1:] else lines[0][0].size)
    is_short = len(lines[0]) <= MOST_PHRASES_IN_A_MARGIN
    has_title = any(phrase.is_prose for phrase in lines[0]) and gaps[0] > MARGIN * lines[0][0].size
    has_title &= not (gaps[1:] and math.isclose(*gaps, rel_tol=_EVEN_SPACING))  # as rows are
    return lines[0] if is_numbered and is_short and is_no_row and (is_set_off or has_title) else []


def _unspace_labels(line: list[Word]) -> list[Word]:
    """Some journals space the letters of "T A B L E"."""
    for start in (at for at, word in enumerate(line) if word.text in ("T", "TA", "F")):
        for end in range(start + 2, start + len("FIGURE") + 1):
            text = "".join(word.text for word in line[start:end])
            if text in ("TABLE", "FIGURE"):
                label = Word(text, *span_of(line[start:end]), line[start].y, line[start].size)
                return [*line[:start], label, *_unspace_labels(line[end:])]
    return line


def _words_to_phrases(line: list[Word]) -> Iterator[Word]:
    runs = split_at_gaps(words_to_parts(line))
    while runs:
        run = runs.pop(0)
        if CAPTION.match(join(run + runs[0] if runs else run).text):
            while runs and _continues_caption(join(run).words, join(runs[0])):
                run += runs.pop(0)
        whole = join(run)
        # A tight row may also have many words, but a third of them or more are values.
        is_text = whole.is_prose and 3 * sum(part.is_value for part in run) < len(whole.words)
        if is_text or CAPTION.match(whole.text) or _BARRIER.match(whole.text):
            yield whole
        else:
            yield from (part for part in run if part.text not in _COMMENT_MARKS)


def _continues_caption(caption: list[Word], run: Word) -> bool:
    """A caption has wide spaces after its label, before a formula, or throughout if justified."""
    if len(caption) <= _WORDS_OF_A_LABEL or ("=" in run.text and not run.is_prose):
        is_title = run.is_prose and len(caption) < _WORDS_OF_A_LABEL  # it may be set at a tab stop
        return gap(caption[-1], run) < _WIDEST_GAP_IN_A_CAPTION * (2 if is_title else 1)
    return gap(caption[-1], run) < _SPACE_VARIATION * gap(*caption[-2:])


def _begin_alike(first: Word, second: Word) -> bool:
    return abs(first.left - second.left) < LETTER_GAP * first.size
