"""Sums of products, in the shape in which a person would write them: factored, and with (k−q)² as such."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from thetadiag_rewrite import vectors
from thetadiag_rewrite.derivation import Terms
from thetadiag_rewrite.ring import Ring, context
from thetadiag_rewrite.signature import Signature
from thetadiag_rewrite.steps import Summand
from thetadiag_rewrite.terms import Factor, Node, flatten, fraction, head_of, primitive, vector_atom

_LARGEST_FACTORED = 300


class Monomial(NamedTuple):
    number: fmpq
    scalars: Sequence[tuple[Factor | Sum, int]] = ()
    """Scalar factors and sums in brackets, each with its power."""
    factors: Sequence[Factor] = ()
    """The odd ones among these keep their order."""


Sum = list[Monomial]


def product(factors: Sequence[Factor]) -> Sum:
    return [Monomial(fmpq(1), (), factors)]


def size(total: Sum) -> int:
    """The number of terms that are written."""
    return sum(max(1, sum(size(base) for base, _ in m.scalars if isinstance(base, list))) for m in total)


def as_written(summand: Summand) -> Monomial:
    """A summand with the coefficient that its rule gives it."""
    parts = [
        Monomial(number, [(scalar, len(list(run))) for scalar, run in groupby(sorted(held))])
        for number, held in summand.scalars
    ]
    whole = parts[0] if len(parts) == 1 else Monomial(fmpq(1), [(parts, 1)])
    return whole._replace(factors=summand.factors)


def of_terms(terms: Terms, ring: Ring) -> Sum:
    return [factored(coefficient, ring)._replace(factors=factors) for factors, coefficient in terms.items()]


def factored(polynomial: fmpq_mpoly, ring: Ring) -> Monomial:
    if polynomial.is_zero():
        return Monomial(fmpq(0))
    if len(polynomial) > _LARGEST_FACTORED:
        return Monomial(fmpq(1), [(_expanded(polynomial, ring), 1)])
    number, parts = polynomial.factor()
    scalars: list[tuple[Factor | Sum, int]] = []
    for part, power in sorted(parts, key=lambda item: (len(item[0]), _order(item[0]))):
        terms = _expanded(part, ring)
        short = terms[0] if len(terms) == 1 else _scalar_product(terms)
        number *= short.number**power if short else 1
        scalars.append((short.scalars[0][0] if short else terms, int(power)))
    return Monomial(number, scalars)


def _order(polynomial: fmpq_mpoly) -> list[list[int]]:
    return [[-int(n) for n in powers] for powers in polynomial.monoms()]


def _expanded(polynomial: fmpq_mpoly, ring: Ring) -> Sum:
    return [
        Monomial(number, [(ring.generators[k], int(n)) for k, n in enumerate(powers) if n])
        for powers, number in polynomial.terms()
    ]


def _scalar_product(terms: Sum) -> Monomial | None:
    """A sum of scalar products is one scalar product where, as a quadratic form in commuting names, it factors."""
    dots = [m.scalars[0][0] for m in terms if len(m.scalars) == 1 and m.scalars[0][1] == 1]
    pairs = [dot[1:] for dot in dots if isinstance(dot, tuple) and head_of(dot) == "Dot"]
    if len(pairs) < len(terms):
        return None
    names = sorted({atom for pair in pairs for atom in pair})
    space = context(len(names))
    variable = dict(zip(names, space.gens(), strict=True))
    form = sum(
        (m.number * variable[a] * variable[b] for m, (a, b) in zip(terms, pairs, strict=True)), space.constant(0)
    )
    number, parts = form.factor()
    if sum(power for _, power in parts) != 2:
        return None
    sides = []
    for part in (part for part, power in parts for _ in range(power)):
        held = [(fraction(c), vectors.named(names[list(n).index(1)][1:])) for n, c in part.terms()]
        scale, atom = primitive(vector_atom(vectors.combine(held)))
        number *= scale
        sides.append(atom)
    return Monomial(number, [(flatten(Node("Dot", tuple(sorted(sides)))), 1)])


def integrals_first(factors: Sequence[Factor], signature: Signature) -> list[Factor]:
    """An integral is even and covers the whole product, so it may be written anywhere."""
    return sorted(factors, key=lambda f: head_of(f) != "Int" or signature.has("Int", "odd"))


def layout(total: Sum, monomial: Callable[[Monomial], list[str]]) -> Iterator[str]:
    """The pieces of a sum, between which a line may break. `monomial` writes one without its sign."""
    for k, m in enumerate(total):
        first, *others = monomial(m._replace(number=abs(m.number)))
        yield (("- " if m.number < 0 else "+ ") if k else "-" * (m.number < 0)) + first
        yield from others
    if not total:
        yield "0"


def opened(total: Sum) -> Sum:
    """Without the brackets of a sum that stands alone."""
    if len(total) == 1 and abs(total[0].number) == 1 and not total[0].factors and len(total[0].scalars) == 1:
        ((base, power),) = total[0].scalars
        if isinstance(base, list) and power == 1:
            return [m._replace(number=m.number * total[0].number) for m in base]
    return total


def notation(total: Sum, signature: Signature) -> list[str]:
    """The sum in the notation of terms, which `thetadiag reduce` reads."""

    def monomial(m: Monomial) -> list[str]:
        words = [str(m.number)] if m.number != 1 or not (m.scalars or m.factors) else []
        for base, power in m.scalars:
            inner = list(layout(base, monomial)) if isinstance(base, list) else [signature.text(base)]
            if isinstance(base, list) or (power > 1 and head_of(base) == "Dot"):
                inner[0] = "(" + inner[0]
                inner[-1] += ")"
            inner[-1] += f"^{power}" * (power > 1)
            words += inner
        words = [" ".join(words)] if words and not any(isinstance(base, list) for base, _ in m.scalars) else words
        return words + [signature.text(factor) for factor in integrals_first(m.factors, signature)]

    return list(layout(opened(total), monomial))
