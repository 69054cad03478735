"""What a column's name means in a model."""

import re
from collections.abc import Collection
from typing import NamedTuple

MAX_COMPONENTS = 1_000
_NAME = re.compile(r"R\((\w{1,30})\)|R(\w{1,30})", re.ASCII)
# With no table in view, only a short index is taken for one: R_n, but not Ratio.
_LONGEST_INDEX = 2


class Target(NamedTuple):
    """What a column is in the model: R(j) or R_j, with j a number or a parameter's key."""

    cumulative: bool
    component: int | str


def target_of(key: str, inputs: Collection[str]) -> Target | None:
    found = _NAME.fullmatch(key)
    if not found:
        return None
    j = found[1] or found[2]
    if j.isdigit():
        return Target(not found[1], int(j)) if 1 <= int(j) <= MAX_COMPONENTS else None
    return Target(not found[1], j) if j in inputs else None


def index_names(key: str) -> set[str] | None:
    """The parameters that a name such as R_n needs, or None if it is not such a name."""
    found = _NAME.fullmatch(key)
    j = found and (found[1] or found[2])
    if not j or not (j.isdigit() or len(j) <= _LONGEST_INDEX):
        return None
    return set() if j.isdigit() else {j}
