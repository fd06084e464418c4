"""Add the graphs of a two-point function again: from the lists of graphs and their integrals, and from no sum."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from thetadiag._action.feynman import feynman_rules
from thetadiag._action.kinetic import Q_SQUARED
from thetadiag._action.scalars import substituted
from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.graphs import Graph, Skeleton
from thetadiag._amplitudes.journal import Journal, Listed
from thetadiag._amplitudes.model import Model
from thetadiag._amplitudes.request import NamedTheory
from thetadiag._scalars import EPSILON, ONE, Scalar, Series
from thetadiag._support.wording import counted
from thetadiag._theory.catalogue import RuleFile, gather
from thetadiag_rewrite.errors import CheckError

from .series import LOOP, NUMBER_ONE, ORDER, Arithmetic, Entries, added, only, polynomial, power, scaled, terms_in

_QUADRATIC = """symbol a, b
field X chiral
field S real
action d4theta (a Xbar X - a/8 D[^α, S] Dbar2[D[α, S]] - b/8 D2[S] Dbar2[S])
"""
"""Σ is a, and Σ_L is b."""
_STATES = {"chiral": [("ECSc", "EACAS")], "real": [("ETop", "ETop"), ("ETop", "ELowest"), ("ETop", "EWave")]}


class GaugeLine(NamedTuple):
    propagator: Entries = NUMBER_ONE
    """1/(1 + Σ), in the non-local gauge."""
    coupling: Entries = NUMBER_ONE
    """The bare g² over the renormalised one."""


def weight_of(graph: Graph) -> Entries:
    factor = graph.topology.symmetry * graph.sign * graph.couplings
    return {(graph.fields, tensors): factor * value for tensors, value in graph.colour.items()}


def listing(journal: Journal, of: NamedTheory | Model, pair: Fields, loops: int, order: int = 0) -> Listed:
    """One that has all graphs between these fields."""
    for listed in reversed(journal.listings):
        model = listed.model
        is_own = model is of or (model.theory is of and not model.request.without)
        if is_own and (model.stand_ins(listed.externals), listed.loops, listed.order) == (
            model.stand_ins(pair),
            loops,
            order,
        ):
            return listed
    names = " ".join(each.name for each in pair)
    raise CheckError(f"no graphs of {names} were listed at {counted(loops, 'loop')}")


def graphs_in(listed: Listed) -> Iterator[Graph]:
    return (graph for _, graphs in listed.graphs for graph in graphs)


def kinetic_factor(theory: NamedTheory, pair: Fields, values: Mapping[str, Scalar]) -> Scalar:
    """Σ is relative to it."""
    return ONE if pair[1].source else substituted(theory.rules.kernel.normalisation(*pair), values)


@dataclass
class Tally:
    """Graphs are collected by their θ structure, so that those which cancel need no integral."""

    journal: Journal
    arithmetic: Arithmetic
    order: int
    """The one that is wanted."""
    _weights: dict[tuple[Skeleton, tuple[int, ...], bool], list[Entries]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def add(
        self,
        graphs: Iterable[Graph],
        own_order: int,
        factor: Entries,
        lines: Mapping[str, GaugeLine],
        fields: Fields | None = None,
    ) -> None:
        """Each graph times a number, with what its gauge lines bring. It may count for other external `fields`."""
        alike = defaultdict(list)
        for graph in graphs:
            topology, legs = graph.topology, Counter[str]()
            for vertex in topology.legs():
                gauge = [leg.field.name for leg in vertex if leg.field.gauge]
                # A vertex has a power of g for each gauge field, but two less if it has no other field.
                legs.update(gauge[2:] if len(gauge) == len(vertex) else gauge)
            on_lines = tuple(line.start.name if line.start.gauge else "" for line, _, _ in topology.lines)
            weight = {(fields or own, tensors): value for (own, tensors), value in weight_of(graph).items()}
            key = graph.skeleton, on_lines, tuple(sorted(legs.items())), graph.fields[1].kind == "real", topology.loops
            alike[key].append(weight)
        left, times = self.order - own_order, self.arithmetic.times

        @cache
        def dressing(couplings: tuple[tuple[str, int], ...], inserted: tuple[tuple[str, int], ...]) -> Entries:
            total = factor
            for name in (name for name, n in couplings for _ in range(n // 2)):
                total = times(total, lines.get(name, GaugeLine()).coupling)
            for name, n in inserted:
                total = times(total, only(lines.get(name, GaugeLine()).propagator, LOOP, n))
            return only(total, ORDER, left)

        for (skeleton, on_lines, couplings, is_real, loops), weights in alike.items():
            weight = scaled(added(weights), power(ORDER, own_order) * power(LOOP, loops))
            for shifts in product(*(range(left + 1 if name else 1) for name in on_lines)):
                inserted = tuple(sorted((name, n) for name, n in zip(on_lines, shifts, strict=True) if n))
                if sum(shifts) <= left and (number := dressing(couplings if left else (), inserted)):
                    self._weights[skeleton.anonymous(), shifts, is_real].append(times(weight, number))

    def totals(self) -> tuple[Entries, Entries]:
        """Σ and Σ_L."""
        by_states: dict[tuple[tuple[str, str], ...], list[list[Entries]]] = {}
        known = _integrals(self.journal)
        for (skeleton, shifts, is_real), weights in self._weights.items():
            if weight := added(weights):
                found = {x: known[skeleton, x, shifts] for x in _STATES["real" if is_real else "chiral"]}
                states = tuple(x for x in found if found[x])[:2]
                if len(states) < (2 if is_real else 1):
                    raise CheckError("a graph that does not cancel has no integral")
                for summands, own in zip(by_states.setdefault(states, [[] for _ in states]), states, strict=True):
                    deepest = max(found[own], key=lambda series: (series.order is None, series.order))
                    summands.append(scaled(weight, polynomial(deepest)))
        parts = [
            [scaled(added(summands), share) for share in shares]
            for states, sums in by_states.items()
            for summands, shares in zip(sums, _shares(states), strict=True)
        ]
        return added(part[0] for part in parts), added(part[1] for part in parts)


@lru_cache(maxsize=1)
def _integrals(journal: Journal) -> dict[tuple[Skeleton, tuple[str, ...], tuple[int, ...]], list[Series]]:
    """By the θ structure, the test states and the shifts. One may be there to several orders in ε."""
    found = defaultdict(list)
    for skeleton, externals, every, outcome in journal.diagrams:
        for shifts, integral in zip(every, outcome.integrals, strict=True):
            found[skeleton.anonymous(), tuple(line.element for line in externals), shifts].append(integral)
    return found


@cache
def _shares(states: tuple[tuple[str, str], ...]) -> list[tuple[Scalar, Scalar]]:
    """That of each pair of test states in Σ and in Σ_L. They follow from a quadratic term between those states."""
    rules = feynman_rules((*gather(), RuleFile("user", "<quadratic terms>", _QUADRATIC)))
    first, second = (rules.action.fields[name] for name in (("S", "S") if len(states) > 1 else ("Xbar", "X")))
    values = [rules.kernel.value(first, second, own).at({Q_SQUARED: ONE}) for own in states]
    (a, b), *others = ((value.coefficient("a", 1), value.coefficient("b", 1)) for value in values)
    if not others:
        return [(1 / a, b)]
    ((c, d),) = others
    return [(d / (a * d - b * c), -c / (a * d - b * c)), (-b / (a * d - b * c), a / (a * d - b * c))]


def derivative(entries: Entries) -> Entries:
    """By ln q², at q² = 1."""
    return terms_in(entries, LOOP, lambda n: -n * Scalar.symbol(EPSILON))
