import pandas as pd
import pytest

from cascadelib import audit_table


@pytest.fixture
def audit():
    """Audits a table given as columns of strings: audit("P = x/8", x="1 2", P="0.12 0.25")."""

    def run(formulas=(), options=None, **columns):
        cells = {k: v.split() if isinstance(v, str) else v for k, v in columns.items()}
        return audit_table(pd.DataFrame(cells), formulas, **(options or {}))

    return run
