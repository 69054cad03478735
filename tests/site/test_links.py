"""Every link that a release published still leads somewhere on its page."""

from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from cascadelib import audit_papers

pytestmark = pytest.mark.site


def released_links():
    links = {}
    for line in Path(__file__).with_name("released-links.txt").read_text("utf-8").splitlines():
        if line.endswith(".html"):
            names = links[line] = []
        elif line.startswith(" "):
            names.append(line.strip())
    return links


def parsed(site, page):
    return BeautifulSoup((site / "book" / page).read_bytes(), "html.parser")


@pytest.mark.parametrize(("page", "names"), released_links().items())
def test_sections_and_findings(site, page, names):
    assert set(names) - {element["id"] for element in parsed(site, page).select("[id]")} == set()


def test_each_cells_link_shows_its_printed_value(site):
    for audit in audit_papers():
        shown = {
            td["id"]: td.b.text for td in parsed(site, f"{audit.name}.html").select(".cl-cell")
        }
        for cell in audit.cells:
            column = cell.column.replace("(", "-").replace(")", "")
            assert shown[f"table-{cell.table}-row-{cell.row}-{column}"].startswith(cell.printed)
