import json
from fractions import Fraction
from importlib.resources import files
from pathlib import Path

import pytest

from thetadiag._diagram import describe, routing
from thetadiag._diagram.model import Field, LineEnd, LineKind, VertexKind
from thetadiag._support.limits import Limits
from thetadiag_rewrite.errors import InputError, LimitError
from thetadiag_rewrite.terms.vectors import show

FOLDER = Path(__file__).parents[2] / "cases"
CASES = {
    case["name"]: case
    for path in sorted(FOLDER.glob("*.json"))
    for case in json.loads(path.read_text("utf-8"))
    if "diagram" in case
}
PAPER = [name for name in CASES if name.startswith("paper-")]
EXAMPLES = files("thetadiag") / "examples"


def legs(graph, label):
    """The line number of each leg of a vertex."""
    return [leg.line for vertex in graph.vertices if vertex.label == label for leg in vertex.legs]


@pytest.mark.parametrize("name", CASES)
def test_reference_cases_have_the_vectors_of_their_values(graph, name):
    found = graph(CASES[name]["diagram"])
    vectors = {name for line in found.lines for name, _ in line.momentum}
    vectors |= {f"e{line.start}" for line in found.lines if line.kind.polarised}
    assert vectors == {key for key, value in CASES[name]["values"][0]["at"].items() if isinstance(value, list)}


@pytest.mark.parametrize("name", PAPER)
def test_examples_are_the_papers_diagrams(graph, name):
    def content(g):
        spinors = [line for line in g.lines if line.kind.spinor]
        ordered = {v.label: [g.lines[leg.line] for leg in v.legs] for v in g.vertices if v.kind.derivatives}
        return sorted(describe(g).split(", ")), spinors, ordered

    text = (EXAMPLES / f"{name}.diagram").read_text("utf-8")
    assert text.startswith("# ")
    assert content(graph(text)) == content(graph(CASES[name]["diagram"]))


@pytest.mark.parametrize(
    ("typed", "momentum"),
    [
        ("-2(k-l)", "-2k+2l"),
        ("2*k - (2 l + q)", "2k-2l-q"),
        ("1/2k + q/2/3", "k/2+q/6"),
        ("(1+1/2)(k + -q)*2", "3k-3q"),
        ("k/-2 - -q", "-k/2+q"),
        ("2·k", "2k"),
        ("k-k", "0"),
        ("0", "0"),
        ("lambda+I+E+p_1", "E+I+lambda+p_1"),
        (r"ℓ+l+\[ScriptL]", "l+2ℓ"),
    ],
)
def test_momenta(graph, typed, momentum):
    assert show(graph(f"GV[1] CP[1,1,{typed}]").lines[0].momentum) == momentum


def test_coefficients_are_exact(graph):
    assert graph("GV[1] CP[1,1,k/3]").lines[0].momentum == (("k", Fraction(1, 3)),)


@pytest.mark.parametrize(
    "text",
    [
        "GV[0];;CP[00,0,k,],",
        "{GV [0], CP\n[0, 0, k]}",
        "In[3]:= SuperdiagramComputation[{}, GV[0], (* a (* b *) *) CP[0,0,k],];",
        "$p[0][0] = k\nGV[0] CP[0,0]",
    ],
)
def test_separators_and_wrappers(graph, text):
    assert describe(graph(text)) == "GV[0], CP[0,0,k]"


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("GV[v] EVV[v,a,q] EVV[b,v,q]", "GV[v], EVV[a,v,-q], EVV[b,v,q]"),
        ("V3[1,2,2,2] V3[2,1,1,1]", "V3[1], V3[2], VP[1,2,k1], VP[1,2,k2], VP[1,2,-k1-k2]"),
        ("V3[1,a,a,2] EVV[2,1] $p[a][1]=k", "V3[1], VP[1,1,-k], EVV[2,1,0]"),
        ("V3[1,a,2,a] EVV[2,1] VP[1,1,k]", "V3[1,t1,2,t1], EVV[2,1,0], VP[1,1,k]"),
        ("V3[1,1,1,2] EVV[2,1]", "V3[1], VP[1,1,k1], EVV[2,1,0]"),
        ("V4[1,a,b,a,b]", "V4[1,t1,t2,t1,t2], VP[1,1,k1], VP[1,1,k2]"),
        ("V3[1,2,2,2] GV[2] VP[2,1,k] VP[1,2,l]", "V3[1], GV[2], VP[2,1,k], VP[1,2,l], VP[1,2,k-l]"),
        ("EVV[2,1,p] EG[3,1,q] EAG[1,4] V3[1,4,2,3]", "V3[1,4,2,3], EVV[2,1,p], EG[3,1,q], EAG[1,4,p+q]"),
        ("V3[1,a,a,2] V3[2,b,b,1] $p[2][1]=0;", "V3[1], V3[2,t1,t1,1], VP[1,1,k1], VP[1,2,0], VP[2,2,k2]"),
    ],
)
def test_notebook_forms(graph, text, canonical):
    assert describe(graph(text)) == canonical


def test_p_runs_from_its_first_label_to_its_second(graph):
    found = graph("$p[2][1] = k; V3[1,2,3,4] GV[2] EVV[3,1,q] EVV[4,1] EVV[5,2]")
    assert (found.lines[0].start, show(found.lines[0].momentum), found.lines[0].routed) == ("1", "-k", False)


def test_legs_follow_the_fields_and_then_the_text(graph):
    lines = "ECSc[1,5] EACAS[5,2] ECSp[3,5] EACASp[5,4]"
    assert legs(graph(f"HD4[5] {lines}"), "5") == [1, 3, 0, 2]
    assert legs(graph(f"HD4[5,4,2,1,3] {lines}"), "5") == [3, 1, 0, 2]
    assert legs(graph("HD4[5] GhP[5,5] CP[5,5]"), "5") == [0, 1, 0, 1]
    assert graph("V3[1] EVV[2,1] VP[1,1]").vertices[0].legs == (LineEnd(0, False), LineEnd(1, True), LineEnd(1, False))


def test_a_users_own_elements(graph, elements):
    phi, ghost, a = elements["CP"].start, elements["GhP"].start, Field("A", "real")
    elements |= {
        "Mix": VertexKind("Mix", (phi, ghost, ghost, a)),
        "AP": LineKind("AP", a, a, delta=True),
    }
    found = graph("GhP[1,2] GhP[1,2] CP[1,2] Mix[1,2,2,2,3] GV[2] GV[3]")
    assert legs(found, "1") == [2, 0, 1, 3]
    assert found.lines[3].kind.name == "AP"


@pytest.mark.parametrize(
    ("text", "routed"),
    [
        (CASES["typed-notebook-vectors"]["diagram"], "EVV[1,3,q] EVV[2,4,-q]"),
        ("GV[3] GV[4] ECSc[1,3] CP[3,4] VP[3,4] EACAS[4,2]", "ECSc[1,3,q1] CP[3,4,k1] VP[3,4,-k1+q1] EACAS[4,2,q1]"),
        ("GV[3] GV[k2] ECSc[1,3,k1] CP[3,k2] VP[3,k2] EACAS[k2,2,k1]", "CP[3,k2,k3] VP[3,k2,k1-k3]"),
        ("GV[1] CP[1,1] GV[2] CP[2,2] EVV[3,2]", "CP[1,1,k1] CP[2,2,k2] EVV[3,2,0]"),
        (CASES["paper-box"]["diagram"], ""),
    ],
)
def test_routing(graph, text, routed):
    assert routing(graph(text)) == routed.split()


def test_conservation_can_be_waived(graph):
    assert not graph("GV[1] GV[2] CP[1,2,a] CP[2,1,b]", conserve=False).conserved
    assert graph("GV[1] GV[2] CP[1,2,a] CP[2,1,a]", conserve=False).conserved


LOOP = "ECSc[1,3,q] C3inward[3] C3outward[4] EACAS[4,2,q] CP[4,3,-k]\n"


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("# nothing", ["d: the diagram is empty"]),
        ("SuperdiagramComputation[{}]", ["empty"]),
        ("GV[1]\n  c3inwards[2]", ["d:2:3: unknown element c3inwards", "\n      ^\n", "Did you mean C3inward?"]),
        ("Xyz[1]", ["The elements are C3inward, ", "give their file to --theory"]),
        ("CP[1]", ["CP takes 2 or 3 arguments, not 1"]),
        ("GV[]", ["GV takes 1 argument, not 0"]),
        ("V3[1,2,3]", ["V3 takes 1 or 4 arguments, not 3"]),
        ("GV[1] V3[01]", ["d:1:7: vertex 1 is declared twice"]),
        ("GV[1] CP[1,2]", ["vertex 2 of CP[1,2] is not declared", "for example GV[2]"]),
        ("EVV[1,2]", ["neither end"]),
        ("GV[1] EVV[2,1] EG[2,1]", ["d:1:16: external point 2 is used twice"]),
        ("GV[1] GV[2] EVV[2,1]", ["external point 2", "also the vertex GV[2]"]),
        ("GV[1] GV[2] CP[1,1]", ["d:1:7: no line meets the vertex GV[2]"]),
        ("GV[1] EACAS[2,1,q]", ["points the wrong way", "EACAS[1,2,-q]"]),
        (LOOP + "CP[3,4,q-k]", ["d:2:1: C3inward[3]", "CP[3,4,-k+q] points the wrong way", "mean CP[4,3,k-q]?"]),
        (LOOP, ["needs the legs 3 incoming Phibar, but has 2 incoming Phibar"]),
        (LOOP + "VP[4,3]", ["d:2:1:", "2 incoming Phibar and 1 V"]),
        ("HD4[1] CP[1,1] ECSc[2,1] ECSc[3,1]", ["One of", "ECSc[2,1], ECSc[3,1] points the wrong way"]),
        (LOOP + "CP[4,3,k+q]", ["d:1:13: momentum is not conserved at vertex 3: 2q is left", "--no-conservation"]),
        ("GV[1] GV[2] CP[1,2] ECSc[3,1,p] EACAS[2,4,q]", ["vertices 1, 2 taken together: p-q is left over"]),
        ("GV[1] GV[2] GhP[1,2] CP[2,1]", ["odd number of anticommuting legs"]),
        ("GV[1] EVV[2,1] CP[1,1,e2]", ["e2 has the name of the polarisation"]),
        ("GV[1] CP[1,1,k q]", ["d:1:16: a product of momenta is not linear"]),
        ("GV[1] CP[1,1,k·q]", ["not linear"]),
        ("GV[1] CP[1,1,k²]", ["not linear"]),
        ("GV[1] CP[1,1,1/k]", ["division by a momentum"]),
        ("GV[1] CP[1,1,k+1]", ["the number 1 is not a momentum"]),
        ("GV[1] CP[1,1,0.5k]", ["decimal number"]),
        ("GV[1] CP[1,1,1 000 k]", ['"000" is not expected']),
        ("GV[1] CP[1,1,½k]", ["U+00BD"]),
        ("GV[1] CP[1,1,k']", ["A name is a letter"]),
        ("GV[1] CP[1,1,p[1+a]]", ["An index is a number or a name"]),
        ("GV[1] CP[1,1,k/(1-1)]", ["division by zero"]),
        pytest.param(f"GV[1] CP[1,1,{'9' * 5000}k]", ["more than 30 digits"], id="long number"),
        pytest.param(f"GV[1] CP[1,1,k{'*99' * 20}]", ["more than 30 digits"], id="large product"),
        ("GV[1] CP[1,1,k-]", ['must follow "-"']),
        ("GV[-a]", ["a label is needed"]),
        ("GV[1] CP[1,1,k", ['d:1:9: this "[" is never closed']),
        ("GV[1]]", ["No bracket is open"]),
        ("GV(1)", ["square brackets"]),
        ("SuperDiagramComputation[{}, GV[1]]", ["Only SuperdiagramComputation[...] takes a list"]),
        ("SuperdiagramComputation[{}]\n" * 2, ["d:2:1: a second"]),
        ("V3[1,a,a,2]", ["lists 2, which is not a vertex"]),
        ("V3[1,2,2,3] EVV[2,1] EVV[3,1]", ["lists the external point 2"]),
        ("V3[1,1,2,2] GV[2]", ["only one end"]),
        ("V3[1,2,2,2] GV[2] EVV[3,1]", ["does not list its line EVV[3,1]"]),
        ("V3[1,2,2,3] V3[2,1,3,3] GV[3]", ["V3[2,1,3,3] does not list its line VP[1,2]"]),
        ("C3inward[1,2,2,2] GV[2]", ["no such line is written"]),
        ("HD4[1,2,3,a,a] ECSc[2,1] ECSc[3,1] MPbar[1,1]", ["ECSc[2,1] fits no free leg"]),
        ("V3[1,2,2,2] GV[2] $p[1][2]=k", ["$p[1][2] is ambiguous"]),
        ("GV[1] CP[1,1] $p[1][2]=k", ["no line joins 1 and 2"]),
        ("GV[1] GV[2] VP[1,2] $p[1][2]=k $p[2][1]=k", ["disagrees"]),
    ],
)
def test_refusals_name_place_and_cause(graph, text, parts):
    with pytest.raises(InputError) as error:
        graph(text)
    for part in parts:
        assert part in str(error.value)


def test_a_hint_for_an_element_of_another_theory(graph, elements):
    del elements["MP"]
    with pytest.raises(InputError, match="Add --theory massive"):
        graph("MP[1,2]", elsewhere={"MP": "Add --theory massive."}.get)
    with pytest.raises(InputError, match="Did you mean GV"):
        graph("GVV[1]", elsewhere={"MP": "Add --theory massive."}.get)


def test_an_endless_momentum_is_refused_before_it_is_parsed(graph):
    with pytest.raises(LimitError, match=r"(?s)signs is past the limit of 50000.*--max-elements"):
        graph(f"GV[1] CP[1,1,{'k+' * 400_000}k]")


@pytest.mark.parametrize("text", ["GV[1] CP[1,1] CP[1,1]", "V4[1,a,a,b,b]", "GV[1] CP[1,1,a+b+c]"])
def test_the_limit_on_elements(graph, text):
    text = f"SuperdiagramComputation[{{}}, {text}]"
    assert graph(text, Limits(elements=3)).vertices
    with pytest.raises(LimitError, match="--max-elements"):
        graph(text, Limits(elements=2))


def test_a_momentum_too_long_to_rewrite_is_a_stated_limit(command, write):
    q = "+".join(f"{'q' * 39}{k}" for k in range(60))
    loop = f"ECSc[1,3,{q}], C3inward[3], CP[4,3,-k], CP[4,3], C3outward[4], EACAS[4,2,{q}]"
    status, output, errors = command("eval", write("long.diagram", loop))
    assert (status, output) == (3, "")
    assert "a factor ECSc is past the limit of 2000 characters" in errors
