"""The command line. Each command is a module with `configure(parser)`, `run(arguments) -> status` and `EXAMPLE`."""

from __future__ import annotations

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

import thetadiag
from thetadiag._support import memory
from thetadiag._support.status import exit_status
from thetadiag_rewrite.errors import Error

_COMMANDS = {
    "eval": "compute Z for one diagram, or for many",
    "trace": "show or store the derivation",
    "audit": "check every step of a derivation",
    "reduce": "rewrite a θ-expression",
    "compare": "tell whether two diagrams, results or formulas agree",
    "draw": "draw a diagram",
    "colour": "reduce a colour factor",
    "amplitude": "list the graphs of an action, each with its factor, colour and Z",
    "self-energy": "compute a self-energy from an action",
    "renormalise": "compute anomalous dimensions and β functions",
    "correlator": "compute the two-point function of a composite operator",
    "rules": "list, show and check rules",
    "examples": "list or print the paper's diagrams",
}
_EPILOG = """\
example:
  thetadiag eval paper-one-loop

`thetadiag COMMAND --help` tells more. Exit status: 0 done; 1 an audit or check did not pass; 2 bad input;
3 a stated limit was reached."""


def _parser(wanted: Sequence[str]) -> argparse.ArgumentParser:
    """Only the wanted command's module is imported."""
    layout = argparse.RawDescriptionHelpFormatter
    description = "Grassmann integrals of N=1, d=4 super-Feynman diagrams, by the θ-diagram method."
    parser = argparse.ArgumentParser("thetadiag", description=description, epilog=_EPILOG, formatter_class=layout)
    parser.add_argument("--version", action="version", version=f"thetadiag {thetadiag.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, formatter_class=layout, allow_abbrev=False)
        if name in wanted:
            module = import_module(f"{__name__}.{name.replace('-', '_')}")
            command.description, command.epilog = module.__doc__, f"example:\n{module.EXAMPLE}"
            command.set_defaults(run=module.run)
            module.configure(command)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"thetadiag: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    is_own_process, argv = argv is None, sys.argv[1:] if argv is None else argv
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets the same bytes everywhere. A terminal keeps its own encoding.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace", newline="\n")
    try:
        arguments = _parser(argv[:1]).parse_args(argv, argparse.Namespace(words=argv, parser_for=_parser))
        if is_own_process:
            memory.guard_memory()
            # Python would search all tables of factors for cycles as it exits, which takes up to a fifth of a run.
            atexit.register(gc.freeze)
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            status: int = arguments.run(arguments)
        sys.stdout.flush()
    except Error as error:
        print(f"thetadiag: {error}", file=sys.stderr)
        return exit_status(error)
    except KeyboardInterrupt:
        print("thetadiag: interrupted", file=sys.stderr)
        return 130
    except (MemoryError, ImportError, RuntimeError, OSError) as error:
        if memory.is_out_of_memory(error):
            print(f"thetadiag: {memory.MESSAGE}", file=sys.stderr)
            return memory.STATUS
        if not isinstance(error, OSError):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 141
        print(f"thetadiag: {error.filename or 'standard output'}: {error.strerror}", file=sys.stderr)
        return 2
    return status
