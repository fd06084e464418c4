"""Read a sum of colour factors, such as `f[a,x,y] f[b,x,y] - CA/2 tr[a,b]`, and the declarations of tensors."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from thetadiag._scalars import ONE, I, Scalar, sum_of
from thetadiag._support.wording import fresh_names
from thetadiag_rewrite.errors import InputError, LimitError, Place, Source
from thetadiag_rewrite.language.syntax import Ast, expression
from thetadiag_rewrite.terms.radicals import LARGEST_RADICAND

from .factors import string_of
from .groups import GaugeFactor, Group
from .notation import Notation
from .spaces import PAIRS
from .tensors import TRACE, Product, Tensor, TensorKind

_GENERAL = "general"
_LARGEST_POWER = 100
_MOST_PRODUCTS = 10_000
_MOST_TENSORS = 100
_MOST_BITS = 2_000_000


class _ColourTerm(NamedTuple):
    coefficient: Scalar
    tensors: Product = ()
    places: tuple[Place, ...] = ()
    """Where each tensor is written."""


def read_kind(source: Source) -> TensorKind:
    """
    >>> read_kind(Source("example", "Y[Nf, Nf, Nf] symmetric"))
    TensorKind(name='Y', slots=('Nf', 'Nf', 'Nf'), symmetry='symmetric')
    """
    found = re.fullmatch(r"\s*(\w+)\s*\[([\w\s,]*)\]\s*(\w*)\s*", source.text)
    if not found:
        hint = "Write it as Y[R,R,R] symmetric. A slot is adjoint, R, Rbar, or the name of a number of flavours."
        raise InputError("this does not declare a tensor", Place(source, 0), hint)
    return TensorKind(found[1], tuple(slot.strip() for slot in found[2].split(",")), found[3])


def read_factors(groups: Sequence[Source], source: Source, tensors: Sequence[TensorKind]) -> list[GaugeFactor]:
    """Each is `SU(3)` or `G=SU(3)`, and gets the representations that the text and the tensors name.

    >>> read_factors([Source("example", "G=SU(5)")], Source("example", "tr_Anti_G[a,b]"), [])
    [GaugeFactor(group=Group(family='SU', size=5), mark='G', representations=('Anti',))]
    """
    words = set(re.findall(r"\w+", source.text)).difference(kind.name for kind in tensors)
    words.update(slot for kind in tensors for slot in kind.slots)
    factors: list[GaugeFactor] = []
    for given in groups or [Source("--group", _GENERAL)]:
        place = Place(given, 0)
        mark, equals, name = (part.strip() for part in given.text.rpartition("="))
        if (equals or len(groups) > 1) and not re.fullmatch(r"[^\W\d_]\w*(?<!_)", mark):
            hint = "Write it as in --group 'W=SU(2)' --group 'G=SU(3)'. Their tensors are then T_W, f_G and so on."
            raise InputError("this factor of the group needs a name", place, hint)
        if mark in PAIRS or any(factor.mark == mark for factor in factors):
            raise InputError(f"the name {mark} is in use", place, "Choose another name.")
        if name.count("(") > 1:
            raise InputError(f"{name} is a product", place, "Give each factor apart, as in --group 'W=SU(2)'.")
        group = Group.named(None if name == _GENERAL else name, place)
        if group.abelian:
            raise InputError("U(1) has charges, and no colour indices", place)
        factors.append(GaugeFactor(group, mark, _representations(group, mark, words)))
    return factors


def _representations(group: Group, mark: str, words: Collection[str]) -> tuple[str, ...]:
    """A slot R1 alone may be a flavour."""
    own, slot = ("Sym|Anti", "(Sym|Anti)(?:bar)?") if group.classical else ("[1-9][0-9]?", "R([1-9][0-9]?)bar")
    ending = re.escape(f"_{mark}" if mark else "")
    pattern = re.compile(f"(?:(?:T|tr|deltaR|d|dR4|Pair|Pairbar|CR|TR|dR)_({own})|{slot}){ending}")
    named = {found[1] or found[2] for found in map(pattern.fullmatch, words) if found}
    return tuple(name for name in PAIRS if name in named) or tuple(f"R{n}" for n in sorted(named, key=int))


def flavours_of(source: Source, tensors: Sequence[TensorKind], factors: Sequence[GaugeFactor]) -> list[str]:
    """The flavour spaces of the tensors, and those whose δ stands in the text."""
    named = {slot for kind in tensors for slot in kind.slots} | set(re.findall(r"\bdelta_(\w+)\s*\[", source.text))
    return sorted(named - Notation(factors, [], []).spaces.keys())


def read_sum(source: Source, names: Notation) -> list[tuple[Scalar, Product]]:
    """The products, multiplied out. All must have the same open indices."""
    declaration = expression(source)
    assert declaration.right is not None
    terms = _Reader(source, names).sum(declaration.right)
    opened = [names.open_indices(term.tensors, term.places) for term in terms]
    for term, own in zip(terms, opened, strict=True):
        if differing := sorted(own.items() ^ opened[0].items()):
            cause = f"the terms of a sum need the same open indices, and these differ in {differing[0][0]}"
            raise InputError(cause, (term.places or terms[0].places)[0])
    return [(term.coefficient, term.tensors) for term in terms]


class _Reader:
    def __init__(self, source: Source, names: Notation) -> None:
        self._source, self._names = source, names
        self._links = fresh_names("i", set(re.findall(r"\w+", source.text)))

    def sum(self, tree: Ast) -> list[_ColourTerm]:
        match tree.kind:
            case "number":
                return [_ColourTerm(Scalar(int(tree.text)))]
            case "name" if tree.text.isidentifier() and not self._is_tensor(tree.text):
                return [_ColourTerm(I if tree.text in ("i", "I") else Scalar.symbol(tree.text))]
            case "apply":
                tensors = self._tensors(tree)
                return [_ColourTerm(ONE, tensors, (self._place(tree),) * len(tensors))]
            case "sum":
                terms = [term for item in tree.items for term in self.sum(item)]
                scalar = not any(term.tensors for term in terms)
                return [_ColourTerm(sum_of(term.coefficient for term in terms))] if scalar else terms
            case "negated":
                return [term._replace(coefficient=-term.coefficient) for term in self.sum(tree.items[0])]
            case "product":
                return self._product(tree.items, tree)
            case "power" if abs(int(tree.text)) <= _LARGEST_POWER and not _holds_power(tree.items[0]):
                power = int(tree.text)
                return self._product(tree.items * power, tree) if power >= 0 else self._inverse(tree.items[0], power)
            case "power":
                raise self._error(f"a power is at most {_LARGEST_POWER}, and cannot hold another", tree)
            case "inverse":
                return self._inverse(tree.items[0], -1)
            case "call" if tree.text == "sqrt" and [item.kind for item in tree.items] == ["number"]:
                if int(tree.items[0].text) > LARGEST_RADICAND:
                    raise self._error(f"a number under sqrt is at most {LARGEST_RADICAND}", tree)
                return [_ColourTerm(Scalar.sqrt(int(tree.items[0].text)))]
        hint = "A tensor has its indices in square brackets, as in f[a,b,c], and a number is exact, as in 1/2."
        raise self._error("a tensor, a symbol or a number is expected here", tree, hint)

    def _product(self, items: Sequence[Ast], tree: Ast) -> list[_ColourTerm]:
        terms = [_ColourTerm(ONE)]
        for following in map(self.sum, items):
            if _size(terms) * _size(following) > _MOST_PRODUCTS:
                raise self._error(f"this multiplies out to more than {_MOST_PRODUCTS} products", tree)
            terms = [
                _ColourTerm(a.coefficient * b.coefficient, a.tensors + b.tensors, a.places + b.places)
                for a in terms
                for b in following
            ]
            if any(len(term.tensors) > _MOST_TENSORS or term.coefficient.bits() > _MOST_BITS for term in terms):
                cause = f"a product is past the limit of {_MOST_TENSORS} tensors or {_MOST_BITS} bits"
                raise LimitError(cause, self._place(tree))
        return terms

    def _inverse(self, tree: Ast, power: int) -> list[_ColourTerm]:
        divisor, *others = self.sum(tree)
        value = divisor.coefficient
        if others or divisor.tensors or value.size() != 1:
            raise self._error("only a product of symbols and numbers other than 0 can divide", tree)
        return [_ColourTerm(value**power)]

    def _tensors(self, tree: Ast) -> Product:
        """Derivations write a string as T[i,{a,b},j], and a trace as tr[{a,b}]."""
        kinds = [item.kind for item in tree.items]
        head = self._names.heads.get(tree.text)
        if head and head.plain == "T" and kinds == ["name", "list", "name"]:
            upper, generators, lower = tree.items
            return tuple(string_of(head.space, upper.text, self._indices(generators), lower.text, self._links))
        is_listed = head and head.plain in (TRACE, "eps", "epsbar") and kinds == ["list"]
        return (Tensor(tree.text, self._indices(tree.items[0] if is_listed else tree)),)

    def _is_tensor(self, name: str) -> bool:
        """Without indices, eps is a symbol like any other."""
        return name in self._names.kinds and name != "eps"

    def _indices(self, tree: Ast) -> tuple[str, ...]:
        for item in tree.items:
            if item.kind != "name":
                raise self._error("an index is a name, such as a or b1", item)
        return tuple(item.text for item in tree.items)

    def _place(self, tree: Ast) -> Place:
        return Place(self._source, tree.offset)

    def _error(self, cause: str, tree: Ast, hint: str | None = None) -> InputError:
        return InputError(cause, self._place(tree), hint)


def _size(terms: Sequence[_ColourTerm]) -> int:
    return sum(max(1, term.coefficient.size()) for term in terms)


def _holds_power(tree: Ast) -> bool:
    return any(part.kind == "power" for part in tree.walk())
