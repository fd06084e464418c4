"""The factors of a result, and what each kind of factor must be able to tell."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq

from thetadiag._scalars import Scalar, product_of, sum_of
from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms import factors as engine
from thetadiag_rewrite.terms.vectors import Vector, combine, show

if TYPE_CHECKING:
    from thetadiag._printing.spelling import Form, Mathematica

    from .export.indices import Indexed

NAME, LABEL = r"[^\W\d]\w*", r"\w+'?"
OTHER = "other"
"""The head of any factor of a θ-expression that has no kind of its own. Its one argument is its text."""
KINDS: dict[str, Kind] = {}
"""The kind of each head. The package `kinds` fills it."""


class ResultFactor(NamedTuple):
    """A head of the term notation with the texts of its arguments. A dotted spinor ends in a prime."""

    head: str
    args: tuple[str, ...]

    @classmethod
    def of(cls, factor: engine.Factor, signature: Signature) -> ResultFactor:
        head = engine.head_of(factor)
        if head in KINDS and KINDS[head].holds(factor):
            return cls(head, tuple([atom[1:] for atom in factor[1:]]))
        return cls(OTHER, (signature.text(factor),))

    @property
    def kind(self) -> Kind:
        return KINDS[self.head]

    @property
    def vectors(self) -> tuple[str, ...]:
        return self.kind.vectors(self)

    @property
    def spinors(self) -> tuple[str, ...]:
        return self.kind.spinors(self)

    def plain(self) -> str:
        return self.kind.plain(self)

    def notation(self) -> str:
        return self.kind.notation(self)


class Kind:
    """All that results, their formats and their values know of a kind of factor."""

    heads: tuple[str, ...] = ()
    scalar = False
    """It is a generator of the coefficients."""
    collects = False
    """The terms that hold one such factor are written together, as its coefficient."""

    def holds(self, factor: engine.Factor) -> bool:
        """Whether a factor of the engine with its head is of this kind. A user's rules may have that head too."""
        return True

    def vectors(self, factor: ResultFactor) -> tuple[str, ...]:
        """The sums of vectors that it holds."""
        return ()

    def spinors(self, factor: ResultFactor) -> tuple[str, ...]:
        """The labels of its spinor indices. One that stands twice in a term is summed."""
        return ()

    def summed(self, factor: ResultFactor) -> tuple[str, ...]:
        """Those of its spinors whose two values are added up in the value of a term, if they stand twice there."""
        return ()

    def symbols(self, factor: ResultFactor) -> Sequence[ResultFactor]:
        """What needs a number of its own, besides vectors and spinors, before it has a value."""
        return ()

    def substituted(self, factor: ResultFactor, vectors: Sequence[Vector]) -> Iterator[tuple[Fraction, ResultFactor]]:
        """The sum that it becomes with these in place of its vectors."""
        yield Fraction(1), factor

    def has_value(self, factor: ResultFactor) -> bool:
        return True

    def exported(self, factor: ResultFactor) -> bool:
        """If not, it is only ever written as `text`, `plain` or `json`."""
        return self.has_value(factor)

    def odd(self, factor: ResultFactor) -> bool:
        """Whether it may anticommute, so that its place in a term counts."""
        return self.collects

    def value(self, factor: ResultFactor, point: Point) -> Scalar:
        """By default it is independent of everything else: it is among its own `symbols`."""
        return Scalar(point.symbols[factor])

    def final(self, factor: ResultFactor) -> bool:
        """Whether the plain format has it. If not, the whole result is written in the notation of terms."""
        return True

    def notation(self, factor: ResultFactor) -> str:
        """As a rule file has it."""
        return f"{factor.head}[{','.join(factor.args)}]"

    def plain(self, factor: ResultFactor) -> str:
        """In `plain` and `text`, and as the name of its SymPy symbol."""
        return self.notation(factor)

    def latex(self, factor: ResultFactor, spelling: Indexed) -> str:
        raise NotImplementedError

    def latex_power(self, factor: ResultFactor, power: int, spelling: Indexed) -> str:
        """Only a scalar has powers."""
        return spelling.raised(self.latex(factor, spelling), power)

    def mathematica(self, factor: ResultFactor, spelling: Mathematica) -> str:
        raise NotImplementedError

    def form(self, factor: ResultFactor, spelling: Form) -> str:
        raise NotImplementedError

    def notes(self, style: str) -> Sequence[str]:
        """What an export in this format must say of it, line by line."""
        return ()

    def notes_on(self, factor: ResultFactor, style: str) -> Sequence[str]:
        """What it must say of this one besides."""
        return ()

    def version(self, factor: ResultFactor) -> int:
        """The first format version of JSON that has it."""
        return 1

    def fault(self, factor: ResultFactor) -> str | None:
        """What is wrong with one that a JSON file gives. Nothing else is called before this has found nothing."""
        raise NotImplementedError


class Names(NamedTuple):
    """What some factors mention, each kind in sorted order."""

    vectors: list[str]
    spinors: list[str]
    symbols: list[ResultFactor]
    """Colour symbols too."""

    @classmethod
    def of(cls, factors: Sequence[ResultFactor]) -> Names:
        return cls(
            sorted({name for factor in factors for text in factor.vectors for name, _ in vector(text)}),
            sorted({spinor for factor in factors for spinor in factor.spinors}),
            sorted({symbol for factor in factors for symbol in factor.kind.symbols(factor)}),
        )

    @property
    def symbol_names(self) -> list[str]:
        """The user's own."""
        return [symbol.args[0] for symbol in self.symbols if symbol.head == "Symbol"]


class Point:
    """Numbers for all that an expression mentions. A spinor index is contracted with two commuting numbers."""

    def __init__(
        self,
        vectors: Mapping[str, Sequence[fmpq]],
        spinors: Mapping[str, Sequence[fmpq]],
        symbols: Mapping[ResultFactor, fmpq],
    ) -> None:
        self.vectors, self.spinors, self.symbols = vectors, spinors, symbols
        self._factors: dict[ResultFactor, Scalar] = {}
        self._sums: dict[str, list[fmpq]] = {}

    def factor(self, factor: ResultFactor) -> Scalar:
        if factor not in self._factors:
            self._factors[factor] = factor.kind.value(factor, self)
        return self._factors[factor]

    def product(self, factors: Sequence[ResultFactor]) -> Scalar:
        """The value of a term, with its sums over indices."""
        labels = [x for x in summed(factors) if sum(factor.spinors.count(x) for factor in factors) == 2]
        if not labels:
            return product_of(map(self.factor, factors))
        return sum_of(product_of(map(point.factor, factors)) for point in self.summing(labels))

    def summing(self, labels: Sequence[str]) -> Iterator[Point]:
        """The point, with each choice of values for these indices."""
        if len(labels) > _MOST_SUMMED:
            raise LimitError(f"a term sums {len(labels)} spinor indices, which is past the limit of {_MOST_SUMMED}")
        for values in product(COMPONENTS, repeat=len(labels)):
            yield Point(self.vectors, {**self.spinors, **dict(zip(labels, values, strict=True))}, self.symbols)

    def components(self, factor: ResultFactor) -> list[list[fmpq]]:
        """Those of each vector in a factor."""
        for text in factor.vectors:
            if text not in self._sums:
                parts = [(engine.rational(c), self.vectors[name]) for name, c in vector(text)]
                self._sums[text] = [sum((c * part[mu] for c, part in parts), fmpq(0)) for mu in range(4)]
        return [self._sums[text] for text in factor.vectors]


_MOST_SUMMED = 14
COMPONENTS = ((fmpq(1), fmpq(0)), (fmpq(0), fmpq(1)))
"""The spinors that pick the index values 1 and 2."""


def ordered(factors: Iterable[ResultFactor]) -> tuple[ResultFactor, ...]:
    """Sorted, and then those that may anticommute, in the order that they had."""
    return tuple(sorted(factors, key=lambda factor: (True,) if factor.kind.odd(factor) else (False, factor)))


def summed(factors: Sequence[ResultFactor]) -> list[str]:
    return sorted({label for factor in factors for label in factor.kind.summed(factor)})


def vector(text: str) -> Vector:
    return engine.vector_of(engine.VECTOR + text)


def is_vector(text: str) -> bool:
    """Whether a text from outside is a sum of vectors, as results write one."""
    if re.search("[0-9]{200}|/0", text):
        return False
    return all(re.fullmatch(NAME, name) for name, _ in vector(text)) and show(combine([(1, vector(text))])) == text


def grouped(momentum: str) -> str:
    return momentum if momentum.isidentifier() else f"({momentum})"


def unprimed(spinor: str) -> str:
    return spinor.rstrip("'")
