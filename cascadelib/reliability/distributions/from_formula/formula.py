"""The formula of a distribution, and the places at which it is worked out."""

from dataclasses import dataclass
from typing import NamedTuple

from cascadelib.formulas.tree import Node
from cascadelib.reliability.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Formula:
    """`kind` is "cdf", "sf" or "pdf". `parameters` are in the order in which values are given."""

    kind: str
    tree: Node
    variable: str
    parameters: tuple[str, ...]


class Place(NamedTuple):
    """The points ``origin + distance``, where the origin is 0 or an end of the support."""

    origin: Floats | float
    distance: Floats
    #: The rounding error of the distance.
    blur: Floats | float
