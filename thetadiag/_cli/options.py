"""The options that several commands share, and what they ask for."""

from __future__ import annotations

import os
import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ArgumentGroup
from collections.abc import Sequence

from thetadiag._api.diagram import Diagram, example_source, examples
from thetadiag._api.theory import Theory
from thetadiag._batch.workers import Workers
from thetadiag._results import SUFFIXES
from thetadiag._support.limits import Limits
from thetadiag._support.progress import aside
from thetadiag._support.text import load
from thetadiag_rewrite.errors import InputError, Source

DIAGRAM_HELP = "a diagram file, - for standard input, or the name of an example"

FORMAT_HELP = "(by the ending of the output, or else {})"

_ENDINGS: dict[str, tuple[str, ...]] = {style: (ending,) for style, ending in SUFFIXES.items()}
_ENDINGS |= {"html": (".html", ".htm"), "jsonl": (".jsonl",), "tikz": (".tex", ".tikz")}
_LIMITS = {
    "size": "bytes in a file",
    "nesting": "brackets open at one time",
    "elements": "lines and vertices in a diagram",
    "steps": "rewriting steps",
    "terms": "terms in a result, or held at one time",
    "weight": "of a loop integral, by its powers and degree",
}


def positive(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19 and int(text) > 0):
        raise ArgumentTypeError(f"{text[:30]!r} is not a whole number above 0")
    return int(text)


def add_theory(parser: ArgumentParser, *, diagrams: bool = True) -> None:
    """The options for reading: theories, rules, encoding and limits."""
    group = parser.add_argument_group("input")
    group.add_argument("--theory", action="append", default=[], metavar="NAME|FILE", help="add a theory (repeatable)")
    group.add_argument("--rules", action="append", default=[], metavar="FILE", help="add or replace rules (repeatable)")
    group.add_argument("--encoding", metavar="NAME", help="of your files, where their bytes leave it open")
    if diagrams:
        group.add_argument("--no-conservation", action="store_true", help="accept momenta that are not conserved")
    group = parser.add_argument_group("limits")
    for name, what in _LIMITS.items():
        default = getattr(Limits(), name)
        group.add_argument(f"--max-{name}", type=positive, default=default, metavar="N", help=f"{what} ({default})")


def add_output(parser: ArgumentParser, metavar: str = "FILE") -> None:
    parser.add_argument("-o", "--output", metavar=metavar, help="write here, and not to standard output")


def add_workers(parser: ArgumentParser) -> _ArgumentGroup:
    group = parser.add_argument_group("workers")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=positive, default=1, metavar="N", help="processes on this machine (1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use the workers of a Dask cluster")
    return group


def allow_leading_minus(parser: ArgumentParser) -> None:
    """A formula may start with a minus sign. This is how argparse tells such an argument from an option."""
    parser._negative_number_matcher = re.compile("-[^-]")


def style_of(arguments: Namespace, styles: Sequence[str]) -> str:
    """The format asked for; else the one that the output's ending stands for; else the first."""
    ending = os.path.splitext(arguments.output or "")[1].lower()
    style: str = arguments.format or next((s for s in styles if ending in _ENDINGS.get(s, ())), styles[0])
    if not arguments.format and ending in (".png", ".pdf", ".jpg"):
        raise InputError(
            f"{arguments.output}: there is no format for {ending}", hint=f"Choose from {', '.join(styles)}."
        )
    return style


def limits_of(arguments: Namespace) -> Limits:
    return Limits(**{name: getattr(arguments, f"max_{name}") for name in _LIMITS})


def workers_of(arguments: Namespace) -> Workers:
    if arguments.scheduler == "":
        raise InputError("--scheduler is empty")
    return Workers(arguments.jobs, arguments.scheduler)


def theory_of(arguments: Namespace) -> Theory:
    return Theory(*arguments.theory, rules=arguments.rules, limits=limits_of(arguments), encoding=arguments.encoding)


def source_of(given: str, arguments: Namespace) -> Source:
    """A file, standard input, or else a shipped example."""
    if not os.path.exists(given) and (given in examples() or (given.startswith("paper-") and "." not in given)):
        return example_source(given)
    return load(given, limits_of(arguments), arguments.encoding)


def diagram_of(source: Source, arguments: Namespace) -> Diagram:
    conserve, limits = not arguments.no_conservation, limits_of(arguments)
    return Diagram(source.text, theory_of(arguments), name=source.name, conserve=conserve, limits=limits)


def note(text: str) -> None:
    """Say something beside the result, on standard error."""
    with aside():
        print(f"thetadiag: {text}", file=sys.stderr)
