"""Write a product of tensors in each format. Generators with a summed index of R between them show as one string."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from thetadiag._printing.greek import ascii_name
from thetadiag._printing.maths import GAP, Maths, Symbol, latex, mark, mathml, number
from thetadiag._printing.typeset import field, name
from thetadiag_rewrite.errors import InputError

from .tensors import TRACE, Tensor

STYLES = ("text", "plain", "latex", "html", "mathematica", "form")


class String(NamedTuple):
    """(T^a T^b …)^i_j"""

    upper: str
    generators: tuple[str, ...]
    lower: str

    def __str__(self) -> str:
        return f"T[{self.upper},{{{','.join(self.generators)}}},{self.lower}]"


def show(product: Sequence[Tensor], style: str = "text") -> str:
    r"""`text` is what `thetadiag colour` reads. The formats for other programs keep each generator apart.

    >>> product = [Tensor("T", ("a", "i", "k")), Tensor("T", ("b", "k", "j")), Tensor("delta_Nf", ("m", "n"))]
    >>> for style in "text", "latex", "form":
    ...     print(show(product, style))
    T[i,{a,b},j] delta_Nf[m,n]
    (T^{a}T^{b})_{j}^{i}\,\penalty900 \delta _{mn}
    T(a,i,k)*T(b,k,j)*deltaNf(m,n)
    """
    if style not in STYLES:
        raise InputError(f"there is no style {style!r} for colour", hint=f"The styles are {', '.join(STYLES)}.")
    if style == "text":
        return " ".join(map(str, _joined(product))) or "1"
    if style in ("latex", "html"):
        return (latex if style == "latex" else mathml)(maths(product))
    spell = str if style == "plain" else spelt
    call = "{}[{}]" if style == "mathematica" else "{}({})"
    return "*".join(call.format(spell(head), ",".join(map(spell, indices))) for head, indices in product) or "1"


def spelt(text: str) -> str:
    """The name of a tensor or an index for FORM and Mathematica, in which an underscore has a meaning."""
    return ascii_name(text).replace("_", "")


def maths(product: Sequence[Tensor]) -> Maths:
    row: Maths = []
    for factor in _joined(product):
        row += [GAP] * bool(row) + (_string(factor) if isinstance(factor, String) else _tensor(factor))
    return row or [number(1)]


def _joined(product: Sequence[Tensor]) -> list[Tensor | String]:
    following = {tensor.indices[1]: tensor for tensor in product if tensor.head == "T"}
    lowers = {tensor.indices[2] for tensor in following.values()}
    factors: list[Tensor | String] = []
    # Open strings are followed from their first generator. What is left of the generators forms traces.
    for tensor in sorted(product, key=lambda tensor: tensor.head == "T" and tensor.indices[1] in lowers):
        if tensor.head != "T":
            factors.append(tensor)
        elif tensor.indices[1] in following:
            upper = end = tensor.indices[1]
            generators = []
            while end in following:
                generator, _, end = following.pop(end).indices
                generators.append(generator)
            if end == upper:
                factors.append(Tensor(TRACE, tuple(generators)))
            else:
                factors.append(String(upper, tuple(generators), end) if len(generators) > 1 else tensor)
    return factors


def _string(string: String) -> Maths:
    return [mark("("), *_generators(string.generators), mark(")", [name(string.lower)], [name(string.upper)])]


def _generators(indices: Sequence[str]) -> Maths:
    return [Symbol("T", sup=[name(index)]) for index in indices]


def _tensor(tensor: Tensor) -> Maths:
    head, indices = tensor.head, [name(index) for index in tensor.indices]
    if head == "T":
        return _string(String(tensor.indices[1], tensor.indices[:1], tensor.indices[2]))
    if head == TRACE:
        return [Symbol("tr", "word"), mark("("), *_generators(tensor.indices), mark(")")]
    if head == "deltaA":
        return [Symbol("δ", sup=indices)]
    if head == "deltaR":
        return [Symbol("δ", sub=indices[1:], sup=indices[:1])]
    if head.startswith("delta_"):
        return [Symbol("δ", sub=indices)]
    if head in ("dR4", "dA4"):
        return [Symbol("d", sub=[Symbol(head[1])], sup=indices)]
    symbol = field(head)
    # A conjugate tensor has its indices low: Y^{ijk} and Ȳ_{ijk}.
    return [symbol._replace(sub=indices) if symbol.accent and not symbol.sub else symbol._replace(sup=indices)]
