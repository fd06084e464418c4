"""Denominators, the shipped ξ gauge and masses, and the check in components on loading."""

from fractions import Fraction

import pytest

from thetadiag import Diagram, Theory
from thetadiag._diagram.model import Denominator

M2 = ((Fraction(1), ("m", "m")),)
SELF_ENERGY = "ECSc[1,3,q], GV[3], GV[4], CP[3,4,q-k], {}[3,4,k], EACAS[4,2,q]"


QUOTIENTS = [
    ("1", "1", {(): 1}),
    ("1/p.p", "1", {(): 2}),
    ("(p.p)^-2", "1", {(): 3}),
    ("m/(p.p + m^2)", "m", {M2: 1}),
    ("1/(m^2 + p.p)^2", "1", {M2: 2}),
    ("1/(p.p (p.p + m^2))", "1", {(): 1, M2: 1}),
    ("1/((p.p)^2 + m^2 p.p)", "1", {(): 1, M2: 1}),
    ("1/(2 p.p + 2 m^2)", "1/2", {M2: 1}),
    ("1/((2p).(-p) - 2 m^2)", "-1/2", {M2: 1}),
    ("1/(1 + p.p/m^2)", "m^2", {M2: 1}),
    ("1/(p.p - (i m)^2)", "1", {M2: 1}),
    ("1/Massive[p]", "1", {M2: 1}),
    ("(1 - 1/(p.p + m^2))", "m^2", {(): 1, M2: 1}),
    ("(x + 1/p.p)^2", "(x p.p + 1)^2", {(): 3}),
    ("1/(p.p + x m^2 + 1/4)", "1", {((Fraction(1, 4), ()), (Fraction(1), ("m", "m", "x"))): 1}),
    ("1/((p.p)^2 - m^4)", "1", {((Fraction(-1), ("m", "m")),): 1, M2: 1}),
]


@pytest.mark.parametrize("k", range(len(QUOTIENTS)))
def test_z_is_the_numerator_over_the_common_denominator(k, theory):
    lines = ["symbol m, x", "let Massive[p] = p.p + m^2"]
    for n, (factor, numerator, _) in enumerate(QUOTIENTS):
        lines.append(f"propagator L{n}[V u, V v, p] = {factor} Delta4[u, v]")
        lines.append(f"propagator N{n}[V u, V v, p] = {numerator} Delta4[u, v]")
    mine = theory("\n".join(lines))
    denominators = {Denominator(mass, power) for mass, power in QUOTIENTS[k][2].items()}
    assert set(mine._catalogue.elements[f"L{k}"].denominators) == denominators
    written, expected = (Diagram(SELF_ENERGY.format(f"{name}{k}"), mine).evaluate() for name in "LN")
    assert written.format("plain") == expected.format("plain") != "0"


def test_the_xi_gauge_is_feynmans_at_one_and_transverse_at_zero(theory):
    mine = theory(
        "use xi-gauge\npropagator Both[V i, V j, p] = xi p.p Delta4[i, j] + (1 - xi)/8 D[^α, Dbar2[D[α, Delta4[i, j]]]]"
    )
    shipped, written = (Diagram(SELF_ENERGY.format(line), mine).evaluate(check=True) for line in ("VPxi", "Both"))
    assert shipped.format("plain") == written.format("plain")
    assert "xi" in shipped.format("plain")
    assert mine._catalogue.elements["VPxi"].denominators == (Denominator((), 2),)


def test_the_massive_propagators_sum_the_mass_insertions(theory):
    """Two insertions give −m²/p² times the line, so the series has the denominator p² + m². One gives MPm."""
    mine = theory(
        "use masses\nvertex M[Phi a, Phi b] = m d2theta a b\nvertex Mbar[Phibar a, Phibar b] = m d2thetabar a b"
    )

    def z(lines):
        return Diagram(f"EVV[1,3,0], GV[3], EVV[2,4,0], GV[4], {lines}", mine).evaluate().format("plain")

    assert z("CPm[3,4,k], CP[4,3,k]") == "2*e1.e2*k.k"
    assert z("CP[3,5,k], Mbar[5], CP[6,5,-k], M[6], CP[6,4,k], CP[4,3,k]") == "-2*e1.e2*(k.k)^2*m^2"
    assert z("MPm[3,4,k], MPbarm[4,3,k]") == "-2*e1.e2*m^2"
    assert z("CP[3,5,k], Mbar[5], CP[4,5,-k], MPbarm[4,3,k]") == "-2*e1.e2*k.k*m^2"
    assert z("MPm[3,4,k], M[5], CP[5,4,-k], CP[5,3,k]") == "-2*e1.e2*k.k*m^2"
    assert {mine._catalogue.elements[name].denominators for name in ("CPm", "MPm", "MPbarm")} == {(Denominator(M2),)}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "propagator CP[Phi i, Phibar j, p] = Solid[i,j',p] Solid[i,i',p/2] Solid[j,j',-p/2]",
            "CP is not chiral at its Phi",
        ),
        ("propagator L[Phi i, Phibar j, p] = Dbar2[Delta4[i, j]]", "L is not antichiral at its Phibar"),
        ("outside E[x, Phibar v, p] = Solid[v, v', p/2]", "external line E is not antichiral"),
        ("vertex B[Phi a, Phi b, Phibar c] = d2theta a b c", "B takes ∫d²θ of what is not chiral"),
        ("vertex B[Phi a, Phi b, V c] = d2theta a b c", "B takes ∫d²θ of"),
        ("vertex B[Phi a, Phi b, Phi c] = d2theta D[^α,a] D[α,b] c", "B takes ∫d²θ of"),
        ("vertex B[Phi a, Phi b] = d2theta thetabar2 a b", "B takes ∫d²θ of"),
        ("vertex B[Phi a, Phi b] = (d2theta + d2thetabar) a b", "B takes ∫d²θ̄ of what is not antichiral"),
    ],
)
def test_what_is_not_chiral_gets_a_warning_with_its_place(text, warning, theory):
    with pytest.warns(UserWarning, match=f"mine.rules:2: .*{warning}") as caught:
        mine = theory(f"symbol m\n{text}")
    assert mine.warnings == (str(caught[0].message),)


def test_what_is_chiral_gets_no_warning(theory):
    shipped = Theory("massive", "masses", "soft", "ghosts")._catalogue
    mine = theory(
        "use ghosts, masses, supercharges\n"
        + "\n".join(shipped.rules[name].text for name in shipped.elements)
        + "\nvertex Sum[V a, V b] symmetric = d2theta (a Dbar2[b] + Dbar[β, a] Dbar[^β, b])"
        + "\nvertex Super[Phi a, Phi b] = d2theta P[a].P[b] Q[^α, a] Q[α, b]"
    )
    assert mine.warnings == ()
    assert {"CP", "CPm", "GhP", "V3"} <= set(mine._catalogue.replaced)
    assert not {"MP", "Sum"} & set(mine._catalogue.replaced)


def test_a_command_warns_once_on_standard_error(write, command):
    rules = write("bad.rules", "vertex Bad[Phi a, V b] = d2theta a b")
    status, _, notes = command("compare", "paper-one-loop", "paper-one-loop", "--theory", rules)
    assert (status, notes.count(f"thetadiag: warning: {rules}:1: the vertex Bad takes")) == (0, 1)
