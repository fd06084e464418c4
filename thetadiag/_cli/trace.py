"""Show the derivation of Z as an outline, step by step, or with its θ-diagrams drawn. Or store it for an audit."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext

from thetadiag._api.derivation import write_view
from thetadiag._audit.trace.write import write_trace
from thetadiag._run.progress import describe_run
from thetadiag._run.run import Run
from thetadiag._support.output import writing
from thetadiag._support.progress import progress
from thetadiag._views.derivations.options import EXCERPT, WHOLE, Options
from thetadiag_rewrite.errors import InputError

from . import options

EXAMPLE = """\
  thetadiag trace paper-Z578
  thetadiag trace paper-Z578 --branch 1 --steps
  thetadiag trace paper-three-vector --format html -o three-vector.html"""

_STYLES = ("text", "latex", "html", "jsonl")
_VIEW = ("steps", "loops", "branch", "rule", "depth", "counts", "audit")
_ONLY = {"ascii": "text", "terms": "text", "fragment": "latex"}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=options.DIAGRAM_HELP)
    parser.add_argument("--format", choices=_STYLES, help=options.FORMAT_HELP.format("text"))
    options.add_output(parser)
    parser.add_argument("--ascii", action="store_true", help="text without Unicode")
    parser.add_argument("--terms", action="store_true", help="text whose formulas `thetadiag reduce` reads")
    parser.add_argument("--fragment", action="store_true", help="LaTeX without a preamble, to \\input")
    group = parser.add_argument_group("what to show")
    group.add_argument("--steps", action="store_true", help="open every step")
    group.add_argument("--loops", action="store_true", help="each θ-diagram as a sum over loops, however many")
    group.add_argument("--branch", default="", metavar="N.N", help="one branch, such as 2.3, or a lemma, such as L4")
    group.add_argument("--rule", default="", metavar="NAME", help="the steps of one rule")
    group.add_argument("--depth", type=options.positive, metavar="N", help="open this many levels of branches")
    group.add_argument("--counts", action="store_true", help="count all steps by rule")
    group.add_argument("--audit", action="store_true", help="check each step, and show its verdict")
    shown = f"steps and branches on a page (all up to {WHOLE}, else {EXCERPT})"
    kept = f"steps and branches held in memory, for subtotals ({Options.kept})"
    group.add_argument("--max-shown", type=options.positive, metavar="N", help=shown)
    group.add_argument("--max-kept", type=options.positive, default=Options.kept, metavar="N", help=kept)
    options.add_theory(parser)


def run(arguments: Namespace) -> int:
    style, view = options.style_of(arguments, _STYLES), {name: getattr(arguments, name) for name in _VIEW}
    for name in (*_ONLY, *_VIEW):
        if getattr(arguments, name) and (style == "jsonl" or _ONLY.get(name, style) != style):
            raise InputError(f"--{name} does not go with --format {style}")
    problem = options.diagram_of(options.source_of(arguments.file, arguments), arguments)._problem
    with writing(arguments.output, problem.inputs) as stream:
        if style == "jsonl":
            derivation = Run(problem)
            with nullcontext() if stream.isatty() else progress(lambda: describe_run(derivation)):
                write_trace(derivation, stream)
            return 0
        view |= {"shown": arguments.max_shown, "kept": arguments.max_kept}
        sound = write_view(problem, stream, style, **{name: getattr(arguments, name) for name in _ONLY}, **view)
    if not sound:
        options.note("the audit did not pass")
    return 0 if sound else 1
