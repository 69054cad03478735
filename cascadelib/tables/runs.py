"""Split a sequence into runs of neighbours that belong together."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")


def split_into_runs(
    items: Iterable[Item], continues: Callable[[list[Item], Item], bool]
) -> list[list[Item]]:
    """`continues` says whether an item belongs to the run before it."""
    runs: list[list[Item]] = []
    for item in items:
        if runs and continues(runs[-1], item):
            runs[-1].append(item)
        else:
            runs.append([item])
    return runs
