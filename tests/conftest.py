"""Settings for every test."""

from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from cascadelib.cli import main

# The same examples on every run, and no failure because the machine is busy.
settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_addoption(parser):
    parser.addoption("--site", type=Path, help="a built site to check, such as _build/html")


@pytest.fixture
def cli():
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
