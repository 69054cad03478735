"""Find the panels that stand beside each other, by a parameter's name that repeats."""

from itertools import pairwise

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.hints import Hints
from cascadelib.tables.layout.meanings import Meaning
from cascadelib.tables.table import quoted


def sections_of(
    meanings: list[Meaning], rows: list[list[str]], hints: Hints, source: str
) -> list[list[int]]:
    """The columns of each panel, after any on the left that all panels share."""
    starts, end = _starts(meanings, hints), len(meanings)
    # A wide table may print its row labels again at the right.
    if starts[-1:] == [end - 1] and all(cells[starts[0]] == cells[-1] for cells in rows):
        starts, end = starts[:-1], end - 1
    bounds = list(pairwise([*starts, end]))
    if not bounds or any(stop - start < 2 for start, stop in bounds):
        bounds = [(0, end)]
    shared = range(bounds[0][0])
    sections = [[*shared, *range(start, stop)] for start, stop in bounds]
    for section in sections:
        _refuse_duplicates(meanings, section, source)
    return sections


def _starts(meanings: list[Meaning], hints: Hints) -> list[int]:
    """Each column with the name of the first parameter that has several."""
    keys = [canonical(meaning.name) for meaning in meanings]
    for at, (key, meaning) in enumerate(zip(keys, meanings, strict=True)):
        is_label = not (meaning.is_body or hints.is_result(key))
        if is_label and (at == 0 or key in hints.inputs) and keys.count(key) > 1:
            return [column for column, other in enumerate(keys) if other == key]
    return []


def _refuse_duplicates(meanings: list[Meaning], section: list[int], source: str) -> None:
    seen: dict[tuple, int] = {}
    for at in section:
        first = seen.setdefault((canonical(meanings[at].name), meanings[at].settings), at)
        if first != at:
            labels = " and ".join(quoted(meanings[column].label) for column in (first, at))
            remedy = "Rename one of the duplicates."
            if meanings[first].is_body:
                remedy = "If another row of the header tells them apart, give it an --across too."
            raise InputError(
                f"{source}, header: columns {first + 1} and {at + 1} have the same name, "
                f"{labels}. {remedy}"
            )
