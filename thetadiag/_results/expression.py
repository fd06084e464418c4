"""Z as plain data: products of eps, traces and chains, each with a polynomial in scalar products and symbols."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import product
from math import prod
from operator import attrgetter
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from thetadiag._printing import sums
from thetadiag._scalars import ZERO, Scalar, product_of, sum_of
from thetadiag_rewrite.errors import InputError, Place
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import rational
from thetadiag_rewrite.terms.polynomials import context, monomials

from . import kinds as kinds
from .factor import Point, ResultFactor

ResultTerm = tuple[tuple[ResultFactor, ...], fmpq_mpoly]


class Expression(NamedTuple):
    """A sum of terms. Nothing may change a coefficient in place."""

    scalars: tuple[ResultFactor, ...]
    """The generators of every coefficient, in sorted order. Some may not occur."""
    terms: tuple[ResultTerm, ...]

    @classmethod
    def collected(cls, scalars: Sequence[ResultFactor], terms: Iterable[ResultTerm]) -> Expression:
        """Equal products added up, and sorted. No root stays squared, and no symbol beside its inverse."""
        total: dict[tuple[ResultFactor, ...], fmpq_mpoly] = {}
        for factors, coefficient in terms:
            total[factors] = total[factors] + coefficient if factors in total else coefficient
        names = [scalar.args[0] if scalar.head == "Symbol" else "" for scalar in scalars]
        relations = radicals.relations(names, context(len(scalars))) if any(names) else []
        kept = [(factors, c) for factors, whole in total.items() if (c := radicals.reduced(whole, relations))]
        return cls(tuple(scalars), tuple(sorted(kept, key=lambda term: (len(term[0]), term[0]))))

    @classmethod
    def of(cls, number: fmpq | int, factors: Sequence[ResultFactor] = ()) -> Expression:
        """One product."""
        scalars = sorted({factor for factor in factors if factor.kind.scalar})
        coefficient = context(len(scalars)).term(fmpq(number), [factors.count(scalar) for scalar in scalars])
        return cls.collected(scalars, [(tuple(f for f in factors if not f.kind.scalar), coefficient)])

    @classmethod
    def sum(cls, parts: Iterable[tuple[Any, Expression]]) -> Expression:
        """The sum of rational multiples of expressions."""
        parts = list(parts)
        scalars = tuple(sorted({scalar for _, part in parts for scalar in part.scalars}))
        return cls.collected(scalars, ((f, n * c) for n, part in parts for f, c in part.over(scalars).terms))

    def times(self, other: Expression) -> Expression:
        """The factors of the other one stand last."""
        scalars = tuple(sorted({*self.scalars, *other.scalars}))
        pairs = product(self.over(scalars).terms, other.over(scalars).terms)
        return self.collected(scalars, ((f + g, a * b) for (f, a), (g, b) in pairs))

    def as_scalar(self) -> Scalar:
        """With each factor as a symbol that has its plain name."""
        symbols = [Scalar.symbol(f.args[0] if f.head == "Symbol" else f.plain()) for f in self.scalars]
        return sum_of(
            Scalar(number)
            * product_of([*(symbols[k] ** n for k, n in powers), *(Scalar.symbol(f.plain()) for f in factors)])
            for factors, coefficient in self.terms
            for number, powers in monomials(coefficient)
        )

    def power(self, n: int) -> Expression:
        return reduce(Expression.times, [self] * n, self.of(1))

    def inverse(self, place: Place | None = None) -> Expression:
        if self.size() != 1 or any(factor.head != "Symbol" for factor in self.factors()):
            raise InputError("only a product of numbers other than 0 and symbols can divide a result", place)
        ((number, powers),) = monomials(self.terms[0][1])
        inverses = [radicals.inverse(self.scalars[k].args[0]) for k, n in powers for _ in range(n)]
        scale = prod((rational(scale) for scale, _ in inverses), start=1 / number)
        return self.of(scale, [ResultFactor("Symbol", (name,)) for _, name in inverses])

    def over(self, scalars: tuple[ResultFactor, ...]) -> Expression:
        """The same, with other generators. They include all that occur."""
        if scalars == self.scalars:
            return self
        target, place = context(len(scalars)), {scalar: k for k, scalar in enumerate(scalars)}
        moves: dict[str | int, str | int] = {k: place[s] for k, s in enumerate(self.scalars) if s in place}

        def moved(c: fmpq_mpoly) -> fmpq_mpoly:
            return target.constant(c.leading_coefficient()) if c.is_constant() else c.project_to_context(target, moves)

        return Expression(scalars, tuple((factors, moved(c)) for factors, c in self.terms))

    def used(self) -> tuple[ResultFactor, ...]:
        """The generators that occur."""
        found = {k for _, c in self.terms for k, degree in enumerate(c.degrees()) if degree > 0}
        return tuple(self.scalars[k] for k in sorted(found))

    def factors(self) -> list[ResultFactor]:
        """Every factor that occurs, once."""
        return [*self.used(), *sorted({factor for factors, _ in self.terms for factor in factors})]

    def open_spinors(self) -> list[str]:
        """The indices that stand once in a term."""
        counts = [Counter(x for factor in factors for x in factor.spinors) for factors, _ in self.terms]
        return sorted({x for held in counts for x, n in held.items() if n == 1})

    def size(self) -> int:
        """The number of terms when it is multiplied out."""
        return sum(len(c) for _, c in self.terms)

    def factored(self, *, sums_of_vectors: bool = True) -> sums.Sum:
        """The shape in which it is read. With `sums_of_vectors`, k.k - k.q is k.(k-q)."""
        if integrals := self.by_integral():
            if sums_of_vectors:
                from .superspace.layout import with_sums_in_chains

                integrals = {f: c._replace(terms=tuple(with_sums_in_chains(c.terms))) for f, c in integrals.items()}
            parts = ((f, part.factored(sums_of_vectors=sums_of_vectors)) for f, part in integrals.items())
            return [m for integral, part in parts for m in sums.multiplied(part, sums.product([integral]))]
        dot = (lambda a, b: ResultFactor("Dot", (a, b))) if sums_of_vectors else None
        variables = sums.Variables(self.scalars, attrgetter("head"), attrgetter("args"), dot)
        total = sums.gathered(self.terms, variables)
        return _with_radicals(total) if any(s.kind.version(s) > 1 for s in self.used()) else total

    def by_integral(self) -> dict[ResultFactor, Expression]:
        """The coefficient of each integral over superspace, the shortest first. Nothing, unless each term has one."""
        groups: dict[ResultFactor, list[ResultTerm]] = {}
        for factors, coefficient in self.terms:
            integral = next((factor for factor in factors if factor.kind.collects), None)
            if integral is None:
                return {}
            groups.setdefault(integral, []).append((tuple(f for f in factors if f != integral), coefficient))
        ordered = sorted(groups, key=lambda integral: (len(integral.spinors), len(integral.plain()), integral))
        return {integral: Expression(self.scalars, tuple(groups[integral])) for integral in ordered}

    def expanded(self) -> sums.Sum:
        terms = ((factors, term) for factors, c in self.terms for term in monomials(c))
        return _with_radicals([sums.Monomial(n, [(self.scalars[k], p) for k, p in held], f) for f, (n, held) in terms])

    def value(self, point: Point) -> Scalar:
        used = set(self.used())
        scalars = [point.factor(scalar) if scalar in used else ZERO for scalar in self.scalars]
        rationals = [scalar.rational for scalar in scalars]
        known: dict[Any, Any] = {k: rational(number) for k, number in enumerate(rationals) if number is not None}

        def polynomial(c: fmpq_mpoly) -> Scalar | fmpq:
            if c.is_constant() or len(known) == len(scalars):
                return c.leading_coefficient() if c.is_constant() else c(*known.values())
            return sum_of(product_of(scalars[k] ** p for k, p in held) * n for n, held in monomials(c.subs(known)))

        return sum_of(point.product(factors) * polynomial(c) for factors, c in self.terms)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.scalars, [(factors, c.to_dict()) for factors, c in self.terms])


def _restored(
    scalars: tuple[ResultFactor, ...], terms: list[tuple[tuple[ResultFactor, ...], dict[Any, Any]]]
) -> Expression:
    ring = context(len(scalars))
    return Expression(scalars, tuple((factors, ring.from_dict(held)) for factors, held in terms))


def _with_radicals(total: sums.Sum) -> sums.Sum:
    """Roots stand first in each term, and the symbol 1/m is m to a negative power."""

    def rewritten(base: Any, power: int) -> tuple[Any, int]:
        if isinstance(base, list):
            return _with_radicals(base), power
        below = radicals.inverted(base.args[0]) if base.head == "Symbol" else None
        return (ResultFactor("Symbol", (below,)), -power) if below else (base, power)

    def is_root(base: Any) -> bool:
        return not isinstance(base, list) and base.head == "Symbol" and bool(radicals.radicand(base.args[0]))

    return [
        m._replace(scalars=sorted((rewritten(*scalar) for scalar in m.scalars), key=lambda x: not is_root(x[0])))
        for m in total
    ]
