"""Write a product of tensors in each format. Generators with a summed index of R between them show as one string."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from thetadiag._printing.maths import GAP, Maths, latex, mark, number
from thetadiag._printing.scalars import factored
from thetadiag._printing.spelling import CONSTANTS, Latex, Name
from thetadiag._printing.sums import Style, Sum, opened
from thetadiag._printing.tensors import tensor_maths
from thetadiag._printing.typeset import named_maths
from thetadiag._printing.words import bracketed, listed, stem, summed
from thetadiag._scalars import IMAGINARY_UNIT
from thetadiag._support.wording import added
from thetadiag_rewrite.terms.factors import Node, flatten
from thetadiag_rewrite.terms.radicals import radicand

from .factors import node_of
from .tensors import TRACE, Summands, Tensor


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
        return " ".join(map(_text, _joined(product))) or "1"
    if style == "latex":
        primed = (spelling or Latex()).primed
        return r"\,".join(latex(primed(tensor_maths(factor))) for factor in _joined(product)) or "1"
    return "*".join(f"{head}({','.join(indices)})" for head, indices in product) or "1"


def sum_maths(terms: Iterable[tuple[Sum, Sequence[Maths], Sequence[Tensor]]]) -> Maths:
    """Coefficients times factors that are typeset already, times products."""
    typeset = []
    for coefficient, given, product in terms:
        own, tensors = named_maths(coefficient), [tensor_maths(factor) for factor in _joined(product)]
        tensors = [*given, *tensors]
        if tensors and own in ([number(1)], [mark("−"), number(1)]):
            typeset.append([*own[:-1], *listed(tensors, [GAP])])
        else:
            own = bracketed(own) if tensors and len(opened(coefficient)) > 1 else own
            typeset.append(listed([own, *tensors], [GAP]))
    return summed(typeset)


def show_sum(products: Summands, style: str = "text") -> str:
    """A sum as `text`, `plain` or `latex`, with each coefficient factored.

    >>> from thetadiag._scalars import I, Scalar
    >>> CA, CR = Scalar.symbol("CA"), Scalar.symbol("CR")
    >>> show_sum([(CA / 2 - CR, [Tensor("T", ("a", "i", "j"))]), (-I * CA**2, [])])
    '(CA - 2 CR)/2 T[a,i,j] - I CA^2'
    """
    products, spelling = list(products), Latex(constants=CONSTANTS)
    if style == "latex":
        tensors = [tensor for _, product in products for tensor in product]
        spelling.introduce("symbol", {index for tensor in tensors for index in tensor.indices})
        spelling.introduce("symbol", {name for coefficient, _ in products for name in coefficient.symbols})
        spelling.introduce("field", {stem(tensor.head) for tensor in tensors} - {"f", "d", "T"})
        layout, times = spelling.style()._replace(quotient=_fraction), r"\,"
    else:
        times = "*" if style == "plain" else " "
        layout = Style.linear(lambda name: name.text.replace(IMAGINARY_UNIT, "I"), times)
    terms = []
    for coefficient, product in products:
        total, shown = factored(coefficient), show(product, style, spelling)
        text = _quotients(total, layout)
        if not product:
            terms.append(text)
        elif text in ("1", "-1"):
            terms.append(text.removesuffix("1") + shown)
        else:
            terms.append((f"({text})" if len(total) > 1 else text) + times + shown)
    return "\n".join([*spelling.comments(), added(terms)])


def _quotients(total: Sum, style: Style) -> str:
    """Each term as one fraction, as tables of colour factors have it: (N - 1) (N + 1)/(2 N)."""
    terms = []
    for ratio, scalars, _ in total:
        above, below = ([str(n)] if n != 1 else [] for n in (abs(ratio.p), ratio.q))
        for base, power in sorted(scalars, key=_place):
            if isinstance(base, list):
                text = f"({_quotients(base, style)}){style.raised.format(abs(power)) if abs(power) > 1 else ''}"
            else:
                text = style.power(base, abs(power))
            (above if power > 0 else below).append(text)
        text = style.times.join(above) or "1"
        text = style.quotient(text, below, style.times) if below else text
        terms.append(f"-{text}" if ratio < 0 else text)
    return added(terms)


def _fraction(above: str, below: Sequence[str], times: str) -> str:
    """A sum that stands alone above or below the line needs no brackets."""
    return r"\frac{{{}}}{{{}}}".format(*(re.sub(r"^\(([^()]*)\)$", r"\1", x) for x in (above, times.join(below))))


def _place(scalar: tuple[object, int]) -> int:
    """i stands after the other roots."""
    base = scalar[0]
    under = radicand(base.text) if isinstance(base, Name) else None
    return 2 if under is None else 1 if under < 0 else 0


def _joined(product: Sequence[Tensor]) -> list[Node]:
    """Its factors for the typesetter, which passes over the first character of each atom."""
    waiting = [t for t in product if t.head.partition("_")[0] == "T" and len(t.indices) == 3]
    generators, lowers = set(waiting), {(t.head, t.indices[2]) for t in waiting}
    factors = []
    # Open strings are followed from their first generator. What is left of the generators forms traces.
    for tensor in sorted(product, key=lambda t: t in generators and (t.head, t.indices[1]) in lowers):
        plain, _, ending = tensor.head.partition("_")
        indices = list(tensor.indices)
        if tensor in waiting:
            string = _string_from(tensor, waiting)
            indices, ends = [t.indices[0] for t in string], [tensor.indices[1], string[-1].indices[2]]
            plain, indices = (TRACE, indices) if ends[0] == ends[1] else (plain, indices + ends)
        elif tensor in generators:
            continue
        elif plain == "T" or (plain == "deltaR" and len(indices) != 2):
            plain, ending = tensor.head, ""  # It is a theory's own.
        factors.append(node_of(plain, ending, [f" {index}" for index in indices]))
    return factors


def _string_from(first: Tensor, waiting: list[Tensor]) -> list[Tensor]:
    """The generators that are multiplied with it on the right. They are taken out of those that are waiting."""
    string, following = [], [first]
    while following:
        string.append(last := following[0])
        waiting.remove(last)
        following = [t for t in waiting if (t.head, t.indices[1]) == (last.head, last.indices[2])]
    return string


def _text(factor: Node) -> str:
    head = factor.head
    match factor.args:
        case upper, tuple(generators), lower if len(generators) > 1:
            return f"{head}[{upper[1:]},{{{','.join(index[1:] for index in generators)}}},{lower[1:]}]"
        case upper, tuple(generators), lower:
            head = head if generators else head.replace("T", "deltaR", 1)
            atoms = (*generators, upper, lower)
        case _:
            atoms = flatten(factor)[1:]
    return str(Tensor(head, tuple(atom[1:] for atom in atoms)))
