"""Audit the folder of a calculation: do that again in an empty folder, from its manifest, and compare the two."""

from __future__ import annotations

import filecmp
import json
import os
import re
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from tempfile import TemporaryDirectory

from thetadiag._amplitudes.request import AUDITED
from thetadiag._batch import records
from thetadiag._support import version
from thetadiag._support.inputs import Inputs
from thetadiag._support.text import printable
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import Error, InputError, LimitError

from .manifest import FORMAT, MANIFEST, VERSION, Stored

_COMMANDS = ("amplitude", "self-energy", "renormalise", "correlator")
_OURS = re.compile(
    rf"graph-.*|.*vertices.*\.rules|(?:.*amplitude|self-energy|renormalisation|correlator)\..*|{AUDITED}[/\\].*"
)
"""The names that a calculation may give its files."""
_MOST_NAMED = 10


def audit_folder(folder: str, own: Namespace) -> int:
    """`own` has the options of the audit itself. The answer is its exit status."""
    if own.theory or own.rules or own.seed or own.encoding or own.no_conservation:
        raise InputError(
            "a folder carries its own theory, seed and options", hint="--jobs and --scheduler can be given."
        )
    arguments, release = _request(folder, own.parser_for)
    arguments.jobs, arguments.scheduler = own.jobs, own.scheduler
    with TemporaryDirectory() as again:
        arguments.output = again
        try:
            status = arguments.run(arguments)
        except LimitError:
            raise
        except Error as error:
            print(f"The stored calculation cannot be done: {error}\n{folder}: FAILED")
            return 1
        made = json.loads(records.read(os.path.join(again, MANIFEST)) or "")
        expected, found = set(_names(again)), set(_names(folder))
        faults = [*_faults(folder, again, expected, found)]
    lines = [made["title"], f"thetadiag {printable(shlex.join(made['arguments']))}"]
    for name, text in {**made["shipped_actions"], **made["files"]}.items():
        whose = "your" if name in made["files"] else "the shipped"
        lines += ["", f"From {whose} file {printable(name)}:", *(f"    {printable(x)}" for x in text.splitlines())]
    lines += ["", *made["results"], "", *made["notes"], "", *faults[:_MOST_NAMED]]
    if len(faults) > _MOST_NAMED:
        lines.append(f"So are {len(faults) - _MOST_NAMED:,} more.")
    if faults and release != version.VERSION:
        lines.append(
            f"The folder is of release {printable(release)}, whose files may differ. The results above are new."
        )
    if others := sorted(name for name in found - expected if not _is_ours(name)):
        lines.append(f"Not checked, and no part of the calculation: {printable(', '.join(others))}.")
    verdict = "FAILED" if faults or status else "passed, given what is still assumed"
    print(*lines, f"{folder}: {counted(len(expected), 'record')}, {len(faults):,} at fault: {verdict}", sep="\n")
    return 1 if faults or status else 0


def _request(folder: str, parser_for: Callable[[Sequence[str]], ArgumentParser]) -> tuple[Namespace, str]:
    """With the release that wrote it."""
    path = os.path.join(folder, MANIFEST)
    if (text := records.read(path)) is None:
        hint = "`amplitude`, `self-energy`, `renormalise` and `correlator` write one with --audit -o FOLDER/."
        raise InputError(f"{path} is missing or cannot be read", hint=hint)
    try:
        record = json.loads(text)
        json.dumps(record, ensure_ascii=False).encode()  # JSON can spell half a character.
    except (ValueError, RecursionError):
        record = None
    match record:
        case {"format": kind, "format_version": int(number)} if kind == FORMAT and number > VERSION:
            raise InputError(f"{path} has the format version {number}, and this release reads up to {VERSION}")
        case {
            "arguments": [command, *rest],
            "files": dict(files),
            "loading": str(loading),
            "release": str(release),
        } if command in _COMMANDS and all(isinstance(word, str) for word in (*rest, *files.values())):
            arguments = _parsed(parser_for([command]), [command, *rest])
            if arguments and arguments.audit:
                arguments.stored = Stored(Inputs(files), loading)
                return arguments, release
    raise InputError(f"{path} is damaged: it does not say which calculation was audited")


def _parsed(parser: ArgumentParser, words: Sequence[str]) -> Namespace | None:
    with redirect_stderr(StringIO()), redirect_stdout(StringIO()):
        try:
            return parser.parse_args(words, Namespace(words=words))
        except SystemExit:
            return None


def _names(folder: str) -> Iterator[str]:
    """Of all files, but for the work that runs without an audit have kept."""
    for parent, inner, names in os.walk(folder):
        if parent == folder and records.RECORDS in inner:
            inner.remove(records.RECORDS)
        links = [name for name in inner if os.path.islink(os.path.join(parent, name))]
        yield from (os.path.relpath(os.path.join(parent, name), folder) for name in names + links)


def _is_ours(name: str) -> bool:
    return bool(_OURS.fullmatch(name))


def _faults(folder: str, again: str, expected: set[str], found: set[str]) -> Iterator[str]:
    for name in sorted(expected | found, key=lambda name: (os.sep in name, name.startswith("graph-"), name)):
        if name not in found:
            yield f"{name} is missing."
        elif name not in expected and _is_ours(name):
            yield f"{printable(name)} is from another run."
        elif name in expected and not _is_same(os.path.join(folder, name), os.path.join(again, name)):
            yield f"{name} is not what the calculation gives."


def _is_same(path: str, other: str) -> bool:
    return os.path.isfile(path) and filecmp.cmp(path, other, shallow=False)
