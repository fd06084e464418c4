"""Tell whether A and B agree for all four-dimensional momenta. If they do not, give their ratio where that is a
constant, and else a point at which they differ. The exit status is 0 if they are equal, and 1 if not."""

from __future__ import annotations

import os
import re
from argparse import ArgumentParser, Namespace

from thetadiag._api.comparison import Comparison
from thetadiag._api.diagram import Diagram, example_source, examples
from thetadiag._api.result import Result, for_results
from thetadiag._results.comparison import Side, compared
from thetadiag._results.factor import Names
from thetadiag._results.finding import Finding
from thetadiag._results.read.formula import HEADS, Formula, refuse_exports
from thetadiag._support.text import clean, load, uncommented
from thetadiag_rewrite.errors import InputError, Source

from . import options

EXAMPLE = """\
  thetadiag compare paper-one-loop '-q^2'
  thetadiag compare mine.diagram stored.json
  thetadiag compare 'tr(a,b,c,d)' '2 (a.b c.d - a.c b.d + a.d b.c - eps(a,b,c,d))'"""

_PATH = r"(?i).*\.(diagram|json|txt|plain|formula|tex|frm)|(\.{0,2}|~)/.*|[a-z]:\\.*"
_PATH_OR_FORMULA = re.compile(r"(?:\w+[/\\-])*(\w+\.(?:m|[A-Za-z]{2}\w*)|[A-Za-z]{4}\w*)")


def configure(parser: ArgumentParser) -> None:
    kinds = "a formula; the name of an example; or a file (- is standard input) with a diagram, a result or a formula"
    parser.add_argument("a", metavar="A", help=kinds)
    parser.add_argument("b", metavar="B", help="any of the same")
    options.add_theory(parser)
    options.allow_leading_minus(parser)


def run(arguments: Namespace) -> int:
    if arguments.a == arguments.b == "-":
        raise InputError("only one of A and B can be standard input")
    sources = [_source(arguments.a, "A", arguments), _source(arguments.b, "B", arguments)]
    # Both are read before either is computed, so that a slip in one costs no time.
    read = [_read(source, arguments) for source in sources]
    sides = [side.evaluate()._finding if isinstance(side, Diagram) else side for side in read]
    for word, side, other in zip((arguments.a, arguments.b), sides, sides[::-1], strict=True):
        if isinstance(side, Formula):
            _refuse_missing_file(word, other)
    comparison = Comparison(*compared(*sides))
    print(comparison)
    return 0 if comparison else 1


def _refuse_missing_file(word: str, other: Side) -> None:
    """A word such as mine.out is also a formula. It was meant as a file if the other side has none of its names."""
    if (found := _PATH_OR_FORMULA.fullmatch(word)) and not os.path.exists(word):
        known = Names.of(other.factors() if isinstance(other, Finding) else list(other.factors))
        if not {*found[1].split(".")} & {*known.vectors, *known.symbol_names}:
            raise InputError(f"{word}: no such file", hint=f"If it is a formula, write it in brackets: ({word}).")


def _source(given: str, name: str, arguments: Namespace) -> Source:
    limits = for_results(options.limits_of(arguments))
    if given != "-" and not os.path.exists(given):
        if given in examples() or re.fullmatch(r"paper-[\w-]+", given):
            return example_source(given)
        if not re.fullmatch(_PATH, given):
            return clean(given, name, limits)
    return load(given, limits, arguments.encoding)


def _read(source: Source, arguments: Namespace) -> Side | Diagram:
    """Anything with an element in square brackets is a diagram."""
    if re.match(r'\s*\{\s*["}]', source.text):
        return Result.from_json(source.text, name=source.name)._finding
    refuse_exports(source)
    text = uncommented(source)
    if "[" in text and any(head not in HEADS for head in re.findall(r"(?<!\w)[0-9]*([^\W\d]\w*)\s*\[", text)):
        return options.diagram_of(source, arguments)
    return Formula(source, options.limits_of(arguments))
