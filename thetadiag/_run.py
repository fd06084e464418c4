"""From a problem to its result, through the one stream of steps."""

from __future__ import annotations

import gc
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

from rewrite.derivation import Derivation
from rewrite.errors import Source
from rewrite.rewriter import Budget, Event
from rewrite.rule import Product
from rewrite.steps import Step, steps
from rewrite.terms import Node

from ._diagram.model import Graph
from ._limits import Limits
from ._results.result import Result
from ._start import start_term
from ._theory.catalogue import Catalogue

Form = Literal["expanded", "traces"]

_SKIPPED_FOR_TRACES = ("parts", "even", "odd", "chains", "basis", "order", "dimension")
_UNEXPANDED = {"eps": "Eps", "chain": "Chain"}


class Problem(NamedTuple):
    """A diagram or a term, with the rules that it is to be rewritten by."""

    catalogue: Catalogue
    source: Source
    start: Sequence[Product]
    graph: Graph | None
    limits: Limits

    @classmethod
    def of_diagram(cls, graph: Graph, source: Source, catalogue: Catalogue, limits: Limits) -> Problem:
        return cls(catalogue, source, [start_term(graph, catalogue.signature)], graph, limits)

    @classmethod
    def of_term(cls, source: Source, catalogue: Catalogue, limits: Limits) -> Problem:
        """A result's `eps` and `chain` are read as `Eps` and `Chain`, which the rules bring to normal form."""
        start = [
            product._replace(factors=tuple(Node(_UNEXPANDED.get(head, head), args) for head, args in product.factors))
            for product in catalogue.term(source)
        ]
        limits.enforce("terms", len(start), "the number of terms")
        return cls(catalogue, source, start, None, limits)


@contextmanager
def paused_collector() -> Iterator[None]:
    """Rewriting makes millions of containers and next to no garbage cycles, so looking for those only costs time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Run:
    """One derivation. Read its `steps` and then take its `result`, or just `finish` it."""

    def __init__(
        self, problem: Problem, form: Form = "expanded", *, assume: bool = True, share: tuple[int, int] | None = None
    ) -> None:
        self.problem, self.form, self._assume = problem, form, assume
        budget = Budget(problem.limits.steps, problem.limits.terms)
        self.derivation = Derivation(problem.catalogue.planner, problem.start, budget)
        self.derivation.share = share

    def events(self) -> Iterator[Event]:
        derivation, stages = self.derivation, self.problem.catalogue.stages.values()
        derivation.without_assumptions = not self._assume
        yield from derivation.run(s for s in stages if self.form == "expanded" or s.name not in _SKIPPED_FOR_TRACES)
        if self.problem.graph and self.form == "expanded":
            derivation.require_normal_form()
        self.problem.limits.enforce("terms", sum(map(len, derivation.terms().values())), "the size of the result")
        if derivation.sum and self.result()._vanishes():
            derivation.sum.clear()
            yield "vanish", 0, None, (), (), 0

    def steps(self) -> Iterator[Step]:
        return steps(self.events(), self.derivation.table)

    def finish(self) -> Result:
        with paused_collector():
            deque(self.events(), maxlen=0)
        return self.result()

    def result(self) -> Result:
        """The sum as it stands."""
        return Result._of(self.derivation, self.problem.graph)
