"""Compute anomalous dimensions and β functions in minimal subtraction, through a loop order.

A cubic superpotential and an abelian coupling go to three loops, and any other gauge theory to one. For a fourth loop
of a superpotential, --format forcer writes a program for Forcer, and --forcer reads what that prints."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from thetadiag._renormalisation.renormalisation import forcer_program, renormalise
from thetadiag._reports import SERIES_STYLES
from thetadiag._reports.sheets import renormalisation_sheet, renormalisation_verdicts
from thetadiag._support.text import load

from . import graph_options

EXAMPLE = """\
  thetadiag renormalise --theory wess-zumino --loops 3
  thetadiag renormalise --theory sqcd --loops 1 --group 'SU(3)'"""

_STYLES = (*SERIES_STYLES, "forcer")


def configure(parser: ArgumentParser) -> None:
    graph_options.add(parser, _STYLES, less=False)
    parser.add_argument(
        "--forcer", action="append", default=[], metavar="FILE", help="what Forcer printed (repeatable)"
    )


def run(arguments: Namespace) -> int:
    setting = graph_options.Setting(arguments, _STYLES)
    if setting.style == "forcer":
        setting.write(forcer_program(setting.theory, setting.request, setting.work), "renormalisation")
        return 0
    printed = [load(path, setting.work.limits, arguments.encoding) for path in arguments.forcer]
    result = renormalise(setting.theory, setting.request, setting.work, printed)
    sheet = renormalisation_sheet(result, setting.work.limits)
    return setting.write_sheet(sheet, result.audits, renormalisation_verdicts(result))
