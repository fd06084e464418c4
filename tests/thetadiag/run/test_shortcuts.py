"""The shortcuts for large sums, taken on small ones: they change no result, and each step passes the audit."""

from collections import Counter

import pytest

from thetadiag import Diagram, Theory, audit_trace
from thetadiag._run.run import Run
from thetadiag_rewrite import derivation

BUBBLE = "V3[3] V3[4] VP[3,4,k] VP[3,4,q-k]"
DIAGRAMS = {
    "vectors": f"EVV[1,3,q] EVV[2,4,-q] {BUBBLE}",
    "gauginos": f"EG[1,3,q] EAG[4,2,q] {BUBBLE}",
    "superfields": f"V[1,3,q] V[2,4,-q] {BUBBLE}",
    "insertion": "ECSc[1,5,q] EACAS[6,2,q] V3[3] V3[4] GV[5] GV[6] CP[6,5] VP[5,3] VP[3,4] VP[3,4] VP[4,6]",
    "quartic": "EVV[1,3,q] EVV[2,3,r] EVV[5,4,-q-r] V4full[3] V3[4] VP[3,4] VP[3,4]",
}


def diagram(name):
    return Diagram(DIAGRAMS[name], Theory("sym-complete"))


@pytest.mark.parametrize("name", DIAGRAMS)
def test_the_result_is_the_same(name, monkeypatch):
    due = diagram(name).evaluate().format("plain")
    monkeypatch.setattr(derivation, "_CROWDED", 0)
    assert diagram(name).evaluate().format("plain") == due != "0"


def test_a_stored_trace_with_shortcuts_passes_and_can_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(derivation, "_CROWDED", 0)
    diagram("insertion").write_trace(path := tmp_path / "trace.jsonl")
    report = audit_trace(path)
    assert report.ok, str(report)
    assert '"theta-product"' in path.read_text("utf-8")
    assert '"bound"' in path.read_text("utf-8")


def test_the_vertices_of_a_bubble_are_expanded_first():
    """Their 36 assignments leave 13 terms, which is all that the other vertices have to multiply."""
    text = "EVV[7,1,q] EVV[8,2,-q] V3[1] V3[2] V3[3] V3[4] VP[1,2] VP[1,3] VP[3,4] VP[3,4] VP[4,2]"
    expanded = Counter()
    for step in Run(Diagram(text)._problem).steps():
        if step.name == "thetas":
            break
        if step.kind == "rule" and step.change.rule.name == "V3":
            expanded[step.change.before[0][1][1:]] += 1
    assert list(expanded.items())[:3] == [("3", 1), ("4", 6), ("1", 13)]
