"""The public `Result`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rewrite.errors import InputError, nearest

from . import FORMATS
from .expression import COLOURS, Expression, Factor, Names
from .origin import Origin
from .plain import plain

if TYPE_CHECKING:
    from rewrite import terms as engine
    from rewrite.derivation import Derivation, Terms
    from thetadiag._diagram.model import Graph
    from thetadiag._limits import Limits
    from thetadiag._run import Share

Exact = int | Fraction | str
_UNIQUE_UP_TO = 5
_LARGEST_SHOWN = 300


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Z, with what is needed to use it. It comes from `Diagram.evaluate`, or from a JSON file.

    Two results are equal if they agree for all four-dimensional momenta, however they are written.

    >>> from thetadiag import Diagram
    >>> z = Diagram.example("paper-one-loop").evaluate()
    >>> z.format("plain"), z.value({"q": [1, 2, 0, "1/2"]})
    ('-q.q', Fraction(-21, 4))
    """

    _expression: Expression
    _origin: Origin
    _share: Share | None = None
    """Set where this is one worker's part of a diagram."""

    @classmethod
    def _of(cls, derivation: Derivation, graph: Graph | None) -> Result:
        terms = derivation.terms()
        known = translation(derivation, terms, graph)
        scalars = tuple([known[generator] for generator in derivation.ring.generators])
        expression = Expression.collected(scalars, ((tuple([known[f] for f in fs]), c) for fs, c in terms.items()))
        assumed = tuple(sorted(rule.name for rule in derivation.assumptions()))
        origin = (Origin.of(graph) if graph else Origin())._replace(assumptions=assumed)
        return cls(expression.over(tuple(sorted(scalars))), origin)

    @classmethod
    def _sum(cls, parts: Sequence[Result]) -> Result:
        """The whole, from all the shares of one diagram."""
        total = cls(Expression.sum((1, part._expression) for part in parts), parts[0]._origin)
        if shares := [part._share for part in parts if part._share]:
            originals = {factor: original for share in shares for factor, original in share.originals.items()}
            total = shares[0]._replace(originals=originals).conclude(total._expression)
        assumed = tuple(sorted({name for part in (total, *parts) for name in part.assumptions}))
        return cls(total._expression, total._origin._replace(assumptions=assumed))

    def _vanishes(self) -> bool:
        """Whether the end of a derivation is 0 in four dimensions. Most are in a form that is unique."""
        terms = self._expression.terms
        scalar = all([factor.head for factor in factors] in ([], ["eps"]) for factors, _ in terms)
        unique = scalar and not self._origin.assumptions
        if not terms or (unique and len(Names.of(self._expression.factors()).vectors) <= _UNIQUE_UP_TO):
            return not terms
        from .values import vanishes

        return vanishes(self._expression)

    @property
    def diagram(self) -> str | None:
        """The text of the diagram, with every momentum written. The result of a θ-expression has none."""
        return self._origin.diagram

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The names of the assumptions that were used."""
        return self._origin.assumptions

    def format(self, style: str = "text", *, integrand: bool = False) -> str:
        """Z as `text`, `plain`, `latex`, `mathematica`, `form` or `json`.

        With `integrand` it stands over the denominators of its propagators, and the loop momenta are listed.
        """
        if style not in FORMATS:
            hint = nearest(str(style), FORMATS) or f"The formats are {', '.join(FORMATS)}."
            raise InputError(f"unknown format {style!r}", hint=hint)
        if style == "plain" and not integrand:
            return plain(self._expression)
        from .text import text

        return text(self._expression, self._origin)

    def __str__(self) -> str:
        return self.format()


def translation(derivation: Derivation, terms: Terms, graph: Graph | None) -> dict[engine.Factor, Factor]:
    """Each of the engine's factors as a result holds it. The vertex 0, which goes by another name there, is 0 again."""
    labels = {vertex.label for vertex in graph.vertices} if graph else set()
    held = {*derivation.ring.generators, *(factor for factors in terms for factor in factors)}
    known = {factor: Factor.of(factor, derivation.book.signature) for factor in held}
    renamed = [f for f, (head, args) in known.items() if "0" in labels and head in COLOURS and args[0] not in labels]
    return known | {factor: known[factor]._replace(args=("0",)) for factor in renamed}
