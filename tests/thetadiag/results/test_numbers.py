"""Roots, i, inverse symbols and masses, through every format."""

import json
from random import Random

import pytest
import sympy

from thetadiag import Diagram, InputError, Limits, Result, Term, Theory, compare
from thetadiag._results.read import formula
from thetadiag._scalars import Scalar
from thetadiag._scalars.symbolic import to_sympy

AT, SYMBOLS = {"k": [1, 2, 0, 1], "q": [0, 1, 3, 1]}, {"g": 2, "N": 3, "xi": 5, "m": 1}


def test_exact_numbers_agree_with_sympy():
    random = Random(3)
    for _ in range(15):
        a, b = (
            sum(Scalar.sqrt(n) * random.randint(1, 9) / 2 for n in random.sample([1, -1, 2, -6, 3, 15], 3))
            for _ in "ab"
        )
        assert to_sympy(a * b + a**5) == (to_sympy(a) * to_sympy(b) + to_sympy(a) ** 5).expand()
        assert a * (1 / a) == 1


def test_the_value_has_the_factor_of_the_vertex(irrational):
    plain = Diagram(irrational.diagram.replace("Y[", "GV["), Theory("masses", "xi-gauge")).evaluate()
    expected = (plain.value(AT, None, SYMBOLS) * (sympy.I * sympy.sqrt(6) * 2 / 3 + 5)).expand()
    assert irrational.value(AT, None, SYMBOLS) == expected != 0
    assert irrational.to_sympy().xreplace(irrational.substitutions(AT, None, SYMBOLS)).expand() == expected
    assert irrational.integrand().value(AT, None, SYMBOLS) == expected / (7 * 11**2)
    with pytest.raises(InputError, match="N is 0"):
        irrational.value(AT, None, SYMBOLS | {"N": 0})


@pytest.mark.parametrize("integrand", [False, True])
@pytest.mark.parametrize("style", ["text", "plain"])
def test_they_read_back(irrational, style, integrand):
    text = irrational.format(style, integrand=integrand)
    assert compare(irrational, text)
    assert not compare(irrational, text.replace("sqrt(3)", "sqrt(5)"))
    assert bool(compare(irrational, text.replace("m^2", "2*m^2"))) != integrand


def test_a_long_plain_result_with_them_is_read(irrational, monkeypatch):
    monkeypatch.setattr(formula, "_LONG", 10)
    assert compare(irrational.format("plain"), irrational, limits=Limits(size=20))


def test_each_format_spells_them(irrational):
    assert "(i sqrt(2) sqrt(3) g/N + xi)" in str(irrational)
    assert "Integrand = Z / ((k-q)^4 (k^2 + m^2))" in irrational.format(integrand=True)
    assert r"\frac{i \sqrt{2} \sqrt{3} g}{N} + \xi" in irrational.format("latex")
    exported = irrational.format("mathematica", integrand=True)
    assert "I Sqrt[2] Sqrt[3] g/vN" in exported
    assert "SFAD[{{k, 0}, -m^2, 1}, {{k-q, 0}, 0, 2}]" in exported
    assert "No mass is known" not in irrational.format(integrand=True)


def test_i_gives_way_to_a_name(evaluated):
    z = evaluated("paper-one-loop") * sympy.I * sympy.Symbol("i")
    assert str(z).startswith("Z = -sqrt(-1) q.q i\n")
    assert r"\mathrm{i} q^{2} i" in z.format("latex")
    assert compare(z, str(z))
    assert not compare("i*i", "-1")


def test_json_has_version_2_only_where_it_is_needed(irrational, evaluated):
    z = evaluated("paper-one-loop")
    versions = [json.loads(x.format("json", integrand=True))["format_version"] for x in (z, irrational, z * 2)]
    assert versions == [1, 2, 2]
    loaded = Result.from_json(irrational.format("json"))
    assert loaded.format("form", integrand=True) == irrational.format("form", integrand=True)
    with pytest.raises(InputError, match="not a prime"):
        Result.from_json(irrational.format("json").replace("sqrt(3)", "sqrt(4)"))


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("sqrt(8) sqrt(3/2)", "2 sqrt(3)"),
        ("1/(1 + sqrt(-1))", "(1 - i)/2"),
        ("m^-2 (m + 1)/sqrt(2)", "sqrt(1/2) (1/m + 1/m^2)"),
    ],
)
def test_formulas_have_them(a, b):
    assert compare(a, b)
    assert not compare(a, f"-({b})")


def test_a_ratio_need_not_be_rational(evaluated):
    found = compare(evaluated("paper-one-loop"), "sqrt(-2) q.q")
    assert (found.ratio, str(found)) == (None, "A and B differ by a constant: A/B = 1/2 i sqrt(2).")


def test_constants_are_summed_over_their_indices(tmp_path):
    (tmp_path / "c.rules").write_text(
        "constant C[α, β] symmetric\nconstant u[α]\nconstant w[α']\n"
        "vertex K[V v, Phi a, Phibar b] = d4theta C[^α, ^β] D[α, a] Dbar2[D[β, v]] b\n"
        "vertex L[V v, Phi a, Phibar b] = d4theta u[^α] D[α, a] w[β] Dbar[^β, b] v\n",
        "utf-8",
    )
    z = Diagram(
        "ECSc[1,3,q], K[3], CP[3,4,k], VP[3,4,q-k], L[4], EACAS[4,2,q]", Theory(tmp_path / "c.rules")
    ).evaluate()
    assert compare(z, str(z)) and compare(z, z.format("plain"))
    assert Result.from_json(z.format("json")) == z != 0
    assert r"C^{\alpha \beta}" in z.format("latex") and "Z =" in z.format("latex")
    # C^{αβ} C^{γδ} ε_{αγ} ε_{βδ} = 2 det C, and a commuting spinor has no square.
    assert compare("Tensor[C,{a,b}] Tensor[C,{c,d}] chain[a,{},c] chain[b,{},d]", "2 Det[C]")
    assert compare("Tensor[u,{a}] Tensor[u,{b}] chain[a,{},b]", "0")
    assert not compare("Tensor[u,{a}] Tensor[v,{b}] chain[a,{},b]", "0")


def test_a_constant_may_have_an_open_index(tmp_path):
    (tmp_path / "c.rules").write_text("constant u[α]\n", "utf-8")
    theory, u = Theory(tmp_path / "c.rules"), {"u(1)": 3, "u(2)": 5}
    assert Term("Tensor[u,{a}]", theory).finish().value({}, {"a": 2}, u) == 5
    lowered = Term("Tensor[u,{a}] chain[a,{},1]", theory).finish()
    assert [lowered.value({}, {1: n}, u) for n in (1, 2)] == [-5, 3]  # u_α = ε_αβ u^β, with ε_21 = 1
    assert not compare("(Tensor[u,{a}] + 1) chain[a,{},1]", lowered)
