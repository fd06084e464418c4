"""A θ-diagram as a sum over its loops and open paths, which is how the paper reads one.

The engine integrates one dot at a time, and never meets this sum. Here the ways of giving each dot its two ends are
listed, and the rules work out each one. The sum is shown only if it equals the subtotal that the derivation found.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from thetadiag._views.signs import in_reading_order
from thetadiag_rewrite.language.strategy import Stage
from thetadiag_rewrite.running.derivation import Terms
from thetadiag_rewrite.terms.factors import Atom, Factor, flatten, head_of, nest, rational

from .reading import Names, Reading, State, shown
from .subtotals import Subtotals, add_to
from .tree import Branch, Move, Tree

_MOST_DOTS = 16
_ENDS = 2
"""What a dot needs. A solid line gives each of its dots 0, 1 or 2."""


class Covering(NamedTuple):
    """One product of loops and open paths. Its odd factors are in the order for reading."""

    factors: tuple[Factor, ...]
    squares: list[fmpq_mpoly]
    """The value of each line that is taken twice. They are kept apart, as their product may be too long to factor."""
    value: Terms
    """That of the rest, with the factor of 2 of each dashed line, and with the traces left standing."""

    def renamed(self, names: Names) -> Covering:
        value = {shown(factors, names): coefficient for factors, coefficient in self.value.items()}
        return Covering(shown(self.factors, names), self.squares, value)


class _Listing(NamedTuple):
    lines: list[Factor]
    choices: list[tuple[int, ...]]
    """How often each of the solid `lines` is taken."""
    fixed: list[Factor]
    """The other factors at the dots."""
    beside: list[Factor]


class Loops:
    def __init__(self, tree: Tree, subtotals: Subtotals, reading: Reading, most: int) -> None:
        self._subtotals, self._reading, self._most = subtotals, reading, most
        self._book, self._signature = tree.book, tree.book.signature
        self._listed, self._summed = cache(self._list), cache(self._sum)
        self._stages = {stage.each: stage for stage in tree.book.stages.values() if self._integrates(stage)}
        """Those that choose among the integrals, by the phase of the rules that they choose from."""

    def _integrates(self, stage: Stage) -> bool:
        if not stage.each or stage.is_selective():
            return False
        return any(rule.pattern[0].head == "Int" for rule in self._book.phase(stage.each))

    def first_integral(self, branch: Branch) -> Move | None:
        return next((move for move in branch.moves if move.rule and move.rule.phase in self._stages), None)

    def count(self, branch: Branch) -> int:
        """The number of terms in its sum, up to one more than may be shown. It is 0 where there is no such sum."""
        return len(self._listed(branch).choices)

    def of(self, branch: Branch) -> list[Covering]:
        """The term before its first integral, as a sum. Empty if there is none to show."""
        return self._summed(branch) if 0 < self.count(branch) <= self._most else []

    def _list(self, branch: Branch) -> _Listing:
        move = self.first_integral(branch)
        beside, diagram = split(self._reading.before(branch, move).factors if move else ())
        needed, lines = self._needed(diagram), [f for f in diagram if head_of(f) == "Solid"]
        choices = list(islice(_choices(lines, needed), self._most + 1)) if needed and len(needed) <= _MOST_DOTS else []
        if choices == [(_ENDS,) * len(lines)]:  # That one term is the θ-diagram itself.
            choices = []
        fixed = [factor for factor in diagram if factor not in lines]
        return _Listing(lines, sorted(choices, key=_simplest), fixed, beside)

    def _sum(self, branch: Branch) -> list[Covering]:
        move, (lines, choices, fixed, beside) = self.first_integral(branch), self._listed(branch)
        assert move is not None and move.rule is not None
        state, stage = self._reading.before(branch, move), self._stages[move.rule.phase]
        coverings = [self._covering(state, fixed, lines, choice, stage) for choice in choices]
        if not self._adds_up(branch, state, beside, coverings, stage):
            return []
        return [covering.renamed(state.names) for covering in coverings]

    def _needed(self, diagram: Sequence[Factor]) -> dict[Atom, int] | None:
        """The ends that each dot lacks. None if there is more than integrated dots, lines, paths and θ²."""
        ends: Counter[Atom] = Counter()
        for factor in diagram:
            match nest(factor):
                case "Int", (x,):
                    ends[x] += 0
                case "Solid", (x, y, _):
                    ends.update({x: 0, y: 0})
                case "Path", (x, _, y):
                    ends.update((x, y))
                case "Open", (_, _, x):
                    ends[x] += 1
                case "Delta", (x, origin) if origin[1:] == "0":
                    ends[x] += _ENDS
                case _:
                    return None
        integrated = {factor[1] for factor in diagram if head_of(factor) == "Int"}
        return {dot: _ENDS - n for dot, n in ends.items()} if integrated == set(ends) else None

    def _covering(
        self, state: State, fixed: Sequence[Factor], lines: Sequence[Factor], choice: Sequence[int], stage: Stage
    ) -> Covering:
        """A line that is taken twice stays solid: it is the only one at its two dots, so just that term survives."""
        keeping_traces = [stage._replace(repeat=tuple(phase for phase in stage.repeat if phase != "traces"))]
        rest, number = list(fixed), fmpq(1)
        for line in (line for line, times in zip(lines, choice, strict=True) if times == 1):
            scale, dashed = self._dashed(line)
            rest, number = [*rest, dashed], number * scale
        solid, squares = list[Factor](), list[fmpq_mpoly]()
        for line in (line for line, times in zip(lines, choice, strict=True) if times == _ENDS):
            dots = [factor for factor in rest if head_of(factor) == "Int" and factor[1] in line]
            rest, solid = [factor for factor in rest if factor not in dots], [*solid, *dots, line]
            squares.append(self._subtotals.derive([*dots, line], keeping_traces).get((), state.weight * 0))
        ordered = self._ordered(rest, state)
        value = {factors: c * number for factors, c in self._subtotals.derive(ordered, keeping_traces).items()}
        return Covering((*solid, *ordered), squares, value)

    def _dashed(self, solid: Factor) -> tuple[fmpq, Factor]:
        """The term of first order in the rule that expands a solid line."""
        rule = self._book.rules["expand"]
        binding = {variable.name: atom for variable, atom in zip(rule.pattern[0].args, solid[1:], strict=True)}
        ((number, _, (node,)),) = [part for part in rule.right(binding, self._signature) if len(part[2]) == 1]
        return rational(number), flatten(node)

    def _ordered(self, factors: Sequence[Factor], state: State) -> tuple[Factor, ...]:
        """In the order for reading, under the engine's names."""
        named = shown(factors, state.names)
        original = dict(zip(named, factors, strict=True))
        return tuple(original[factor] for factor in in_reading_order(named, self._signature)[1])

    def _adds_up(
        self, branch: Branch, state: State, beside: Sequence[Factor], coverings: Sequence[Covering], stage: Stage
    ) -> bool:
        subtotal = self._subtotals.of(branch)
        if subtotal is None:
            return False
        weight = state.weight * in_reading_order(shown(state.factors, state.names), self._signature)[0]
        difference, front = dict(subtotal), self._ordered(beside, state)
        for covering in coverings:
            for factors, coefficient in covering.value.items():
                finished = self._subtotals.finished((*front, *factors), stage.name)
                if finished is None:
                    return False
                add_to(difference, finished, -prod(covering.squares, start=weight * coefficient))
        return self._subtotals.vanishes(difference)


def split(factors: Sequence[Factor]) -> tuple[list[Factor], list[Factor]]:
    """Those that stand beside a θ-diagram, and those that hold one of its integrated dots."""
    dots = {factor[1] for factor in factors if head_of(factor) == "Int"}
    return [f for f in factors if dots.isdisjoint(f)], [f for f in factors if not dots.isdisjoint(f)]


def _choices(lines: Sequence[Factor], needed: dict[Atom, int]) -> Iterator[tuple[int, ...]]:
    """How often each line is taken, so that every dot gets the ends that it lacks."""
    within_reach = {dot for line in lines for dot in line[1:3]}
    if any(n < 0 or (n and dot not in within_reach) for dot, n in needed.items()):
        return
    if not lines:
        yield ()
        return
    x, y = lines[0][1:3]
    for times in range(min(needed[x], needed[y]) + 1):
        for others in _choices(lines[1:], needed | {x: needed[x] - times, y: needed[y] - times}):
            yield (times, *others)


def _simplest(choice: Sequence[int]) -> tuple[int, list[int]]:
    return sum(times == 1 for times in choice), [-times for times in choice]


def strands(factors: Sequence[Factor]) -> list[list[Atom]]:
    """The dots of each open path, between its two indices, and then those of each loop, back to its first."""
    links: list[tuple[Atom, Atom]] = []
    starts: list[Atom] = []
    for node in map(nest, factors):
        match node:
            case ("Path", (x, _, y)) | ("Open", (x, _, y)):
                links.append((x, y))
                if node.head == "Open":
                    starts.append(x)
            case "Solid", (x, y, _):
                links += [(x, y), (y, x)]
            case "Delta", (x, _):
                links.append((x, x))
    found = []
    for start in [*starts, *sorted(dot for link in links for dot in link)]:
        strand = [start]
        while link := next((link for link in links if strand[-1] in link), None):
            links.remove(link)
            strand.append(link[1] if link[0] == strand[-1] else link[0])
        if len(strand) > 1:
            found.append(strand)
    return found
