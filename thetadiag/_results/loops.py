"""From the Z of a diagram through which one momentum flows to the scalar integrands that `_integrals` takes."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import count, islice
from typing import NamedTuple

from thetadiag import _integrals
from thetadiag._scalars import PrecisionError, Series
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import catalogue, gather
from thetadiag_rewrite.errors import InputError, LimitError, Source
from thetadiag_rewrite.running.derivation import Derivation
from thetadiag_rewrite.running.rewriter import Budget
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.factors import fraction
from thetadiag_rewrite.terms.polynomials import monomials
from thetadiag_rewrite.terms.vectors import Vector

from .expression import Expression
from .factor import OTHER, Names, ResultFactor, ordered, vector
from .finding import Finding
from .integrand import Integrand, loop_number
from .kinds.sigma import TRACES
from .origin import Origin
from .substitution import independent_momenta, names_of, solution, substituted
from .values import require_value

_EXPORTS = "The integrand exports remain: --integrand, with --format form or mathematica."
_GRAM = 5
"""Vectors, and scalar products in a term, from which a Gram determinant that vanishes in four dimensions can hide."""


class Piece(NamedTuple):
    """Some factors that the integration leaves alone, times a scalar integral."""

    factors: tuple[ResultFactor, ...]
    """Symbols and colour symbols, each as often as its power, and then any structure of external superfields."""
    integrand: _integrals.Integrand


def require_integrable(origin: Origin, most_loops: int = _integrals.MAX_LOOPS) -> None:
    """All the refusals that need no Z, and so can come before it is computed."""

    def refuse(what: str) -> InputError:
        cause = f"only massless diagrams with one momentum and no open indices are integrated: {what}"
        return InputError(cause, hint=_EXPORTS)

    if not origin.of_diagrams:
        raise InputError("only the result of a diagram can be integrated: a θ-expression has no propagators")
    flowing = _flowing(origin)
    if (rank := len(independent_momenta(flowing, names_of(flowing))) if flowing else 0) > 1:
        raise refuse(f"{rank} momenta flow through this one, which has {len(origin.outside)} external lines")
    for line in origin.outside:
        if line.kind in ("vector", "undotted", "dotted"):
            raise refuse(f"{line.line} has {'a polarisation' if line.kind == 'vector' else 'a spinor index'}")
    for propagator in origin.propagators:
        if any(d.mass for d in propagator.denominators):
            raise refuse(f"{propagator.line} has a mass")
    if any(d.mass for d in origin.denominators):
        raise refuse("a denominator has a mass")
    if not flowing:
        raise InputError("no momentum flows through this diagram, so its integral has no scale", hint=_EXPORTS)
    loops = len(origin.measure.loops) if origin.measure else loop_number(origin)
    if loops > most_loops:
        forcer = f"Up to {_integrals.FORCER_LOOPS} loops, --format forcer writes a program for Forcer. "
        cause = f"this diagram has {loops} loops, which is past the limit of {most_loops} for integrals"
        raise LimitError(cause, hint=forcer + _EXPORTS if loops <= _integrals.FORCER_LOOPS else _EXPORTS)


def external_momentum(origin: Origin) -> str:
    """The one that flows through a diagram which can be integrated, or the empty text if none does."""
    return next(map(vectors.show, _flowing(origin)), "")


def _flowing(origin: Origin) -> list[Vector]:
    """The momenta other than 0 that enter the propagators from outside, with those of single external lines first."""
    given = [vector(line.momentum) for line in origin.outside]
    if len(given) <= 2:
        return list(filter(None, given[:1]))
    if not origin.propagators:
        return list(filter(None, given))
    # Several external lines may end on one vertex, and then only their sum flows.
    leaving = defaultdict(list)
    for line in origin.propagators:
        leaving[line.start].append((1, vector(line.momentum)))
        leaving[line.end].append((-1, vector(line.momentum)))
    inflows = [p for p in map(vectors.combine, leaving.values()) if p]
    return sorted(inflows, key=lambda p: given.index(p) if p in given else len(given))


def pieces(
    finding: Finding, most_loops: int = _integrals.MAX_LOOPS, shifts: Mapping[int, int] | None = None
) -> list[Piece]:
    """The integral is their sum, where the square of the external momentum is 1. A term with a lone eps has none.

    `shifts` gives some propagators, by their positions, a further factor 1/(p²)^(shift × ε).
    """
    require_integrable(finding.origin, most_loops)
    require_value(finding.expression.factors(), "cannot be integrated", or_export=True)
    (numerator, origin, measure), external = routed(finding)
    lines = [_integrals.Denominator(dict(vector(d.momentum)), d.power) for d in measure.denominators]
    for position, shift in sorted((shifts or {}).items()):
        lines.append(_integrals.Denominator(dict(vector(origin.propagators[position].momentum)), 0, shift))
    mentioned = {*Names.of(numerator.factors()).vectors, *(name for line in lines for name in line.momentum)}
    if others := sorted(mentioned - {*measure.loops, external}):
        cause = f"the integrand holds the vector {others[0]}, which is neither a loop momentum nor the external one"
        raise InputError(cause, hint=_EXPORTS)
    numerators = _by_factors(_without_tensors(numerator, measure.loops, external))
    return [Piece(f, _integrals.Integrand(measure.loops, external, lines, part)) for f, part in numerators.items()]


def integrals(parts: Sequence[Piece], order: int, limits: Limits) -> list[Series]:
    """Through ε^order. None is begun if one is past the limit."""
    try:
        weight = max((_integrals.weight_of(part.integrand, order) for part in parts), default=0)
        limits.enforce("weight", weight, f"a loop integral of weight {weight}")
        return [_integrals.integrate(part.integrand, order) for part in parts]
    except PrecisionError as error:
        raise LimitError(str(error)) from None
    except _integrals.IntegralError as error:
        raise InputError(str(error), hint="If this is a sum of integrands, integrate each by itself.") from None


def routed(finding: Finding) -> tuple[Integrand, str]:
    """With lines as its loop momenta, and one name for the momentum that flows through. That name comes second."""
    integrand = Integrand.of(*finding).in_line_momenta()
    numerator, origin, _ = integrand
    momentum = vector(external_momentum(origin))
    if len(momentum) == 1 and abs(momentum[0][1]) == 1:
        return integrand, momentum[0][0]
    taken = {*origin.momentum_names, *Names.of(numerator.factors()).vectors}
    name = next(name for n in count() if (name := f"q{n or ''}") not in taken)
    new = solution([momentum], [vectors.named(name)], [momentum[0][0]])
    return Integrand.of(substituted(numerator, new), origin.substituted(new)).in_line_momenta(), name


def _without_tensors(numerator: Expression, loops: Collection[str], external: str) -> Expression:
    """One momentum cannot saturate an eps, and is all that a loop momentum in a chain can become."""
    parts = []
    for factors, coefficient in numerator.terms:
        epsilons = [factor for factor in factors if factor.head == "eps"]
        moving = [f for f in factors if f not in epsilons and {*Names.of([f]).vectors} & {*loops}]
        indices = Counter(x for factor in factors for x in factor.spinors)
        if any(factor.head in ("Eps", "Chain", *TRACES) for factor in factors):
            raise InputError("traces must be expanded before they are integrated", hint="Leave out --form traces.")
        # Three matrices hide a second eps.
        if len(epsilons) == 1 and len(moving) < 2 and all(len(factor.vectors) < 3 for factor in moving):
            continue
        strings = [factor for factor in moving if factor.head in ("chain", OTHER) and len(factor.vectors) <= 3]
        if 1 in indices.values() or len(moving) > 1 or moving != strings:
            held = " ".join(factor.plain() for factor in factors)
            raise InputError(f"a term with {held} is a tensor integral, which is not done", hint=_EXPORTS)
        term = Expression(numerator.scalars, (((), coefficient),))
        if epsilons and not moving:
            term = term.times(_projected(None, epsilons, external))
        for factor in factors:
            if factor in moving:
                term = term.times(_projected(factor, epsilons, external))
            elif factor not in epsilons:
                term = term.times(Expression.of(1, [factor]))
        parts.append((1, term._replace(terms=tuple((ordered(held), c) for held, c in term.terms))))
    return parts[0][1] if len(parts) == 1 else Expression.sum(parts)


def _projected(chain: ResultFactor | None, epsilons: Sequence[ResultFactor], q: str) -> Expression:
    """What a string of matrices times some eps gives under the integral at q² = 1.

    That is a multiple of the unit matrix or of q, so its trace with that one gives the factor.
    """
    string, along, left = list[str](), list[str](), []
    if chain:
        along = [q] * (len(chain.vectors) % 2)
        left = [factor for _, factor in chain.kind.substituted(chain, list(map(vectors.named, along)))]
        # A trace starts with σ, and a string at a dotted index with σ̄.
        first = chain.args[0] if chain.head == "chain" else chain.args[0].partition(",")[0]
        string = [*along, *chain.vectors] if first.endswith("'") else [*chain.vectors, *along]
    given = [*string, *(p for eps in epsilons for p in eps.vectors)]
    trace = substituted(_trace(len(string), len(epsilons)), {f"p{n}": vector(p) for n, p in enumerate(given)})
    ((_, norm),) = _trace(2 * len(along), 0).terms
    return trace.times(Expression.of(1 / norm.leading_coefficient(), left))


@cache
def _trace(matrices: int, epsilons: int) -> Expression:
    """tr(p0 p̄1 …) times some eps of further vectors, by the shipped rules, without the terms that keep an eps."""
    names = (f"p{n}" for n in count())
    text = f"Tr[{{{','.join(islice(names, matrices))}}}]"
    text += "".join(f" Eps[{','.join(islice(names, 4))}]" for _ in range(epsilons))
    book, limits = catalogue(gather()), Limits()
    derivation = Derivation(book.planner, book.term(Source("<trace>", text)), Budget(limits.steps, limits.terms))
    deque(derivation.run(stage for stage in book.stages.values() if not stage.coefficients), maxlen=0)
    whole = Finding.of(derivation, None).expression
    return whole._replace(terms=tuple(term for term in whole.terms if not term[0]))


def _by_factors(numerator: Expression) -> dict[tuple[ResultFactor, ...], dict[_integrals.Monomial, Fraction]]:
    scalars = numerator.scalars
    dots = {k: (scalar.args[0], scalar.args[1]) for k, scalar in enumerate(scalars) if scalar.head == "Dot"}
    found: dict[tuple[ResultFactor, ...], dict[_integrals.Monomial, Fraction]] = defaultdict(dict)
    for factors, coefficient in numerator.terms:
        for number, powers in monomials(coefficient):
            held = [k for k, n in powers for _ in range(n)]
            symbols = tuple([scalars[k] for k in held if k not in dots])
            found[symbols + factors][tuple([dots[k] for k in held if k in dots])] = fraction(number)
    return dict(sorted(found.items()))


def infrared_lines(parts: Sequence[Piece]) -> list[str]:
    """The momenta of lines that may give an infrared pole when they go soft together, by power counting."""
    for _, integrand in parts:
        if soft := _integrals.may_have_infrared_poles(integrand):
            momenta = (integrand.denominators[n].momentum for n in soft)
            return [vectors.show(tuple((name, Fraction(c)) for name, c in p.items())) for p in momenta]
    return []


def may_be_ambiguous(parts: Sequence[Piece]) -> bool:
    """Whether Z, which is four-dimensional, has the vectors and the degree to hide a Gram determinant."""
    return any(len(x.loops) + 1 >= _GRAM and max(map(len, x.numerator), default=0) >= _GRAM for _, x in parts)
