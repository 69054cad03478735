"""Typeset random tables in many ways, plant one error, and ask the audit for exactly that error.

Each table has a parameter a, which may be printed once a group, a parameter n, and results that
are computed here in decimal arithmetic. A seed settles the numbers and every choice of typesetting.
"""

import csv
import io
import random
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product, takewhile

import pytest
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from cascadelib import InputError
from cascadelib.audit.table_export import export_csv

PROSE = "the load is shared between 2 parts as the text describes for a rate of 0.5 and for others"
PAGE = 2400  # points each way: room for the widest table, also sideways
SEEDS_A_TEST = 25


@dataclass
class Planted:
    header: list[list[str | None]]  # None lies under a name that spans from the left
    rows: list[list[str]]
    group: int  # rows
    formulas: list[str]
    results: int  # printed
    wrong: str
    across: Sequence[str] = ()


def random_table(rng):
    thousands = rng.choice(["", ",", " "])

    def share(a, n):
        return f"{Decimal(a) / (a + n):.4f}"

    def cube(a, n):
        return f"{a * n**3:,}".replace(",", thousands)

    def excess(a, n):
        return f"{Decimal(a - n) / 8:.3f}"

    header, names = rng.choice(
        [
            ([["a", "n", "x", "y", "z"]], ["x", "y", "z"]),
            (
                [["a", "n", "Share of", "Cube", "Excess of"], ["", "", "load", "", "rate"]],
                ["`Share of load`", "Cube", "`Excess of rate`"],
            ),
            (
                [["", "", "Computed values", None, None], ["a", "n", "x", "y", "z"]],
                ["x", "y", "z"],
            ),
        ]
    )
    formulas = [
        f"{n} = {f}" for n, f in zip(names, ["a/(a + n)", "a*n^3", "(a - n)/8"], strict=True)
    ]
    group = rng.randint(2, 5)
    sizes = sorted(rng.sample(range(2, rng.choice([12, 130])), group))
    pairs = [(a, n) for a in sorted(rng.sample(range(1, 10), rng.randint(2, 4))) for n in sizes]
    rows = [[str(a), str(n), share(a, n), cube(a, n), excess(a, n)] for a, n in pairs]
    if rng.random() < 0.3:  # a sparse column
        column = rng.choice([3, 4])
        for row in rng.sample(rows, len(rows) - 2):
            row[column] = ""
    printed = [(row, at) for row in rows for at in (2, 3, 4) if row[at]]
    row, at = rng.choice(printed)
    row[at] = with_wrong_digit(row[at])
    return Planted(header, rows, group, formulas, len(printed), row[at])


def table_of_methods(rng):
    """Measures for each method, whose name stands over them. Some may have more than others."""
    methods = rng.sample(["MLE", "LSE", "Bayes", "MPS", "Moments"], rng.randint(2, 3))
    counts = [rng.randint(2, 4) for _ in methods]
    counts = rng.choice([counts, counts[:1] * len(methods)])
    corner = rng.choice([(["a", "n"], ["", ""]), (["", ""], ["a", "n"])])
    header = [list(line) for line in corner]
    for method, count in zip(methods, counts, strict=True):
        header[0] += [method, *[None] * (count - 1)]
        header[1] += ["Bias", "MSE", "CP", "AL"][:count]
    (pairs, group), rows = cases(rng), []
    for a, n in pairs:
        rows.append([str(a), str(n)])
        for count in counts:
            bias = fraction(rng)
            values = [bias, a * bias, Decimal(rng.randrange(900, 999)) / 1000, 3 * bias]
            rows[-1] += [f"{value:.3f}" for value in values[:count]]
    row, at = rng.choice(rows), 3 + sum(counts[: rng.randrange(len(methods))])
    row[at] = with_wrong_digit(row[at])
    return Planted(header, rows, group, ["MSE = a*Bias"], len(rows) * len(methods), row[at])


def with_wrong_digit(text):
    return text[:-1] + str((int(text[-1]) + 5) % 10)


def cases(rng):
    sizes = [10, 20, 50, 100][: rng.randint(2, 4)]
    return list(product(sorted(rng.sample(range(1, 5), 2)), sizes)), len(sizes)


def fraction(rng):
    return Decimal(rng.randrange(100, 999)) / 1000


def table_with_errors(rng):
    """Standard errors in brackets under or beside their estimates, or after ±."""
    pairs, group = cases(rng)
    numbers = []
    for a, _ in pairs:
        x, error = rng.choice([1, -1]) * fraction(rng), fraction(rng)
        numbers.append([f"{value:.3f}" for value in (x, error, a * x, a * error)])
    row, at = rng.choice(numbers), rng.choice([2, 3])
    wrong = row[at] = with_wrong_digit(row[at])
    form, rows = rng.choice(["under", "{} ({})", "{} ± {}"]), []
    for (a, n), (x, x_se, y, y_se) in zip(pairs, numbers, strict=True):
        if form == "under":
            rows += [[str(a), str(n), x, y], ["", "", f"({x_se})", f"({y_se})"]]
        else:
            rows.append([str(a), str(n), form.format(x, x_se), form.format(y, y_se)])
    group *= len(rows) // len(pairs)
    formulas = ["y = a*x", "y_se = a*x_se"]
    return Planted([["a", "n", "x", "y"]], rows, group, formulas, 2 * len(pairs), wrong)


def table_of_measures(rng):
    """A row for each measure, and a column for each method."""
    pairs, group = cases(rng)
    methods, rows = rng.sample(["MLE", "LSE", "Bayes", "MPS", "Moments"], rng.randint(2, 4)), []
    for a, n in pairs:
        biases = [fraction(rng) for _ in methods]
        rows.append([str(a), str(n), "Bias", *(f"{bias:.3f}" for bias in biases)])
        rows.append([str(a), "", "MSE", *(f"{a * bias:.3f}" for bias in biases)])
    row, at = rng.choice(rows[1::2]), 3 + rng.randrange(len(methods))
    row[at] = with_wrong_digit(row[at])
    header = [["a", "n", rng.choice(["", "Measure"]), *methods]]
    return Planted(header, rows, 2 * group, ["MSE = a*Bias"], len(pairs) * len(methods), row[at])


def two_way_table(rng):
    """The values of a third parameter along the top, under its name."""
    pairs, group = cases(rng)
    values = rng.choice([["0.01", "0.05", "0.10"], ["1", "2", "3", "4"], ["0.5", "1", "1.5", "2"]])
    rows = [
        [str(a), str(n), *(f"{a * Decimal(k) / (n + 7):.4f}" for k in values)] for a, n in pairs
    ]
    row, at = rng.choice(rows), 2 + rng.randrange(len(values))
    row[at] = with_wrong_digit(row[at])
    corner = rng.choice([(["a", "n"], ["", ""]), (["", ""], ["a", "n"])])
    header = [[*corner[0], "k", *[None] * (len(values) - 1)], corner[1] + values]
    results = len(pairs) * len(values)
    return Planted(header, rows, group, ["y = a*k/(n + 7)"], results, row[at], across=["k"])


def count_covered(cells, at):
    return len(list(takewhile(lambda cell: cell is None, cells[at + 1 :])))


def positioned(table, rng, width_of, gap):
    """Each cell as (text, left, line), with the width of the table."""
    align = rng.choice([0, 0.5, 1])
    header_align = rng.choice([align, 0.5])
    span_align = 0 if header_align == 0 and len(table.formulas) == 1 else 0.5
    lines = table.header + table.rows
    plain = [line[:2] + [""] * len(line[2:]) if None in line else line for line in lines]
    widths = [max(map(width_of, column)) for column in zip(*plain, strict=True)]
    lefts = [sum(widths[:at]) + at * gap for at in range(len(widths))]
    total = lefts[-1] + widths[-1]
    labels = rng.choice(["every row", "top", "middle"])
    cells = []
    for line, texts in enumerate(lines):
        in_group = (line - len(table.header)) % table.group
        for at, text in enumerate(texts):
            is_label = at == 0 and line >= len(table.header) and labels != "every row"
            if not text or (is_label and in_group):
                continue
            if last := count_covered(texts, at):
                room = lefts[at + last] + widths[at + last] - lefts[at] - width_of(text)
                left = lefts[at] + span_align * room
            else:
                share = header_align if line < len(table.header) else align
                left = lefts[at] + share * (widths[at] - width_of(text))
            drop = (table.group - 1) / 2 if is_label and labels == "middle" else 0
            cells.append((text, left, line + drop))
    return cells, total


def as_pdf(table, rng):
    font, size = rng.choice(["Times-Roman", "Helvetica", "Courier"]), rng.choice([7, 9, 11])
    step = size * rng.choice([1.15, 1.4, 2])
    gap = size * rng.choice([0.8, 1.2, 3, 7])
    cells, width = positioned(table, rng, lambda text: stringWidth(text, font, size), gap)
    left, top, count = 600, 1000, len(table.header) + len(table.rows)
    bottom = top - step * (count - 1)

    canvas = Canvas(io.BytesIO(), pagesize=(PAGE, PAGE))
    if rng.random() < 0.2:
        canvas.translate(PAGE, 0)
        canvas.rotate(90)
    if rng.random() < 0.3:
        canvas.saveState()
        canvas.translate(left, bottom)
        canvas.rotate(rng.choice([0, 30, 45]))
        canvas.setFont("Helvetica", 60)
        canvas.drawString(0, 20, "PROOF COPY")
        canvas.restoreState()
    canvas.setFont(font, size)
    for text, x, line in rng.choice([cells, sorted(cells, key=lambda cell: cell[1])]):
        canvas.drawString(left + x, top - step * line, text)
    for line in rng.choice([[], [0, len(table.header), count], range(count + 1)]):
        y = top - step * (line - 1) - size / 4
        canvas.line(left - 3, y, left + width + 3, y)
    if y := rng.choice([None, top + 1.5 * step, bottom - 2 * step]):
        canvas.drawString(left, y, "Table 2. Results.")

    def prose(x, length, heights):
        words = PROSE.split() * 4
        for y in heights:
            line = words[rng.randrange(10) :]
            while stringWidth(" ".join(line), font, size) > length:
                line.pop()
            canvas.drawString(x, y, " ".join(line))

    column = max(width, 24 * size)
    prose(left, column, [top + 3.5 * step + 1.2 * size * n for n in range(4)])
    prose(left, column, [bottom - 4 * step - 1.2 * size * n for n in range(4)])
    if x := rng.choice([None, left - 26 * size, left + column + 2 * size]):  # the other column
        prose(x, 24 * size, [top + 1.15 * size * (8 - n) for n in range(50)])
    return canvas.getpdfdata()


def as_text(table, rng):
    cells, _ = positioned(table, rng, len, rng.choice([2, 3, 8]))
    lines = {}
    for text, left, line in sorted(cells, key=lambda cell: cell[1]):
        lines[line] = lines.get(line, "").ljust(int(left)) + text
    caption = rng.choice(["", "Table 2. Results.\n\n"])
    return caption + "".join(lines[line] + "\n" for line in sorted(lines))


def with_group_labels(table, rng):
    """The rows, perhaps with each group's label in its first row alone."""
    is_sparse = rng.random() < 0.5
    return [
        ["" if is_sparse and at % table.group else label, *rest]
        for at, (label, *rest) in enumerate(table.rows)
    ]


def as_html(table, rng):
    def row(cells):
        spans = (1 + count_covered(cells, at) for at in range(len(cells)))
        pairs = zip(cells, spans, strict=True)
        return "<tr>" + "".join(f"<td colspan={n}>{text}" for text, n in pairs if text is not None)

    head, body = ("".join(map(row, x)) for x in (table.header, with_group_labels(table, rng)))
    return f"<table><{rng.choice(['thead', 'tbody'])}>{head}<tbody>{body}</table>"


def as_csv(table, rng):
    text = io.StringIO()
    csv.writer(text).writerows(table.header + with_group_labels(table, rng))
    return text.getvalue()


def audit_outcome(audit_file, make_table, typeset, seed, folder):
    rng = random.Random(seed)
    table = make_table(rng)
    try:
        audit = audit_file(typeset(table, rng), table.formulas, across=table.across)
    except InputError:
        return "refused"
    export = export_csv(folder / "table.dat")
    if audit_file(export, table.formulas, across=table.across).counts() != audit.counts():
        return f"seed {seed}: the export has other verdicts"
    accused = [cell.printed for cell in audit.disagreements]
    matched = audit.counts()["match"]
    if accused == [table.wrong] and matched == table.results - 1:
        return "found"
    return f"seed {seed}: {accused} for {table.wrong}; {matched} of {table.results} match"


@pytest.mark.parametrize(
    "make_table",
    [random_table, table_of_methods, table_with_errors, table_of_measures, two_way_table],
)
@pytest.mark.parametrize("typeset", [as_pdf, as_text, as_html, as_csv])
@pytest.mark.parametrize(
    "first_seed",
    [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(SEEDS_A_TEST, 200, SEEDS_A_TEST))],
)
def test_the_planted_error_is_found_or_the_table_is_refused(
    audit_file, tmp_path, make_table, typeset, first_seed
):
    seeds = range(first_seed, first_seed + SEEDS_A_TEST)
    outcomes = [audit_outcome(audit_file, make_table, typeset, seed, tmp_path) for seed in seeds]
    assert set(outcomes) <= {"found", "refused"}
    # A reader that refused everything would also accuse nobody.
    assert outcomes.count("found") >= 0.9 * len(seeds)
