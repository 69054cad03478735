import pytest

from cascadelib.names import canonical

SPELLINGS = {
    "lambda1": ["λ_1", "λ1", "λ₁", "lambda_1", r"$\lambda_{1}$", "λ 1", "𝜆1"],
    "Lambda": ["Λ", r"\Lambda"],
    "mu": ["\u00b5", "\u03bc"],
    "phi": ["φ", "ϕ", r"\varphi"],
    "R2": ["R_2", "R_{2}", "R₂", r"$\mathrm{R}_2$"],
    "R(2)": ["R (2)", "$R(2)$", "R（2）", r"R\left(2\right)"],
    "Rs": ["R_s", "Rₛ", r"R_{\text{s}}"],
    "variance": ["variance"],
}


@pytest.mark.parametrize(("key", "spellings"), SPELLINGS.items())
def test_spellings_share_a_key(key, spellings):
    assert {canonical(spelling) for spelling in [key, *spellings]} == {key}
