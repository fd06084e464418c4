"""The colour algebra of one theory: canonical products, and the normal form of a sum of them."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from thetadiag._run.run import Problem
from thetadiag._scalars import ONE, ZERO, Scalar, product_of, sum_of
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import catalogue
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language import rule
from thetadiag_rewrite.matching.labelling import labelling
from thetadiag_rewrite.terms.factors import CACHED, flatten

from .coefficients import monomials, scalar_of
from .factors import nodes_of, tensors_of, without_traces
from .groups import Group
from .notes import notes
from .printing import show_sum
from .rulebook import CONSTANTS, Spaces, shipped_files, theory_file
from .run import ColourRun
from .tensors import (
    ADJOINT,
    AVERAGES,
    BUILT_IN,
    LOWER,
    UPPER,
    NormalForm,
    Product,
    Summands,
    Tensor,
    TensorKind,
    averaged,
    flavour_delta,
    open_indices,
    without_deltas,
)

if TYPE_CHECKING:
    from .audit import ColourReport


class _Reduction(NamedTuple):
    form: NormalForm
    by_average: bool
    """The rules started from the product's average over the group."""


class Algebra:
    """Without a group, the results hold for every simple group and every irreducible representation R.

    >>> bubble = [Tensor("f", ("a", "x", "y")), Tensor("f", ("b", "x", "y"))]
    >>> Algebra().reduce([(Scalar(2), bubble)])
    {(Tensor(head='deltaA', indices=('a', 'b')),): <Scalar 2*CA>}
    """

    def __init__(
        self,
        flavours: Sequence[str] = (),
        tensors: Sequence[TensorKind] = (),
        group: Group | None = None,
        limits: Limits | None = None,
    ) -> None:
        self.group, self.flavours, self.tensors = group or Group(), tuple(flavours), tuple(tensors)
        own = [theory_file(flavours, tensors, self.group)] if flavours or tensors else []
        self.catalogue = catalogue((*shipped_files(self.group), *own))
        self.kinds = {kind.name: kind for kind in (*BUILT_IN, *map(flavour_delta, flavours), *tensors)}
        self._limits = limits or Limits()
        self._deltas = {"deltaA", "deltaR", *(flavour_delta(flavour).name for flavour in flavours)}
        self._canonical = lru_cache(CACHED)(self._make_canonical)
        self._reduced = lru_cache(CACHED)(self._reduce_product)
        self._constant = lru_cache(CACHED)(self._reduce_constant)

    def canonical(self, product: Sequence[Tensor]) -> tuple[int, Product]:
        """The product as a sign times the one form that it shares with all that differ from it only in writing.

        That takes in the symmetry of each tensor, and the names of summed indices, with each δ that only renames one.
        The sign is 0 if the product is minus itself.
        """
        return self._canonical(tuple(product))

    def reduce(self, products: Summands) -> NormalForm:
        """The normal form of a sum: each product that is left, with its coefficient."""
        form = self._in_symbols(products)
        if self.group.n:
            form = {left: value.at({"N": Scalar(self.group.n)}) for left, value in form.items()}
        return {left: value for left, value in form.items() if value}

    def run(self, products: Summands) -> ColourRun:
        """The derivation of a sum, step by step. It keeps N as a symbol, also where the group fixes it."""
        products = list(products)
        start = []
        for coefficient, product in products:
            by_average = self._reduced(self.canonical(product)[1]).by_average
            start.append((coefficient, averaged(product, self.kinds) if by_average else product))
        return self._run(start, show_sum(products))

    def audit(self, products: Summands, seed: int = 0) -> ColourReport:
        """Check each step of the derivation, and what `reduce` gives, with explicit matrices."""
        from .audit import audit_colour

        products = list(products)
        form = self._in_symbols(products)
        # In SU(N) a coefficient 1/dA has become 1/(N² − 1). Both sides are multiplied by all such denominators.
        below = product_of(dict.fromkeys(value.divisor for value in form.values()))
        given = [(coefficient * below, product) for coefficient, product in products]
        result = [(value * below, left) for left, value in form.items()]
        theory = Spaces(self.group, self.flavours, self.tensors)
        return audit_colour(self.run(products), self._terms(given), self._terms(result), theory, seed)

    def notes(self, products: Iterable[Sequence[Tensor]] = ()) -> list[str]:
        """Sentences for the foot of a result that holds these products."""
        return notes(self.group, products)

    def _make_canonical(self, product: Product) -> tuple[int, Product]:
        signature, normaliser = self.catalogue.signature, self.catalogue.planner.normaliser
        open_indices(product, self.kinds)
        factors = [flatten(node) for node in nodes_of(without_deltas(product, self._deltas), self.kinds, signature)]
        names, vanishes = labelling(factors, signature, normaliser)
        forms = [normaliser.canonical(tuple([names.get(atom, atom) for atom in factor])) for factor in factors]
        if vanishes or not all(scale for scale, _ in forms):
            return 0, ()
        sign = (-1) ** sum(scale < 0 for scale, _ in forms)
        return sign, tuple(sorted(tensors_of([form for _, form in forms])))

    def _in_symbols(self, products: Summands) -> NormalForm:
        """The normal form, with N still a symbol. Each canonical product is reduced once."""
        collected: dict[Product, list[Scalar]] = {}
        for coefficient, product in products:
            sign, canonical = self.canonical(product)
            if sign:
                collected.setdefault(canonical, []).append(sign * coefficient)
        total: dict[Product, list[Scalar]] = {}
        has_constants = False
        for canonical, coefficients in collected.items():
            coefficient = sum_of(coefficients)
            has_constants |= not coefficient.symbols.isdisjoint(CONSTANTS)
            for left, value in self._reduced(canonical).form.items():
                total.setdefault(left, []).append(coefficient * value)
        form = {left: sum_of(total[left]) for left in sorted(total)}
        return {left: self.with_constants_reduced(value) for left, value in form.items()} if has_constants else form

    def with_constants_reduced(self, value: Scalar) -> Scalar:
        """The rules on the group's constants, for a coefficient to which the caller has added some."""
        if value.symbols.isdisjoint(CONSTANTS):
            return value
        if self.group.unitary:
            return value.at({name: self._constant(Scalar.symbol(name)) for name in CONSTANTS})
        terms = []
        for term in value.summands():
            held = product_of(Scalar.symbol(name) ** n for name, n in term.terms()[0].powers if name in CONSTANTS)
            terms.append(term / held * self._constant(held))
        return sum_of(terms)

    def _reduce_constant(self, constant: Scalar) -> Scalar:
        return self._derive(constant, ())[()]

    def _reduce_product(self, product: Product) -> _Reduction:
        form = self._derive(ONE, product)
        if self._is_multiple_of_delta(product):
            opened = open_indices(product, self.kinds)
            gauge = {index for index, slot in opened.items() if slot not in self.flavours}
            if any(t.head not in self._deltas and gauge & set(t.indices) for left in form for t in left):
                return _Reduction(self._derive(ONE, averaged(product, self.kinds)), by_average=True)
        return _Reduction(form, by_average=False)

    def _is_multiple_of_delta(self, product: Product) -> bool:
        """Whether Schur's lemma applies. Nothing says that the tensors of a theory are invariant."""
        own = [kind for kind in self.tensors if any(tensor.head == kind.name for tensor in product)]
        slots = sorted(slot for slot in open_indices(product, self.kinds).values() if slot not in self.flavours)
        invariant = all(slot in self.flavours for kind in own for slot in kind.slots)
        return invariant and slots in ([ADJOINT, ADJOINT], [UPPER, LOWER])

    def _derive(self, coefficient: Scalar, product: Sequence[Tensor]) -> NormalForm:
        run = self._run([(coefficient, product)])
        deque(run.events(), maxlen=0)
        total: NormalForm = {}
        for factors, polynomial in run.derivation.terms().items():
            sign, left = self.canonical(tensors_of(factors))
            total[left] = total.get(left, ZERO) + sign * scalar_of(polynomial, run.derivation.ring)
        return total

    def _run(self, products: Summands, text: str = "") -> ColourRun:
        return ColourRun(Problem(self.catalogue, Source("colour", text), self._terms(products), None, self._limits))

    def _terms(self, products: Summands) -> list[rule.Product]:
        terms = []
        for coefficient, product in products:
            nodes = nodes_of(without_traces(product), self.kinds | AVERAGES, self.catalogue.signature)
            terms += [term._replace(factors=(*term.factors, *nodes)) for term in monomials(coefficient)]
        return terms
