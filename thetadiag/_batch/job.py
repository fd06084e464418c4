"""What is asked of each diagram of a set, and the answer as text. It is the same in this process and on a worker."""

from __future__ import annotations

from typing import NamedTuple

from thetadiag._audit.result import verify
from thetadiag._diagram import routing
from thetadiag._run.notes import assumption_notes
from thetadiag._run.reading import notes_on, read_diagram
from thetadiag._run.run import Form, Problem, Run
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag._theory.catalogue import Files, catalogue
from thetadiag_rewrite.errors import Source

from .task import Answer, Look


class Job(NamedTuple):
    files: Files
    """The rule files, whose identities have been tested."""
    limits: Limits
    conserve: bool
    form: Form
    style: str
    integrand: bool
    check: bool
    seed: int = 0
    integrate: bool = False

    def problem(self, source: Source) -> Problem:
        rules, source = catalogue(self.files), clean(source.text, source.name, self.limits)
        graph = read_diagram(source, rules, self.limits, self.conserve)
        if self.integrate:
            from thetadiag._results.integral import require_for

            require_for(graph, self.style)
        return Problem.of_diagram(graph, source, rules, self.limits)

    def answer(self, run: Run) -> Answer:
        """Check and write out a finished run."""
        assert run.problem.graph
        result, notes = run.result(), notes_on(run.problem.graph, run.problem.catalogue)
        if self.style == "plain" and (routed := routing(run.problem.graph)):
            notes.append(f"routing: {', '.join(routed)}")
        if self.style == "plain" and result.origin.assumptions:
            notes.append(f"assumed: {', '.join(result.origin.assumptions)}")
        if self.style == "plain" and result.origin.replaced:
            notes.append(f"replaced by your own definitions: {', '.join(result.origin.replaced)}")
        notes += assumption_notes(run)
        notes += verify(run, asked=self.check, seed=self.seed)
        if self.integrate:
            from thetadiag._results.integral import integrated

            text, cautions = integrated(result, self.style, self.limits, self.seed if self.check else None)
            return Answer(text + "\n", (*notes, *cautions))
        return Answer(result.format(self.style, integrand=self.integrand) + "\n", tuple(notes))


class DiagramTask(NamedTuple):
    """A whole diagram, one of its parts, or the sum of its parts."""

    job: Job
    source: Source
    share: tuple[int, int] | None = None
    parts: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.source.name

    def perform(self, look: Look) -> Answer:
        from .parts import finish_from, part_text

        run = Run(self.job.problem(self.source), self.job.form, share=self.share)
        if self.parts:
            finish_from(self.parts, run)
        else:
            run.advance(look)
        return Answer(part_text(run.derivation)) if self.share else self.job.answer(run)
