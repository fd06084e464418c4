"""A scalar as a sum for the printers: multiplied out, with its common factor in front, or factored."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from flint import fmpq

from thetadiag._scalars import EPSILON, ONE, Scalar, ScalarTerm, product_of
from thetadiag_rewrite.terms.factors import rational
from thetadiag_rewrite.terms.radicals import radicand

from .lines import one_line
from .spelling import Name, Spelling
from .sums import Monomial, Sum, content, opened, written


def plain(total: Sum, spelling: Spelling | None = None) -> str:
    """
    >>> g, N, ep, z3 = map(Scalar.symbol, ["g", "N", "ep", "z3"])
    >>> plain(with_common_factor(Scalar.sqrt(-2) * g**2 / (2 * N) * (7 * z3 - 1 / ep)))
    '-sqrt(-1)*sqrt(2)*g^2/(2*N)*(1/ep - 7*z3)'
    """
    return one_line(written(total, (spelling or Spelling()).style()))


def as_sum(value: Scalar) -> Sum:
    return multiplied_out([(value, ())])


def multiplied_out(parts: Iterable[tuple[Scalar, Sequence[tuple[str, tuple[str, ...]]]]]) -> Sum:
    """A sum of scalars times tensors. The terms stand in rising powers of ε, and else in falling powers of the first
    symbol, of the second, and so on to the last tensor."""
    total = []
    for value, tensors in parts:
        outer: list[tuple[Any, int]] = [*Counter(Name(*tensor) for tensor in tensors).items()]
        if value.divisor != 1:
            outer.append((as_sum(value.divisor), -1))
        for number, powers in value.terms():
            scalars = [*((Name(name), power) for name, power in powers), *outer]
            total.append(Monomial(rational(number), sorted(scalars, key=lambda scalar: _place(scalar[0]))))
    names = {base for m in total for base, _ in m.scalars if isinstance(base, Name) and not radicand(base.text)}
    positions = {name: k for k, name in enumerate(sorted(names, key=_place))}
    total.sort(key=lambda m: _rank(m, positions))
    # 1 - x reads better than -x + 1.
    if len(total) == 2 and total[0].number < 0 < total[1].number and {len(m.scalars) for m in total} == {0, 1}:
        total.sort(key=lambda m: len(m.scalars))
    return sorted(total, key=lambda m: sum(power for base, power in m.scalars if base == Name(EPSILON)))


def with_common_factor(value: Scalar) -> Sum:
    """What all its terms share, times the rest in brackets."""
    terms = value.terms()
    if len(terms) < 2:
        return as_sum(value)
    names = {name for term in terms for name, _ in term.powers}
    shared = product_of(Scalar.symbol(name) ** _shared_power(name, terms) for name in sorted(names))
    number = abs(content([rational(term.number) for term in terms]))
    # x/2 + 1 stays as it is, and does not become (x + 2)/2.
    if any((term.number / int(number.p)).denominator == 1 for term in terms):
        number = fmpq(number.p)
    outer = shared * number / value.divisor
    return as_sum(value) if outer == ONE else _with_brackets(outer, [(value / outer, 1)])


def factored(value: Scalar) -> Sum:
    number, factors = value.factors()
    outer = number * product_of(base**power for base, power in factors if base.size() == 1)
    sums = [(base, power) for base, power in factors if base.size() > 1]
    sums.sort(key=lambda item: (item[0].size(), [(term.powers, term.number) for term in item[0].terms()]))
    return _with_brackets(outer, sums) if value else []


def _shared_power(name: str, terms: Sequence[ScalarTerm]) -> int:
    powers = [dict(term.powers).get(name, 0) for term in terms]
    return max(0, min(powers)) + min(0, max(powers))


def _with_brackets(outer: Scalar, sums: Sequence[tuple[Scalar, int]]) -> Sum:
    """One term times some sums, each of which starts with a plus."""
    ((number, scalars, _),) = as_sum(outer)
    for base, power in sums:
        inner = as_sum(base)
        if inner[0].number < 0:
            number, inner = number * fmpq(-1) ** power, [m._replace(number=-m.number) for m in inner]
        scalars = [*scalars, (inner, power)]
    return opened([Monomial(number, scalars)])


def _place(base: Any) -> tuple[int, str, tuple[str, ...]]:
    """Roots come first, then symbols, tensors and brackets."""
    if isinstance(base, list):
        return 3, "", ()
    if base.args:
        return 2, base.text, base.args
    return (0 if radicand(base.text) else 1), base.text, ()


def _rank(monomial: Monomial, positions: Mapping[Name, int]) -> list[int]:
    negated = [0] * len(positions)
    for base, power in monomial.scalars:
        if isinstance(base, Name) and base in positions:
            negated[positions[base]] = -power
    return negated
