"""The conventions of a colour factor, in words, for the foot of a result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from .notation import Notation
from .spaces import PAIRS
from .tensors import Tensor

_MEANINGS = {
    "deltaA": "@[a,b] is δ^{ab} of adjoint indices.",
    "deltaR": "@[i,j] is δ^i_j in R.",
    "T": "@[a,i,j] is (T^a)^i_j in R, and @[i,{a,b},j] is (T^a T^b)^i_j.",
    "d": "@[a,b,c] is tr(T^a {T^b, T^c}) / T_R in R.",
    "tr": "@[a,b,…] is tr(T^a T^b …) in R.",
    "dR4": "@[a,b,c,e] is tr(T^a T^b T^c T^e) in R, averaged over all orders.",
    "dA4": "@[a,b,c,e] is tr(T^a T^b T^c T^e) in the adjoint, averaged over all orders.",
    "eps": "@[i,j,…] is ε_{ij…}, with ε_{12…} = 1.",
    "epsbar": "@[i,j,…] is ε^{ij…}, the complex conjugate of ε_{ij…}.",
    "Pair": "@[x,i,j] takes the one index x in R to two upper indices, and keeps the norm.",
    "Pairbar": "@[x,i,j] takes the one index x in the conjugate of R to two lower indices, and keeps the norm.",
}
_SHAPES = {"Sym": "symmetric", "Anti": "antisymmetric"}
_TRACELESS = {("SO", "Sym"), ("Sp", "Anti")}


def notes(names: Notation, products: Iterable[Sequence[Tensor]]) -> list[str]:
    """The conventions, and the meaning of each tensor that these products hold."""
    if not names.factors:
        return []
    sentences = ["The generators have [T^a, T^b] = i f^{abc} T^c."]
    for k in range(len(names.factors)):
        sentences += _of_factor(names, k)
    distinct = set(map(tuple, products))
    heads = {tensor.head for product in distinct for tensor in product}
    held = [(name, head) for name, head in names.heads.items() if name in heads]
    if len(distinct) > 1:
        classical = all(factor.group.classical for factor in names.factors)
        traces = "traces of four or more" if classical else "traces averaged over their orders"
        sentences += [f"The basis is made of δ, f, d, strings of generators, and {traces}."]
    for plain, meaning in _MEANINGS.items():
        for name, head in held:
            if head.plain == plain:
                sentences.append(meaning.replace(" R", f" {head.space}").replace("@", name))
    return sentences


def _of_factor(names: Notation, k: int) -> Iterator[str]:
    (group, mark, _), (first, *further) = names.factors[k], names.representations(k)
    if mark:
        yield f"A name that ends in _{mark} belongs to the factor {mark}, which is {group}."
    if group.classical:
        yield f"{first} is the fundamental of {group}, with tr T^a T^b = {'' if group.real else '½ '}δ^{{ab}}."
    else:
        CA, CR, TR, dA, dR = names.constants_of(k)[:5]
        yield f"The group is simple, with dimension {dA}. {first} is irreducible, with dimension {dR}."
        casimirs = f"tr T^a T^b = {TR} δ^{{ab}}, T^a T^a = {CR} and f^{{axy}} f^{{bxy}} = {CA} δ^{{ab}}."
        yield f"{casimirs} {CR} {dR} is written as {TR} {dA}."
    if group.family == "Sp":
        yield f"The fundamental has dimension {group.size}, and its ε is the symplectic form."
    for space in further:
        if space.name in PAIRS:
            traceless = " and traceless" if (group.family, space.name) in _TRACELESS else ""
            yield f"{space} is made of two fundamental indices, {_SHAPES[space.name]}{traceless}."
        else:
            CR, TR, dR = map(space.head, ("CR", "TR", "dR"))
            yield f"{space} is irreducible too, with the Casimir {CR}, the index {TR} and the dimension {dR}."
