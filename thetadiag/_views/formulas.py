"""A result as mathematics, for pages that are not LaTeX."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from thetadiag._printing import typeset
from thetadiag._printing.ascii import BAR
from thetadiag._printing.maths import GAP, Maths, Symbol, mark, number
from thetadiag._printing.words import bracketed, listed, raised, written
from thetadiag._results.factor import OTHER, ResultFactor
from thetadiag._results.finding import Finding
from thetadiag._results.integrand import as_written
from thetadiag._results.origin import Denominator
from thetadiag._results.superspace.integral import DOTTED, HEAD, UNDOTTED, WORDS, SuperfieldLeg, SuperIntegral, primed
from thetadiag._support.wording import primed_if
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms.factors import VECTOR, Atom, Node, flatten

_TAG = " "
"""A result keeps the texts of names, and not their sorts, which typesetting does not need."""
_NO_HEADS = Signature()


def result_maths(finding: Finding) -> Maths:
    """Z, factored as in every other format, and with the indices that its LaTeX has."""
    spinors = dict(zip(finding.origin.spinors, typeset.external_letters(), strict=False))
    return written(
        finding.expression.factored(), _factor, lambda factors: [_factor(factor, spinors) for factor in factors]
    )


def denominators_maths(finding: Finding) -> Maths:
    """The product of those of all propagators."""
    denominators = Denominator.collected(d for line in finding.origin.propagators for d in line.denominators)
    (product,) = as_written(denominators)
    parts = []
    for base, power in product.scalars:
        if isinstance(base, list):
            massive = bracketed(written(base, _factor, lambda _: []))
            parts.append(raised(massive, str(power)) if power > 1 else massive)
        else:  # (p²)² is p⁴.
            parts.append(raised(typeset.vector(VECTOR + base[1][0], closed=True), str(2 * power)))
    return listed(parts, [GAP]) or [number(1)]


def _factor(factor: ResultFactor, spinors: Mapping[str, str] | None = None) -> Maths:
    head, vectors = factor.head, tuple(VECTOR + text for text in factor.vectors)
    indices = tuple(_index(text, spinors or {}) for text in factor.spinors)
    if head == HEAD:
        return _integral(SuperIntegral.of(factor))
    if head in ("chain", "Chain"):
        node = Node(head, (indices[0], vectors, indices[1]))
    elif head.startswith("Tr"):
        node = Node(head, (vectors,))
    elif head == "Tensor":
        node = Node(head, (_TAG + factor.args[0], indices))
    elif head == OTHER:
        return [Symbol(factor.notation(), "word")]
    else:
        node = Node(head, vectors or tuple(_TAG + text for text in factor.args))
    return typeset.factor_maths(flatten(node), _NO_HEADS)


def _index(text: str, spinors: Mapping[str, str]) -> Atom:
    """A summed index is numbered or primed, which keeps it apart from those of the external spinors."""
    letter = text.rstrip("'")
    if numbered := re.fullmatch(f"(?:({UNDOTTED})+|{DOTTED}+)([0-9]+)", letter):
        letter = f"{'α' if numbered[1] else 'β'}_{numbered[2]}"
    elif letter in spinors.values():
        letter += "1"
    return _TAG + primed_if(text.endswith("'"), spinors.get(text, letter))


def _summed(indices: Sequence[str]) -> tuple[Atom, ...]:
    return tuple(_index(primed(text), {}) for text in indices)


def _integral(integral: SuperIntegral) -> Maths:
    """A derivative acts on all that stands to its right, so only the last leg needs no brackets."""
    measure = Symbol("θ", accent=BAR if integral.measure.endswith("bar") else "")
    parts = [[mark("∫"), Symbol("d", sup=[number(integral.measure[1])]), measure]]
    for name, indices in integral.thetas:
        theta = Symbol("θ", accent=BAR if "bar" in name else "")
        parts.append([typeset.moved(theta, *_summed(indices)) if indices else theta._replace(sup=[number(2)])])
    parts += [bracketed(_leg(leg)) if leg.word else _leg(leg) for leg in integral.legs[:-1]]
    return listed([*parts, _leg(integral.legs[-1])], [GAP])


def _leg(leg: SuperfieldLeg) -> Maths:
    indices = _summed(leg.indices) or (_TAG + "κ",)  # A word without open indices may have a summed one.
    letters = WORDS[leg.word].letters if leg.word else ()
    operators = [Node(letter, () if letter.endswith("2") else indices) for letter in letters]
    field = typeset.moved(typeset.superfield(leg.field, leg.label), *_summed(leg.own_indices))
    return [*typeset.word(operators), field]
