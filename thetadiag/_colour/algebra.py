"""The colour algebra of one theory: canonical products, and the normal form of a sum of them."""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import product as choices
from typing import TYPE_CHECKING, NamedTuple

from thetadiag._run.run import Problem
from thetadiag._scalars import ONE, ZERO, Scalar, product_of, sum_of
from thetadiag._support.limits import Limits
from thetadiag._support.wording import fresh_names
from thetadiag._theory.catalogue import Catalogue
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language import rule
from thetadiag_rewrite.matching.labelling import labelling
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.running.derivation import Derivation, Workspace
from thetadiag_rewrite.running.rewriter import Budget
from thetadiag_rewrite.terms.factors import CACHED, Node, flatten

from .coefficients import monomials, scalar_of
from .factors import nodes_of, tensors_of, without_traces
from .groups import GaugeFactor
from .notation import Notation
from .notes import notes
from .pieces import FLAVOURS, WHOLE, Splitter, joined, outline
from .printing import show_sum
from .rulebook import rulebook
from .run import ColourRun
from .spaces import Representation
from .tensors import NormalForm, Product, Summands, Tensor, TensorKind, renamed

if TYPE_CHECKING:
    from .audit import ColourReport

Pieces = tuple[Product, ...]
"""The canonical pieces of a product."""

_NUMBERS = Ring([])


class _Reduction(NamedTuple):
    form: NormalForm
    averaged: tuple[str, ...] = ()
    """If the rules started from the piece's average over the group, its two open indices, the upper one first."""


class Algebra:
    """The factors are the simple ones. In one without a family, the results hold for every simple group.

    >>> bubble = [Tensor("f", ("a", "x", "y")), Tensor("f", ("b", "x", "y"))]
    >>> Algebra().reduce([(Scalar(2), bubble)])
    {(Tensor(head='deltaA', indices=('a', 'b')),): <Scalar 2*CA>}
    """

    def __init__(
        self,
        flavours: Sequence[str] = (),
        tensors: Sequence[TensorKind] = (),
        factors: Sequence[GaugeFactor] = (GaugeFactor(),),
        limits: Limits | None = None,
    ) -> None:
        self.names = names = Notation(factors, flavours, tensors)
        self.factors, self.kinds = names.factors, names.kinds
        self._factor_of = {name: k for k in range(len(factors)) for name in names.constants_of(k)}
        self.constants = tuple(name for name, k in self._factor_of.items() if not factors[k].group.classical)
        """The names of those that results can hold, besides the sizes of the groups."""
        self._limits, self._splitter = limits or Limits(), Splitter(names)
        self._canonical: dict[Hashable, tuple[int, Product]] = {}
        self._joined = lru_cache(CACHED)(joined)
        self._reduced = lru_cache(CACHED)(self._reduce_pieces)
        self._reduced_piece = lru_cache(CACHED)(self._reduce_piece)
        self._constant = lru_cache(CACHED)(self._reduce_constant)
        self._book = cache(self._rulebook)
        self._workspaces: dict[int, Workspace] = {}

    def takes(self, name: str) -> bool:
        """Whether this is the name of a tensor, a constant, a flavour space, or anything else in the rules."""
        return name in self.names.taken

    def conjugate(self, tensor: Tensor) -> Tensor:
        """The complex conjugate of a tensor of the group. Any other is given back."""
        return self.names.conjugate(tensor)

    def canonical(self, product: Sequence[Tensor]) -> tuple[int, Product]:
        """The product as a sign times the one form that it shares with all that differ from it only in writing.

        That takes in the symmetry of each tensor, and the names of summed indices, with each δ that only renames one.
        The sign is 0 if the product is minus itself.
        """
        sign, pieces = self._pieces(product)
        return sign, self._joined(pieces)

    def reduce(self, products: Summands) -> NormalForm:
        """The normal form of a sum: each product that is left, with its coefficient."""
        collected: dict[Pieces, list[Scalar]] = {}
        for coefficient, product in products:
            sign, pieces = self._pieces(product)
            if sign:
                collected.setdefault(pieces, []).append(coefficient if sign > 0 else -coefficient)
        total: dict[Product, list[Scalar]] = {}
        has_constants = False
        for pieces, coefficients in collected.items():
            coefficient = sum_of(coefficients)
            has_constants |= not coefficient.symbols.isdisjoint(self._factor_of)
            for left, value in self._reduced(pieces).items():
                total.setdefault(left, []).append(coefficient * value)
        form = {left: sum_of(total[left]) for left in sorted(total)}
        if has_constants:
            form = {left: self.with_constants_reduced(value) for left, value in form.items()}
        return {left: value for left, value in form.items() if value}

    def with_constants_reduced(self, value: Scalar) -> Scalar:
        """The rules on the constants of the groups, for a coefficient to which the caller has added some."""
        held = value.symbols.intersection(self._factor_of)
        if known := held.difference(self.constants):
            value = value.at({name: self._constant(Scalar.symbol(name), self._factor_of[name]) for name in known})
        for k in sorted({self._factor_of[name] for name in held - known}):
            terms = []
            for term in value.summands():
                powers = term.terms()[0].powers
                own = product_of(Scalar.symbol(name) ** n for name, n in powers if self._factor_of.get(name) == k)
                terms.append(term / own * self._constant(own, k))
            value = sum_of(terms)
        return value

    @cached_property
    def catalogue(self) -> Catalogue:
        """All its rules. `reduce` loads only those that a piece needs."""
        return self._book(WHOLE)

    def run(self, products: Summands) -> ColourRun:
        """The derivation of a sum, step by step."""
        products = list(products)
        start = []
        for coefficient, product in products:
            averaged = [self._reduced_piece(piece).averaged for piece in self._pieces(product)[1]]
            start += self._terms(coefficient, product, self.catalogue, list(filter(None, averaged)))
        return self._run(start, self.catalogue, show_sum(products))

    def audit(self, products: Summands, seed: int = 0) -> ColourReport:
        """Check each step of the derivation, and what `reduce` gives, with explicit matrices."""
        from .audit import LARGEST_SIZES, audit_colour

        products = list(products)
        for k, (group, _, _) in enumerate(self.factors):
            if group.n and group.n > LARGEST_SIZES[group.family]:
                return self._audit_with_symbol(k, products, seed)
        form = self.reduce(products)
        # In SU(N) a coefficient 1/dA has become 1/(N² − 1). Both sides are multiplied by all such denominators.
        below = product_of(dict.fromkeys(value.divisor for value in form.values()))
        given = [term for number, product in products for term in self._terms(number * below, product, self.catalogue)]
        result = [term for left, value in form.items() for term in self._terms(value * below, left, self.catalogue)]
        return audit_colour(self.run(products), given, result, self.names, seed)

    def notes(self, products: Iterable[Sequence[Tensor]] = ()) -> list[str]:
        """Sentences for the foot of a result that holds these products."""
        return notes(self.names, products)

    def _audit_with_symbol(
        self, k: int, products: Sequence[tuple[Scalar, Sequence[Tensor]]], seed: int
    ) -> ColourReport:
        """For a factor that is too large for its own matrices."""
        factors, group = list(self.factors), self.factors[k].group
        taken = self.names.taken.union([str(f.group.size) for f in factors], *(value.symbols for value, _ in products))
        size = next(fresh_names("N", taken))
        factors[k] = factors[k]._replace(group=group._replace(size=size))
        report = Algebra(self.names.flavours, self.names.tensors, factors, self._limits).audit(products, seed)
        caveat = f"The size of {group} was a symbol. Putting in {group.n} is arithmetic, and was not checked."
        return replace(report, caveats=(*report.caveats, caveat))

    def _rulebook(self, owner: int, notation: bool = False) -> Catalogue:
        factors = {WHOLE: range(len(self.factors)), FLAVOURS: []}.get(owner, [owner])
        return rulebook(self.names, factors, theory=owner < 0, notation=notation)

    def _pieces(self, product: Sequence[Tensor]) -> tuple[int, Pieces]:
        total, pieces = 1, []
        for piece in self._splitter.pieces(product):
            sign, canonical = self._canonical_piece(piece)
            if not sign:
                return 0, ()
            total *= sign
            pieces.append(canonical)
        return total, tuple(pieces)

    def _canonical_piece(self, piece: Sequence[Tensor]) -> tuple[int, Product]:
        key = outline(piece)
        if (found := self._canonical.get(key)) is None:
            if len(self._canonical) > CACHED:
                self._canonical.clear()
            found = self._canonical[key] = self._labelled(piece)
        return found

    def _labelled(self, piece: Sequence[Tensor]) -> tuple[int, Product]:
        opened, owner = self.names.open_indices(piece), self._splitter.owner(piece)
        if any(t.head in self.names.deltas and not opened.keys() >= set(t.indices) for t in piece):
            sign, short = self._contracted(piece, owner)
            if len(short) < len(piece):
                further_sign, canonical = self._canonical_piece(short) if sign else (0, ())
                return sign * further_sign, canonical
        book = self._book(owner, notation=True)
        signature, normaliser = book.signature, book.planner.normaliser
        factors = [flatten(node) for node in nodes_of(piece, self.names, signature)]
        names, vanishes = labelling(factors, signature, normaliser)
        forms = [normaliser.canonical(tuple([names.get(atom, atom) for atom in factor])) for factor in factors]
        if vanishes or not all(scale for scale, _ in forms):
            return 0, ()
        sign = (-1) ** sum(scale < 0 for scale, _ in forms)
        return sign, tuple(sorted(tensors_of([form for _, form in forms], self.names)))

    def _contracted(self, piece: Sequence[Tensor], owner: int) -> tuple[int, Sequence[Tensor]]:
        """What the rules for δ make of a piece, with its sign. Those δ stay that are open, or closed loops."""
        book = self._book(owner, notation=True)
        start = rule.Product(Fraction(1), tuple(nodes_of(piece, self.names, book.signature)))
        derivation = Derivation(book.planner, [start], Budget(), _NUMBERS, self._workspaces.pop(owner, None))
        deque(derivation.run(), maxlen=0)
        self._workspaces[owner] = derivation.workspace
        for factors, sign in derivation.terms().items():
            return int(sign.leading_coefficient()), tensors_of(factors, self.names)
        return 0, ()

    def _reduce_pieces(self, pieces: Pieces) -> NormalForm:
        forms = [self._reduced_piece(piece).form.items() for piece in pieces]
        return {
            self._joined(tuple([left for left, _ in choice if left])): product_of([value for _, value in choice])
            for choice in choices(*forms)
        }

    def _reduce_piece(self, piece: Product) -> _Reduction:
        owner, deltas = self._splitter.owner(piece), self.names.deltas
        if owner == FLAVOURS and not any(t.head in deltas and t.indices[0] == t.indices[1] for t in piece):
            return _Reduction({piece: ONE})  # The rules of flavour have only closed loops left to do.
        form = self._derive(ONE, piece, owner)
        # Schur's lemma. Nothing says that the tensors of a theory are invariant, so it is not for a whole product.
        if owner >= 0 and not self.factors[owner].group.classical:
            opened = self.names.open_indices(piece)
            ends = sorted(opened, key=lambda index: (opened[index], index))
            if len(ends) == 2 and any(t.head not in deltas and ends[0] in t.indices for left in form for t in left):
                return _Reduction(self._derive(ONE, piece, owner, [ends]), tuple(ends))
        return _Reduction(form)

    def _reduce_constant(self, constant: Scalar, factor: int) -> Scalar:
        return self._derive(constant, (), factor).get((), ZERO)

    def _derive(
        self, coefficient: Scalar, piece: Sequence[Tensor], owner: int, averaged: Sequence[Sequence[str]] = ()
    ) -> NormalForm:
        book = self._book(owner)
        run = self._run(self._terms(coefficient, piece, book, averaged), book)
        deque(run.events(), maxlen=0)
        total: NormalForm = {}
        for factors, polynomial in run.derivation.terms().items():
            sign, left = self.canonical(tensors_of(factors, self.names))
            total[left] = total.get(left, ZERO) + sign * scalar_of(polynomial, run.derivation.ring)
        return {left: value for left, value in total.items() if value}

    def _run(self, start: Sequence[rule.Product], book: Catalogue, text: str = "") -> ColourRun:
        return ColourRun(Problem(book, Source("colour", text), start, None, self._limits))

    def _terms(
        self, coefficient: Scalar, product: Sequence[Tensor], book: Catalogue, averaged: Sequence[Sequence[str]] = ()
    ) -> list[rule.Product]:
        """With the piece at each pair of `averaged` indices written as its own average over the group."""
        tensors, averages = without_traces(product, self.names), []
        opened = self.names.open_indices(tensors) if averaged else {}
        for ends in averaged:
            space = self.names.spaces[opened[ends[0]]]
            assert isinstance(space, Representation)
            unused = fresh_names("x" if space.is_adjoint else "k", {i for tensor in tensors for i in tensor.indices})
            inner = next(unused), next(unused)
            # δ to the new indices gives each index its sort. The average then takes the place of both δ.
            tensors = list(renamed(tensors, dict(zip(ends, inner, strict=True))))
            tensors += [space.delta(ends[0], inner[0]), space.delta(inner[1], ends[1])]
            averages.append(space.head("AverageA" if space.is_adjoint else "AverageR"))
        nodes = nodes_of(tensors, self.names, book.signature)
        for head in reversed(averages):
            (*_, y, b), (_, a, x) = flatten(nodes.pop()), flatten(nodes.pop())
            nodes.insert(0, Node(head, (a, b, y, x)))
        return [term._replace(factors=(*term.factors, *nodes)) for term in monomials(coefficient)]
