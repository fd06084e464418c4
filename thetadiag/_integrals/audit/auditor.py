"""Follow the reduction of an integral, check each step, and compare the sum with the series that was found."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

from flint import arb, arb_series, fmpq

from thetadiag._integrals import masters, reduction
from thetadiag._integrals.cancellation import Move, drop_lines_together, move_of
from thetadiag._integrals.elimination import seeds_near
from thetadiag._integrals.family import Family, Method, Powers
from thetadiag._integrals.insertion import bubble_of
from thetadiag._integrals.integrand import Denominator, Integrand
from thetadiag._integrals.integration import in_families, placed
from thetadiag._integrals.masters import Gammas, Master
from thetadiag._integrals.step import Step
from thetadiag._scalars import Series

from . import balls
from .balls import Laurent
from .identities import Identities
from .points import Mismatch, require

_DEPTHS = (14, 28, 56, 112, 224)
"""The terms in each series. The next is tried if too few are left, or if the balls have grown too wide."""
_WIDEST = arb(2) ** -100
_MAX_REMEMBERED = 200_000

_BUBBLE = "the scalar bubble in Γ functions"
_KOTIKOV = "Kotikov's series for the kite"
_GLUE = "the glue-and-cut symmetry"
_CROSSED = "the non-planar master past ε⁰"
_CROSSED_LINES = (
    *((1, 0, 0, 0), (0, 1, 0, 0), (1, 1, 0, 0), (0, 0, 1, 0)),
    *((0, 0, 1, -1), (1, 1, 0, -1), (1, 0, 1, -1), (0, 1, -1, 0)),
)

Integral = tuple[Family, Powers]
Value = dict[Integral | None, Laurent]
"""The coefficient of each master that is no product of Γ functions, and under None all the rest."""


class Checked(NamedTuple):
    steps: int
    """The distinct ones on which the integral rests, whether they were checked now or earlier."""
    given: set[str]


@dataclass(frozen=True, eq=False, slots=True)
class _Node:
    """A step that has passed, as have all below it."""

    value: Value
    below: tuple[_Node, ...] = ()


class _TooCoarse(Exception):
    """The balls decide nothing."""


_auditors: dict[tuple[int, int], _Auditor] = {}


def audit_integral(integrand: Integrand, series: Series, order: int, seed: int) -> Checked:
    """Raises Mismatch unless the series is the integral through ε^order. Earlier calls do not change the answer."""
    require(series.order == order, f"an integral is given through ep^{series.order}, and not through ep^{order}")
    if sum(len(auditor.nodes) for auditor in _auditors.values()) > _MAX_REMEMBERED:
        _auditors.clear()
    for depth in _DEPTHS:
        if (seed, depth) not in _auditors:
            _auditors[seed, depth] = _Auditor(seed)
        with balls.precision(depth):
            try:
                return _auditors[seed, depth].audit(integrand, series, order)
            except _TooCoarse:
                continue
    raise Mismatch("ball arithmetic does not reach the precision that this integral needs")


class _Auditor:
    """It works at one precision."""

    def __init__(self, seed: int) -> None:
        self.nodes: dict[Integral, _Node] = {}
        self._identities = Identities(seed)
        self._gammas = cache(_gammas)

    def audit(self, integrand: Integrand, series: Series, order: int) -> Checked:
        top = self._integrand(integrand)
        given = {_BUBBLE} if top.value and integrand.loops else set()
        terms = []
        for master, coefficient in top.value.items():
            if master is None:
                terms.append(coefficient)
                continue
            is_crossed = master[0].loops == 3
            known, value = self._crossed if is_crossed else self._kite
            require(master == known, f"the reduction ends in {_described(*master)}, which is not the stored master")
            terms.append(coefficient * value)
            given |= {_GLUE, _KOTIKOV} if is_crossed else {_KOTIKOV}
            if is_crossed and any(not coefficient.coefficient(n).contains(0) for n in range(coefficient.start, order)):
                given.add(_CROSSED)
        _compare(series, terms, order, "the series of an integral is not the sum of its steps, with FLINT's Γ and ζ")
        seen, layer = {top}, {top}
        while layer := set().union(*(node.below for node in layer)) - seen:
            seen |= layer
        return Checked(len(seen), given)

    @cached_property
    def _kite(self) -> tuple[Integral | None, Laurent]:
        lines = [Denominator({k: 1, "q": q}) for k in "kl" for q in (0, -1)]
        middle = Denominator({"k": 1, "l": -1}, 0, 1)
        ((master, coefficient),) = self._integrand(Integrand("kl", "q", [*lines, middle])).value.items()
        value = balls.kite()
        stored = masters.master_series(Master(graph="kite"), 6)
        _compare(stored, [value], stored.order or 0, f"the stored kite master is not {_KOTIKOV}")
        return master, value / coefficient

    @cached_property
    def _crossed(self) -> tuple[Integral | None, Laurent]:
        """Join the ends of q, and cancel that line. This has no subdivergence, so at ε = 0 any line can be cut."""
        lines = [Denominator(dict(zip("klmq", row, strict=True))) for row in _CROSSED_LINES]
        ((master, coefficient),) = self._integrand(Integrand("klm", "q", lines)).value.items()
        other_cut = self._integrand(Integrand("klm", "q", lines[1:])).value
        kite, value = self._kite
        require(other_cut.keys() <= {None, kite}, "a planar integral ends in a master that is not known")
        terms = [x if key is None else x * value for key, x in other_cut.items()]
        _compare(masters.CROSSED, terms, 0, f"the stored non-planar master does not obey {_GLUE}")
        # Past its stored terms it gets an arbitrary one, which a result must not feel.
        unknown = Laurent((masters.CROSSED.order or 0) + 1, arb_series([arb.const_catalan()]))
        return master, (Laurent.of(masters.CROSSED) + unknown) / coefficient

    def _integrand(self, integrand: Integrand) -> _Node:
        moves: list[Move] = []
        step = drop_lines_together(in_families([(1, integrand)]), moves)
        self._identities.placing(integrand, placed(integrand.collected), moves, step)
        # A stack in place of recursion, since high powers make long chains of steps.
        stack: list[tuple[Integral, Step | None]] = [(integral, None) for integral in _integrals(step)]
        while stack:
            integral, own = stack.pop()
            if own is not None:
                self.nodes[integral] = self._sum(integral[0].loops, own)
            elif integral not in self.nodes:
                outcome = self._checked_step(*integral)
                if isinstance(outcome, Master):
                    self.nodes[integral] = _Node({integral if integral[0].loops else None: Laurent.linear(1)})
                else:
                    stack += [(integral, outcome), *((x, None) for x in _integrals(outcome) if x not in self.nodes)]
        return self._sum(len(integrand.loops), step)

    def _checked_step(self, family: Family, powers: Powers) -> Step | Master:
        step, check = reduction.next_step(family, powers), self._identities
        try:
            require(max(powers[len(family.lines) :], default=0) <= 0, "a numerator has a negative power")
            if isinstance(step, Master):
                pass
            elif cancelled := family.cancelled(powers):
                check.cancellation(move_of(family, [(powers, fmpq(1))], cancelled), step)
            elif family.method is Method.INSERTION:
                check.insertion(family, powers, step, bubble_of(family).rest)
            elif family.method is Method.TRIANGLE:
                check.by_parts(family, powers, step, [(powers, 0, 0)])
            else:
                directions = list(product(range(family.loops), range(family.loops + 1)))
                origins = ((seed, k, v) for seed in seeds_near(family, powers) for k, v in directions)
                check.by_parts(family, powers, step, origins)
        except Mismatch as error:
            raise Mismatch(f"{error}, in the step for {_described(family, powers)}") from None
        return step

    def _sum(self, loops: int, step: Step) -> _Node:
        value: Value = {}
        below = []
        for family, terms, ratio in step:
            sums: dict[tuple[Integral | None, int], arb_series] = {}
            for powers, weight in terms:
                below.append(self.nodes[family, powers])
                ball = arb_series([weight]) if isinstance(weight, fmpq) else arb_series(weight.coeffs())
                for master, x in below[-1].value.items():
                    key = master, x.start
                    sums[key] = sums[key] + x.series * ball if key in sums else x.series * ball
            factor = None
            if ratio:
                series = arb_series(ratio.numerator.coeffs()) / arb_series(ratio.denominator.coeffs())
                factor = Laurent(ratio.leading_power, series) * self._gammas(ratio.gammas, loops - family.loops)
            for (master, start), series in sums.items():
                term = Laurent(start, series) * factor if factor else Laurent(start, series)
                value[master] = value[master] + term if master in value else term
        return _Node(value, tuple(below))


def _gammas(gammas: Gammas, loops: int) -> Laurent:
    """With the measure of the loops that gave them."""
    factors = [Laurent(0, balls.gamma(1, c).series ** n) for c, n in gammas]
    return balls.product([*factors, *(balls.measure() for _ in range(loops))])


def _compare(series: Series, terms: list[Laurent], order: int, failure: str) -> None:
    for power in range(min([order, *series.coefficients, *(term.start for term in terms)]), order + 1):
        difference = sum((term.coefficient(power) for term in terms), -balls.number(series.coefficient(power)))
        require(difference.contains(0), f"{failure}, at ep^{power}")
        if not difference.rad() < _WIDEST:
            raise _TooCoarse


def _integrals(step: Step) -> Iterable[Integral]:
    return [(part.family, powers) for part in step for powers, _ in part.terms]


def _described(family: Family, powers: Powers) -> str:
    lines = " ".join(f"({','.join(map(str, line))})" for line in family.lines)
    return f"the lines {lines} with the powers {powers} + {family.shifts} ep"
