"""From a problem to its result, through the one stream of steps."""

from __future__ import annotations

import gc
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

from thetadiag._diagram.model import Graph
from thetadiag._results.finding import Finding
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean, uncommented
from thetadiag._theory.catalogue import Catalogue, with_superfields
from thetadiag._theory.catalogue import catalogue as catalogue_of
from thetadiag_rewrite.errors import Place, Source
from thetadiag_rewrite.language.rule import Product
from thetadiag_rewrite.language.strategy import Stage
from thetadiag_rewrite.matching.table import require_short
from thetadiag_rewrite.running.derivation import Derivation, Workspace
from thetadiag_rewrite.running.rewriter import Budget, Event
from thetadiag_rewrite.running.steps import Step, steps
from thetadiag_rewrite.terms.factors import Node, flatten, vector_names

from .reading import read_diagram
from .size import require_room
from .start import start_term

Form = Literal["expanded", "traces"]

_SKIPPED_FOR_TRACES = ("parts", "even", "odd", "chains", "basis", "order", "dimension")
_UNEXPANDED = {"eps": "Eps", "chain": "Chain"}
_SPARE: dict[Literal["workspace"], Workspace] = {}
"""That of the last run. It is taken out while in use, so that no other thread and no interrupted run can spoil it."""


class Problem(NamedTuple):
    """A diagram or a term, with the rules that it is to be rewritten by."""

    catalogue: Catalogue
    source: Source
    start: Sequence[Product]
    graph: Graph | None
    limits: Limits

    @classmethod
    def read(cls, source: Source, catalogue: Catalogue, limits: Limits, conserve: bool = True) -> Problem:
        """The problem in the text of a diagram."""
        source = clean(source.text, source.name, limits)
        return cls.of_diagram(read_diagram(source, catalogue, limits, conserve), source, catalogue, limits)

    @classmethod
    def of_diagram(cls, graph: Graph, source: Source, catalogue: Catalogue, limits: Limits) -> Problem:
        if any(line.kind.superfield for line in graph.lines):
            catalogue = catalogue_of(with_superfields(catalogue.files))
        return cls(catalogue, source, [start_term(graph, catalogue.signature)], graph, limits)

    @classmethod
    def of_term(cls, source: Source, catalogue: Catalogue, limits: Limits) -> Problem:
        """A result's `eps` and `chain` are read as `Eps` and `Chain`, which the rules bring to normal form."""
        start = [
            product._replace(factors=tuple(Node(_UNEXPANDED.get(head, head), args) for head, args in product.factors))
            for product in catalogue.term(source._replace(text=uncommented(source)))
        ]
        limits.enforce("terms", len(start), "the number of terms")
        names = vector_names(map(flatten, {node for product in start for node in product.factors}))
        limits.enforce("elements", len(names), "the number of momentum names")
        return cls(catalogue, source, start, None, limits)

    @property
    def inputs(self) -> list[str]:
        """The files that it may have been read from."""
        return [self.source.name, *self.catalogue.user_paths]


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

    chosen = ""
    """What fixes its steps besides its input and its rules. The audit's random point depends on it."""
    partial = False
    """It stops before its normal form."""

    def __init__(
        self,
        problem: Problem,
        form: Form = "expanded",
        *,
        assume: bool = True,
        share: tuple[int, int] | None = None,
        value_only: bool = False,
    ) -> None:
        """With `value_only` it builds on the last such run. That is quicker, but may change the steps and Z's form."""
        self.problem, self.form, self._value_only = problem, form, value_only
        for node in (node for product in problem.start for node in product.factors):
            require_short(flatten(node), Place(problem.source, max(0, problem.source.text.find(node.head))))
        budget = Budget(problem.limits.steps, problem.limits.terms)
        used = _SPARE.pop("workspace", None) if value_only else None
        self.derivation = Derivation(problem.catalogue.planner, problem.start, budget, used=used)
        self.derivation.share, self._shared = share, share is not None
        self.derivation.without_assumptions = not assume
        stages = [
            s for s in problem.catalogue.stages.values() if form == "expanded" or s.name not in _SKIPPED_FOR_TRACES
        ]
        cut = max((k + 1 for k, stage in enumerate(stages) if not stage.coefficients), default=0)
        self._linear, self._last = stages[:cut], stages[cut:]
        self._final: Finding | None = None

    def events(self) -> Iterator[Event]:
        yield from self.derivation.run(self._linear_stages())
        if not self._shared:
            yield from self.ending()

    def _linear_stages(self) -> Iterator[Stage]:
        """Each is asked for when the one before it has ended, which is the time to see whether the result will fit."""
        for k, stage in enumerate(self._linear):
            if stage.name == _SKIPPED_FOR_TRACES[0]:
                assumes = any(rule.kind == "assume" for rule in self.problem.catalogue.rules.values())
                require_room(self.derivation, self._linear[k:], is_whole=not (self._shared or assumes))
            yield stage

    def ending(self) -> Iterator[Event]:
        """What depends on the sum as a whole, so that a share must leave it out."""
        derivation = self.derivation
        yield from derivation.proceed(self._last)
        if self.problem.graph and self.form == "expanded":
            derivation.require_normal_form()
        self.problem.limits.enforce("terms", sum(map(len, derivation.terms().values())), "the size of the result")
        self._final = self.result()
        if derivation.sum and self._final.vanishes():
            derivation.sum.clear()
            self._final = None
            yield Event("vanish")

    def steps(self) -> Iterator[Step]:
        return steps(self.events(), self.derivation.table)

    def advance(self, look: Callable[[], None] = lambda: None) -> None:
        """Make all steps without a record of them. `look` is called every few thousand, and may raise an error."""
        self.derivation.rewriter.recording, self.derivation.rewriter.look = False, look
        with paused_collector():
            deque(self.events(), maxlen=0)
        if self._value_only:
            _SPARE["workspace"] = self.derivation.workspace

    def finish(self) -> Finding:
        self.advance()
        return self.result()

    def result(self) -> Finding:
        """The sum as it stands."""
        return self._final or Finding.of(self.derivation, self.problem.graph, self.problem.catalogue.replaced)
