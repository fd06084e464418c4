"""The statements of an action, evaluated on a sum of plane waves in explicit Grassmann components.

Each field is the sum of the legs that carry it, and the square of a leg is 0. So every series ends by itself. The legs
do not commute: a value has one function of θ for each word of them, whose colour is worked out afterwards.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from math import factorial
from typing import NamedTuple

from thetadiag._action.model import CHIRAL_MEASURES, DERIVATIVES, MEASURES, Action, Superfield
from thetadiag._action.notation import CONJUGATION
from thetadiag._action.scalars import IMAGINARY, scalar
from thetadiag._action.written import slots_of
from thetadiag._components import NoMeaning
from thetadiag._components.conventions import Derivatives
from thetadiag._components.grassmann import Element, combine, multiply, reduced, rename
from thetadiag._components.sample import Point
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .words import Letter, Word, as_matrices
from .world import World


class Wave(NamedTuple):
    field: Superfield
    outgoing: Point
    components: Element
    """θ and θ̄ are in the slots 0 and 1, and odd constants follow."""


class Key(NamedTuple):
    word: Word = ()
    legs: int = 0
    """As bits."""
    spinors: frozenset[tuple[tuple[str, bool], int]] = frozenset()
    """The value of each open index, by its name and whether it is dotted."""


Value = dict[Key, Element]


def names_in(action: Action, tree: Ast) -> set[str]:
    """Also those in its abbreviations."""
    names = {part.text for part in tree.walk()}
    return names.union(*(names_in(action, action.abbreviations[x].body) for x in names & action.abbreviations.keys()))


def _adjoint(element: Element) -> Element:
    """θ and θ̄ are exchanged, and the order of all generators is reversed."""
    slots = max(element, default=0).bit_length() // 2 + 1
    reverse = {monomial: -c if monomial.bit_count() % 4 > 1 else c for monomial, c in element.items()}
    return rename(reverse, (4, 0, *range(8, 4 * slots, 4)))


class Superspace:
    def __init__(self, world: World, d: Declaration, waves: Sequence[Wave]) -> None:
        self._world, self._action, self._d, self._waves = world, world.action, d, waves
        assert d.right is not None
        self._has_poles = "coth" in names_in(self._action, d.right)
        self._around: list[Ast] = []
        """The factors that multiply what is being evaluated."""

    @cached_property
    def _mirror(self) -> Superspace:
        """X† on these waves is the adjoint of X on their adjoints. With −i for i, the matrix p becomes −pᵀ."""
        waves = [
            Wave(self._action.fields[field.conjugate], (-x, -y, -z, t), _adjoint(components))
            for field, (x, y, z, t), components in self._waves
        ]
        return Superspace(self._world.conjugate, self._d, waves)

    def value(self, tree: Ast) -> Value:
        match tree.kind:
            case "number":
                return {Key(): {0: int(tree.text)}}
            case "sum":
                return self._sum(tree.items)
            case "negated":
                return self._added([(-1, self.value(tree.items[0]))])
            case "product" | "starred":
                return self._product(tree.items)
            case "power":
                return self._product(tree.items * int(tree.text))
            case "inverse":
                divisor = sum(element[0] for element in self.value(tree.items[0]).values())
                return {Key(): {0: self._world.field.inverse(divisor)}}
            case "commutator":
                return self._times(self.value(tree.items[0]), self.value(tree.items[1]), "commutator")
            case "anticommutator":
                left, right = map(self.value, tree.items)
                return self._added([(1, self._times(left, right)), (1, self._times(right, left))])
        return self._call(tree) if tree.kind == "call" else self._named(tree)

    def _holds_a_field(self, tree: Ast) -> bool:
        return not names_in(self._action, tree).isdisjoint(self._action.fields)

    def _named(self, tree: Ast) -> Value:
        action, name, indices = self._action, tree.text, tuple(item.text for item in tree.items)
        field = action.fields.get(name)
        if name in action.abbreviations:
            return self.value(action.abbreviations[name].expand(tree))
        if name in DERIVATIVES and indices and self._holds_a_field(tree.items[-1]):
            return self._derivative(tree)
        slots = len(slots_of(field)) if field else 0
        if name in action.couplings or (name in ("f", "d", "T") and len(indices) == 3 > slots):
            return {Key((Letter("tensor", name, indices),)): {0: 1}}
        if name == "eps" and name not in action.places:
            return {Key((Letter("tensor", name, indices),)): {0: 1}}
        if len(indices) == 2 > slots:
            return self._product([tree._replace(kind="name", items=()), tree._replace(kind="commutator", text="")])
        if field:
            legs = [(k, wave) for k, wave in enumerate(self._waves) if wave.field.name == name]
            value = {Key((Letter("leg", name, indices, (), k, field),), 1 << k): wave.components for k, wave in legs}
            # It stands for the field itself, in case the pole of a coth follows.
            return value | {Key((Letter("zero", name),)): {0: 1}} if self._has_poles else value
        if name in MEASURES:
            return {Key((Letter("measure", MEASURES[name]),)): {0: 1}}
        return {Key(): {0: self._world.field.i if name in IMAGINARY else self._world.symbol(name)}}

    def _call(self, tree: Ast) -> Value:
        if tree.text == "sqrt":
            return {Key(): {0: self._world.number(scalar(self._d, tree, ()))}}
        argument, orders = self.value(tree.items[0]), range(len(self._waves) + 2)
        if tree.text == "exp":
            return self._series(argument, [Fraction(1, factorial(n)) for n in orders])
        if tree.text != "coth":
            return {key._replace(word=(Letter("tr", inner=(key.word,)),)): x for key, x in argument.items()}
        # x coth x is cosh x over (sinh x)/x, by long division.
        quotient: list[Fraction] = []
        for n in orders:
            known = sum(quotient[n - k] / factorial(k + 1) for k in range(2, n + 1, 2))
            quotient.append(Fraction(1 - n % 2, factorial(n)) - known)
        ((zero, element),) = ((key.word[0], element) for key, element in argument.items() if not key.legs)
        pole = {Key((zero._replace(kind="pole"),)): {0: self._world.field.inverse(element[0])}}
        return self._added([(1, pole), (1, self._series(argument, quotient[1:]))])

    def _series(self, argument: Value, coefficients: Sequence[Fraction]) -> Value:
        terms, power = [], {Key(): {0: 1}}
        for coefficient in coefficients:
            terms.append((self._world.field.residue(coefficient), power))
            power = self._times(power, argument)
        return self._added(terms)

    def _derivative(self, tree: Ast) -> Value:
        index, dotted, terms = tree.items[0], "bar" in tree.text, []
        for key, element in self.value(tree.items[-1]).items():
            held = [wave.outgoing for k, wave in enumerate(self._waves) if key.legs >> k & 1]
            if not held:
                continue
            d = Derivatives(tuple(map(sum, zip(*held, strict=True))), -1, self._world.field)
            key = key._replace(word=(Letter("derivative", inner=(key.word,)),))
            if not DERIVATIVES[tree.text]:
                terms.append((1, {key: d.d_bar_squared(element) if dotted else d.d_squared(element)}))
                continue
            low, high = (d.d_bar, d.d_bar_up) if dotted else (d.d, d.d_up)
            for k in (0, 1):
                if joined := _joined(Key(spinors=frozenset([((index.text, dotted), k)])), key):
                    terms.append((1, {joined: (high if index.kind == "upper" else low)(k, element)}))
        return self._added(terms)

    def _sum(self, summands: Sequence[Ast]) -> Value:
        terms, since = [], list[Ast]()
        for tree in summands:
            if CONJUGATION in (tree.text, tree.kind == "negated" and tree.items[0].text):
                terms.append(self._conjugates(since, tree.kind == "negated"))
                since = []
            else:
                terms.append((1, self.value(tree)))
                since.append(tree)
        return self._added(terms)

    def _conjugates(self, summands: Sequence[Ast], subtracted: bool) -> tuple[int, Value]:
        """Of the terms under d²θ or d²θ̄, or else of the last summand. The answer has the sign."""
        chiral = [x for x in summands if any(MEASURES.get(n) in CHIRAL_MEASURES for n in names_in(self._action, x))]
        chosen, value, self._mirror._around = chiral or summands[-1:], Value(), self._around
        for key, element in self._added((1, self._mirror.value(tree)) for tree in chosen).items():
            measures = [letter.name for letter in key.word if letter.kind == "measure"]
            if chiral and CHIRAL_MEASURES.keys().isdisjoint(measures):
                continue
            others = dict(zip(CHIRAL_MEASURES, reversed(CHIRAL_MEASURES), strict=True))
            rest = tuple(letter for letter in key.word if letter.kind != "measure")
            word = (*(Letter("measure", others.get(name, name)) for name in measures), Letter("h.c.", inner=(rest,)))
            if len(rest) == 1 and (field := rest[0].field):
                word = (*word[:-1], rest[0]._replace(name=field.conjugate, field=self._action.fields[field.conjugate]))
            spinors = frozenset(((name, not dotted), k) for (name, dotted), k in key.spinors)
            value[Key(word, key.legs, spinors)] = _adjoint(element)
        if subtracted and all(tree.kind == "negated" for tree in chosen):
            # −W − h.c. is −(W + h.c.), unless an imaginary factor multiplies it all.
            if any(names_in(self._action, x) & {*IMAGINARY} for x in self._around if x.text not in IMAGINARY):
                raise NoMeaning("the sign of its - h.c. is a convention")
            subtracted = sum(x.text in IMAGINARY for x in self._around) % 2 == 1
        return -1 if subtracted else 1, value

    def _product(self, factors: Sequence[Ast]) -> Value:
        total, k, outside = {Key(): {0: 1}}, 0, self._around
        while k < len(factors) and total:
            self._around = [*outside, *factors[:k], *factors[k + 1 :]]
            length = self._similarity(factors[k : k + 3])
            value = reduce(self._times, map(self.value, factors[k : k + length]))
            terms = []
            for key, element in value.items():
                if length > 1:
                    key = key._replace(word=(Letter("matrix", inner=(as_matrices(key.word),)),))
                elif key.legs.bit_count() > 1 and key.word[-1].kind != "zero" and key.word[0].kind != "pole":
                    key = key._replace(word=(Letter("("), *key.word, Letter(")")))
                terms.append((1, {key: element}))
            total, k = self._times(total, self._added(terms)), k + length
        self._around = outside
        return total

    def _similarity(self, factors: Sequence[Ast]) -> int:
        """The number of factors in exp(-X) D[α, exp(X)] or exp(-X) A exp(X), which are products of matrices. Else 1."""
        first, *others = factors
        if not others or (first.kind, first.text) != ("call", "exp"):
            return 1
        exponent = self.value(first.items[0])
        for length, last in enumerate(others, 2):
            if length == 2 and not (last.text in ("D", "Dbar") and last.items):
                continue
            last = last.items[-1] if length == 2 else last
            is_due = (last.kind, last.text) == ("call", "exp") and any(key.legs for key in exponent)
            if is_due and not self._added([(1, exponent), (1, self.value(last.items[0]))]):
                return length
        return 1

    def _times(self, left: Value, right: Value, group: str = "") -> Value:
        terms = []
        for a, x in left.items():
            for b, y in right.items():
                if not a.legs & b.legs and (key := _joined(a, b)):
                    grouped = key._replace(word=(Letter(group, inner=(a.word, b.word)),)) if group else key
                    terms.append((1, {grouped: multiply(x, y)}))
        return self._added(terms)

    def _added(self, terms: Iterable[tuple[int, Value]]) -> Value:
        by_key: dict[Key, list[tuple[int, Element]]] = {}
        for scale, value in terms:
            for key, element in value.items():
                by_key.setdefault(key, []).append((scale, element))
        return {key: x for key, own in by_key.items() if (x := reduced(combine(own), self._world.field.prime))}


def _joined(left: Key, right: Key) -> Key | None:
    """None if the product is 0: a summed index has two values, or a field that is no leg does not meet its pole."""
    spinors, word = left.spinors ^ right.spinors, left.word + right.word
    if len({index for index, _ in spinors}) < len(spinors):
        return None
    if left.word and right.word and (left.word[-1].kind == "zero" or right.word[0].kind == "pole"):
        if (left.word[-1], right.word[0].kind) != (right.word[0]._replace(kind="zero"), "pole"):
            return None
        word = left.word[:-1] + right.word[1:]
    return Key(word, left.legs | right.legs, spinors)
