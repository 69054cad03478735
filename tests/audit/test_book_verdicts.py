"""The five papers. Run this file as a script to record the verdicts anew."""

from collections import Counter
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from cascadelib.audit.findings import checks, findings

from cascadelib import audit_paper, audit_papers, solve_constant

RECORD = Path(__file__).with_name("verdicts.txt")
LEGEND = "# Each cell: formula then model. . match, t truncated, X mismatch, ? undecided, - none"
SIGNS = {"match": ".", "truncated": "t", "mismatch": "X", "undecided": "?"}
CELLS = {
    "rayleigh-attenuation": 560,
    "generalized-exponential": 21,
    "pareto-standby": 100,
    "two-limits": 180,
    "new-rayleigh-pareto": 260,
}
paper = cache(audit_paper)


def verdict_lines(audit):
    for (table, row), cells in groupby(audit.cells, lambda cell: (cell.table, cell.row)):
        signs = [SIGNS.get(c.formula_verdict, "-") + SIGNS.get(c.model_verdict, "-") for c in cells]
        yield f"{audit.name} table {table} row {row}: {' '.join(signs)}"


def test_no_verdict_has_changed():
    recorded = RECORD.read_text().splitlines()[1:]
    names = dict.fromkeys(line.split()[0] for line in recorded)
    assert set(names) >= set(CELLS)
    assert [line for name in names for line in verdict_lines(paper(name))] == recorded


def test_counts_agree_with_an_independent_recount():
    assert {name: len(paper(name).cells) for name in CELLS} == CELLS
    total = sum((Counter(paper(name).counts()) for name in CELLS), Counter())
    assert total == {"match": 1044, "truncated": 31, "mismatch": 46}
    assert 260 - paper("new-rayleigh-pareto").counts("model")["match"] == 243
    assert 180 - paper("two-limits").counts("model")["match"] == 136


@pytest.mark.parametrize(
    "name", ["rayleigh-attenuation", "generalized-exponential", "pareto-standby"]
)
def test_right_formulas_equal_the_integral_in_every_cell(name):
    frame = paper(name).to_frame()
    np.testing.assert_allclose(frame["model"], frame["formula"], rtol=1e-9)


def test_the_search_finds_both_slips_of_table_1():
    causes = {
        c.column: c.cause
        for c in paper("new-rayleigh-pareto").cells
        if c.formula_verdict != "match"
    }
    assert causes == {
        "R_2": "lost brackets: R_2 = λ_1*λ_2/((λ_1 + λ_2)*2*λ_1 + λ_2)",
        "R_3": "lost term: R_3 = 2*λ_1^2*λ_2/((λ_1 + λ_2)*(2*λ_1 + λ_2)*(3*λ_1))",
        "R_s": "a total that inherits the wrong R_2 and R_3",
    }


def test_causes_of_single_cells():
    found = [
        (c.printed, c.cause_kind) for c in paper("two-limits").cells if c.formula_verdict != "match"
    ]
    assert found == [
        ("0.4258", "wrong digit"),
        ("0.1241", "swapped digits"),
        ("0.0042", "wrong digit"),
        ("0.0799", "wrong digit"),
    ]


@pytest.mark.parametrize(
    ("name", "table", "rows", "parameter", "value"),
    [
        ("pareto-standby", 1, None, "λ", 0.1),
        ("pareto-standby", 2, None, "μ", 0.2),
        ("two-limits", 1, [1], "μ", 1),
        ("two-limits", 5, [7, 8, 9], "k", 4),
    ],
)
def test_recovered_values_follow_from_the_cells(name, table, rows, parameter, value):
    assert solve_constant(paper(name), parameter, table=table, rows=rows).value == value


def test_one_wrong_formula_is_one_finding():
    found = findings(paper("new-rayleigh-pareto"))
    assert [each.kind for each in found[:4]] == ["derivation", "column", "column", "column"]
    covered = {cell for each in found for cell in each.cells}
    assert covered == set(paper("new-rayleigh-pareto").disagreements)
    assert findings(paper("rayleigh-attenuation")) == []


def test_claims_fail_where_the_derivative_changes_sign():
    # dR(2)/dβ changes sign at β = α√2, and dR(3)/dβ only past the tables, at α√6.
    outcomes = {c.statement.label: c.decisive for c in checks(paper("generalized-exponential"))}
    failing = outcomes["Conclusion, on R(2) and β"]
    assert not failing.holds
    assert float(failing.contrast.labels[0].split()[-1]) == pytest.approx(5 * 2**0.5, abs=0.12)
    assert outcomes["Conclusion, on R(3) and β"].holds


def test_misprinted_equations_fail_and_their_corrections_hold():
    holds = {c.statement.label: c.decisive.holds for c in checks(paper("pareto-standby"))}
    assert not holds["Case C's R(3)"] and holds["Case C's general formula, at n = 3"]
    assert not holds["Case B's R(3), in the working"] and holds["Case B's R(3), the result"]


def test_the_readmes_headline_is_the_computed_one():
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    rows = {}
    for name in CELLS:
        counts, cells = paper(name).counts(), len(paper(name).cells)
        differ = cells - paper(name).counts("model")["match"]
        rows[name] = [cells, counts["match"], counts["truncated"], counts["mismatch"], differ]
    rows["all"] = np.sum(list(rows.values()), axis=0)
    for name, numbers in rows.items():
        assert f"| {name} | {' | '.join(f'{n:,}' for n in numbers)} |" in readme


if __name__ == "__main__":
    lines = [line for audit in audit_papers() for line in verdict_lines(audit)]
    RECORD.write_text("\n".join([LEGEND, *lines, ""]))
