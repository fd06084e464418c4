"""The standard terms of a gauge theory, and the long forms of `gauge`, `matter` and `superpotential`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from thetadiag._colour.tensors import ADJOINT
from thetadiag._scalars import Scalar
from thetadiag._support.wording import fresh_names
from thetadiag_rewrite.errors import InputError, Place
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .fields import FieldMaker
from .grammar import Gauge, Word
from .model import MEASURES, Action, Superfield
from .notation import CONJUGATION, formula
from .scalars import is_negative, scalar

PURE_GAUGE = (
    "-1/(16 {g}^2) d4theta tr(exp(-2 {g} {V}) D[^α, exp(2 {g} {V})] Dbar2[exp(-2 {g} {V}) D[α, exp(2 {g} {V})]])"
)
_GAUGE_FIXING = "-1/4 d4theta tr(D2[{V}] Dbar2[{V}])"
GHOSTS = "d4theta ({c}bar + {d}) {g} {V} ({c} - {d}bar + coth({g} {V}) ({c} + {d}bar))"
_PHOTON = "-1/8 d4theta (D[^α, {V}] Dbar2[D[α, {V}]] + D2[{V}] Dbar2[{V}])"


class ShortForms:
    """They are written out at the end, when every gauge field and every name is known."""

    def __init__(self, action: Action) -> None:
        self._action = action
        self._gauges: dict[Superfield, Gauge] = {}
        self._waiting: list[tuple[int, Superfield]] = []
        """Each field, after the number of the statements that stand before it."""

    def add_gauge(self, field: Superfield, declared: Gauge) -> None:
        self._gauges[field] = declared
        self.add_matter(field)

    def add_matter(self, field: Superfield) -> None:
        self._waiting.append((len(self._action.statements), field))
        self._action.long_forms[self._action.places[field.name]] = []

    def add_superpotential(self, d: Declaration) -> None:
        assert d.right is not None
        for tree in (tree for tree in d.right.walk() if tree.text in (*MEASURES, CONJUGATION)):
            hint = "It gets its measure and its conjugate by itself."
            raise d.error(f"a superpotential has no {tree.text}", tree, hint)
        measure, conjugation = (Ast("name", name, (), d.right.offset) for name in ("d2theta", CONJUGATION))
        integral = Ast("product", "", (measure, d.right), d.right.offset)
        self._action.statements.append(d._replace(right=Ast("sum", "", (integral, conjugation), d.right.offset)))
        self._action.long_forms[d.place] = [f"action d2theta ({d.statement}) + h.c."]

    def write_out(self, maker: FieldMaker) -> list[Superfield]:
        """The answer has the ghosts."""
        action, made, all_ghosts = self._action, [], []
        for position, field in self._waiting:
            place = action.places[field.name]
            if declared := self._gauges.get(field):
                ghosts = [
                    maker.of_the_adjoint(Word(name, place), "chiral", field.name) for name in self._ghost_names(field)
                ]
                lines = [f"group {declared.factor.group.text} for {field.name}"]
                lines += [f"symbol {action.gauge_couplings[field.name]}"]
                terms = _gauge_terms(field.name, self._coupling(field, place), [each.name for each in ghosts])
            else:
                gauges = [gauge for gauge in action.gauge_fields if acts_on(gauge, field)]
                ghosts, lines = [], []
                terms = [kinetic_term(field, {gauge: self._coupling(gauge, place) for gauge in gauges})]
            lines += [field_declaration(each, action) for each in (field, *ghosts)]
            action.long_forms[place] = [*lines, *(f"action {term}" for term in terms)]
            action.standard.add(place)
            all_ghosts += ghosts
            made += [(position, statement_at(term, place)) for term in terms]
        for position, statement in reversed(made):
            action.statements.insert(position, statement)
        return all_ghosts

    def _ghost_names(self, gauge: Superfield) -> list[str]:
        """Those of `yang-mills`, if that is clear and they are free. Else c_W and d_W."""
        taken = {*self._action.places, *self._action.sizes}
        endings = [""] if len(self._action.simple) == 1 else []
        for ending in chain(endings, [f"_{gauge.name}"], fresh_names(f"_{gauge.name}_", ())):
            if taken.isdisjoint(f"{name}{ending}{bar}" for name in "cd" for bar in ("", "bar")):
                break
        return [f"c{ending}", f"d{ending}"] if gauge.representations else []

    def _coupling(self, gauge: Superfield, place: Place) -> str:
        """That of a long form is read off exp(2 g V) in the terms of its file."""
        if declared := self._gauges.get(gauge):
            text = declared.coupling.word.text
        else:
            found = {-value if is_negative(value) else value for value in _exponents(self._action, gauge, place)}
            if len(found) != 1:
                cause = f"the terms of the action do not show one coupling of {gauge.name}, which `matter` needs"
                hint = f"Declare {gauge.name} with `gauge`, or this field with `field` and a kinetic term of its own."
                raise InputError(cause, place, hint)
            text = str(found.pop() / 2).replace("*", " ")
        return text if text.isidentifier() else f"({text})"


def _gauge_terms(field: str, coupling: str, ghosts: Sequence[str]) -> list[str]:
    """In the Feynman gauge. A U(1) has no ghosts."""
    if not ghosts:
        return [_PHOTON.format(V=field)]
    return [x.format(V=field, g=coupling, c=ghosts[0], d=ghosts[1]) for x in (PURE_GAUGE, _GAUGE_FIXING, GHOSTS)]


def kinetic_term(field: Superfield, couplings: Mapping[Superfield, str]) -> str:
    """With exp(2 g V) of each of these gauge fields."""
    exponentials = [f"exp(2 {coupling} {gauge.name})" for gauge, coupling in couplings.items()]
    return " ".join(["d4theta", field.conjugate, *exponentials, field.name])


def acts_on(gauge: Superfield, field: Superfield) -> bool:
    """Whether the field has a charge or an index of that factor."""
    marks = {space.mark for space in gauge.representations}
    has_charge = gauge.adjoint_of is not None and field.charges.get(gauge.adjoint_of)
    return bool(has_charge) or any(space.mark in marks for space in field.representations)


def statement_at(text: str, place: Place) -> Declaration:
    """Terms that are not written in a file. Whatever is said of them points at this place."""

    def placed(tree: Ast) -> Ast:
        return tree._replace(items=tuple(map(placed, tree.items)), offset=0)

    d = formula(text, place)
    assert d.right is not None
    return d._replace(right=placed(d.right))


def _exponents(action: Action, gauge: Superfield, place: Place) -> Iterator[Scalar]:
    def without_field(tree: Ast) -> Ast:
        if tree.text == gauge.name:
            return Ast("number", "1", (), 0)
        return tree._replace(items=tuple(map(without_field, tree.items)), offset=0)

    file = action.places[gauge.name].source
    trees = [d.right for d in action.statements if d.right and d.place.source == file]
    trees += [macro.body for name, macro in action.abbreviations.items() if action.places[name].source == file]
    for call in (part for tree in trees for part in tree.walk() if (part.kind, part.text) == ("call", "exp")):
        names = {part.text for item in call.items for part in item.walk() if part.kind == "name"}
        if names - action.numbers == {gauge.name}:
            yield scalar(statement_at("1", place), without_field(call.items[0]), action.numbers)


def field_declaration(field: Superfield, action: Action) -> str:
    """With an entry for every factor."""
    entries = []
    for label, factor in action.factors.items():
        if factor.group.abelian:
            entries.append(ADJOINT if field.adjoint_of == label else str(field.charges.get(label, 0)).replace("*", " "))
        else:
            own = (str(replace(space, mark="")) for space in field.representations if space.mark == factor.mark)
            entries.append(next(own, "1"))
    is_singlet = not (field.representations or field.charges or field.adjoint_of is not None)
    clauses = {"in": [] if is_singlet else entries, "times": [str(space.dimension) for space in field.flavours]}
    words = [f"{word} {x[0]}" if len(x) == 1 else f"{word} ({', '.join(x)})" for word, x in clauses.items() if x]
    return " ".join(["field", field.name, f"{field.kind} odd" if field.odd else field.kind, *words])
