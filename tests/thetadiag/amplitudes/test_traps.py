"""Requests and theories that invite a wrong number."""

import pytest
import sympy

from thetadiag import Error, InputError, Theory, amplitude, renormalise, self_energy

g, y, h, ep, Nf, CA, TR, N = sympy.symbols("g y h ep Nf CA TR N")

SCALED = "symbol y, z\nfield X chiral\naction z d4theta Xbar X + d2theta {} y/6 X^3 + h.c.\n"
XI = """group U(1)
symbol g, xi, m, x
field V real in adjoint
field Q chiral charge x
field Qt chiral charge -x
action d4theta (Qbar exp(2 g V) Q + Qtbar exp(2 g V) Qt) + d2theta m Qt Q + h.c.
action -1/8 d4theta (D[^α, V] Dbar2[D[α, V]] + 1/xi D2[V] Dbar2[V])
"""
HOLOMORPHIC = """group G
symbol g
field V real in adjoint
field d chiral odd in adjoint
field c chiral odd in adjoint
field Q chiral in R
let Γ[α] = exp(-2 V) D[α, exp(2 V)]
action -1/g^2 d4theta tr(Γ[^α] Dbar2[Γ[α]]/16 + D2[V] Dbar2[V]/4) + d4theta Qbar exp(2 V) Q
action d4theta (cbar + d) (c + dbar + [V, c - dbar] + [V, [V, c + dbar]]/3)
"""


def test_a_coupling_that_is_set_still_runs():
    assert renormalise("wess-zumino", loops=1, values={"y": 2}).beta == {"y": 12}
    assert renormalise("sqed", loops=1, values={"g": "1/2"}).beta == {"g": Nf / 4}


def test_a_value_reaches_the_propagators(write):
    theory = Theory(write("xi.rules", XI))
    feynman = {"m": 0, "xi": 1, "x": 1}
    assert renormalise(theory, loops=1, values=feynman).gamma == renormalise("sqed", loops=1).gamma
    general, landau = (self_energy("Q", theory=theory, loops=1, values=v) for v in ({"m": 0}, {"m": 0, "xi": 0}))
    assert landau.value == general.value.subs("xi", 0) != general.value and landau.infrared
    graph = amplitude("Q.scalar", "Qbar.scalar", theory=theory, loops=1, values={"m": "2x", "xi": 1}).graphs[-1]
    assert "4 x^2" in graph.z.format("text", integrand=True) and graph.diagram.evaluate() == graph.z
    with pytest.raises(InputError, match="no one power of xi"):
        amplitude("Qbar", "Q", theory=theory, loops=1, orders={"xi": 1})


def test_a_value_cannot_pass_by_a_declared_propagator(write):
    text = "symbol z, y\nfield X chiral\nlet w = 1/z\npropagator XP[X i, Xbar j, p] = w C[i, j, p]\n"
    path = write("hidden.rules", text + "action z d4theta Xbar X + d2theta y X^3 + h.c.")
    with pytest.raises(InputError, match="z cannot be set, since the declared propagator XP holds it"):
        self_energy("X", theory=path, loops=1, values={"z": 2})


def test_sigma_is_relative_to_each_theorys_own_kinetic_term(write):
    path = write("scaled.rules", SCALED.format(8))
    plain = self_energy("Phi", theory="wess-zumino", loops=1).value
    assert self_energy("X", theory=path, loops=1, values={"z": 4}).value == plain
    assert self_energy("X", theory=path, loops=1, values={"z": 4}, less="wess-zumino", less_field="Phi").value == 0
    assert (
        self_energy("Phi", theory="wess-zumino", loops=1, values={"z": 2}, less=path, less_field="X").value
        == -7 * plain
    )
    with pytest.raises(InputError, match="no value at z = 0"):
        self_energy("X", theory=path, loops=1, values={"z": 0})


def test_an_on_shell_assumption_does_not_make_gamma_vanish(write):
    path = write("light.rules", 'use wess-zumino\nassume light "q is null" q.q -> 0\n')
    with pytest.raises(InputError, match="assumption light"):
        renormalise(path, loops=1)
    assert "Assumed: light." in amplitude("Phi.scalar", "Phibar.scalar", theory=path, loops=1).notes


def test_a_scaleless_graph_can_hide_an_infrared_pole(write):
    """Outside the Feynman gauge this tadpole is ∫ 1/k⁴, whose two poles cancel."""
    path = write("tadpole.rules", XI + "field S chiral\naction d4theta (Sbar S + V^2 Sbar S)")
    assert "scaleless graph" in self_energy("S", theory=path, loops=1, values={"m": 0}).infrared


def test_a_group_that_a_file_fixes_holds(write):
    path = write("su3.rules", "use sqcd\ngroup SU(3)\n")
    assert self_energy("Q", theory=path, less="sqcd", loops=1).value == 0
    with pytest.raises(InputError, match=r"has the group SU\(3\)"):
        self_energy("Q", theory=path, loops=1, group="SU(2)")


def test_the_coupling_may_stand_before_the_gauge_terms(write):
    assert renormalise(write("h.rules", HOLOMORPHIC), loops=1).beta == {"g": sympy.expand(g**3 * (TR - 3 * CA))}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("use yang-mills\naction d4theta g cbar V c", "vertex cbar V c is not"),
        ("use yang-mills\nsymbol h\nfield Q chiral in R\naction d4theta Qbar exp(h V) Q", "vertex Qbar V Q is not"),
        ("use yang-mills\nfield b chiral odd in adjoint\naction d4theta bbar b", "two ghosts"),
        ("use yang-mills\naction -1/4 d4theta tr(D2[V] Dbar2[V])", "Feynman gauge"),
        ("use yang-mills\naction d4theta g tr(V [D2[V], Dbar2[V]])", "vertex V V V is not"),
        ("use sqed\naction d4theta g^2 Qbar V V Q", "vertex Qbar V V Q is not"),
        ("use sqed\nfield P chiral\naction d4theta Pbar exp(g V) P + d2theta P^3 + h.c.", "vertex P P P is not"),
    ],
)
def test_no_beta_function_rests_on_a_symmetry_that_is_broken(text, cause, write):
    with pytest.raises(Error, match=cause):
        renormalise(write("broken.rules", text), loops=1)


def test_an_anomaly_is_named(write):
    text = "use sqed\nfield P chiral charge 2\naction d4theta Pbar exp(2 g V) P"
    with pytest.raises(Error, match="anomaly does not cancel in the triangle of V V V"):
        renormalise(write("anomalous.rules", text), loops=3)


def test_fields_with_different_flavours_mix(write):
    text = """symbol h, hbar
field A chiral times n
field S chiral
field M chiral times k
coupling Y[k, n, n]
action d4theta (Abar A + Sbar S + Mbar M) + d2theta (h S A A + Y[u, v, w] M[u] A[v] A[w])/2 + h.c.
"""
    gamma = renormalise(write("mix.rules", text), loops=1).gamma
    m1, m2, hbar = sympy.symbols("m1 m2 hbar")
    assert gamma["Sbar M"] == hbar * sympy.Function("Y")(m2, m1, m1) / 2


def test_a_line_without_momentum_is_pointed_out(write):
    text = "use sqed\nsymbol m\naction d2theta m Qt Q + h.c."
    notes = amplitude("Qbar", "Q", theory=write("tadpole.rules", text), loops=1, connected=True).notes
    assert any("Z/0" in note for note in notes)


def test_the_verdict_is_told_when_the_output_is_a_file(command, write, tmp_path):
    rules = write("more.rules", "symbol w\n")
    arguments = "amplitude", "Phibar", "Phi", "--theory", "wess-zumino", "--rules", rules, "--loops", 1, "--audit"
    status, _, err = command(*arguments, "-o", f"{tmp_path}/out/")
    assert status == 0 and "Audit of graphs" in err and "passed" in err
    assert f"--rules {rules}" in (tmp_path / "out" / "graph-1.diagram").read_text()
