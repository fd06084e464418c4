"""Write a product of tensors in each format. Generators with a summed index of R between them show as one string."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy

from thetadiag._printing.greek import ascii_name
from thetadiag._printing.maths import GAP, Maths, latex, mathml, number
from thetadiag._printing.tensors import constant_maths, tensor_maths
from thetadiag._printing.words import listed
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms.factors import Node

from .factors import node_of
from .tensors import TRACE, Summands, Tensor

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
    (T^{a}T^{b})_{j}^{i}\,\delta_{mn}
    T(a,i,k)*T(b,k,j)*deltaNf(m,n)
    """
    if style not in STYLES:
        raise InputError(f"there is no style {style!r} for colour", hint=f"The styles are {', '.join(STYLES)}.")
    if style == "text":
        return " ".join(map(str, _joined(product))) or "1"
    if style == "latex":
        return r"\,".join(latex(tensor_maths(_node(factor))) for factor in _joined(product)) or "1"
    if style == "html":
        return mathml(maths(product))
    spell = str if style == "plain" else spelt
    call = "{}[{}]" if style == "mathematica" else "{}({})"
    return "*".join(call.format(spell(head), ",".join(map(spell, indices))) for head, indices in product) or "1"


def spelt(text: str) -> str:
    """The name of a tensor or an index for FORM and Mathematica, in which an underscore has a meaning."""
    return ascii_name(text).replace("_", "")


def maths(product: Sequence[Tensor]) -> Maths:
    return listed([tensor_maths(_node(factor)) for factor in _joined(product)], [GAP]) or [number(1)]


def show_sum(products: Summands, style: str = "text") -> str:
    """A sum as `text`, `plain` or `latex`, with each coefficient factored.

    >>> CA, CR = sympy.symbols("CA CR")
    >>> show_sum([(CA / 2 - CR, [Tensor("T", ("a", "i", "j"))]), (-sympy.I * CA**2, [])])
    '(CA - 2 CR)/2 T[a,i,j] - I CA^2'
    """
    times, text = {"plain": "*", "latex": r"\,"}.get(style, " "), ""
    for coefficient, product in products:
        factored = sympy.factor(coefficient)
        negative = factored.could_extract_minus_sign() and not factored.is_Add
        size = -factored if negative else factored
        parts = [_coefficient(size, style, bracketed=bool(product))] * (size != 1 or not product)
        text += (" - " if negative else " + ") if text else "-" * negative
        text += times.join(parts + [show(product, style)] * bool(product))
    return text or "0"


def _coefficient(value: sympy.Expr, style: str, bracketed: bool) -> str:
    text: str
    if style == "latex":
        text = sympy.latex(value, symbol_names={s: latex([constant_maths(s.name)]) for s in value.free_symbols})
    else:
        text = str(value).replace("**", "^").replace("*", "*" if style == "plain" else " ")
    return f"({text})" if bracketed and value.is_Add else text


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


def _node(factor: Tensor | String) -> Node:
    """For the typesetter, which passes over the first character of each atom."""
    if isinstance(factor, String):
        return Node("T", (f" {factor.upper}", tuple(f" {a}" for a in factor.generators), f" {factor.lower}"))
    return node_of(factor.head, [f" {index}" for index in factor.indices])
