"""The audit with no formula, on tables from simulations and fits that the tests run themselves."""

import io
import json
import math
import textwrap

import numpy as np
import pytest
from reportlab.pdfgen.canvas import Canvas
from scipy import stats

from cascadelib import audit_document, show
from cascadelib.audit.relations import quantities, relations
from cascadelib.audit.table_export import export_csv

SIZES = (5, 8, 10, 15, 20, 30, 40, 50)


def simulation(replications=200, true=1.5, ddof=0):
    """The estimate of an exponential rate, for each sample size."""
    rng = np.random.default_rng(1)
    estimates = np.array([1 / rng.exponential(1 / true, (replications, n)).mean(1) for n in SIZES])
    mean, mse = estimates.mean(axis=1), ((estimates - true) ** 2).mean(axis=1)
    lower, upper = np.quantile(estimates, [0.025, 0.975], axis=1)
    return {
        "n": SIZES,
        "True": np.full(len(SIZES), true),
        "Mean": mean,
        "Bias": mean - true,
        "RB (%)": 100 * (mean - true) / true,
        "Bias^2": (mean - true) ** 2,
        "SSE": estimates.std(axis=1, ddof=ddof),
        "Var": estimates.var(axis=1, ddof=ddof),
        "SD": estimates.std(axis=1, ddof=ddof),
        "MSE": mse,
        "RMSE": np.sqrt(mse),
        "Lower": lower,
        "Upper": upper,
        "Length": upper - lower,
        "CP": (abs(estimates - true) < 1).mean(axis=1),
    }


def fits(n=40):
    data = stats.gamma(2.5).rvs(n, random_state=n)
    families = stats.expon, stats.gamma, stats.weibull_min, stats.lognorm, stats.exponweib
    fitted = [(family, family.fit(data, floc=0)) for family in families]
    k = np.array([len(parameters) - 1 for _, parameters in fitted])
    deviance = np.array([2 * family.nnlf(parameters, data) for family, parameters in fitted])
    return {
        "logL": -deviance / 2,
        "-2 log L": deviance,
        "AIC": deviance + 2 * k,
        "AICc": deviance + 2 * k * n / (n - k - 1),
        "CAIC": deviance + k * (math.log(n) + 1),
        "BIC": deviance + k * math.log(n),
        "SBIC": deviance + k * math.log(n),
        "HQIC": deviance + 2 * k * math.log(math.log(n)),
    }


def regression(n=18):
    rng = np.random.default_rng(2)
    x = rng.normal(size=(n, 6))
    y = x @ [0.9, -0.5, 0.3, 0, 0.2, -0.4] + rng.normal(size=n)
    estimate, (residual,), *_ = np.linalg.lstsq(x, y, rcond=None)
    se = np.sqrt(residual / (n - 6) * np.diag(np.linalg.inv(x.T @ x)))
    ratio = estimate / se
    return {
        "Estimate": estimate,
        "Std. Error": se,
        "t value": ratio,
        "Pr(>|t|)": 2 * stats.t.sf(abs(ratio), n - 6),
        "z value": ratio,
        "Pr(>|z|)": 2 * stats.norm.sf(abs(ratio)),
    }


def cascade():
    rate = np.array([0.2, 0.5, 1, 1.5, 2, 3])
    marginals = {f"R({j})": rate ** (j - 1) / (1 + rate) ** j for j in range(1, 7)}
    totals = {f"R_{j}": 1 - (rate / (1 + rate)) ** j for j in range(2, 7)}
    total = totals["R_6"]
    failure = {"Unreliability": 1 - total, "Failure probability (%)": 100 * (1 - total)}
    return marginals | totals | failure | {"Total": total, "Reliability": total}


SIMULATION, FITS = simulation(), fits()
EVERYTHING = SIMULATION | FITS | regression() | cascade()


def printed(values, headers, places=4):
    return {h: [f"{value:.{places}f}" for value in values[h]] for h in headers.split(",")}


@pytest.fixture
def document(tmp_path):
    """Writes columns of strings as a CSV file, with a column of labels before them."""

    def write(columns, caption=""):
        rows = [
            [f"case {chr(97 + at)}", *row]
            for at, row in enumerate(zip(*columns.values(), strict=True))
        ]
        lines = [caption] if caption else []
        lines += [",".join(row) for row in (["Case", *columns], *rows)]
        path = tmp_path / "study.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    return write


def verdicts(found):
    return {cell.formula_verdict for cell in found.cells}


def flagged(found):
    return [(cell.row, cell.column) for cell in found.disagreements]


# The columns of a table, and a value for the second row of the last one that cannot be right.
CASES = [
    ("True,Mean,Bias", "0.1111"),
    ("True,Mean,RB (%)", "1.1111"),
    ("True,Bias,RB (%)", "1.1111"),
    ("Bias,Var,MSE", "0.1111"),
    ("Bias,SD,RMSE", "0.1111"),
    ("True,Mean,SD,MSE", "0.1111"),
    ("MSE,RMSE", "0.1111"),
    ("Bias,MSE", "0.0011"),
    ("True,Mean,MSE", "0.0011"),
    ("logL,-2 log L", "150.1111"),
    ("Bias,RMSE", "0.0011"),
    ("Var,MSE", "0.1111"),
    ("n,SD,RMSE", "0.1111"),
    ("Bias^2,Var,MSE", "0.1111"),
    ("Bias,SSE,RMSE", "0.1111"),
    ("logL,AIC,SBIC", "150.1111"),
    ("Reliability,Failure probability (%)", "11.1111"),
    ("Lower,Upper,Length", "0.1111"),
    ("n,CP", "1.9500"),
    *((f"logL,AIC{name}", "150.1111") for name in ("", ",AICc", ",CAIC", ",BIC", ",HQIC")),
    ("Estimate,Std. Error,t value", "0.1111"),
    ("Estimate,Std. Error,z value", "0.1111"),
    ("t value,Pr(>|t|)", "0.9111"),
    ("Estimate,Std. Error,Pr(>|z|)", "0.9111"),
    ("Mean,Pr(>|z|)", "1.1111"),
    *((",".join(f"R({i + 1})" for i in range(j)) + f",R_{j}", "0.1111") for j in range(2, 7)),
    ("R(1),R(2),R(3),R(4),R(5),R(6),Total", "0.1111"),
    ("Reliability,Unreliability", "0.1111"),
    ("R(1),Reliability", "1.1111"),
]


@pytest.mark.parametrize(("headers", "wrong"), CASES)
def test_a_relation_passes_a_right_table_and_finds_a_wrong_cell(document, headers, wrong):
    last = headers.rpartition(",")[2]
    columns = {
        h: texts[: len(EVERYTHING[last])] for h, texts in printed(EVERYTHING, headers).items()
    }
    assert verdicts(audit_document(document(columns))) == {"match"}
    columns[last][1] = wrong
    assert flagged(audit_document(document(columns))) == [(2, last)]


def test_every_name_in_the_relations_is_declared_and_used():
    used = {q for relation in relations() for c in relation.conventions for q in c.quantities}
    in_mistakes = {q for relation in relations() for c in relation.mistakes for q in c.quantities}
    assert used | in_mistakes == set(quantities())


def cut_off(values, headers):
    return {h: [f"{value:.12f}"[:-9] for value in values[h]] for h in headers.split(",")}


@pytest.mark.parametrize(
    "columns",
    [
        printed(simulation(replications=50, ddof=1), "Bias,Var,MSE,RMSE", places=6),
        printed(simulation(replications=730, ddof=1), "Bias,SD,RMSE", places=7),
        cut_off(SIMULATION, "Mean,True,Bias,SD,MSE,RMSE"),
        cut_off(FITS, "logL,AIC,BIC,HQIC"),
        printed(FITS, "logL,AIC,BIC", places=0) | {"BIC": ["–"] * 5},
        printed(
            {"True": [2] * 8, "Mean": SIMULATION["Mean"], "Bias": abs(SIMULATION["Mean"] - 2)},
            "True,Mean,Bias",
        ),
        printed(FITS | {"-logL": -FITS["logL"]}, "-logL,AIC,BIC", places=2),
        printed(FITS | {"CAIC": FITS["AICc"]}, "-2 log L,AIC,CAIC"),
        printed({name: [*FITS[name], *more] for name, more in fits(n=90).items()}, "logL,AIC,BIC"),
        printed({"n": SIZES, "CP": 100 * SIMULATION["CP"]}, "n,CP", places=1),
        {"Failure probability (%)": ["0.2", "0.5", "0.8", "1.7"]},
        # A mixed model, whose first coefficient has 8 degrees of freedom and the others 200.
        {
            "t value": ["2.50", "2.50", "3.10", "1.20"],
            "p-value": [
                f"{2 * stats.t.sf(*each):.4f}"
                for each in ((2.5, 8), (2.5, 200), (3.1, 200), (1.2, 200))
            ],
        },
        {"z value": ["12.50", "1.96", "0.50"], "p-value": ["2.2e-16", "0.050", "0.617"]},
        {
            "z value": ["9.10", "1.96", "7.00", "0.50"],
            "p-value": ["0.001", "0.050", "<0.001", "0.617"],
        },
    ],
)
def test_a_usual_convention_raises_no_alarm(document, columns):
    assert verdicts(audit_document(document(columns))) == {"match"}


def test_one_convention_must_serve_the_whole_column(document):
    columns = printed(SIMULATION, "True,Mean,RB (%)")
    columns["RB (%)"][2] = f"{SIMULATION['RB (%)'][2] / 100:.4f}"
    assert flagged(audit_document(document(columns))) == [(3, "RB (%)")]


def test_one_sample_size_must_serve_the_table(document):
    columns = printed(FITS, "logL,AIC,BIC")
    columns["BIC"][1] = f"{-2 * FITS['logL'][1] + 2 * math.log(50):.4f}"
    assert flagged(audit_document(document(columns))) == [(2, "BIC")]


@pytest.mark.parametrize(
    ("caption", "checked"),
    [
        ("Table 1. Estimates for λ = 1.5", True),
        ("Table 1. Estimates for λ = 1.5 and μ = 2", False),
        ("Table 1. Estimates of R = 1.5 for α = 2", True),
    ],
)
def test_a_true_value_in_the_caption(document, caption, checked):
    columns = printed(SIMULATION, "Mean,Bias")
    columns["Bias"][3] = "0.0111"
    assert flagged(audit_document(document(columns, caption))) == ([(4, "Bias")] if checked else [])


@pytest.mark.parametrize(
    ("values", "headers", "damaged", "blamed"),
    [
        (SIMULATION, "Bias,Var,MSE,RMSE", "MSE", "MSE"),
        (SIMULATION, "Bias,Var,MSE,RMSE", "RMSE", "RMSE"),
        (SIMULATION, "Bias,Var,MSE,RMSE", "Var", None),
        (SIMULATION, "Bias,Var,MSE", "MSE", None),
        (FITS, "logL,AIC,BIC,HQIC", "logL", "logL"),
        (FITS, "logL,AIC,BIC,HQIC", "AIC", "AIC"),
        (FITS, "logL,AIC,BIC,HQIC", "BIC", "BIC"),
        (FITS, "logL,AIC", "AIC", None),
    ],
)
def test_a_number_is_blamed_only_where_the_others_single_it_out(
    document, values, headers, damaged, blamed
):
    columns = printed(values, headers)
    columns[damaged][2] = f"{values[damaged][2] + 0.27:.4f}"
    found = audit_document(document(columns)).disagreements
    assert {cell.row for cell in found} == {3}
    assert all("cannot" in cell.cause for cell in found)
    if blamed:
        assert [cell.column for cell in found] == [blamed]
    assert all(("single out" in cell.cause) == bool(blamed) for cell in found)


def test_an_aic_that_is_out_by_a_whole_parameter_does_not_get_the_bic_blamed(document):
    columns = printed(FITS, "logL,AIC,BIC")
    columns["AIC"][2] = f"{FITS['AIC'][2] + 2:.4f}"
    (cell,) = audit_document(document(columns)).disagreements
    assert cell.row == 3 and "AIC" in cell.cause and "single out" not in cell.cause


@pytest.mark.parametrize(
    ("headers", "header", "holds", "sentence"),
    [
        ("Bias,Var,RMSE", "RMSE", "MSE", "the column headed RMSE equals the MSE"),
        ("Bias,SD,MSE,RMSE", "RMSE", "MSE", "the column headed RMSE equals the MSE"),
        ("Bias,SD,MSE", "MSE", "RMSE", "the column headed MSE equals the RMSE"),
        ("Bias,SD,MSE,RMSE", "SD", "Var", "the column headed SD equals the variance"),
        ("True,Mean,RB (%)", "RB (%)", "Bias", "RB (%) is not divided by the true value"),
    ],
)
def test_a_column_that_is_another_quantity_is_reported_once(
    document, headers, header, holds, sentence
):
    found = audit_document(document(printed(SIMULATION | {header: SIMULATION[holds]}, headers)))
    assert {cell.cause_kind for cell in found.disagreements} == {"other quantity"}
    assert show.report(found).lower().count(sentence.lower()) == 1


@pytest.mark.parametrize(
    "columns",
    [
        {
            "Bias": ["0.10", "0.20", "0.05"],
            "SE": ["0.30", "0.21", "0.11"],
            "Cp": ["0.9", "1.3", "0.8"],
        },
        {"R": ["0.51", "-0.32", "0.77"], "F": ["3.10", "0.52", "9.40"], "p": ["2", "3", "1"]},
        {"Bias (×100)": ["3.1", "0.2", "0.1"], "MSE": ["0.30", "0.21", "0.11"]},
        {"Bias(\ufffd)": ["3.1", "0.2", "0.1"], "MSE(\ufffd)": ["0.30", "0.21", "0.11"]},
        {"Bias (1e-3)": ["3.1", "0.2", "0.1"], "MSE": ["0.30", "0.21", "0.11"]},
        {"Bias (in %)": ["3.1", "0.2", "0.1"], "MSE": ["0.30", "0.21", "0.11"]},
        {"z value": ["-0.122", "-2.737", "0.130"], "pval*": ["0.9150", "0.0224", "0.8950"]},
        {"Tolerance": ["0.10", "0.20", "0.05"], "CP": ["0.91", "1.33", "0.87"]},
        {"Reads": ["310", "520", "940"], "Coverage": ["41.2", "66.0", "124.7"]},
        {"MSE": ["12.1", "30.5", "8.4"], "SD": ["4.2", "3.1", "1.9"]},
        printed(SIMULATION | {"Bias (%)": 100 * SIMULATION["Bias"]}, "True,Mean,Bias (%)"),
        {"Bias (%)": ["3.1", "0.2", "0.1"], "MSE": ["0.30", "0.21", "0.11"]},
    ],
)
def test_a_header_with_other_meanings_is_left_unchecked(document, columns):
    found = audit_document(document(columns))
    assert found.cells == []
    assert "Not checked" in show.report(found) and "--table 1 --formula" in show.report(found)


def test_a_column_that_no_convention_serves_is_undecided(document):
    columns = printed(SIMULATION | {"SD": 1.07 * SIMULATION["SD"]}, "Bias,SD,RMSE")
    found = audit_document(document(columns))
    assert not found.disagreements and "could not be settled" in show.report(found)


def test_many_rows_that_are_far_out_are_flagged_if_as_many_confirm_the_relation(document):
    columns = printed(SIMULATION, "Bias,Var,MSE")
    columns["MSE"][:4] = ["3.1111"] * 4
    assert flagged(audit_document(document(columns))) == [(row, "MSE") for row in (1, 2, 3, 4)]


def test_a_bound_that_no_row_keeps_is_undecided(document):
    """The paper's text may give a scale that the table does not."""
    columns = {"Bias": ["0.5", "0.4", "0.3"], "MSE": ["0.010", "0.005", "0.002"]}
    found = audit_document(document(columns))
    assert verdicts(found) == {"undecided"} and "fails in 3 of 3 rows" in show.report(found)


SCALES = ["× 100", "multiplied by 100", "in units of 0.01", "1e-2", "is 100 times the value"]


@pytest.mark.parametrize("scale", [*SCALES, "in %"])
@pytest.mark.parametrize("headers", ["Bias,MSE", "Bias,Var,MSE"])
def test_a_scaled_column_is_not_flagged_where_the_caption_says_so(document, headers, scale):
    """Most biases are so small that they fit their rows even when multiplied."""
    bias, variance = np.array([0.0001, 0.0002, 0.031, 0.0001]), np.array([0.31, 0.24, 0.17, 0.09])
    values = {"Bias": 100 * bias, "Var": variance, "MSE": variance + bias**2}
    columns = printed(values, headers, places=2)
    assert flagged(audit_document(document(columns, "Table 1. Results"))) == [(3, "MSE")]
    assert not flagged(audit_document(document(columns, f"Table 1. Results (bias {scale})")))


def test_a_scale_in_a_second_line_of_the_header_counts(tmp_path):
    names, *rows = scaled_bias()
    head, body = (
        "".join("<tr><td>" + "<td>".join(row) for row in part)
        for part in ([names, ["", "(×100)", "(×1)"]], rows)
    )
    path = tmp_path / "paper.html"
    path.write_text(f"<table><thead>{head}<tbody>{body}</table>", encoding="utf-8")
    assert not flagged(audit_document(path))


def scaled_bias():
    bias, variance = np.array([0.0001, 0.0002, 0.031, 0.0001]), np.array([0.31, 0.24, 0.17, 0.09])
    columns = printed({"Bias": 100 * bias, "MSE": variance + bias**2}, "Bias,MSE", places=2)
    return [["n", *columns], *zip(["10", "20", "30", "40"], *columns.values(), strict=True)]


def with_note(kind, note):
    rows = scaled_bias()
    if kind == "pdf":
        page = Canvas(io.BytesIO())
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                page.drawRightString(100 + 80 * column, 700 - 14 * line, cell)
        for line, text in enumerate(textwrap.wrap(note, 40)):
            page.drawString(80, 620 - 14 * line, text)
        return page.getpdfdata()
    if kind == "html":
        cells = "".join("<tr><td>" + "<td>".join(row) for row in rows)
        return f"<table>{cells}</table><p>{note}".encode()
    if kind == "tex":
        cells = r" \\ ".join(map(" & ".join, rows))
        return (r"\begin{tabular}{ccc}" + cells + r"\end{tabular} " + note).encode()
    return "\n".join([*map(",".join, rows), note]).encode()


@pytest.mark.parametrize("kind", ["pdf", "html", "tex", "csv"])
@pytest.mark.parametrize(("end", "expected"), [("multiplied by 100", []), ("small", [(3, "MSE")])])
def test_a_scale_in_a_long_note_counts_also_in_the_export(tmp_path, kind, end, expected):
    note = (
        f"Note: each entry is the mean of many runs with k = 2 for both methods. Biases are {end}."
    )
    path, export = tmp_path / f"paper.{kind}", tmp_path / "export.csv"
    path.write_bytes(with_note(kind, note))
    export.write_text(export_csv(path), encoding="utf-8")
    assert flagged(audit_document(path)) == flagged(audit_document(export)) == expected


@pytest.mark.parametrize(
    ("caption", "is_kept"),
    [("Table 4. Results", False), ("Table 4. Results for a true value of 1.5", True)],
)
def test_the_export_keeps_a_caption_that_a_check_needs(document, tmp_path, caption, is_kept):
    path, export = document(printed(SIMULATION, "Mean,Bias,MSE"), caption), tmp_path / "export.csv"
    export.write_text(export_csv(path), encoding="utf-8")
    assert (caption in export.read_text(encoding="utf-8")) == is_kept
    # One bound on the MSE in each row, and with a true value also the bias.
    counts = [len(audit_document(each).cells) for each in (path, export)]
    assert counts == [len(SIZES) * (2 if is_kept else 1)] * 2


@pytest.mark.parametrize("scale", [*SCALES, "%"])
def test_a_scaled_probability_may_exceed_1(document, scale):
    columns = {"Failure probability": ["0.2", "0.5", "0.8", "1.7"]}
    assert len(flagged(audit_document(document(columns, "Table 1. With 95% limits")))) == 1
    assert not flagged(audit_document(document(columns, f"Table 1. Results ({scale})")))


def test_a_scale_does_not_excuse_an_error_that_it_cannot_explain(document):
    columns = printed({h: 100 * SIMULATION[h] for h in ("Bias", "SD", "RMSE")}, "Bias,SD,RMSE", 2)
    columns["RMSE"][1] = "11.11"
    columns["CP (%)"] = ["94.0", "95.1", "104.2", *["95.0"] * 5]
    assert flagged(audit_document(document(columns, "Table 1. Results (%)"))) == [
        (2, "RMSE"),
        (3, "CP (%)"),
    ]


@pytest.mark.parametrize("suffixes", [("(α)", "(β)"), ("_a", "_b")])
def test_each_parameter_has_its_own_columns(document, suffixes):
    columns = {
        measure + suffix: texts
        for suffix, true in zip(suffixes, (1.5, 4), strict=True)
        for measure, texts in printed(simulation(true=true), "Bias,SD,MSE").items()
    }
    columns["MSE" + suffixes[1]][4] = "0.1111"
    found = audit_document(document(columns))
    assert (len(found.cells), flagged(found)) == (16, [(5, "MSE" + suffixes[1])])


def test_a_raised_rank_is_no_part_of_the_number(document):
    columns = printed(SIMULATION, "Bias,Var,MSE")
    columns["MSE"][1] = "0.1111"
    ranked = {h: [f"{t}^{rank}" for rank, t in enumerate(ts, 1)] for h, ts in columns.items()}
    found = audit_document(document(ranked))
    assert (len(found.cells), flagged(found)) == (8, [(2, "MSE")])


@pytest.mark.parametrize(("label", "verdict"), [("case c", "mismatch"), ("case c*", "undecided")])
def test_a_footnote_on_a_row_may_explain_its_test(document, label, verdict):
    values = regression()
    values["t value"][2] = (values["Estimate"][2] - 1) / values["Std. Error"][2]  # against 1
    path = document(printed(values, "Estimate,Std. Error,t value"))
    path.write_text(path.read_text().replace("case c", label))
    found = [cell.formula_verdict for cell in audit_document(path).cells]
    assert found == ["match", "match", verdict, "match", "match", "match"]


def test_two_standard_errors_leave_the_ratio_unchecked(document):
    columns = printed(regression(), "Estimate,Std. Error,z value")
    assert not audit_document(document(columns | {"Robust SE": columns["Std. Error"]})).cells


def html_table(rows, caption="Table 1. Results"):
    """A cell that is a pair gives its text and how many columns it spans."""
    cells = [[cell if isinstance(cell, tuple) else (cell, 1) for cell in row] for row in rows]
    lines = ["".join(f'<td colspan="{span}">{text}' for text, span in row) for row in cells]
    return f"<table><caption>{caption}</caption><tr>{'<tr>'.join(lines)}</table>"


def two_parameters(shape, is_right=False):
    """Bias, Var and MSE of α and β, in which β's MSE may be wrong for n = 10."""
    measures = ["Bias", "Var", "MSE"]
    results = {
        "α": printed(SIMULATION, "Bias,Var,MSE"),
        "β": printed(simulation(true=4), "Bias,Var,MSE"),
    }
    if not is_right:
        results["β"]["MSE"][2] = "0.1111"
    if shape == "measures in rows":
        body = [
            [n if m == "Bias" else "", m, *(results[p][m][at] for p in results)]
            for at, n in enumerate(SIZES)
            for m in measures
        ]
        return [["n", "Measure", *results], *body]
    if shape == "parameters above":
        order = [(p, m) for p in results for m in measures]
        header = [["", *((p, 3) for p in results)], ["n", *(m for _, m in order)]]
    else:
        order = [(p, m) for m in measures for p in results]
        header = [["", *((m, 2) for m in measures)], ["n", *(p for p, _ in order)]]
    return [*header, *([n, *(results[p][m][at] for p, m in order)] for at, n in enumerate(SIZES))]


@pytest.mark.parametrize("shape", ["parameters above", "measures above", "measures in rows"])
def test_each_panel_is_checked_however_the_table_is_laid_out(tmp_path, shape):
    (tmp_path / "study.html").write_text(html_table(two_parameters(shape)), encoding="utf-8")
    found = audit_document(tmp_path / "study.html")
    (cell,) = found.disagreements
    assert (len(found.cells), cell.printed) == (16, "0.1111")
    assert "n = 10" in cell.parameters and "β" in cell.parameters


def test_a_mistake_in_one_panel_is_put_to_that_panel(tmp_path):
    rows = two_parameters("parameters above", is_right=True)
    for row in rows[2:]:
        row[-1] = f"{math.sqrt(float(row[-2]) + float(row[-3]) ** 2):.4f}"
    (tmp_path / "study.html").write_text(html_table(rows), encoding="utf-8")
    report = show.report(audit_document(tmp_path / "study.html"))
    assert "MSE equals the RMSE" in report and "8 of 8 rows of the panel β" in report


def test_every_table_is_listed_and_one_that_cannot_be_read_stops_nothing(tmp_path):
    tables = [
        html_table([["0.1", "0.2"], ["0.3", "0.4"]], "Table 1. No header"),
        html_table([["x", "y"], ["1", "0.5"], ["2", "0.3"]], "Table 2. No relation"),
        html_table(two_parameters("measures above"), "Table 3. A simulation"),
    ]
    (tmp_path / "study.html").write_text("".join(tables), encoding="utf-8")
    found = audit_document(tmp_path / "study.html")
    assert [cell.table for cell in found.disagreements] == [3]
    assert found.cell(3, "β, MSE", table=3).disagrees
    report = show.report(found)
    assert "1 of 3 tables could be checked" in report and "Not read" in report
    assert "--table 2 --formula" in report
    assert not audit_document(tmp_path / "study.html", table_number="Table 2").cells


def test_the_command_reports_in_every_format(cli, document):
    columns = printed(SIMULATION, "Bias,Var,MSE")
    assert cli("audit", document(columns), "--strict", "--complete").exit_code == 0
    assert "does not show that they are right" in cli("audit", document(columns)).stdout
    columns["MSE"][0] = "0.1111"
    path = document(columns)
    assert (cli("audit", path).exit_code, cli("audit", path, "--strict").exit_code) == (0, 1)
    for form in ("text", "csv", "json", "html"):
        assert "cannot all be right" in cli("audit", path, "--format", form).stdout
    record = json.loads(cli("audit", path, "--format", "json").stdout)[0]
    assert (record["table"], record["row"], record["column"]) == (1, 1, "MSE")
    assert record["formula"] == pytest.approx(SIMULATION["MSE"][0], abs=1e-3)


def test_an_unchecked_table_is_not_complete(cli, document):
    assert cli("audit", document({"x": ["1", "2"]}), "--complete").exit_code == 1


@pytest.mark.parametrize(("factor", "accused"), [(3, []), (1 / 3, [1, 2])])
def test_several_p_values_that_are_too_large_may_be_adjusted(tmp_path, factor, accused):
    statistics = [2.1, 2.5, 1.2, 0.7, 1.9, 0.3]
    values = [math.erfc(z / math.sqrt(2)) for z in statistics]
    values[:2] = [factor * p for p in values[:2]]
    path = tmp_path / "tests.csv"
    rows = (f"{z:.3f},{p:.4f}" for z, p in zip(statistics, values, strict=True))
    path.write_text("\n".join(["z value,p-value", *rows]))
    assert [row for row, _ in flagged(audit_document(path))] == accused
