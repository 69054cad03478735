"""Rules for the repository as a whole."""

import re
import tomllib
from importlib import metadata

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from cascadelib.site.contents import pages
from tests.site.small_book import ROOT

PACKAGE = ROOT / "cascadelib"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]


def test_the_library_names_no_paper():
    papers = [file.parent.name for file in ROOT.glob("data/*/paper.toml")]
    assert papers
    files = [f for f in PACKAGE.rglob("*") if f.is_file() and "__pycache__" not in f.parts]
    named = [(f, paper) for f in files for paper in papers if paper.encode() in f.read_bytes()]
    assert named == []


def test_every_page_is_in_the_contents():
    written = {*ROOT.glob("book/*.ipynb"), *ROOT.glob("book/*.md")}
    assert written == {ROOT / page for page in pages(ROOT)}


@pytest.mark.parametrize("file", sorted(ROOT.glob("book/*.ipynb")), ids=lambda file: file.stem)
def test_a_committed_notebook_is_clean_and_runs_on_the_default_kernel(file):
    notebook = nbformat.read(file, as_version=4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert notebook.metadata.kernelspec.language == "python"
    assert "papermill" not in notebook.metadata
    for cell in notebook.cells:
        assert not cell.get("outputs") and cell.get("execution_count") is None
        assert not {"papermill", "execution"} & cell.metadata.keys()


def pins() -> dict[str, str]:
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pinned = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(re.fullmatch(r"==[\w.]+", str(pin.specifier)) and not pin.url for pin in pinned)
    return {canonicalize_name(pin.name): str(pin.specifier)[2:] for pin in pinned}


def test_the_pins_satisfy_pyproject():
    pinned = pins()
    for line in PROJECT["dependencies"] + EXTRAS["book"] + EXTRAS["lab"] + EXTRAS["test"]:
        requirement = Requirement(line)
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier, line


def test_everything_that_a_build_installs_is_pinned():
    needed, waiting = set(), PROJECT["dependencies"] + EXTRAS["book"]
    while waiting:
        requirement = Requirement(waiting.pop())
        name = canonicalize_name(requirement.name)
        marker = requirement.marker
        # The pins are made on Linux; the few packages for other systems float.
        on_linux = {"extra": "", "sys_platform": "linux", "platform_system": "Linux"}
        if name not in needed and (marker is None or marker.evaluate(on_linux)):
            needed.add(name)
            waiting += metadata.requires(name) or []
    # These two come with the environment.
    assert needed - pins().keys() - {"pip", "setuptools"} == set()


def test_the_citation_has_the_packages_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == PROJECT["version"]
