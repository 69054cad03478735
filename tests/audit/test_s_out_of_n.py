"""With exponential laws, fewer than s of n hold with probability prod j/(j + rho), j = s..n."""

import math

import pytest

from cascadelib import InputError, show

MODEL = {"strength": "expon()", "stress": "expon(scale=1/rho)"}


def fewer(s, n, rho):
    return math.prod(j / (j + rho) for j in range(s, n + 1))


def verdicts(found):
    return [cell.model_verdict for cell in found.cells]


@pytest.mark.parametrize(
    "header", ["R(3,5)", "R_{3,5}", "R_3_5", "R (3, 5)", "$R_{(3,5)}$", "R₃,₅", "R_s_n", "R_{s,n}"]
)
def test_each_spelling_is_3_out_of_5(audit, header):
    found = audit([], MODEL, s="3", n="5", rho="0.5", **{header: f"{1 - fewer(3, 5, 0.5):.5f}"})
    assert verdicts(found) == ["match"]
    assert (
        f"{found.cells[0].column}: at least {'s out of n' if 's' in header else '3 out of 5'}"
        in show.report(found)
    )


@pytest.mark.parametrize(
    "header", ["rho,R(1,3),R(2,4)", 'rho,"R(1,3)","R(2,4)"', "rho,R_{1,3},R_{2,4}"]
)
def test_the_comma_of_a_name_in_a_csv_file(audit_file, header):
    found = audit_file(f"{header}\n0.5,{19 / 35:.4f},{41 / 105:.4f}\n", **MODEL)
    assert verdicts(found) == ["match"] * 2


def test_a_pasted_header(audit_file):
    found = audit_file(f"rho R(1, 3) R(2, 4)\n0.5 {19 / 35:.4f} {41 / 105:.4f}\n", **MODEL)
    assert verdicts(found) == ["match"] * 2


def test_the_system_as_a_row_label(audit_file):
    text = f"(s,k)  rho  R_s,k\n(1,3)  0.5  {19 / 35:.4f}\n(2,4)  0.5  {41 / 105:.4f}\n"
    assert verdicts(audit_file(text, **MODEL)) == ["match"] * 2


def test_beside_cascade_columns_it_has_no_attenuation(audit):
    cells = {"R(2)": f"{2 / 2.5 - 2 / 3.5:.5f}", "R(2,3)": f"{1 - fewer(2, 3, 2):.5f}"}
    found = audit([], MODEL | {"k": 0.5}, rho="2", **cells)
    assert verdicts(found) == ["match"] * 2
    assert "R(2): component 2 is the first to hold" in show.report(found)
    alone = audit([], MODEL | {"k": 0.5}, rho="2", **{"R(2,3)": cells["R(2,3)"]})
    assert "--k had no effect" in show.report(alone)


def test_each_row_may_be_another_system(audit):
    printed = [f"{1 - fewer(s, n, 2):.5f}" for s, n in ((1, 3), (2, 4), (3, 3))] + ["0.5"]
    found = audit([], MODEL, s="1 2 3 5", k="3 4 3 4", rho="2 2 2 2", **{"R_{s,k}": printed})
    assert verdicts(found) == ["match"] * 3 + ["undecided"]


@pytest.mark.parametrize(
    ("meaning", "s", "n", "rho"),
    [("1-R(3,12)", 3, 12, 1000), ("1 − R_2", 1, 2, 10**9), ("1-R(1)", 1, 1, 10**12)],
)
def test_a_failure_probability_keeps_its_digits(audit, meaning, s, n, rho):
    exact = fewer(s, n, rho)
    printed = [f"{exact:.6e}", f"{exact * 1.00001:.6e}"]
    found = audit([], MODEL | {"columns": {"Pf": meaning}}, rho=[rho] * 2, Pf=printed)
    assert verdicts(found) == ["match", "mismatch"]


def test_more_than_all_the_components_is_refused(audit):
    with pytest.raises(InputError, match=r"--column 'R\(5,3\)=R\(3,5\)'"):
        audit([], MODEL, rho="1", **{"R(5,3)": "0.5"})
