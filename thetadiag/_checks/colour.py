"""Hold each colour factor that a result used against explicit matrices."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from thetadiag._action.model import Colour, algebra_of
from thetadiag._amplitudes.auditing import Verdict
from thetadiag._amplitudes.colours import Colours, ColourSum, WrittenColour
from thetadiag._amplitudes.request import Work
from thetadiag._batch.many import perform_all
from thetadiag._batch.records import digest
from thetadiag._batch.task import Answer, Look
from thetadiag._colour import Algebra, GaugeFactor, TensorKind
from thetadiag._scalars import ONE, Scalar

from .factors import numbered

_AT_ONCE = 100
"""Products in one derivation."""


class ColourChecker:
    """It reduces products for the other stages, and at the end has all of them checked."""

    def __init__(self) -> None:
        self._forms: dict[Algebra, dict[Colour, ColourSum]] = defaultdict(dict)

    def reduced(self, colours: Colours, written: WrittenColour) -> ColourSum:
        """At the values of the request."""
        forms, total = self._forms[colours.algebra], defaultdict[Colour, Scalar](Scalar)
        for number, product in written:
            if (product := numbered(product)) not in forms:
                forms[product] = colours.algebra.reduce([(ONE, product)])
            for tensors, value in forms[product].items():
                total[tensors] += number * value
        at_values = {tensors: value.at(colours.values) for tensors, value in total.items()}
        return {tensors: value for tensors, value in at_values.items() if value}

    def verdict(self, work: Work) -> tuple[Verdict, int]:
        """With the number of products."""
        tasks = []
        for algebra, forms in self._forms.items():
            names, products = algebra.names, [product for product in forms if product]
            spaces = tuple(names.flavours), tuple(names.tensors), tuple(names.factors)
            for some in (products[k : k + _AT_ONCE] for k in range(0, len(products), _AT_ONCE)):
                tasks.append(_Task(*spaces, some, _digest([forms[product] for product in some]), work.seed))
        answers = perform_all(tasks, work.workers, noun="colour sum", note=work.note, folder=work.shelf)
        return Verdict.of_all(Verdict(*json.loads(x.text)) for x in answers), sum(len(x.products) for x in tasks)


def _digest(forms: Sequence[ColourSum]) -> str:
    return digest(repr(forms))


class _Task(NamedTuple):
    flavours: tuple[str, ...]
    tensors: tuple[TensorKind, ...]
    factors: tuple[GaugeFactor, ...]
    products: list[Colour]
    used: str
    """A digest of the normal forms that the result has."""
    seed: int

    @property
    def name(self) -> str:
        return "colour"

    @property
    def recipe(self) -> str:
        return json.dumps(self)

    def perform(self, look: Look) -> Answer:
        algebra = algebra_of(self.flavours, self.tensors, self.factors)
        # Each product has a symbol of its own, so that no fault in one can cancel against another.
        marks = [f"mark{k}" for k in range(len(self.products))]
        marked = [(Scalar.symbol(mark), product) for mark, product in zip(marks, self.products, strict=True)]
        report, form = algebra.audit(marked, self.seed), algebra.reduce(marked)
        shares = [{x: share for x, value in form.items() if (share := value.coefficient(mark, 1))} for mark in marks]
        verdict = Verdict.of(report)
        if _digest(shares) != self.used and not verdict.failure:
            verdict = verdict._replace(failure="the normal forms that were used are not those that the rules give")
        is_general = any(not factor.group.n for factor in self.factors)
        tried = f"that colour holds for other groups than {', '.join(report.representations)}"
        return Answer(json.dumps(verdict._replace(given=[*verdict.given, *([tried] if is_general else [])])))
