"""List the diagrams of the paper, or print one. Every command takes these names in place of a file."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from thetadiag._api.diagram import example_source, examples

EXAMPLE = "  thetadiag examples paper-one-loop > mine.diagram"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to print")


def run(arguments: Namespace) -> int:
    if arguments.name:
        print(example_source(arguments.name).text, end="")
    else:
        for name, what in examples().items():
            print(f"{name:25} {what}")
    return 0
