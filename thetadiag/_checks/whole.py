"""Run each stage of the audit on what a calculation has kept."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import Any, TypeVar

from thetadiag._action.feynman import FeynmanRules
from thetadiag._action.vertices import Fields, Part, in_standard_order
from thetadiag._amplitudes.amplitude import Amplitude
from thetadiag._amplitudes.auditing import Audits, Stage, Verdict
from thetadiag._amplitudes.evaluation import Outcome
from thetadiag._amplitudes.journal import Journal
from thetadiag._amplitudes.model import Model
from thetadiag._amplitudes.request import Request, Work
from thetadiag._amplitudes.self_energy import SelfEnergy
from thetadiag._correlators.correlator import Correlator
from thetadiag._renormalisation.renormalisation import Renormalisation
from thetadiag._support.progress import progress
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import CheckError

from .action import check_feynman_rules
from .action.contents import possible_contents
from .colour import ColourChecker
from .factors import FactorChecker
from .graphs import GraphChecker, described, most_legs
from .subtractions import check_renormalisation
from .sums import graphs_in
from .totals import check_amplitude, check_correlator, check_self_energy

Calculation = TypeVar("Calculation", Amplitude, SelfEnergy, Renormalisation, Correlator)

_SUMS: dict[type, Callable[[Any, Journal, ColourChecker], int]] = {
    Amplitude: check_amplitude,
    SelfEnergy: check_self_energy,
    Renormalisation: check_renormalisation,
    Correlator: check_correlator,
}
_FORCER = "the graphs that Forcer did, with their integrals"
_READING = "that the action, any operators and the options are read as they are meant"
_DIAGRAMS = "the shipped lines, vertices and external states, and the writing of a graph as their product"
_COPY = "the copying of the last sum of each derivation into the polynomial Z"


def audited(result: Calculation, request: Request, work: Work) -> Calculation:
    return replace(result, audits=_audits(result, request, work))


def _audits(result: object, request: Request, work: Work) -> Audits:
    colour, journal = ColourChecker(), request.journal
    assert journal
    vertices: dict[Model, dict[Fields, list[Part]]] = defaultdict(dict)
    graphs = _attempt(partial(_check_graphs, journal, vertices))
    used = _attempt(partial(_check_colours, journal, colour))
    checks = partial(_check_values, result, request, journal), partial(_SUMS[type(result)], result, journal, colour)
    sums = Verdict.of_all(map(_attempt, checks))
    steps, products = colour.verdict(work)
    rules, derived = _check_rules(journal, vertices, work)
    verdicts = [outcome.verdict or _UNAUDITED for outcome in _distinct(journal)]
    theta = Verdict.of_all([_attempt(partial(_check_diagrams, journal)), *verdicts])
    defined = (f"the definition of {name}" for name in theta.given if name not in derived)
    theta = theta._replace(given=[_DIAGRAMS, _COPY, *defined])
    stages = [
        Stage("vertices and propagators", f"{counted(rules.steps, 'rule')} against the action in components", rules),
        Stage(
            "graphs",
            f"{counted(graphs.steps, 'factor')} by counting, and the lists by the zero-dimensional integral",
            graphs,
        ),
        Stage(
            "colour and flavour",
            f"{counted(products, 'product')} and {counted(steps.steps, 'step')} in explicit matrices",
            Verdict.of_all([used, steps]),
        ),
        Stage("θ integrals", f"{counted(theta.steps, 'step')} in components", theta),
        *_integrals(result, journal),
        Stage(
            "sums and subtractions",
            f"{counted(sums.steps, 'total')} added again",
            sums._replace(given=[*_given_by(result)]),
        ),
    ]
    return Audits(stages)


_UNAUDITED = Verdict(0, (), "a diagram was not audited")


def _attempt(check: Callable[[], int]) -> Verdict:
    try:
        return Verdict(check(), ())
    except CheckError as failure:
        return Verdict(0, (), str(failure))


def _check_graphs(journal: Journal, vertices: dict[Model, dict[Fields, list[Part]]]) -> int:
    """It notes the vertices that each model has used."""
    lists, done = GraphChecker(), 0
    with progress(lambda: f"auditing graphs: {done:,}"):
        for listed in journal.listings:
            factors = FactorChecker(listed, vertices[listed.model])
            for topology, graphs in [*listed.graphs, *((topology, []) for topology in lists.left_out(listed))]:
                factors.check(topology, graphs)
                done += bool(graphs)
    return done


def _distinct(journal: Journal) -> list[Outcome]:
    """One is noted for each order that uses it."""
    return list({(done.outcome.text, repr(done.outcome.record)): done.outcome for done in journal.diagrams}.values())


def _check_diagrams(journal: Journal) -> int:
    """A record may be of another diagram, which differs from the graph's only in the names of equal elements."""
    rules = defaultdict(set)
    for element in (element for done in journal.diagrams for element in done.skeleton.elements()):
        rules[element.name].add(element.rule)
    for skeleton, externals, _, outcome in journal.diagrams:
        own, audited = (re.split(r"(\w+)(?=\[)", text) for text in (skeleton.text(externals), outcome.audited))
        if any(one != other and rules[one].isdisjoint(rules[other]) for one, other in zip_longest(own, audited)):
            raise CheckError(f"{skeleton.text(externals)} is given the value of {outcome.audited}")
    return 0


def _check_values(result: object, request: Request, journal: Journal) -> int:
    """Each that the request sets is put in: into the graphs, or else into the results."""
    last = result.last if isinstance(result, Renormalisation | Correlator) else {}
    for model in {listed.model for listed in journal.listings}:
        for values in model.request.values, model.colours.values:
            if any({**values, **last}.get(name) != value for name, value in request.values.items()):
                raise CheckError("the values that were put in are not those of the request")
    return 0


def _check_colours(journal: Journal, checker: ColourChecker) -> int:
    for listed in journal.listings:
        for graph in graphs_in(listed):
            if graph.colour != checker.reduced(listed.model.colours, graph.written_colour):
                raise CheckError(
                    f"{described(listed, graph.topology)} has another colour than the one that was checked"
                )
    return 0


def _check_rules(
    journal: Journal, vertices: dict[Model, dict[Fields, list[Part]]], work: Work
) -> tuple[Verdict, set[str]]:
    """With the names of the elements that are so checked."""
    by_theory: dict[FeynmanRules, tuple[Model, dict[Fields, list[Part]]]] = {}
    for model, own in vertices.items():
        by_theory.setdefault(model.theory.rules, (model, {}))[1].update(own)
    longest = dict.fromkeys(by_theory, 3)
    for listed in journal.listings:
        longest[listed.model.theory.rules] = max(longest[listed.model.theory.rules], most_legs(listed))
    verdicts, names = [Verdict(0, [_READING])], set[str]()
    with progress(lambda: "auditing the Feynman rules"):
        for rules, (model, own) in by_theory.items():
            values = model.request.values
            lines = rules.propagators_at(values)
            own |= {fields: [] for fields in _absent(rules, longest[rules])}
            verdicts.append(check_feynman_rules(rules, model.colours.factors, values, own, lines, work.seed))
            names.update(line.element.name for line in lines)
            names.update(part.element.name for parts in own.values() for part in parts)
    return Verdict.of_all(verdicts), names


def _absent(rules: FeynmanRules, most: int) -> Iterator[Fields]:
    """The vertices that the action might have, and that the Feynman rules do not. Each must be 0."""
    present = {tuple(sorted(field.name for field in fields)) for fields in rules.contents(most)}
    for names in sorted(possible_contents(rules.action, most) - present):
        fields = in_standard_order([rules.action.fields[name] for name in names])
        if rules.masses or not any(field.source for field in fields):
            yield fields


def _integrals(result: object, journal: Journal) -> list[Stage]:
    """An amplitude may have none."""
    if isinstance(result, Amplitude):
        verdicts = [result.values.verdict] if result.values else []
    else:
        verdicts = [outcome.integral_verdict for outcome in _distinct(journal)]
    verdict = Verdict.of_all(each or _UNAUDITED for each in verdicts)
    return [Stage("loop integrals", f"{counted(verdict.steps, 'step')} one by one", verdict)] if verdicts else []


def _given_by(result: object) -> Iterator[str]:
    yield "the printing of the checked totals, and of the share of each single graph"
    if not isinstance(result, Amplitude) or result.values:
        yield "the power counting for infrared poles"
    if isinstance(result, Renormalisation):
        yield "that the superpotential needs no counterterm, and that the search for fields which mix has missed none"
        if any(each.given for each in result.subtractions):
            yield _FORCER
    if isinstance(result, Correlator) and result.request.loops:
        yield "that the search for operators which mix has missed none"
        if len(result.sourced.operators) > 1:
            yield "γ of each of the two operators by itself"
        if result.orders[-1].given is not None:
            yield _FORCER
