"""The quadratic part of an action, and any line between two copies of it, as tree diagrams between test states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from thetadiag._diagram.model import LineKind
from thetadiag._run.run import Problem, Run
from thetadiag._scalars import ONE, ZERO, Scalar, product_of, sum_of
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import Files, catalogue
from thetadiag_rewrite.errors import Source

from .model import Colour, Superfield
from .vertices import Element, Fields, Part

Q_SQUARED = "q_.q_"
STATES = {"chiral": ("EACAS", "EChiral"), "antichiral": ("ECSc", "EAntichiral"), "real": ("ETop", "EWave")}
"""The test states for each kind of field at a vertex."""

_KNOWN: dict[Hashable, Scalar] = {}
"""Most actions have the same few kinetic terms."""


class Propagator(NamedTuple):
    """⟨start end⟩ is the coefficient times a line."""

    start: Superfield
    end: Superfield
    coefficient: Scalar
    element: Element
    massive: bool = False
    colour: tuple[Scalar, Colour] | None = None
    """Between the indices of the legs 1 and 2, where that is not δ."""


def external_line(element: str, field: Superfield, label: object, vertex: object, inflow: str) -> str:
    """The text of an external line that ends on this field. A dotted line is written from the vertex, and so is
    one to a chiral field."""
    if field.kind == "chiral" or element == "EAG":
        return f"{element}[{vertex},{label},-({inflow})]"
    return f"{element}[{label},{vertex},{inflow}]"


def tree_value(name: str, elements: Sequence[str], files: Files) -> Scalar:
    """The Z of a diagram between test states, without the user's assumptions."""
    problem = Problem.read(Source(name, ", ".join(elements)), catalogue(files), Limits())
    return Run(problem, assume=False).finish().expression.as_scalar()


class Kernel:
    """Second derivatives of the action, without their δ in colour and flavour."""

    def __init__(
        self,
        pairs: Sequence[Fields],
        parts: Callable[[Superfield, Superfield], Sequence[Part]],
        files: Callable[[tuple[Element, ...]], Files],
    ) -> None:
        self._parts, self._files = cache(parts), cache(files)
        self.value, self.joins = cache(self._value), cache(self._joins)
        self.partners: dict[Superfield, list[Superfield]] = defaultdict(list)
        """The fields that share a quadratic term with each."""
        for first, second in pairs:
            self.partners[first].append(second)

    def _value(self, first: Superfield, second: Superfield, states: Sequence[str]) -> Scalar:
        """K(first, second) between two test states."""
        ends = [external_line(states[0], first, "x", 1, "q_"), external_line(states[1], second, "y", 1, "-q_")]
        zs = [
            (part, self._z([f"{part.element.name}[1]", *ends], [part.element])) for part in self._parts(first, second)
        ]
        return sum_of(part.coupling * z for part, z in zs)

    def _joins(self, first: Superfield, second: Superfield) -> bool:
        """Whether K(first, second) is not 0."""
        return any(
            self.value(first, second, states) != 0 for states in product(STATES[first.kind], STATES[second.kind])
        )

    def normalisation(self, conjugate: Superfield, field: Superfield) -> Scalar:
        """The z of z Φ̄ Φ, or of z V p² Π_T V."""
        if field.kind == "real":
            top, wave = STATES["real"]
            difference = self.value(field, field, (top, top)).coefficient(Q_SQUARED, 0) / 4
            return difference + self.value(field, field, (top, wave)).coefficient(Q_SQUARED, 1) / 2
        scalars = STATES["antichiral"][0], STATES["chiral"][0]
        return -self.value(conjugate, field, scalars).coefficient(Q_SQUARED, 1)

    def chain(
        self, first: Superfield, line: Propagator, second: Superfield, states: Sequence[str], lines: tuple[Element, ...]
    ) -> Scalar:
        """K P K between two test states, with the line read in both directions."""
        total = ZERO
        ways = [(line.start, line.end, "1,2,q_", 1)]
        if line.start != line.end:
            ways.append((line.end, line.start, "2,1,-q_", -1 if line.start.odd else 1))
        for near, far, arguments, sign in ways:
            if not (self.joins(first, near) and self.joins(far, second)):
                continue
            # In this order each vertex finds its two legs as `parts` was asked for them.
            texts = [
                external_line(states[0], first, "x", 1, "q_"),
                f"{line.element.name}[{arguments}]",
                external_line(states[1], second, "y", 2, "-q_"),
            ]
            for left, right in product(self._parts(first, near), self._parts(far, second)):
                vertices = [f"{left.element.name}[1]", f"{right.element.name}[2]"]
                z = self._z([*vertices, *texts], [left.element, right.element, line.element], lines)
                total += sign * left.coupling * right.coupling * z
        return total and total * line.coefficient / _denominator(self.kind(line.element, lines))

    def kind(self, line: Element, lines: tuple[Element, ...] = ()) -> LineKind:
        kind = catalogue(self._files(lines)).elements[line.name]
        assert isinstance(kind, LineKind)
        return kind

    def _z(self, texts: Sequence[str], used: Sequence[Element], lines: tuple[Element, ...] = ()) -> Scalar:
        files = self._files(lines)
        # The action fixes the meaning of every element but those that its files declare themselves.
        own = any(not element.factor and element.name not in ("GV", "CP", "VP") for element in used)
        rules = {element.name: element.rule for element in used}
        key = tuple((rules.get(name, name), rest) for name, rest in (x.split("[") for x in texts)), files if own else ()
        if key not in _KNOWN:
            _KNOWN[key] = tree_value("the kinetic term", texts, files)
        return _KNOWN[key]


def _denominator(kind: LineKind) -> Scalar:
    total = ONE
    for factor in kind.denominators:
        mass = sum_of(c * product_of(map(Scalar.symbol, names)) for c, names in factor.mass_squared)
        total *= (Scalar.symbol(Q_SQUARED) + mass) ** factor.power
    return total
