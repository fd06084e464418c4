"""Put a whole page together: the outline, the lemmas, the result, the rules used and the audit."""

from __future__ import annotations

import re
from collections import Counter

from thetadiag._printing import sums

from . import phrases
from .blocks import Block, Fold, Heading, Line, Link, Name, Page, Phrase, Section, Table, Total
from .outline import Outline
from .phrases import counted
from .subtotals import Subtotals
from .tree import Tree, rewritten

_RESULT = 100
"""The most terms of a result that an outline on paper writes out."""


class Composer:
    def __init__(self, tree: Tree, subtotals: Subtotals, folding: bool) -> None:
        self._tree, self._subtotals, self._folding, self._options = tree, subtotals, folding, tree.options
        self._outline = Outline(tree, subtotals, folding)

    def page(self) -> Page:
        tree, problem = self._tree, self._tree.run.problem
        blocks = self._one_rule() if self._options.rule else self._derivation()
        blocks = [*self._cut_notice(), *blocks, *self._result(), *self._rules(), *self._audit()]
        texts = [problem.source.text, *(file.text for file in tree.book.files if file.origin == "user")]
        names = frozenset(name for text in texts for name in re.findall(r"[^\W\d]\w*", text))
        return Page(problem.source.name, problem.graph, blocks, tree.book.signature, tree.book.elements, names)

    def _derivation(self) -> list[Block]:
        tree, outline, focus = self._tree, self._outline, self._tree.focus
        blocks = outline.of(focus)
        if focus is not tree.root:
            subtotal = outline.subtotal(focus, self._options.most)
            return [Section(focus.address, [], blocks, subtotal, False), *self._lemmas()]
        if not tree.run.problem.graph and focus.moves and tuple(focus.moves[0].step.signs) in ((1,), (-1,)):
            blocks.insert(0, outline.given(focus.moves[0]))
        if focus.ending == "vanishes":
            blocks.append(Line(["= ", *outline.subtotal(focus, self._options.most)]))
        elif tree.closing:
            blocks.append(Line(["So far it comes to ", *outline.subtotal(focus, 60)]))
        return [*blocks, *outline.flat(tree.closing), *self._lemmas()]

    def _lemmas(self) -> list[Block]:
        """Those that the steps on the page cite, where all steps are wanted."""
        outline, sections, done = self._outline, list[Block](), {self._tree.focus}
        named = set(outline.equations.named)
        while (self._options.steps or self._folding) and (due := [b for b in outline.equations.cited if b not in done]):
            for lemma in due:
                done.add(lemma)
                if outline.left > 0:
                    title, subtotal = phrases.formula(*lemma.start), outline.subtotal(lemma, 60)
                    sections.append(Section(lemma.address, [title], outline.of(lemma), subtotal, False))
                else:
                    outline.cut = True
        outline.equations.named = named
        if sections and not self._options.steps:
            sections = [Fold([counted(len(sections), "lemma")], sections)]
        return [Heading("Lemmas"), *sections] if sections else []

    def _one_rule(self) -> list[Block]:
        tree, equations, wanted = self._tree, self._outline.equations, self._options.rule
        tops = [tree.focus, *(tree.lemmas.values() if tree.focus is tree.root else ())]
        found = [(move, branch) for top in tops for branch in top.walk() for move in branch.moves]
        found = sorted((pair for pair in found if pair[0].name == wanted), key=lambda pair: pair[0].number)
        blocks: list[Block] = []
        places = self._outline.places
        for move, branch in found[: self._outline.limit]:
            factors, weight = branch.start, self._subtotals.weight(branch)
            for earlier in branch.moves[: branch.moves.index(move)]:
                factors, weight = rewritten(factors, earlier.change), weight * self._subtotals.scale(earlier)
            equation = equations.of(move, equations.context(move, weight, factors, places))
            where = [Line(["in ", Link(branch.address)], "aside")] if branch.address else []
            blocks.append(equation._replace(notes=[*where, *equation.notes]))
        closing = [move for move in tree.closing if move.name == wanted and tree.focus is tree.root]
        blocks += map(equations.of, closing[: self._outline.limit - len(blocks)])
        self._outline.cut = len(found) + len(closing) > len(blocks) or tree.cut
        scope = ["; of those in ", Link(tree.focus.address), ","] if tree.focus is not tree.root else [";"]
        steps = counted(tree.counts[wanted], "step")
        told = f" {counted(len(blocks), 'is', 'are')} shown."
        return [Line(["The rule ", Name(wanted), f" makes {steps} in all", *scope, told]), *blocks]

    def _cut_notice(self) -> list[Block]:
        tree, options = self._tree, self._options
        if not (self._outline.cut or tree.cut):
            return []
        example = tree.focus.children[0].address if tree.focus.children else ""
        phrase: Phrase = [
            f"This derivation has {counted(tree.counts.total(), 'step')}. ",
            f"The page is cut at {self._outline.limit:,} steps and branches. " * self._outline.cut,
            f"Only the first {options.kept:,} were kept, so some subtotals are missing. " * tree.cut,
        ]
        phrase += ["See one branch with ", Name(f"--branch {example}"), ", or raise "] if example else ["Raise "]
        limits = [name for name, cut in (("--max-shown", self._outline.cut), ("--max-kept", tree.cut)) if cut]
        return [Line([*phrase, *phrases.joined(([Name(name)] for name in limits), " and "), "."], "warning")]

    def _result(self) -> list[Block]:
        run = self._tree.run
        terms, blocks = run.derivation.terms(), list[Block]()
        count = sum(map(len, terms.values()))
        if self._tree.focus is self._tree.root:
            blocks.append(Heading("Result"))
            if count > (self._options.most if self._options.steps or self._folding else _RESULT):
                command = Name("thetadiag eval" if run.problem.graph else "thetadiag reduce")
                blocks.append(Line([f"It has {count:,} terms, which ", command, " prints."]))
            else:
                result = run.result() if run.problem.graph else None
                blocks.append(Total(sums.of_terms(terms, run.derivation.ring), result))
        for rule in run.derivation.assumptions():
            blocks.append(Line([Name(rule.name), " is ", *phrases.statement(rule.name, rule)], "warning"))
        return blocks

    def _rules(self) -> list[Block]:
        """All steps by rule, or else the statements of the identities that the outline only names."""
        tree, rules = self._tree, self._tree.book.rules
        if self._options.counts:
            counts = sorted(tree.counts.items(), key=lambda item: (-item[1], item[0]))
        else:
            named = self._outline.equations.named
            counts = [(name, n) for name, n in tree.counts.items() if name in named and name in rules]
            counts = [(name, n) for name, n in counts if rules[name].kind != "definition"]
        title = "Steps by rule" if self._options.counts else "The rules named above, with their uses"
        rows = [(n, name, phrases.statement(name, rules.get(name))) for name, n in counts]
        return [Heading(f"{title} ({counted(tree.counts.total(), 'step')} in all)"), Table(rows)] if rows else []

    def _audit(self) -> list[Block]:
        tree = self._tree
        if tree.conclusion is None:
            return []
        outcomes: Counter[str] = Counter()
        for pair, n in tree.verdicts.items():
            outcomes[next(o for o in ("failed", "unchecked", "assumption", "definition", "passed") if o in pair)] += n
        told = [f"{outcomes[outcome]:,} {outcome}" for outcome in ("passed", "failed", "unchecked")]
        told += [counted(outcomes[kind], kind) for kind in ("definition", "assumption") if outcomes[kind]]
        faults = [(move.verdict, f"Step {move.number}, ", Name(move.name)) for move in tree.faults if move.verdict]
        return [
            Heading("Audit"),
            Line([f"{counted(tree.counts.total(), 'step')}: {', '.join(told)}."], "plain" if tree.sound else "warning"),
            *(phrases.verdict_line(verdict, [number, name]) for verdict, number, name in faults),
            phrases.verdict_line(tree.conclusion, ["The result as a whole"]),
        ]
