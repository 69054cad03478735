"""Settings for every test."""

from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import settings

from cascadelib import audit_table
from cascadelib.cli import main

# The same examples on every run, and no failure because the machine is busy.
settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_addoption(parser):
    parser.addoption("--site", type=Path, help="a built site to check, such as _build/html")


@pytest.fixture
def cli():
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def audit_file(tmp_path):
    """Audits a file with this text or these bytes. Its name says nothing about its format."""

    def run(content, formulas=(), **options):
        path = tmp_path / "table.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return audit_table(path, formulas, **options)

    return run


@pytest.fixture
def audit():
    """Audits a table given as columns of strings: audit("P = x/8", x="1 2", P="0.12 0.25")."""

    def run(formulas=(), options=None, **columns):
        cells = {k: v.split() if isinstance(v, str) else v for k, v in columns.items()}
        return audit_table(pd.DataFrame(cells), formulas, **(options or {}))

    return run
