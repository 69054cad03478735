"""Formulas that differ from a given one only by a convention: a logarithm's base, or a tail."""

from collections.abc import Iterator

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
    method = node.value.partition(".")[2]
    if node.value == "log" and len(node.args) == 2:
        yield "other base", f"log({formula.spelling(node.args[1])}, {first})"
    if node.value in ("erf", "erfc"):
        yield "other tail", f"{'erf' if node.value == 'erfc' else 'erfc'}({first})"
    if method not in _OTHER_TAIL and node.value != "Phi":
        return
    other = call.replace(f".{method}", f".{_OTHER_TAIL[method]}", 1) if method else f"(1 - {call})"
    yield "other tail", other
    # Tables also give both tails together, or the area from the centre.
    for form in (call, other):
        # A tail of counts may include its end, or not.
        shares = ("({})/2", "2*({})", "(1 + {})/2") if method in ("ppf", "isf") else ("{} - 1",)
        after = node.end - node.args[0].end
        for share in shares if method else ():
            start = len(form) - after - len(first)
            yield "other tail", form[:start] + share.format(first) + form[start + len(first) :]
        if method not in ("ppf", "isf"):
            for share in ("(2*{})", "({} - 1/2)", "(2*{} - 1)"):
                yield "other tail", share.format(form)
