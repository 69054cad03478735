"""Tables, figures and prose for notebooks, and reports for the terminal and for export.

``report`` works in any installation; the rest need the ``book`` extra.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cascadelib.show.audits import (
        audited,
        cell_map,
        corrected,
        errata,
        findings,
        scoreboard,
        source,
        statements,
    )
    from cascadelib.show.figures import curves, diagram, figure, panel
    from cascadelib.show.notebook import equation, say, setup, table, witness
    from cascadelib.show.parameters import number, whole
    from cascadelib.show.reports import report

__all__ = [
    "audited",
    "cell_map",
    "corrected",
    "curves",
    "diagram",
    "equation",
    "errata",
    "figure",
    "findings",
    "number",
    "panel",
    "report",
    "say",
    "scoreboard",
    "setup",
    "source",
    "statements",
    "table",
    "whole",
    "witness",
]


def __getattr__(name: str) -> Any:
    # Lightest first, so that a report never imports IPython or matplotlib.
    for part in (
        ("reports", "parameters", "notebook", "audits", "figures") if name in __all__ else ()
    ):
        module = import_module(f"{__name__}.{part}")
        if getattr(getattr(module, name, None), "__module__", None) == module.__name__:
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
