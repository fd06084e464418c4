"""Indexed names, negative labels, assigned calls, and the names that a theory declares."""

import re

import pytest

from thetadiag import Diagram, InputError, Result, Theory, audit_trace, compare
from thetadiag._diagram import describe
from thetadiag_rewrite.terms.vectors import show

LOOP = "ECSc[1,3,q], EACAS[4,2,q], C3inward[3], C3outward[4], CP[4,3,-k], CP[4,3,k-q]"
FORMS = ["{}({})", "{}[{}]", "{}_{{{}}}", "Subscript[{},{}]", "Subscript[ {} , {} ]", "{}[[{}]]", "{} ( {} )"]


@pytest.mark.parametrize("form", FORMS)
def test_indexed_momenta_give_the_result_of_plain_ones(form):
    box = Diagram.example("paper-box")
    text = re.sub(r"(p)(\d)", lambda found: form.format(*found.groups()), str(box))
    assert text != str(box)
    assert str(Diagram(text)) == str(box)


@pytest.mark.parametrize(
    ("typed", "momentum"),
    [
        ("2p(1)-3 p[02]/2", "2p1-3p2/2"),
        ("p[1,2]+p[12]+p(1,2)+p_{1,2}", "p12+3p1_2"),
        ("p[a]+Subscript[p,a]+p_{a}", "3p_a"),
        ("p(-1)+p(1)", "p1+pm1"),
        ("p1[2]+p_1", "p1_2+p_1"),
        (r"Subscript[\[ScriptL], 1]+ℓ₁", "2ℓ1"),
        ("k(1/2)+2(q)", "k/2+2q"),
    ],
)
def test_indices_never_run_together(graph, typed, momentum):
    assert show(graph(f"GV[1] CP[1,1,{typed}]").lines[0].momentum) == momentum


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("$p[1][1] = 2 k[1] - k[2] GV[1] CP[1,1]", "GV[1], CP[1,1,2k1-k2]"),
        ("$p[1][1] = 0 GV[1] CP[1,1]", "GV[1], CP[1,1,0]"),
        ("$p[v[1]][v[1]] = k(1); GV[v[1]] CP[v(1),v_{1}]", "GV[v1], CP[v1,v1,k1]"),
        ("GV[-1] CP[- 01,-1,m1] GV[-0] CP[0,0,k]", "GV[m1], GV[0], CP[m1,m1,m1], CP[0,0,k]"),
        ("V3[1,-2,-3,-4] EVV[-2,1,p] EVV[-3,1,q] EVV[1,-4]", "V3[1], EVV[m2,1,p], EVV[m3,1,q], EVV[m4,1,-p-q]"),
    ],
)
def test_indices_and_signs_in_labels_and_assignments(graph, text, canonical):
    assert describe(graph(text)) == canonical


@pytest.mark.parametrize(
    "text",
    [
        "d1 = SuperdiagramComputation[{}, %s];",
        "In[7]:= Z[1, q_] := SuperdiagramComputation[{}, %s] // Simplify",
        "Subscript[Z, 1] = last =\n SuperdiagramComputation[{}, %s]",
        "$p[4][2] = q; elements = {%s};",
    ],
)
def test_an_assigned_call_is_the_diagram(text):
    assert Diagram(text % LOOP).evaluate().format("plain") == "-q.q"


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("GV[-1] GV[m1] CP[-1,m1]", "d:1:11: the labels -1 and m1 would both be called m1"),
        ("GV[1] CP[1,1,p_{1}+p_1]", "d:1:14: p_{1} is the name p1, and this diagram also has p_1"),
        ("GV[1] CP[1,1,p(a)]", "a product of momenta"),
        ("GV[1] CP[1,1,-1]", "the number -1 is not a momentum"),
        ("q = 0; GV[1] CP[1,1,q]", "d:1:1:"),
        ("GV[1] CP[1,1,k GV[2]", 'd:1:9: this "[" is never closed'),
        ("SuperdiagramComputation[{},\nCP[1,1,k, GV[1]];", 'd:2:3: this "[" is never closed'),
    ],
)
def test_what_could_be_misread_is_refused(graph, text, part):
    with pytest.raises(InputError, match=re.escape(part)):
        graph(text)


def test_negative_labels_reach_polarisations_spinors_colour_traces_and_exports(tmp_path):
    text = "V4[{3}], EVV[{0},{3},p], EG[{1},{3},q], EAG[{3},{2},r], EVV[{4},{3}]"
    diagram = Diagram(text.format(-1, -2, -3, -4, -5))
    z = diagram.evaluate(check=True)
    positive = Diagram(text.format(1, 2, 3, 4, 5)).evaluate().format("plain")
    assert all(part in z.format("plain") for part in ("em1", "chain(m2,", ",m3)", "(m4)"))
    assert z.format("plain").replace("m", "") == positive
    assert Result.from_json(z.format("json")) == z
    assert compare(z, z.format("plain")).equal
    assert all(z.format(style) for style in ("text", "latex", "form", "mathematica"))
    diagram.write_trace(tmp_path / "trace.jsonl")
    assert audit_trace(tmp_path / "trace.jsonl").ok


FIXED = "vector k k1\nsymbol k2 q\nvertex X[V v, Phi a, Phibar b] = k.P[a] d4theta v a b\n"
SELF_ENERGY = "ECSc[1,3,{0}], X[3], X[4], CP[3,4{1}], VP[3,4], EACAS[4,2]"


@pytest.fixture
def fixed(write):
    return Theory(write("fixed.rules", FIXED))


@pytest.mark.parametrize(("external", "loop"), [("p", ",k"), ("p", ",l+k"), ("k+l", ",l")])
def test_a_fixed_vector_is_no_loop_momentum(fixed, external, loop):
    with pytest.raises(InputError, match=r"k is a fixed vector of the theory, and [CV]P.* uses it as a loop momentum"):
        Diagram(SELF_ENERGY.format(external, loop), fixed)


def test_a_fixed_vector_may_be_the_external_momentum(fixed):
    assert Diagram(SELF_ENERGY.format("k", ",l"), fixed).routing[0] == "VP[3,4,k-l]"


def test_routing_avoids_declared_names(fixed):
    assert Diagram(SELF_ENERGY.format("p", ""), fixed).routing[0] == "CP[3,4,k3]"


def test_an_assumption_may_still_name_a_loop_momentum(write):
    theory = Theory(rules=write("kinematics.rules", "vector k\nassume equal: q.q -> k.k\n"))
    assert Diagram(LOOP, theory).evaluate().format("plain") == "-k.k"


def test_a_symbol_with_the_name_of_a_momentum_gets_a_note(fixed):
    (note,) = Diagram(SELF_ENERGY.format("q", ",l"), fixed).notes
    assert note.startswith("q is a symbol of the theory and also a momentum")
    assert Diagram(SELF_ENERGY.format("p", ",l"), fixed).notes == []
