"""A result as data: Z, and where it came from."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from thetadiag._printing.sums import COLOURS
from thetadiag._scalars import Scalar
from thetadiag_rewrite.errors import InputError

from . import require_format
from .expression import Expression
from .factor import Names, Point, ResultFactor
from .origin import Origin

if TYPE_CHECKING:
    from thetadiag._diagram.model import Graph
    from thetadiag_rewrite.running.derivation import Derivation, Terms
    from thetadiag_rewrite.terms import factors as engine

_DIMENSIONS = 4


class Finding(NamedTuple):
    expression: Expression
    origin: Origin

    @classmethod
    def of(cls, derivation: Derivation, graph: Graph | None, replaced: tuple[str, ...] = ()) -> Finding:
        terms = derivation.terms()
        known = _translation(derivation, terms, graph)
        scalars = tuple([known[generator] for generator in derivation.ring.generators])
        expression = Expression.collected(scalars, ((tuple([known[f] for f in fs]), c) for fs, c in terms.items()))
        if "measure" in derivation.book.signature.heads:
            from .superspace.gathering import with_integrals

            expression = with_integrals(terms, scalars, derivation.book.signature) or expression
        assumed = tuple(sorted(rule.name for rule in derivation.assumptions()))
        origin = (Origin.of(graph) if graph else Origin())._replace(assumptions=assumed, replaced=replaced)
        for name, momentum in derivation.book.replacements():
            origin = origin.substituted({name: momentum})
        return cls(expression.over(tuple(sorted(scalars))), origin)

    def factors(self) -> list[ResultFactor]:
        """Every factor that occurs, in a denominator too."""
        return self.expression.factors() + [f for below, _ in self._below() for f in below.factors()]

    def value(self, point: Point) -> Scalar:
        value = self.expression.value(point)
        for below, power in self._below():
            if not (number := below.value(point)):
                raise InputError("a denominator of the integrand is 0 at this point")
            value /= number**power
        return value

    def _below(self) -> list[tuple[Expression, int]]:
        return [(d.polynomial(), d.power) for d in self.origin.denominators]

    def vanishes(self) -> bool:
        """Whether the end of a derivation is 0 in four dimensions. No identity relates scalars of four vectors."""
        terms = self.expression.terms
        scalar = all([factor.head for factor in factors] in ([], ["eps"]) for factors, _ in terms)
        if not terms or (scalar and len(Names.of(self.expression.factors()).vectors) <= _DIMENSIONS):
            return not terms
        from .values import vanishes

        # A reflection flips eps and nothing else, so the terms without it, which are fewer, must vanish by themselves.
        even = self.expression._replace(terms=terms[:1]) if scalar and not terms[0][0] and len(terms) > 1 else None
        return (even is None or vanishes(even)) and vanishes(self.expression)

    def format(self, style: str = "text", *, integrand: bool = False) -> str:
        """Each format is imported only when it is asked for."""
        require_format(style)
        whole = None
        if integrand or self.origin.measure:
            from .integrand import Integrand

            whole = Integrand.of(self.expression, self.origin)
        if style == "json":
            from .stored import to_json

            return to_json(self.expression, self.origin, whole)
        export = import_module(f"{__package__}.export.{style}")
        return str(export.result(whole.numerator if whole else self.expression, self.origin, whole))


def _translation(derivation: Derivation, terms: Terms, graph: Graph | None) -> dict[engine.Factor, ResultFactor]:
    """Each of the engine's factors as a result holds it. The vertex 0, which goes by another name there, is 0 again."""
    labels = {vertex.label for vertex in graph.vertices} if graph else set()
    held = {*derivation.ring.generators, *(factor for factors in terms for factor in factors)}
    known = {factor: ResultFactor.of(factor, derivation.book.signature) for factor in held}
    renamed = [f for f, (head, args) in known.items() if "0" in labels and head in COLOURS and args[0] not in labels]
    return known | {factor: known[factor]._replace(args=("0",)) for factor in renamed}
