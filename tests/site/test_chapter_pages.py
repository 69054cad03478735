"""What a student does with a chapter: move its slider, print it, and open a solution."""

import pytest
from playwright.sync_api import expect

from tests.site.page_checks import PHONE
from tests.site.small_book import ROOT

pytestmark = pytest.mark.site

CHAPTERS = sorted(f"book/{file.parent.name}.html" for file in ROOT.glob("data/*/paper.toml"))


def curves(page):
    return [line.get_attribute("points") for line in page.locator(".cl-slider polyline").all()]


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_the_slider_redraws_by_keyboard_offline_on_a_phone(site, browser, chapter):
    with browser.new_context(viewport=PHONE, offline=True) as context:
        page = context.new_page()
        page.goto((site / chapter).as_uri())
        before, control = curves(page), page.get_by_role("slider")
        value = page.locator(".cl-value").inner_text()
        control.press("ArrowLeft")
        assert page.url.endswith(chapter), "the arrow key turned the page"
        assert len(before) >= 2 and curves(page) != before
        assert page.locator(".cl-value").inner_text() != value
        box = page.locator(".cl-slider").bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= PHONE["width"]

        page.emulate_media(media="print")
        expect(control).to_be_hidden()
        expect(page.locator(".cl-slider > svg")).to_be_visible()


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_solutions_are_folded_and_have_run(visit, chapter):
    solutions = visit(chapter).locator("#exercises details").all()
    assert solutions
    for solution in solutions:
        expect(solution).not_to_have_attribute("open", "")
    assert visit(chapter).locator("#exercises details .cell_output").count() >= 2
