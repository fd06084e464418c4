"""The document of a sheet with its mathematics typeset, for LaTeX and HTML alike."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

from thetadiag._amplitudes.colours import Colours
from thetadiag._amplitudes.externals import COMPONENTS
from thetadiag._printing import words
from thetadiag._printing.ascii import BAR
from thetadiag._printing.greek import LETTERS
from thetadiag._printing.maths import Maths, Symbol, mark, name, number, operator
from thetadiag._printing.spelling import CONSTANTS, Latex
from thetadiag._results.export.indices import Indexed
from thetadiag._run.run import Problem, Run
from thetadiag._views.derivations.colour import colour_view
from thetadiag._views.derivations.options import Options
from thetadiag._views.derivations.view import View
from thetadiag._views.documents import model as doc
from thetadiag._views.documents.model import Line, Name, Page, Phrase, Typeset
from thetadiag._views.formulas import denominators_maths, result_maths
from thetadiag._views.pictures.drawing import diagram_figure
from thetadiag._views.pictures.shapes import Figure

from .sheet import CONCLUSION, SHARES, SUBTOTAL, Card, Derivation, Equation, Formula, Sheet, Step

_MOST_DERIVED, _MOST_DERIVED_IN_STEPS = 100, 30
"""Graphs that have their derivations on a page. Each takes some 100 kB, and in a renormalisation up to seconds."""
_MOST_DRAWN, _MOST_DRAWN_IN_A_STEP = 600, 100
"""Graphs of a renormalisation. The others have a line each."""
_NOT_DRAWN = f"At most {_MOST_DRAWN_IN_A_STEP} graphs of a step, and {_MOST_DRAWN} in all, have their pictures here. "
_POINTER: Phrase = [
    *("With ", Name("-o FOLDER/"), " each graph is a file, whose comment has a command to run in that folder. Put "),
    *(Name("trace"), " in the place of ", Name("eval"), " for its derivation, or ", Name("draw"), " for its picture."),
]
_STEPS_SHOWN = 150
_LARGEST_TYPESET = 300
"""Terms in a Z that is written out beside its graph."""
_EQUALS = operator("=")
_SPELLING_ONLY = re.compile(r"(deltaA|deltaR|T|tr)(_\w+)?\[")
"""A note that starts so explains the plain text, and says nothing where tensors are typeset."""
_SCALARS = "Z is taken between two external scalars, and 𝒟 is the product of the denominators."
_TWO_STATES = (
    "Z is taken with V = θ² θ̄² on both external lines, and gives Σ − Σ_L. "
    "Z′ has {}. The product of the denominators is 𝒟."
)
_WAVE, _LOWEST = "V = exp(−θ p θ̄) on the second, and gives Σ_L", "V = 1 on the second, and gives Σ + Σ_L"
_TWO_SOURCES = (
    "Z has θ² θ̄² for both sources, and Z′ has 1 for the second. G takes a quarter of the first integral, and the"
    " second over q². The product of the denominators is 𝒟."
)
_GREEK = "|".join(name for name in LETTERS if name[0].isupper())
_SPELLINGS = {
    "N times T times the integral of Z over the denominators": "𝒩 𝒯 ∫ Z/𝒟, where 𝒟 is the product of its denominators",
    "Its integral of Z over the denominators is": "∫ Z/𝒟 =",
    "Y†": "Y^{†}",
    "Yᵀ": "Y^{T}",
    r"Y\*": "Y^{*}",
    r"\bd\[a,b,c\]": "d^{abc}",
    r"\bd([RA])4\[a,b,c,e\]": r"d_\1^{abce}",
    rf"\.({'|'.join(part for parts in COMPONENTS.values() for part in parts)})\b": r" (\1)",
    r"\b(C(?=[AR])|T(?=R)|d(?=[AR])|N(?=f))(\w)\b": r"\1_\2",
    r"\b([Iaeimpq])([0-9]+)\b": r"\1_{\2}",
    r"(?<= )-(?=[pq]\b|[pq]_)": "−",
    r"(?<=[0-9]\})-(?=[pq]_)": "−",
}
"""From the plain text of a note to the Unicode that the writers typeset, in this order."""
_BEFORE_A_NAME = "(?:(?<= is )|(?<= of )|(?<= and )|(?<= order )|(?<=[,:] ))"
"""Elsewhere in a note, a letter such as q or Φ is ours."""


class Typesetter:
    """With `folding`, each graph has its derivations. The graphs past the first `most` are only counted."""

    def __init__(self, sheet: Sheet, *, folding: bool = False, most: int | None = None) -> None:
        self._sheet, self._folding, self._most, self._graphs = sheet, folding, most, 0
        self._left_out: dict[str, str] = {}
        self._matrices = sheet.matrices()
        ours = [*Indexed.reserved, r"\Sigma"] if sheet.kind == "self-energy" or sheet.derivation else Indexed.reserved
        self._spelling = spelling = Latex(constants=CONSTANTS, taken=ours)
        theories = [sheet.theory, *(card.graph.theory for card in sheet.cards)]
        actions = [theory.rules.action for theory in theories]
        origins = [shown.z.origin for card in sheet.cards for shown in card.diagrams if shown.z]
        spelling.introduce("symbol", CONSTANTS)
        spelling.introduce("symbol", {p for origin in origins for p in (*origin.momentum_names, *origin.polarisations)})
        found = {symbol for _, right in sheet.equations for value, _ in right.terms for symbol in value.symbols}
        spelling.introduce("symbol", found.union(*(action.symbols for action in actions)))
        spelling.introduce("field", {words.stem(x) for action in actions for x in (*action.fields, *action.couplings)})
        self._renamed = {old: role for role, old in spelling.given if spelling.primes(role, old)}
        self._verbatim = {theory.name for theory in theories if not re.fullmatch(r"[a-z0-9-]+", theory.name)}
        """The names of files, and what else stays as it was typed."""
        self._verbatim.update(sheet.typed)

    def page(self) -> Page:
        told: list[Phrase] = [
            [self._maths([self._name(old)]), f" is the {role} ", Name(old), "."] for old, role in self._renamed.items()
        ]
        sheet = self._sheet
        cards = sheet.cards[: self._most]
        body: list[doc.Block] = self._derivation(sheet.derivation) if sheet.derivation else [*map(self._card, cards)]
        if len(cards) < len(sheet.cards):
            body.append(Line([f"and {len(sheet.cards) - len(cards)} more"]))
        notes = [*map(self._sentence, _notes(sheet)), *told]
        if self._left_out:
            notes.append([*self._left_out.values(), *_POINTER])
        blocks: list[doc.Block] = [self._equations(sheet.equations), doc.Notes(notes), *body]
        return Page(sheet.title, [doc.Chapter(self._sentence(sheet.title, before=r"\b"), blocks)])

    def _derivation(self, derivation: Derivation) -> list[doc.Block]:
        notes, steps, conclusion, equations = derivation
        how = doc.Chapter(["How to read the derivation"], [doc.Notes([self._sentence(note)]) for note in notes])
        last: list[doc.Block] = [Line(self._sentence(note)) for note in conclusion]
        last.append(self._equations([*equations, *self._sheet.equations]))
        return [how, *map(self._step, steps), doc.Chapter([CONCLUSION], last)]

    def _step(self, step: Step) -> doc.Chapter:
        cards, others = step.sorted_out()
        blocks: list[doc.Block] = [Line([what, Name(", ".join(labels))], "aside") for what, labels in others.items()]
        room = max(0, min(_MOST_DRAWN_IN_A_STEP, _MOST_DRAWN - self._graphs))
        blocks += [*map(self._card, cards[:room]), *map(self._row, cards[room:])]
        for term in step.terms:
            blocks.append(doc.Chapter([term.title], [self._equations(term.equations)]))
        sums: list[doc.Block] = []
        for product, shares in step.columns():
            added = words.summed(_signed(n, [Symbol(label, "word")]) for label, n in shares.items())
            total = Typeset([*added, _EQUALS, *_signed(sum(shares.values(), Fraction(0)))])
            sums.append(Line(["Of ", self._maths(self._formula(product)), ": ", total], "display"))
        blocks += [doc.Chapter([SHARES], sums)] if sums else []
        blocks.append(doc.Chapter([SUBTOTAL], [self._equations(step.equations)]))
        before, names, after = step.title
        return doc.Chapter([before, self._maths([*map(self._name, names.split())]), after], blocks)

    def _row(self, card: Card) -> Line:
        """A graph without its picture."""
        self._left_out["pictures"] = _NOT_DRAWN
        graph = card.graph
        factors = [([Symbol("𝒩")], Formula.scalar(graph.factor)), ([Symbol("𝒯")], Formula.of(graph.colour))]
        phrase: Phrase = ["Graph ", Name(graph.label), ": "]
        for left, right in [*factors, *((self._left(left), right) for left, right in card.equations)]:
            phrase += [self._maths([*left, _EQUALS, *self._formula(right)]), "; "]
        return Line([*phrase[:-1], *self._sentence(" ".join([".", *card.remarks]))], "statement")

    def _sentence(self, text: str, before: str = _BEFORE_A_NAME) -> Phrase:
        own = [*map(re.escape, self._verbatim), *(rf"{before}{old}(?:bar)?\b" for old in self._renamed)]
        pieces = re.split(f"({'|'.join(sorted(own, key=len, reverse=True))})", text) if own else [text]
        phrase: Phrase = [_in_unicode(pieces[0])]
        for typed, prose in zip(pieces[1::2], pieces[2::2], strict=True):
            phrase += [Name(typed) if typed in self._verbatim else self._maths([self._name(typed)]), _in_unicode(prose)]
        return phrase

    def _maths(self, maths: Maths) -> Typeset:
        return Typeset(self._spelling.primed(maths) if self._renamed else maths)

    def _formula(self, formula: Formula) -> Maths:
        return formula._replace(matrices=self._matrices).maths()

    def _name(self, text: str) -> Symbol:
        """Of a field, or of a coupling of either kind."""
        if text in self._matrices.symmetries:
            return self._matrices.symbol(text)
        return name(text) if self._renamed.get(text) == "symbol" else words.field(text)

    def _equations(self, equations: list[Equation]) -> doc.Equations:
        rows = []
        for equation in equations:
            right = equation.printed(self._matrices)
            sides = [self._maths(side).maths for side in (self._left(equation.left), right.maths())]
            rows.append(doc.Equality(sides[0], sides[1], right.stretches(self._spelling)))
        return doc.Equations(rows)

    def _left(self, left: str) -> Maths:
        """Σ, Σ_L, δZ, or γ or β with its subject below."""
        function, subject = re.split(r"[_(]|$", left.removesuffix(")"), maxsplit=1)
        if function == "deltaZ":
            return [Symbol("δ"), Symbol("Z")]
        if function not in LETTERS:
            return [Symbol(function, "word", sub=[number(int(subject))] if subject else [])]
        names, _, indices = subject.partition("[")
        labels = list(map(name, re.findall(r"\w+", indices)))
        symbol = Symbol(LETTERS[function], sub=list(map(self._name, names.split())))
        if labels and names in self._matrices.symmetries:
            return [mark("("), symbol, mark(")", sub=labels)]
        return [symbol._replace(sup=labels)]

    def _card(self, card: Card) -> doc.Card:
        sheet = self._sheet
        self._graphs += 1
        facts: list[doc.Block] = [Line(fact, "statement") for fact in self._factors(card)]
        facts += [Line([Name(shown.routed(sheet.limits))], "detail") for shown in card.diagrams]
        facts += [*(Line(fact, "statement") for fact in self._integrand(card)), self._equations(card.equations)]
        facts += [Line(self._sentence(remark), "statement") for remark in card.all_remarks]
        below: list[doc.Block] = []
        most = _MOST_DERIVED_IN_STEPS if sheet.derivation else _MOST_DERIVED
        if self._folding and self._graphs <= most:
            below += _derivations(card, sheet)
        elif self._folding:
            self._left_out["derivations"] = f"Only the first {most} graphs have their derivations here. "
        title, anchor = f"Graph {card.graph.label}", card.diagrams[0].name.removeprefix("graph-")
        return doc.Card(title, anchor, facts, self._figure(card, sheet), below, bool(card.vanishes))

    def _factors(self, card: Card) -> Iterator[Phrase]:
        """𝒩 with what it is made of, and 𝒯 as it is read off the graph and as it reduces."""
        graph = card.graph
        couplings, factor = (self._formula(Formula.scalar(value)) for value in (graph.couplings, graph.factor))
        sign = Typeset([mark("+" if graph.sign > 0 else "−"), number(1)])
        yield [
            self._maths([Symbol("𝒩"), _EQUALS, *factor]),
            *(f" (symmetry factor {graph.topology.symmetry}, sign ", sign, ", couplings ", self._maths(couplings)),
            ", subtracted)" if graph.subtracted else ")",
        ]
        written, reduced = self._formula(card.written_colour), self._formula(Formula.of(graph.colour))
        yield [self._maths([Symbol("𝒯"), _EQUALS, *written, *([_EQUALS, *reduced] if written != reduced else [])])]

    def _integrand(self, card: Card) -> Iterator[Phrase]:
        """Z, with a prime for the second of two test states; and the denominators, unless the graph vanishes."""
        for k, z in enumerate(shown.z for shown in card.diagrams if shown.z):
            letter, size = Symbol("Z", sup=[mark("′")] * k), z.expression.size()
            if size <= _LARGEST_TYPESET:
                yield [self._maths([letter, _EQUALS, *result_maths(z)])]
            else:
                yield [Typeset([letter]), f" has {size:,} terms."]
        first = card.diagrams[0]
        if first.z and first.z.origin.propagators and first.has_integrand and not card.vanishes:
            yield [self._maths([Symbol("𝒟"), _EQUALS, *denominators_maths(first.z)])]

    def _figure(self, card: Card, sheet: Sheet) -> Figure:
        """With the name of its field on each line. An external superfield has that at the end of its line already."""
        problem, topology = card.diagrams[0].diagram.problem(card.diagrams[0].name, sheet.limits), card.graph.topology
        assert problem.graph is not None
        fields = [*(field for field, _ in topology.externals), *(line.propagator.start for line in topology.lines)]
        names = [external.partition(".")[0] for external in card.external_names]
        names += [field.name for field in fields[len(names) :]]
        labels = [
            [] if line.kind.superfield else self._maths(_fields(text)).maths
            for line, text in zip(problem.graph.lines, names, strict=True)
        ]
        ghosts = {k for k, field in enumerate(fields) if field.odd}
        return diagram_figure(problem.graph, problem.catalogue.elements, labels, ghosts)


def _in_unicode(text: str) -> str:
    """
    >>> _in_unicode("Line 2 is Phibar.scalar, with the indices a2. T^a T^a = CR.")
    'Line 2 is Φ̄ (scalar), with the indices a_{2}. T^a T^a = C_R.'
    """

    def field(found: re.Match[str]) -> str:
        return LETTERS.get(found[1], found[1]) + (BAR if found[3] else "") + (f"_{found[2]}" if found[2] else "")

    for plain, typeset in _SPELLINGS.items():
        text = re.sub(plain, typeset, text)
    return re.sub(rf"\b({_GREEK}|[A-Z](?=bar)|[JO](?=[0-9]))([0-9]*)(bar)?\b", field, text)


def _notes(sheet: Sheet) -> list[str]:
    notes = [note for note in sheet.printed_notes() if not _SPELLING_ONLY.match(note)]
    findings = [shown.z for card in sheet.cards for shown in card.diagrams if shown.z]
    if any(factor.spinors and factor.vectors for z in findings for factor in z.factors()):
        notes.append("With spinor indices, p stands for p_μ σ^μ and p̄ for p_μ σ̄^μ.")
    if sheet.kind == "self-energy" and sheet.cards:
        field = sheet.cards[0].graph.fields[1]
        second = _LOWEST if field.flavours or field.source else _WAVE
        notes.append(_TWO_STATES.format(second) if field.kind == "real" else _SCALARS)
    if sheet.kind == "correlator" and sheet.cards:
        notes.append(_TWO_SOURCES if sheet.cards[0].graph.fields[1].kind == "real" else _SCALARS)
    return notes


def _fields(text: str) -> Maths:
    """Those over which a line is summed."""
    return words.listed([[mark(x) if x == "…" else words.field(x)] for x in text.split("|")], [mark("|")])


def _signed(value: Fraction, label: Sequence[Symbol] = ()) -> Maths:
    size = [number(abs(value))]
    return words.signed([mark("("), *size, mark(")", sub=label)] if label else size, value < 0)


def _derivations(card: Card, sheet: Sheet) -> Iterator[doc.Derived]:
    """Graphs that differ only in their fields or their colour share the derivation of Z."""

    def of_z(problem: Problem) -> Page:
        return View(Run(problem), Options(shown=_STEPS_SHOWN), "The θ integrals").page(folding=True)

    def of_colour() -> Page:
        algebra = Colours(card.graph.theory, sheet.request).algebra
        return colour_view(algebra, colour, Options(steps=True, shown=_STEPS_SHOWN), "𝒯").page(folding=True)

    for shown in card.diagrams:
        summary = f"Derivation of Z of {shown.name}" if len(card.diagrams) > 1 else "Derivation of Z"
        problem = shown.diagram.problem(shown.name, sheet.limits)
        yield doc.Derived(summary, (problem.graph, problem.catalogue.files), partial(of_z, problem))
    colour = card.graph.written_colour
    if any(tensors for _, tensors in colour):
        yield doc.Derived("Derivation of the colour", (card.graph.theory.name, repr(colour)), of_colour)
