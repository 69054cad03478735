"""Find the columns that each label of a header stands over, from what the page shows.

Rules are the best evidence: a box around a label, or a short rule under it. Without them, a label
spans the columns that it is centred over, or those that have no other name at its height.

Distances are in ems, that is, in units of the type's size.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from cascadelib.tables.formats.words import (
    ALIGNED,
    WIDEST_SPACE,
    Span,
    Word,
    are_aligned,
    columns_under,
    is_aligned,
    is_flush_left,
    middle,
    misalignments,
    nearest,
    overlap,
    span_of,
)

_CENTRED = 1.0  # a column's middle is known no better, since its cells may be narrower than it
_TALLEST_LABEL = 4  # of three lines, over the rule that shows which columns it spans

Lines = Sequence[Sequence[Word]]
Spans = dict[Word, range]


def ruled_spans(
    lines: Lines, columns: Sequence[Span], rules: Sequence[Word], row: Sequence[Word]
) -> Spans:
    """The spans that rules show. `row` is the one under these lines."""
    next_y = row[0].y if row else math.inf
    spans: Spans = {}
    for at, line in enumerate(lines):
        spans |= _boxed_spans(line, columns, row)
        below = (rule for rule in rules if min(x.y for x in line) < rule.y < next_y)
        for rule in below:
            under = columns_under(rule, columns)
            over = [
                label
                for label in line
                if rule.left < middle(label) < rule.right and label.y < rule.y
            ]
            lower = [x for x in lines[at + 1 :] if x[0].y < rule.y]
            between = [[label for label in x if overlap(label, rule) > 0] for x in lower]
            if not over or not 0 < len(under) < len(columns) or not spans.keys().isdisjoint(over):
                continue
            if len(over) == 1 and _heads(over[0], rule, between):
                spans[over[0]] = under
            elif not any(between) and not is_flush_left(over[0], columns):
                # The short rules of several labels may touch.
                shares = _centred_spans(over, columns[: under.stop], columns)
                if len(shares) == len(over) > 1 and shares[over[0]].start == under.start:
                    spans |= shares
    return spans


def _boxed_spans(labels: Sequence[Word], columns: Sequence[Span], row: Sequence[Word]) -> Spans:
    """The columns of each label that stands alone between two vertical rules."""
    spans, boxes = {}, [label.bounds for label in labels]
    for label in labels:
        under = columns_under(label.bounds, columns)
        if boxes.count(label.bounds) > 1 or not 0 < len(under) < len(columns):
            continue
        # Rules that part the cells below, but stop short of the label, show that it spans them.
        cells = [cell.bounds for cell in row if overlap(cell, label.bounds) > 0]
        is_merged = len(under) == 1 or len(set(cells)) == len(cells) > 1
        if is_merged or _off_centre(label, under, columns) < _CENTRED:
            spans[label] = under
    return spans


def _heads(label: Word, rule: Word, between: Lines) -> bool:
    """Whether a rule shows the span of a label, which may go on in the lines between them."""
    misses = misalignments(label, rule)
    is_in_place = not any(between) or min(misses) < WIDEST_SPACE * label.size
    is_underlined = max(misses) < ALIGNED * label.size
    is_near = rule.y - label.y < _TALLEST_LABEL * label.size
    return is_in_place and is_near and not is_underlined and all(len(x) < 2 for x in between)


def find_spans(lines: Lines, columns: Sequence[Span], ruled: Spans) -> Spans:
    """The columns of every label in some lines."""
    spans: Spans = {}
    named = list(columns)  # each with the width of its name, where that is greater
    for line in reversed(lines):
        found = {label: ruled[label] for label in line if label in ruled}
        # The lowest line may hold only the ends of wrapped names.
        is_end_of_names = not spans and all(
            len(columns_under(label, columns)) == 1
            and any(are_aligned(label, other) for each in lines[-2:-1] for other in each)
            for label in line
        )
        if not (is_end_of_names or any(len(span) > 1 for span in found.values())):
            found = _tiled_spans(line, columns, named) | found
        claims = Counter(nearest(label, columns) for label in line)
        taken = {at for span in found.values() for at in span}
        for label in (label for label in line if label not in found):
            own = nearest(label, columns)
            others = claims.keys() - ({own} if claims[own] == 1 else set())
            found[label] = _own_span(label, columns, named, taken | others, spans)
            taken.update(found[label])
        for label, span in found.items():
            if len(span) == 1 and set(columns_under(label, named)) <= set(span):
                named[span.start] = span_of([label, named[span.start]])
        spans |= found
    return spans | dict(_run_on(lines, spans, ruled, columns))


def _tiled_spans(labels: Sequence[Word], columns: Sequence[Span], named: Sequence[Span]) -> Spans:
    """The spans of centred labels, unless they might be centred by chance."""
    spans = _centred_spans(labels, columns, named)
    wide = [label for label, span in spans.items() if len(span) > 1]
    # One label over the middle one of three columns may be the first line of that column's name.
    is_sure = len(wide) > 1 or not all(is_aligned(x, columns) or is_aligned(x, named) for x in wide)
    are_flush = all(
        is_flush_left(x, columns)
        or abs(x.right - named[nearest(x, columns)].right) < ALIGNED * x.size
        for x in wide
    )
    breaks_off = any(label.text.endswith("-") for label in wide)
    # The same label, printed again, spans as many columns.
    are_uneven = len({(x.text, len(spans[x])) for x in spans}) > len({x.text for x in spans})
    return spans if is_sure and not (are_flush or breaks_off or are_uneven) else {}


def _centred_spans(labels: Sequence[Word], columns: Sequence[Span], named: Sequence[Span]) -> Spans:
    """Labels that are centred over their columns fill the line from the right."""
    spans: Spans = {}
    end = len(columns)
    for label in reversed(labels):
        misses = [_off_centre(label, range(at, end), columns, named) for at in range(end)]
        if not misses or min(misses) > _CENTRED:
            return spans if nearest(label, columns) < end else {}
        spans[label] = range(misses.index(min(misses)), end)
        end = spans[label].start
    return spans


def _own_span(
    label: Word, columns: Sequence[Span], named: Sequence[Span], taken: set[int], lower: Spans
) -> range:
    """The narrowest span that a label fits, with all that the labels below it span."""
    flush = is_flush_left(label, columns)
    own = columns_under(label, columns).start if flush else nearest(label, columns)
    core = {own, *(at for x, span in lower.items() if overlap(x, label) > 0 for at in span)} - taken
    if (
        not lower
        or own in taken
        or (core == {own} and (is_aligned(label, columns) or is_aligned(label, named)))
    ):
        return range(own, own + 1)
    first = max((at + 1 for at in taken if at < own), default=0)
    end = min((at for at in taken if at > own), default=len(columns))
    start, stop = max(min(core), first), min(max(core) + 1, end)
    centred = [
        range(a, b)
        for a in range(first, start + 1)
        for b in range(stop, end + 1)
        if not flush and _off_centre(label, range(a, b), columns, named) < _CENTRED
    ]
    return min(centred, key=len, default=range(start, stop))


def _run_on(
    lines: Lines, spans: Spans, ruled: Spans, columns: Sequence[Span]
) -> Iterator[tuple[Word, range]]:
    """A label that is flush left runs on over the blanks that have a name under them."""
    depths: list[list[int]] = [[] for _ in columns]  # the lines that have a label over each
    for at, line in enumerate(lines):
        for column in (column for label in line for column in spans[label]):
            depths[column].append(at)
    hang_from_top = [0] in depths and min(depths[0], default=0) == 0
    edges = {len(columns)}
    for at, line in enumerate(lines):
        edges |= {spans[label].start for label in line}
        flush = [
            label
            for label in line
            if spans[label].start > 0
            and max(depths[spans[label].start]) > at
            and label not in ruled
            and is_flush_left(label, columns)
        ]
        # Otherwise each may be the first line of a name.
        are_spanning = hang_from_top or any(len(columns_under(x, columns)) > 1 for x in flush)
        for label in line:
            start, stop = spans[label].start, spans[label].stop
            if are_spanning and label in flush:
                while stop not in edges and max(depths[stop], default=0) > at:
                    stop += 1
                yield label, range(start, stop)
            edges.add(stop)


def _off_centre(label: Word, under: range, *measures: Sequence[Span]) -> float:
    """From the middle of some columns, measured by their values or with their names."""
    extents = (Span(each[under[0]].left, each[under[-1]].right) for each in measures)
    return min(abs(middle(extent) - middle(label)) for extent in extents) / label.size
