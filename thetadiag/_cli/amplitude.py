"""List every graph of an action with these external lines, each with its factor, its colour and its Z.

An external line is a superfield, such as Qbar, or a component: Q.scalar, Q.spinor, Q.F, V.vector, V.gaugino,
V.antigaugino or V.D. With -o FOLDER/, each graph is written there as a diagram file, and a rerun skips what is done."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from thetadiag._action.review import tadpoles
from thetadiag._amplitudes.amplitude import amplitude
from thetadiag._api.requests import names
from thetadiag._reports import AMPLITUDE_STYLES, SERIES_STYLES
from thetadiag._reports.sheets import amplitude_sheet, amplitude_verdicts
from thetadiag_rewrite.errors import InputError

from . import graph_options, options

EXAMPLE = """\
  thetadiag amplitude Phibar Phi --theory wess-zumino --loops 2
  thetadiag amplitude Phi Phi Phi --theory wess-zumino --loops 2 --momenta q,0,-q --integrate
  thetadiag amplitude Phi.scalar Phibar.scalar --theory n2 --less n4 --loops 2 -o graphs.html"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("fields", nargs="+", metavar="FIELD", help="an external superfield or component")
    graph_options.add(parser, SERIES_STYLES, less=True)
    options.allow_leading_minus(parser)
    parser.add_argument("--momenta", action=graph_options.Once, metavar="P,…", help="those that flow in, as q,0,-q")
    parser.add_argument("--integrate", action="store_true", help="do the loop integrals, where one momentum flows")
    group = parser.add_argument_group("which graphs")
    group.add_argument("--connected", action="store_true", help="also those that are one-particle reducible")
    group.add_argument("--scaleless", action="store_true", help="also those whose integral has no scale")
    group.add_argument(
        "--order", action="append", default=[], type=_order, metavar="COUPLING=N", help="with this power of it"
    )
    group.add_argument(
        "--with", action="append", default=[], dest="containing", metavar="FIELD", help="with a line of it"
    )
    group.add_argument("--without", action="append", default=[], metavar="FIELD", help="without a line of it")


def _order(text: str) -> tuple[str, int]:
    name, power = graph_options.assignment(text)
    return name, graph_options.whole(power)


def run(arguments: Namespace) -> int:
    if arguments.format == "plain" and not arguments.integrate:
        raise InputError("--format plain needs --integrate")
    setting = graph_options.Setting(arguments, SERIES_STYLES if arguments.integrate else AMPLITUDE_STYLES)
    request = replace(
        setting.request,
        connected=arguments.connected,
        scaleless=arguments.scaleless,
        orders=graph_options.by_name(arguments.order, "--order"),
        containing=names(arguments.containing),
        without=names(arguments.without),
    )
    for warning in tadpoles(setting.theory.rules):
        setting.work.note(warning)
    fields, work = names(arguments.fields), setting.work
    found = amplitude(setting.theory, fields, request, work, setting.less, arguments.momenta, arguments.integrate)
    found = setting.audited(found)
    return setting.write_sheet(amplitude_sheet(found, work.limits), found.audits, amplitude_verdicts(found))
