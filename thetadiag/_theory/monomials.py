"""Multiply out the factor of a vertex or a line, as a physicist writes it, and put each derivative on its operand.

This is a change of notation only. `g D[^α, a] D[α, b]` becomes the scalar g, two operands, and two indices.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import add
from typing import Literal, NamedTuple

from thetadiag_rewrite.errors import LimitError, nearest
from thetadiag_rewrite.language.syntax import Ast, Declaration
from thetadiag_rewrite.language.vocabulary import Macro, Vocabulary

from .constants import Constant
from .conventions import IndexKind, conventions, kind_of
from .indices import Index, example, read_indices
from .trees import MINUS, apply, name, tree

_MOST_TERMS = 10_000
_MOST_ABBREVIATIONS = 100_000
_LARGEST_POWER = 100
_MOST_FACTORS = 500


class Leaf(NamedTuple):
    """Something that a derivative can act on, or whose place in a product counts."""

    kind: Literal["field", "coordinate", "factor"]
    """A leg or a line's δ⁴; a bare θ; or an odd factor that is written in the heads of terms already."""
    written: Ast
    indices: tuple[Index, ...] = ()


class Operand(NamedTuple):
    """Derivatives on one leaf, or on a product of several operands."""

    word: tuple[Ast, ...]
    subject: Leaf | list[Operand]

    def leaves(self) -> Iterator[Leaf]:
        if isinstance(self.subject, Leaf):
            yield self.subject
        else:
            for operand in self.subject:
                yield from operand.leaves()


@dataclass(frozen=True)
class Monomial:
    """One term of the factor."""

    scalars: tuple[Ast, ...] = ()
    """Even factors as they were written, on which no derivative acts."""
    tensors: tuple[Ast, ...] = ()
    """The factors of its matrices and commuting constants."""
    operands: tuple[Operand, ...] = ()
    indices: tuple[Index, ...] = ()
    summed: tuple[str, ...] = ()
    """The variables of further indices that its factors sum."""
    measures: tuple[str, ...] = ()
    denominators: tuple[Ast, ...] = ()
    """What divides it and holds the momentum of the line."""
    odd: int = 0
    """How many odd derivatives, coordinates and constants it has."""

    def __mul__(self, other: Monomial) -> Monomial:
        return Monomial(*map(add, vars(self).values(), vars(other).values()))

    def leaves(self, kind: str) -> list[Leaf]:
        return [leaf for operand in self.operands for leaf in operand.leaves() if leaf.kind == kind]


class LegName(NamedTuple):
    """What a vertex declares of one leg."""

    kinds: tuple[IndexKind, ...]
    indices: tuple[Index, ...]
    """Those that its field was given in the list of legs, if any."""


class Notation:
    """Reads the factor of one declaration: a vertex with its `legs`, or a line with its `momentum`."""

    def __init__(
        self,
        book: Vocabulary,
        constants: Mapping[str, Constant],
        d: Declaration,
        legs: Mapping[str, LegName] | None = None,
        momentum: str | None = None,
    ) -> None:
        self._book, self._constants, self._d, self._conventions = book, constants, d, conventions()
        self._legs, self._momentum, self._is_vertex = legs or {}, momentum, legs is not None
        self._abbreviations = 0

    def monomials(self, body: Ast) -> list[Monomial]:
        if self._is_scalar(body):
            return [Monomial(scalars=(self._with_totals(body),))]
        match body.kind:
            case "sum":
                return [monomial for item in body.items for monomial in self.monomials(item)]
            case "negated":
                return self._product([MINUS, *body.items], body)
            case "product":
                return self._product(body.items, body)
            case "inverse":
                return [self._denominator(body)]
            case "power":
                return self._power(body)
            case "call" if len(body.items) == 1 and body.text not in self._conventions.derivatives:
                return self._product([name(body.text, body), *body.items], body)
        return self._named(body)

    def _is_scalar(self, body: Ast) -> bool:
        """Whether it is even, and written in the heads of terms already. Such a sum is not multiplied out here."""
        if body.kind == "inverse" and any(part.text == self._momentum for part in body.walk()):
            return False
        if body.kind in ("sum", "negated", "product", "inverse", "power"):
            return all(map(self._is_scalar, body.items))
        if body.kind not in ("name", "apply", "call"):
            return True
        if self._role(body):
            return False
        if macro := self._macro(body):
            return self._is_scalar(self._expanded(macro, body))
        head = self._book.signature.heads.get(body.text)
        if head and (body.kind != "name" or not head.slots):
            operators = [part.text for part in body.walk() if part.text in self._conventions.derivatives]
            odd = sum(self._conventions.derivatives[text].kind is not None for text in operators)
            return (odd + ("odd" in head.attributes)) % 2 == 0
        return body.kind != "call" or all(map(self._is_scalar, body.items))

    def _role(self, body: Ast) -> str | None:
        """What a name is in this notation. A user's own leg, symbol or abbreviation goes before a built-in word."""
        text, known, is_bare = body.text, self._conventions, body.kind != "apply"
        if text in self._legs and (is_bare or self._legs[text].kinds or not self._is_applicable(text)):
            return "leg"
        if constant := self._constants.get(text):
            is_other = self._macro(body) or (is_bare and text in self._book.symbols)
            if len(body.items) == len(constant.indices) or not is_other:
                return "constant"
        if text in known.derivatives and not (body.kind == "name" and text in self._book.symbols):
            return "derivative"
        if text in known.matrices and not is_bare:
            return "matrix"
        if not self._is_vertex:
            return "delta" if text == "Delta4" and not is_bare else None
        if text in known.measures:
            return "measure"
        is_own = text in self._book.macros or (is_bare and text in self._book.symbols)
        return "coordinate" if text in known.coordinates and not is_own else None

    def _is_applicable(self, text: str) -> bool:
        return text == "P" or self._book.declares(text) or text in self._constants or text in self._conventions.names()

    def _macro(self, body: Ast) -> Macro | None:
        macro = self._book.macros.get(body.text)
        if not macro or len(macro.parameters) != len(body.items) or (self._is_vertex and body.text == "P"):
            return None
        return macro if body.kind == "apply" or (body.kind == "name" and body.text not in self._book.symbols) else None

    def _expanded(self, macro: Macro, call: Ast) -> Ast:
        """Each use of an abbreviation gets its own names for the indices that it sums."""
        self._abbreviations += 1
        if self._abbreviations > _MOST_ABBREVIATIONS:
            raise self._d.error(f"abbreviations are written out more than {_MOST_ABBREVIATIONS} times here", call)
        summed = sorted(summed_indices(macro.body) - set(macro.parameters))
        own = tuple(name(f"{index}x{self._abbreviations}") for index in summed)
        return Macro((*macro.parameters, *summed), macro.body).expand(call._replace(items=call.items + own))

    def _product(self, items: Iterable[Ast], whole: Ast) -> list[Monomial]:
        found = [Monomial()]
        for item in items:
            following = self.monomials(item)
            if len(found) * len(following) > _MOST_TERMS:
                raise self._d.error(f"this multiplies out to more than {_MOST_TERMS} terms", whole)
            found = [first * second for first in found for second in following]
            if any(len(term.scalars) + len(term.tensors) + len(term.operands) > _MOST_FACTORS for term in found):
                raise LimitError(f"a term has more than {_MOST_FACTORS} factors here", self._d.at(whole))
        return found

    def _power(self, body: Ast) -> list[Monomial]:
        (base,), power = body.items, int(body.text)
        square = base._replace(text=base.text + "2")
        is_theta = base.kind == "name" and self._role(base) == "coordinate"
        if is_theta and power == 2 and square.text in self._conventions.coordinates:
            return [self._coordinate(square)]
        if power > _LARGEST_POWER:
            raise self._d.error(f"a power is at most {_LARGEST_POWER}", body)
        return self._product([base] * power, body)

    def _denominator(self, body: Ast) -> Monomial:
        if self._is_vertex or not self._is_scalar(body.items[0]):
            raise self._d.error("this cannot divide", body)
        return Monomial(denominators=body.items)

    def _named(self, body: Ast) -> list[Monomial]:
        match self._role(body):
            case "leg":
                return [self._leg(body)]
            case "delta":
                return [_alone(Leaf("field", body))]
            case "derivative":
                return self._derivative(body)
            case "constant":
                return [self._constant(body)]
            case "coordinate":
                return [self._coordinate(body)]
            case "matrix":
                return [self._matrix(body)]
            case "measure":
                self._indices(body, ())
                return [Monomial(measures=(body.text,))]
        if macro := self._macro(body):
            return self._abbreviation(macro, body)
        return [_alone(Leaf("factor", body), odd=1)]

    def _indices(self, body: Ast, kinds: Sequence[IndexKind]) -> tuple[Index, ...]:
        if len(body.items) != len(kinds):
            carries = f"{len(kinds) or 'no'} {'index' if len(kinds) < 2 else 'indices'}"
            raise self._d.error(
                f"{body.text} carries {carries}", body, f"It is written {example(body.text, len(kinds))}."
            )
        return read_indices(self._d, body, kinds)

    def _leg(self, body: Ast) -> Monomial:
        leg = self._legs[body.text]
        indices = leg.indices if body.kind == "name" and leg.indices else self._indices(body, leg.kinds)
        return _alone(Leaf("field", body, indices))

    def _coordinate(self, body: Ast) -> Monomial:
        kinds = [kind_of(parameter) for parameter in self._conventions.coordinates[body.text].parameters]
        return _alone(Leaf("coordinate", body, self._indices(body, kinds)), odd=len(kinds))

    def _constant(self, body: Ast) -> Monomial:
        constant = self._constants[body.text]
        indices = self._indices(body, constant.indices)
        factor, summed = constant.factor(indices)
        if constant.odd:
            return _alone(Leaf("factor", factor, indices), odd=1)
        return Monomial(tensors=(factor,), indices=indices, summed=summed)

    def _matrix(self, body: Ast) -> Monomial:
        word = self._conventions.matrices[body.text]
        if len(body.items) != len(word.parameters):
            raise self._d.error(f"p_{{αβ̇}} is written {body.text}[α, β, p]", body)
        indices = read_indices(self._d, body, [kind_of(parameter) for parameter in word.parameters[:-1]])
        factor = word.factor([*(name(index.stem) for index in indices), self._with_totals(body.items[-1])])
        return Monomial(tensors=(factor,), indices=indices)

    def _derivative(self, body: Ast) -> list[Monomial]:
        kind, sign = self._conventions.derivatives[body.text]
        if len(body.items) != (2 if kind else 1):
            form = f"{body.text}[α, field] or {body.text}[^α, field]" if kind else f"{body.text}[field]"
            raise self._d.error(f"wrong number of arguments for {body.text}", body, f"It is written {form}.")
        indices = read_indices(self._d, body, [kind] if kind else [], sign)
        operator, target = apply(body.text, *(index.variable for index in indices)), body.items[-1]
        found = []
        for inner in self.monomials(target):
            self._require_operand(body, inner)
            operand = inner.operands[0] if len(inner.operands) == 1 else Operand((), list(inner.operands))
            acted = Operand((operator, *operand.word), operand.subject)
            found.append(Monomial(indices=indices, odd=len(indices)) * replace(inner, operands=(acted,)))
        return found

    def _require_operand(self, derivative: Ast, inner: Monomial) -> None:
        target = derivative.items[-1]
        if not inner.operands:
            hint = nearest(target.text, self._legs) or f"It can act on {', '.join(self._legs) or 'Delta4[i, j]'}."
            raise self._d.error(f"{derivative.text} has no field to act on", target, hint)
        if self._is_vertex:
            return
        near = [item.text for leaf in inner.leaves("field") for item in leaf.written.items[:1]]
        for part in (part for scalar in inner.scalars for part in scalar.walk()):
            if part.kind == "name" and part.text.rstrip("'") in near:
                raise self._d.error("in a line, derivatives act on Delta4 alone", part)

    def _abbreviation(self, macro: Macro, call: Ast) -> list[Monomial]:
        """An index that stands on a derivative in some terms is raised as a derivative's in all, as that of Q is."""
        found = self.monomials(self._expanded(macro, call))
        for raised in (item for item in call.items if item.kind == "upper"):
            if any(index.written == raised and index.sign < 0 for monomial in found for index in monomial.indices):
                found = [_raised_as_derivative(monomial, raised) for monomial in found]
        return found

    def _with_totals(self, body: Ast) -> Ast:
        """Write out abbreviations in a vertex, and each P[…] as the sum of P[a] over the legs in it."""
        if not self._is_vertex:
            return body
        if (body.kind, body.text) == ("apply", "P"):
            return self._total(body)
        if macro := self._macro(body):
            return self._with_totals(self._expanded(macro, body))
        return body._replace(items=tuple(map(self._with_totals, body.items)))

    def _total(self, body: Ast) -> Ast:
        if len(body.items) == 1 and body.items[0].kind == "name" and body.items[0].text in self._legs:
            return body
        terms = self.monomials(body.items[0]) if len(body.items) == 1 else []
        held = {tuple(sorted(leaf.written.text for leaf in term.leaves("field"))) for term in terms if term.operands}
        if len(held) != 1:
            hint = f"The legs are {', '.join(self._legs)}."
            raise self._d.error("P[a] is the momentum that leaves along the leg a", body, hint)
        return tree("sum", *(apply("P", leg, at=body) for leg in held.pop()), at=body)


def summed_indices(body: Ast) -> set[str]:
    """The names that stand high somewhere, as one of each summed pair does."""
    return {part.text.rstrip("'") for part in body.walk() if part.kind == "upper"}


def _alone(leaf: Leaf, odd: int = 0) -> Monomial:
    return Monomial(operands=(Operand((), leaf),), indices=leaf.indices, odd=odd)


def _raised_as_derivative(monomial: Monomial, raised: Ast) -> Monomial:
    scalars, indices = monomial.scalars, list(monomial.indices)
    for k, index in enumerate(indices):
        if index.written == raised and index.sign > 0:
            indices[k] = index._replace(sign=-1)
            # A high dotted index is natural, so no contraction will look at its sign.
            scalars += () if index.is_moved else (MINUS,)
    return replace(monomial, scalars=scalars, indices=tuple(indices))
