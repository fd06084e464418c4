"""Check every step of a derivation: that it replays as an instance of its rule, and that it keeps the value.

A diagram is derived and audited in one pass. A stored trace is audited with the rules in its own header.
A folder that a calculation wrote with --audit is done again from its action, and every file in it is compared.
The exit status is 0 only if every step passed.
"""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from thetadiag._api.diagram import examples
from thetadiag._audit.report import Report
from thetadiag._audit.stored import audit_stream, opened
from thetadiag._audit.tally import audit_run
from thetadiag._run.progress import describe_run
from thetadiag._run.run import Run
from thetadiag._support.progress import progress
from thetadiag._support.text import decode
from thetadiag_rewrite.errors import InputError

from . import options
from .manifest import MANIFEST

EXAMPLE = "  thetadiag audit paper-gaugino\n  thetadiag audit derivation.jsonl\n  thetadiag audit kept/ --jobs 4"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="DIAGRAM|TRACE|FOLDER/", help=f"a folder, a trace in JSON Lines, {options.DIAGRAM_HELP}"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="draws another point and prime (0)")
    options.add_workers(parser)
    options.add_theory(parser)


def run(arguments: Namespace) -> int:
    given = arguments.file
    # A folder that is named like a shipped example, and holds no audit, does not hide that.
    if os.path.isdir(given) and (given not in examples() or os.path.exists(os.path.join(given, MANIFEST))):
        from .folders import audit_folder

        return audit_folder(given, arguments)
    if arguments.jobs != 1 or arguments.scheduler is not None:
        raise InputError("--jobs and --scheduler are for the audit of a folder")
    audit = _audit(arguments.file, arguments)
    print(audit)
    return 0 if audit.ok else 1


def _audit(given: str, arguments: Namespace) -> Report:
    if given != "-" and (not os.path.exists(given) or os.path.isdir(given)):
        source = options.source_of(given, arguments)
    else:
        name, limits = "<stdin>" if given == "-" else given, options.limits_of(arguments)
        with opened(given) as stream:
            start = stream.peek(64).translate(None, b"\0\xef\xbb\xbf\xfe\xff \t\r\n")
            if start.startswith(b'{"') or given.endswith(".jsonl"):
                if arguments.theory or arguments.rules:
                    options.note("a trace carries its own rules, so --theory and --rules are not used")
                return audit_stream(stream, name, arguments.seed, limits)
            source = decode(stream.read(limits.size + 1), name, limits, arguments.encoding)
    derivation = Run(options.diagram_of(source, arguments)._problem)
    with progress(lambda: describe_run(derivation)):
        return audit_run(derivation, arguments.seed)
