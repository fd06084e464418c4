"""Put a whole page together: the outline, the lemmas, the result, the rules used and the audit."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from thetadiag._printing.maths import Symbol
from thetadiag._printing.maths import name as spelt
from thetadiag._printing.spelling import Latex
from thetadiag._support.wording import counted
from thetadiag._views.documents import model as doc
from thetadiag._views.documents.model import Block, Line, Link, Name, Page, Phrase, Typeset
from thetadiag_rewrite.terms.factors import head_of, vector_names

from . import phrases
from .outline import Outline
from .subtotals import Subtotals
from .tree import Tree

_RESULT = 100
"""The most terms of a result that an outline on paper writes out."""
_SUBTOTAL = 60
"""And of a lemma, or of the sum before the steps that act on all of it."""


class Composer:
    def __init__(self, tree: Tree, subtotals: Subtotals, symbol: str, folding: bool) -> None:
        self._tree, self._subtotals, self._folding, self._options = tree, subtotals, folding, tree.options
        self._outline = Outline(tree, subtotals, [Typeset([spelt(symbol)])] if symbol else [], folding)
        self._extent, self._equations = self._outline.extent, self._outline.equations
        self._defined: set[str] = set()
        """The abbreviations whose definitions are on the page."""

    def page(self, title: str) -> Page:
        tree, problem, options = self._tree, self._tree.run.problem, self._options
        blocks = self._one_rule() if options.rule else self._derivation()
        blocks = [*self._cut_notice(), *self._notation(), *blocks, *self._result(), *self._rules(), *self._audit()]
        texts = [problem.source.text, *(file.text for file in tree.book.files if file.origin == "user")]
        names = frozenset(name for text in texts for name in re.findall(r"[^\W\d]\w*", text))
        numbered = options.steps or bool(options.rule) or options.audit
        blocks = list(self._with_definitions(blocks))
        crowded, book = self._outline.lacks_tiles and not options.loops, tree.book
        return Page(title, blocks, tree.steps, problem.graph, numbered, crowded, book.signature, book.elements, names)

    def _notation(self) -> list[Block]:
        tree, spinors = self._tree, self._outline.reading.spinors
        graph, start = tree.run.problem.graph, tree.run.problem.start
        phrase: Phrase = [phrases.NOTATION] if graph else []
        if graph and any(vertex.kind.derivatives for vertex in graph.vertices):
            phrase += [phrases.ENDS, phrases.OWN_POINTS if any(node.head == "Int" for node in start[0].factors) else ""]
        if graph and any(line.kind.start and line.kind.end and line.kind.end.odd for line in graph.lines):
            phrase.append(phrases.GHOSTS)
        for constant in sorted({dot.rstrip("'") for dot in tree.book.free_dots}):
            theta = Typeset([Symbol("θ", sub=[spelt(constant)])])
            phrase += [" The constant spinor ", Typeset([spelt(constant)]), " is written ", theta, "."]
        if spinors:
            phrase += [
                " The external spinors have the indices ",
                phrases.indices(spinors),
                ", and stand in this order.",
            ]
            phrase.append(" The sign from exchanging two of them is noted where it arises.")
        generators = tree.run.derivation.ring.generators
        names = sorted(vector_names(generators) | {g[1][1:] for g in generators if head_of(g) == "Symbol"})
        if tree.book.signature.canonical:  # Colour has indices and tensors, and no vectors.
            names = sorted({*re.findall(r"[^\W\d]\w*", tree.run.problem.source.text)})
        looks = Counter(map(Latex().valid, names))
        alike = [name for name in names if looks[Latex().valid(name)] > 1]
        warning = ["The names ", *phrases.enumerated([[Name(name)] for name in alike]), " look alike."] if alike else []
        lines = [Line(phrase), Line([phrases.LOOPS] if self._outline.has_tiles else []), Line(warning, "warning")]
        if self._outline.lacks_tiles:
            more = "--branch" if self._options.loops else "--loops"
            lines.append(
                Line(["Sums over loops and paths that would take pages are left out: see ", Name(more), "."], "aside")
            )
        return [line for line in lines if line.phrase]

    def _with_definitions(self, blocks: Sequence[Block]) -> Iterator[Block]:
        """Define each abbreviation where it first appears. What a fold hides does not count."""
        for block in blocks:
            match block:
                case doc.Section():
                    yield block._replace(blocks=list(self._with_definitions(block.blocks)))
                case doc.Equation():
                    yield block._replace(definitions=list(self._definitions(block.title)))
                case Line() if block.phrase and isinstance(block.phrase[0], Name):
                    yield block
                    yield from self._definitions(block.phrase)
                case doc.Table():
                    yield block
                    yield from self._definitions([span for _, _, told in block.rows for span in told])
                case _:
                    yield block

    def _definitions(self, phrase: Phrase) -> Iterator[Line]:
        for name, definition in self._equations.statements.abbreviations(phrase):
            if name not in self._defined:
                self._defined.add(name)
                yield Line(["where ", Typeset(definition)], "display")
                yield from self._definitions([Typeset(definition)])

    def _derivation(self) -> list[Block]:
        tree, outline, focus = self._tree, self._outline, self._tree.focus
        blocks = outline.of(focus)
        if focus is not tree.root:
            return [
                doc.Section(focus.address, [], blocks, outline.subtotal(focus, self._options.most)),
                *self._lemmas(),
            ]
        if focus.ending == "vanishes" or tree.closing:
            if outline.sum_of_branches(focus):
                blocks.append(doc.Heading("The sum of the branches"))
            blocks.append(Line([*outline.symbol, " = ", *outline.subtotal(focus, _SUBTOTAL)], "display"))
        return [*blocks, *outline.flat(tree.closing), *self._lemmas()]

    def _lemmas(self) -> list[Block]:
        """Those that the steps on the page cite, where all steps are wanted."""
        outline, sections, done = self._outline, list[Block](), {self._tree.focus}
        named = set(self._equations.named)
        while (self._options.steps or self._folding) and (due := [b for b in self._equations.cited if b not in done]):
            for lemma in due:
                done.add(lemma)
                if self._extent.left > 0:
                    blocks, title = outline.of(lemma), phrases.formula(*lemma.start)
                    sections.append(doc.Section(lemma.address, [title], blocks, outline.subtotal(lemma, _SUBTOTAL)))
                else:
                    self._extent.cut = True
        self._equations.named = named
        if sections and not self._options.steps:
            sections = [doc.Fold([counted(len(sections), "lemma")], sections)]
        return [doc.Heading("Lemmas"), *sections] if sections else []

    def _one_rule(self) -> list[Block]:
        tree, reading, wanted = self._tree, self._outline.reading, self._options.rule
        tops = [tree.focus, *(tree.lemmas.values() if tree.focus is tree.root else ())]
        found = [(move, branch) for top in tops for branch in top.walk() for move in branch.moves]
        found = sorted((pair for pair in found if pair[0].name == wanted), key=lambda pair: pair[0].number)
        blocks: list[Block] = []
        for move, branch in found[: self._extent.limit]:
            equation = self._equations.recorded(move, reading.before(branch, move), self._outline.places)
            where = [Line(["in ", Link(branch.address)], "aside")] if branch.address else []
            blocks.append(equation._replace(notes=[*where, *equation.notes]))
        closing = [move for move in tree.closing if move.name == wanted and tree.focus is tree.root]
        blocks += map(self._equations.recorded, closing[: self._extent.limit - len(blocks)])
        self._extent.cut = len(found) + len(closing) > len(blocks) or tree.cut
        scope = ["; of those in ", Link(tree.focus.address), ","] if tree.focus is not tree.root else [";"]
        steps = counted(tree.counts[wanted], "step")
        told = f" {counted(len(blocks), 'is', 'are')} shown."
        return [Line(["The rule ", Name(wanted), f" makes {steps} in all", *scope, told]), *blocks]

    def _cut_notice(self) -> list[Block]:
        tree, extent = self._tree, self._extent
        if not (extent.cut or tree.cut):
            return []
        example = tree.focus.children[0].address if tree.focus.children else ""
        phrase: Phrase = [
            f"This derivation has {counted(tree.steps, 'step')}. ",
            f"The page is cut at {extent.limit:,} steps and branches. " if extent.cut else "",
            f"Only the first {self._options.kept:,} were kept, so some subtotals are missing. " if tree.cut else "",
        ]
        phrase += ["See one branch with ", Name(f"--branch {example}"), ", or raise "] if example else ["Raise "]
        limits = [name for name, cut in (("--max-shown", extent.cut), ("--max-kept", tree.cut)) if cut]
        return [Line([*phrase, *phrases.joined(([Name(name)] for name in limits), " and "), "."], "warning")]

    def _result(self) -> list[Block]:
        tree, outline, run = self._tree, self._outline, self._tree.run
        terms, blocks = run.derivation.terms(), list[Block]()
        count = sum(map(len, terms.values()))
        if tree.focus is tree.root:
            blocks.append(doc.Heading("Result"))
            parts = [] if tree.closing else outline.sum_of_branches(tree.root)
            if count > (self._options.most if self._options.steps or self._folding else _RESULT):
                printer: Phrase = [", which ", Name("thetadiag eval"), " prints"] if run.problem.graph else []
                if parts:
                    blocks.append(Line([*outline.symbol, " = ", *parts], "display"))
                blocks.append(Line([f"It has {count:,} terms", *printer, "."]))
            else:
                finished = run.problem.graph and all(map(outline.final, terms))
                result = run.result() if finished else None
                blocks.append(doc.Total(outline.symbol, parts, outline.reading.total(terms), result))
        for rule in run.derivation.assumptions():
            blocks.append(Line([Name(rule.name), " is ", *self._equations.statements.of(rule.name)], "warning"))
        return blocks

    def _rules(self) -> list[Block]:
        """All steps by rule, or else the statements of the identities that the outline only names."""
        tree, equations = self._tree, self._equations
        if self._options.counts:
            counts = sorted(tree.counts.items(), key=lambda item: (-item[1], item[0]))
            rows = [(f"{n}", name, equations.statements.of(name)) for name, n in counts]
            return [doc.Heading(f"Steps by rule ({counted(tree.steps, 'step')} in all)"), doc.Table(rows)]
        named = [name for name in tree.counts if name in equations.named - equations.stated and name in tree.book.rules]
        rows = [("", name, equations.statements.of(name)) for name in named]
        return [doc.Heading("The identities named above"), doc.Table(rows)] if rows else []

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
            doc.Heading("Audit"),
            Line([f"{counted(tree.steps, 'step')}: {', '.join(told)}."], "plain" if tree.sound else "warning"),
            *(phrases.verdict_line(verdict, [number, name]) for verdict, number, name in faults),
            phrases.verdict_line(tree.conclusion, ["The result as a whole"]),
            *([Line([f"The audit passed{tree.caveat}."])] if tree.sound else []),
        ]
