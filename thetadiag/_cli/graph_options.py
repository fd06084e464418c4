"""What the commands that start from an action share: their options, and the writing of their results."""

from __future__ import annotations

import os
import re
import shlex
from argparse import Action, ArgumentError, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from thetadiag._amplitudes.auditing import Audits
from thetadiag._amplitudes.difference import Less
from thetadiag._amplitudes.request import MOST_GRAPHS, NamedTheory, Work
from thetadiag._api import requests
from thetadiag._api.theory import Theory
from thetadiag._batch.files import prepare_file
from thetadiag._reports.formats import formatted
from thetadiag._reports.sheet import Sheet
from thetadiag._results import SUFFIXES
from thetadiag._support.inputs import Inputs
from thetadiag._support.output import writing
from thetadiag._theory.catalogue import Files
from thetadiag_rewrite.errors import InputError, Source

from . import options
from .manifest import MANIFEST, Stored, manifest

if TYPE_CHECKING:
    from thetadiag._checks.whole import Calculation

T = TypeVar("T")

_ENDINGS = {**SUFFIXES, "html": ".html"}


class Once(Action):
    """Left to itself, argparse keeps the last of several."""

    def __call__(self, _: ArgumentParser, arguments: Namespace, value: object, option: str | None = None) -> None:
        if getattr(arguments, self.dest) is not None:
            raise ArgumentError(self, "is given twice")
        setattr(arguments, self.dest, value)


def add(parser: ArgumentParser, styles: Sequence[str], *, less: bool) -> None:
    parser.add_argument("--loops", action=Once, type=whole, required=True, metavar="L", help="the loop order")
    parser.add_argument("--group", action=Once, metavar="NAME", help="SU(N), or SU(3) and its like (any simple group)")
    parser.add_argument(
        "--set", action="append", default=[], type=assignment, metavar="NAME=VALUE", help="as Nf=2N (repeatable)"
    )
    if less:
        parser.add_argument(
            "--less", action=Once, metavar="THEORY[:FIELDS]", help="subtract the same of another theory"
        )
    parser.add_argument("--format", action=Once, choices=styles, help=options.FORMAT_HELP.format("text"))
    parser.add_argument("--fragment", action="store_true", help="LaTeX without a preamble, to \\input")
    parser.add_argument("--audit", action="store_true", help="check every stage, from the action to the result")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the audit (0)")
    parser.add_argument(
        "--max-graphs", type=options.positive, default=MOST_GRAPHS, metavar="N", help=f"({MOST_GRAPHS})"
    )
    options.add_output(parser, "FILE|FOLDER/")
    options.add_workers(parser)
    options.add_theory(parser, diagrams=False)


def whole(text: str) -> int:
    return 0 if text == "0" else options.positive(text)


def assignment(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise ArgumentTypeError(f"{text[:30]!r} is not of the form NAME=VALUE")
    return name.strip(), value.strip()


def by_name(assignments: Sequence[tuple[str, T]], option: str) -> dict[str, T]:
    names = [name for name, _ in assignments]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"{option} gives {name} twice")
    return dict(assignments)


class Setting:
    """The theories, the request and the place of the output, all checked before any work is done."""

    def __init__(self, arguments: Namespace, styles: Sequence[str]) -> None:
        self._styles, self._fragment = styles, arguments.fragment
        self.style = options.style_of(arguments, styles)
        if arguments.fragment and self.style != "latex":
            raise InputError(f"--fragment does not go with --format {self.style}")
        if arguments.audit and self.style == "forcer":
            raise InputError(
                "--audit does not go with --format forcer", hint="`thetadiag amplitude --audit` audits the graphs."
            )
        if not arguments.theory:
            raise InputError("a theory with an action is needed", hint="Name one, as in --theory wess-zumino.")
        self._arguments = arguments
        self._stored: Stored | None = getattr(arguments, "stored", None)
        self._files: Inputs = self._stored.inputs if self._stored else Inputs()
        self._written: Files = ()
        self.theory = self._theory(arguments.theory, arguments.rules)
        self.less = self._less(getattr(arguments, "less", None))
        theories, values = (
            [self.theory, self.less.theory] if self.less else [self.theory],
            by_name(arguments.set, "--set"),
        )
        self.request = requests.request_of(
            self.theory,
            self.less,
            arguments.loops,
            arguments.group,
            values,
            arguments.max_graphs,
            options.limits_of(arguments),
            arguments.audit,
        )
        self._inputs = [file.name for theory in theories for file in theory.rules.files if file.origin == "user"]
        self._inputs += getattr(arguments, "forcer", [])
        self._output = None if arguments.output == "-" else arguments.output
        to_folder = self._output is not None and (os.path.isdir(self._output) or self._output.endswith(("/", os.sep)))
        if self._output == "":
            raise InputError("-o is empty")
        if self._output and not to_folder:
            prepare_file(self._output, self._inputs)
        self.work = Work(
            limits=options.limits_of(arguments),
            workers=options.workers_of(arguments),
            folder=self._output if to_folder else None,
            audit=arguments.audit,
            seed=arguments.seed,
            note=options.note,
        )
        if to_folder and arguments.audit and os.path.isdir(self.work.shelf or ""):
            options.note(
                f"audited work in {self._output} is trusted here. `thetadiag audit {self._output}` trusts none."
            )

    def _theory(self, names: Sequence[str], rules: Sequence[str] = ()) -> NamedTheory:
        limits, encoding = options.limits_of(self._arguments), self._arguments.encoding
        theory = Theory.__new__(Theory)._read(names, rules, limits, encoding, self._files)
        self._written += theory._written
        return requests.with_action(theory)

    def _less(self, given: str | None) -> Less | None:
        if given is None:
            return None
        found = None if self._files.exists(given) else re.fullmatch(r"(..+):([\w.,]+)", given)
        return Less(self._theory([found[1] if found else given]), requests.names(found[2]) if found else ())

    def load(self, path: str) -> Source:
        return self._files.load(path, self.work.limits, self._arguments.encoding)

    def audited(self, result: Calculation) -> Calculation:
        return requests.audited(result, self.request, self.work)

    def write(self, text: str, name: str) -> None:
        """In a folder, the file has this name."""
        path = os.path.join(self.work.folder, name + _ENDINGS[self.style]) if self.work.folder else self._output
        self._write(path, text + "\n")

    def write_sheet(
        self, sheet: Sheet, audits: Audits | None, verdicts: Sequence[str], graphs: Sheet | None = None
    ) -> int:
        """The verdicts are told wherever the terminal does not show them anyway. The exit status is the audit's.

        A folder gets the diagrams of `graphs`, or else those of the sheet."""
        text = formatted(sheet, self.style, self._styles, self._fragment)
        if self.work.folder:
            self._write_graphs(self.work.folder, graphs or sheet)
        self.write(text, sheet.kind)
        if self.work.folder and audits:
            text = manifest(self._arguments, self._files, self._written, self._loading(sheet), sheet)
            self._write(os.path.join(self.work.folder, MANIFEST), text)
        for verdict in verdicts if (self._output or self.style == "plain") and not self._stored else ():
            options.note(verdict)
        for failure in audits.failures[:1] if audits else ():
            options.note(f"the audit did not pass:\n{failure}")
            return 1
        return 0

    def _loading(self, sheet: Sheet) -> str:
        """The options that load the theory in the folder, where the command in the comment of a graph is run."""
        words, folder = shlex.split(sheet.theory.options), os.path.realpath(self.work.folder or "")
        is_relative = [word in self._inputs and not os.path.isabs(word) for word in words]
        if self._stored:
            # Only the way to each file can have been another.
            pattern = " ".join(
                rf"'?(?:[^'\n]*[/\\])?{re.escape(os.path.basename(word))}'?" if moved else re.escape(shlex.quote(word))
                for word, moved in zip(words, is_relative, strict=True)
            )
            return self._stored.loading if re.fullmatch(pattern, self._stored.loading) else ""
        paths = zip(words, is_relative, strict=True)
        return shlex.join(os.path.relpath(os.path.abspath(word), folder) if moved else word for word, moved in paths)

    def _write_graphs(self, folder: str, sheet: Sheet) -> None:
        from thetadiag._reports.typed import diagram_files

        files = diagram_files(sheet, self._loading(sheet))
        for name, text in files.items():
            self._write(os.path.join(folder, name), text)
        if stale := [n for n in sorted(os.listdir(folder)) if re.fullmatch(r"graph-.*\.diagram", n) and n not in files]:
            options.note(f"{folder} also has {len(stale)} graphs of another calculation, such as {stale[0]}")

    def _write(self, path: str | None, text: str) -> None:
        with writing(path, self._inputs) as stream:
            stream.write(text)
