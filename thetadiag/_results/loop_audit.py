"""Audit the way from Z to its integral. The scalar integrands are held against Z at explicit momenta and σ matrices."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product
from math import prod
from random import Random
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from thetadiag._integrals.audit import Mismatch, audit_integral, require
from thetadiag._scalars import Scalar, Series, sum_of
from thetadiag_rewrite.terms.factors import rational

from .expression import Expression
from .factor import Names, Point, ResultFactor, vector
from .finding import Finding
from .free_dots import ThetaFactor
from .loops import Piece, external_momentum, routed
from .origin import Propagator
from .values import random_point

_SIZE = 1 << 62
Momenta = Mapping[str, Sequence[fmpq]]


class Claim(NamedTuple):
    """That ∫ Z / denominators is the sum of some pieces, and that these have some values."""

    finding: Finding
    parts: Sequence[Piece]
    values: Sequence[Series]
    shifts: Mapping[int, int] = {}
    total: Series | None = None
    """Their sum as it is kept, where each factor is a symbol."""


class IntegralVerdict(NamedTuple):
    steps: int
    given: Sequence[str]
    failure: str = ""


def audit_integrals(claims: Iterable[Claim], order: int, seed: int) -> IntegralVerdict:
    steps, given = 0, set[str]()
    try:
        for claim in claims:
            _check_pieces(claim, Random(seed))
            steps += 1
            for part, series in zip(claim.parts, claim.values, strict=True):
                checked = audit_integral(part.integrand, series, order, seed)
                steps, given = steps + checked.steps, given | checked.given
            if claim.total is not None:
                _check_total(claim, claim.total, Random(seed))
                steps += 1
    except Mismatch as error:
        return IntegralVerdict(steps, sorted(given), str(error))
    except (ArithmeticError, LookupError, ValueError) as error:
        return IntegralVerdict(steps, sorted(given), f"a step of an integral cannot be checked: {error!r}")
    return IntegralVerdict(steps, sorted(given))


def _check_pieces(claim: Claim, random: Random) -> None:
    """The integral feels only the mean of Z over the reflections that keep q. The pieces must add up to that."""
    (z, origin), parts = claim.finding, claim.parts
    if not z.terms:
        return require(not parts, "Z is 0, but has an integrand")
    z = z._replace(terms=tuple((_with_values(factors), coefficient) for factors, coefficient in z.terms))
    parts = [part._replace(factors=_with_values(part.factors)) for part in parts]
    (_, new_origin, measure), q = routed(claim.finding)
    point = random_point(Names.of([*z.factors(), *(f for part in parts for f in part.factors)]), random, _SIZE)
    new = {k: [fmpq(random.randint(-_SIZE, _SIZE)) for _ in range(4)] for k in measure.loops}
    new[q] = [fmpq(0), fmpq(0), fmpq(0), fmpq(1)]
    lines = [_at(vector(line.momentum), new) for line in new_origin.propagators]
    old = _solved([*(line.momentum for line in origin.propagators), external_momentum(origin)], lines, new[q])
    _check_measure(new_origin.propagators, measure.loops)

    expected = [(p, d.power, 0) for p, line in zip(lines, origin.propagators, strict=True) for d in line.denominators]
    expected += [(lines[n], 0, shift) for n, shift in claim.shifts.items()]
    dots = {(a, b): _dot(new[a], new[b]) for a, b in product(new, repeat=2)}
    found, after = [], Point({**point.vectors, **new}, point.spinors, point.symbols)
    for factors, integrand in parts:
        own = [(_at(d.momentum.items(), new), d.power, d.shift) for d in integrand.denominators]
        same_momenta = (tuple(integrand.loops), integrand.external) == (measure.loops, q)
        require(same_momenta and _powers(own) == _powers(expected), "the denominators are not those of the propagators")
        require(not {*Names.of(factors).vectors} & {*measure.loops}, "a loop momentum is left outside the integral")
        numerator = sum(prod(map(dots.__getitem__, x)) * rational(n) for x, n in integrand.numerator.items())
        found.append(after.product(factors) * Scalar(numerator))

    mirrors = []
    for signs in product((1, -1), (1, -1), (1, -1), (1,)):
        reflected = {name: [sign * x for sign, x in zip(signs, p, strict=True)] for name, p in old.items()}
        mirrors.append(Point({**point.vectors, **reflected}, point.spinors, point.symbols))
    means = []
    for factors, coefficient in z.terms:
        mean = sum_of(mirror.product(factors) for mirror in mirrors) / len(mirrors)
        means.append(mean * Expression(z.scalars, (((), coefficient),)).value(mirrors[0]))
    return require(sum_of(found) == sum_of(means), "the scalar integrand is not Z, projected on the external momentum")


def _with_values(factors: Sequence[ResultFactor]) -> tuple[ResultFactor, ...]:
    """A string between odd spinors is linear in its matrix, as a chain is. Its two ends get different numbers."""
    thetas = zip(factors, map(ThetaFactor.of, factors), strict=True)
    return tuple(ResultFactor("chain", (x.ends[0], *x.vectors, f"end {x.ends[1]}")) if x else f for f, x in thetas)


def _check_measure(lines: Sequence[Propagator], loops: Sequence[str]) -> None:
    ends = sorted({end for line in lines for end in (line.start, line.end)})
    incidence = fmpq_mat(len(lines), len(ends), [(x.start == end) - (x.end == end) for x in lines for end in ends])
    require(len(loops) == len(lines) - incidence.rank(), "the number of loop momenta is not that of the loops")
    rows = [[rational(dict(vector(line.momentum)).get(k, 0)) for k in loops] for line in lines]
    minors = (fmpq_mat(list(chosen)).det() for chosen in combinations(rows, len(loops)))
    require(not loops or abs(next(filter(None, minors), 0)) == 1, "the loop momenta have a Jacobian")


def _solved(momenta: Sequence[str], lines: Sequence[Sequence[fmpq]], q: Sequence[fmpq]) -> Momenta:
    """Values of the names in Z that give the lines these momenta. The last momentum is the external one, q or −q."""
    given = [dict(vector(text)) for text in momenta]
    names = sorted({name for p in given for name in p})
    for external in q, [-x for x in q]:
        rows = [[*(rational(p.get(x, 0)) for x in names), *v] for p, v in zip(given, [*lines, external], strict=True)]
        echelon, rank = fmpq_mat(rows).rref()
        solved = {next(n for n, x in enumerate(row) if x): row[len(names) :] for row in echelon.tolist()[:rank]}
        if max(solved) < len(names):
            return {name: solved.get(n, [fmpq(0)] * 4) for n, name in enumerate(names)}
    raise Mismatch("the lines of the integrand do not have the momenta of the diagram")


def _check_total(claim: Claim, total: Series, random: Random) -> None:
    factors = sorted({factor for part in claim.parts for factor in part.factors})
    symbols = Names.of([factor for factor in factors if factor.head == "Symbol"]).symbols
    others: list[ResultFactor] = [factor for factor in factors if factor.head != "Symbol"]
    numbers = {factor: fmpq(random.randint(1, _SIZE)) for factor in (*symbols, *others)}
    point = Point({}, {}, numbers)
    weights = [prod(Scalar(numbers[f]) if f in others else point.factor(f) for f in x.factors) for x in claim.parts]
    found = total.at({factor.plain(): Scalar(number) for factor, number in numbers.items()})
    expected = Series.sum(series * weight for series, weight in zip(claim.values, weights, strict=True))
    require(found == expected, "the series that is kept is not the sum of its integrals")


def _at(momentum: Iterable[tuple[str, int | Fraction]], momenta: Momenta) -> list[fmpq]:
    terms = [(rational(number), momenta[name]) for name, number in momentum]
    return [sum((number * p[mu] for number, p in terms), fmpq(0)) for mu in range(4)]


def _dot(a: Sequence[fmpq], b: Sequence[fmpq]) -> fmpq:
    return sum((x * y for x, y in zip(a, b, strict=True)), fmpq(0))


def _powers(lines: Iterable[tuple[Sequence[fmpq], int, int]]) -> tuple[Counter[fmpq], Counter[fmpq]]:
    """The whole power of each value of p², and its multiple of ε."""
    powers, shifts = Counter[fmpq](), Counter[fmpq]()
    for p, power, shift in lines:
        powers[_dot(p, p)] += power
        shifts[_dot(p, p)] += shift
    return powers, shifts
