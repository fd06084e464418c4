"""Write a product of tensors in each format. Generators with a summed index of R between them show as one string."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from thetadiag._printing.maths import GAP, Maths, latex, number
from thetadiag._printing.scalars import factored
from thetadiag._printing.spelling import Latex, Name
from thetadiag._printing.sums import Sum, slashed
from thetadiag._printing.tensors import tensor_maths
from thetadiag._printing.typeset import named_maths
from thetadiag._printing.words import listed, stem
from thetadiag._scalars import IMAGINARY_UNIT
from thetadiag_rewrite.terms.factors import Node
from thetadiag_rewrite.terms.radicals import radicand

from .factors import node_of
from .tensors import TRACE, Summands, Tensor


class String(NamedTuple):
    """(T^a T^b …)^i_j"""

    upper: str
    generators: tuple[str, ...]
    lower: str

    def __str__(self) -> str:
        return f"T[{self.upper},{{{','.join(self.generators)}}},{self.lower}]"


def show(product: Sequence[Tensor], style: str = "text", spelling: Latex | None = None) -> str:
    r"""`text` is what `thetadiag colour` reads. `plain` keeps each generator apart.

    >>> product = [Tensor("T", ("a", "i", "k")), Tensor("T", ("b", "k", "j")), Tensor("delta_Nf", ("m", "n"))]
    >>> for style in "text", "latex", "plain":
    ...     print(show(product, style))
    T[i,{a,b},j] delta_Nf[m,n]
    (T^{a}T^{b})_{j}^{i}\,\delta_{mn}
    T(a,i,k)*T(b,k,j)*delta_Nf(m,n)
    """
    if style == "text":
        return " ".join(map(str, _joined(product))) or "1"
    if style == "latex":
        primed = (spelling or Latex()).primed
        return r"\,".join(latex(primed(tensor_maths(_node(factor)))) for factor in _joined(product)) or "1"
    return "*".join(f"{head}({','.join(indices)})" for head, indices in product) or "1"


def maths(product: Sequence[Tensor]) -> Maths:
    return listed([tensor_maths(_node(factor)) for factor in _joined(product)], [GAP]) or [number(1)]


def show_sum(products: Summands, style: str = "text") -> str:
    """A sum as `text`, `plain` or `latex`, with each coefficient factored.

    >>> from thetadiag._scalars import I, Scalar
    >>> CA, CR = Scalar.symbol("CA"), Scalar.symbol("CR")
    >>> show_sum([(CA / 2 - CR, [Tensor("T", ("a", "i", "j"))]), (-I * CA**2, [])])
    '(CA - 2 CR)/2 T[a,i,j] - I CA^2'
    """
    times, terms = {"plain": "*", "latex": r"\,"}.get(style, " "), []
    products, spelling = list(products), Latex()
    if style == "latex":
        tensors = [tensor for _, product in products for tensor in product]
        spelling.introduce("symbol", {name for coefficient, _ in products for name in coefficient.symbols})
        spelling.introduce("symbol", {index for tensor in tensors for index in tensor.indices})
        spelling.introduce("field", {stem(tensor.head) for tensor in tensors} - {"f", "d", "T"})
    for coefficient, product in products:
        total = factored(coefficient)
        text = latex(spelling.primed(named_maths(total))) if style == "latex" else _quotients(total, times)
        if not product:
            terms.append(text)
        elif text in ("1", "-1"):
            terms.append(text.removesuffix("1") + show(product, style, spelling))
        else:
            terms.append((f"({text})" if len(total) > 1 else text) + times + show(product, style, spelling))
    return "\n".join([*spelling.comments(), " + ".join(terms).replace("+ -", "- ") or "0"])


def _quotients(total: Sum, times: str) -> str:
    """Each term as one fraction, as tables of colour factors have it: (N - 1) (N + 1)/(2 N)."""
    terms = []
    for ratio, scalars, _ in total:
        above, below = ([str(n)] if n != 1 else [] for n in (abs(ratio.p), ratio.q))
        for base, power in sorted(scalars, key=_place):
            text = (
                base.text.replace(IMAGINARY_UNIT, "I") if isinstance(base, Name) else f"({_quotients([*base], times)})"
            )
            (above if power > 0 else below).append(text if abs(power) == 1 else f"{text}^{abs(power)}")
        text = times.join(above) or "1"
        text = slashed(text, below, times) if below else text
        terms.append(f"-{text}" if ratio < 0 else text)
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _place(scalar: tuple[object, int]) -> int:
    """i stands after the other roots."""
    base = scalar[0]
    under = radicand(base.text) if isinstance(base, Name) else None
    return 2 if under is None else 1 if under < 0 else 0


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
