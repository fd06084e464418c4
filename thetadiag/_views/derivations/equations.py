"""One step as an equation: its rule, what it matched, what that became, and its sign.

A step can be told in two ways. As recorded, its odd factors are in the engine's order, and its sign is stated.
`reordered`, for an outline, they are in the order for reading, and the right side holds the sign.
"""

from __future__ import annotations

from collections import Counter

from thetadiag._printing import sums
from thetadiag._support.wording import counted
from thetadiag._views import signs
from thetadiag._views.documents.model import DEFINITION, Context, Equation, Formula, Line, Link, Phrase
from thetadiag._views.pictures.layout import Places
from thetadiag_rewrite.terms.factors import Factor

from . import phrases
from .reading import Reading, State, shown
from .statements import Statements
from .subtotals import Subtotals
from .tree import Branch, Move, Tree, rewritten, untouched

_WRITTEN_OUT = 8
"""The most factors in a sum that is written out although its branches follow."""


class Equations:
    def __init__(self, tree: Tree, subtotals: Subtotals, reading: Reading) -> None:
        self._tree, self._subtotals, self._reading, self._signature = tree, subtotals, reading, tree.book.signature
        self.statements = Statements(tree.book)
        self._shared: dict[int, Counter[Factor]] = {}
        self.stated: set[str] = set()
        """The rules whose statements are on the page."""
        self.named: set[str] = set()
        """The rules that were named without their statements."""
        self.cited: dict[Branch, None] = {}
        """The lemmas that the equations refer to."""

    def recorded(self, move: Move, state: State | None = None, places: Places | None = None) -> Equation:
        step, title = move.step, self.statements.of(move.name)
        state = state or self._reading.alone(move)
        before = sums.product(shown(step.change.before, state.names)) if step.change and step.change.before else []
        if step.change is None or step.kind in ("factor", "lemma"):
            return Equation(move.number, move.name, title, before, [], self._notes(move))
        if step.kind == "cite":
            lemma = self._tree.lemmas[step.change.lemma]
            title, self.cited[lemma] = ["Worked out in a lemma, as ", Link(lemma.address)], None
        after: Phrase = [Formula([self.summand(move, state, k, False) for k in range(len(step.signs))])]
        notes = self._signs(move, state) + self._notes(move)
        if step.change.renames_bound:
            title = ["Integrated dots get standard labels, so that equal terms can be added"]
        elif step.kind == "rename" and step.signs:
            before, after = [], []  # Both sides would read the same.
        context = self._context(move, state, places) if places else None
        mark = DEFINITION if move.rule and move.rule.kind == "definition" else ""
        return Equation(move.number, move.name, title, before, after, notes, context, mark)

    def reordered(self, move: Move, state: State, places: Places, divided: bool) -> Equation:
        """If the term is `divided`, a long sum is left to its branches, but for the factors that they share."""
        equation, count = self.recorded(move, state, places), len(move.step.signs)
        before = signs.in_reading_order(shown(move.change.before, state.names), self._signature)[1]
        summands = [self.summand(move, state, k, True) for k in range(count)]
        if divided and sum(len(summand.factors) for summand in summands) > _WRITTEN_OUT:
            shared = shown(sorted(self._common(move).elements()), self._reading.names_after(state, move))
            after: Phrase = [phrases.formula(*shared), " times "] if shared else []
            after.append(f"a sum of {count} terms, one in each branch below")
        else:
            after = [Formula(summands)]
        title = [] if move.name in self.stated else equation.title
        self.stated.add(move.name)
        notes = [line._replace(role="detail") for line in self._signs(move, state)]
        notes += [] if divided else self.exchange(move, state)
        return equation._replace(
            title=title, before=sums.product(before) if before else [], after=after, notes=notes + self._notes(move)
        )

    def summand(self, move: Move, state: State, k: int, reordered: bool, own: bool = False) -> sums.Monomial:
        """Its `own` part is what it does not share with all the others."""
        summand = move.change.after[k]
        cites = move.step.kind == "cite"
        whole = (
            self._reading.factored(self._subtotals.coefficient(move, k))
            if cites
            else _without_common_number(sums.as_written(summand))
        )
        factors = list(summand.factors)
        for factor in self._common(move).elements() if own else ():
            factors.remove(factor)
        named, sign = shown(factors, self._reading.names_after(state, move)), 1
        if reordered:
            sign, named = signs.in_reading_order(named, self._signature)
            sign *= (
                summand.exchange * signs.in_reading_order(shown(move.change.before, state.names), self._signature)[0]
            )
        return whole._replace(number=whole.number * sign, factors=named)

    def exchange(self, move: Move, state: State, summand: int = 0) -> list[Line]:
        """The note on a step that changes the order of the external spinors."""
        if not self._reading.spinors or summand >= len(move.step.signs):
            return []
        after = shown(rewritten(state.factors, move.change, summand), self._reading.names_after(state, move))
        order = self._reading.exchanged(shown(state.factors, state.names), after)
        return [Line(["This ", *phrases.exchange(order)])] if order else []

    def sign(self, move: Move, state: State, k: int = 0) -> Phrase:
        change, names = move.change, self._reading.names_after(state, move)
        found = signs.exchanges(change.before, change.after[k], untouched(state.factors, change), self._signature)
        forward, back = [shown(pair, state.names) for pair in found.forward], [shown(p, names) for p in found.back]
        twice = shown([found.twice], names)[0] if found.twice else None
        return phrases.sign_phrase(move.step.signs[k], found._replace(forward=forward, back=back, twice=twice))

    def _signs(self, move: Move, state: State) -> list[Line]:
        several = len(move.step.signs) > 1
        return [
            Line([f"sign of term {k + 1}: " if several else "sign: ", *self.sign(move, state, k)])
            for k, sign in enumerate(move.step.signs)
            if sign != 1
        ]

    def _notes(self, move: Move) -> list[Line]:
        notes = []
        if missing := phrases.dropped(move.step, self._signature):
            what = counted(missing, "term of the rule vanishes or cancels", "terms of the rule vanish or cancel")
            notes.append(Line([f"{what}, by symmetry or by a zero momentum."], "aside"))
        return notes + ([phrases.verdict_line(move.verdict)] if move.verdict else [])

    def _context(self, move: Move, state: State, places: Places) -> Context:
        before, matched = self._reading.monomial(state, False), shown(move.change.before, state.names)
        if tuple(move.step.signs) not in ((1,), (-1,)):
            return Context(before, matched, None, (), places)
        after = self._reading.after(state, move)
        made = shown(move.change.after[0].factors, after.names)
        return Context(before, matched, self._reading.monomial(after, False), made, places)

    def _common(self, move: Move) -> Counter[Factor]:
        """Only even factors, which can be taken out without a sign."""
        if move.number not in self._shared:
            first, *others = move.change.after
            common = Counter(first.factors) - Counter(signs.odd_ones(first.factors, self._signature))
            for summand in others:
                common &= Counter(summand.factors)
            self._shared[move.number] = common
        return self._shared[move.number]


def _without_common_number(m: sums.Monomial) -> sums.Monomial:
    """(1/16 − ξ/16) as (1 − ξ)/16."""
    match m.scalars:
        case [(list(parts), 1)] if parts:
            number = sums.content([part.number for part in parts])
            inner = [part._replace(number=part.number / number) for part in parts]
            return m._replace(number=m.number * number, scalars=[(inner, 1)])
    return m
