"""The colour algebra of one theory: canonical products, and the normal form of a sum of them."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache

import sympy

from thetadiag._theory.catalogue import Catalogue
from thetadiag_rewrite import rule
from thetadiag_rewrite.derivation import Derivation
from thetadiag_rewrite.labelling import labelling
from thetadiag_rewrite.rewriter import Budget
from thetadiag_rewrite.terms import CACHED, flatten

from .factors import nodes_of, tensors_of, without_traces
from .notes import notes
from .rulebook import Group, shipped_files, theory_file
from .tensors import BUILT_IN, Product, Tensor, TensorKind, flavour_delta, open_indices

Summands = Iterable[tuple[sympy.Expr, Sequence[Tensor]]]
NormalForm = dict[Product, sympy.Expr]


class Algebra:
    def __init__(
        self, flavours: Sequence[str] = (), tensors: Sequence[TensorKind] = (), group: str | None = None
    ) -> None:
        """Without a group, the results hold for every simple group and every irreducible representation R."""
        self.group, self.flavours = Group.named(group), tuple(flavours)
        self.catalogue = Catalogue((*shipped_files(self.group), theory_file(flavours, tensors, self.group)))
        self.kinds = {kind.name: kind for kind in (*BUILT_IN, *map(flavour_delta, flavours), *tensors)}
        self._deltas = {"deltaA", "deltaR", *(flavour_delta(flavour).name for flavour in flavours)}
        self._canonical = lru_cache(CACHED)(self._make_canonical)
        self._reduced = lru_cache(CACHED)(self._reduce_product)

    def canonical(self, product: Sequence[Tensor]) -> tuple[int, Product]:
        """The product as a sign times the one form that it shares with all that differ from it only in writing.

        That takes in the symmetry of each tensor, and the names of summed indices, with each δ that only renames one.
        The sign is 0 if the product is minus itself.
        """
        return self._canonical(tuple(product))

    def reduce(self, products: Summands) -> NormalForm:
        """The normal form of a sum: each product that is left, with its coefficient."""
        collected: dict[Product, list[sympy.Expr]] = {}
        for coefficient, product in products:
            sign, canonical = self.canonical(product)
            if sign:
                collected.setdefault(canonical, []).append(sympy.sympify(sign * coefficient, strict=True))
        total: dict[Product, list[sympy.Expr]] = {}
        for canonical, coefficients in collected.items():
            for left, value in self._reduced(canonical).items():
                total.setdefault(left, []).append(sympy.Add(*coefficients) * value)
        sums = {left: sympy.expand(sympy.Add(*values)) for left, values in sorted(total.items())}
        return {left: value for left, value in sums.items() if value != 0}

    def notes(self, products: Iterable[Sequence[Tensor]] = ()) -> list[str]:
        """Sentences for the foot of a result that holds these products."""
        return notes(self.group, products)

    def _make_canonical(self, product: Product) -> tuple[int, Product]:
        signature, normaliser = self.catalogue.signature, self.catalogue.planner.normaliser
        open_indices(product, self.kinds)
        factors = [flatten(node) for node in nodes_of(self._without_deltas(product), self.kinds, signature)]
        names, vanishes = labelling(factors, signature, normaliser)
        forms = [normaliser.canonical(tuple([names.get(atom, atom) for atom in factor])) for factor in factors]
        if vanishes or not all(scale for scale, _ in forms):
            return 0, ()
        sign = (-1) ** sum(scale < 0 for scale, _ in forms)
        return sign, tuple(sorted(tensors_of([form for _, form in forms])))

    def _without_deltas(self, product: Product) -> list[Tensor]:
        counts = Counter(index for tensor in product for index in tensor.indices)
        kept, waiting = list[Tensor](), list(product)
        while waiting:
            tensor = waiting.pop()
            if tensor.head not in self._deltas or len(set(tensor.indices)) == 1:
                kept.append(tensor)
                continue
            new, old = sorted(tensor.indices, key=counts.__getitem__)
            if counts[old] == 1:
                kept.append(tensor)
                continue
            kept, waiting = _renamed(kept, old, new), _renamed(waiting, old, new)
        return kept

    def _reduce_product(self, product: Product) -> NormalForm:
        nodes = nodes_of(without_traces(product), self.kinds, self.catalogue.signature)
        derivation = Derivation(self.catalogue.planner, [rule.Product(Fraction(1), tuple(nodes))], Budget())
        deque(derivation.run(), maxlen=0)
        symbols = [self._symbol(generator[1][1:]) for generator in derivation.ring.generators]
        total: NormalForm = {}
        for factors, polynomial in derivation.terms().items():
            sign, left = self.canonical(tensors_of(factors))
            monomials = [
                sympy.Mul(
                    sympy.Rational(int(c.numerator), int(c.denominator)),
                    *(s ** int(n) for s, n in zip(symbols, powers, strict=True) if n),
                )
                for powers, c in polynomial.terms()
            ]
            total[left] = total.get(left, 0) + sign * sympy.Add(*monomials)
        return total

    def _symbol(self, name: str) -> sympy.Expr:
        if name.startswith("over"):
            return 1 / self._symbol(name[4:])
        if name == "N" and self.group.n:
            return sympy.Integer(self.group.n)
        return sympy.I if name == "I" else sympy.Symbol(name)


def _renamed(product: Sequence[Tensor], old: str, new: str) -> list[Tensor]:
    return [Tensor(head, tuple([new if index == old else index for index in indices])) for head, indices in product]
