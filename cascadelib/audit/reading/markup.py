"""The text that a reader sees in a cell of LaTeX or Markdown."""

import html
import re

from ..names import GREEK
from .limits import MAX_CELL_LENGTH

ARGUMENT = r"\s*+\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"
OPTION = r"(?:\s*+\[[^\[\]]*+\])?"

_UNSEEN = re.compile(
    rf"\\(?:multicolumn|multirow|rule){OPTION}{ARGUMENT}{OPTION}(?:\*|{ARGUMENT})"
    rf"|\\specialrule(?:{ARGUMENT}){{3}}"
    rf"|\\begin\{{tabular\}}{OPTION}{ARGUMENT}"
    r"|\\(?:cline|cmidrule|hhline|noalign|(?:row|cell|text)?color|[hv]?phantom|[hv]space\*?"
    rf"|label|footnote|tnote|cite[pt]?|end){OPTION}(?:\([lr]*\))?{ARGUMENT}"
    r"|\\(?:(?:top|mid|bottom)rule|hline|addlinespace|footnotemark|end(?:first|last)?(?:head|foot)"
    r"|math(?:rm|bf|it|sf|tt|cal)|text(?:bf|it|rm|sf|tt|sc|sl|normal)?|emph|underline|bm|mbox|[lr]lap"
    r"|boldsymbol|boldmath|bf|it|rm|bfseries|itshape|(?:script|footnote|normal)size|small|centering"
    r"|makecell|thead|shortstack|ensuremath|displaystyle|left|right|num|tablenum|SI|qty|caption)"
    rf"(?![a-zA-Z]){OPTION}"
)
_FRACTION = re.compile(r"\\(?:[dts]|nice)?frac\s*(?:\{(\w+)\}|(\d))\s*(?:\{(\w+)\}|(\d))")
_TOKEN = re.compile(r"\\([a-zA-Z]+|.)|[${}]", re.DOTALL)
_SYMBOLS = (
    GREEK
    | {f"var{name}": letter for name, letter in GREEK.items()}
    | dict.fromkeys([",", ";", ":", " ", "\\", "quad", "thinspace", "newline"], " ")
    | dict.fromkeys("!()", "")
    | {character: character for character in "%&_#*|"}
    | {"times": "×", "cdot": "·", "approx": "≈", "sim": "≈", "pm": "±", "infty": "∞"}
    | {"le": "≤", "leq": "≤", "leqslant": "≤", "ge": "≥", "geq": "≥", "geqslant": "≥"}
    | {"lt": "<", "textless": "<", "gt": ">", "textgreater": ">", "percent": "%"}
    | {"ast": "*", "star": "*", "dag": "†", "dagger": "†", "ddag": "‡", "ddagger": "‡"}
    | {"textendash": "–", "textemdash": "—", "textminus": "−", "dots": "…", "ldots": "…"}
    | {"textsuperscript": "^", "textsubscript": "_", "cdots": "…", "vdots": "…"}
)
_LATEX = re.compile(r"[\\${~]")
_MARKDOWN = re.compile(r"[*_`<&]")
_EMPHASIS = re.compile(r"^(\*{1,3}|_{1,2}|`)(?![*_\s])(.+?)\1")
_TAG = re.compile(r"</?(?:b|i|u|em|strong|code|mark|span|sub|sup|br)\b[^<>]*>")
_TAG_TEXT = {"<sup": "^", "<sub": "_", "<br>": " ", "<br/": " ", "<br ": " "}


def without_latex(cell: str) -> str:
    r"""Unknown commands stay, so that \sqrt{2} is never read as 2.

    >>> without_latex(r"$\mathbf{1.2 \times 10^{-5}}$"), without_latex(r"$\lambda_{1}$")
    ('1.2 × 10^-5', 'λ_1')
    """
    if len(cell) <= MAX_CELL_LENGTH and _LATEX.search(cell):
        cell = _FRACTION.sub(r" \1\2/\3\4", _UNSEEN.sub("", cell)).replace("~", " ")
        cell = _TOKEN.sub(lambda token: _SYMBOLS.get(token[1], token[0]) if token[1] else "", cell)
    return " ".join(cell.split())


def without_markdown(cell: str) -> str:
    """Remove emphasis, inline HTML and the markup of mathematics."""
    cell = cell.strip()
    if len(cell) <= MAX_CELL_LENGTH and _MARKDOWN.search(cell):
        cell = _TAG.sub(lambda tag: _TAG_TEXT.get(tag[0][:4], ""), _EMPHASIS.sub(r"\2", cell))
        cell = html.unescape(cell)
    return without_latex(cell)
