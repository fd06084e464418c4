"""Results as values: their sums and multiples, and the same in other momenta."""

from __future__ import annotations

from collections.abc import Sequence

from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms import vectors

from .expression import Expression
from .factor import Names, vector
from .finding import Finding
from .integrand import Integrand, product
from .origin import Denominator, Measure, Origin
from .substitution import Substitution, independent_names, matrix, names_of, replaced, substituted
from .values import equal


def as_integrand(finding: Finding) -> Finding:
    """Z with its denominators, as one value."""
    numerator, origin, measure = Integrand.of(*finding).in_line_momenta()
    return Finding(numerator, origin._replace(diagram=None, propagators=(), made="changed", measure=measure))


def multiplied(a: Finding, b: Finding) -> Finding:
    """One of the two is a mere coefficient: a polynomial in symbols and scalar products that no diagram gave."""
    value, scalar = (b, a) if _is_coefficient(a) and not _is_coefficient(b) else (a, b)
    if not _is_coefficient(scalar):
        hint = "A result can be multiplied by numbers, symbols and scalar products."
        raise InputError("two results cannot be multiplied", hint=hint)
    assumptions = tuple(sorted({*a.origin.assumptions, *b.origin.assumptions}))
    return _tidied(value.expression.times(scalar.expression), value.origin.changed()._replace(assumptions=assumptions))


def _is_coefficient(finding: Finding) -> bool:
    return not finding.origin.of_diagrams and not any(factors for factors, _ in finding.expression.terms)


def added(a: Finding, b: Finding, sign: int = 1) -> Finding:
    """a ± b. Integrands are brought over their least common denominator."""
    if b.origin == Origin() and not b.expression.terms:
        return a
    origin = _shared(a.origin, b.origin)
    left, right, denominators = over_one_denominator(a, b)
    measures = [x.origin.measure for x in (a, b) if x.origin.measure]
    if len(measures) == 1 and any(x.expression.terms and not x.origin.measure for x in (a, b)):
        raise InputError("an integrand and a Z cannot be added", hint="Take the .integrand() of both.")
    if measures:
        origin = origin._replace(measure=_shared_measure(measures[0], measures[-1])._replace(denominators=denominators))
    return _tidied(Expression.sum([(1, left), (sign, right)]), origin)


def same(a: Finding, b: Finding) -> bool:
    """Whether they are one function of the momenta."""
    return equal(*over_one_denominator(a, b)[:2])


def over_one_denominator(a: Finding, b: Finding) -> tuple[Expression, Expression, tuple[Denominator, ...]]:
    """The two numerators, and the denominators that they then have."""
    powers = [{d._replace(power=1): d.power for d in x.origin.denominators} for x in (a, b)]
    common = {d: max(own.get(d, 0) for own in powers) for d in powers[0] | powers[1]}
    left, right = (
        x.expression.times(product([d._replace(power=n - own.get(d, 0)) for d, n in common.items()]))
        if own != common
        else x.expression
        for x, own in zip((a, b), powers, strict=True)
    )
    return left, right, tuple(d._replace(power=n) for d, n in common.items())


def in_momenta(finding: Finding, new: Substitution) -> Finding:
    """The momenta of the lines change with Z, so that a shifted result has the shifted integrand."""
    expression, origin = finding
    known = {*Names.of(expression.factors()).vectors, *origin.momentum_names, *origin.polarisations}
    if unknown := sorted(new.keys() - known):
        hint = f"Its vectors are {', '.join(sorted(known)) or 'none'}."
        raise InputError(f"this result has no momentum {unknown[0]}", hint=hint)
    changed = origin.substituted(new).changed()
    if origin.measure:
        changed = changed._replace(measure=_moved(origin.measure, new, changed))
    return _tidied(substituted(expression, new), changed)


def _moved(measure: Measure, new: Substitution, origin: Origin) -> Measure:
    """The loop momenta are those that the old ones have become."""
    images = [replaced(vectors.named(k), new) for k in measure.loops]
    others = [replaced(vectors.named(p), new) for p in _names(measure) if p not in measure.loops]
    fixed = names_of([*others, *(vector(x.momentum) for x in origin.outside)])
    free = sorted((k for k in names_of(images) if k not in fixed), key=lambda k: k not in measure.loops)
    loops = independent_names(images, free)
    if len(loops) < len(images) or (loops and abs(matrix(images, loops).det()) != 1):
        hint = "Loop momenta may be renamed, shifted and reflected, and must stay out of the external momenta."
        raise InputError("this would change the measure of the loop integral", hint=hint)
    if any(d.momentum == "0" and not d.mass for d in origin.denominators):
        raise InputError("this would make a denominator 0")
    renamed = tuple((name, old) for name, old in measure.renamed if name not in new)
    return Measure(origin.denominators, tuple(sorted(loops)), renamed)


def _names(measure: Measure) -> list[str]:
    return names_of([vector(d.momentum) for d in measure.denominators])


def _shared(a: Origin, b: Origin) -> Origin:
    """What still holds of a sum."""
    states = [[(x.label, x.kind) for x in origin.outside if x.kind != "scalar"] for origin in (a, b)]
    if a.outside and b.outside and (a.spinors != b.spinors or sorted(states[0]) != sorted(states[1])):
        first, second = (", ".join(f"{label} ({kind})" for label, kind in held) or "none" for held in states)
        hint = "Give both diagrams the same labels, and their spinors the same order: swapping two flips Z."
        raise InputError(f"the external lines with indices differ: {first} against {second}", hint=hint)
    if a.outside and b.outside and [x.momentum for x in a.superfields] != [x.momentum for x in b.superfields]:
        first, second = (", ".join(x.momentum for x in origin.superfields) for origin in (a, b))
        cause = f"the momenta of the external superfields differ: {first} against {second}"
        raise InputError(cause, hint="Rename them with .substitute().")
    lines = [sorted(Denominator.collected(d for x in o.propagators for d in x.denominators)) for o in (a, b)]
    alike = lines[0] == lines[1] and all(o.made != "sum" and o.of_diagrams for o in (a, b))
    return Origin(
        outside=a.outside or b.outside,
        propagators=a.propagators if alike else (),
        colours=tuple(dict.fromkeys(a.colours + b.colours)),
        conserved=a.conserved and b.conserved,
        assumptions=tuple(sorted({*a.assumptions, *b.assumptions})),
        replaced=tuple(sorted({*a.replaced, *b.replaced})),
        made="changed" if alike else "sum" if a.of_diagrams or b.of_diagrams else "",
    )


def _shared_measure(a: Measure, b: Measure) -> Measure:
    if a.loops != b.loops:
        cause = f"the loop momenta differ: {', '.join(a.loops) or 'none'} against {', '.join(b.loops) or 'none'}"
        raise InputError(cause, hint="Rename them with .substitute().")
    renamed = dict(a.renamed + b.renamed)
    for name, old in a.renamed:
        if renamed[name] != old:
            hint = "Give the external lines of the diagrams momenta of their own."
            raise InputError(f"{name} is {old} in one integrand, and {renamed[name]} in the other", hint=hint)
    return a._replace(renamed=tuple(renamed.items()))


def _tidied(expression: Expression, origin: Origin) -> Finding:
    """What is 0 in four dimensions becomes 0, and a denominator that divides the numerator is cancelled."""
    if equal(expression, Expression.of(0)):
        expression = Expression.of(0)
    if origin.measure:
        expression, kept = _cancelled(expression, origin.measure.denominators)
        origin = origin._replace(measure=origin.measure._replace(denominators=kept))
    return Finding(expression, origin)


def _cancelled(above: Expression, below: Sequence[Denominator]) -> tuple[Expression, tuple[Denominator, ...]]:
    kept = []
    for denominator in below:
        divisor, power = denominator.polynomial(), denominator.power
        scalars = tuple(sorted({*above.scalars, *divisor.scalars}))
        above, ((_, c),) = above.over(scalars), divisor.over(scalars).terms
        while power and not any(coefficient % c for _, coefficient in above.terms):
            above, power = Expression(scalars, tuple((f, coefficient / c) for f, coefficient in above.terms)), power - 1
        if power:
            kept.append(denominator._replace(power=power))
    return above, tuple(kept)
