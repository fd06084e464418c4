"""The conventions of a colour factor, in words, for the foot of a result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .groups import Group
from .tensors import Tensor

_MEANINGS = {
    "deltaA": "deltaA[a,b] is δ^{ab} of adjoint indices.",
    "deltaR": "deltaR[i,j] is δ^i_j in R.",
    "T": "T[a,i,j] is (T^a)^i_j in R, and T[i,{a,b},j] is (T^a T^b)^i_j.",
    "d": "d[a,b,c] is tr(T^a {T^b, T^c}) / T_R in R.",
    "tr": "tr[a,b,…] is tr(T^a T^b …) in R.",
    "dR4": "dR4[a,b,c,e] is tr(T^a T^b T^c T^e) in R, averaged over all orders.",
    "dA4": "dA4[a,b,c,e] is tr(T^a T^b T^c T^e) in the adjoint, averaged over all orders.",
}


def notes(group: Group, products: Iterable[Sequence[Tensor]]) -> list[str]:
    """The conventions, and the meaning of each tensor that these products hold."""
    sentences = ["The generators have [T^a, T^b] = i f^{abc} T^c."]
    if group.unitary:
        sentences += [f"R is the fundamental of {group}, with tr T^a T^b = ½ δ^{{ab}}."]
        traces = "traces of four or more"
    else:
        sentences += [
            "The group is simple, with dimension dA. R is irreducible, with dimension dR.",
            "tr T^a T^b = TR δ^{ab}, T^a T^a = CR and f^{axy} f^{bxy} = CA δ^{ab}. CR dR is written as TR dA.",
        ]
        traces = "traces averaged over their orders"
    distinct = set(map(tuple, products))
    if len(distinct) > 1:
        sentences += [f"The basis is made of δ, f, d, strings of generators, and {traces}."]
    heads = {tensor.head for product in distinct for tensor in product}
    return sentences + [meaning for head, meaning in _MEANINGS.items() if head in heads]
