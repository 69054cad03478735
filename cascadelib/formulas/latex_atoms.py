"""Cuts LaTeX mathematics into characters, commands and nested groups, with pylatexenc."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pylatexenc import latexwalker, macrospec

from cascadelib.names import GREEK


class Group(NamedTuple):
    """What stands in brackets. The opening is empty for the braces that LaTeX does not print."""

    opening: str
    atoms: list["Atom"]


Atom = str | Group  # a character, a command with its backslash, or a group


class LatexError(ValueError):
    """What is wrong with the LaTeX, as the end of a sentence."""


_PARTNERS = {"(": ")", "[": "]", "{": "}", "|": "|", "⌊": "⌋", "⌈": "⌉"}
_SYMBOLS = {
    **GREEK,
    **{f"var{name}": letter for name, letter in GREEK.items()},
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    **dict.fromkeys(["vert", "lvert", "rvert"], "|"),
    **{"{": "{", "}": "}", "lbrace": "{", "rbrace": "}", "lbrack": "[", "rbrack": "]"},
    **{"lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉"},
    **{"div": "/", "infty": "∞", "ell": "l", "_": "_", "ge": "≥", "geq": "≥"},
}
_ONLY_SPACING = re.compile(
    r"left|right|middle|[bB]igg?[lrm]?|(?:display|text|script)style|(?:no)?limits|q?quad|rm|it|bf"
    r"|[,;:! \\]"
)


def atoms_of(latex: str) -> list[Atom]:
    # With no command declared, none takes arguments, and each group stays an atom of its own.
    walker = latexwalker.LatexWalker(latex, macrospec.LatexContextDb(), tolerant_parsing=False)
    try:
        nodes, start, length = walker.get_latex_nodes()
    except (latexwalker.LatexWalkerError, AttributeError):
        raise LatexError("the braces do not pair") from None
    if latex[start + length :].strip():
        raise LatexError("the braces do not pair")
    return _nested(_flat(nodes))


def _flat(nodes: Iterable[Any]) -> Iterator[Atom]:
    for node in nodes:
        match node:
            case latexwalker.LatexCharsNode():
                yield from node.chars.replace("~", " ").replace("−", "-")
            case latexwalker.LatexGroupNode():
                yield Group("", _nested(_flat(node.nodelist)))
            case latexwalker.LatexMacroNode() if _ONLY_SPACING.fullmatch(node.macroname):
                yield " "
            case latexwalker.LatexMacroNode():
                yield _SYMBOLS.get(node.macroname, "\\" + node.macroname)
            case _:
                raise LatexError(f"{node.latex_verbatim()[:20]} has no meaning here")


def _nested(atoms: Iterable[Atom]) -> list[Atom]:
    """Gather what stands between printed brackets."""
    open_groups = [Group("", [])]
    for atom in atoms:
        if atom == _PARTNERS.get(open_groups[-1].opening):
            closed = open_groups.pop()
            open_groups[-1].atoms.append(closed)
        elif isinstance(atom, str) and atom in _PARTNERS:
            open_groups.append(Group(atom, []))
        else:
            open_groups[-1].atoms.append(atom)
    if len(open_groups) > 1:
        raise LatexError(f"the bracket {open_groups[-1].opening} is never closed")
    return open_groups[0].atoms
