"""A reader gets from the front page to a cell, and sees its details by every kind of input."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.site

CHAPTER = "book/two-limits.html"
CELL = "#table-2-row-8-R-2"


def assert_only_details_shown(page):
    shown = page.locator(".cl-detail:visible")
    expect(shown).to_have_count(1)
    expect(shown).to_be_in_viewport(ratio=1)
    for words in ("[0.12405, 0.12415]", "Formula: 0.121405", "Model: 0.130", "two digits swapped"):
        expect(shown).to_contain_text(words)


def test_pointer(visit):
    page = visit(CHAPTER)
    expect(page.locator(".cl-detail:visible")).to_have_count(0)
    page.hover(CELL)
    assert_only_details_shown(page)


def test_touch(visit):
    page = visit(CHAPTER, has_touch=True, is_mobile=True, viewport={"width": 375, "height": 700})
    page.tap(CELL)
    assert_only_details_shown(page)
    assert page.url.endswith(CELL)


def test_keyboard(visit):
    page = visit(CHAPTER)
    page.focus("#table-2-row-7-R-2 > a")
    for key in ("Tab", "ArrowDown", "ArrowLeft"):
        page.keyboard.press(key)
    assert_only_details_shown(page)
    page.keyboard.press("Escape")
    expect(page.locator(".cl-detail:visible")).to_have_count(0)


def test_the_front_pages_picture_leads_to_the_cell(visit):
    page = visit("book/index.html")
    page.click(f'.cl-block > a[href="two-limits.html{CELL}"]')
    page.wait_for_url(f"**/{CHAPTER}{CELL}")
    page.mouse.move(0, 0)
    page.evaluate("window.MathJax?.startup?.promise")
    expect(page.locator(CELL)).to_be_in_viewport()
    assert_only_details_shown(page)
