"""Rewrite a θ-expression to its normal form. It is written as in rule files, and as a derivation prints it.

A dot without Int[…] is not integrated, and stays in the result."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from thetadiag._api.diagram import examples
from thetadiag._api.result import Result
from thetadiag._audit.result import verify
from thetadiag._results import FORMATS
from thetadiag._run.progress import describe_run
from thetadiag._run.run import Problem, Run
from thetadiag._support.output import writing
from thetadiag._support.progress import progress
from thetadiag._support.text import clean, load
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms.factors import head_of

from . import options

EXAMPLE = """\
  thetadiag reduce "Int[1] Int[2'] Solid[1,2',p] Solid[1,2',q]"
  thetadiag reduce "Tr[{a,b,c,d}]" --steps"""

_STYLES = (*FORMATS, "html", "jsonl")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("term", metavar="TERM", help="the expression, or - to read it from standard input")
    parser.add_argument("--format", choices=_STYLES, help=options.FORMAT_HELP.format("text"))
    parser.add_argument("--steps", action="store_true", help="show the derivation: as text, latex, html or jsonl")
    parser.add_argument("--terms", action="store_true", help="with --steps, write each formula as TERM is written")
    options.add_output(parser)
    options.add_theory(parser, diagrams=False)
    options.allow_leading_minus(parser)


def run(arguments: Namespace) -> int:
    limits, style = options.limits_of(arguments), options.style_of(arguments, _STYLES)
    if arguments.steps and style not in ("text", "latex", "html", "jsonl"):
        raise InputError(f"--steps does not go with --format {style}")
    if arguments.terms and not (arguments.steps and style == "text"):
        raise InputError("--terms goes only with --steps and --format text")
    if arguments.term in examples() or ("." in arguments.term and os.path.isfile(arguments.term)):
        hint = "`thetadiag eval` takes a diagram, and `thetadiag reduce - < FILE` a term in a file."
        raise InputError(f"{arguments.term} names a file or an example, and a term is expected", hint=hint)
    given = load("-", limits, arguments.encoding) if arguments.term == "-" else clean(arguments.term, "<term>", limits)
    problem = Problem.of_term(given, options.theory_of(arguments)._catalogue, limits)
    with writing(arguments.output, problem.inputs) as stream:
        if style == "jsonl":
            from thetadiag._audit.trace.write import write_trace

            write_trace(Run(problem), stream)
        elif arguments.steps or style == "html":
            from thetadiag._api.derivation import write_view

            write_view(problem, stream, style, terms=arguments.terms, steps=True)
        else:
            derivation = Run(problem)
            with progress(lambda: describe_run(derivation)):
                result = Result._of(derivation.finish())
            for note in verify(derivation):
                options.note(note)
            if any(head_of(factor) == "Int" for factors in derivation.derivation.terms() for factor in factors):
                options.note("some integrals are left, since no rule applies to the factors at their dots")
            print(result.format(style).rstrip("\n"), file=stream)
    return 0
