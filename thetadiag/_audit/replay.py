"""Check, without searching, that a local change is an instance of what it claims to be."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

from flint import fmpq

from thetadiag._theory.catalogue import Catalogue
from thetadiag_rewrite.language.rule import fill, holds
from thetadiag_rewrite.language.signature import OPERATOR
from thetadiag_rewrite.matching.ring import Coefficient, Ring
from thetadiag_rewrite.running.steps import Change
from thetadiag_rewrite.terms.factors import CACHED, VECTOR, Atom, Factor, flatten, rational

from .sides import Side


class Fault(Exception):
    """Why a step does not replay."""


def sorting_sign(factors: Sequence[Factor]) -> int:
    """The sign from sorting odd factors, by counting exchanges. The audit does not share the engine's."""
    if len(factors) < 2:
        return 1
    if len(set(factors)) < len(factors):
        return 0
    return -1 if sum(a > b for k, a in enumerate(factors) for b in factors[k + 1 :]) % 2 else 1


def names_of(factors: Iterable[Factor]) -> Counter[Atom]:
    return Counter([atom for factor in factors for atom in factor[1:] if atom[0] != VECTOR])


def summands(change: Change) -> list[tuple[fmpq, list[Factor]]]:
    """The right side of a change, multiplied out."""
    return [(number * s.exchange, [*scalars, *s.factors]) for s in change.after for number, scalars in s.scalars]


class Replay:
    def __init__(self, catalogue: Catalogue, ring: Ring) -> None:
        self._signature, self._normaliser, self._ring = catalogue.signature, catalogue.planner.normaliser, ring
        self._normal: Callable[[Factor], list[tuple[Coefficient, tuple[Factor, ...]]]] = lru_cache(CACHED)(self._parts)

    def odd(self, factors: Iterable[Factor]) -> list[Factor]:
        return [factor for factor in factors if self._normaliser.layout(factor).odd]

    def bound(self, factors: Iterable[Factor]) -> set[Atom]:
        return {factor[k] for factor in factors for k in self._normaliser.layout(factor).bound}

    def coefficient(self, scalars: Side) -> Coefficient:
        total = self.collected(scalars)
        if set(total) - {()}:
            raise Fault("a coefficient holds a factor that is not a scalar of this derivation")
        return total.get((), fmpq(0))

    def collected(self, products: Side) -> dict[tuple[Factor, ...], Coefficient]:
        """A sum with its factors canonical and sorted, and its scalars in the coefficients."""
        total: dict[tuple[Factor, ...], Coefficient] = {}
        for number, factors in products:
            terms: list[tuple[Coefficient, tuple[Factor, ...]]] = [(number, ())]
            for factor in factors:
                terms = [(a * b, held + more) for a, held in terms for b, more in self._normal(factor)]
            for coefficient, held in terms:
                key = tuple(sorted(held))
                total[key] = total.get(key, 0) + sorting_sign(self.odd(held)) * coefficient
        reduced = {key: self._ring.reduced(coefficient) for key, coefficient in total.items()}
        return {key: coefficient for key, coefficient in reduced.items() if coefficient}

    def forms(self, factor: Factor) -> list[Side]:
        """The other ways in which replay may write a factor."""
        scale, least = self._normaliser.canonical(factor)
        forms: list[Side] = [[(scale, (least,))], self._normal(factor)]
        return [form for form in forms if [factors for _, factors in form] != [(factor,)] or form[0][0] != 1]

    def _parts(self, factor: Factor) -> list[tuple[Coefficient, tuple[Factor, ...]]]:
        layout = self._normaliser.layout(factor)
        if layout.scalar and (polynomial := self._ring.scalar(factor, self._normaliser)) is not None:
            return [(polynomial, ())]
        parts = self._normaliser.expanded(factor) if layout.multilinear else [self._normaliser.canonical(factor)]
        return [(scale, (form,)) for scale, form in parts]

    def start(self, change: Change, start: Side) -> None:
        if change.before:
            raise Fault("the first step replaces something")
        self._same(change, start, "the input")

    def rule(self, change: Change) -> list[Factor]:
        """The factors of both sides of the rule, as it writes them."""
        rule, binding, signature = change.rule, change.binding, self._signature
        assert rule is not None
        if rule.replaces and not binding:
            replaced = [rule.replaces.in_factor(factor) for factor in change.before]
            self._same(change, [(fmpq(1), replaced)], f"the same with the assumed value of {rule.replaces.name}")
            return replaced
        for name, variable in rule.variables.items():
            if name not in binding:
                raise Fault(f"the variable {name} has no value")
            if variable.tags != OPERATOR and any(atom[0] not in variable.tags for atom in _atoms(binding[name])):
                raise Fault(f"the value of {name} is of the wrong sort")
        if len({len(binding[name]) for name, variable in rule.variables.items() if variable.repeated}) > 1:
            raise Fault("the repeated variables differ in length")
        for predicate, values in rule.tests(binding):
            if not holds(predicate, values, signature):
                raise Fault(f"the condition {predicate}({', '.join(map(signature.show, values))}) does not hold")
        pattern = [flatten(node) for node in rule.left(binding)]
        left = [self._normaliser.canonical(factor) for factor in pattern]
        matched, rest = change.before[: len(left)], change.before[len(left) :]
        if (
            tuple(form for _, form in left) != matched
            or not all(scale for scale, _ in left)
            or (rest and not rule.rest)
        ):
            raise Fault("the factors are not the left side of the rule, for the given values")
        fresh = [binding[name] for name in rule.fresh]
        if len(set(fresh)) < len(fresh) or not names_of(change.before).keys().isdisjoint(fresh):
            raise Fault("a name that should be fresh is in use")
        moved = with_names(rest, dict([fill(rule.substitution, binding)]) if rule.substitution else {})
        scale = fmpq(1)
        for number, _ in left:
            scale /= number
        right = rule.right(binding, signature)
        products = [(rational(n) * sign * scale, [*map(flatten, nodes), *moved]) for n, sign, nodes in right]
        self._same(change, products, "the right side of the rule")
        return [*pattern, *(factor for _, factors in products for factor in factors)]

    def rename(self, change: Change) -> None:
        counts, names = names_of(change.before), change.names
        summed = {name for name, times in counts.items() if times == 2 and name[0] in self._signature.dummy}
        if not names.keys() <= summed | self.bound(change.before) or any(o[0] != n[0] for o, n in names.items()):
            raise Fault("a name that is not summed is renamed, or changes its sort")
        if len({names.get(name, name) for name in counts}) < len(counts):
            raise Fault("two names are renamed to one")
        renamed = (fmpq(1), with_names(change.before, names))
        is_minus_itself = not change.after and not self.collected([renamed, (fmpq(1), change.before)])
        if not is_minus_itself:
            self._same(change, [renamed], "the renamed factors")

    def _same(self, change: Change, due: Side, what: str) -> None:
        if self.collected(summands(change)) != self.collected(due):
            raise Fault(f"what the factors become is not {what}")


def with_names(factors: Iterable[Factor], names: dict[Atom, Atom]) -> list[Factor]:
    return [tuple([names.get(atom, atom) for atom in factor]) for factor in factors]


def _atoms(value: Any) -> Iterable[Atom]:
    return (value,) if isinstance(value, str) else [atom for item in value for atom in _atoms(item)]
