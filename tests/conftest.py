"""Settings for every test."""

from pathlib import Path

from hypothesis import settings

# The same examples on every run, and no failure because the machine is busy.
settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_addoption(parser):
    parser.addoption("--site", type=Path, help="a built site to check, such as _build/html")
