"""The audit of many graphs evaluates an equation once. What it remembers must vouch for nothing else."""

import pytest

from thetadiag import Limits
from thetadiag._amplitudes.evaluation import Diagram, Wanted, _Task, evaluate
from thetadiag._amplitudes.request import Work
from thetadiag._audit.provenance import provenance_of
from thetadiag._audit.recall import recalling
from thetadiag._audit.sides import side_from
from thetadiag._audit.witness import Components
from thetadiag._theory.catalogue import RuleFile, catalogue, gather
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.matching.ring import Ring

TWINS = "".join(f"vertex {name}[V a, V b, V c] = d4theta Dbar2[D[^x, a]] b D[x, c]\n" for name in ("WWW", "GGG"))
FILES = (*gather(["probes"]), RuleFile("user", "twins", TWINS))
BOOK = catalogue(FILES)
MERGE = "Solid[1,2',k] Solid[1,2',q] = Solid[1,2',k+q]"
DELTA = "Int[1] Delta[1,2] Solid[1,3',k] = Solid[2,3',k]"


@pytest.fixture
def asked(monkeypatch):
    """The equations that reach the evaluator."""
    recalling.cache_clear()
    seen, difference = [], Components.difference
    monkeypatch.setattr(Components, "difference", lambda *given: (seen.append(given), difference(*given))[1])
    return seen


def witness(point, seed=0):
    return recalling(BOOK, seed)(provenance_of(BOOK), Ring.around((), BOOK), point)


def holds(witness, equation):
    return not witness.difference(*(side_from(BOOK.term(Source("side", side))) for side in equation.split("=")))


def test_other_names_and_momenta_are_not_evaluated_again(asked):
    first, second = witness(1), witness(2)
    assert holds(first, MERGE) and holds(second, "Solid[5,4',l-q] Solid[5,4',2q] = Solid[5,4',l+q]")
    assert len(asked) == 1 and second.false_pass > witness(2, seed=1).false_pass
    assert holds(witness(2, seed=1), MERGE) and len(asked) == 2


@pytest.mark.parametrize(
    ("true", "false"),
    [
        (MERGE, "Solid[1,2',k] Solid[1,2',q] = Solid[1,2',k-q]"),
        (MERGE, "Solid[1,2',k] Solid[1,2',q] = Solid[1,2',l]"),
        (MERGE, "Solid[1,2',k] Solid[3,2',q] = Solid[1,2',k+q]"),
        (MERGE, "Solid[1,2',k] Solid[1,2',q] = -Solid[1,2',k+q]"),
        (MERGE, "Solid[1,2',k] = Solid[1,2',q] Solid[1,2',k+q]"),
        (DELTA, "Int[1] Delta[1,2] Solid[1,3',k] = Solid[0,3',k]"),
        ("Solid[0,2',k] = 1", "Solid[1,2',k] = 1"),
        ("Solid[1,2',0] = 1", "Solid[1,2',k] = 1"),
        ("TrEven[{k,q,l,p}] = TrEven[{q,l,p,k}]", "TrOdd[{k,q,l,p}] = TrOdd[{q,l,p,k}]"),
        ("Eps[k,q,l,k+q] = 0", "Eps[k,q,l,k+p] = 0"),
    ],
)
def test_a_true_equation_vouches_for_no_false_one(true, false, asked):
    assert holds(witness(1), true)
    assert not holds(witness(2), false) and not holds(witness(3), false)


def bubble(vertex, state="ETop"):
    text = f"ETop[1,3,q], {state}[2,4,-q], {vertex}[3], {vertex}[4], VP[3,4], VP[3,4]"
    return Wanted(Diagram(text, FILES, meaning=f"bubble with {state}"), 0)


def test_a_record_does_not_depend_on_what_was_audited_before(asked):
    task, other = (_Task(bubble("WWW", state), Limits(), 0) for state in ("ELowest", "ETop"))
    alone, evaluated = task.perform(lambda: None), len(asked)
    recalling.cache_clear()
    other.perform(lambda: None)
    asked.clear()
    assert task.perform(lambda: None) == alone and len(asked) < evaluated


def test_diagrams_that_differ_in_names_are_audited_once_and_each_names_its_vertices():
    work = Work(audit=True)
    outcomes = evaluate([bubble("WWW"), bubble("GGG")], work)
    assert len(work.done) == 1
    for name in ("WWW", "GGG"):
        verdict = outcomes[bubble(name)].verdict
        assert name in verdict.given and verdict.steps and not verdict.failure
