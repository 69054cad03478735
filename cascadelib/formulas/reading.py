"""Reads ``name = expression`` as people copy it: in LaTeX, with arguments, with its number."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import CONSTANTS
from cascadelib.formulas.parser import Parser, parse_expression
from cascadelib.formulas.plain_text import plain_text
from cascadelib.formulas.tokens import check_length
from cascadelib.formulas.tree import Expression, Formula, error_at
from cascadelib.names import canonical

_LOOKS_LIKE_LATEX = re.compile(r"[\\$]|[_^]\{")
# A function that one letter names, as in J_0(x) and B(a, b).
_MAY_BE_LATEX = re.compile(r"\b[JYIKEW]_\w\(|\bB\([^()]*,|\{\}_")
_WRAPPING = re.compile(
    r"\$|(?<!\\)\\[\[\]()]|\\(?:begin|end)\{[a-z]+\*?\}|\\(?:label|tag)\{[^{}]*\}|&|\\(?:nonumber|notag)"
)
_SPACE = r"(?:\s|\\q?quad|\\[,;: ])"
_EQUATION_NUMBER = re.compile(
    rf"(?<![-+*/^=\s])(?P<gap>[,.]?{_SPACE}+)(?P<number>\(\d{{1,3}}(?:\.\d{{1,3}})*[a-z]?\))\s*$"
)
# Where the formula holds, as in ", x > 0".
_RANGE = re.compile(r"[,;][^(){},;=]*(?:[<>≤≥]|\\[lg]eq?\b)[^(){}]*$")
_WITH_ARGUMENTS = re.compile(r"(.+?)\s*(?:\\left)?[(\[].*[^\W\d].*[)\]]")


def parse_formula(text: str, origin: str, known: Mapping[str, str] | None = None) -> Formula:
    """The name is any header, however it is spelt.

    `known` is as the parser takes it. Without it, the reading is a first one, good enough to
    find the table's header by.
    """
    check_length(text, origin)
    known = known or {}
    text = _WRAPPING.sub(lambda found: " " * len(found[0]), text)
    equals = _equals_sign(text)
    name = text[:equals].strip().strip('`"')
    if not name:
        raise error_at(origin, text, 0, "start with the column's name, as in 'R = a/(a + b)'.")
    if canonical(name) not in known and canonical(without_arguments(name)) in known:
        name = without_arguments(name)
    text, notes = _without_number(text, known)
    if found := _RANGE.search(text):
        notes.append("The range after it was not used.")
        text = text[: found.start()]
    read = read_expression(re.sub(r"(?<![.\\])[.,;]\s*$", "", text), origin, known, equals + 1)
    notes += _doubts(read)
    return Formula(read.root, read.text, origin, name, canonical(name), tuple(notes), known)


def without_arguments(name: str) -> str:
    """
    >>> without_arguments("R(λ, μ)"), without_arguments("R(1)")
    ('R', 'R(1)')
    """
    found = _WITH_ARGUMENTS.fullmatch(name)
    return found[1] if found else name


def _equals_sign(text: str) -> int:
    """Where the first = outside brackets stands, or 0 if there is none."""
    depth = 0
    for found in re.finditer(r"`[^`]*`|[][(){}=]", text):
        if found[0] == "=" and depth <= 0:
            return found.start()
        depth += (found[0] in "([{") - (found[0] in ")]}")
    return 0


def _without_number(text: str, known: Mapping[str, str]) -> tuple[str, list[str]]:
    found = _EQUATION_NUMBER.search(text)
    if not found:
        return text, []
    before, number = text[: found.start()], found["number"]
    word = re.split(r"\W", before)[-1]
    # R (1) may be a name, and exp (1) a call.
    is_operand = not word[:1].isalpha() or canonical(word) in known or len(found["gap"]) > 1
    if canonical(word + number) in known or not is_operand:
        return text, []
    note = f"{number} was taken for the equation's number. If it is a factor, write * before it."
    return before, [note]


def read_expression(text: str, origin: str, known: Mapping[str, str], start: int = 0) -> Expression:
    """The expression from `start` on, in plain text or in LaTeX."""

    def as_typed(text: str) -> Expression:
        parser = Parser(text, origin, start, known)
        return Expression(parser.to_end(parser.expression), text, origin)

    def as_latex() -> Expression:
        from cascadelib.formulas.latex import from_latex  # pylatexenc is not needed otherwise

        converted = from_latex(text[start:], origin, known)
        tidy = plain_text(parse_expression(converted, f"{origin} in plain text", known))
        return as_typed(f"{text[:start]} {tidy}")

    right_side = re.sub("`[^`]*`", "", text[start:])
    is_latex = _LOOKS_LIKE_LATEX.search(right_side)
    if not (is_latex or _MAY_BE_LATEX.search(right_side)):
        return as_typed(text)
    # Plain text may have a Greek letter or a pair of braces too, but \sqrt[3]{x} is no product.
    if "\\sqrt[" not in right_side.replace(" ", ""):
        with suppress(InputError):
            typed = as_typed(text)
            if all(key in known or key in CONSTANTS for key in typed.names()):
                return typed
    if is_latex:
        return as_latex()
    with suppress(InputError):
        return as_latex()
    return as_typed(text)


def _doubts(expression: Expression) -> Iterator[str]:
    """A sentence for each function that another program would read otherwise."""
    calls = {(n.value, len(n.args)): n for n in expression.root.walk() if n.op == "call"}
    if (call := calls.get(("log", 1))) and expression.spelling(call).lower().startswith("log"):
        yield f"{expression.spelling(call)} is the natural logarithm; log10 has the base 10."
    if call := calls.get(("log", 2)):
        x, base = map(expression.spelling, call.args)
        yield f"{expression.spelling(call)} is the logarithm of {x} to the base {base}."
    if call := calls.get(("gammainc", 2)):
        yield (
            f"{expression.spelling(call)} is the upper incomplete gamma function, as in mpmath; "
            "SciPy's is gamma.cdf(x, a)."
        )
