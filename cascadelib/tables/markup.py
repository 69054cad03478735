"""The text that a reader sees in a cell with markup, as one line of plain text."""

import html
import re
import unicodedata

from cascadelib.limits import MAX_CELL_LENGTH

# Stands in a cell for what was not read, and names it: ⟦embedded object⟧.
UNREAD = re.compile("⟦([^⟦⟧]+)⟧")
LINE_BREAK = "\u2028"
# Where raised or lowered text ends, until `one_line`. Unicode keeps these two for internal use.
END_OF_SCRIPT = {"^": "\ufdd0", "_": "\ufdd1"}

_STYLED_CHARACTERS = re.compile("[\U0001d400-\U0001d7ff]+")  # the bold and italics of mathematics
# The soft hyphen, the space of no width, and MathML's unwritten operators.
_INVISIBLE = dict.fromkeys([0xAD, 0x200B, *range(0x2060, 0x2065)])
_MARK_BEFORE_NUMBER = re.compile(r"\A\s*\^[\w*†‡§,]{1,3}[\ufdd0\s]+(?=[-−]?\d)")  # a footnote's
_BETWEEN_NUMBERS = re.compile(r"(?<=\d)(?:[\ufdd0\ufdd1]+| ?\u2028\s*)(?=\d)")
_LATEX = re.compile(r"[\\{~]|\$[^$]*\$(?!\d)")  # other dollar signs stand for money
_MARKDOWN = re.compile(r"[*_`<&]")
_EMPHASIS = re.compile(r"^(\*{1,3}|_{1,2}|`)(?![*_\s])(.+?)\1")
_TAG = re.compile(r"</?(?:b|i|u|em|strong|code|mark|span|sub|sup|br)\b[^<>]*>")
_TAG_TEXT = {"<sup": "^", "<sub": "_", "<br>": " ", "<br/": " ", "<br ": " "}


def unread(name: str) -> str:
    return f"⟦{name}⟧"


def scripted(sign: str, text: str) -> str:
    """Raised (^) or lowered (_) text with its sign in front, so that 7² is never 72."""
    return sign + text.lstrip() + END_OF_SCRIPT[sign] if text.strip() else text


def one_line(text: str) -> str:
    """A cell's finished text. Numbers that only a line break or their height kept apart stay so.

    >>> one_line("10" + scripted("^", "-") + scripted("^", "4")), one_line(f"12{LINE_BREAK}345")
    ('10^-4', '12; 345')
    """
    text = _MARK_BEFORE_NUMBER.sub("", text)
    if not text.isascii():
        text = _STYLED_CHARACTERS.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
        text = text.translate(_INVISIBLE)
        for sign, end in END_OF_SCRIPT.items():
            text = text.replace(end + sign, "")  # one script, which an editor has cut into runs
        text = _BETWEEN_NUMBERS.sub("; ", text)
        text = re.sub("[\ufdd0\ufdd1]", "", text)
    return " ".join(text.split())


def without_latex(cell: str) -> str:
    r"""Unknown commands stay, so that \sqrt{2} is never read as 2.

    >>> without_latex(r"$\mathbf{1.2 \times 10^{-5}}$"), without_latex(r"$\lambda_{1}$")
    ('1.2 × 10^-5', 'λ_1')
    """
    if len(cell) <= MAX_CELL_LENGTH and _LATEX.search(cell):
        from cascadelib.tables.latex_text import cell_text  # a plain CSV need not wait

        cell = cell_text(cell)
    return one_line(cell)


def without_markdown(cell: str) -> str:
    """Remove emphasis, inline HTML and the markup of mathematics."""
    cell = cell.strip()
    if len(cell) <= MAX_CELL_LENGTH and _MARKDOWN.search(cell):
        cell = _TAG.sub(lambda tag: _TAG_TEXT.get(tag[0][:4], ""), _EMPHASIS.sub(r"\2", cell))
        cell = html.unescape(cell)
    return without_latex(cell)


def unquoted(cell: str) -> str:
    """A quotation mark that stands alone is a ditto mark, and stays."""
    return cell if cell == '"' else cell.strip('"')
