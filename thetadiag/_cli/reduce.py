"""Rewrite a θ-expression to its normal form. It is written as in rule files, and as a derivation prints it.

A dot without Int[…] is not integrated, and stays in the result."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from rewrite.errors import InputError
from thetadiag._output import writing
from thetadiag._progress import describe_run, progress
from thetadiag._results import FORMATS
from thetadiag._run import Problem, Run
from thetadiag._text import clean, load

from . import options

EXAMPLE = """\
  thetadiag reduce "Int[1] Int[2'] Solid[1,2',p] Solid[1,2',q]"
  thetadiag reduce "Tr[{a,b,c,d}]" --steps"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("term", metavar="TERM", help="the expression, or - to read it from standard input")
    parser.add_argument("--format", choices=(*FORMATS, "html", "jsonl"), default="text", help="(text)")
    parser.add_argument("--steps", action="store_true", help="show the derivation: as text, latex, html or jsonl")
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, and not to standard output")
    options.add_theory(parser, diagrams=False)
    options.allow_leading_minus(parser)


def run(arguments: Namespace) -> int:
    limits, style = options.limits_of(arguments), arguments.format
    if arguments.steps and style not in ("text", "latex", "html", "jsonl"):
        raise InputError(f"--steps does not go with --format {style}")
    given = load("-", limits, arguments.encoding) if arguments.term == "-" else clean(arguments.term, "<term>", limits)
    problem = Problem.of_term(given, options.theory_of(arguments)._catalogue, limits)
    with writing(arguments.output) as stream:
        if style == "jsonl":
            from thetadiag._trace.write import write_trace

            write_trace(problem, stream)
        elif arguments.steps or style == "html":
            from thetadiag._views import write_view

            write_view(problem, stream, style, steps=True)
        else:
            derivation = Run(problem)
            with progress(lambda: describe_run(derivation)):
                result = derivation.finish()
            print(result.format(style).rstrip("\n"), file=stream)
    return 0
