"""HTML and docx. Each table gives y = a/(a + b), and is right in every cell."""

import io
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import docx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cascadelib import InputError, audit_table, show
from cascadelib.limits import MAX_UNPACKED_BYTES
from cascadelib.tables import read_tables

Y = "y = a/(a + b)"
HEAD = "<tr><th>a<th>b<th>y"
PAGES = {
    "unclosed cells": f"<table>{HEAD}<tr><td>1<td>3<td>0.250<tr><td>2<td>3<td>0.400</table>",
    "spans": """<table><thead><tr><th rowspan=2><i>a</i><th colspan=2>b = 1<th colspan=2>b&nbsp;= 3
        <tr><th>y<th>z<th>y<th>z<tbody><tr><td>1<td>0.500<td>9<td>0.250<td>9</table>""",
    "a label over two rows": f"""<table>{HEAD}<tr><td rowspan=2>1<td>1<td>0.500
        <tr><td>3<td>0.250</table>""",
    "raised digits": f"""<table>{HEAD}<tr><td>1<td>7<sup><a href=#n>2</a></sup><td>0.125<sup>b</sup>
        <tr><td>1<td>9999<td>1.00&times;10<sup>&minus;4</sup></table>""",
    "hidden sort keys": f"""<table>{HEAD}<tr><td><span style="display:none">007</span>1<td>3
        <td>0.250<script>1</script><tr><td>2<td>3<td>0.400</table>""",
    "a footer first": f"""<table><thead>{HEAD}<tfoot><tr><td colspan=3>Note: rounded.<tbody>
        <tr><td>1<td>3<td>0.250<tr><td>2<td>3<td>0.400</table>""",
    "in a frame": f"""<table><tr><td>Menu 1<td><table>{HEAD}<tr><td>1<td>3<td>0.250
        <tr><td>2<td>3<td>0.400</table></table>""",
    "preformatted": "<html><p>Shares<pre>\na  b  y\n1  3  0.250\n2  3  0.400\n</pre>",
    "MathML": """<table><tr><th><math><mi>a</mi><annotation>a</annotation></math><th>\\(b\\)<th>y
        <tr><td>1<td>3<td>0.250<tr><td>2<td>3<td>0.400</table>""",
    "a value in the caption": """<table><caption>Table 2: Shares for <i>b</i> = 3</caption>
        <tr><th>a<th>y<tr><td>1<td>0.250<tr><td>2<td>0.400</table>""",
    "a declared encoding": f"""<meta charset="windows-1252"><p>Größe<table>{HEAD}
        <tr><td>1<td>3<td>0,250<tr><td>2<td>3<td>0,400</table>""".encode("cp1252"),
}


def verdicts(found):
    return [cell.formula_verdict for cell in found.cells]


@pytest.mark.parametrize("name", PAGES)
def test_a_web_page(audit_file, name):
    assert verdicts(audit_file(PAGES[name], Y)) == ["match"] * 2


def test_nothing_is_fetched_and_text_stays_text(audit_file):
    asked = []

    class Witness(BaseHTTPRequestHandler):
        def handle(self):
            asked.append(self.client_address)

    with HTTPServer(("127.0.0.1", 0), Witness) as server:
        url = f"http://127.0.0.1:{server.server_port}/"
        page = f"""<!DOCTYPE html SYSTEM "{url}"><link rel=stylesheet href={url}><img src={url}>
            <table><caption>&lt;script&gt;alert(1)&lt;/script&gt;</caption>{HEAD}
            <tr><td>1<td>3<td>0.250</table>"""
        report = show.report(audit_file(page, Y), "html")
        server.timeout = 0
        server.handle_request()
    assert not asked
    assert "&lt;script&gt;alert" in report and "<script>alert" not in report


def word_file(*tables, change=lambda table: None):
    document, file = docx.Document(), io.BytesIO()
    for caption, rows in tables:
        document.add_paragraph(caption, style="Caption")
        table = document.add_table(len(rows), len(rows[0]))
        for row, texts in zip(table.rows, rows, strict=True):
            for cell, text in zip(row.cells, texts, strict=True):
                cell.text = text
        change(table)
    document.save(file)
    return file.getvalue()


def test_spans_in_word(audit_file):
    def merge(table):
        for first, last in (((0, 0), (1, 0)), ((0, 1), (0, 2)), ((0, 3), (0, 4)), ((2, 0), (3, 0))):
            table.cell(*first).merge(table.cell(*last))

    rows = [
        ["a", "b = 1", "", "b = 3", ""],
        ["", "y", "z", "y", "z"],
        ["1", "0.500", "9", "0.250", "9"],
        ["", "0.500", "8", "0.250", "8"],
    ]
    assert verdicts(audit_file(word_file(("Table 1", rows), change=merge), Y)) == ["match"] * 4


def test_raised_digits_in_word(audit_file):
    def raise_digits(table):
        for place, runs in {(1, 1): ["2"], (2, 2): ["−", "4"]}.items():
            for run in runs:
                table.cell(*place).paragraphs[0].add_run(run).font.superscript = True

    rows = [["a", "b", "y"], ["1", "7", "0.125"], ["1", "9999", "1.00 × 10"], ["1", "1", "0.500"]]
    data = word_file(("Table 1", rows), change=raise_digits)
    assert verdicts(audit_file(data, Y)) == ["match"] * 3


def test_captions_in_word(audit_file, cli, tmp_path):
    light = "Table 1. Shares for b = 1", [["a", "y"], ["1", "0.500"]]
    heavy = "Table 2. Shares for b = 3", [["a", "y"], ["1", "0.250"]]
    more = "Table 2 (continued)", [["a", "y"], ["2", "0.400"]]
    assert verdicts(audit_file(word_file(light, heavy, more), Y, table_number=2)) == ["match"] * 2
    listing = cli("tables", tmp_path / "table.dat").stdout
    assert "2 tables" in listing and light[0] in listing and heavy[0] in listing


def packed(xml):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", xml)
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: word_file(), "no table of numbers"),
        (lambda: word_file()[:5000], "damaged"),
        (lambda: packed("<document><tbl>"), "damaged"),
        (lambda: packed('<!DOCTYPE d [<!ENTITY e "1">]><d>&e;</d>'), "damaged"),
        (lambda: packed(" " * (MAX_UNPACKED_BYTES + 1)), "MB when unpacked"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "password"),
        (lambda: "<html><p>No table here", "no table of numbers"),
        (lambda: "<div>" * 5000 + PAGES["spans"], "nested too deeply"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(audit_file, make, message):
    with pytest.raises(InputError, match=message):
        audit_file(make(), Y)


TAGS = [
    *("<table>", "</table>", "<tr>", "<td>", "<th>", "<td colspan=2>", "<td rowspan=0>", "<pre>"),
    *("<td colspan=999999 rowspan=3>", "<sup>", "<caption>", "<tfoot>", "<math><msup>", "\n"),
    *("a", "b", "y", "1", "0.5", "b = 1", "Table 1", HEAD),
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(TAGS), max_size=30).map("".join))
def test_any_page_is_audited_or_refused(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.html"
    path.write_text(f"<table>{text}")
    try:
        assert "Read as" in show.report(audit_table(path, Y))
    except InputError as error:
        assert "any.html" in str(error)


def test_headers_that_are_embedded_objects_can_be_named(audit_file):
    def embed(table):
        for cell in table.rows[0].cells:
            cell.paragraphs[0].add_run().element.append(docx.oxml.OxmlElement("w:object"))

    rows = [["", "", ""], ["1", "3", "0.250"], ["2", "3", "0.400"]]
    data = word_file(("Table 1", rows), change=embed)
    with pytest.raises(InputError, match=r"embedded object.*--header"):
        audit_file(data, Y)
    assert verdicts(audit_file(data, Y, header=["a", "b", "y"])) == ["match"] * 2


def test_what_is_not_read_stops_only_its_own_table(audit_file):
    matrix = "<math><mtable><mtr><mtd><mn>4</mn></mtd></mtr></mtable></math>"
    good = PAGES["unclosed cells"]
    page = f"<figure><figcaption>Table 1</figcaption><img></figure>{good.replace('0.400', matrix)}"
    with pytest.raises(InputError, match="Table 1 is a picture"):
        audit_file(page + good, Y, table_number=1)
    with pytest.raises(InputError, match="mtable"):
        audit_file(page + good, Y, table_number=2)
    assert verdicts(audit_file(page + good, Y, table_number=3)) == ["match"] * 2


LISTINGS = {
    "variables": " $ n : int  1 2 3 4 5 ...\n $ b : num  0.71 0.68 0.35 0.41 0.52 ...\n",
    "a log": "".join(f"Chain 1: Iteration: {n} / 2000 [ {n // 20}%]\n" for n in (200, 400, 600))
    + "Chain 1:  Elapsed Time: 0.05 seconds\nChain 1:   0.04 seconds\nChain 1:   0.09 seconds\n",
}


@pytest.mark.parametrize("listing", LISTINGS.values(), ids=LISTINGS)
def test_what_a_program_lists_is_no_table(tmp_path, listing):
    path = tmp_path / "page.html"
    path.write_text(f"<pre>{listing}</pre><table>{HEAD}<tr><td>1<td>3<td>0.250</table>")
    assert [each.table.headers for each in read_tables(path)] == [("a", "b", "y")]


@pytest.mark.parametrize("mark", ["##", "#&gt;"])
def test_a_data_frame_that_knitr_printed(audit_file, mark):
    output = "".join(f"{mark} {line}\n" for line in ["  a b     y", "1 1 3 0.250", "2 2 3 0.400"])
    page = f"<html><pre><code>head(shares, 2)\n{output}plot(shares)</code></pre>"
    assert verdicts(audit_file(page, Y)) == ["match"] * 2
