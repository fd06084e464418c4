"""Factors, statements and Feynman rules as mathematics."""

import pytest

from thetadiag import Theory
from thetadiag._printing.declared import declared
from thetadiag._printing.maths import latex
from thetadiag._printing.prose import pieces
from thetadiag._printing.terminal import terminal
from thetadiag._printing.typeset import factor_maths
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language.syntax import declarations
from thetadiag_rewrite.terms.factors import flatten, rational


@pytest.mark.parametrize(
    ("term", "typeset"),
    [
        ("Solid[1,2',k-q]", r"\mathrm{e}^{2\theta_{1}(k-q)\bar{\theta}_{2}}"),
        ("Solid[1,2',-q/2]", r"\mathrm{e}^{-\theta_{1}q\bar{\theta}_{2}}"),
        ("End[8|7',n,p,{Dbar2,D[a]}]", r"[\bar{D}^{2}D_{a}V_{8|7}(p)]"),
        ("Contract[a,b]", r"\epsilon^{ba}"),
        ("Contract[a',b']", r"\epsilon_{\dot{b}\dot{a}}"),
        ("Epsilon[a,b]", r"\epsilon_{ab}"),
        ("Theta[10,3,a]", r"\theta_{10,3,a}"),
        ("Open[a',{p,k},3']", r"(\bar{p}k\bar{\theta}_{3})^{\dot{a}}"),
        ("Chain[a,{k+q},b']", r"(k+q)_{a}^{\dot{b}}"),
        ("xi2", r"\xi_{2}"),
        ("V3term[6,n1,k,n2,l,n3,-k-l]", r"\mathrm{V3term}(6)"),
        ("Path[1',{p},2]", r"(\bar{\theta}_{1}\bar{p}\theta_{2})"),
    ],
)
def test_factors_are_typeset_by_the_conventions(term, typeset):
    book = Theory()._catalogue
    (product,) = book.term(Source("<term>", term))
    assert rational(product.number) == 1
    assert latex(factor_maths(flatten(product.factors[0]), book.signature)) == typeset


def test_the_formulas_in_a_statement_are_found():
    found = [
        piece if isinstance(piece, str) else latex(piece) for piece in pieces("A line with D̄_i² = 0 is a θ-diagram")
    ]
    assert found == ["A line with ", r"\bar{D}_{i}^{2}=0", " is a θ-diagram"]


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        (
            "propagator VX[V i, V j, p] = Delta4[i,j] + (1-xi)/(16 p.p) D2[Dbar2[Delta4[i,j]]]",
            "VX(i,j,p) = δ⁴_{ij} + (1−ξ)/(16 p²) D²D̄²δ⁴_{ij}",
        ),
        ("outside E[V v, dotted x', p] = -1/2 Open[x', {p}, v]", "E(v,α̇,p) = −1/2 (p̄θ_v)^α̇"),
        ("vertex W[V a, Phibar b] = d4theta lambda D[^α, a] Dbar2[D[α, b]]", "∫d⁴θ λ (D^α V₁) (D̄²D_α Φ̄₂)"),
        ("vertex U[Phi a, Phi b] = d2theta sqrt(2) P[a].P[b] a b", "∫d²θ √2 p₁·p₂ Φ₁ Φ₂"),
        ("let Twice[i, j, p] = 2 Dashed[i, j', p - q]^2", "Twice(i,j,p) = 2 (2 (θ_i (p−q)θ̄_j))²"),
    ],
)
def test_a_feynman_rule_is_typeset_as_it_is_declared(text, typeset):
    (declaration,) = declarations(Source("<rules>", text))
    assert terminal(declared(declaration, Theory()._catalogue)) == typeset
