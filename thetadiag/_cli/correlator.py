"""Compute ⟨O Ō⟩ of a chiral operator or a current over its free value, through some loops beyond the free graph.

An operator is written as in an action. With a second one, the correlator is that of the first with the conjugate of
the second. Where integrals of four loops are needed, --format forcer writes a program for Forcer, and --forcer reads
what that prints."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from thetadiag._correlators.correlator import correlator, forcer_program
from thetadiag._reports import SERIES_STYLES
from thetadiag._reports.correlators import correlator_sheet, correlator_verdicts
from thetadiag_rewrite.errors import InputError

from . import graph_options, options

EXAMPLE = """\
  thetadiag correlator 'tr(Phi^2)' --theory n2 --group 'SU(N)' --set Nf=2N --loops 2 --format plain
  thetadiag correlator 'Phibar Phi' --theory wess-zumino --loops 2"""

_STYLES = (*SERIES_STYLES, "forcer")


def configure(parser: ArgumentParser) -> None:
    options.allow_leading_minus(parser)
    parser.add_argument("operator", metavar="OPERATOR", help="as tr(Phi^2), or Qbar exp(2 g V) Q")
    parser.add_argument("second", nargs="?", metavar="SECOND", help="another operator, for a mixed correlator")
    graph_options.add(parser, _STYLES, less=True)
    parser.add_argument("--forcer", action="append", default=[], metavar="FILE", help="what Forcer printed")


def run(arguments: Namespace) -> int:
    setting = graph_options.Setting(arguments, _STYLES)
    texts = [text for text in (arguments.operator, arguments.second) if text is not None]
    work, style = setting.work, setting.style
    total_only = style == "plain" and not work.folder
    request = replace(setting.request, summed=total_only)
    if len(arguments.forcer) > (0 if style == "forcer" else 1):
        raise InputError("--forcer takes one result, and does not go with --format forcer")
    if style == "forcer":
        setting.write(forcer_program(setting.theory, texts, request, work, setting.less), "correlator")
        return 0
    printed = setting.load(arguments.forcer[0]) if arguments.forcer else None
    result = setting.audited(correlator(setting.theory, texts, request, work, setting.less, printed))
    sheet = correlator_sheet(result, work.limits, total_only=total_only)
    return setting.write_sheet(sheet, result.audits, correlator_verdicts(result))
