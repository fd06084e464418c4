"""The stream of steps, sorted into a tree of branches.

A branch follows one term until a step turns it into several, or into 0. The engine adds equal terms, so its
derivation is not a tree: here a branch that meets an equal term ends, and points to where that term goes on.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from thetadiag._audit.auditor import Auditor
from thetadiag._audit.verdict import Verdict
from thetadiag._run.run import Run, paused_collector
from thetadiag_rewrite.errors import InputError, nearest
from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.language.strategy import Stage
from thetadiag_rewrite.running.steps import Change, Step
from thetadiag_rewrite.terms.factors import Factor

from .options import Options

Ending = Literal["done", "splits", "vanishes", "meets", "cancels", "cut"]

_FAULTS_KEPT = 20


class Move(NamedTuple):
    """A step with its place in the stream."""

    number: int
    step: Step
    stage: str
    verdict: Verdict | None

    @property
    def change(self) -> Change:
        assert self.step.change is not None
        return self.step.change

    @property
    def rule(self) -> Rule | None:
        return self.step.change.rule if self.step.change else None

    @property
    def name(self) -> str:
        """That of its rule, or else its kind in brackets."""
        return self.rule.name if self.rule else f"({self.step.kind})"


class Branch:
    __slots__ = ("address", "children", "end", "ending", "joined", "last", "moves", "other", "parent", "start")

    def __init__(self, address: str, start: Sequence[Factor], parent: Branch | None = None) -> None:
        self.address, self.parent = address, parent
        self.start = self.end = tuple(start)
        self.moves: list[Move] = []
        self.children: list[Branch] = []
        self.ending: Ending = "done"
        self.last: Move | None = None
        """The step in which it meets an equal term."""
        self.other: Branch | None = None
        self.joined = 0
        """The moves that the other branch had made by then."""

    @property
    def summand(self) -> int:
        """Its place in the sum that the last move of its parent made."""
        return int(self.address.rpartition(".")[2]) - 1

    def walk(self) -> Iterator[Branch]:
        waiting = [self]
        while waiting:
            yield (branch := waiting.pop())
            waiting += reversed(branch.children)


def rewritten(factors: Sequence[Factor], change: Change, summand: int = 0) -> tuple[Factor, ...]:
    """The sorted factors of a term after a change."""
    return tuple(sorted([*untouched(factors, change), *change.after[summand].factors]))


def untouched(factors: Sequence[Factor], change: Change) -> list[Factor]:
    others = list(factors)
    for factor in change.before:
        others.remove(factor)
    return others


class Tree:
    """Runs a derivation, and keeps the wanted branch up to a stated size. The counts cover every step."""

    def __init__(self, run: Run, options: Options) -> None:
        self.run, self.options, self.book = run, options, run.problem.catalogue
        if options.rule and options.rule not in self.book.rules:
            raise InputError(f"there is no rule called {options.rule}", hint=nearest(options.rule, self.book.rules))
        self.root = Branch("", ())
        self.lemmas: dict[int, Branch] = {}
        """By the term that opens each. One that is not kept has no moves."""
        self.closing: list[Move] = []
        """The steps on the sum of all branches, from the first stage that looks inside coefficients."""
        self.counts: Counter[str] = Counter()
        self.verdicts: Counter[tuple[str, str]] = Counter()
        self.faults: list[Move] = []
        self.conclusion: Verdict | None = None
        self.caveat = ""
        """What an audit that passed has taken as given."""
        self.steps = 0
        """Their count and their numbers are those of the stored trace."""
        self.cut = False
        self._live = {0: self.root}
        self._room = {False: options.kept, True: options.kept}
        """What may still be kept of the wanted branch, and of the lemmas that it might cite."""
        with paused_collector():
            self._read()
        self.focus = self._find(options.branch)

    @property
    def sound(self) -> bool:
        """No step failed its audit or went unchecked."""
        return not self.faults and (self.conclusion is None or self.conclusion.ok)

    def stage(self, move: Move) -> Stage:
        """Before the first stage of the strategy, steps are made by hand."""
        return self.book.stages.get(move.stage) or Stage("", "By hand")

    def _read(self) -> None:
        run = self.run
        auditor = Auditor(run.problem, subject=run.chosen, partial=run.partial) if self.options.audit else None
        stage, closing, verdict, live, counts = "", False, None, self._live, self.counts
        for step in run.steps():
            self.steps += 1
            kind, term, change, _, into, name = step
            if auditor:
                verdict = auditor.check(step)
                self.verdicts[verdict.replay, verdict.meaning] += 1
                if not verdict.ok and len(self.faults) < _FAULTS_KEPT:
                    self.faults.append(Move(self.steps, step, stage, verdict))
            counts[change.rule.name if change and change.rule else f"({kind})"] += 1
            if kind == "stage":
                stage, closing = name, closing or bool(self.book.stages[name].coefficients)
            elif kind == "vanish" or (closing and kind not in ("lemma", "proved")):
                if len(self.closing) < self.options.kept:
                    self.closing.append(Move(self.steps, step, stage, verdict))
            elif kind == "lemma" and change:
                self.lemmas[term] = live[term] = Branch(f"L{len(self.lemmas) + 1}", change.before)
                live[term].ending = "cut" if closing else "done"
            elif kind in ("collect", "cancel"):
                if term in live or into[0] in live:
                    self._meet(Move(self.steps, step, stage, verdict))
            elif term in live and kind != "proved":
                self._rewrite(live.pop(term), Move(self.steps, step, stage, verdict))
        if auditor:
            self.conclusion, self.caveat = auditor.conclude(), auditor.premises().caveat()

    def _rewrite(self, branch: Branch, move: Move) -> None:
        signs, into, wanted = move.step.signs, move.step.into, self.options.branch
        aside = branch.address.startswith("L") and not _within(branch.address, wanted or "main")
        on_the_way = branch.address != wanted and _within(wanted, branch.address)
        if self._room[aside] <= 0 and not on_the_way:
            branch.ending, self.cut = "cut", self.cut or not aside
            return
        self._room[aside] -= 0 if on_the_way else max(1, len(signs))
        branch.moves.append(move)
        if len(signs) == 1 and signs[0]:
            branch.end, self._live[into[0]] = rewritten(branch.end, move.change), branch
            return
        branch.ending = "splits" if len(signs) > 1 else "vanishes"
        for k, sign in enumerate(signs if len(signs) > 1 else ()):
            address = f"{branch.address}.{k + 1}".lstrip(".")
            if aside or _within(address, wanted) or _within(wanted, address):
                branch.children.append(child := Branch(address, rewritten(branch.end, move.change, k), branch))
                if sign:
                    self._live[into[k]] = child
                else:
                    child.ending = "vanishes"

    def _meet(self, move: Move) -> None:
        """A branch goes on with the equal term itself, unless another branch that is shown does so already."""
        step, live = move.step, self._live
        one, other = live.pop(step.term, None), live.get(step.into[0])
        if step.kind == "cancel":
            live.pop(step.into[0], None)
            for branch, partner in (one, other), (other, one):
                if branch:
                    branch.ending, branch.last, branch.other = "cancels", move, partner
        elif one and other:
            one.ending, one.last, one.other, one.joined = "meets", move, other, len(other.moves)
        elif one:
            live[step.into[0]] = one

    def _find(self, address: str) -> Branch:
        parts = address.split(".") if address else []
        branch = self.root
        if address.startswith("L"):
            name, count = parts.pop(0), len(self.lemmas)
            if int(name[1:]) > count:
                hint = f"The lemmas run from L1 to L{count}." if count else "This derivation has none."
                raise InputError(f"there is no lemma {name}", hint=hint)
            branch = list(self.lemmas.values())[int(name[1:]) - 1]
        for part in parts:
            found = [child for child in branch.children if child.summand == int(part) - 1]
            if not found:
                whose = f"Branch {branch.address}" if branch.address else "The derivation"
                count = len(branch.moves[-1].step.signs) if branch.ending == "splits" else 0
                hint = f"{whose} divides into {count}." if count else f"{whose} does not divide."
                raise InputError(f"there is no branch {address}", hint=hint)
            branch = found[0]
        return branch


def _within(address: str, outer: str) -> bool:
    return not outer or address == outer or address.startswith(outer + ".")
