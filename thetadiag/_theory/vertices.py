"""The declaration `vertex`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import Literal, NamedTuple

from thetadiag._diagram.model import Field, VertexKind
from thetadiag._support.wording import primed_if
from thetadiag_rewrite.errors import nearest
from thetadiag_rewrite.language.expressions import IMAGINARY_NAMES, ROOT_NAMES, Reader
from thetadiag_rewrite.language.rule import Product, Variable, expand
from thetadiag_rewrite.language.signature import choose
from thetadiag_rewrite.language.syntax import Ast, Declaration, indexed_name
from thetadiag_rewrite.language.vocabulary import Vocabulary
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.factors import permutation_sign, vector_atom

from .constants import Constant
from .conventions import POINT, Word, conventions
from .definitions import Definition, Slot, body, field_indices, known_field, parameters
from .indices import contractions
from .monomials import Leaf, LegName, Monomial, Notation, Operand
from .trees import MINUS, apply, name, tree

Orders = Literal["one", "symmetric", "antisymmetric", "channels"]

_SUMS: tuple[Orders, ...] = ("symmetric", "antisymmetric", "channels")
_MOST_LEGS = 8
_MOST_PERMUTED = 6
_MOST_TERMS = 50_000


class LegVariables(NamedTuple):
    """The variables of the definition that belong to one leg."""

    line: str
    momentum: str
    """Leaves the vertex."""
    mark: str | None
    """Carries the statistics of an odd field."""
    indices: tuple[Slot, ...]

    @classmethod
    def numbered(cls, k: int, field: Field) -> LegVariables:
        indices = [Slot(kind, primed_if(kind == "dotted", f"index{k}x{n}")) for n, kind in enumerate(field.indices)]
        return cls(f"line{k}", f"momentum{k}", f"mark{k}" if field.odd else None, tuple(indices))

    def slots(self) -> list[Slot]:
        mark = [Slot("mark", self.mark)] if self.mark else []
        return [Slot("line", self.line), Slot("vector", self.momentum), *mark, *self.indices]


class Vertex:
    """A checked declaration of a vertex."""

    def __init__(
        self, d: Declaration, book: Vocabulary, fields: Mapping[str, Field], constants: Mapping[str, Constant]
    ) -> None:
        self.declaration, self._book, self._constants = d, book, constants
        self.fields: dict[str, Field] = {}
        """The field of each leg, by the leg's name."""
        names: dict[str, LegName] = {}
        for kind, leg in parameters(d):
            if not kind.text:
                raise d.error(f"the leg {leg} needs its field", kind, f"Write, say: V {leg}")
            field = self.fields[leg] = known_field(d, kind, fields)
            names[leg] = LegName(field.indices, field_indices(d, kind, field) if kind.items else ())
        self.orders = self._orders()
        self.monomials = Notation(book, constants, d, legs=names).monomials(body(d))
        for monomial in self.monomials:
            self._check(monomial)

    def definition(self) -> Definition:
        apart = self._tells_legs_apart()
        fields = tuple(self.fields.values())
        kind = VertexKind(self.declaration.words[0].text, fields or None, apart, self.orders)
        terms, fresh = self._terms(self.monomials, apart, integrated=True)
        return Definition(kind, self._slots(apart), terms, fresh)

    def legs(self) -> list[LegVariables]:
        return [LegVariables.numbered(k, field) for k, field in enumerate(self.fields.values(), 1)]

    def measures(self) -> list[Word]:
        return list(dict.fromkeys(conventions().measures[m.measures[0]] for m in self.monomials))

    def integrand(self, measure: Word) -> list[Product]:
        """What stands under one measure, with momentum conserved. Each variable is left free, under its own name."""
        chosen = [m for m in self.monomials if conventions().measures[m.measures[0]] == measure]
        terms, fresh = self._terms(chosen, apart=True, integrated=False)
        names = [POINT + "'", *fresh, *(slot.variable for slot in self._slots(apart=True))]
        d, signature = self.declaration._replace(keyword="definition"), self._book.signature
        reader = Reader(self._book, d, dict.fromkeys(names, Variable("")))
        expression = reader.expression(tree("sum", *terms))
        binding = {text: signature.fitting(text, x.tags)[:1] + text for text, x in reader.variables.items()}
        *others, last = (leg.momentum for leg in self.legs())
        binding[last] = vector_atom(vectors.combine((-1, vectors.named(other)) for other in others))
        return expand(expression, binding, place=d.place)

    def _orders(self) -> Orders:
        d, count = self.declaration, len(self.fields)
        chosen = choose(d, d.words[1:], _SUMS)
        if count > _MOST_LEGS:
            raise d.error(f"a vertex has at most {_MOST_LEGS} legs", d.words[0])
        if len(chosen) > 1:
            raise d.error("a vertex has one sum over the orders of its legs", d.words[2])
        if "channels" in chosen and count != 4:
            raise d.error("`channels` needs four legs", d.words[1])
        if chosen and count > _MOST_PERMUTED:
            raise d.error(f"a sum over orders has at most {_MOST_PERMUTED} legs", d.words[1])
        return next((orders for orders in _SUMS if orders in chosen), "one")

    def _check(self, m: Monomial) -> None:
        d = self.declaration
        for scalar in m.scalars:
            self._check_scalar(scalar)
        for leaf in m.leaves("factor"):
            if not leaf.indices:
                self._refuse_unknown(leaf.written)
        if len(m.measures) != 1:
            raise d.error("each term needs one measure", d.right, "Start it with d4theta, d2theta or d2thetabar.")
        standing = [leaf.written.text for leaf in m.leaves("field")]
        if sorted(standing) != sorted(self.fields):
            hint = f"This term has {' '.join(standing) or 'none'}."
            raise d.error(f"each term must hold each leg once: {' '.join(self.fields)}", d.right, hint)
        contractions(d, m.indices)
        variables = Counter([*(index.variable for index in m.indices), *m.summed])
        for index in (index for index in m.indices if variables[index.variable] > 1):
            raise d.error(f"{index.variable} cannot name an index here: the reader needs that name", index.written)
        if (m.odd + sum(field.odd for field in self.fields.values())) % 2:
            hint = "It needs an even number of odd fields, odd derivatives and θ."
            raise d.error("this vertex has odd parity", d.words[0], hint)

    def _check_scalar(self, scalar: Ast) -> None:
        """A vertex holds couplings and momenta, and no head that would need its point."""
        book = self._book
        is_bracket = scalar.kind == "call" and scalar.text not in book.signature.heads and not indexed_name(scalar)
        if scalar.kind == "dot":
            for vector in scalar.items:
                if vector.kind == "name" and vector.text in self.fields and vector.text not in book.vectors:
                    self._refuse_square(scalar)
        elif scalar.kind == "power" and (scalar.items[0].kind, scalar.items[0].text) == ("apply", "P"):
            self._refuse_square(scalar)
        elif scalar.kind == "inverse" and any((part.kind, part.text) == ("apply", "P") for part in scalar.walk()):
            raise self.declaration.error("only a propagator has a momentum in its denominator", scalar)
        elif scalar.kind in ("sum", "negated", "product", "inverse", "power") or is_bracket:
            for item in scalar.items:
                self._check_scalar(item)
        elif not self._is_known(scalar):
            self._refuse_unknown(scalar)

    def _is_known(self, scalar: Ast) -> bool:
        """Whether the reader of expressions can be left to judge it."""
        book, text = self._book, scalar.text
        if scalar.kind == "name":
            return text in book.symbols or text in IMAGINARY_NAMES
        if head := book.signature.heads.get(text):
            return all(slot.sort in ("vector", "symbol") for slot in head.slots)
        return scalar.kind != "apply" or text in ROOT_NAMES or indexed_name(scalar) is not None

    def _refuse_square(self, scalar: Ast) -> None:
        leg = next(iter(self.fields), "a")
        hint = f"Write, say: P[{leg}].P[{leg}]"
        raise self.declaration.error("this is not a scalar product of the legs' momenta", scalar, hint)

    def _refuse_unknown(self, written: Ast) -> None:
        d, text, known = self.declaration, written.text, conventions()
        if written.kind == "name":
            squares = [word for word, coordinate in known.coordinates.items() if not coordinate.parameters]
            close = nearest(text, [*self.fields, *self._book.symbols, *known.measures, *squares])
            hints = [close, f"A coupling is declared first: symbol {text}"]
            raise d.error(f"unbound variable {text}", written, " ".join(filter(None, hints)))
        if text == "P":
            self._refuse_square(written)
        if macro := self._book.macros.get(text):
            raise d.error(f"{text} is written {text}[{', '.join(macro.parameters)}]", written)
        if text in self._book.signature.heads:
            raise d.error(f"{text} cannot stand in a vertex", written)
        counts = {word: 2 if derivative.kind else 1 for word, derivative in known.derivatives.items()}
        counts |= {word: len(x.parameters) for word, x in (known.coordinates | known.matrices).items()}
        counts |= {word: len(constant.indices) for word, constant in self._constants.items()} | {"Eps": 4}
        close = nearest(text, [word for word, count in counts.items() if count == len(written.items)])
        raise d.error(f"unknown head {text}", written, close)

    def _tells_legs_apart(self) -> bool:
        if any(field.odd or field.indices for field in self.fields.values()):
            return True
        has_derivatives = any(operand.word for m in self.monomials for operand in m.operands)
        scalars = (part for m in self.monomials for scalar in (*m.scalars, *m.tensors) for part in scalar.walk())
        return has_derivatives or any((part.kind, part.text) == ("apply", "P") for part in scalars)

    def _slots(self, apart: bool) -> list[Slot]:
        return [Slot("point", POINT), *(slot for leg in self.legs() if apart for slot in leg.slots())]

    def _terms(self, monomials: Sequence[Monomial], apart: bool, integrated: bool) -> tuple[list[Ast], list[str]]:
        """The products for each order of the legs, and the variables that they need."""
        assignments = list(self._assignments())
        if len(assignments) * len(monomials) > _MOST_TERMS:
            cause = f"with the orders of its legs, this vertex has more than {_MOST_TERMS} terms"
            raise self.declaration.error(cause, self.declaration.words[0])
        terms, fresh = [], []
        for weight, legs in assignments:
            for m in monomials:
                writer = _TermWriter(self.declaration, dict(zip(self.fields, legs, strict=True)), apart)
                measure = [conventions().measures[m.measures[0]].factor()] if integrated else []
                terms.append(tree("product", *weight, *measure, *writer.factors(m)))
                fresh += writer.fresh
        return terms, fresh

    def _assignments(self) -> Iterator[tuple[list[Ast], list[LegVariables]]]:
        """The orders of the legs that keep each field in its place, with their weights."""
        legs, fields = self.legs(), list(self.fields.values())
        if self.orders == "one":
            yield [], legs
            return
        for order in permutations(range(len(legs))):
            if [fields[k] for k in order] != fields:
                continue
            weight, sign = [], permutation_sign(order) if self.orders == "antisymmetric" else 1
            if self.orders == "channels":
                sign = permutation_sign(order[:2]) * permutation_sign(order[2:])
                weight.append(apply(conventions().channels[frozenset(order[:2])], POINT))
            yield [*weight, MINUS] if sign < 0 else weight, [legs[k] for k in order]


class _TermWriter:
    """Writes one term of a vertex, for one order of its legs, in the heads of terms."""

    def __init__(self, d: Declaration, legs: Mapping[str, LegVariables], apart: bool) -> None:
        self._d, self._legs, self._apart = d, legs, apart
        self._inner_points = 0
        self.fresh: list[str] = []

    def factors(self, m: Monomial) -> list[Ast]:
        # The index of a field is summed with that of its line, which the head of the vertex holds.
        of_legs = {
            index.variable: slot.variable
            for leaf in m.leaves("field")
            for index, slot in zip(leaf.indices, self._legs[leaf.written.text].indices, strict=True)
        }
        self.fresh += [index.variable for index in m.indices if index.variable not in of_legs]
        self.fresh += m.summed
        summed = contractions(self._d, m.indices, renamed=of_legs)
        return [*map(self._with_momenta, m.scalars + m.tensors), *summed, *self._operands(m.operands, POINT)]

    def _with_momenta(self, scalar: Ast) -> Ast:
        if (scalar.kind, scalar.text) == ("apply", "P"):
            return name(self._legs[scalar.items[0].text].momentum, scalar)
        return scalar._replace(items=tuple(map(self._with_momenta, scalar.items))) if scalar.items else scalar

    def _operands(self, operands: Sequence[Operand], point: str) -> list[Ast]:
        factors = []
        for operand in operands:
            word, subject = operand
            if isinstance(subject, Leaf) and subject.kind == "field":
                factors += self._end(self._legs[subject.written.text], point, word) if self._apart else []
            elif isinstance(subject, Leaf) and not word:
                factors.append(self._bare(subject, point))
            else:
                factors += self._acts(operand, point)
        return factors

    def _end(self, leg: LegVariables, point: str, word: Sequence[Ast]) -> list[Ast]:
        """A field is the end of its line."""
        end = apply("End", point, leg.line, leg.momentum, tree("list", *word))
        return [end, apply("Odd", leg.mark)] if leg.mark else [end]

    def _bare(self, leaf: Leaf, point: str) -> Ast:
        if leaf.kind == "factor":
            return leaf.written
        return conventions().coordinates[leaf.written.text].factor([name(index.stem) for index in leaf.indices], point)

    def _acts(self, operand: Operand, point: str) -> list[Ast]:
        """Derivatives on anything but a single field: it gets a point of its own, called w, ww, and so on."""
        self._inner_points += 1
        inner = "w" * self._inner_points
        self.fresh += [inner, inner + "'"]
        legs = [self._legs[leaf.written.text] for leaf in operand.leaves() if leaf.kind == "field"]
        momentum = tree("sum", *(name(leg.momentum) for leg in legs))
        held = [Operand((), operand.subject)] if isinstance(operand.subject, Leaf) else operand.subject
        return [apply("Acts", point, inner, momentum, tree("list", *operand.word)), *self._operands(held, inner)]
