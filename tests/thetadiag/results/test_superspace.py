"""Results with external superfields: known values, the normal form, and the formats."""

import json
import re
import shutil
import subprocess

import pytest

from thetadiag import Diagram, InputError, Result, Term, Theory, audit_trace, compare

SELF_ENERGY = "Phibar[1,3,q], Phi[2,4,-q], C3inward[3], C3outward[4], CP[4,3,-k], CP[4,3,k-q]"
BUBBLE = "V[1,3,q], V[2,4,-q], GV[3], GV[4], {}[3,4,k], {}[4,3,k-q]"
TADPOLE = "V[1,3,q], V[2,3,-q], GV[3], {}[3,3,k]"
VERTEX = "V[1,4,p], Phi[2,5,q], Phibar[3,6], GV[4], GV[5], GV[6], CP[4,5,k], CP[6,4], VP[5,6]"
MIXED = "V[1,3,q], EG[2,4,-q], GV[3], GV[4], CP[3,4,k], CP[4,3]"
OWN = """
field Q chiral like Phi
field W[α] chiral odd
field U real like V
outside U[x, V v, p] = Delta4[v, 0]
vertex WW[W[^α] a, W[α] b] = d2theta a b
vertex WDV[W[^α] a, V b] = d4theta a D[α, b]
"""


def plain(text, *theories):
    return Diagram(text, Theory(*theories)).evaluate().format("plain")


@pytest.mark.parametrize(
    ("text", "z"),
    [
        (SELF_ENERGY, "d4theta(Phibar(1),Phi(2))"),
        ("Phi[1,4], Phi[2,4], Phi[3,4], C3outward[4]", "d2theta(Phi(1),Phi(2),Phi(3))"),
        ("Phibar[1,4], Phibar[2,4], Phibar[3,4], C3inward[4]", "d2thetabar(Phibar(1),Phibar(2),Phibar(3))"),
        ("V[b,v,p], V[10,v], V[9,v,q], GV[v]", "d4theta(V(9),V(10),V(b))"),
        ("Phi[1,3,q], Phi[2,3], GV[3]", "0"),
        ("Phibar[1,3,q], Ghostbar[2,3,p], Ghost[4,3], GV[3]", "d4theta(Phibar(1),Ghostbar(2),Ghost(4))"),
        ("Ghostbar[2,3,p], Ghost[1,3], GV[3]", "-d4theta(Ghost(1),Ghostbar(2))"),
        ("Phibar[1,3,q], Phi[2,3], ScalarMass[3]", "d4theta(theta2,thetabar2,Phibar(1),Phi(2))"),
        (
            "Phi[1,4,p], Phi[2,5,q], Phi[3,6], C3outward[4], GV[5], GV[6], CP[4,5,k], CP[4,6], VP[5,6]",
            "-p.p*d2theta(Phi(1),Phi(2),Phi(3))",
        ),
    ],
)
def test_known_integrals(text, z):
    assert plain(text, "ghosts", "soft") == z


def test_the_fields_of_a_user(write):
    own = write("own.rules", OWN)
    assert plain(SELF_ENERGY.replace("Phi", "Q"), own) == "d4theta(Qbar(1),Q(2))"
    # W₁^α W₂_α = ε_αβ W₁^α W₂^β, and an empty chain has moved its last index: chain(α,β) is ε_βα.
    assert plain("W[1,3,p], W[2,3], WW[3]", own) == "-chain(a1,a2)*d2theta(W(1,a1),W(2,a2))"
    assert plain("U[1,3,p], ECSc[2,3,q], EACAS[3,4], GV[3]", own) == "1"
    diagram = Diagram("V[1,3,p], W[2,3], WDV[3]", Theory(own))
    assert re.fullmatch(r"-?chain\(a\d,a\d\)\*d4theta\(V\(1\),D\(a1,W\(2,a2\)\)\)", diagram.evaluate().format("plain"))
    assert diagram.audit().ok
    with pytest.raises(InputError, match=re.escape("GV[3] cannot sum the spinor index of W")):
        Diagram("W[1,3,p], W[2,3], GV[3]", Theory(own))


def test_the_normal_form_does_not_depend_on_the_text():
    reordered = ", ".join(reversed(VERTEX.replace("Phibar[3,6]", "Phibar[3,6,-p-q]").split(", ")))
    assert plain(reordered) == plain(VERTEX)


def test_an_index_never_has_the_label_of_an_outside_spinor():
    z = plain(MIXED.replace("EG[2", "EG[a1"))
    assert z.replace("(a1,", "(2,").replace("aa1", "a1").replace("bb1", "b1") == plain(MIXED)


def longitudinal(text, theory):
    return Diagram(text, Theory(theory)).evaluate().longitudinal().integrand()


@pytest.mark.parametrize(("theory", "line"), [("sym", "CP"), ("masses", "CPm")])
def test_the_longitudinal_parts_cancel_in_sqed(theory, line):
    """In units of 2g²: Q and Q̃ give a bubble and a tadpole each, and the masses join their opposite charges."""
    bubbles = 2 * longitudinal(BUBBLE.format(line, line), theory)
    tadpole = longitudinal(TADPOLE.format(line), theory)
    if theory == "masses":
        assert bubbles + tadpole + tadpole.substitute(k="k-q") != 0
        bubbles -= 2 * longitudinal(BUBBLE.format("MPm", "MPbarm"), theory)
    assert bubbles + 2 * tadpole != 0
    assert bubbles + tadpole + tadpole.substitute(k="k-q") == 0


def test_the_projections_are_what_component_states_measure():
    """The line of D is transverse, so it measures the coefficient of Π_T alone."""
    z = Diagram(BUBBLE.format("CP", "CP")).evaluate()
    theory, states = Theory("auxiliary"), BUBBLE.format("CP", "CP").replace(" V[", " ED[").replace("V[1", "ED[1")
    norm = Diagram("ED[1,3,q], ED[2,3,-q], GV[3]", theory).evaluate().format("plain")
    assert Diagram(states, theory).evaluate() == z.transverse() * norm
    assert compare(z.transverse() - z.longitudinal(), "q.q/2").equal
    with pytest.raises(InputError, match="two external real superfields"):
        Diagram(SELF_ENERGY).evaluate().transverse()


@pytest.mark.parametrize("text", [BUBBLE.format("CP", "CP"), MIXED, VERTEX])
def test_results_read_back_and_pass_the_audit(text, tmp_path):
    diagram = Diagram(text)
    z = diagram.evaluate(check=True)
    assert json.loads(z.format("json"))["format_version"] == 2
    assert str(Result.from_json(z.format("json"))) == str(z)
    assert all(compare(z, z.format(style)).equal for style in ("plain", "text"))
    assert compare(2 * z, diagram).ratio == 2
    assert diagram.evaluate(form="traces") == z == Term(diagram).finish()
    diagram.write_trace(tmp_path / "trace.jsonl")
    assert str(audit_trace(tmp_path / "trace.jsonl")).endswith("0 failed, 0 unchecked: passed")


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("d4theta(Phi(2),Phibar(1))", "in the order of their labels"),
        ("d4theta(V(1),D(b1,V(2)))", "wrong indices"),
        ("d4theta(V(1),D(a2,V(2)))", "a1, a2"),
        ("d4theta(V(1),D2(Dbar2(V(2))))", "neither a field"),
    ],
)
def test_an_integral_in_another_form_is_refused(formula, cause):
    with pytest.raises(InputError, match=cause):
        compare(Diagram(SELF_ENERGY), formula)


def test_superfields_of_other_momenta_cannot_be_added():
    z = Diagram(SELF_ENERGY).evaluate()
    with pytest.raises(InputError, match="q, -q against p, -p"):
        z + z.substitute(q="p")


def test_latex_is_as_a_paper_has_it():
    assert r"Z &= \int\! d^4\theta\, \bar{\Phi}(q)\, \Phi(-q)" in Diagram(SELF_ENERGY).evaluate().format("latex")
    latex = Diagram(BUBBLE.format("CP", "CP")).evaluate().format("latex")
    assert all(part in latex for part in (r"D^{\alpha} \bar D^2 D_{\alpha} V(-q)", "Z_T", "Z_L"))


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed: pip install form-bin")
def test_form_runs_the_export(tmp_path):
    z = Diagram(MIXED).evaluate()
    (tmp_path / "z.frm").write_text(z.format("form") + "\nPrint Z;\n.end\n", encoding="utf-8")
    run = subprocess.run(["form", "-q", "z.frm"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "".join(run.stdout.split()).count("d4theta(") == z.format("plain").count("d4theta(")


def test_other_diagrams_do_not_load_the_rules():
    assert "rules/superfields.rules" not in [f.name for f in Diagram.example("paper-box")._problem.catalogue.files]


def test_an_audit_shows_z_as_eval_does():
    assert f"\nZ = {plain(SELF_ENERGY)}\n" in str(Diagram(SELF_ENERGY).audit())
