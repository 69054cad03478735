"""Formulas that differ from a given one only by a convention: a logarithm's base, or a tail."""

from collections.abc import Iterator

from cascadelib.formulas.functions.catalogue import is_discrete
from cascadelib.formulas.tree import Formula, Node

_OTHER_TAIL = {"cdf": "sf", "sf": "cdf", "ppf": "isf", "isf": "ppf"}
_BASES = ("log10", "log", "log2")


def other_conventions(formula: Formula) -> Iterator[tuple[str, str]]:
    """The kind and the text of each."""
    calls = [node for node in formula.root.walk() if node.op == "call"]
    for old in _BASES:
        logarithms = [node for node in calls if node.value == old and len(node.args) == 1]
        for new in (base for base in _BASES if logarithms and base != old):
            text = formula.text
            for node in reversed(logarithms):  # from the right, so that the places hold
                bracket = min(at for at in (text.find(b, node.start) for b in "([{") if at > 0)
                text = text[: node.start] + ("ln" if new == "log" else new) + text[bracket:]
            yield "other base", text
    if "%" in formula.name:
        first = formula.root.start
        yield "shifted point", f"{formula.text[:first]}100*({formula.text[first:]})"
    for node in calls:
        for kind, call in _other_calls(formula, node):
            yield kind, formula.text[: node.start] + call + formula.text[node.end :]


def _other_calls(formula: Formula, node: Node) -> Iterator[tuple[str, str]]:
    call, first = formula.spelling(node), formula.spelling(node.args[0])
    family, _, method = node.value.partition(".")
    if node.value == "log" and len(node.args) == 2:
        yield "other base", f"log({formula.spelling(node.args[1])}, {first})"
    if node.value in ("erf", "erfc"):
        yield "other tail", f"{'erf' if node.value == 'erfc' else 'erfc'}({first})"
    if method not in _OTHER_TAIL and node.value != "Phi":
        return
    other = call.replace(f".{method}", f".{_OTHER_TAIL[method]}", 1) if method else f"(1 - {call})"
    yield "other tail", other
    # Tables also give both tails together, or the area from the centre.
    if method in ("ppf", "isf"):
        arguments, results = ["({})/2", "2*({})", "(1 + {})/2"], []
    else:
        # A tail of counts may include its end, or not.
        arguments = ["{} - 1"] if method and is_discrete(family) else []
        results = ["(2*{})", "({} - 1/2)", "(2*{} - 1)"]
    for form in (call, other):
        end = len(form) - (node.end - node.args[0].end)
        for argument in arguments:
            yield "other tail", form[: end - len(first)] + argument.format(first) + form[end:]
        for result in results:
            yield "other tail", result.format(form)
