"""Each colour rule, and whole derivations, against explicit matrices."""

import random
from fractions import Fraction
from functools import cache

import pytest
from colour_graphs import mutants, product, random_graph

from thetadiag._colour import Algebra, GaugeFactor, Group, TensorKind
from thetadiag._colour.audit import RuleChecker, check_colour_rules
from thetadiag._colour.matrices import ASSORTED, RADICANDS, Choice, RepresentationMatrices
from thetadiag._colour.rulebook import ColourCatalogue
from thetadiag._components import Field
from thetadiag._scalars import ONE, Scalar
from thetadiag_rewrite.language.rule import Compound

TENSORS = (TensorKind("Y", ("Nf",) * 3, "symmetric"), TensorKind("h", ("adjoint", "R", "Rbar")))
GROUPS = (None, "SU(N)", "SU(2)", "SU(3)")


@cache
def algebra(group):
    return Algebra(["Nf"], TENSORS, [GaugeFactor(Group.named(group))])


@cache
def checker(group):
    return RuleChecker(algebra(group).catalogue, algebra(group).names)


def distinct_rules():
    found = {}
    for group in GROUPS:
        for rule in algebra(group).catalogue.rules.values():
            found.setdefault(rule.name, (group, rule))
    return list(found.values())


def test_the_matrices_have_their_textbook_constants():
    field = Field(0, RADICANDS)
    pairs = [Choice(family, 6, pair=pair) for family, pair in [("SU", "Anti"), ("SO", "Sym"), ("Sp", "Anti")]]
    representations = [RepresentationMatrices(choice, field) for choice in (*ASSORTED, Choice("Sp", 4), *pairs)]
    found = {r.name: [str(field.fraction(n)) for n in (r.CA, *r.constants.values())] for r in representations}
    assert found == {  # CA, CR, TR, dA, dR
        "the 4 of SU(2)": ["2", "15/4", "5", "3", "4"],
        "the 3 of SU(3)": ["3", "4/3", "1/2", "8", "3"],
        "the 15 of SU(3)": ["3", "16/3", "10", "8", "15"],
        "the 4 of SU(4)": ["4", "15/8", "1/2", "15", "4"],
        "the 5 of SO(5)": ["3", "2", "1", "10", "5"],
        "the 4 of Sp(4)": ["3", "5/4", "1/2", "10", "4"],
        "the 15 of SU(6)": ["6", "14/3", "2", "35", "15"],
        "the 20 of SO(6)": ["4", "6", "8", "15", "20"],
        "the 14 of Sp(6)": ["4", "3", "2", "21", "14"],
    }


def test_every_shipped_rule_holds():
    reports = check_colour_rules()
    assert len(reports) > 180 and [str(report) for report in reports if report.verdict != "passed"] == []


def test_every_sign_and_coefficient_mutant_is_caught():
    survivors, tried, zeros = [], 0, []
    for group, rule in distinct_rules():
        if rule.text.endswith("-> 0"):
            zeros.append(rule.name)
            continue
        scaled = [Compound("multiply", (Fraction(n), rule.replacement)) for n in (-1, 2)]
        for replacement in (*scaled, *mutants(rule.replacement)):
            tried += 1
            if checker(group).check(rule._replace(replacement=replacement)).verdict != "failed":
                survivors.append((rule.name, replacement))
        assert rule.place.source.name.startswith("rules/") or checker(group).check(rule).verdict == "passed"
    assert survivors == [] and tried > 300
    assert zeros == ["trace-one", "d-traceless", "bubble-fd", "commutator-none", "su2-d"]


def changed(group, old, new):
    """An algebra whose rule files have one fault."""
    faulty = Algebra(factors=[GaugeFactor(Group.named(group))])
    assert sum(file.text.count(old) for file in faulty.catalogue.files) == 1
    faulty.catalogue = ColourCatalogue(tuple(f._replace(text=f.text.replace(old, new)) for f in faulty.catalogue.files))
    return faulty


def test_the_audit_names_a_false_rule():
    report = changed(None, "-> -CA/2 f[a, b, c]", "-> CA/2 f[a, b, c]").audit(
        [(ONE, product("f[x,a,y] f[y,b,z] f[z,c,x]"))]
    )
    assert not report.ok and report.counts["triangle"] == {("passed", "failed"): 1}
    assert "the left side is -1 times the right" in str(report) and "FAILED" in report.verdict


def test_the_audit_catches_a_result_that_is_not_what_the_steps_give(monkeypatch):
    faulty, graph = Algebra(), product("f[a,x,y] f[b,x,y]")
    monkeypatch.setattr(
        faulty, "_labelled", lambda tensors: (-1, tuple(tensors)) if "f" in tensors[0] else (1, tuple(tensors))
    )
    report = faulty.audit([(ONE, graph)])
    assert report.failed == 1 and "the result as it is given out" in str(report)


def test_what_holds_only_in_some_representations_fails():
    """d^{abc} T^a T^b is a multiple of T^c in every fundamental representation, but not in the 15 of SU(3)."""
    old = "rule dR4-contracted"
    rule = (
        "rule wrong\n  d[a_, b_, c_] T[i_, {a_, b_}, j_] -> T[i, {c}, j] d[a, b, x] d[a, b, x] / (2 dA) if fresh(x)\n"
    )
    book = changed(None, old, rule + old).catalogue
    assert "the 15 of SU(3)" in RuleChecker(book, Algebra().names).check(book.rules["wrong"]).detail


@pytest.mark.parametrize(
    ("group", "shapes"),
    [
        (None, [(6, 2, 0), (6, 0, 1), (5, 1, 1), (4, 4, 0), (4, 2, 1), (4, 0, 2)]),
        ("SU(N)", [(4, 2, 0), (3, 3, 0), (4, 2, 1)]),
        ("SU(2)", [(4, 4, 0), (4, 2, 1)]),
        ("SU(3)", [(4, 4, 0), (6, 2, 0)]),
    ],
)
def test_random_graphs_pass_the_audit(group, shapes):
    rng = random.Random(5)
    graphs = [(Scalar.symbol(f"c{k}"), random_graph(rng, *shape, "fTTd")) for k, shape in enumerate(shapes * 2)]
    report = Algebra(factors=[GaugeFactor(Group.named(group))]).audit(graphs, seed=1)
    assert report.ok and report.steps > 20, str(report)
    assert f"of {group if group != 'SU(N)' and group else 'SU(4)'}" in str(report)


@pytest.mark.parametrize(
    ("text", "step"),
    [
        ("f[a,x,y] dA4[x,y,b,c]", "(rename)"),
        ("dR4[w,x,y,z] f[a,w,p] f[p,x,q] f[q,y,r] f[r,z,b]", "schur-A"),
        ("Y[m,n,p] delta_Nf[p,q] Y[q,n,r] h[a,i,k] T[x,k,l] T[x,l,j]", "delta-h-3"),
    ],
)
def test_the_audit_follows_the_unusual_steps(text, step):
    report = algebra(None).audit([(Scalar.sqrt(-7), product(text))])
    assert report.ok and step in report.counts, str(report)
