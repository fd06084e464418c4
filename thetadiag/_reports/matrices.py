"""Couplings with two indices, printed as products and traces of matrices."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from thetadiag._action.model import Colour
from thetadiag._colour import Tensor, TensorKind
from thetadiag._printing import words
from thetadiag._printing.greek import LETTERS
from thetadiag._printing.maths import Maths, Symbol, mark, name, number
from thetadiag._scalars import Scalar

_MARKS = {(False, False): "", (True, True): "†", (False, True): "ᵀ", (True, False): "*"}
_RAISED = {"": [], "†": [mark("†")], "ᵀ": [Symbol("T", "word")], "*": [mark("*")]}
_LETTER = "|".join([*LETTERS, r"[^\W\d_]"])
_SUBSCRIPTED = re.compile(rf"({_LETTER})(?:({_LETTER})|_([^\W\d_]+))")


class Matrix(NamedTuple):
    conjugated: bool
    name: str
    transposed: bool

    @property
    def mark(self) -> str:
        return _MARKS[self.conjugated, self.transposed]


class Chain(NamedTuple):
    """A product of matrices between two indices. Without those it is a power of a trace."""

    ends: tuple[str, ...]
    matrices: tuple[Matrix, ...]
    power: int = 1

    def __str__(self) -> str:
        product = " ".join(matrix.name + matrix.mark for matrix in self.matrices)
        if not self.ends:
            return f"tr({product})" if self.power == 1 else f"tr({product})^{self.power}"
        return str(Tensor(product if len(self.matrices) == 1 else f"({product})", self.ends))

    def transposed(self) -> Chain:
        matrices = tuple(matrix._replace(transposed=not matrix.transposed) for matrix in reversed(self.matrices))
        return Chain(self.ends[::-1], matrices)


class Matrices:
    """Those of some couplings that have two indices.

    >>> matrices = Matrices([TensorKind("Y", ("n", "k")), TensorKind("Ybar", ("n", "k"))])
    >>> product = Tensor("Y", ("c", "b")), Tensor("Y", ("a", "d")), Tensor("Ybar", ("c", "d"))
    >>> [str(chain) for _, chains, _ in matrices.multiplied([(Scalar(1), product)]) for chain in chains]
    ['(Y Y† Y)[a,b]']
    """

    def __init__(self, couplings: Iterable[TensorKind]) -> None:
        kinds = set(couplings)
        # Two theories may mean different things by one name, which then keeps its indices.
        meanings = Counter(kind.name for kind in kinds)
        self.symmetries = {x.name: x.symmetry for x in kinds if len(x.slots) == 2 and meanings[x.name] == 1}

    def multiplied(
        self, terms: Sequence[tuple[Scalar, Colour]], rows: Sequence[str] = ()
    ) -> Iterator[tuple[Scalar, list[Chain], Colour]]:
        """Each term as a coefficient, chains and other tensors. A chain between the two indices `rows` runs in their
        order. All others between the same open indices run the same way, which is that with the fewest ᵀ and *."""
        found = [list(self._chains(tensors)) for _, tensors in terms]
        costs = Counter[tuple[str, ...]]()
        for each in itertools.chain.from_iterable(found):
            costs.update({way.ends: self._cost(way) for way in (each, each.transposed())})
        for (coefficient, tensors), chains in zip(terms, found, strict=True):
            uses, written = Counter(index for tensor in tensors for index in tensor.indices), Counter[Chain]()
            for chain in chains:
                ways = [chain, chain.transposed()]
                if not chain.ends:
                    turns = range(len(chain.matrices))
                    ways = [Chain((), way.matrices[k:] + way.matrices[:k]) for way in ways for k in turns]
                elif all(uses[index] == 1 for index in chain.ends):
                    ways = [min(ways, key=lambda way: (way.ends != tuple(rows), costs[way.ends], way.ends))]
                _, best, sign = min((self._cost(way), *self._by_symmetry(way)) for way in ways)
                coefficient *= sign
                written[best] += 1
            powers = [chain._replace(power=power) for chain, power in sorted(written.items())]
            yield coefficient, powers, tuple(tensor for tensor in tensors if tensor.head not in self.symmetries)

    def _chains(self, tensors: Colour) -> Iterator[Chain]:
        left = [tensor for tensor in tensors if tensor.head in self.symmetries]
        while left:
            uses = Counter(index for tensor in left for index in tensor.indices)
            # An open chain is followed from one of its ends. What is left then forms traces.
            start = end = min(uses, key=uses.__getitem__)
            matrices = []
            while tensor := next((tensor for tensor in left if end in tensor.indices), None):
                left.remove(tensor)
                stem = words.stem(tensor.head)
                conjugated, transposed = stem != tensor.head and stem in self.symmetries, tensor.indices[0] != end
                matrices.append(Matrix(conjugated, stem if conjugated else tensor.head, transposed))
                end = tensor.indices[0 if transposed else 1]
            yield Chain(() if start == end else (start, end), tuple(matrices))

    def _cost(self, chain: Chain) -> int:
        return sum(x.conjugated != x.transposed and not self.symmetries[x.name] for x in chain.matrices)

    def _by_symmetry(self, chain: Chain) -> tuple[Chain, int]:
        """A symmetric or antisymmetric matrix is written as Y or Y† only. The sign is that of doing so."""
        matrices, sign = [], 1
        for matrix in chain.matrices:
            symmetry = self.symmetries[matrix.name]
            if symmetry == "antisymmetric" and matrix.conjugated != matrix.transposed:
                sign = -sign
            matrices.append(matrix._replace(transposed=matrix.conjugated) if symmetry else matrix)
        return chain._replace(matrices=tuple(matrices)), sign

    def symbol(self, coupling: str) -> Symbol:
        """Yu and Y_u are Y with the subscript u, unless both are there."""
        parts = _parts(coupling)
        if parts is None or sum(_parts(other) == parts for other in self.symmetries) > 1:
            return words.field(coupling)
        return Symbol(parts[0], sub=[Symbol(parts[1])], typed=("field", coupling))

    def maths(self, chain: Chain) -> Maths:
        product = [self.symbol(matrix.name)._replace(sup=_RAISED[matrix.mark]) for matrix in chain.matrices]
        if chain.ends:
            return [mark("("), *product, mark(")", sub=list(map(name, chain.ends)))]
        return [Symbol("tr", "word"), *words.bracketed(product, [number(chain.power)] if chain.power > 1 else [])]


def _parts(coupling: str) -> tuple[str, str] | None:
    found = None if coupling in LETTERS else _SUBSCRIPTED.fullmatch(coupling)
    if found is None:
        return None
    letter, subscript = found[1], found[2] or found[3]
    return LETTERS.get(letter, letter), LETTERS.get(subscript, subscript)
