"""Draw a superdiagram, with directed chiral lines and wavy vector lines."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from thetadiag._support.output import writing

from . import options

EXAMPLE = """\
  thetadiag draw paper-three-vector -o three-vector.svg
  thetadiag draw paper-three-vector --format tikz"""

_STYLES = ("svg", "tikz")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=options.DIAGRAM_HELP)
    parser.add_argument("--format", choices=_STYLES, help=options.FORMAT_HELP.format("svg"))
    options.add_output(parser)
    options.add_theory(parser)


def run(arguments: Namespace) -> int:
    diagram = options.diagram_of(options.source_of(arguments.file, arguments), arguments)
    style = options.style_of(arguments, _STYLES)
    with writing(arguments.output, diagram._problem.inputs) as stream:
        stream.write(diagram.draw(style))
    return 0
