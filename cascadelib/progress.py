"""A count on the terminal while a long loop runs. Only the command line switches it on."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

# In seconds: a quick loop shows nothing, and a slow one does not flicker.
QUIET_FOR = 1.0
_BETWEEN_UPDATES = 0.1
_IS_SHOWN = ContextVar("is_shown", default=False)


@contextmanager
def shown_on_terminal() -> Iterator[None]:
    token = _IS_SHOWN.set(sys.stderr.isatty())
    try:
        yield
    finally:
        _IS_SHOWN.reset(token)


def with_progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    return _counted(items, label, total) if _IS_SHOWN.get() else items


def _counted(items: Iterable[T], label: str, total: int | None) -> Iterator[T]:
    due, line = time.monotonic() + QUIET_FOR, ""
    try:
        for count, item in enumerate(items, 1):
            if time.monotonic() >= due:
                line = f"{label} {count:,}" + (f" of {total:,}" if total else "")
                print(f"\r{line}", end="", file=sys.stderr, flush=True)
                due = time.monotonic() + _BETWEEN_UPDATES
            yield item
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)
