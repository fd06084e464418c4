"""From integrands to their series in ε."""

from __future__ import annotations

from collections.abc import Iterable
from math import isqrt

from flint import fmpq

from thetadiag._scalars import PrecisionError, Series

from .cancellation import Numerators, drop_lines_together
from .errors import IntegralError
from .family import Method, Placement, place
from .integrand import Collected, Integrand, Rational, exact
from .masters import master_series
from .reduction import Reduced, Reducer
from .routing import vanishes

MAX_LOOPS = 3
"""The most loops that `integrate` takes."""

_DEPTH = 12
"""The first depth to try, and the unit of greater ones. It gives ε⁰ of three-loop integrals with moderate powers."""
_MAX_REMEMBERED = 300_000
"""Past this many integrals, the reductions are forgotten before the next call, to bound the memory."""

_reducers: dict[int, Reducer] = {}


def integrate(integrand: Integrand, order: int = 0) -> Series:
    """The integral at q² = 1, through ε^order. Raises PrecisionError if the stated masters do not reach so far."""
    return integrate_sum([(1, integrand)], order)


def integrate_sum(terms: Iterable[tuple[Rational, Integrand]], order: int = 0) -> Series:
    """Σ weight × integral, as `integrate` gives each. Faster, since like graphs are added before they are reduced."""
    total = drop_lines_together(in_families(terms))
    if sum(reducer.size() for reducer in _reducers.values()) > _MAX_REMEMBERED:
        _reducers.clear()
    depth = _DEPTH
    while True:
        reduced = _reducers.setdefault(depth, Reducer(depth)).reduce(total)
        # The kite master starts at 1/ε², so its coefficient is needed two orders further than the result.
        needed = order + 2 if any(master.graph == "kite" for master in reduced.coefficients) else order
        missing = needed - (reduced.start + depth - 1)
        if missing <= 0 or not reduced.coefficients:
            return _insert_masters(reduced, needed, order)
        while missing > 0:
            depth, missing = depth + _DEPTH, missing - _DEPTH


def weight_of(given: Integrand, order: int = 0) -> int:
    """A measure of the work that `integrate` has, known beforehand: ⌊√(r² + s²)⌋^(loops + 1) × (1 + order).

    r is the sum of the lines' powers past the first, and s the degree of the numerator in scalar products. Unless the
    graph needs elimination r counts half, since the other methods lower a power at less cost.
    """
    integrand = given.collected
    placement = placed(integrand)
    if placement is None:
        return 0
    raised = sum(abs(power - 1) for power in integrand.powers)
    if placement.family.method is not Method.ELIMINATION:
        raised //= 2
    q_squared = integrand.numerator.context().nvars() - 1
    degree = max(int(integrand.numerator.subs({q_squared: fmpq(1)}).total_degree()), 0)
    return int(isqrt(raised**2 + degree**2) ** (integrand.loops + 1)) * (1 + max(order, 0))


def placed(integrand: Collected) -> Placement | None:
    if vanishes(integrand):
        return None
    if integrand.loops > MAX_LOOPS:
        raise IntegralError(f"the integral has {integrand.loops} loops, and at most {MAX_LOOPS} can be integrated")
    return place(integrand.loops, integrand.lines, integrand.shifts)


def in_families(terms: Iterable[tuple[Rational, Integrand]]) -> Numerators:
    numerators: Numerators = {}
    for weight, given in terms:
        integrand = given.collected
        factor = exact(weight)
        placement = placed(integrand)
        if placement is None:
            continue
        stretch = integrand.stretch
        for length, power, shift in zip(placement.lengths, integrand.powers, integrand.shifts, strict=True):
            factor *= length ** (-2 * power)
            stretch *= length ** (2 * shift)
        if stretch != 1:
            raise IntegralError("a line with ep in its power has a multiple of its momentum, which gives a logarithm")
        key = placement.family, placement.powers(integrand.powers)
        numerators[key] = placement.rewrite(integrand.numerator) * factor + numerators.get(key, 0)
    return numerators


def _insert_masters(reduced: Reduced, needed: int, order: int) -> Series:
    """The series through ε^order, from the coefficients of the masters through ε^needed."""
    products = []
    for master, polynomial in reduced.coefficients.items():
        numbers = zip(range(reduced.start, needed + 1), polynomial.coeffs(), strict=False)
        coefficient = Series(dict(numbers), needed)
        leading_power = coefficient.leading_power
        assert leading_power is not None
        products.append(coefficient * master_series(master, max(order - leading_power, 0)))
    total = Series.sum(products)
    if total.order is not None and total.order < order:
        raise PrecisionError(
            f"the integral is known only through ep^{total.order}, and not through ep^{order}: "
            "the stated master integrals end there"
        )
    return total.through(order)
