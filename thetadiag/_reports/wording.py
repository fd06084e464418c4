"""The sentences and facts of a sheet with their mathematics typeset, for LaTeX and HTML alike."""

from __future__ import annotations

import re
from collections.abc import Iterable

from thetadiag._colour.printing import maths as colour_maths
from thetadiag._printing.ascii import BAR
from thetadiag._printing.greek import LETTERS
from thetadiag._printing.maths import GAP, Maths, Symbol, mark, number, operator
from thetadiag._printing.prose import pieces
from thetadiag._printing.typeset import named_maths
from thetadiag._printing.words import added, bracketed
from thetadiag._views.formulas import denominators_maths, result_maths

from .sheet import REASONS, Card, Formula, Sheet
from .text import has_integrand

Sentence = list[str | Maths]

_LARGEST_TYPESET = 300
"""Terms in a Z that is written out beside its graph."""
_EQUALS = operator("=")
_SPELLING_ONLY = ("deltaA[", "deltaR[", "T[", "tr[")
"""A note that starts so explains the plain text, and says nothing where tensors are typeset."""
_SCALARS = "Z is taken between two external scalars, and 𝒟 is the product of the denominators."
_TWO_STATES = (
    "Z is taken with V = θ² θ̄² on both external lines, and gives Σ − Σ_L. "
    "Z′ has V = exp(−θ p θ̄) on the second, and gives Σ_L. The product of the denominators is 𝒟."
)
_GREEK = "|".join(name for name in LETTERS if name[0].isupper())
_SPELLINGS = {
    "N times T times the integral of Z over the denominators": "𝒩 𝒯 ∫ Z/𝒟, where 𝒟 is the product of its denominators",
    "Its integral of Z over the denominators is": "∫ Z/𝒟 =",
    r"\bd\[a,b,c\]": "d^{abc}",
    r"\bd([RA])4\[a,b,c,e\]": r"d_\1^{abce}",
    r"\b(\w+)\.([a-z]+)\b(?<!\d\.\d)": r"\1 (\2)",
    r"\b(C(?=[AR])|T(?=R)|d(?=[AR])|N(?=f))(\w)\b": r"\1_\2",
    r"\b([Iaeimpq])([0-9]+)\b": r"\1_{\2}",
    r"(?<= )-(?=[pq]\b|[pq]_)": "−",
    r"(?<=[0-9]\})-(?=[pq]_)": "−",
    r"\bMS-bar\b": "modified minimal subtraction",
}
"""From the plain text of a note to the Unicode that `pieces` typesets, in this order."""


def sentence(text: str) -> Sentence:
    """
    >>> from thetadiag._printing.terminal import terminal
    >>> told = sentence("Line 2 is Phibar.scalar, with the indices a2. T^a T^a = CR.")
    >>> "".join(piece if isinstance(piece, str) else terminal(piece) for piece in told)
    'Line 2 is Φ̄ (scalar), with the indices a₂. T^a T^a = C_R.'
    """
    for plain, typeset in _SPELLINGS.items():
        text = re.sub(plain, typeset, text)
    return pieces(re.sub(rf"\b({_GREEK}|[A-Z](?=bar))([0-9]*)(bar)?\b", _field, text))


def _field(found: re.Match[str]) -> str:
    return LETTERS.get(found[1], found[1]) + BAR * bool(found[3]) + f"_{found[2]}" * bool(found[2])


def notes_of(sheet: Sheet) -> list[Sentence]:
    notes = [note for note in sheet.notes if not note.startswith(_SPELLING_ONLY)]
    findings = [shown.z for card in sheet.cards for shown in card.diagrams if shown.z]
    if any(factor.spinors and factor.vectors for z in findings for factor in z.factors()):
        notes.append("With spinor indices, p stands for p_μ σ^μ and p̄ for p_μ σ̄^μ.")
    if sheet.kind == "self-energy" and sheet.cards:
        notes.append(_TWO_STATES if len(sheet.cards[0].diagrams) > 1 else _SCALARS)
    return list(map(sentence, notes))


def formula_maths(formula: Formula) -> Maths:
    terms = []
    for coefficient, tensors in formula.sums():
        own = named_maths(coefficient)
        if tensors and own in ([number(1)], [mark("−"), number(1)]):
            own = [*own[:-1], *colour_maths(tensors)]
        elif tensors:
            own = [*(bracketed(own) if _is_a_sum(own) else own), GAP, *colour_maths(tensors)]
        terms.append(own)
    return [symbol for k, term in enumerate(terms) for symbol in (added(term) if k else term)] or [number(0)]


def _is_a_sum(maths: Maths) -> bool:
    depth = 0
    for symbol in maths:
        depth += (symbol.text == "(") - (symbol.text == ")")
        if symbol.kind == "operator" and not depth:
            return True
    return False


def factors_of(card: Card) -> list[Sentence]:
    """𝒩 with what it is made of, and 𝒯 as it is read off the graph and as it reduces."""
    graph = card.graph
    couplings, factor = (formula_maths(Formula.scalar(value)) for value in (graph.couplings, graph.factor))
    written, reduced = formula_maths(card.written_colour), formula_maths(Formula.of(graph.colour))
    sign = [mark("+" if graph.sign > 0 else "−"), number(1)]
    origin: Sentence = [f" (symmetry factor {graph.topology.symmetry}, sign ", sign, ", couplings ", couplings]
    return [
        [[Symbol("𝒩"), _EQUALS, *factor], *origin, ", subtracted)" if graph.subtracted else ")"],
        [[Symbol("𝒯"), _EQUALS, *written, *([_EQUALS, *reduced] if written != reduced else [])]],
    ]


def integrand_of(card: Card) -> list[Sentence]:
    """Z, with a prime for the second of two test states; and the denominators, unless the graph vanishes."""
    facts: list[Sentence] = []
    known = [shown for shown in card.diagrams if shown.z]
    for k, z in enumerate(shown.z for shown in known if shown.z):
        name, size = Symbol("Z", sup=[mark("′")] * k), z.expression.size()
        written = size <= _LARGEST_TYPESET
        facts.append([[name, _EQUALS, *result_maths(z)]] if written else [[name], f" has {size:,} terms."])
    if known and known[0].z and known[0].z.origin.propagators and has_integrand(known[0]) and not card.vanishes:
        facts.append([[Symbol("𝒟"), _EQUALS, *denominators_maths(known[0].z)]])
    return facts


def remarks_of(card: Card) -> Iterable[Sentence]:
    return map(sentence, [*card.remarks, *([REASONS[card.vanishes]] if card.vanishes else [])])
