"""The branches of a derivation as blocks: which terms are shown, which steps are told and which are only named."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from thetadiag._printing import sums, typeset, words
from thetadiag._printing.maths import GAP, Symbol, mark
from thetadiag._views.documents import model as doc
from thetadiag._views.documents.model import Block, Fold, Formula, Line, Link, Name, Phrase
from thetadiag._views.pictures.layout import Places
from thetadiag._views.pictures.scene import Scene
from thetadiag._views.pictures.theta import apart, scene_of
from thetadiag_rewrite.terms.factors import Atom, Factor, head_of

from . import phrases
from .equations import Equations
from .extent import Extent
from .loops import Covering, Loops, split, strands
from .reading import Reading, State, shown
from .subtotals import Subtotals
from .tree import Branch, Move, Tree

_FACTORS = 14
"""A term with more is shown only where the strategy makes a choice."""
_TERMS = 20
"""A longer subtotal is written out only for the branch that was asked for."""
_TILES, _TILES_ASKED_FOR = 24, 300
"""The most products of loops and paths on a page. Unless they were asked for, either all are drawn or none."""
_STEPS_NAMED = 100
"""Of more steps in the branches that stay closed, not even the rules are named."""


class Outline:
    """With `folding`, what the outline sums up is built too, for a format that can unfold it."""

    def __init__(self, tree: Tree, subtotals: Subtotals, symbol: Phrase, folding: bool) -> None:
        self.tree, self.subtotals, self.symbol, self.folding = tree, subtotals, symbol, folding
        self.reading = Reading(tree, subtotals)
        self.equations = Equations(tree, subtotals, self.reading)
        self.tiles_left = _TILES_ASKED_FOR if tree.options.loops else _TILES
        self.loops = Loops(tree, subtotals, self.reading, self.tiles_left)
        self.extent = Extent(tree, self.loops, folding)
        self.has_tiles = self.lacks_tiles = False
        """Whether the page has a sum over loops, and whether one was left out for want of room."""
        first = tree.root.moves[0].change.after[:1]
        self.places = Places(self.scene(first[0].factors if first else ()))

    def of(self, top: Branch) -> list[Block]:
        """The blocks of a branch and all below it, without its subtotal."""
        self.extent.add(top)
        leaves = [child for branch in self.extent.open for child in branch.children if child not in self.extent.open]
        if not (self.tree.options.loops or self.tree.options.steps) and sum(map(self.loops.count, leaves)) > _TILES:
            self.tiles_left = 0
        return _Body(self, top, self.places, trunk=True, hidden=False).blocks()

    def scene(self, factors: Sequence[Factor]) -> Scene:
        return scene_of(factors, self.tree.book.signature, self.tree.book.elements)

    def final(self, factors: Sequence[Factor]) -> bool:
        return all(self.tree.book.signature.has(head_of(factor), "final") for factor in factors)

    def name(self, branch: Branch) -> Phrase:
        return [Link(branch.address)] if branch.address else self.symbol

    def sum_of_branches(self, branch: Branch) -> Phrase:
        """𝒜₁ + 𝒜₃ + 𝒜₄, without those that are 0. Nothing, unless the branches are on the page."""
        children = branch.children if branch in self.extent.open else []
        if not all(child in self.extent.room for child in children):
            return []
        return phrases.joined(([Link(child.address)] for child in children if self.subtotals.of(child) != {}), " + ")

    def subtotal(self, branch: Branch, longest: int = _TERMS) -> Phrase:
        """What a branch comes to, and why it ends where it does."""
        if branch.ending == "vanishes":
            return self._vanishing(branch)
        terms, parts = self.subtotals.of(branch), self.sum_of_branches(branch)
        count = sum(map(len, (terms or {}).values()))
        total = self.reading.total(terms or {}) if count <= 40 * longest else None
        value: Phrase = [Formula(total or [])]
        if terms is None:
            value = ["a sum that is too large to add up here"]
        elif total is None or sums.size(total) > longest:
            value = [f"a sum of {count:,} terms"]
            if longest == _TERMS:
                value += [" (see ", Name(f"--branch {branch.address}"), ")"]
        elif not terms and any(self.subtotals.of(child) for child in branch.children):
            value.append(", as its terms cancel")
        other = branch.other
        if branch.ending == "meets" and other and branch.joined < len(other.moves) and not self.final(branch.end):
            value += ["; it is worked out with the equal term in ", Link(other.address)]
        elif branch.ending == "cancels" and not self.final(branch.end):
            value += ["; it cancels with the equal term in ", Link(other.address) if other else "another branch"]
        return [*parts, " = ", *value] if parts else value

    def _vanishing(self, branch: Branch) -> Phrase:
        if not branch.moves:
            assert branch.parent is not None
            return self.equations.sign(branch.parent.moves[-1], self.reading.last(branch.parent), branch.summand)
        move, state = branch.moves[-1], self.reading.last(branch)
        if move.step.signs:
            return self.equations.sign(move, state)
        if phrases.dropped(move.step, self.tree.book.signature):
            return ["0, by ", Name(move.name), ": its terms cancel, or vanish by symmetry or by a zero momentum"]
        if move.step.kind == "rename":
            return ["0, as relabelling its summed indices turns it into minus itself"]
        if move.rule is None:
            return ["0, by a lemma" if move.step.kind == "cite" else "0, as a factor vanishes or the terms cancel"]
        matched = phrases.formula(*shown(move.change.before, state.names))
        return ["0, by ", Name(move.name), " on ", matched, ": ", *self.equations.statements.of(move.name)]

    def cut_note(self, first: Branch, last: Branch | None = None) -> Line:
        self.extent.cut = True
        if first is self.tree.focus:
            return Line(["The page is cut here."], "warning")
        which = f"Branches {first.address} to {last.address} are" if last and last is not first else "This branch is"
        which = f"Branch {first.address} is" if last is first else which
        return Line([f"{which} cut: see ", Name(f"--branch {first.address}"), "."], "warning")

    def flat(self, moves: Sequence[Move]) -> list[Block]:
        """Steps that belong to no branch. The outline shows the first use of each rule."""
        blocks: list[Block] = []
        extent = self.extent
        for _, group in groupby(moves, lambda move: move.stage):
            held, seen, chosen = list(group), set[str](), list[Move]()
            for move in held:
                if self.tree.options.steps or (move.name not in seen and (move.rule or move.step.kind == "vanish")):
                    chosen.append(move)
                seen.add(move.name)
            room = max(extent.left, len(seen))
            extent.cut, chosen = extent.cut or len(chosen) > room, chosen[:room]
            extent.left -= len(chosen)
            if any(move.step.kind != "vanish" for move in held):
                blocks.append(self.heading(held[0]))
            blocks += map(self.equations.recorded, chosen)
            if sum(move.rule is not None for move in held) > sum(move.rule is not None for move in chosen):
                blocks.append(Line(["and so on, ", *phrases.summary(held)], "aside"))
        return blocks

    def heading(self, move: Move) -> doc.Heading:
        stage = self.tree.stage(move)
        return doc.Heading(stage.statement or stage.name)


class _Body:
    """The blocks of one branch, built move by move.

    On the `trunk`, each step that changes the coefficient is told. Elsewhere, just those that divide. A `hidden`
    branch stands inside a fold.
    """

    def __init__(self, outline: Outline, branch: Branch, places: Places, trunk: bool, hidden: bool) -> None:
        self._outline, self._branch, self._places, self._trunk, self._hidden = outline, branch, places, trunk, hidden
        self._equations, self._full = outline.equations, outline.tree.options.steps
        self._opened = branch in outline.extent.open
        self._blocks: list[Block] = []
        self._state = outline.reading.start(branch)
        self._shown: tuple[Factor, ...] | None = None
        """The factors of the last term on the page."""
        self._waiting: list[tuple[Move, State, Places]] = []
        """Steps that are to be named together."""
        self._told_by_loops = False
        """The sum over loops and paths, be it shown or not, stands for all further steps."""

    def blocks(self) -> list[Block]:
        outline, branch = self._outline, self._branch
        moves = branch.moves[: outline.extent.room[branch]]
        self._begin(moves)
        stage = branch.parent.moves[-1].stage if branch.parent and not self._trunk else None
        chosen = False
        for move in moves:
            if move.step.kind not in ("start", "rename"):
                self._before(move, new_stage=move.stage != stage, first_choice=not chosen)
                stage, chosen = move.stage, chosen or self._is_choice(move)
            self._make(move)
        if branch.ending == "cut" or len(moves) < len(branch.moves):
            self._sum_up()
            return [*self._blocks, outline.cut_note(branch)]
        if branch.ending in ("meets", "cancels", "done") and not outline.final(self._state.factors):
            drawable = outline.scene(self._state.factors).markers
            if drawable or branch.ending != "done":  # Otherwise the subtotal says the same.
                self._show(settled=True)
        if self._opened or not branch.children:
            obvious = branch.ending == "vanishes" and (self._shown is None or len(self._waiting) == 1)
            self._sum_up(quiet=obvious and not self._trunk)
            return [*self._blocks, *self._children()]
        self._sum_up(below=self._children())
        return self._blocks

    def _begin(self, moves: Sequence[Move]) -> None:
        """A branch starts with its term, unless its title says as much or a simpler form of it will follow."""
        parent, start = self._branch.parent, self._branch.start
        summand = parent.moves[-1].change.after[self._branch.summand].factors if parent else ()
        if not self._trunk and len(summand) == len(start) and not self._outline.scene(summand).markers:
            self._shown = start
        settles = any(map(self._is_choice, moves)) or self._branch.ending not in ("done", "cut")
        settles = settles or len(start) > _FACTORS
        if parent and moves and (self._trunk or self._full or not settles):
            self._show(settled=bool(moves) and moves[0] is self._outline.loops.first_integral(self._branch))

    def _is_choice(self, move: Move) -> bool:
        """The strategy makes one only when no simpler rule applies, so the term is at rest before it."""
        return move.rule is not None and (not move.stage or move.rule.phase == self._outline.tree.stage(move).each)

    def _before(self, move: Move, new_stage: bool, first_choice: bool) -> None:
        if self._told_by_loops:
            return
        first_integral = self._outline.loops.first_integral(self._branch)
        late = first_integral is not None and move.number >= first_integral.number
        short = self._full or len(self._state.factors) <= _FACTORS
        if self._is_choice(move) and (
            self._full or late or (first_choice or new_stage if self._trunk else not self._opened)
        ):
            self._show(settled=late, always=move is first_integral)
        elif new_stage and self._trunk and (self._waiting or self._blocks) and short:
            self._show(settled=False)
        if new_stage and (self._full or (self._trunk and self._does_its_work(move.stage))):
            self._sum_up()
            self._blocks.append(self._outline.heading(move))
        if move is first_integral and not (self._full or self._hidden):
            self._show_loops()

    def _does_its_work(self, stage: str) -> bool:
        """A stage that could choose, but here only tidies up, would have a heading that misleads."""
        moves = [move for move in self._branch.moves if move.stage == stage]
        integrates = any(head_of(factor) == "Int" for move in moves for factor in move.change.before)
        return integrates or not self._outline.tree.stage(moves[0]).each or any(map(self._is_choice, moves))

    def _make(self, move: Move) -> None:
        state, divides = self._state, len(move.step.signs) > 1 and self._opened
        if tuple(move.step.signs) in ((1,), (-1,)):
            self._state = self._outline.reading.after(state, move)
        if move.step.kind == "start" and not divides:
            if not self._outline.tree.run.problem.graph and self._state is not state:
                self._show(settled=False)
        elif self._full:
            if move.step.kind == "rename" and self._shown == state.factors and not move.change.renames_bound:
                self._shown = self._state.factors  # It reads the same.
            step = self._equations.recorded(move, state, self._places)
            # Colour renames its indices at every stage, and has no odd factors that could give that a sign.
            trivial = move.step.kind == "rename" and move.step.signs and self._outline.tree.book.signature.canonical
            self._blocks.append(Fold(["relabelling"], [step], quiet=True) if trivial else step)
        elif divides or self._notable(move):
            self._sum_up()
            self._blocks.append(self._equations.reordered(move, state, self._places, divides))
        else:
            self._waiting.append((move, state, self._places))

    def _notable(self, move: Move) -> bool:
        if (move.rule and move.rule.kind == "assume") or (move.verdict and not move.verdict.ok):
            return True
        if not self._trunk or self._told_by_loops or move.rule is None:
            return False
        if self._is_choice(move) or len(move.step.signs) != 1:
            return True
        on_a_line = any(head_of(factor) == "End" for factor in move.change.before) and not move.rule.rest
        return move.rule.kind != "definition" and (on_a_line or not self._outline.subtotals.coefficient(move).is_one())

    def _show(self, settled: bool, always: bool = False) -> None:
        """A `settled` term is laid out afresh. Off the trunk, an outline shows one term of a branch."""
        factors, earlier = self._state.factors, self._places
        if settled:
            self._places = earlier.tidied(self._outline.scene(factors))
        new = self._shown != factors or self._places is not earlier
        if factors and new and not self._told_by_loops and (self._trunk or self._full or always or not self._shown):
            self._sum_up()
            monomial = self._outline.reading.monomial(self._state, reordered=not self._full)
            self._blocks.append(doc.DrawnTerm(self._outline.name(self._branch), monomial, self._places))
            self._shown = factors

    def _show_loops(self) -> None:
        outline = self._outline
        if outline.loops.count(self._branch) > outline.tiles_left:
            self._sum_up()
            outline.lacks_tiles, self._told_by_loops = True, not self._trunk
            return
        if self._opened or not (expansion := outline.loops.of(self._branch)):
            return
        self._sum_up()
        outline.has_tiles, outline.tiles_left = True, outline.tiles_left - len(expansion)
        term, book = outline.reading.monomial(self._state, reordered=True), outline.tree.book
        beside, diagram = split(term.factors)
        common = term._replace(factors=beside)
        scale = apart(sums.product(diagram)[0], book.signature, book.elements).number
        tiles = list(map(self._tile, expansion))
        self._blocks.append(doc.Tiles(outline.name(self._branch), common, tiles, self._places, scale))
        for k, covering in enumerate(expansion, 1):
            orders = (outline.reading.exchanged(covering.factors, factors) for factors in covering.value)
            if order := next(filter(None, orders), None):
                self._blocks.append(Line([f"Term {k} ", *phrases.exchange(order)]))
        self._told_by_loops = True

    def _tile(self, covering: Covering) -> doc.Tile:
        value = self._outline.reading.product(covering.squares, covering.value)
        rows = [words.listed([[self._end(atom)] for atom in row], [mark("–")]) for row in strands(covering.factors)]
        return doc.Tile(covering.factors, words.listed(rows, [mark(","), GAP]), value)

    def _end(self, atom: Atom) -> Symbol:
        return typeset.index(atom) if atom[0] in self._outline.tree.book.signature.dummy else typeset.theta(atom)

    def _sum_up(self, quiet: bool = False, below: list[Block] | None = None) -> None:
        """Name the waiting steps in one line, and with them those of the branches `below`, which stay closed."""
        held, self._waiting, equations = self._waiting, [], self._equations
        moves = [move for move, _, _ in held]
        closed = [move for branch in self._branch.walk() for move in branch.moves] if below is not None else []
        closed = closed[len(self._branch.moves) :]
        if not held and below is None:
            return
        quiet = quiet or self._told_by_loops
        defined = [move.name for move in moves if move.rule and move.rule.kind == "definition"]
        listed = moves + closed if len(closed) <= _STEPS_NAMED else moves
        named = [move for move in listed if move.name not in defined]
        summary = phrases.summary(named or moves or closed[:1])
        if len(closed) > _STEPS_NAMED and not self._told_by_loops:
            option = f"--branch {self._branch.address}" if not self._trunk else "--depth 2"
            summary += [", and so on (see ", Name(option), ")"]
        if not quiet and not self._hidden:
            for name in (name for name in dict.fromkeys(defined) if name not in equations.stated):
                self._blocks.append(Line([Name(name), doc.DEFINITION, ": ", *equations.statements.of(name)]))
                equations.stated.add(name)
            equations.named.update(move.name for move in named)
        steps: list[Block] = [equations.recorded(*step) for step in held if self._outline.folding]
        unnamed = not any(move.rule or move.step.kind == "cite" for move in named) and below is None
        self._blocks.append(Fold(summary, steps + (below or []), quiet or unnamed))
        for move, state, _ in () if quiet else held:
            self._blocks += equations.exchange(move, state)

    def _children(self) -> list[Block]:
        outline, blocks = self._outline, list[Block]()
        if not self._opened and not outline.folding:
            return []
        for present, group in groupby(self._branch.children, outline.extent.room.__contains__):
            children = list(group)
            blocks += map(self._section, children) if present else [outline.cut_note(children[0], children[-1])]
        return blocks

    def _section(self, child: Branch) -> doc.Section:
        move, hidden = self._branch.moves[-1], self._hidden or not self._opened
        reordered = not (self._full or hidden)
        title = self._equations.summand(move, self._state, child.summand, reordered, own=True)
        blocks: list[Block] = [*self._equations.exchange(move, self._state, child.summand)] if reordered else []
        if move.step.signs[child.summand]:
            blocks += _Body(self._outline, child, self._places, trunk=False, hidden=hidden).blocks()
        return doc.Section(child.address, [Formula([title])], blocks, self._outline.subtotal(child))
