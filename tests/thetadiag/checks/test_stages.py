"""Whole calculations pass the audit, and a fault that is planted in one stage fails it in that stage."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest

from thetadiag._action import feynman, products
from thetadiag._amplitudes import (
    amplitude,
    colours,
    difference,
    gauge_lines,
    generator,
    graphs,
    listing,
    model,
    tables,
    two_point,
)
from thetadiag._amplitudes.expansion import Expansion, Slot
from thetadiag._amplitudes.generator import Kinds
from thetadiag._amplitudes.topology import Topology
from thetadiag._checks import graphs as graph_check
from thetadiag._checks.counting import zero_dimensional
from thetadiag._colour import Algebra
from thetadiag._correlators import correlator, mixing
from thetadiag._integrals import integration, masters, zeta
from thetadiag._integrals.audit import auditor
from thetadiag._renormalisation import beta, counterterms, renormalisation
from thetadiag._scalars import ONE, Series
from thetadiag_rewrite.running.derivation import Derivation

STAGES = ["vertices and propagators", "graphs", "colour and flavour", "θ integrals", "loop integrals"]
STAGES += ["sums and subtractions"]
MIXING = """gauge V SU(2) coupling g
symbol y complex, m, t
matter H in 2
matter K in 2bar
matter L in 2 times 2
matter S in 1
coupling Y[2], Z[2]
superpotential Y S H L + Z S K L + y S^3 + m S^2 + t S
"""


def verdicts(command, line):
    status, out, err = command(*line.split(), "--audit")
    found = dict(re.findall(r"Audit of ([^,]+), .*: (\w+)\.", out + err))
    assert status == (1 if "FAILED" in found.values() else 0), err
    assert re.search(r"(?m)^(# |thetadiag: )Still assumed: .+", out + err)
    return found


@pytest.mark.parametrize(
    "line",
    [
        "amplitude Phi Phi Phi --theory wess-zumino --loops 2 --momenta q,0,-q --integrate",
        "amplitude Phi Phibar Phi Phibar --theory wess-zumino --loops 1 --connected",
        "amplitude cbar c dbar d --theory yang-mills --loops 0 --connected",
        "amplitude Qbar Q --theory n2 --loops 1 --scaleless --with V",
        "amplitude Hubar Hu --theory mssm --loops 1 --order yt=2 --without B",
        "self-energy Phi --theory n2 --less n4 --loops 1 --group SU(N) --set Nf=N --format plain",
        "self-energy Q --theory sqed --loops 2 --non-local",
        "renormalise --theory yukawa --loops 3",
        "renormalise --theory n2 --loops 1 --set CA=3",
        "renormalise --theory MIXING --loops 1",
        "correlator Phibar*Phi --theory wess-zumino --loops 2",
        "correlator tr(Phi^2) --theory n2 --less n4 --group SU(N) --loops 1",
    ],
)
def test_a_calculation_passes(line, command, write):
    found = verdicts(command, line.replace("MIXING", str(write("mixing.rules", MIXING))))
    has_integrals = "amplitude" not in line or "--integrate" in line
    assert found == {stage: "passed" for stage in STAGES if has_integrals or stage != "loop integrals"}


def test_no_derived_vertex_is_taken_as_given(command):
    out = command("self-energy", "V", "--theory", "yang-mills", "--loops", 1, "--audit")[1]
    assert "VVV[" in out and "VVV" not in out.splitlines()[-1]


def test_the_zero_dimensional_integral_of_the_cubic_superpotential():
    vertices = ("antichiral",) * 3, ("chiral",) * 3
    kinds = Kinds((("chiral", "antichiral"),), vertices, ("antichiral", "chiral"), 1, False, True)
    sums = [zero_dimensional(kinds._replace(loops=loops)) for loops in range(1, 5)]
    assert sums == [Fraction(1, 2), Fraction(1, 2), Fraction(9, 8), Fraction(29, 8)]


def test_a_symbol_may_name_one_term_and_stand_in_another(command, write):
    theory = write("two.rules", "symbol y, a\nmatter X, Y\nsuperpotential y/6 X^3 + 1/a Y^3 + y a X Y^2\n")
    assert set(verdicts(command, f"renormalise --theory {theory} --loops 1").values()) == {"passed"}


def test_a_value_may_hold_the_gauge_coupling(command, write):
    theory = write("x.rules", "symbol x\ngauge V U(1) coupling g\nmatter Q in x\nmatter Qt in -x\n")
    assert set(verdicts(command, f"renormalise --theory {theory} --loops 1 --set x=g").values()) == {"passed"}


def changed(owner, name, change):
    """A fault that passes the answer of a function through another."""

    def plant(monkeypatch):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **named: change(original(*given, **named)))

    return plant


def misled(owner, name, change):
    """A fault that gives a function other arguments."""

    def plant(monkeypatch):
        original = getattr(owner, name)

        def faulty(*arguments):
            others, named = change(*arguments)
            return original(*others, **named)

        monkeypatch.setattr(owner, name, faulty)

    return plant


def replaced(owner, name, value):
    return lambda monkeypatch: monkeypatch.setattr(owner, name, value)


def times(factor):
    return lambda total: {key: value * factor for key, value in total.items()}


def lost_by_form(monkeypatch):
    """For the audit too."""
    for module in listing, graph_check:
        changed(module, "shapes", lambda found: (shape for k, shape in enumerate(found) if k))(monkeypatch)


WZ, SQED = "self-energy Phi --theory wess-zumino --loops {}", "renormalise --theory sqed --loops {}"
GLUON = "self-energy V --theory sqcd --loops 1"
FAULTS = {
    "a series": (
        "vertices and propagators",
        "self-energy Q --theory sqed --loops 2",
        replaced(products, "_SERIES", products._SERIES | {"exp": (0, lambda n: ONE)}),
    ),
    "a lost vertex": (
        "vertices and propagators",
        "self-energy Q --theory sqed --loops 2",
        changed(feynman, "terms", lambda found: [term for term in found if len(term.fields) < 4]),
    ),
    "symmetry factors of 1": (
        "graphs",
        WZ.format(2),
        changed(generator._Model, "shape", lambda shape: shape and shape._replace(symmetry=Fraction(1))),
    ),
    "a graph that FORM loses": ("graphs", WZ.format(3), lost_by_form),
    "a lost graph": ("graphs", WZ.format(3), changed(listing.Listing, "topologies", lambda found: found[1:])),
    "a graph twice": ("graphs", WZ.format(2), changed(listing.Listing, "topologies", lambda found: found * 2)),
    "all taken for scaleless": ("graphs", WZ.format(1), replaced(Topology, "is_scaleless", True)),
    "no sign of ghosts": ("graphs", GLUON, replaced(graphs, "permutation_sign", lambda legs: 1)),
    "the size of an orbit": ("graphs", WZ.format(1) + " --format plain", changed(graphs, "orbits", times(2))),
    "the sum over fields": (
        "graphs",
        WZ.format(1) + " --format plain",
        changed(tables, "_joined", lambda wired: wired._replace(table=times(-2)(wired.table))),
    ),
    "colour doubled": ("colour and flavour", GLUON, changed(colours.Colours, "reduce", times(2))),
    "colour negated": ("colour and flavour", GLUON, changed(colours.Colours, "reduce", times(-1))),
    "every reduction doubled": ("colour and flavour", GLUON, changed(Algebra, "reduce", times(2))),
    "Z doubled": ("θ integrals", WZ.format(1), changed(Derivation, "terms", times(2))),
    "a master": ("loop integrals", WZ.format(3), replaced(masters, "CROSSED", masters.CROSSED + zeta(5))),
    "a series of Γ": ("loop integrals", WZ.format(3), changed(masters, "zeta", lambda value: value * 2)),
    "the weight of a graph": ("sums and subtractions", WZ.format(1), changed(graphs.Graph, "weights", times(2))),
    "the weight in an amplitude": (
        "sums and subtractions",
        "amplitude Phibar Phi --theory wess-zumino --loops 1",
        changed(amplitude.Amplitude, "total", lambda total: {x: times(2)(row) for x, row in total.items()}),
    ),
    "the share of a test state": ("sums and subtractions", GLUON, changed(two_point, "_scale", lambda x: 2 * x)),
    "a graph that does not cancel": (
        "sums and subtractions",
        "self-energy Phi --theory n2 --less n4 --loops 1",
        changed(difference, "_uncancelled", lambda kept: kept[1:]),
    ),
    "a counterterm": (
        "sums and subtractions",
        SQED.format(1),
        changed(counterterms, "counterterm", lambda found: found.scaled(2)),
    ),
    "γ from a pole": (
        "sums and subtractions",
        SQED.format(1),
        changed(counterterms, "share_of_gamma", lambda found: found.scaled(-1)),
    ),
    "an inserted Σ": (
        "sums and subtractions",
        "self-energy Q --theory sqed --loops 2 --non-local",
        changed(gauge_lines.GaugeLines, "_make_factor", lambda found: found.scaled(2)),
    ),
    "β of a gauge coupling": (
        "sums and subtractions",
        SQED.format(1),
        changed(beta.GaugeCoupling, "beta", lambda found: found._replace(value=times(2)(found.value))),
    ),
    "β of a matrix": (
        "sums and subtractions",
        "renormalise --theory yukawa --loops 1",
        changed(beta, "_as_coupling", lambda found: (found[0], times(3)(found[1]))),
    ),
    "the power of a gauge coupling": (
        "sums and subtractions",
        SQED.format(1),
        changed(beta.GaugeCoupling, "of", lambda found: found._replace(power=-found.power)),
    ),
    "a gauge field that is not renormalised": (
        "sums and subtractions",
        SQED.format(2),
        changed(renormalisation, "renormalisable", lambda content: content._replace(gauges=[])),
    ),
    "the last order of a gauge field": (
        "sums and subtractions",
        SQED.format(2),
        misled(counterterms.Renormaliser, "subtractions", lambda *same: (same, {"matter_last": True})),
    ),
    "a line that is left out": (
        "graphs",
        SQED.format(1),
        replaced(model.Model, "_add_line", lambda self, x, add=model.Model._add_line: x.start.gauge or add(self, x)),
    ),
    "graphs of another request": (
        "sums and subtractions",
        "amplitude Qbar Q --theory sqed --loops 1",
        misled(difference, "Model", lambda theory, request: ((theory, replace(request, without=("V",))), {})),
    ),
    "the integral of another Z": (
        "sums and subtractions",
        "amplitude Qbar Q --theory sqed --loops 2 --integrate",
        misled(amplitude, "integrated", lambda zs, *rest: ((dict.fromkeys(zs, zs[1]), *rest), {})),
    ),
    "matter that is not renormalised": (
        "sums and subtractions",
        "renormalise --theory wess-zumino --loops 1",
        changed(renormalisation, "renormalisable", lambda content: content._replace(matter=[])),
    ),
    "a value that is set": (
        "sums and subtractions",
        "renormalise --theory yang-mills --loops 1 --set CA=3",
        changed(renormalisation, "without_constants", lambda found: (found[0], times(2)(found[1]))),
    ),
    "the value of another diagram": (
        "θ integrals",
        "amplitude Qbar V Q --theory sqed --loops 1",
        changed(amplitude, "evaluate", lambda found: dict.fromkeys(found, next(iter(found.values())))),
    ),
    "a finite counterterm of an operator": (
        "sums and subtractions",
        "correlator Phibar*Phi --theory wess-zumino --loops 1",
        changed(mixing.Factors, "_z", lambda z: z + Expansion([(Slot(1), Series.of(1))])),
    ),
    "the ratio of a correlator": (
        "sums and subtractions",
        "correlator Phibar*Phi --theory wess-zumino --loops 1",
        changed(correlator, "_over", times(2)),
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_fails_its_stage(name, command, monkeypatch):
    """No value from before the fault is used, and none outlasts it."""

    def forget():
        integration._reducers.clear()
        auditor._auditors.clear()
        masters.master_series.cache_clear()
        if stage == "vertices and propagators":
            feynman.feynman_rules.cache_clear()

    stage, line, plant = FAULTS[name]
    command(*line.split(), "--audit")
    forget()
    try:
        plant(monkeypatch)
        status, out, err = command(*line.split(), "--audit")
    finally:
        monkeypatch.undo()
        forget()
    assert status == 1 and re.search(f"Audit of {stage}, .*: FAILED", out + err), err
    assert f"the audit did not pass:\n{stage}: " in err
