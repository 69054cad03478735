"""The browser checks pass a sound page, and each one catches a fault planted in it."""

import shutil

import pytest

from tests.site.page_checks import faults

# The HTML to plant, the kind of fault that it is, and words by which its report is known.
PLANTED = [
    ("<script>undefinedFunction()</script>", "console", "undefinedFunction"),
    ("<script>console.error('logged')</script>", "console", "logged"),
    ('<img alt="planted" src="missing.png">', "request", "missing.png"),
    ('<img alt="planted" src="OTHER_SERVER/_static/file.png">', "outside", "file.png"),
    ("<p>$R_2$</p>", "markup", "$R_2$"),
    (r"<p>\gamma</p>", "markup", r"\gamma"),
    (r'<span class="math">\(\lamda\)</span>', "markup", r"\lamda"),
    (r'<span class="math">\(x^1^2\)</span>', "markup", "Double exponent"),
    ("<p>{ref}<code>primer</code></p>", "markup", "{ref}"),
    ("<p>[primer](primer.ipynb)</p>", "markup", "](primer.ipynb"),
    ('<a href="missing.html">planted</a>', "link", "missing.html"),
    ('<a href="colophon.html#missing">planted</a>', "link", "colophon.html#missing"),
    ('<svg><a xlink:href="#from-a-figure"></a></svg>', "link", "#from-a-figure"),
    ('<p style="width: 500px">planted</p>', "overflow", "in 375 px"),
    ('<p style="color: #eee">pale</p>', "axe-light", "pale"),
    ('<p style="color: #222">murky</p>', "axe-dark", "murky"),
    (
        '<div class="cut" style="overflow: auto"><p style="width: 900px">planted</p></div>',
        "print",
        "div.cut",
    ),
]


@pytest.fixture(scope="module")
def found(browser, serve, small_site, tmp_path_factory):
    copy = shutil.copytree(small_site, tmp_path_factory.mktemp("planted") / "site")
    page = copy / "book" / "index.html"
    # Far enough apart that no report quotes a neighbouring fault.
    planted = f"<p>{'and so on ' * 5}</p>".join(html for html, _, _ in PLANTED)
    planted = planted.replace("OTHER_SERVER/", serve(small_site))
    sound = page.read_text(encoding="utf-8")
    page.write_text(sound.replace("</section>", f"{planted}</section>", 1), encoding="utf-8")
    return faults(browser, copy, serve(copy), "book/index.html")


@pytest.mark.parametrize("name", ["index", "chapter"])
def test_a_sound_page_has_no_faults(browser, serve, small_site, name):
    assert faults(browser, small_site, serve(small_site), f"book/{name}.html") == []


@pytest.mark.parametrize(("kind", "words"), [fault[1:] for fault in PLANTED])
def test_a_planted_fault_is_found(found, kind, words):
    assert any(words in text for found_kind, text in found if found_kind == kind), found
