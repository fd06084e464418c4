"""The shape in which people read Z: what all terms share, times a sum of factored terms."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from thetadiag._results.expression import COLOURS, Expression, Factor, monomials

LARGEST_FACTORED = 2000
"""Terms in a result whose coefficients are factored. From a larger one only numbers and monomials are taken out."""


class Product(NamedTuple):
    number: fmpq
    powers: list[tuple[Factor, int]]
    brackets: list[tuple[list[Product], int]]
    """Sums, each with its power."""
    tail: tuple[Factor, ...] = ()
    """The eps, traces, chains and θ, in their order."""


def factored(expression: Expression) -> list[Product]:
    """A sum of products, of which there is just one if all terms share a factor."""
    scalars, small = expression.scalars, expression.size() <= LARGEST_FACTORED
    colours = [k for k, scalar in enumerate(scalars) if scalar.head in COLOURS]
    groups = [(factors, part) for factors, whole in expression.terms for part in _by_colour(whole, colours)]
    if len(groups) < 2:
        return [_product(c, scalars, small)._replace(tail=factors) for factors, c in groups]
    shared = reduce(fmpq_mpoly.gcd, (c if small else c.term_content() for _, c in groups))
    inner = [_product(c / shared, scalars, small)._replace(tail=factors) for factors, c in groups]
    number = _content([product.number for product in inner])
    if shared.is_one() and abs(number) == 1:
        return inner
    outer = _product(shared * number, scalars, small)
    scale = outer.number / _product(shared, scalars, small).number
    inner = [product._replace(number=product.number / scale) for product in inner]
    return [outer._replace(brackets=[*outer.brackets, (inner, 1)])]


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


def _content(numbers: Sequence[fmpq]) -> fmpq:
    """The number that leaves these coprime integers, the first of them positive."""
    top = reduce(lambda a, b: a.gcd(b), (number.p for number in numbers))
    bottom = reduce(lambda a, b: a.lcm(b), (number.q for number in numbers))
    return fmpq(abs(top) if numbers[0] > 0 else -abs(top), bottom)


def _order(polynomial: fmpq_mpoly) -> tuple[int, list[tuple[list[tuple[int, int]], str]]]:
    """Short ones first, in an order that unused generators do not change."""
    return len(polynomial), [(powers, number) for number, powers in monomials(polynomial)]


def _product(polynomial: fmpq_mpoly, scalars: Sequence[Factor], small: bool) -> Product:
    monomial = polynomial.term_content()
    rest = polynomial / monomial
    number, parts = rest.factor() if small or rest.is_constant() else (fmpq(1), [(rest, 1)])
    brackets = []
    for part, power in sorted(parts, key=lambda item: _order(item[0]) if len(parts) > 1 else ()):
        content = _content(part.coeffs())
        number *= content**power
        terms = [Product(fmpq(n), [(scalars[k], p) for k, p in held], []) for n, held in monomials(part / content)]
        brackets.append((terms, int(power)))
    powers = [(scalar, int(n)) for scalar, n in zip(scalars, monomial.degrees(), strict=True) if n > 0]
    return Product(number, sorted(powers, key=lambda item: item[0].head not in COLOURS), brackets)


class Style(NamedTuple):
    """How a format writes each part of a product."""

    number: Callable[[fmpq], str]
    power: Callable[[Factor, int], str]
    tail: Callable[[Sequence[Factor]], list[str]]
    brackets: tuple[str, str] = ("(", ")")
    raised: str = "^{}"


def laid_out(
    expression: Expression, style: Style, width: int, measure: Callable[[str], float] = len
) -> list[tuple[int, str]]:
    """The lines of the factored form, each with its depth in brackets."""
    return lines(list(_words(factored(expression), style._replace(power=cache(style.power)))), width, measure)


def _words(terms: Sequence[Product], style: Style, depth: int = 0) -> Iterator[tuple[int, bool, str]]:
    """The stretches between which a line may break: each with its depth in brackets, and whether it should start one.

    A term with a bracket or a tail of its own should.
    """
    apart = any(term.brackets or term.tail for term in terms)
    for n, term in enumerate(terms):
        sign = ("- " if term.number < 0 else "+ ") if n else "-" * (term.number < 0)
        before = [style.power(factor, power) for factor, power in term.powers] + style.tail(term.tail)
        if abs(term.number) != 1 or not (before or term.brackets):
            before.insert(0, style.number(abs(term.number)))
        lead, level, fresh = sign + " ".join(before) + " " * bool(before and term.brackets), depth, apart and n > 0
        bare = lead in ("", "+ ") and [power for _, power in term.brackets] == [1]
        opening, closing = ("", "") if bare else style.brackets
        for inner, power in term.brackets:
            stretches = list(_words(inner, style, depth + (not bare)))
            stretches[0] = level, fresh, lead + opening + stretches[0][2]
            last = stretches[-1]
            stretches[-1] = *last[:2], last[2] + closing + (style.raised.format(power) if power > 1 else "")
            yield from stretches
            lead, level, fresh = "", depth + 1, False
        if not term.brackets:
            yield level, fresh, lead


def lines(
    stretches: Sequence[tuple[int, bool, str]], width: int, measure: Callable[[str], float] = len
) -> list[tuple[int, str]]:
    """Fill lines, each of which has the depth of its first stretch. What fits on one line stays on one."""
    sizes = [measure(text) + 1 for _, _, text in stretches]
    long = sum(sizes) > width
    filled: list[tuple[int, list[str]]] = []
    room = 0.0
    for (depth, fresh, text), size in zip(stretches, sizes, strict=True):
        if not filled or (long and (fresh or size > room)):
            filled.append((depth, []))
            room = width - 2 * depth
        filled[-1][1].append(text)
        room -= size
    return [(depth, " ".join(texts)) for depth, texts in filled] or [(0, "0")]
