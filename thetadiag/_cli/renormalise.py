"""Compute anomalous dimensions and β functions in minimal subtraction, through a loop order.

A gauge theory with a cubic superpotential goes to three loops. For a fourth loop of a superpotential alone,
--format forcer writes a program for Forcer, and --forcer reads what that prints."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from thetadiag._renormalisation.renormalisation import forcer_program, renormalise
from thetadiag._reports import SERIES_STYLES
from thetadiag._reports.shares import shows_derivation, with_derivation
from thetadiag._reports.sheets import renormalisation_sheet, renormalisation_verdicts

from . import graph_options

EXAMPLE = """\
  thetadiag renormalise --theory wess-zumino --loops 3
  thetadiag renormalise --theory sqcd --loops 2 --group 'SU(3)' --steps"""

_STYLES = (*SERIES_STYLES, "forcer")


def configure(parser: ArgumentParser) -> None:
    graph_options.add(parser, _STYLES, less=False)
    parser.add_argument("--steps", action="store_true", help="show each graph with its share of γ, also in text")
    parser.add_argument(
        "--forcer", action="append", default=[], metavar="FILE", help="what Forcer printed (repeatable)"
    )


def run(arguments: Namespace) -> int:
    setting = graph_options.Setting(arguments, _STYLES)
    shown = shows_derivation(setting.style, arguments.steps)
    if setting.style == "forcer":
        setting.write(forcer_program(setting.theory, setting.request, setting.work), "renormalisation")
        return 0
    printed = list(map(setting.load, arguments.forcer))
    result = setting.audited(renormalise(setting.theory, setting.request, setting.work, printed))
    sheet = renormalisation_sheet(result, setting.work.limits)
    derived = with_derivation(sheet, result) if shown or setting.work.folder else sheet
    return setting.write_sheet(derived if shown else sheet, result.audits, renormalisation_verdicts(result), derived)
