"""Terms as a reader follows them: an index keeps its name, and odd factors stand in the order of their indices.

The engine renames summed indices and sorts factors by their text, so that it can recognise equal terms.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import count, groupby, takewhile
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from thetadiag._printing import sums
from thetadiag._printing.typeset import external_letters
from thetadiag._support.wording import primed_if
from thetadiag._views.signs import in_reading_order
from thetadiag_rewrite.running.derivation import Terms
from thetadiag_rewrite.terms.factors import Atom, Factor, dummy_names, permutation_sign
from thetadiag_rewrite.terms.polynomials import monomials

from .subtotals import Subtotals
from .tree import Branch, Move, Tree, rewritten

Names = Mapping[Atom, Atom]
"""The name by which each index is shown."""

_LETTERS = {"adjoint": "abceghuvwxyz", "index": "ijkl"}


class State(NamedTuple):
    """One term on the way: its coefficient times its factors, which are in the engine's order."""

    weight: fmpq_mpoly
    factors: tuple[Factor, ...]
    names: Names


def shown(factors: Iterable[Factor], names: Names) -> tuple[Factor, ...]:
    return tuple(tuple([names.get(atom, atom) for atom in factor]) for factor in factors)


class Reading:
    def __init__(self, tree: Tree, subtotals: Subtotals) -> None:
        self._subtotals, self._signature, self._ring = subtotals, tree.book.signature, tree.run.derivation.ring
        self._factored: dict[object, sums.Monomial] = {}
        graph = tree.run.problem.graph
        self._typed = graph is None
        """The indices of a term are named by its author."""
        spinors = [
            self._signature.atom(sort, primed_if(sort == "dotted", line.end if line.kind.start else line.start))
            for line in (graph.lines if graph else ())
            if (sort := line.kind.spinor)
        ]
        external = {atom: _renamed(atom, letter) for atom, letter in zip(spinors, external_letters(), strict=False)}
        self.spinors = list(external.values())
        """The indices of the external spinors, as they are shown and in their order."""
        given = [Counter(self._indices(summand.factors)) for summand in tree.root.moves[0].change.after]
        self._open = {atom: atom for held in given for atom, n in held.items() if n == 1} | external
        self._starts = {tree.root: State(self._ring.polynomial(1), (), self._open)}
        self.last = cache(self._last)

    def start(self, branch: Branch) -> State:
        """The term with which a branch starts."""
        line = list[Branch]()
        while branch not in self._starts and branch.parent:
            line.append(branch)
            branch = branch.parent
        state = self._starts.get(branch) or State(self._ring.polynomial(1), branch.start, {})
        for child in reversed(line):
            state = self._starts[child] = self.after(self.last(branch), branch.moves[-1], child.summand)
            branch = child
        return state

    def before(self, branch: Branch, move: Move) -> State:
        state = self.start(branch)
        for earlier in takewhile(lambda other: other is not move, branch.moves):
            state = self.after(state, earlier)
        return state

    def _last(self, branch: Branch) -> State:
        """The term on which a branch makes its last step."""
        return self.before(branch, branch.moves[-1])

    def alone(self, move: Move) -> State:
        """For a step whose term is not known: just the factors that it matched."""
        before = move.step.change.before if move.step.change else ()
        return State(self._ring.polynomial(1), tuple(sorted(before)), self._named(self._open, before))

    def after(self, state: State, move: Move, summand: int = 0) -> State:
        weight = state.weight * self._subtotals.scale(move, summand)
        return State(weight, rewritten(state.factors, move.change, summand), self.names_after(state, move))

    def names_after(self, state: State, move: Move) -> Names:
        """For all that a step makes. A new index takes the first letter that is free."""
        change, present = move.change, set(self._indices(state.factors))
        names = {**self._open, **{atom: name for atom, name in state.names.items() if atom in present}}
        if move.step.kind == "rename":
            return {change.names.get(atom, atom): name for atom, name in names.items()}
        made = [factor for summand in change.after for factor in summand.factors]
        if move.step.kind == "start" and self._typed:
            return {atom: atom for atom in self._indices(made)}
        return self._named(names, made)

    def monomial(self, state: State, reordered: bool) -> sums.Monomial:
        """With `reordered`, odd factors go to their places for reading, and the coefficient takes the sign."""
        factors = shown(state.factors, state.names)
        sign, factors = in_reading_order(factors, self._signature) if reordered else (1, factors)
        return self.factored(state.weight * sign)._replace(factors=factors)

    def factored(self, coefficient: fmpq_mpoly) -> sums.Monomial:
        key = tuple((number, tuple(powers)) for number, powers in monomials(coefficient))
        if key not in self._factored:
            self._factored[key] = sums.factored(self._ring.reduced(coefficient), self._ring)
        return self._factored[key]

    def total(self, terms: Terms) -> sums.Sum:
        """A subtotal or the result."""
        named = [(shown(factors, self._named(self._open, factors)), c) for factors, c in terms.items()]
        return sums.of_terms(dict(named) if len(dict(named)) == len(terms) else terms, self._ring)

    def product(self, polynomials: Sequence[fmpq_mpoly], terms: Terms) -> sums.Sum:
        """Each polynomial is factored by itself. The terms have their names for reading already."""
        parts, total = [self.factored(polynomial) for polynomial in polynomials], sums.of_terms(terms, self._ring)
        number = prod((part.number for part in parts), start=fmpq(1))
        scalars = sorted(
            (scalar for part in parts for scalar in part.scalars), key=lambda s: (len(repr(s[0])), repr(s[0]))
        )
        powers = [(base, sum(n for _, n in equal)) for base, equal in groupby(scalars, lambda scalar: scalar[0])]
        return [m._replace(number=number * m.number, scalars=[*powers, *m.scalars]) for m in total if number]

    def exchanged(self, before: Sequence[Factor], after: Sequence[Factor]) -> list[Atom]:
        """The external spinors as they stand after a change, if that took an odd number of exchanges. Else none."""
        old, new = self._spinor_order(before), self._spinor_order(after)
        odd = len(old) == len(new) and permutation_sign(old) != permutation_sign(new)
        return [self.spinors[k] for k in new] if odd else []

    def _spinor_order(self, factors: Sequence[Factor]) -> list[int]:
        held = ([self.spinors.index(atom) for atom in factor if atom in self.spinors] for factor in factors)
        return [k for group in sorted(filter(None, held), key=min) for k in group]

    def _indices(self, factors: Iterable[Factor]) -> list[Atom]:
        return [atom for factor in factors for atom in factor[1:] if atom[0] in self._signature.dummy]

    def _named(self, names: Names, factors: Iterable[Factor]) -> Names:
        """With a name for each further index of these factors."""
        extended = dict(names)
        for atom in self._indices(factors):
            if atom not in extended:
                taken = {name[1:].rstrip("'") for name in extended.values()}
                extended[atom] = _renamed(atom, next(text for text in self._letters(atom) if text not in taken))
        return extended

    def _letters(self, atom: Atom) -> Iterator[str]:
        sorts = self._signature.sorts
        if not self._signature.canonical:
            return dummy_names()
        widest = max((sort for sort in sorts if atom[0] in sorts[sort]), key=lambda sort: len(sorts[sort]))
        letters = _LETTERS.get(widest.partition("_")[0], "mnrs")
        return (f"{letter}{n or ''}" for n in count() for letter in letters)


def _renamed(atom: Atom, text: str) -> Atom:
    return atom[0] + primed_if(atom.endswith("'"), text)
