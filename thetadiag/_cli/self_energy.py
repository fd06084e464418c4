"""Compute the bare self-energy Σ of a field at one loop order, in total and graph by graph.

For a gauge field the exit status is 1 unless the longitudinal part Σ_L is 0. At four loops, --format forcer writes a
program for Forcer."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from thetadiag._amplitudes.self_energy import self_energy
from thetadiag._amplitudes.two_point import require_loops, two_point
from thetadiag._reports import SERIES_STYLES
from thetadiag._reports.sheets import self_energy_sheet, self_energy_verdicts
from thetadiag_rewrite.errors import InputError

from . import graph_options

EXAMPLE = """\
  thetadiag self-energy V --theory sqed --loops 2
  thetadiag self-energy Phi --theory n2 --less n4 --loops 2 --group 'SU(N)' --set Nf=2N --format plain"""

_STYLES = (*SERIES_STYLES, "forcer")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", help="a chiral or a real superfield")
    graph_options.add(parser, _STYLES, less=True)
    parser.add_argument("--non-local", action="store_true", help="in the gauge in which no infrared pole arises")


def run(arguments: Namespace) -> int:
    setting = graph_options.Setting(arguments, _STYLES)
    if setting.style != "forcer":
        require_loops(setting.request)
    if arguments.non_local and setting.style == "forcer":
        raise InputError("--non-local does not go with --format forcer")
    summed = setting.style in ("plain", "forcer") and not setting.work.folder
    request = replace(setting.request, summed=summed, non_local=arguments.non_local)
    graphs = two_point(setting.theory, arguments.field, request, setting.less)
    if setting.style == "forcer":
        from thetadiag._renormalisation.forcer import program

        setting.write(program([graphs], setting.work), "self-energy")
        return 0
    sigma = setting.audited(self_energy(graphs, setting.work))
    total_only = setting.style == "plain" and not setting.work.folder
    sheet = self_energy_sheet(sigma, setting.work.limits, total_only=total_only)
    status = setting.write_sheet(sheet, sigma.audits, self_energy_verdicts(sigma))
    return 1 if graphs.field.gauge and sigma.longitudinal else status
