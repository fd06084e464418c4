"""A result that will be too large is refused from an estimate, and no other is."""

from collections import deque
from functools import cache

import pytest

from thetadiag import LimitError, Limits, Term
from thetadiag._run import size
from thetadiag._run.run import Problem, Run
from thetadiag._theory.catalogue import RuleFile, catalogue, gather
from thetadiag_rewrite.errors import Source

TRACE = "Tr[{a+b, c+d, e+f, a+c, b+e, d+f, a+d, b+f, c+e, a+f}]"


@pytest.fixture(autouse=True)
def small_results_are_estimated_too(monkeypatch):
    monkeypatch.setattr(size, "_QUICK", 0)


def run(text=TRACE, terms=10**6, form="expanded", rules=""):
    rulebook = catalogue((*gather(), RuleFile("user", "mine", rules)) if rules else gather())
    return Run(Problem.of_term(Source("term", text), rulebook, Limits(terms=terms)), form)


def count(finding):
    return sum(len(coefficient) for _, coefficient in finding.expression.terms)


@cache
def size_of(text):
    return count(run(text).finish())


@pytest.mark.parametrize("text", [TRACE, f"a.a {TRACE}"])
def test_the_estimate_is_near_the_size(text):
    derivation = run(text).derivation
    deque(derivation.run(()), maxlen=0)
    stages = [stage for stage in derivation.book.stages.values() if not stage.coefficients]
    first, second = map(sum, size.estimates(derivation, stages, seed=0))
    assert 0.7 < (first + second) / 2 / size_of(text) < 1.4


@pytest.mark.parametrize("text", [TRACE, f"a.a {TRACE}"])
def test_a_large_result_is_refused_before_a_trace_is_expanded(text):
    refused = run(text, size_of(text) // 3)
    with pytest.raises(LimitError, match=r"(?s)would have about [\d,]+ terms.*--form traces"):
        refused.finish()
    assert "TrEven" not in refused.derivation.table.heads
    assert count(run(text, size_of(text) // 3, "traces").finish()) == 1


@pytest.mark.parametrize("text", [TRACE, f"a.a b.c {TRACE}"])
def test_a_result_that_just_fits_is_computed(text):
    assert count(run(text, size_of(text)).finish()) == size_of(text)


def test_traces_that_cancel_are_not_refused():
    """The two halves of the first vector are taken away again. With the trace turned by one place, no ε is left."""
    rest = "c+d, e+f, a+c, b+e, d+f, a+d, b+f, c+e, a+f"
    whole, first, second = (f"(Tr[{{{vector}, {rest}}}] + Tr[{{{rest}, {vector}}}])" for vector in ("a+b", "a", "b"))
    derivation = run(f"{whole} - {first} - {second}", terms=100).derivation
    deque(derivation.run(()), maxlen=0)
    stages = [stage for stage in derivation.book.stages.values() if not stage.coefficients]
    size.require_room(derivation, stages, is_whole=True)
    assert list(size.estimates(derivation, stages, seed=0)) == [[], []]


def test_a_sum_that_assumptions_will_shrink_is_not_refused():
    text, terms = f"{TRACE} (Chain[1,{{}},2] + Chain[3,{{}},4] + Chain[5,{{}},6])", size_of(TRACE)
    with pytest.raises(LimitError, match="would have about"):
        run(text, terms).finish()
    rules = "\n".join(f"assume {x}{y}: {x}.{y} -> 0" for x, y in ("aa", "bb", "cc", "dd", "ab", "cd", "ef"))
    assert 0 < count(run(text, terms, rules=rules).finish()) <= terms


def test_an_overlong_factor_is_refused_with_its_place():
    with pytest.raises(LimitError, match=r"(?s)^<term>:1:3: a factor Tr is past the limit of 2000"):
        Term("2 Tr[{" + ",".join(["momentum"] * 300) + "}]").finish()
