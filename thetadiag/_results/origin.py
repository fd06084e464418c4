"""What a result knows of the diagram that it came from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Literal, NamedTuple

from thetadiag._diagram import describe, routing
from thetadiag._diagram.draft import line_text
from thetadiag._diagram.model import Graph, MassSquared
from thetadiag._diagram.superfields import cleared, label_order
from thetadiag._support.wording import primed_if
from thetadiag_rewrite.terms.factors import rational
from thetadiag_rewrite.terms.vectors import combine, show

from .expression import Expression
from .factor import ResultFactor, vector
from .substitution import Substitution, names_of, replaced, substituted

MASSLESS: tuple[tuple[MassSquared, int], ...] = (((), 1),)


class Denominator(NamedTuple):
    """(p² + mass²)^power."""

    momentum: str
    mass: MassSquared
    power: int

    @classmethod
    def collected(cls, denominators: Iterable[Denominator]) -> tuple[Denominator, ...]:
        """Each once, in the order given. p and −p give the same."""
        powers = Counter[tuple[str, MassSquared]]()
        for momentum, mass, power in denominators:
            powers[show(combine([(-1 if momentum[0] == "-" else 1, vector(momentum))])), mass] += power
        return tuple(cls(momentum, mass, power) for (momentum, mass), power in powers.items())

    def mass_squared(self) -> Expression:
        terms = [Expression.of(rational(n), [ResultFactor("Symbol", (x,)) for x in names]) for n, names in self.mass]
        return Expression.sum((1, term) for term in terms)

    def polynomial(self) -> Expression:
        """p² + mass², without the power."""
        square = substituted(Expression.of(1, [ResultFactor("Dot", (self.momentum, self.momentum))]), {})
        return Expression.sum([(1, square), (1, self.mass_squared())])


class Measure(NamedTuple):
    """What makes an integrand of a numerator."""

    denominators: tuple[Denominator, ...]
    loops: tuple[str, ...]
    renamed: tuple[tuple[str, str], ...] = ()
    """The external momenta that needed a name of their own, each with what it is in the diagram's names."""
    jacobian: str = "1"


class Outside(NamedTuple):
    label: str
    kind: str
    """`scalar`, `vector`, `undotted` or `dotted`; or, of a superfield, `real`, `chiral` or `antichiral`."""
    line: str
    momentum: str
    """Flows into the diagram."""


class Propagator(NamedTuple):
    line: str
    start: str
    end: str
    momentum: str
    masses: tuple[tuple[MassSquared, int], ...] = MASSLESS
    """The mass² and the power of each denominator."""

    @property
    def simple(self) -> bool:
        """Its theory gives it no other denominator than p²."""
        return self.masses == MASSLESS

    @property
    def denominators(self) -> list[Denominator]:
        return [Denominator(self.momentum, mass, power) for mass, power in self.masses]


class Colour(NamedTuple):
    """A vertex whose sum over the orders of its legs took account of their colour."""

    vertex: str
    element: str
    orders: str
    """`antisymmetric` or `channels`."""
    legs: tuple[str, ...]


class Origin(NamedTuple):
    """A θ-expression or a formula has no diagram."""

    diagram: str | None = None
    outside: tuple[Outside, ...] = ()
    propagators: tuple[Propagator, ...] = ()
    colours: tuple[Colour, ...] = ()
    routing: tuple[str, ...] = ()
    conserved: bool = True
    assumptions: tuple[str, ...] = ()
    replaced: tuple[str, ...] = ()
    """The shipped elements that a user's file declared again."""
    made: Literal["", "changed", "sum"] = ""
    """How it came from the results of diagrams, if it is not itself one. A `sum` has no one set of propagators."""
    measure: Measure | None = None
    """Where the value is an integrand, and not Z alone."""

    @classmethod
    def of(cls, graph: Graph) -> Origin:
        texts = [line_text(line.kind, line.start, line.end, line.momentum) for line in graph.lines]
        outside, propagators = [], []
        for line, text in zip(graph.lines, texts, strict=True):
            if line.kind.start and line.kind.end:
                propagators.append(Propagator(text, line.start, line.end, show(line.momentum), line.kind.denominators))
                continue
            kind: str = line.kind.spinor or ("vector" if line.kind.polarised else "scalar")
            kind = line.kind.end.kind if line.kind.superfield and line.kind.end else kind
            label, sign = (line.end, -1) if line.kind.start else (line.start, 1)
            outside.append(Outside(label, kind, text, show(tuple((name, sign * c) for name, c in line.momentum))))
        colours = tuple(
            Colour(vertex.label, vertex.kind.name, vertex.kind.orders, tuple(texts[leg.line] for leg in vertex.legs))
            for vertex in graph.vertices
            if vertex.kind.orders in ("antisymmetric", "channels")
        )
        return cls(describe(graph), tuple(outside), tuple(propagators), colours, tuple(routing(graph)), graph.conserved)

    def changed(self) -> Origin:
        """That of a value which is no longer the diagram's Z."""
        return self._replace(diagram=None, routing=(), made="changed") if self.diagram is not None else self

    def substituted(self, new: Substitution) -> Origin:
        """With other momenta on its lines. The lines keep their texts, by which a reader knows them."""

        def moved(momentum: str) -> str:
            return show(replaced(vector(momentum), new))

        denominators = Denominator.collected(d._replace(momentum=moved(d.momentum)) for d in self.denominators)
        return self._replace(
            measure=self.measure and self.measure._replace(denominators=denominators),
            outside=tuple(x._replace(momentum=moved(x.momentum)) for x in self.outside),
            propagators=tuple(x._replace(momentum=moved(x.momentum)) for x in self.propagators),
        )

    @property
    def of_diagrams(self) -> bool:
        return self.diagram is not None or bool(self.made)

    @property
    def denominators(self) -> tuple[Denominator, ...]:
        """Those that the value itself has."""
        return self.measure.denominators if self.measure else ()

    @property
    def momentum_names(self) -> list[str]:
        lines: list[Outside | Propagator | Denominator] = [*self.outside, *self.propagators, *self.denominators]
        return sorted({*names_of([vector(x.momentum) for x in lines]), *(self.measure.loops if self.measure else ())})

    @property
    def spinors(self) -> list[str]:
        """The external spinors in their order, each dotted one with a prime."""
        return [primed_if(x.kind == "dotted", x.label) for x in self.outside if x.kind in ("undotted", "dotted")]

    @property
    def polarisations(self) -> list[str]:
        return ["e" + x.label for x in self.outside if x.kind == "vector"]

    @property
    def superfields(self) -> list[Outside]:
        """In the order of their labels, as an integral over superspace has them."""
        lines = (x for x in self.outside if x.kind in ("real", "chiral", "antichiral"))
        return sorted(lines, key=lambda x: label_order(x.label))

    def notes(self) -> list[str]:
        """What a reader must know to use Z, line by line."""
        notes = []
        if self.superfields:
            names = {x.label: f"{x.line.partition('[')[0]}({x.label})" for x in self.superfields}
            listed = [f"{names[x.label]} with {x.momentum}" for x in self.superfields]
            bare = [names[label] for label in names if label in cleared({x.label: x.kind for x in self.superfields})]
            notes.append(f"External superfields, with the momenta that flow in: {', '.join(listed)}.")
            notes.append(f"Integration by parts has cleared {' and '.join(bare)} of derivatives.")
        if self.spinors:
            listed = [f"{x.label} ({x.kind})" for x in self.outside if x.kind in ("undotted", "dotted")]
            notes.append(f"External spinors, in order: {', '.join(listed)}.")
        if self.polarisations:
            notes.append(f"Polarisations: {', '.join(self.polarisations)}.")
        for v, element, orders, legs in self.colours:
            numbered = ", ".join(f"{n} = {leg}" for n, leg in enumerate(legs, 1))
            if orders == "channels":
                what = f"cs({v}) = f^{{12e}} f^{{34e}}, ct({v}) = f^{{13e}} f^{{24e}}, cu({v}) = f^{{14e}} f^{{23e}}"
            else:
                what = f"f^{{{''.join(str(n + 1) for n in range(len(legs)))}}} is left out"
            notes += [f"Colour of {element}[{v}]: {what},", f"  with the legs {numbered}."]
        if self.of_diagrams:
            notes.append(f"The colour of {'all other vertices' if self.colours else 'every vertex'} is left out.")
        if self.routing:
            notes.append(f"Routing: {', '.join(self.routing)}.")
        if not self.conserved:
            notes.append("The momenta are taken as written, and need not be conserved.")
        if self.assumptions:
            notes.append(f"Assumed: {', '.join(self.assumptions)}.")
        if self.replaced:
            notes.append(f"Replaced by your own definitions: {', '.join(self.replaced)}.")
        return notes
