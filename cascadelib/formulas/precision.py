"""The working precision of interval arithmetic."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from flint import ctx

# In bits. Each is tried only where the one before left fewer digits than a float holds.
PRECISIONS = (128, 1_200, 10_000)

# FLINT has one precision for the whole process, so threads must take turns with it. A whole audit
# is one turn, which also covers the filters of warnings that its readers change for a moment.
_TURN = RLock()


@contextmanager
def precision(bits: int = PRECISIONS[0]) -> Iterator[None]:
    """Work at this precision, and then put the earlier one back. It also serves as a decorator."""
    with _TURN, ctx.workprec(bits):
        yield
