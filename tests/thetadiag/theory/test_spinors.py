"""Bare θ, supercharges, fields with indices, and constants. Each is compared with the same thing written without it."""

import pytest

from thetadiag import Diagram, Theory

ANY = "outside Any[polarised e, V v, p] = 1 + e.p Delta[v, 0] + e.e Delta[v', 0] + Dashed[v, v', e]"


def z(text, theory):
    """Z, once it has been checked in components."""
    return Diagram(text, theory).evaluate(check=True)


def probed(pairs, k, declarations, theory):
    """Z of the two vertices of the k-th pair, between external fields with several components."""
    lines = [declarations, ANY]
    for n, pair in enumerate(pairs):
        lines += [
            f"vertex {side}{n}[V v, V a, V b] = d4theta ({factor})" for side, factor in zip("LR", pair, strict=True)
        ]
    mine, text = theory("\n".join(lines)), "Any[1,4,p], Any[2,4,q], Any[3,4,-p-q], {}[4]"
    return z(text.format(f"L{k}"), mine), Diagram(text.format(f"R{k}"), mine).evaluate()


def test_spurions_pick_out_components():
    """With θ²θ̄², only the scalars meet: ⟨φ φ̄⟩ has the numerator 1, and ⟨F F̄⟩ has −p²."""
    soft = Theory("soft")
    assert z("ECSc[1,3,q], ScalarMass[3], EACAS[3,2,q]", soft) == 1
    assert z("ECSp[1,3,q], ScalarMass[3], EACASp[3,2,q]", soft) == 0
    assert z("ECSc[1,3,q], Atermbar[3], CP[4,3,-k], CP[4,3,k-q], Aterm[4], EACAS[4,2,q]", soft) == 1
    assert z("ECSc[1,3,q], Btermbar[3], CP[4,3,-q], Bterm[4], EACAS[4,2,q]", soft) == 1
    assert z("EVV[1,3,q], GauginoMass[3], EVV[2,3,-q]", soft) == 0
    assert z("EAG[3,1,q], GauginoMass[3], EAG[3,2,-q]", soft) != 0
    assert z("EG[1,3,q], GauginoMassbar[3], EG[2,3,-q]", soft) != 0


WITH_THETA = [
    ("theta[^α] theta[α] v a b", "theta2 v a b"),
    ("thetabar[β] thetabar[^β] v a b", "θbar^2 v a b"),
    ("D2[theta2] v a b", "4 v a b"),
    ("Dbar2[thetabar2] v a b", "4 v a b"),
    ("D[α, theta[^α]] v a b", "2 v a b"),
    ("Dbar[β, thetabar[^β]] v a b", "-2 v a b"),
    ("theta[^α] D[α, a] b v", "-D[α, a] theta[^α] b v"),
    ("D[α, theta[^α] a] b v", "(2 a - theta[^α] D[α, a]) b v"),
    ("theta2 thetabar2 Q[^α, D[α, v]] a b", "-theta2 thetabar2 D[α, Q[^α, v]] a b"),
    (
        "Sigma[^α, ^β, P[a]] Q[α, Dbar[β, v]] a b",
        "-Sigma[^α, ^β, P[a]] Dbar[β, Q[α, v]] a b",
    ),
    (
        "Sigma[^α, ^β, P[a]] Qbar[β, D[α, v]] a b",
        "-Sigma[^α, ^β, P[a]] D[α, Qbar[β, v]] a b",
    ),
    ("Sigma[^α, ^β, P[a]] (Q[α, Qbar[β, v]] + Qbar[β, Q[α, v]]) a b", "4 P[a].P[v] v a b"),
    ("Q[^α, v] D[α, a] b", "-Q[α, v] D[^α, a] b"),
    ("Qbar[^β, v] Dbar[β, b] a", "-Qbar[β, v] Dbar[^β, b] a"),
    ("Q[α, v b] D[^α, a]", "(Q[α, v] b + v Q[α, b]) D[^α, a]"),
]


@pytest.mark.parametrize("k", range(len(WITH_THETA)))
def test_two_ways_to_write_a_vertex_with_bare_theta(k, theory):
    left, right = probed(WITH_THETA, k, "use supercharges", theory)
    assert left == right != 0


STRENGTH = """
field W[α] chiral odd
let Wv[α, v] = -1/4 Dbar2[D[α, v]]
let Wbarv[β, v] = -1/4 D2[Dbar[β, v]]

propagator WP[W[α] i, Wbar[β] j, p] = -2 Sigma[α, β, p] C[i, j, p]
propagator WPraised[W[^α] i, Wbar[^β] j, p] = -2 Sigma[^α, ^β, p] C[i, j, p]
propagator WPwords[W[α] i, Wbar[β] j, p] = -1/16 Dbar2[D[α, Dbar[β, D2[Delta4[i, j]]]]]
propagator WV[W[α] i, V j, p] = -1/4 Dbar2[D[α, Delta4[i, j]]]

vertex WW[Phi s, W[^α] a, W[α] b] = d2theta s a b
vertex WWbar[Phibar s, Wbar a, Wbar b] = d2thetabar s a[β] b[^β]
vertex VV[Phi s, V a, V b] = d2theta s Wv[^α, a] Wv[α, b]
vertex VVbar[Phibar s, V a, V b] = d2thetabar s Wbarv[β, a] Wbarv[^β, b]
"""


@pytest.mark.parametrize("line", ["WP", "WPraised", "WPwords"])
def test_a_field_strength_as_a_field_of_its_own(line, theory):
    """W_α = −¼ D̄² D_α V. An index on D is raised with the other sign than that of W, once at each vertex."""
    mine = theory(STRENGTH)
    text = "ECSp[1,3,q], {0}bar[3], {1}[4,3,k], {1}[4,3,-q-k], {0}[4], EACASp[4,2,q]"
    assert z(text.format("WW", line), mine) == z(text.format("VV", "VP"), mine) != 0
    assert not mine.warnings


def test_a_line_from_a_spinor_to_a_scalar_superfield(theory):
    mine = theory(STRENGTH)
    text = "ECSc[1,3,q], GV[3], {1}[4,3,k], {1}[4,3,-q-k], {0}[4], EACAS[4,2,q]"
    assert z(text.format("WW", "WV"), mine) == -z(text.format("VV", "VP"), mine) != 0
    assert Diagram(text.format("WW", "WV"), mine).audit().ok


def test_external_components_of_a_spinor_superfield(theory):
    mine = theory(
        STRENGTH + "outside EW[undotted x, W[α] v, p] = Epsilon[α, x] Solid[v, v', p/2]\n"
        "outside ED[x, W[α] v, p] = Open[α, {}, v] Solid[v, v', p/2]\n"
        "outside Phi0[x, Phi v, p] = Solid[v, v', p/2]\n"
        "outside PhiF[x, Phi v, p] = Delta[v, 0]\n"
    )
    assert not mine.warnings
    assert z("ED[1,4,p], ED[2,4,q], Phi0[3,4,-p-q], WW[4]", mine) == 1  # ∫d²θ θ^α θ_α
    gauginos = z("EW[1,4,p], EW[2,4,q], PhiF[3,4,-p-q], WW[4]", mine)
    assert gauginos == -z("EW[2,4,q], EW[1,4,p], PhiF[3,4,-p-q], WW[4]", mine) != 0


WITH_CONSTANTS = [
    ("C[^α, ^β] D[α, a] D[β, v] b", "-C[^α, ^β] D[β, v] D[α, a] b"),
    ("C[α, β] D[^α, a] D[^β, v] b", "C[^α, ^β] D[α, a] D[β, v] b"),
    ("C[^α, ^β] C[α, β] a b v", "2 Det[C] a b v"),
    ("E[^α, ^β] E[α, β] a b v", "2 Det[E] a b v"),
    ("(1 + C[^α, α] + xi[^α] xi[α]) a b v", "a b v"),
    ("eta[^α] D[α, a] etabar[β] Dbar[^β, b] v", "D[α, a] eta[^α] Dbar[^β, b] etabar[β] v"),
    ("eta[^α] D[α, a] eta[^β] D[β, v] b", "1/2 eta[^α] eta[α] D[^β, a] D[β, v] b"),
    ("D[α, eta[^α] a] theta[^β] eta[β] v b", "-eta[^α] D[α, a] theta[^β] eta[β] v b"),
]


@pytest.mark.parametrize("k", range(len(WITH_CONSTANTS)))
def test_two_ways_to_write_a_vertex_with_constants(k, theory):
    constants = ["C[α, β] symmetric", "E[α', β'] symmetric", "xi[α]", "eta[α] odd", "etabar[α'] odd"]
    left, right = probed(WITH_CONSTANTS, k, "\n".join(f"constant {text}" for text in constants), theory)
    assert left == right != 0


@pytest.mark.parametrize(
    ("factor", "plain"),
    [
        (
            "C[^α, ^β] D[α, a] Dbar2[D[β, v]] b",
            "128*k.k*k.q*q.q*Det[C] + 128*k.q*(q.q)^2*Det[C] - 256*(k.q)^2*q.q*Det[C]",
        ),
        ("eta[^α] D[α, a] eta[^β] Dbar2[D[β, v]] b", "0"),
    ],
)
def test_two_constants_close_into_a_scalar_and_four_odd_ones_vanish(factor, plain, theory):
    mine = theory(f"constant C[α, β] symmetric\nconstant eta[α] odd\nvertex K[V v, Phi a, Phibar b] = d4theta {factor}")
    diagram = Diagram("ECSc[1,3,q], K[3], CP[3,4,k], VP[3,4,q-k], K[4], EACAS[4,2,q]", mine)
    assert sorted(diagram.evaluate().format("plain").split()) == sorted(plain.split())
    assert str(diagram.audit()).endswith("0 failed, 0 unchecked: passed, given the definition of K")
    assert Diagram("ECSc[1,3,q], K[3], CP[3,4,k], VP[3,4,q-k], GV[4], EACAS[4,2,q]", mine).audit().ok
