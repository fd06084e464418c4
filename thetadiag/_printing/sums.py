"""Sums of products, in the shape in which a person would write them: factored, and with (k−q)² as such."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from itertools import groupby
from math import prod
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.running.derivation import Terms
from thetadiag_rewrite.running.steps import Summand
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.factors import VECTOR, Node, flatten, fraction, head_of, primitive, vector_atom
from thetadiag_rewrite.terms.polynomials import context, monomials

from .lines import Stretch

AnyFactor = tuple[Any, ...]
"""Of a derivation or of a result. Only `Variables` and `Style` look inside one."""

COLOURS = ("cs", "ct", "cu")
LARGEST_FACTORED = 2000
"""Terms in a sum whose coefficients are factored. From a larger one only numbers and monomials are taken out."""
_LONG = 8
"""Terms in a bracket that is written after the other factors, which would be lost behind it."""


class Monomial(NamedTuple):
    number: fmpq
    scalars: Sequence[tuple[AnyFactor | Sum, int]] = ()
    """Scalar factors and sums in brackets, each with its power."""
    factors: Sequence[AnyFactor] = ()
    """The odd ones among these keep their order."""


Sum = list[Monomial]


class Variables(NamedTuple):
    """What the generators of a polynomial stand for."""

    generators: Sequence[AnyFactor]
    head: Callable[[Any], str]
    vectors: Callable[[Any], Sequence[str]]
    """The two names in a `Dot`."""
    dot: Callable[[str, str], AnyFactor] | None
    """Makes the scalar product of two sums of vectors. Without it k.k - k.q is not written k.(k-q)."""

    @classmethod
    def of(cls, ring: Ring) -> Variables:
        def dot(a: str, b: str) -> AnyFactor:
            return flatten(Node("Dot", (VECTOR + a, VECTOR + b)))

        return cls(ring.generators, head_of, lambda factor: [atom[1:] for atom in factor[1:]], dot)


def product(factors: Sequence[AnyFactor]) -> Sum:
    return [Monomial(fmpq(1), (), factors)]


def multiplied(*totals: Sum) -> Sum:
    """Their product as one term, in which each sum of several has brackets."""
    terms = [total[0] if len(total) == 1 else Monomial(fmpq(1), [(total, 1)]) for total in totals]
    scalars, factors = [x for m in terms for x in m.scalars], [x for m in terms for x in m.factors]
    return [Monomial(prod((m.number for m in terms), start=fmpq(1)), scalars, factors)] if all(totals) else []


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
    """A sum of a derivation, in the shape and the order that its result has."""

    def order(factors: Sequence[AnyFactor]) -> tuple[int, list[list[str]]]:
        return len(factors), [[head_of(factor), *(atom[1:] for atom in factor[1:])] for factor in factors]

    return gathered([(factors, terms[factors]) for factors in sorted(terms, key=order)], Variables.of(ring))


def factored(polynomial: fmpq_mpoly, ring: Ring) -> Monomial:
    if polynomial.is_zero():
        return Monomial(fmpq(0))
    return _factored(polynomial, Variables.of(ring), len(polynomial) <= LARGEST_FACTORED)


def gathered(terms: Sequence[tuple[Sequence[AnyFactor], fmpq_mpoly]], variables: Variables) -> Sum:
    """What all terms share, times a sum of factored terms."""
    small = sum(len(coefficient) for _, coefficient in terms) <= LARGEST_FACTORED
    colours = [k for k, generator in enumerate(variables.generators) if variables.head(generator) in COLOURS]
    groups = [(factors, part) for factors, whole in terms for part in _by_colour(whole, colours)]
    if len(groups) < 2:
        return [_factored(c, variables, small)._replace(factors=factors) for factors, c in groups]
    shared = reduce(fmpq_mpoly.gcd, (c if small else c.term_content() for _, c in groups))
    outer = _factored(shared, variables, small)
    inner = [_factored(c / shared, variables, small)._replace(factors=factors) for factors, c in groups]
    number = content([m.number for m in inner])
    if shared.is_one() and abs(number) == 1:
        return [part for m in inner for part in opened([m])]
    inner = [part for m in inner for part in opened([m._replace(number=m.number / number)])]
    return [Monomial(outer.number * number, [*outer.scalars, (inner, 1)])]


def content(numbers: Sequence[fmpq]) -> fmpq:
    """The number that leaves these coprime integers, the first of them positive."""
    top = reduce(lambda a, b: a.gcd(b), (number.p for number in numbers))
    bottom = reduce(lambda a, b: a.lcm(b), (number.q for number in numbers))
    return fmpq(abs(top) if numbers[0] > 0 else -abs(top), bottom)


def _by_colour(polynomial: fmpq_mpoly, colours: Sequence[int]) -> Iterator[fmpq_mpoly]:
    """The parts of a polynomial that differ in the colour symbols that they hold."""
    if polynomial.is_zero():
        return
    if not colours:
        yield polynomial
        return
    without = polynomial.subs({colours[0]: 0}) if polynomial.degrees()[colours[0]] > 0 else polynomial
    yield from _by_colour(polynomial - without, colours[1:])
    yield from _by_colour(without, colours[1:])


def _factored(polynomial: fmpq_mpoly, variables: Variables, small: bool) -> Monomial:
    generators, monomial = variables.generators, polynomial.term_content()
    powers = [(generator, int(n)) for generator, n in zip(generators, monomial.degrees(), strict=True) if n > 0]
    scalars: list[tuple[AnyFactor | Sum, int]] = [*sorted(powers, key=lambda x: variables.head(x[0]) not in COLOURS)]
    brackets: list[tuple[AnyFactor | Sum, int]] = []
    rest = polynomial / monomial
    number, parts = rest.factor() if small or rest.is_constant() else (fmpq(1), [(rest, 1)])
    for part, power in sorted(parts, key=lambda item: _order(item[0])) if len(parts) > 1 else parts:
        scale = content(part.coeffs())
        terms = [Monomial(n, [(generators[k], p) for k, p in held]) for n, held in monomials(part / scale)]
        if dot := _scalar_product(terms, variables):
            scale *= dot[0]
            scalars.append((dot[1], int(power)))
        else:
            brackets.append((terms, int(power)))
        number *= scale**power
    return Monomial(number, scalars + brackets)


def _order(polynomial: fmpq_mpoly) -> tuple[int, list[Any]]:
    """Short ones first, in an order that unused generators do not change."""
    return len(polynomial), [(powers, number) for number, powers in monomials(polynomial)]


def _scalar_product(terms: Sum, variables: Variables) -> tuple[fmpq, AnyFactor] | None:
    """A sum of scalar products is one scalar product where, as a quadratic form in commuting names, it factors."""
    lone = [m.scalars[0][0] for m in terms if len(m.scalars) == 1 and m.scalars[0][1] == 1]
    pairs = [variables.vectors(scalar) for scalar in lone if variables.head(scalar) == "Dot"]
    if variables.dot is None or len(pairs) < len(terms):
        return None
    names = sorted({name for pair in pairs for name in pair})
    space = context(len(names))
    variable = dict(zip(names, space.gens(), strict=True))
    products = (m.number * variable[a] * variable[b] for m, (a, b) in zip(terms, pairs, strict=True))
    number, parts = sum(products, space.constant(0)).factor()
    if sum(power for _, power in parts) != 2:
        return None
    sides = []
    for part in (part for part, power in parts for _ in range(power)):
        held = [(fraction(c), vectors.named(names[k])) for c, ((k, _),) in monomials(part)]
        scale, atom = primitive(vector_atom(vectors.combine(held)))
        number *= scale
        sides.append(atom[1:])
    return number, variables.dot(*sorted(sides))


def integrals_first(factors: Sequence[AnyFactor], signature: Signature) -> list[AnyFactor]:
    """An integral is even and covers the whole product, so it may be written anywhere."""
    return sorted(factors, key=lambda f: head_of(f) != "Int" or signature.has("Int", "odd"))


def opened(total: Sum) -> Sum:
    """Without the brackets of a sum that stands alone."""
    if len(total) == 1 and abs(total[0].number) == 1 and not total[0].factors and len(total[0].scalars) == 1:
        ((base, power),) = total[0].scalars
        if isinstance(base, list) and power == 1:
            return base if total[0].number == 1 else [m._replace(number=-m.number) for m in base]
    return total


def slashed(above: str, below: Sequence[str], times: str) -> str:
    return f"{above}/{below[0]}" if len(below) == 1 else f"{above}/({times.join(below)})"


class Style(NamedTuple):
    """How a format writes each part of a product."""

    power: Callable[[Any, int], str]
    """A scalar to a positive power."""
    factors: Callable[[Sequence[Any]], Iterable[str]]
    times: str = " "
    number: Callable[[fmpq], str] = str
    quotient: Callable[[str, Sequence[str], str], str] = slashed
    """From the numerator, the factors of the denominator, and `times`."""
    brackets: tuple[str, str] = ("(", ")")
    raised: str = "^{}"

    @classmethod
    def linear(cls, spell: Callable[[Any], str], times: str = " ") -> Style:
        """For formats that write a power with ^. A scalar product is bracketed under one."""

        def power(factor: AnyFactor, n: int) -> str:
            text = spell(factor)
            return text if n == 1 else f"({text})^{n}" if "." in text else f"{text}^{n}"

        return cls(cache(power), lambda factors: map(spell, factors), times)


def written(total: Sum, style: Style, *, closed: bool = False) -> list[Stretch]:
    """A sum as text, in the stretches between which a line may break. A `closed` one can stand as a factor."""
    return list(_sum(multiplied(total) if closed else opened(total), style, 0)) or [Stretch("0")]


def _sum(total: Sum, style: Style, depth: int) -> Iterator[Stretch]:
    """A term with a bracket or other factors than scalars has its lines to itself."""
    apart = [bool(m.factors) or any(isinstance(base, list) for base, _ in m.scalars) for m in total]
    for n, m in enumerate(total):
        sign = (" - " if m.number < 0 else " + ") if n else ("-" if m.number < 0 else "")
        for k, (first, *others) in enumerate(_parts(m, style, depth)):
            fresh = k == 0 and n > 0 and (apart[n] or apart[n - 1])
            yield Stretch((style.times if k else sign) + first.text, depth, fresh)
            yield from others


def _parts(m: Monomial, style: Style, depth: int) -> list[list[Stretch]]:
    """What is multiplied in a term, without its sign."""
    brackets = [(base, n) for base, n in m.scalars if isinstance(base, list)]
    above = [style.power(base, n) for base, n in m.scalars if n > 0 and not isinstance(base, list)]
    below = [style.power(base, -n) for base, n in m.scalars if n < 0 and not isinstance(base, list)]
    number = abs(m.number)
    if below:
        top = style.times.join(above if above and number.p == 1 else [str(number.p), *above])
        above = [style.quotient(top, below if number.q == 1 else [str(number.q), *below], style.times)]
    elif number != 1 or not (m.scalars or m.factors):
        above.insert(0, style.number(number))
    return [
        *([[Stretch(style.times.join(above))]] if above else []),
        *(_bracketed(inner, n, style, depth) for inner, n in brackets if len(inner) < _LONG),
        *([Stretch(text)] for text in style.factors(m.factors)),
        *(_bracketed(inner, n, style, depth) for inner, n in brackets if len(inner) >= _LONG),
    ]


def _bracketed(total: Sum, power: int, style: Style, depth: int) -> list[Stretch]:
    (opening, closing), inner = style.brackets, list(_sum(total, style, depth + 1))
    inner[0] = inner[0]._replace(text=opening + inner[0].text)
    if power != 1:
        closing += style.raised.format(power)
    inner[-1] = inner[-1]._replace(text=inner[-1].text + closing)
    return inner


def notation(total: Sum, signature: Signature) -> list[str]:
    """The stretches of a sum in the notation of terms, which `thetadiag reduce` reads."""
    style = Style.linear(signature.text)
    style = style._replace(factors=lambda factors: map(signature.text, integrals_first(factors, signature)))
    return [stretch.text.lstrip() for stretch in written(total, style)]
