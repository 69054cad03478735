"""Scores the PDF reader on the ICDAR 2013 table competition, beside Camelot and pdfplumber.

    pip install camelot-py pdfplumber
    python benchmarks/tables.py FOLDER

The folder holds the competition's PDF files, each with its ground truth in NAME-str.xml. No reader
is told where the tables are. The second part times a table that continues over many pages.
The results are recorded for the book.
"""

import argparse
import json
import re
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from reportlab.pdfgen.canvas import Canvas

from cascadelib import InputError
from cascadelib.tables import read_table
from cascadelib.tables.formats.pdf import read_document

RESULTS = Path(__file__).resolve().parents[1] / "book/measurements/tables.json"
PAGE_COUNTS = (20, 50, 100, 200)
ROWS_ON_A_PAGE = 50
# The benchmark's own idea of a number, so that no reader is judged by its own.
NUMBER = re.compile(r"[-+]?[$€£]?[.,]?\d[\d.,]*%?")

Rows = list[list[str]]
Numbers = dict[int, dict[int, str]]  # by row and column


def read_with_cascadelib(path: Path) -> list[Rows]:
    with suppress(InputError):
        grids = read_document(path.read_bytes(), path.name)
        return [[line.cells for line in grid.lines] for grid in grids]
    return []


def read_with_camelot(path: Path) -> list[Rows]:
    import camelot

    with warnings.catch_warnings(action="ignore"):  # one for each page without a table
        return [table.data for table in camelot.read_pdf(path, pages="all", flavor="stream")]


def read_with_pdfplumber(path: Path) -> list[Rows]:
    import pdfplumber

    by_text = {"vertical_strategy": "text", "horizontal_strategy": "text"}
    with pdfplumber.open(path) as document:
        tables = [table for page in document.pages for table in page.extract_tables(by_text)]
    return [[[cell or "" for cell in row] for row in table] for table in tables]


READERS: dict[str, Callable[[Path], list[Rows]]] = {
    "cascadelib": read_with_cascadelib,
    "camelot": read_with_camelot,
    "pdfplumber": read_with_pdfplumber,
}


def normalise(cell: str) -> str:
    return re.sub(r"[−–‐]", "-", "".join(cell.split()))


def numeric_regions(truth: Path) -> Iterator[Numbers]:
    """The regions in which half of the filled cells are numbers, and two rows hold two each."""
    for region in ElementTree.parse(truth).iter("region"):
        texts = {cell: normalise(cell.findtext("content", "")) for cell in region.iter("cell")}
        numbers: Numbers = {}
        for cell, text in texts.items():
            if NUMBER.fullmatch(text):
                row, column = int(cell.attrib["start-row"]), int(cell.attrib["start-col"])
                numbers.setdefault(row, {})[column] = text
        counts = [len(row) for row in numbers.values()]
        is_numeric = 2 * sum(counts) >= sum(map(bool, texts.values()))
        if is_numeric and sum(count >= 2 for count in counts) >= 2:
            yield numbers


def is_wholly_right(numbers: Numbers, rows: Rows) -> bool:
    """Whether every number has a cell of its own, with rows and columns as in the truth.

    The reading may have further rows and columns, such as the lines of a wrapped label.
    """
    rows = [[normalise(cell) for cell in row] for row in rows]
    every_column = set(range(max(map(len, rows), default=0)))
    candidates = {column: every_column for row in numbers.values() for column in row}
    unused_rows = iter(rows)
    for _, wanted in sorted(numbers.items()):
        for row in unused_rows:
            places = {
                column: {at for at, cell in enumerate(row) if cell == text} & candidates[column]
                for column, text in wanted.items()
            }
            if all(places.values()):
                candidates |= places
                break
        else:
            return False
    previous = -1
    for column in sorted(candidates):
        further_right = [at for at in candidates[column] if at > previous]
        if not further_right:
            return False
        previous = min(further_right)
    return True


def score(names: list[str], truths: list[Path]) -> tuple[dict[str, list[str]], dict[str, float]]:
    """The regions that each reader gets wrong, and the processor time that it takes.

    The readers take turns at each document, so that a slow spell of the machine hits them alike.
    """
    wrong: dict[str, list[str]] = {name: [] for name in names}
    seconds = dict.fromkeys(names, 0.0)
    for truth, name in product(truths, names):
        path = truth.with_name(truth.name.removesuffix("-str.xml") + ".pdf")
        start = time.process_time()
        tables = READERS[name](path)
        seconds[name] += time.process_time() - start
        for index, numbers in enumerate(numeric_regions(truth), 1):
            if not any(is_wholly_right(numbers, rows) for rows in tables):
                wrong[name].append(f"{path.stem}:{index}")
    return wrong, seconds


def compare_readers(folder: Path) -> dict[str, Any]:
    # A few documents have a second ground truth, and no PDF file of that name.
    truths = [path.with_name(f"{path.stem}-str.xml") for path in sorted(folder.rglob("*.pdf"))]
    truths = [truth for truth in truths if truth.exists()]
    if not truths:
        raise SystemExit(f"{folder}: there is no PDF file with a NAME-str.xml beside it.")
    total = sum(len(list(numeric_regions(truth))) for truth in truths)
    print(f"{len(truths)} documents, with {total} tables of numbers")
    wrong, seconds = score([name for name in READERS if find_spec(name)], truths)
    readers = []
    for name in READERS:
        if name not in wrong:
            print(f"{name:12} is not installed")
            continue
        right = total - len(wrong[name])
        print(f"{name:12} {right:4} wholly right {seconds[name]:6.1f} s")
        readers.append({"reader": name, "wholly right": right, "seconds": round(seconds[name], 1)})
    print(f"cascadelib got wrong: {', '.join(wrong['cascadelib'])}")
    return {"documents": len(truths), "tables": total, "readers": readers}


def write_long_table(path: Path, pages: int) -> None:
    canvas = Canvas(str(path))
    for page in range(pages):
        numbers = range(page * ROWS_ON_A_PAGE + 1, (page + 1) * ROWS_ON_A_PAGE + 1)
        rows = [[str(n), *(f"{n / (n + b):.5f}" for b in (1, 10, 100))] for n in numbers]
        for line, row in enumerate([["n", "x", "y", "z"], *rows]):
            for column, cell in enumerate(row):
                canvas.drawRightString(120 + 80 * column, 780 - 14 * line, cell)
        canvas.showPage()
    canvas.save()


def growth() -> list[dict[str, float]]:
    runs = []
    print("\nOne table over many pages")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.pdf")
        for pages in PAGE_COUNTS:
            write_long_table(path, pages)
            start = time.process_time()
            rows = len(read_table(path).rows)
            seconds = time.process_time() - start
            each = 1000 * seconds / pages
            print(f"{pages:4} pages {rows:6} rows {seconds:6.1f} s {each:5.0f} ms a page")
            runs.append({"pages": pages, "seconds": round(seconds, 2)})
    return runs


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="holds the ICDAR 2013 set")
    results = compare_readers(parser.parse_args().folder) | {"growth": growth()}
    RESULTS.write_text(json.dumps(results, indent=2) + "\n")
