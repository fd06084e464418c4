"""A result as data: Z, and where it came from."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from thetadiag_rewrite.errors import InputError, nearest

from . import FORMATS
from .export.plain import plain
from .expression import COLOURS, Expression, Factor, Names
from .origin import Origin

if TYPE_CHECKING:
    from thetadiag._diagram.model import Graph
    from thetadiag_rewrite import terms as engine
    from thetadiag_rewrite.derivation import Derivation, Terms

_DIMENSIONS = 4


class Finding(NamedTuple):
    expression: Expression
    origin: Origin

    @classmethod
    def of(cls, derivation: Derivation, graph: Graph | None) -> Finding:
        terms = derivation.terms()
        known = _translation(derivation, terms, graph)
        scalars = tuple([known[generator] for generator in derivation.ring.generators])
        expression = Expression.collected(scalars, ((tuple([known[f] for f in fs]), c) for fs, c in terms.items()))
        assumed = tuple(sorted(rule.name for rule in derivation.assumptions()))
        origin = (Origin.of(graph) if graph else Origin())._replace(assumptions=assumed)
        return cls(expression.over(tuple(sorted(scalars))), origin)

    def vanishes(self) -> bool:
        """Whether the end of a derivation is 0 in four dimensions. No identity relates scalars of four vectors."""
        terms = self.expression.terms
        scalar = all([factor.head for factor in factors] in ([], ["eps"]) for factors, _ in terms)
        if not terms or (scalar and len(Names.of(self.expression.factors()).vectors) <= _DIMENSIONS):
            return not terms
        from .values import vanishes

        return vanishes(self.expression)

    def format(self, style: str = "text", *, integrand: bool = False) -> str:
        if style not in FORMATS:
            hint = nearest(str(style), FORMATS) or f"The formats are {', '.join(FORMATS)}."
            raise InputError(f"unknown format {style!r}", hint=hint)
        if style == "plain" and not integrand:
            return plain(self.expression)
        whole = None
        if integrand:
            from .integrand import Integrand

            whole = Integrand.of(self.expression, self.origin)
        if whole and style == "plain":
            from .export.text import plain_integrand

            return plain_integrand(whole)
        module, function = ("stored", "to_json") if style == "json" else (f"export.{style}", style)
        write = getattr(import_module(f"{__package__}.{module}"), function)
        return str(write(whole.numerator if whole and style != "json" else self.expression, self.origin, whole))


def _translation(derivation: Derivation, terms: Terms, graph: Graph | None) -> dict[engine.Factor, Factor]:
    """Each of the engine's factors as a result holds it. The vertex 0, which goes by another name there, is 0 again."""
    labels = {vertex.label for vertex in graph.vertices} if graph else set()
    held = {*derivation.ring.generators, *(factor for factors in terms for factor in factors)}
    known = {factor: Factor.of(factor, derivation.book.signature) for factor in held}
    renamed = [f for f, (head, args) in known.items() if "0" in labels and head in COLOURS and args[0] not in labels]
    return known | {factor: known[factor]._replace(args=("0",)) for factor in renamed}
