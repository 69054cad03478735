"""Every formula that is one slip away from a given one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from cascadelib.audit.causes.conventions import other_conventions
from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import INFINITE_NAMES, whole
from cascadelib.formulas.reading import parse_formula
from cascadelib.formulas.tree import Formula, Node


class Edit(NamedTuple):
    kind: str
    formula: Formula


def edits(formula: Formula) -> Iterator[Edit]:
    """The edits, likeliest kind first. Each keeps the user's own spelling of the rest."""
    for kind, text in other_conventions(formula):
        with suppress(InputError):
            yield Edit(kind, parse_formula(text, formula.origin, formula.known))
    # A default such as loc = 0 has no text to edit.
    nodes = [node for node in formula.root.walk() if node.start < node.end]
    for node in nodes:
        if node.op == "brackets" and node.args[0].args:
            yield from _without_brackets(formula, node)
    for make in (_lost_terms, _lost_factors, _wrong_signs, _wrong_exponents, _wrong_names):
        for node in nodes:
            for kind, new, text in make(formula, node):
                spliced = formula.text[: node.start] + text + formula.text[node.end :]
                root = formula.root.replacing(node, new)
                yield Edit(kind, replace(formula, root=root, text=spliced))


Replacement = tuple[str, Node, str]


def _without_brackets(formula: Formula, node: Node) -> Iterator[Edit]:
    before, after = formula.text[: node.start], formula.text[node.end :]
    # Brackets that stood for a multiplication leave it behind: 2(a + b) becomes 2*a + b.
    if _touches_operand(before.rstrip()[-1:], ")]}!"):
        before = before.rstrip() + "*"
    if _touches_operand(after.lstrip()[:1], "([{"):
        after = "*" + after.lstrip()
    inner = formula.spelling(node.args[0])
    # In a/(2b) the lost brackets leave an unwritten multiplication, which the parser refuses.
    for text in (inner, _explicit(formula, node.args[0])):
        try:
            yield Edit(
                "lost brackets", parse_formula(before + text + after, formula.origin, formula.known)
            )
        except InputError:
            continue
        return


def _touches_operand(character: str, brackets: str) -> bool:
    return bool(character) and (character.isalnum() or character in brackets)


def _explicit(formula: Formula, node: Node) -> str:
    if node.op not in ("*", "/", "+", "-"):
        return formula.spelling(node)
    sign = f" {node.op} " if node.op in "+-" else node.op
    return sign.join(_explicit(formula, arg) for arg in node.args)


def _lost_terms(formula: Formula, node: Node) -> Iterator[Replacement]:
    if node.op in ("+", "-"):
        left, right = node.args
        yield "lost term", left, formula.spelling(left)
        if left.op not in ("+", "-"):  # otherwise that would lose several terms at once
            if node.op == "+":
                yield "lost term", right, formula.spelling(right)
            else:
                yield "lost term", _wrapped("negate", right), "-" + formula.spelling(right)


def _lost_factors(formula: Formula, node: Node) -> Iterator[Replacement]:
    if node.op in ("*", "/"):
        left, right = node.args
        yield "lost factor", left, formula.spelling(left)
        if left.op in ("*", "/"):
            return
        if node.op == "*":
            yield "lost factor", right, formula.spelling(right)
        else:
            inverse = replace(node, args=(_number(1, left), right))
            yield "lost factor", inverse, "1/" + formula.spelling(right)


def _wrong_signs(formula: Formula, node: Node) -> Iterator[Replacement]:
    if node.op in ("+", "-"):
        other = "-" if node.op == "+" else "+"
        text = f" {other} ".join(map(formula.spelling, node.args))
        yield "wrong sign", replace(node, op=other), text
    elif node.op == "negate":
        yield "wrong sign", node.args[0], formula.spelling(node.args[0])
    elif node.op == "call" and node.value == "exp" and node.args[0].op != "negate":
        negated = replace(node, args=(_wrapped("negate", node.args[0]),))
        yield "wrong sign", negated, f"exp(-({formula.spelling(node.args[0])}))"
    if node is formula.root and node.op != "negate":
        yield "wrong sign", _wrapped("negate", node), f"-({formula.spelling(node)})"


def _wrong_exponents(formula: Formula, node: Node) -> Iterator[Replacement]:
    if node.op == "^":
        base, exponent = node.args
        stem, old = formula.spelling(base), formula.spelling(exponent)
        yield "wrong exponent", base, stem
        n = whole(exponent.value) if exponent.op == "number" else None
        for other in (
            (2, 3, 4) if n is None else sorted({2, n - 1, n + 1, n - 2, n + 2} - {0, 1, n})
        ):
            new = replace(node, args=(base, _number(other, exponent)))
            yield "wrong exponent", new, f"{stem}^{other}"
        negated = replace(node, args=(base, _wrapped("negate", exponent)))
        yield "wrong exponent", negated, f"{stem}^(-{old})"
        for sign in "+-" if n is None else "":
            shifted = replace(exponent, op=sign, args=(exponent, _number(1, exponent)))
            yield "wrong exponent", replace(node, args=(base, shifted)), f"{stem}^({old} {sign} 1)"
    elif node.op in ("name", "brackets"):
        text = formula.spelling(node) + "^2"
        if formula.text[node.end :].lstrip()[:1] in ("^", "!", "²", "³") or (
            formula.text[node.end :].lstrip().startswith("**")
        ):
            text = f"({text})"
        yield "wrong exponent", replace(node, op="^", args=(node, _number(2, node))), text


def _wrong_names(formula: Formula, node: Node) -> Iterator[Replacement]:
    if node.op == "name":
        for key, spelling in formula.names().items():
            if key != node.value and key not in INFINITE_NAMES:
                yield "wrong symbol", replace(node, value=key), spelling


def _wrapped(op: str, node: Node) -> Node:
    return Node(op, node.start, node.end, (node,))


def _number(value: int, at: Node) -> Node:
    return Node("number", at.start, at.end, value=fmpq(value))
