"""Panels: the pieces into which the careful rule cuts the range of the stress.

The range is first cut at every landmark: the ends of supports, known kinks, and medians. Each
panel then belongs to its nearest landmark, and is a range of distances from it.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from cascadelib.reliability import chebyshev
from cascadelib.reliability.checks import EPSILON, Floats, Indices
from cascadelib.reliability.integrand import Group, Placed, Stresses
from cascadelib.reliability.pairs import Pair

# Distances are followed to this many times the stress's scale, and to its reciprocal.
_RANGE = 1e250
#: The nodes of a remainder from which the density is extrapolated.
POWER_LAW_NODES = [0, 8, 16]


@dataclass(frozen=True, eq=False)
class Panels:
    """The stresses ``head + rest + side * distance``, for distances from `near` to `far`."""

    rows: Indices
    head: Floats
    rest: Floats
    side: Floats
    near: Floats
    far: Floats
    #: The stress's scale.
    unit: Floats
    #: The ratio at which a panel that reaches 0 or infinity is cut next. It squares every time.
    stride: Floats

    def __len__(self) -> int:
        return self.rows.size

    def __getitem__(self, index: Any) -> "Panels":
        return Panels(*(getattr(self, field.name)[index] for field in fields(self)))

    @property
    def is_remainder(self) -> np.ndarray:
        """Whether a panel runs on to distances that are infinite, or too small for floats."""
        return np.isinf(self.far) | ((self.near == 0) & (self.far <= self.unit / _RANGE))

    @property
    def can_split(self) -> np.ndarray:
        in_range = (self.far > self.unit / _RANGE) & (self.near < self.unit * _RANGE)
        return in_range & (self.far - self.near > 64 * EPSILON * self.near)

    def nodes(self) -> tuple[Stresses, Floats]:
        """The stresses at the nodes of each panel, and the rate at which they change."""
        t, near, far = chebyshev.NODES, self.near[:, None], self.far[:, None]
        # Powers of the distance, which defeat polynomials, are smooth in its logarithm.
        wide, span = self._is_wide[:, None], np.log(far / near)
        distances = np.where(wide, near * np.exp(span * t), near + (far - near) * t)
        rates = np.where(wide, span * distances, far - near)
        # Just off the landmark, where the density may be infinite and a chance may jump.
        distances[:, 0] = np.maximum(
            distances[:, 0], np.where(self.near == 0, self.far / 2**100, 0)
        )

        endless = np.isinf(self.far)
        for which, edge, limit in (endless, near, np.inf), (self.is_remainder & ~endless, far, 0):
            if which.any():
                distances[which] = edge[which] * 2 ** (np.arange(t.size) / (8 if limit else -8))
                distances[which, -1], rates[which] = limit and 1e305, 0
        return Stresses(
            self.rows, Pair(self.head, self.rest), self.side[:, None] * distances
        ), rates

    def split(self) -> "Panels":
        """Each panel cut in two, or in three if it reaches 0 or infinity, in order."""
        near, far, stride = self.near, self.far, self.stride
        inner = np.maximum(far / stride**2, self.unit / _RANGE)
        outer = np.minimum(near * stride, self.unit * _RANGE)
        middle = np.where(self._is_wide, np.sqrt(near) * np.sqrt(far), (near + far) / 2)
        cases = [near == 0, np.isinf(far)]
        first = np.select(cases, [inner, np.sqrt(near) * np.sqrt(outer)], middle)
        second = np.select(cases, [np.sqrt(inner) * np.sqrt(far), outer], middle)
        return self.cut(np.column_stack([near, first, second, far]), np.minimum(stride**2, 1e60))

    def cut(self, cuts: Floats, stride: Floats) -> "Panels":
        """The pieces between the distances in each line of `cuts`, less the empty ones."""
        parent, piece = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
        near, far = cuts[parent, piece], cuts[parent, piece + 1]
        return replace(self[parent], near=near, far=far, stride=stride[parent])

    @property
    def _is_wide(self) -> np.ndarray:
        return (self.near > 0) & (self.far > 4 * self.near)


def first_panels(stress: Placed, groups: list[Group], size: int) -> Panels:
    """Panels that cover the support of the stress, in order of their rows."""
    unit = np.broadcast_to(np.abs(stress.law.scale), size)
    head, rest, spread = _landmarks(stress, groups, size)
    ends = stress.origin("low").head[0], stress.origin("high").head[0]
    before = np.broadcast_to(np.where(np.isinf(np.minimum(*ends)), np.inf, 0), size)
    after = np.broadcast_to(np.where(np.isinf(np.maximum(*ends)), np.inf, 0), size)
    halves = np.column_stack([before, (np.diff(head) + np.diff(rest)) / 2, after])
    reach = np.stack([halves[:, :-1], halves[:, 1:]], axis=-1)

    rows, mark, upwards = np.nonzero(reach > 0)
    far, spread = reach[rows, mark, upwards], spread[rows, mark]
    zeros, stride = np.zeros_like(far), np.full_like(far, 16.0)
    whole = Panels(
        rows, head[rows, mark], rest[rows, mark], 2.0 * upwards - 1, zeros, far, unit[rows], stride
    )
    close = [
        np.where(far > 2 * multiple * spread, multiple * spread, far) for multiple in (4, 16, 64)
    ]
    return whole.cut(np.column_stack([zeros, *close, far]), stride)


def _landmarks(stress: Placed, groups: list[Group], size: int) -> Floats:
    """The heads, rests and spreads of each row's landmarks, in order and with repeats."""
    limits = [limit for group in groups for limit in group.lower + group.upper]
    centre = _marks(stress, stress.standard.middle[:1], size)
    medians = [_marks(limit, limit.standard.middle[:1], size) for limit in limits]
    edges = [_marks(law, law.standard.edges, size) for law in (stress, *limits)]
    marks = np.dstack([centre, _thinned(np.dstack(medians), centre), *edges])
    marks[2] = np.where(np.isfinite(marks[2]) & (marks[2] > 0), marks[2], centre[2])

    low, high = (stress.origin(end)[0, :, None] for end in ("low", "high"))
    points, scale = Pair(marks[0], marks[1]), stress.law.scale[:, None]
    inside = (points.beyond(low) * np.sign(scale) >= 0) & (
        high.beyond(points) * np.sign(scale) >= 0
    )
    inside &= np.abs(marks[0] - centre[0]) < np.abs(scale) * _RANGE
    return _sorted(np.where(inside, marks, centre))


def _marks(law: Placed, standard_values: Any, size: int) -> Floats:
    """Heads, rests and spreads along the first axis, then rows, then landmarks."""
    spread = law.standard.middle[1] / np.abs(law.per_unit_stress)
    marks = np.empty((3, len(standard_values), len(spread), size))
    for index, z in enumerate(standard_values):
        point = law.stress_at(z)
        marks[0, index], marks[1, index], marks[2, index] = point.head, point.rest, spread
    return marks.reshape(3, -1, size).transpose(0, 2, 1)


def _thinned(medians: Floats, filler: Floats) -> Floats:
    """The medians, less those within a spread or two of one that is kept."""
    head, _, spread = medians = _sorted(medians)
    apart = np.fmin(np.diff(head) / np.minimum(spread[:, 1:], spread[:, :-1]), 4)
    distance = np.cumsum(np.column_stack([np.zeros(len(head)), apart]), axis=1)
    unlike = np.abs(np.diff(np.log(spread), prepend=0)) > 2
    return np.where((np.diff(distance // 4, prepend=-1) > 0) | unlike, medians, filler)


def _sorted(marks: Floats) -> Floats:
    return np.take_along_axis(marks, np.lexsort((marks[1], marks[0]))[None], axis=-1)
