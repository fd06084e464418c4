"""The audit of the way from Z to the scalar integrands, and to the series that is kept."""

import json

import pytest

from thetadiag import CheckError, Diagram, Limits, amplitude
from thetadiag._amplitudes import evaluation, integration
from thetadiag._cli import main
from thetadiag._integrals import Integrand
from thetadiag._results import loops
from thetadiag._results.expression import Expression
from thetadiag._results.factor import OTHER, ResultFactor
from thetadiag._results.loop_audit import Claim, audit_integrals
from thetadiag._scalars import Scalar
from thetadiag._theory.catalogue import gather

ONE = "ECSc[98,2,q], EACAS[1,99,q], C3outward[1], C3inward[2], CP[1,2,-q-k], CP[1,2,k]"
THREE = (
    "ECSc[98,2,q], EACAS[3,99,q], C3outward[1], C3inward[2], GV[3], GV[4], GV[5], CP[1,4,k-l], CP[1,2,-q-k-r], "
    "CP[1,3,q+l+r], CP[5,2,k+r], CP[4,5,k], VP[3,4,l], VP[3,5,r]"
)
EPS = ResultFactor("eps", ("k", "l", "q", "r"))


def failure(finding, shifts=None, change=lambda part: part):
    parts = [change(part) for part in loops.pieces(finding, shifts=shifts)]
    claim = Claim(finding, parts, loops.integrals(parts, 0, Limits()), shifts or {})
    return audit_integrals([claim], 0, 0).failure


def times(*factors):
    """In the place of Z, with a constant spinor that closes each open index."""
    finding = Diagram(THREE).evaluate()._finding
    indices = [x for factor in factors for x in factor.spinors]
    closing = [ResultFactor(OTHER, (f"Open[{x},{{}},b{x}]",)) for x in indices]
    return finding._replace(expression=Expression.of(1, [*factors, *closing]))


def chain(x, string, y):
    return ResultFactor("chain", (x, *string, y))


STRINGS = [
    [chain("1", "k", "2'")],
    [chain("1", "kl", "2")],
    [chain("1'", "kq", "2'")],
    [chain("1", "klr", "2'")],
    [chain("1'", "kqr", "2")],
    [EPS, chain("1", "klr", "2'")],
    [EPS, chain("1'", "klr", "2")],
    [EPS, EPS],
    [ResultFactor(OTHER, ("Path[a,{k,l},a]",))],
    [EPS, ResultFactor(OTHER, ("Open[s',{k,l,r},a]",))],
]


@pytest.mark.parametrize("factors", STRINGS, ids=lambda factors: " ".join(f.plain() for f in factors))
def test_the_projection_passes_unless_it_is_wrong(monkeypatch, factors):
    finding, right = times(*factors), loops._projected
    assert loops.pieces(finding)
    assert not failure(finding)
    monkeypatch.setattr(loops, "_projected", lambda *arguments: right(*arguments).times(Expression.of(-1)))
    assert "projected" in failure(finding)


@pytest.mark.parametrize("factors", [[EPS], [EPS, chain("1", "kl", "2")], [EPS, chain("1", "kqr", "2'")]])
def test_a_lone_eps_is_dropped(factors):
    assert not loops.pieces(times(*factors))
    assert not failure(times(*factors))


def test_the_rules_multiply_the_matrices(monkeypatch):
    files = [f._replace(text=f.text.replace("- a.c b.d + a.d b.c)\n", "+ a.c b.d + a.d b.c)\n")) for f in gather()]
    monkeypatch.setattr(loops, "gather", lambda: tuple(files))
    monkeypatch.setattr(loops, "_trace", loops._trace.__wrapped__)
    monkeypatch.setattr("thetadiag._theory.catalogue.installed", lambda file: file)
    assert "projected" in failure(times(chain("1", "klr", "2'")))


@pytest.mark.parametrize("new", [{}, {"k": "2k + q"}, {"q": "p1 + p2"}, {"q": "-2p"}, {"k": "l - k"}])
def test_other_routings_pass(new):
    assert not failure((Diagram(ONE).evaluate() * "i g k.q/m").substitute(new)._finding, {1: 1})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: {"numerator": dict(list(x.numerator.items())[1:])}, "is not Z"),
        (lambda x: {"denominators": x.denominators[:-1]}, "denominators"),
        (lambda x: {"denominators": [*x.denominators, x.denominators[0]]}, "denominators"),
        (
            lambda x: {"denominators": [d._replace(momentum={"k": 1}) if d.shift else d for d in x.denominators]},
            "denom",
        ),
    ],
)
def test_a_wrong_integrand(change, message):
    def changed(part):
        x = part.integrand
        given = {"denominators": x.denominators, "numerator": x.numerator} | change(x)
        return part._replace(integrand=Integrand(x.loops, x.external, **given))

    assert message in failure((Diagram(ONE).evaluate() * "k.q + 1")._finding, {0: 1}, changed)


def test_a_wrong_routing(monkeypatch):
    finding = (Diagram(ONE).evaluate() * "k.q").substitute({"k": "2k + q"})._finding
    with monkeypatch.context() as patch:
        patch.setattr("thetadiag._results.integrand.substituted", lambda z, _: z)
        assert "is not Z" in failure(finding)


def record(seed):
    wanted = evaluation.Wanted(evaluation.Diagram(THREE, gather()), 0)
    return evaluation._Task(wanted, Limits(), seed).perform(lambda: None).text


def test_a_task_keeps_the_verdict_on_what_it_stores(monkeypatch):
    assert evaluation.Outcome(json.loads(record(None)), THREE).integral_verdict is None
    first = record(1)
    steps, given, failed = evaluation.Outcome(json.loads(first), THREE).integral_verdict
    assert steps > 10
    assert "the scalar bubble in Γ functions" in given
    assert not failed
    assert record(1) == first
    right = evaluation._stored
    monkeypatch.setattr(evaluation, "_stored", lambda series: right(series * 2))
    assert "that is kept" in evaluation.Outcome(json.loads(record(1)), THREE).integral_verdict.failure


def test_an_amplitude_audits_its_coefficients(monkeypatch):
    def verdict():
        return amplitude("V", "V", theory="sqed", loops=1, integrate=True, audit=True)._found.values.verdict

    assert verdict().steps
    assert not verdict().failure
    monkeypatch.setattr(integration, "_coefficients", lambda *_: {})
    with pytest.raises(CheckError, match="that is kept"):
        verdict()


def test_eval_checks_its_integral(monkeypatch, capsys):
    assert main(["eval", "paper-one-loop", "--integrate", "--check"]) == 0
    assert "steps of the loop integral, given the scalar bubble" in capsys.readouterr().err
    right = loops._integrals.integrate
    monkeypatch.setattr(loops._integrals, "integrate", lambda *arguments: right(*arguments) + Scalar(1))
    assert main(["eval", "paper-one-loop", "--integrate", "--check"]) == 1
    out, err = capsys.readouterr()
    assert not out
    assert "the check of the loop integral failed" in err
