"""Z as plain data: products of eps, traces and chains, each with a polynomial in scalar products and symbols."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from flint import fmpq_mpoly

from thetadiag._printing import sums
from thetadiag_rewrite import terms as engine
from thetadiag_rewrite.ring import context
from thetadiag_rewrite.signature import Signature
from thetadiag_rewrite.vectors import Vector

COLOURS = sums.COLOURS
EPS = ("eps", "Eps")
CHAINS = ("chain", "Chain")
TRACES = ("Tr", "TrEven", "TrOdd")
OTHER = "other"
"""Any other factor of a θ-expression. Its one argument is its text."""

_SCALARS = ("Dot", "Symbol", *COLOURS)
_KNOWN = (*_SCALARS, *EPS, *CHAINS, *TRACES)


class Factor(NamedTuple):
    """A head of the term notation with the texts of its arguments. A dotted spinor ends in a prime."""

    head: str
    args: tuple[str, ...]

    @classmethod
    def of(cls, factor: engine.Factor, signature: Signature) -> Factor:
        head = engine.head_of(factor)
        if head in _KNOWN:
            return cls(head, tuple([atom[1:] for atom in factor[1:]]))
        return cls(OTHER, (signature.text(factor),))

    @property
    def vectors(self) -> tuple[str, ...]:
        """The arguments that are vectors."""
        return self.args[1:-1] if self.head in CHAINS else self.args if self.head in ("Dot", *EPS, *TRACES) else ()

    @property
    def spinors(self) -> tuple[str, ...]:
        return (self.args[0], self.args[-1]) if self.head in CHAINS else ()

    def plain(self) -> str:
        """As the plain format has it."""
        if self.head in ("eps", "chain", *COLOURS):
            return f"{self.head}({','.join(map(unprimed, self.args))})"
        return self.notation()

    def notation(self) -> str:
        """As a rule file has it."""
        if self.head == "Dot":
            return ".".join(map(grouped, self.args))
        if self.head in ("Symbol", OTHER):
            return self.args[0]
        string = f"{{{','.join(self.vectors)}}}"
        args = (self.args[0], string, self.args[-1]) if self.spinors else [string] if self.head in TRACES else self.args
        return f"{self.head}[{','.join(args)}]"


Term = tuple[tuple[Factor, ...], fmpq_mpoly]


def vector(text: str) -> Vector:
    return engine.vector_of(engine.VECTOR + text)


def grouped(momentum: str) -> str:
    return momentum if momentum.isidentifier() else f"({momentum})"


def unprimed(spinor: str) -> str:
    return spinor.rstrip("'")


class Expression(NamedTuple):
    """A sum of terms. Nothing may change a coefficient in place."""

    scalars: tuple[Factor, ...]
    """The generators of every coefficient, in sorted order. Some may not occur."""
    terms: tuple[Term, ...]

    @classmethod
    def collected(cls, scalars: Sequence[Factor], terms: Iterable[Term]) -> Expression:
        """Equal products added up, and sorted."""
        total: dict[tuple[Factor, ...], fmpq_mpoly] = {}
        for factors, coefficient in terms:
            total[factors] = total[factors] + coefficient if factors in total else coefficient
        kept = [term for term in total.items() if not term[1].is_zero()]
        return cls(tuple(scalars), tuple(sorted(kept, key=lambda term: (len(term[0]), term[0]))))

    @classmethod
    def sum(cls, parts: Iterable[tuple[Any, Expression]]) -> Expression:
        """The sum of rational multiples of expressions."""
        parts = list(parts)
        scalars = tuple(sorted({scalar for _, part in parts for scalar in part.scalars}))
        return cls.collected(scalars, ((f, n * c) for n, part in parts for f, c in part.over(scalars).terms))

    def over(self, scalars: tuple[Factor, ...]) -> Expression:
        """The same, with other generators. They include all that occur."""
        if scalars == self.scalars:
            return self
        target, place = context(len(scalars)), {scalar: k for k, scalar in enumerate(scalars)}
        moves: dict[str | int, str | int] = {k: place[s] for k, s in enumerate(self.scalars) if s in place}

        def moved(c: fmpq_mpoly) -> fmpq_mpoly:
            return target.constant(c.leading_coefficient()) if c.is_constant() else c.project_to_context(target, moves)

        return Expression(scalars, tuple((factors, moved(c)) for factors, c in self.terms))

    def used(self) -> tuple[Factor, ...]:
        """The generators that occur."""
        found = {k for _, c in self.terms for k, degree in enumerate(c.degrees()) if degree > 0}
        return tuple(self.scalars[k] for k in sorted(found))

    def factors(self) -> list[Factor]:
        """Every factor that occurs, once."""
        return [*self.used(), *sorted({factor for factors, _ in self.terms for factor in factors})]

    def size(self) -> int:
        """The number of terms when it is multiplied out."""
        return sum(len(c) for _, c in self.terms)

    def factored(self, *, sums_of_vectors: bool = True) -> sums.Sum:
        """The shape in which it is read. With `sums_of_vectors`, k.k - k.q is k.(k-q)."""
        dot = (lambda a, b: Factor("Dot", (a, b))) if sums_of_vectors else None
        return sums.gathered(self.terms, sums.Variables(self.scalars, attrgetter("head"), attrgetter("args"), dot))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.scalars, [(factors, c.to_dict()) for factors, c in self.terms])


def _restored(scalars: tuple[Factor, ...], terms: list[tuple[tuple[Factor, ...], dict[Any, Any]]]) -> Expression:
    ring = context(len(scalars))
    return Expression(scalars, tuple((factors, ring.from_dict(held)) for factors, held in terms))


class Names(NamedTuple):
    """What some factors mention, each kind in sorted order."""

    vectors: list[str]
    spinors: list[str]
    symbols: list[Factor]
    """Colour symbols too."""
    others: list[str]

    @classmethod
    def of(cls, factors: Sequence[Factor]) -> Names:
        return cls(
            sorted({name for factor in factors for text in factor.vectors for name, _ in vector(text)}),
            sorted({spinor for factor in factors for spinor in factor.spinors}),
            sorted({factor for factor in factors if factor.head in ("Symbol", *COLOURS)}),
            sorted({factor.args[0] for factor in factors if factor.head == OTHER}),
        )
