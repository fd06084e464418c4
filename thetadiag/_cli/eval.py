"""Compute Z, the Grassmann integral of a diagram."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from thetadiag._output import writing

from . import options

EXAMPLE = "  thetadiag eval paper-three-vector"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=options.DIAGRAM_HELP)
    parser.add_argument("--format", default="text")
    parser.add_argument("--check", action="store_true", help="compare Z with the whole diagram in explicit components")
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, and not to standard output")
    options.add_theory(parser)


def run(arguments: Namespace) -> int:
    diagram = options.diagram_of(options.source_of(arguments.file, arguments), arguments)
    result = diagram.evaluate(check=arguments.check)
    with writing(arguments.output) as stream:
        print(result.format(arguments.format), file=stream)
    return 0
