"""Panels: the pieces into which the careful rule cuts the range of the stress.

The range is first cut at every landmark: the ends of supports, known kinks, and medians. Each
panel then belongs to its nearest landmark, and is a range of distances from it.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from cascadelib.reliability.integration.integrand import Placed, Stresses
from cascadelib.reliability.numerics import clenshaw_curtis
from cascadelib.reliability.numerics.arrays import EPSILON, FLOAT_RANGE, Floats, Indices, Mask
from cascadelib.reliability.numerics.double_double import Pair

# A remainder's nodes double their distance, or halve it, every so many nodes.
_NODES_PER_DOUBLING = 8
#: The nodes of a remainder from which the density is extrapolated.
POWER_LAW_NODES = [0, _NODES_PER_DOUBLING, 2 * _NODES_PER_DOUBLING]
# The last node of an endless panel stands in for infinity, at which formulas give nan.
_FAR_AWAY = 1e305
# A panel this narrow for its distance has too few floats left to tell its nodes apart.
_NARROWEST = 64 * EPSILON
# Past this ratio of its ends, a panel is spanned in the logarithm of the distance.
_WIDE = 4
# Squaring the stride crosses the range of floats in a few cuts; its square must stay a float.
_FIRST_STRIDE, _LONGEST_STRIDE = 16.0, 1e60
# The first cuts, in spreads from a landmark, so that no rule steps over a narrow bulk.
_FIRST_CUTS = (4, 16, 64)
# Medians share one landmark if they are within this many spreads of each other,
_SAME_PLACE = 4
# unless the logarithms of their spreads differ by more than this.
_SAME_SPREAD = 2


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
    def is_remainder(self) -> Mask:
        """Whether a panel runs on to distances that are infinite, or too small for floats."""
        return np.isinf(self.far) | ((self.near == 0) & (self.far <= self.unit / FLOAT_RANGE))

    @property
    def can_split(self) -> Mask:
        in_range = (self.far > self.unit / FLOAT_RANGE) & (self.near < self.unit * FLOAT_RANGE)
        return in_range & (self.far - self.near > _NARROWEST * self.near)

    def nodes(self) -> tuple[Stresses, Floats]:
        """The stresses at the nodes of each panel, and the rate at which they change."""
        t, near, far = clenshaw_curtis.NODES, self.near[:, None], self.far[:, None]
        # Powers of the distance, which defeat polynomials, are smooth in its logarithm.
        wide, span = self._is_wide[:, None], np.log(far / near)
        distances = np.where(wide, near * np.exp(span * t), near + (far - near) * t)
        rates = np.where(wide, span * distances, far - near)
        # Just off the landmark, where the density may be infinite and a chance may jump.
        just_off = np.where(self.near == 0, self.far * clenshaw_curtis.JUST_INSIDE, 0)
        distances[:, 0] = np.maximum(distances[:, 0], just_off)

        # A remainder is not integrated by the rule. Its nodes sample the way to its open end.
        remainder, endless = self.is_remainder, np.isinf(self.far)
        vanishing = remainder & ~endless
        doublings = np.arange(t.size) / _NODES_PER_DOUBLING
        distances[endless] = near[endless] * 2**doublings
        distances[endless, -1] = _FAR_AWAY
        distances[vanishing] = far[vanishing] * 2**-doublings
        distances[vanishing, -1] = 0
        rates[remainder] = 0
        offsets = self.side[:, None] * distances
        return Stresses(self.rows, Pair(self.head, self.rest), offsets), rates

    def split(self) -> "Panels":
        """Each panel cut in two, or in three if it reaches 0 or infinity, in order."""
        near, far, stride = self.near, self.far, self.stride
        inner = np.maximum(far / stride**2, self.unit / FLOAT_RANGE)
        outer = np.minimum(near * stride, self.unit * FLOAT_RANGE)
        middle = np.where(self._is_wide, np.sqrt(near) * np.sqrt(far), (near + far) / 2)
        cases = [near == 0, np.isinf(far)]
        first = np.select(cases, [inner, np.sqrt(near) * np.sqrt(outer)], middle)
        second = np.select(cases, [np.sqrt(inner) * np.sqrt(far), outer], middle)
        cuts = np.column_stack([near, first, second, far])
        return self.cut(cuts, np.minimum(stride**2, _LONGEST_STRIDE))

    def cut(self, cuts: Floats, stride: Floats) -> "Panels":
        """The pieces between the distances in each line of `cuts`, less the empty ones."""
        parent, piece = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
        near, far = cuts[parent, piece], cuts[parent, piece + 1]
        return replace(self[parent], near=near, far=far, stride=stride[parent])

    @property
    def _is_wide(self) -> Mask:
        return (self.near > 0) & (self.far > _WIDE * self.near)


def first_panels(stress: Placed, limits: list[Placed], size: int) -> Panels:
    """Panels that cover the support of the stress, in order of their rows."""
    unit = np.broadcast_to(np.abs(stress.law.scale), size)
    head, rest, spread = _landmarks(stress, limits, size)
    ends = stress.origin("low").head[0], stress.origin("high").head[0]
    before = np.broadcast_to(np.where(np.isinf(np.minimum(*ends)), np.inf, 0), size)
    after = np.broadcast_to(np.where(np.isinf(np.maximum(*ends)), np.inf, 0), size)
    # Each landmark reaches halfway to the next, downwards and upwards.
    halves = np.column_stack([before, (np.diff(head) + np.diff(rest)) / 2, after])
    reach = np.stack([halves[:, :-1], halves[:, 1:]], axis=-1)

    rows, mark, upwards = np.nonzero(reach > 0)
    far, spread = reach[rows, mark, upwards], spread[rows, mark]
    zeros, stride = np.zeros_like(far), np.full_like(far, _FIRST_STRIDE)
    side = np.where(upwards, 1.0, -1.0)
    whole = Panels(rows, head[rows, mark], rest[rows, mark], side, zeros, far, unit[rows], stride)
    close = [
        np.where(far > 2 * multiple * spread, multiple * spread, far) for multiple in _FIRST_CUTS
    ]
    return whole.cut(np.column_stack([zeros, *close, far]), stride)


def _landmarks(stress: Placed, limits: list[Placed], size: int) -> Floats:
    """The heads, rests and spreads of each row's landmarks, in order and with repeats."""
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
    inside &= np.abs(marks[0] - centre[0]) < np.abs(scale) * FLOAT_RANGE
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
    """The medians, less those close to one that is kept, for which the filler stands."""
    head, _, spread = medians = _sorted(medians)
    apart = np.fmin(np.diff(head) / np.minimum(spread[:, 1:], spread[:, :-1]), _SAME_PLACE)
    distance = np.cumsum(np.column_stack([np.zeros(len(head)), apart]), axis=1)
    unlike = np.abs(np.diff(np.log(spread), prepend=0)) > _SAME_SPREAD
    first_in_place = np.diff(distance // _SAME_PLACE, prepend=-1) > 0
    return np.where(first_in_place | unlike, medians, filler)


def _sorted(marks: Floats) -> Floats:
    return np.take_along_axis(marks, np.lexsort((marks[1], marks[0]))[None], axis=-1)
