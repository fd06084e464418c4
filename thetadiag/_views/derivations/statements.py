"""What a rule says in general, and what the abbreviations in it stand for."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from thetadiag._printing.declared import declared
from thetadiag._printing.maths import Maths
from thetadiag._printing.prose import pieces
from thetadiag._theory.catalogue import Catalogue
from thetadiag._views.documents.model import Name, Phrase, Typeset
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language.syntax import Declaration, declarations

_KINDS = {
    "start": "The input, with its factors in a standard order",
    "rename": "Summed indices are relabelled, so that equal terms can be found. Here they keep their names",
    "cite": "A factor that a lemma has worked out",
    "collect": "Equal terms are added",
    "cancel": "Equal terms add up to 0",
    "factor": "Scalars are taken out of a coefficient",
    "lemma": "A lemma starts",
    "proved": "A lemma ends",
    "stage": "The next group of rules is taken up",
    "vanish": "The sum is 0 for all four-dimensional momenta",
}
_ORDERS = {
    "symmetric": ", summed over the orders of its legs",
    "antisymmetric": ", summed over the orders of its legs, each with its sign",
    "channels": ", summed over the orders of its legs, each with its colour",
}
_LONGEST_FORMULA = 400
"""In symbols. Of a longer Feynman rule only the statement is given."""


class Statements:
    def __init__(self, book: Catalogue) -> None:
        self._book = book

    def of(self, name: str) -> Phrase:
        """The general identity of a rule, or what another kind of step does."""
        rule = self._book.rules.get(name)
        if rule is None:
            return [_KINDS.get(name.strip("()"), "")]
        told = self.told(rule.kind, rule.statement, rule.text)
        return ["ASSUMED: ", *told] if rule.kind == "assume" else told

    def told(self, kind: str, statement: str, text: str) -> Phrase:
        """A Feynman rule is also given as a formula, and so is any rule that has no statement."""
        d = next(declarations(Source("", text)), None) if kind == "definition" or not statement else None
        formula = self._formula(d) if d else []
        if d is None or not formula:
            return [statement or Name(" ".join(text.split()))]
        return [f"{statement}: ", *formula] if statement else formula

    def _formula(self, d: Declaration) -> Phrase:
        """A pattern with variables is best read as it is written, so it has none."""
        if d.right is None or (d.left and any(tree.text.endswith("_") for tree in d.left.walk())):
            return []
        maths = declared(d, self._book)
        remarks = [_ORDERS[word.text] for word in d.words[1:] if word.text in _ORDERS]
        below = [part for tree in d.right.walk() if tree.kind == "inverse" for part in tree.walk()]
        if d.keyword == "propagator" and any(part.kind == "dot" for part in below):
            remarks.append(". It is put over a common denominator, and only the numerator goes into Z")
        return [Typeset(maths), *remarks] if len(maths) <= _LONGEST_FORMULA else []

    def abbreviations(self, phrase: Phrase) -> Iterator[tuple[str, Maths]]:
        """Each one that a statement uses, such as C, with its definition."""
        for span in phrase:
            for piece in pieces(span) if isinstance(span, str) else [span.maths] if isinstance(span, Typeset) else ():
                for symbol in () if isinstance(piece, str) else piece:
                    if not (symbol.sub or symbol.sup) and (d := self._abbreviations.get(symbol.text)):
                        yield symbol.text, declared(d, self._book)

    @cached_property
    def _abbreviations(self) -> dict[str, Declaration]:
        """From the files, since a theory may have taken the name X for a vertex after the identities had used it."""
        sources = (Source(file.name, file.text) for file in self._book.files)
        return {d.words[0].text: d for source in sources for d in declarations(source, "let")}
