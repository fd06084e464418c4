"""The shortcuts for large sums, taken on small ones: they change no result, and each step passes the audit."""

import random
from collections import Counter

import pytest
from random_diagrams import ALL_LINES, ALL_VERTICES, random_diagram

from thetadiag import Diagram, Term, Theory, audit_trace
from thetadiag._run.run import Run
from thetadiag_rewrite.running import asides, derivation

BUBBLE = "V3[3] V3[4] VP[3,4,k] VP[3,4,q-k]"
DIAGRAMS = {
    "vectors": f"EVV[1,3,q] EVV[2,4,-q] {BUBBLE}",
    "gauginos": f"EG[1,3,q] EAG[4,2,q] {BUBBLE}",
    "superfields": f"V[1,3,q] V[2,4,-q] {BUBBLE}",
    "insertion": "ECSc[1,5,q] EACAS[6,2,q] V3[3] V3[4] GV[5] GV[6] CP[6,5] VP[5,3] VP[3,4] VP[3,4] VP[4,6]",
    "quartic": "EVV[1,3,q] EVV[2,3,r] EVV[5,4,-q-r] V4full[3] V3[4] VP[3,4] VP[3,4]",
}


LADDER = (
    "C3outward[1] C3inward[2] C3outward[3] C3inward[4] C3outward[5] C3inward[6] C3outward[7] C3inward[8] "
    "CP[1,2] CP[1,4] CP[3,2] CP[3,4] CP[3,6] CP[5,4] CP[5,6] CP[5,8] CP[7,6] CP[7,8] CP[7,2] ECSc[9,8,q] EACAS[1,10,q]"
)
WITHOUT = """stage early-thetas = holding(Tr) repeat(lines)
stage early-series = holding(Tr) repeat(lines)
stage late-series = holding(Tr) repeat(lines)
stage pivot-shifts = holding(Tr) repeat(lines)
"""
"""No term holds a trace that early, so these stages take the place of the shortcuts and do nothing."""


def take_every_shortcut(monkeypatch):
    monkeypatch.setattr(derivation, "_CROWDED", 0)
    monkeypatch.setattr(asides.Asides, "_closes_loop", lambda *_: True)


def diagram(name):
    return Diagram(DIAGRAMS[name], Theory("sym-complete"))


@pytest.fixture
def without(tmp_path):
    (path := tmp_path / "without.rules").write_text(WITHOUT)
    return path


@pytest.mark.parametrize("name", DIAGRAMS)
def test_the_result_is_the_same(name, monkeypatch):
    monkeypatch.setattr(derivation, "_CROWDED", 10**9)
    due = diagram(name).evaluate().format("plain")
    take_every_shortcut(monkeypatch)
    assert diagram(name).evaluate().format("plain") == due != "0"


@pytest.mark.parametrize("seed", range(25))
def test_random_diagrams_keep_their_value(seed, monkeypatch):
    """Odd lines and external spinors are here, so the signs of relabelling and of cutting a line count."""
    text = random_diagram(random.Random(seed), ALL_VERTICES, ALL_LINES, max_vertices=3, max_outside=4)
    given = Diagram(text, Theory("massive", "ghosts", "higher-derivative"))
    due = given.evaluate()
    take_every_shortcut(monkeypatch)
    assert given.evaluate() == due


def test_a_stored_trace_with_shortcuts_passes_and_can_be_read(tmp_path, monkeypatch):
    take_every_shortcut(monkeypatch)
    diagram("insertion").write_trace(path := tmp_path / "trace.jsonl")
    report = audit_trace(path)
    assert report.ok, str(report)
    assert {"theta-product", "cut-open-line", "series-of-two", "series-of-none"} <= set(report.counts)
    assert '"bound"' in path.read_text("utf-8")
    assert "series-of-two" in str(diagram("insertion").derivation(steps=True))


@pytest.mark.parametrize("name", ["insertion", "quartic"])
def test_subtotals_add_up_through_the_shortcuts(name, monkeypatch):
    take_every_shortcut(monkeypatch)
    view = diagram(name).derivation()._view
    assert view.tree.counts["cut-open-line"]
    assert view.subtotals.of(view.tree.root) == view.tree.run.derivation.terms() != {}


def test_relabelled_terms_with_open_lines_pass_the_audit():
    text = "EVV[7,1,q] EVV[8,2,-q] V3[1] V3[2] V3[3] V3[4] VP[1,2] VP[1,3] VP[3,4] VP[3,4] VP[4,2]"
    report = Diagram(text).audit()
    assert report.ok and {"cut-open-line", "(rename)"} <= set(report.counts)


def test_a_pivot_keeps_the_value_and_passes_the_audit(without):
    short, long = Diagram(LADDER), Diagram(LADDER, Theory(rules=[without]))
    report = short.audit()
    assert report.ok and report.counts["pivot-shift"] == {("passed", "passed"): 3}
    assert "pivot-chosen" not in long.audit().counts
    assert short.evaluate().format("plain") == long.evaluate().format("plain") != "0"


def test_a_shortcut_is_offered_by_hand_only_when_it_is_named():
    term = Term("Int[1] Int[2'] Int[3'] Int[4] Solid[1,2',p] Solid[1,3',-p] Solid[4,2',k] Solid[4,3',q]")
    listed = term.steps()
    assert [step.number for step in listed] == list(range(len(listed)))
    for rule in "series-of-two", "pivot-chosen":
        assert rule not in {step.rule.name for step in listed}
        assert term.apply(term.steps(rule)[0].number).finish() == term.finish()
    assert term.apply("pivot-chosen").apply("pivot-shift").finish() == term.finish()
    assert term.finish().format("plain") != "0"


@pytest.mark.parametrize(
    ("text", "cuts"),
    [
        ("EVV[4,1,q] EVV[5,2,r] EVV[6,3,-q-r] V3[1] V3[2] V3[3] VP[1,2] VP[2,3] VP[3,1]", False),
        ("EVV[7,1,q] EVV[8,2,-q] V3[1] V3[2] V3[3] V3[4] VP[1,2] VP[1,3] VP[3,4] VP[3,4] VP[4,2]", True),
        ("EVV[1,3,q] EVV[2,4,-q] V4full[3] V3[4] V3[5] VP[3,4] VP[3,5] VP[3,5] VP[4,5]", True),
    ],
    ids=["no loop before the last vertex", "a bubble", "one vertex with many terms"],
)
def test_lines_are_cut_only_where_terms_can_meet(text, cuts):
    expanded = set()
    for step in Run(Diagram(text, Theory("sym-complete"))._problem).steps():
        rule = step.change and step.change.rule
        if step.name == "thetas" or (rule and rule.name == "cut-open-line"):
            break
        if rule and rule.name in ("V3", "V4full"):
            expanded.add(step.change.before[0][1])
    assert (step.kind == "rule") == cuts
    assert (len(expanded) == 1) == ("V4full" in text)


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
