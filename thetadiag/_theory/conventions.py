"""The notation of Feynman rules, as `rules/feynman.rules` declares it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language.syntax import Ast, declarations
from thetadiag_rewrite.language.vocabulary import Macro
from thetadiag_rewrite.terms.factors import Atom, Node

from .trees import name, tree

_PACKAGE = Path(__file__).parent.parent
RULES_FOLDER = _PACKAGE / "_rules" if (_PACKAGE / "_rules").is_dir() else _PACKAGE.parent / "rules"

IndexKind = Literal["undotted", "dotted"]
POINT = "vertex"
"""The variable that holds the point of a vertex in its definition."""


def kind_of(index: str) -> IndexKind:
    return "dotted" if index.endswith("'") else "undotted"


class Derivative(NamedTuple):
    kind: IndexKind | None
    """Of its index, if it has one."""
    sign: int
    """The index is raised and lowered by this times ε."""


class Word(NamedTuple):
    """A measure, a coordinate, a matrix, or an order of marks."""

    parameters: tuple[str, ...]
    body: Ast

    def factor(self, arguments: Sequence[Ast] = (), point: str = POINT) -> Ast:
        """Its factor at a point. The arguments are unprimed: the body primes the dotted ones."""
        macro = Macro(("v", *(parameter.rstrip("'") for parameter in self.parameters)), self.body)
        return macro.expand(tree("apply", name(point), *arguments))

    def dot_at_zero(self) -> str | None:
        """The dot of a vertex that this measure sets to 0, if any."""
        return next((factor.items[0].text for factor in self.factor().items if factor.text == "Delta"), None)


class Conventions(NamedTuple):
    derivatives: dict[str, Derivative]
    measures: dict[str, Word]
    coordinates: dict[str, Word]
    matrices: dict[str, Word]
    """Two indices and a vector."""
    channels: dict[frozenset[int], str]
    """The colour of four legs, by either of its two pairs. Legs count from 0."""
    statistics: dict[str, Word]

    def names(self) -> list[str]:
        return [*self.derivatives, *self.measures, *self.coordinates, *self.matrices]

    def marks(self, word: str, *marks: Atom) -> list[Node]:
        """The factors of `OddLine` or `OddPair`, for the marks of two odd fields."""
        parameters, body = self.statistics[word]
        given = dict(zip(parameters, marks, strict=True))
        return [Node(factor.text, (given[factor.items[0].text],)) for factor in body.items]


@cache
def conventions() -> Conventions:
    """No trace or user's file carries these, so none can change them."""
    found = Conventions({}, {}, {}, {}, {}, {})
    words = {"measure": found.measures, "coordinate": found.coordinates, "matrix": found.matrices}
    words["statistics"] = found.statistics
    for d in declarations(Source("rules/feynman.rules", (RULES_FOLDER / "feynman.rules").read_text("utf-8"))):
        for word in d.words:
            parameters = tuple(item.text for item in word.items)
            if d.keyword == "derivative":
                is_negative = d.right is not None and any(part.kind == "negated" for part in d.right.walk())
                kind = kind_of(parameters[0]) if parameters else None
                found.derivatives[word.text] = Derivative(kind, -1 if is_negative else 1)
                continue
            assert d.right is not None
            if d.keyword == "channel":
                for pair in d.right.items:
                    found.channels[frozenset(int(leg.text) - 1 for leg in pair.items)] = word.text
            else:
                words[d.keyword][word.text] = Word(parameters, d.right)
    return found
