"""Pages that the tests draw, and what the reader finds on them."""

import io

from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from cascadelib.tables import read_tables
from cascadelib.tables.formats.pdf import pdf_grids

PLAIN = [["a", "b", "y"], ["1", "3", "0.250"], ["2", "3", "0.400"], ["3", "3", "0.500"]]
PROSE = "The load is shared between the two parts as the text describes in more detail below."


class Page(Canvas):
    def __init__(self, font="Times-Roman"):
        super().__init__(io.BytesIO())
        self.setFont(font, 10)

    def table(self, rows, x=100, y=700, width=60, step=14):
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                self.drawRightString(x + width * column, y - step * line, cell)
        return self

    def lines(self, text, x=60, y=700):
        for number, line in enumerate(text.split("\n")):
            self.drawString(x, y - 12 * number, line)
        return self

    def rules(self, *heights, left=60, right=300):
        for y in heights:
            self.line(left, y, right, y)
        return self

    def turn_over(self):
        self.showPage()
        self.setFont("Times-Roman", 10)
        return self

    def small(self, text, x, y):
        self.setFontSize(7)
        self.drawString(x, y, text)
        self.setFontSize(10)
        return self


def grids(page):
    return pdf_grids(page if isinstance(page, bytes) else page.getpdfdata(), "page.pdf")


def cells(page):
    (grid,) = grids(page)
    return [line.cells for line in grid.lines]


def recoded(rows, codes, font="Helvetica"):
    """A table in a font that claims other codes, in hexadecimal UTF-16, for some characters."""
    pairs = " ".join(f"<{ord(character):02X}> <{code}>" for character, code in codes.items())
    text = " ".join(
        f"BT /F 10 Tf {100 + 60 * column} {700 - 14 * line} Td ({cell}) Tj ET"
        for line, row in enumerate(rows)
        for column, cell in enumerate(row)
    )
    streams = [text, f"begincmap {len(codes)} beginbfchar {pairs} endbfchar endcmap"]
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Count 1/Kids[3 0 R]>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Contents 5 0 R"
        "/Resources<</Font<</F 4 0 R>>>>>>",
        f"<</Type/Font/Subtype/Type1/BaseFont/{font}/ToUnicode 6 0 R>>",
        *(f"<</Length {len(stream)}>>stream\n{stream}\nendstream" for stream in streams),
    ]
    body = "".join(f"{n} 0 obj {each} endobj\n" for n, each in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer <</Root 1 0 R>>\n%%EOF".encode("latin-1")


def tables_of(page, tmp_path):
    path = tmp_path / "page.pdf"
    path.write_bytes(page.getpdfdata())
    return list(read_tables(path))


def picture(page, *rectangle):
    page.drawImage(ImageReader(Image.new("L", (8, 8), 200)), *rectangle)
    return page
