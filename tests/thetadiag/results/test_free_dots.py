"""Zero and equality, where dots are not integrated."""

import random

import pytest

from thetadiag import Limits, Result, Term, Theory
from thetadiag._audit.tally import audit_run
from thetadiag._run.run import Problem, Run
from thetadiag_rewrite.errors import Source

PROJECTORS = """End[1,n,p,{D2,Dbar2}] End[2,n,-p,{}] + End[1,n,p,{Dbar2,D2}] End[2,n,-p,{}]
  + 2 Contract[a,b] End[1,n,p,{D[a],Dbar2,D[b]}] End[2,n,-p,{}] + 16 p.p Delta4[1,2]"""


def finished(text):
    return Term(text).finish()


def test_the_projectors_add_up_to_one():
    assert finished(PROJECTORS) == 0
    assert finished(PROJECTORS).format("plain") == "0"
    assert finished(PROJECTORS.replace("16", "15")) != 0
    assert audit_run(Run(Problem.of_term(Source("term", PROJECTORS), Theory()._catalogue, Limits()))).ok


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("Solid[1,2',p]", "1 + Dashed[1,2',p] - p.p Delta[1,0] Delta[2',0]"),
        ("Delta[1,2]", "Delta[1,0] + Delta[2,0] - 2 Path[1,{},2]"),
        ("Delta[1,2] Solid[1,3',p]", "Delta[1,2] Solid[2,3',p]"),
        ("Delta[1',2'] Open[a,{p},1'] Open[b,{},3]", "-Open[b,{},3] Delta[1',2'] Open[a,{p},2']"),
        ("Path[1,{p+q},2'] Open[a',{},3']", "(Path[1,{p},2'] + Path[1,{q},2']) Open[a',{},3']"),
        ("Open[a,{},1] Open[b,{},2] + Open[a,{},2] Open[b,{},1]", "Epsilon[a,b] Path[1,{},2]"),
        (
            "Contract[a,c] Open[c,{p,q},1] Contract[b,d] Open[d,{},2]",
            "-Contract[a,c] (Open[c,{q,p},1] + 2 p.q Open[c,{},1]) Contract[b,d] Open[d,{},2]",
        ),
        ("Delta[1,2] Open[a,{},1] End[5,n,p,{D[b]}]", "Delta[1,2] Open[a,{},2] End[5,n,p,{D[b]}]"),
    ],
)
def test_equal_terms_are_equal_and_no_multiple_is(a, b):
    left, right = finished(a), finished(b)
    assert left.format("plain") != right.format("plain")
    assert left == right == Result.from_json(right.format("json"))
    assert left != -right
    assert left != 0


def test_a_rule_applied_by_hand_never_changes_the_value():
    """Expanding solid lines gives other ends, which only the test for 0 can tell to be the same."""
    rng = random.Random(3)
    for _ in range(6):
        lines = [f"Solid[{rng.randint(1, 3)},{rng.randint(1, 3)}',{p}]" for p in "kpq"]
        term = Term(" ".join([*lines, f"Theta[1,{rng.randint(2, 3)},a]", "Theta[2',3',b']"]))
        assert term.finish() == term.apply("expand").finish() != 0
