"""Draw a superdiagram, with directed chiral lines and wavy vector lines."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from thetadiag._output import writing

from . import options

EXAMPLE = """\
  thetadiag draw paper-three-vector -o three-vector.svg
  thetadiag draw paper-three-vector --format tikz"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=options.DIAGRAM_HELP)
    parser.add_argument("--format", choices=("svg", "tikz"), help="(tikz for an output in .tex or .tikz, else svg)")
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, and not to standard output")
    options.add_theory(parser)


def run(arguments: Namespace) -> int:
    diagram = options.diagram_of(options.source_of(arguments.file, arguments), arguments)
    style = arguments.format or ("tikz" if (arguments.output or "").endswith((".tex", ".tikz")) else "svg")
    with writing(arguments.output) as stream:
        stream.write(diagram.draw(style))
    return 0
