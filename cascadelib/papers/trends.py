"""Whether a run of values, each known only to an interval, follows a claimed trend."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cascadelib.papers.paper_file import Claim

# Worst first. A trend that holds, but ends below the level claimed, "falls short".
Fate = Literal["fails", "falls short", "unclear", "holds"]
FATES: tuple[Fate, ...] = ("fails", "falls short", "unclear", "holds")


def fate_of(claim: Claim, intervals: Sequence[tuple[float, float]], printed: bool) -> Fate:
    """Printed digits can hide a change, so a level run of them is unclear, and no failure."""
    low, high = np.array(intervals).T
    goes_up, goes_down = _ever_rises(low, high), _ever_rises(-high, -low)
    if claim.trend == "constant":
        follows = not (goes_up or goes_down)
    elif not (goes_up or goes_down):
        return "unclear" if printed else "fails"
    elif claim.trend == "rises then falls":
        peak = int((low + high).argmax())
        dips = _ever_rises(-high[: peak + 1], -low[: peak + 1])
        follows = goes_up and goes_down and not dips and not _ever_rises(low[peak:], high[peak:])
    else:
        follows = not (goes_down if claim.trend == "rises" else goes_up)
    if not follows:
        return "fails"
    short = claim.ends_above is not None and high[-1] <= claim.ends_above
    return "falls short" if short else "holds"


def _ever_rises(low: NDArray, high: NDArray) -> bool:
    """Whether some value is certainly above an earlier one."""
    return bool((low[1:] > np.minimum.accumulate(high)[:-1]).any())
