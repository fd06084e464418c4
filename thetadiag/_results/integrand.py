"""Z over the denominators of its propagators, and the momenta to integrate over."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from thetadiag._printing.sums import Monomial, Sum
from thetadiag._support.wording import fresh_names
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.vectors import Vector

from .expression import Expression
from .factor import Names, ResultFactor, vector
from .origin import Denominator, Measure, Origin
from .substitution import independent_momenta, independent_names, matrix, names_of, solution, substituted

_ROUTE = "Leave the momenta of the propagators out, and they are routed."
NO_MASS = "Each propagator has the denominator p^2. No mass is known: make it p^2 + m^2 on a massive line."


class Integrand(NamedTuple):
    numerator: Expression
    origin: Origin
    """In the momenta of the numerator."""
    measure: Measure

    @classmethod
    def of(cls, expression: Expression, origin: Origin) -> Integrand:
        if origin.measure:
            return cls(expression, origin, origin.measure)
        _require_propagators(origin)
        wanted, renamed = loop_number(origin), dict[str, str]()
        if len(_loops(origin)) < wanted:
            taken = {*origin.momentum_names, *Names.of(expression.factors()).vectors}
            new, renamed = _own_names([vector(x.momentum) for x in origin.outside], taken)
            expression, origin = substituted(expression, new), origin.substituted(new)
        loops = _loops(origin)
        if len(loops) != wanted:
            cause = f"the number of loops is {wanted}, but the number of free momenta in them is {len(loops)}"
            raise InputError(cause, hint=_ROUTE)
        chords = independent_momenta([vector(line.momentum) for line in origin.propagators], loops)
        jacobian = matrix(chords, loops).det() ** 4 if loops else 1
        denominators = Denominator.collected(d for line in origin.propagators for d in line.denominators)
        return cls(expression, origin, Measure(denominators, tuple(loops), tuple(renamed.items()), str(jacobian)))

    def in_line_momenta(self) -> Integrand:
        """With the momenta of some lines as the loop momenta, if the given ones have a Jacobian or leave names over."""
        loops, lines = self.measure.loops, [vector(line.momentum) for line in self.origin.propagators]
        outside = names_of([vector(x.momentum) for x in self.origin.outside])
        if not lines or not loops or (self.measure.jacobian == "1" and {*names_of(lines)} <= {*loops, *outside}):
            return self
        new = solution(independent_momenta(lines, loops), list(map(vectors.named, loops)), loops)
        whole = Integrand.of(substituted(self.numerator, new), self.origin.substituted(new))
        return whole._replace(measure=whole.measure._replace(renamed=self.measure.renamed))

    def factors(self) -> list[ResultFactor]:
        """Those of the numerator and the denominators."""
        return self.numerator.factors() + [f for d in self.measure.denominators for f in d.polynomial().factors()]

    def notes(self, *, masses: bool = True, stored: bool = False) -> list[str]:
        """Programs read the `stored` formats, `plain` and `json`, so their wording is fixed."""
        _, loops, renamed, jacobian = self.measure
        notes = [f"Loop momenta: {', '.join(loops) or 'none'}."]
        if renamed:
            listed = ", ".join(f"{name} = {old}" for name, old in renamed)
            notes.append(f"New names for {'outside' if stored else 'external'} momenta, flowing in: {listed}.")
        if jacobian != "1":
            notes.append(f"The loop momenta are scaled: multiply their measure by {jacobian}.")
        undeclared = not self.origin.measure and all(line.simple for line in self.origin.propagators)
        return [*notes, NO_MASS] if masses and undeclared else notes


def product(denominators: Sequence[Denominator]) -> Expression:
    total = Expression.of(1)
    for denominator in denominators:
        total = total.times(denominator.polynomial().power(denominator.power))
    return total


def as_written(denominators: Sequence[Denominator]) -> Sum:
    """Their product, with each p² as one scalar product."""
    scalars: list[tuple[ResultFactor | Sum, int]] = []
    for d in denominators:
        square = ResultFactor("Dot", (d.momentum, d.momentum))
        kinetic = [] if d.momentum == "0" else [Monomial(fmpq(1), [(square, 1)])]
        scalars.append((kinetic + d.mass_squared().expanded() if d.mass else square, d.power))
    return [Monomial(fmpq(1), scalars)]


def _require_propagators(origin: Origin) -> None:
    if origin.made == "sum":
        hint = "Add their integrands instead: a.integrand() + b.integrand()."
        raise InputError("a sum of results with different propagators has no one integrand", hint=hint)
    if not origin.of_diagrams:
        raise InputError("only the result of a diagram has an integrand: a θ-expression has no propagators")
    if not origin.conserved:
        raise InputError("an integrand needs momenta that are conserved at every vertex", hint=_ROUTE)
    for line in origin.propagators:
        if any(d.momentum == "0" and not d.mass for d in line.denominators):
            raise InputError(f"{line.line} carries no momentum, so the denominator of the integrand is 0")


def loop_number(origin: Origin) -> int:
    """The lines that close a loop, as they are added one by one."""
    joined: dict[str, frozenset[str]] = {}
    loops = 0
    for line in origin.propagators:
        first, second = (joined.get(end, frozenset([end])) for end in (line.start, line.end))
        loops += first == second
        joined |= dict.fromkeys(first | second, first | second)
    return loops


def _loops(origin: Origin) -> list[str]:
    lines = [vector(line.momentum) for line in origin.propagators]
    fixed = names_of([vector(line.momentum) for line in origin.outside])
    return independent_names(lines, [name for name in names_of(lines) if name not in fixed])


def _own_names(outside: Sequence[Vector], taken: set[str]) -> tuple[dict[str, Vector], dict[str, str]]:
    """Name a basis of the external momenta, and solve for the last of the old names. The others run in loops."""
    names = names_of(outside)[::-1]
    basis = independent_momenta(sorted(outside, key=lambda p: len(p) > 1), names)
    fresh = fresh_names("q", taken)
    own = [p if len(p) == 1 else vectors.named(next(fresh)) for p in basis]
    renamed = {vectors.show(q): vectors.show(p) for p, q in zip(basis, own, strict=True) if p != q}
    return solution(basis, own, independent_names(basis, names)), renamed
