"""The quadratic part of an action, and any line between two copies of it, as tree diagrams between test states."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import sympy

from thetadiag._diagram.model import LineKind
from thetadiag._results.export.symbolic import to_sympy
from thetadiag._run.run import Problem, Run
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import Files, catalogue
from thetadiag_rewrite.errors import Source

from .model import Superfield
from .vertices import Element, Part

Q_SQUARED = sympy.Symbol("q_.q_")
STATES = {"chiral": ("EACAS", "EChiral"), "antichiral": ("ECSc", "EAntichiral"), "real": ("ETop", "EWave")}
"""The test states for each kind of field at a vertex."""


class Propagator(NamedTuple):
    """⟨start end⟩ is the coefficient times a line."""

    start: Superfield
    end: Superfield
    coefficient: sympy.Expr
    element: Element


def external_line(element: str, field: Superfield, label: object, vertex: object, inflow: str) -> str:
    """The text of an external line that ends on this field. A line to a chiral field is written from the vertex."""
    if field.kind == "chiral":
        return f"{element}[{vertex},{label},-({inflow})]"
    return f"{element}[{label},{vertex},{inflow}]"


class Kernel:
    """Second derivatives of the action, without their δ in colour and flavour."""

    def __init__(
        self, parts: Callable[[Superfield, Superfield], Sequence[Part]], files: Callable[[Iterable[Element]], Files]
    ) -> None:
        self.parts, self._files = parts, files
        self._known: dict[tuple[str, Files], sympy.Expr] = {}

    def value(
        self, first: Superfield, second: Superfield, states: Sequence[str], lines: Sequence[Element]
    ) -> sympy.Expr:
        """K(first, second) between two test states."""
        ends = [external_line(states[0], first, "x", 1, "q_"), external_line(states[1], second, "y", 1, "-q_")]
        parts = self.parts(first, second)
        return sympy.Add(*(p.coupling * self._z([f"{p.element.name}[1]", *ends], lines) for p in parts))

    def normalisation(self, conjugate: Superfield, field: Superfield) -> sympy.Expr:
        """The z of z Φ̄ Φ, or of z V p² Π_T V."""
        if field.kind == "real":
            top, wave = STATES["real"]
            difference = sympy.expand(self.value(field, field, (top, top), ()) / 4).coeff(Q_SQUARED, 0)
            return difference + sympy.expand(self.value(field, field, (top, wave), ()) / 2).coeff(Q_SQUARED, 1)
        scalars = STATES["antichiral"][0], STATES["chiral"][0]
        return -sympy.expand(self.value(conjugate, field, scalars, ())).coeff(Q_SQUARED, 1)

    def chain(
        self, first: Superfield, line: Propagator, second: Superfield, states: Sequence[str], lines: Sequence[Element]
    ) -> sympy.Expr:
        """K P K between two test states, with the line read in both directions."""
        total = sympy.S.Zero
        kind = catalogue(self._files(lines)).elements[line.element.name]
        assert isinstance(kind, LineKind)
        ways = [(line.start, line.end, "1,2,q_", 1)]
        if line.start != line.end:
            ways.append((line.end, line.start, "2,1,-q_", -1 if line.start.odd else 1))
        for near, far, arguments, sign in ways:
            # In this order each vertex finds its two legs as `parts` was asked for them.
            texts = [
                external_line(states[0], first, "x", 1, "q_"),
                f"{line.element.name}[{arguments}]",
                external_line(states[1], second, "y", 2, "-q_"),
            ]
            for left in self.parts(first, near):
                for right in self.parts(far, second):
                    z = self._z([f"{left.element.name}[1]", f"{right.element.name}[2]", *texts], lines)
                    total += sign * left.coupling * right.coupling * z
        return total * line.coefficient / denominator(kind)

    def _z(self, elements: Sequence[str], lines: Sequence[Element]) -> sympy.Expr:
        key = text, files = ", ".join(elements), self._files(lines)
        if key not in self._known:
            problem = Problem.read(Source("the kinetic term", text), catalogue(files), Limits())
            self._known[key] = to_sympy(Run(problem, assume=False).finish().expression)
        return self._known[key]


def denominator(kind: LineKind) -> sympy.Expr:
    total = sympy.S.One
    for factor in kind.denominators:
        mass = sum(sympy.Rational(c) * sympy.Mul(*map(sympy.Symbol, names)) for c, names in factor.mass_squared)
        total *= (Q_SQUARED + mass) ** factor.power
    return total
