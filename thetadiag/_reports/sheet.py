"""What is to be shown, before any format: a card for each graph, some equations, and notes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from thetadiag._action.model import Colour
from thetadiag._amplitudes.colours import ColourSum
from thetadiag._amplitudes.evaluation import Diagram
from thetadiag._amplitudes.graphs import Graph
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._colour import show
from thetadiag._diagram import describe
from thetadiag._printing.lines import Stretch
from thetadiag._printing.scalars import multiplied_out, with_common_factor
from thetadiag._printing.spelling import Latex, Name, Spelling
from thetadiag._printing.sums import Monomial, Sum, written
from thetadiag._results.finding import Finding
from thetadiag._scalars import Scalar
from thetadiag._support.limits import Limits

_REASONS = {
    "colour": "It vanishes by colour.",
    "θ": "It vanishes by its θ integrals.",
    "scale": "It vanishes because its integral has no scale.",
}


class Formula(NamedTuple):
    """A sum of coefficients times tensors."""

    terms: Sequence[tuple[Scalar, Colour]]
    outer: Sequence[str] = ()
    """Each coefficient is written in rising powers of these."""

    @classmethod
    def of(cls, value: ColourSum, outer: Sequence[str] = ()) -> Formula:
        return cls([(value[tensors], tensors) for tensors in sorted(value, key=lambda t: (len(t), t))], outer)

    @classmethod
    def scalar(cls, value: Scalar) -> Formula:
        return cls([(value, ())])

    def sums(self) -> list[tuple[Sum, Colour]]:
        return [(self._arranged(coefficient), tensors) for coefficient, tensors in self.terms]

    def multiplied_out(self) -> Sum:
        return multiplied_out(self.terms)

    def stretches(self, spelling: Spelling) -> list[Stretch]:
        """As text or as LaTeX. Each product of tensors may start a line."""
        total: list[Stretch] = []
        for coefficient, tensors in self.sums():
            if isinstance(spelling, Latex):
                coefficient = list(map(self._outer_last, coefficient))
                space, product = r"\, ", show(tensors, "latex", spelling)
            else:
                space, product = " ", show(tensors)
            own = written(coefficient, spelling.style(), closed=bool(tensors))
            if tensors and [stretch.text for stretch in own] in (["1"], ["-1"]):
                own = [Stretch(own[0].text.removesuffix("1") + product)]
            elif tensors:
                own.append(Stretch(space + product))
            if total:
                own[0] = own[0]._replace(text=re.sub("^ [+] -", " - ", " + " + own[0].text), fresh=True)
            total += own
        return total or [Stretch("0")]

    def _outer_last(self, monomial: Monomial) -> Monomial:
        """The name of an integral stands after the brackets of its coefficient, as factors do."""
        outer = [Name(symbol) for symbol in self.outer if (Name(symbol), 1) in monomial.scalars]
        return monomial._replace(scalars=[x for x in monomial.scalars if x[0] not in outer], factors=outer)

    def _arranged(self, coefficient: Scalar) -> Sum:
        groups: dict[tuple[int, ...], Scalar] = {(): coefficient}
        for name in self.outer:
            groups = {(*powers, n): part for powers, whole in groups.items() for n, part in _by_power(whole, name)}
        order = sorted(groups, key=lambda powers: (sum(powers), [-power for power in powers]))
        last = [Name(name) for name in self.outer]
        monomials = [monomial for powers in order for monomial in with_common_factor(groups[powers])]
        return [
            m._replace(scalars=sorted(m.scalars, key=lambda scalar: scalar[0] in last and scalar[1] > 0))
            for m in monomials
        ]


def _by_power(value: Scalar, name: str) -> list[tuple[int, Scalar]]:
    """The terms with each power of a symbol."""
    if name not in value.symbols or name in value.divisor.symbols:
        return [(0, value)]
    return [(n, part * Scalar.symbol(name) ** n) for n, part in value.by_power(name).items()]


class Equation(NamedTuple):
    left: str
    """The Greek letter at its start is spelt out."""
    right: Formula


class Shown(NamedTuple):
    """One diagram of a graph."""

    diagram: Diagram
    z: Finding | None
    name: str
    """That of its file, without the ending."""

    @property
    def has_integrand(self) -> bool:
        """The stem of a massless tadpole has the denominator 0."""
        lines = self.z.origin.propagators if self.z else ()
        return bool(self.z) and all(d.momentum != "0" or d.mass for line in lines for d in line.denominators)

    def routed(self, limits: Limits) -> str:
        """The diagram, with every momentum written."""
        if self.z and self.z.origin.diagram:
            return self.z.origin.diagram
        graph = self.diagram.problem(self.name, limits).graph
        assert graph is not None
        return describe(graph)


class Card(NamedTuple):
    graph: Graph
    external_names: Sequence[str]
    diagrams: list[Shown]
    vanishes: str
    equations: list[Equation]
    remarks: list[str]
    integral: str = ""
    """The name of its ∫ Z / denominators in the sum of an amplitude."""

    @property
    def line_names(self) -> list[str]:
        """The field of each propagator, or both where they are not conjugate."""
        lines = [line.propagator for line in self.graph.topology.lines]
        return [x.start.name if x.start.conjugate == x.end.name else f"{x.start.name}–{x.end.name}" for x in lines]

    @property
    def all_remarks(self) -> list[str]:
        return [*self.remarks, _REASONS[self.vanishes]] if self.vanishes else self.remarks

    @property
    def written_colour(self) -> Formula:
        return Formula(self.graph.written_colour)


class Sheet(NamedTuple):
    kind: str
    """`amplitude`, `self-energy` or `renormalisation`."""
    title: str
    theory: NamedTheory
    request: Request
    cards: list[Card]
    equations: list[Equation]
    notes: list[str]
    limits: Limits
    parts: Sequence[Sheet] = ()
    """Sections of it, which only text, LaTeX and HTML show."""
