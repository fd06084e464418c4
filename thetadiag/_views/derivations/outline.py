"""Choose what to show of each branch. Only the structure decides: stages, phases, kinds of rule, and branching."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from itertools import groupby, takewhile

from flint import fmpq_mpoly

from thetadiag._printing import sums
from thetadiag._views.pictures.layout import Places
from thetadiag._views.pictures.scene import Scene
from thetadiag._views.pictures.theta import scene_of
from thetadiag_rewrite.strategy import Stage
from thetadiag_rewrite.terms import Factor, head_of

from . import phrases
from .blocks import Block, Context, Equation, Fold, Formula, Heading, Line, Link, Name, Phrase, Section, Term
from .equations import Equations
from .options import EXCERPT, WHOLE
from .phrases import counted
from .subtotals import Subtotals
from .tree import Branch, Move, Tree

_BRANCHES, _LATE_BRANCHES = 36, 10
"""The outline opens a further level only if it then has no more branches: before the integrals, and from them on."""
_FACTORS = 14
"""A term with more is shown only where the strategy makes a choice."""
_TERMS = 20
"""A longer subtotal is written out only for the branch that was asked for."""


class Outline:
    """With `folding`, what the outline sums up is built too, for a format that can unfold it."""

    def __init__(self, tree: Tree, subtotals: Subtotals, folding: bool) -> None:
        self._tree, self._subtotals, self._folding = tree, subtotals, folding
        self._options, self._book, self._ring = tree.options, tree.book, tree.run.derivation.ring
        self.equations = Equations(tree, subtotals)
        size = sum(len(branch.moves) + 1 for branch in tree.focus.walk())
        excerpt = self._options.shown is None and size > WHOLE and (folding or self._options.steps)
        self.limit = self.left = EXCERPT if excerpt else self._options.most
        self.cut = False
        first = tree.root.moves[0].change.after[:1]
        self.places = Places(self._scene(first[0].factors if first else ()))
        self._early = [stage.name for stage in takewhile(self._is_early, tree.book.stages.values())]
        self._open: set[Branch] = set()
        self._room: dict[Branch, int] = {}
        """The branches on the page, each with the number of its moves that are."""

    def _is_early(self, stage: Stage) -> bool:
        """Whether it does not yet choose among the integrals, which are the factors that bind a name."""
        heads = (self._book.signature.heads[rule.pattern[0].head] for rule in self._book.phase(stage.each))
        return not (stage.each and any(slot.binds for head in heads for slot in head.slots))

    def of(self, top: Branch) -> list[Block]:
        """The blocks of a branch and all below it, without its subtotal."""
        self._choose(top)
        return self._body(top, self.places, trunk=True, full=self._options.steps)

    def _choose(self, top: Branch) -> None:
        """Open branches level by level: those made before the integrals, or else those of the first stage to divide.

        Then fill the page from the top.
        """
        level, depth, count = [top], self._options.depth, 0
        first = top.moves[-1].stage if top.children else ""
        stages, most = (self._early, _BRANCHES) if first in self._early else ([first], _LATE_BRANCHES)
        while level and depth != 0:
            whole = self._options.steps or depth is not None
            level = [b for b in level if b.children and (whole or b.moves[-1].stage in stages)]
            below = [child for branch in level for child in branch.children]
            if not whole and count and count + len(below) > most:
                break
            self._open.update(level)
            level, count, depth = below, count + len(below), depth and depth - 1
        waiting = deque([top])
        while waiting and self.left > 0:
            branch = waiting.popleft()
            self._room[branch] = min(len(branch.moves), self.left)
            self.left -= self._room[branch] + 1
            if self._room[branch] == len(branch.moves) and (self._folding or branch in self._open):
                waiting += branch.children
        self._room.setdefault(top, 0)

    def _body(self, branch: Branch, places: Places, trunk: bool, full: bool) -> list[Block]:
        """On the trunk, each step that changes the coefficient is shown. Elsewhere, just those that divide."""
        blocks: list[Block] = []
        run: list[tuple[Move, Context]] = []
        factors, weight, shown = branch.start, self._subtotals.weight(branch), None
        moves = branch.moves[: self._room[branch]]
        stage = branch.parent.moves[-1].stage if branch.parent and not trunk else ""
        whole, opened, chosen = len(moves) == len(branch.moves), branch in self._open, False

        def show(settled: bool) -> None:
            nonlocal places, shown
            earlier, places = places, places.tidied(self._scene(factors)) if settled else places
            if factors and (shown != factors or places is not earlier) and (trunk or full or shown is None):
                blocks.extend(self._summed_up(run))
                blocks.append(Term(self._monomial(weight, factors), places))
                shown = factors

        rests = [move.rule is not None and move.rule.phase == self._book.stages[move.stage].each for move in moves]
        settles = any(rests) or branch.ending in ("meets", "cancels")
        if not trunk and self._is_its_title(branch):
            shown = factors
        if branch.parent and (trunk or full or not (settles or branch.ending in ("splits", "vanishes"))):
            show(any(rests[:1]) and moves[0].stage not in self._early)
        for move, rest in zip(moves, rests, strict=True):
            early = move.stage in self._early
            if rest and (full or not early or (not chosen if trunk else not opened)):
                show(not early)
            elif trunk and stage and move.stage != stage and (full or len(factors) <= _FACTORS):
                show(False)
            chosen = chosen or rest
            if move.stage != stage and (trunk or full):
                blocks += [*self._summed_up(run), Heading(self._book.stages[move.stage].statement or move.stage)]
            stage, context = move.stage, self.equations.context(move, weight, factors, places)
            if context.after:
                factors, weight = tuple(context.after.factors), weight * self._subtotals.scale(move)
            divides = len(move.step.signs) > 1 and opened
            if move.step.kind == "start" and not divides:
                continue
            if full or divides or self._notable(move, trunk, rest):
                blocks += [*self._summed_up(run), self.equations.of(move, context, listed=divides and not full)]
            else:
                run.append((move, context))
        if whole and branch.ending in ("meets", "cancels", "done") and not self._final(factors):
            show(True)
        quiet = branch.ending == "vanishes" and whole and (shown is None or len(run) == 1) and not trunk
        if branch.ending == "cut" or not whole:
            return [*blocks, *self._summed_up(run), self._cut_note(branch)]
        below = self._children(branch, places, full)
        if opened or not branch.children:
            return [*blocks, *self._summed_up(run, quiet), *below]
        return [*blocks, *self._summed_up(run, below=Fold(self._hidden(branch), below))]

    def _is_its_title(self, branch: Branch) -> bool:
        """The summand that names the branch is its whole term, and there is nothing to draw."""
        summand = branch.parent.moves[-1].change.after[branch.summand].factors if branch.parent else ()
        return len(summand) == len(branch.start) and not self._scene(summand).markers

    def _notable(self, move: Move, trunk: bool, chosen: bool) -> bool:
        if (move.rule and move.rule.kind == "assume") or (move.verdict and not move.verdict.ok):
            return True
        plain = tuple(move.step.signs) == (1,) and not chosen and self._subtotals.coefficient(move).is_one()
        return trunk and move.rule is not None and not plain

    def _summed_up(
        self, run: list[tuple[Move, Context]], quiet: bool = False, below: Fold | None = None
    ) -> list[Block]:
        """Empty a run of steps into one line, and tell apart any sign that it holds."""
        held, run[:] = run[:], []
        if not held:
            return [below] if below else []
        summary = phrases.summary([move for move, _ in held])
        steps: list[Block] = [self.equations.of(move, context) for move, context in held if self._folding]
        if below:
            summary, steps = [*summary, ", then ", *below.summary], steps + below.blocks
        self.equations.named.update(move.name for move, _ in held if not quiet)
        signs = [
            Line(["sign of ", Name(move.name), ": ", *self.equations.sign(move, context.before.factors)], "aside")
            for move, context in held
            if tuple(move.step.signs) == (-1,) and not quiet
        ]
        return [Fold(summary, steps, quiet), *signs]

    def _children(self, branch: Branch, places: Places, full: bool) -> list[Block]:
        if branch not in self._open and not self._folding:
            return []
        blocks: list[Block] = []
        for present, group in groupby(branch.children, self._room.__contains__):
            children = list(group)
            if present:
                blocks += [self._section(child, branch, places, full) for child in children]
            else:
                blocks.append(self._cut_note(children[0], children[-1]))
        return blocks

    def _section(self, branch: Branch, parent: Branch, places: Places, full: bool) -> Section:
        move, summand, named = parent.moves[-1], branch.summand, set(self.equations.named)
        blocks = self._body(branch, places, False, full) if move.step.signs[summand] else []
        told = parent in self._open and not full and self.equations.shared_sign(move, parent.end)
        if move.step.signs[summand] < 0 and not told:
            blocks.insert(0, Line(["sign: ", *self.equations.sign(move, parent.end, summand)], "aside"))
        if parent not in self._open:
            self.equations.named = named
        title: Phrase = [Formula([self.equations.distinguishing(move, summand)])]
        brief = not any(isinstance(block, Section | Equation | Heading) for block in blocks)
        return Section(branch.address, title, blocks, self.subtotal(branch, _TERMS), brief)

    def subtotal(self, branch: Branch, longest: int) -> Phrase:
        """What a branch comes to, and why it ends where it does."""
        if branch.ending == "vanishes":
            return self._vanishing(branch)
        terms, more = self._subtotals.of(branch), Name(f"--branch {branch.address}")
        count = sum(map(len, (terms or {}).values()))
        total = sums.of_terms(terms or {}, self._ring) if count <= 40 * longest else None
        value: Phrase = [Formula(total or [])]
        if terms is None:
            value = ["a sum that is too large to add up here"]
        elif total is None or sums.size(total) > longest:
            value = [f"a sum of {count:,} terms"]
            if longest == _TERMS:
                value += [" (see ", more, ")"]
        elif not terms and any(child.ending != "vanishes" for child in branch.children):
            cancel = any(self._subtotals.of(child) for child in branch.children)
            value.append(", as its branches cancel" if cancel else "")
        other = branch.other
        if branch.ending == "meets" and other and not self._final(branch.end):
            value += ["; added to the equal term in ", Link(other.address)]
        elif branch.ending == "cancels" and not self._final(branch.end):
            value += ["; cancels with the equal term in ", Link(other.address) if other else "another branch"]
        return value

    def _vanishing(self, branch: Branch) -> Phrase:
        if not branch.moves:
            assert branch.parent is not None
            return self.equations.sign(branch.parent.moves[-1], branch.parent.end, branch.summand)
        move = branch.moves[-1]
        if move.step.signs:
            return self.equations.sign(move, branch.end)
        return ["0, ", *phrases.vanishing(move, self._book.signature)]

    def _hidden(self, branch: Branch) -> Phrase:
        below = list(branch.walk())[1:]
        steps, zero = sum(len(b.moves) for b in below), sum(b.ending == "vanishes" for b in below)
        least = "over " * any(b.ending == "cut" for b in below)
        text = f"{least}{counted(steps, 'step')} in {counted(len(below), 'branch', 'branches')}"
        return [text, f", of which {counted(zero, 'vanishes', 'vanish')}" * bool(zero)]

    def _cut_note(self, first: Branch, last: Branch | None = None) -> Line:
        self.cut = True
        if first is self._tree.focus:
            return Line(["The page is cut here."], "warning")
        which = f"Branches {first.address} to {last.address} are" if last and last is not first else "This branch is"
        which = f"Branch {first.address} is" if last is first else which
        return Line([f"{which} cut: see ", Name(f"--branch {first.address}"), "."], "warning")

    def _scene(self, factors: Sequence[Factor]) -> Scene:
        return scene_of(factors, self._book.signature, self._book.elements)

    def _final(self, factors: Sequence[Factor]) -> bool:
        return all(self._book.signature.has(head_of(factor), "final") for factor in factors)

    def _monomial(self, weight: fmpq_mpoly, factors: Sequence[Factor]) -> sums.Monomial:
        return self.equations.factored(weight)._replace(factors=factors)

    def given(self, start: Move) -> Term:
        """The one term with which a derivation starts."""
        factors = sorted(start.change.after[0].factors)
        return Term(self._monomial(self._subtotals.scale(start), factors), self.places)

    def flat(self, moves: Sequence[Move]) -> list[Block]:
        """Steps that belong to no branch. The outline shows the first use of each rule."""
        blocks: list[Block] = []
        for stage, group in groupby(moves, lambda move: move.stage):
            held, seen = list(group), set[str]()
            chosen = []
            for move in held:
                if self._options.steps or (move.name not in seen and (move.rule or move.step.kind == "vanish")):
                    chosen.append(move)
                seen.add(move.name)
            self.cut, chosen = self.cut or len(chosen) > max(self.left, len(seen)), chosen[: max(self.left, len(seen))]
            self.left -= len(chosen)
            if any(move.step.kind != "vanish" for move in held):
                blocks.append(Heading(self._book.stages[stage].statement or stage))
            equations: list[Equation] = [self.equations.of(move) for move in chosen]
            blocks += equations
            if sum(move.rule is not None for move in held) > sum(move.rule is not None for move in chosen):
                blocks.append(Line(["In all, ", *phrases.summary(held)], "aside"))
        return blocks
