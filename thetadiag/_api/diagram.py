"""The public `Diagram`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from thetadiag._audit.result import verify
from thetadiag._diagram import describe, routing
from thetadiag._run.reading import notes_on, read_diagram
from thetadiag._run.run import Form, Problem, Run
from thetadiag._support.arguments import require
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean, load
from thetadiag_rewrite.errors import InputError, Source, nearest

from .result import Result
from .theory import PathLike, Theory, given_theory

if TYPE_CHECKING:
    from .audit import Audit
    from .derivation import Derivation

_EXAMPLES = Path(__file__).parent.parent / "examples"


def examples() -> dict[str, str]:
    """The names of the shipped diagrams, each with what it is."""
    paths = sorted(_EXAMPLES.glob("*.diagram"))
    return {path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def example_source(name: str) -> Source:
    known = examples()
    if name not in known:
        raise InputError(
            f"there is no example called {name}", hint=nearest(str(name), known) or "See `thetadiag examples`."
        )
    return Source(name, (_EXAMPLES / f"{name}.diagram").read_text("utf-8"))


class Diagram:
    """A super-Feynman diagram, read from its text.

    Momenta that are left out are routed. With `conserve=False`, those that are given need not be conserved.

    >>> loop = Diagram("ECSc[1,3,q], C3inward[3], CP[4,3,-k], CP[4,3], C3outward[4], EACAS[4,2,q]")
    >>> loop.routing
    ['CP[4,3,k-q]']
    >>> loop.evaluate().format("plain")
    '-q.q'
    """

    def __init__(
        self,
        text: str,
        theory: Theory | None = None,
        *,
        name: str = "<diagram>",
        conserve: bool = True,
        limits: Limits | None = None,
    ) -> None:
        require(text, str, "the text of a diagram", "Diagram.read takes a path.")
        self.name, self.theory, self._limits = name, given_theory(theory), limits or Limits()
        self._source = clean(text, name, self._limits)
        self._graph = read_diagram(self._source, self.theory._catalogue, self._limits, conserve)

    @classmethod
    def read(
        cls,
        path: PathLike,
        theory: Theory | None = None,
        *,
        conserve: bool = True,
        limits: Limits | None = None,
        encoding: str | None = None,
    ) -> Diagram:
        """The diagram in a file, or on standard input if the path is "-"."""
        name, text = load(path, limits or Limits(), encoding)
        return cls(text, theory, name=name, conserve=conserve, limits=limits)

    @classmethod
    def example(cls, name: str, theory: Theory | None = None) -> Diagram:
        """One of the paper's diagrams. `examples()` lists them."""
        return cls(example_source(name).text, theory, name=name)

    @property
    def routing(self) -> list[str]:
        """The lines whose momenta the text left out, with the momenta that they were given."""
        return routing(self._graph)

    @property
    def notes(self) -> list[str]:
        """What might mislead a reader of its result, such as a symbol that has the name of a momentum."""
        return notes_on(self._graph, self.theory._catalogue)

    def evaluate(self, *, form: Form = "expanded", check: bool = False) -> Result:
        """Z, by rewriting. With `form="traces"` its traces and chains stay as they are.

        With `check`, the whole diagram is also evaluated in explicit components, and a difference raises `CheckError`.
        That is done unasked if a user's identity has a part in Z.
        """
        if form not in ("expanded", "traces"):
            raise InputError(f"unknown form {form!r}", hint="The forms are expanded and traces.")
        run = Run(self._problem, form)
        result = Result._of(run.finish())
        verify(run, asked=check)
        return result

    def audit(self, *, seed: int = 0) -> Audit:
        """Derive Z, and check every step by replay and by its value in explicit components."""
        from thetadiag._audit.tally import audit_run

        from .audit import Audit

        return Audit._of(audit_run(Run(self._problem), seed))

    def derivation(
        self,
        *,
        steps: bool = False,
        loops: bool = False,
        branch: str = "",
        rule: str = "",
        depth: int | None = None,
        counts: bool = False,
        audit: bool = False,
        max_shown: int | None = None,
        max_kept: int | None = None,
    ) -> Derivation:
        """The derivation of Z, for reading: an outline, unless these options of `thetadiag trace` ask for more."""
        from thetadiag._views.derivations.options import Options

        from .derivation import Derivation

        kept = Options.kept if max_kept is None else max_kept
        view = Options(steps=steps, loops=loops, branch=str(branch), rule=rule, depth=depth, counts=counts, audit=audit)
        return Derivation._of(self._problem, replace(view, shown=max_shown, kept=kept))

    def draw(self, style: str = "svg") -> str:
        """A picture of the superdiagram, as `svg` or `tikz`."""
        from thetadiag._views.pictures.drawing import draw

        return draw(self._graph, self.theory._catalogue.elements, self.name, style)

    def write_trace(self, path: PathLike) -> None:
        """Store the derivation in JSON Lines, for `audit_trace`."""
        from thetadiag._audit.trace.write import write_trace
        from thetadiag._support.output import writing

        problem = self._problem
        with writing(path, problem.inputs) as stream:
            write_trace(Run(problem), stream)

    @property
    def _problem(self) -> Problem:
        return Problem.of_diagram(self._graph, self._source, self.theory._catalogue, self._limits)

    def __str__(self) -> str:
        return describe(self._graph)

    def __repr__(self) -> str:
        return f"<Diagram {self.name}: {' '.join(str(self).split())}>"

    def _repr_svg_(self) -> str:
        return self.draw("svg")
