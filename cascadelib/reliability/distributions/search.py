"""Finds where a distribution lies, from nothing but its tails or nothing but its density."""

from collections.abc import Callable

import numpy as np

from cascadelib.reliability.distributions.standard_form import LEFT_OUT, Standard, Tails
from cascadelib.reliability.numerics.arrays import HUGE, Floats, Indices, Mask

# Each takes a line of points for each of the rows.
Density = Callable[[Floats, Indices], Floats]
Guess = Callable[[Floats, Indices], tuple[Floats, Floats, Floats]]

#: A tail no more than this many times its own error is as far out as a search can see.
LAST_VISIBLE = 30
# A larger error than this is not rounding but overflow, and says nothing of what can be seen.
_MOST_ROUNDING = 1e-9
# Peaks are sought closely among these sizes, which cover any sensible unit, and loosely beyond.
_USUAL_SIZES, _ALL_SIZES, _LOOSE_POINTS = (1e-12, 1e12), (1e-100, 1e100), 101
_MOST_PEAKS = 8
POINTS_OF_PEAKS = 3 * _MOST_PEAKS
# The least and the most tail at each point of the bulk. The last two are upper tails.
_BULK = np.array(
    [[LEFT_OUT / 1e6, 0.2, 0.42, 0.2, LEFT_OUT / 1e6], [LEFT_OUT, 0.3, 0.58, 0.3, LEFT_OUT]]
)
_SIGN_BIT = np.int64(-(2**63))


class Searched(Standard):
    """A distribution with no formula for its quantiles."""

    def _quartiles(self) -> Floats:
        return self.bulk[1:-1]

    def _find_bulk(self) -> Floats:
        def guess(z: Floats, rows: Indices) -> Tails:
            return self.guess(self.points(z, rows))

        size = self.support.shape[1]
        point, rows = np.divmod(np.arange(_BULK.shape[1] * size), size)
        found = quantiles(guess, self.support, rows, point > 2, *_BULK[:, point])
        return found.reshape(-1, size)


def quantiles(
    guess: Guess, support: Floats, rows: Indices, is_upper: Mask, least: Floats, most: Floats
) -> Floats:
    """For each entry, a point whose lower or upper tail is from `least` to `most`, by bisection.

    Halving the count of floats between two points reaches any size in a dozen steps.
    """
    low, high = support[:, rows]
    found, open_ = np.empty(rows.size), np.arange(rows.size)
    first, last = _count(np.maximum(low, -HUGE)), _count(np.minimum(high, HUGE))
    while open_.size:
        middle = (first >> 1) + (last >> 1) + (first & last & 1)
        z, upper = _float(middle), is_upper[open_]
        below, above, error = (part.ravel() for part in guess(z[:, None], rows[open_]))
        tail, noise = np.where(upper, above, below), np.where(error < _MOST_ROUNDING, error, 0)
        too_far = tail < np.maximum(least[open_], noise)
        close = ~too_far & (tail <= np.maximum(most[open_], LAST_VISIBLE * noise))
        too_low = too_far != upper
        if (overflowed := np.isnan(tail)).any():
            towards_low = np.where(np.abs(z) > 1, z < 0, low[open_] >= 0)
            too_low = np.where(overflowed, towards_low, too_low)
        first, last = np.where(too_low, middle, first), np.where(too_low, last, middle)
        done = close | (first + 1 >= last)
        if done.any():
            inner = np.where(upper, first, last)
            found[open_[done]] = _float(np.where(close, middle, inner)[done])
            open_, first, last = open_[~done], first[~done], last[~done]
    return found


def between(starts: Floats, stops: Floats, shares: Floats) -> Floats:
    """Points that leave these shares of the floats from `starts` to `stops` behind them."""
    first, last = (_count(np.clip(end, -HUGE, HUGE)).astype(float) for end in (starts, stops))
    points = _float((first + (last - first) * shares).astype(np.int64))
    return np.clip(points, np.minimum(starts, stops), np.maximum(starts, stops))


def peaks(density: Density, support: Floats, hints: Floats, rows: Indices, count: int) -> Floats:
    """The highest peaks on a grid of about `count` sizes, each with its two neighbours.

    The result has a line for each of the rows. `hints` are more places to try, by row.
    """
    low, high = support[:, rows, None]
    sizes = np.r_[np.geomspace(*_USUAL_SIZES, count), np.geomspace(*_ALL_SIZES, _LOOSE_POINTS)]
    grids = [np.broadcast_to(np.r_[-sizes, sizes], (rows.size, 2 * sizes.size)), hints[rows]]
    if np.isfinite(high - low).all():
        grids.append(low + (high - low) * np.linspace(0, 1, count))
    z = np.sort(np.clip(np.hstack(grids), low, high))
    z = z[:, np.r_[True, np.diff(z).any(axis=0)]]
    heights = np.pad(density(z, rows), [(0, 0), (1, 1)])
    is_peak = (heights[:, 1:-1] > heights[:, :-2]) & (heights[:, 1:-1] >= heights[:, 2:])
    masses = np.where(is_peak, heights[:, 1:-1] * np.gradient(z, axis=1), 0)
    best = np.argpartition(-masses, _MOST_PEAKS)[:, :_MOST_PEAKS]
    is_real = np.take_along_axis(masses, best, axis=1) > 0
    best = np.where(is_real, best, masses.argmax(axis=1, keepdims=True))
    around = np.clip(np.hstack([best - 1, best, best + 1]), 0, z.shape[1] - 1)
    return np.take_along_axis(z, around, axis=1)


def _count(z: Floats) -> np.ndarray:
    """The number of floats from 0 to z, with the sign of z."""
    bits = z.view(np.int64)
    return np.where(bits < 0, _SIGN_BIT - bits, bits)


def _float(count: np.ndarray) -> Floats:
    return np.where(count < 0, _SIGN_BIT - count, count).view(float)
