"""What is asked of each diagram, and the answer as text. It is the same in this process and on a worker."""

from __future__ import annotations

from typing import NamedTuple

from thetadiag._api.diagram import Diagram
from thetadiag._api.theory import Theory
from thetadiag._run.run import Form, Run
from thetadiag._support.limits import Limits
from thetadiag_rewrite.errors import Source


class Answer(NamedTuple):
    text: str
    """The result; or the message, if the status is not 0."""
    notes: tuple[str, ...] = ()
    """What the format does not say."""
    status: int = 0


class Job(NamedTuple):
    theory: Theory
    limits: Limits
    conserve: bool
    form: Form
    style: str
    integrand: bool
    check: bool

    def diagram(self, source: Source) -> Diagram:
        return Diagram(source.text, self.theory, name=source.name, conserve=self.conserve, limits=self.limits)

    def answer(self, diagram: Diagram, run: Run) -> Answer:
        """Check and write out a finished run."""
        result, notes = run.result(), []
        if self.style == "plain" and diagram.routing:
            notes.append(f"routing: {', '.join(diagram.routing)}")
        if self.style == "plain" and result.origin.assumptions:
            notes.append(f"assumed: {', '.join(result.origin.assumptions)}")
        assumed = [rule.name for rule in self.theory._catalogue.rules.values() if rule.kind == "assume"]
        if idle := [name for name in assumed if name not in result.origin.assumptions]:
            notes.append(f"assumptions that matched nothing: {', '.join(idle)}")
        if self.check:
            from thetadiag._audit.whole import check_result

            check_result(run)
            notes.append("check passed: Z agrees with the diagram in explicit components")
        return Answer(result.format(self.style, integrand=self.integrand) + "\n", tuple(notes))
