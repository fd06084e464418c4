"""Where the results of a set go: to one stream in the order given, or to a folder that remembers what is done."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Protocol

from thetadiag._results import SUFFIXES
from thetadiag._support import version
from thetadiag._support.output import protect_inputs, writing
from thetadiag._support.progress import aside
from thetadiag._support.text import printable
from thetadiag._theory.catalogue import catalogue
from thetadiag_rewrite.errors import InputError, Source

from .files import prepare_folder
from .job import DiagramTask, Job
from .names import result_names
from .records import RECORDS, digest, encoded, keep, kept, make_folder, read, record, write

_OUTDATED = ".outdated"


class Store(Protocol):
    """Diagrams go by their places in the set. By default nothing is remembered."""

    def put(self, n: int, source: Source, text: str) -> None: ...

    def fail(self, n: int) -> str | None:
        """There will be no result. The answer is a note for the user."""

    def has(self, n: int, source: Source) -> bool:
        return False

    def part(self, n: int, task: DiagramTask) -> str | None:
        return None

    def put_part(self, n: int, task: DiagramTask, text: str) -> None:
        return None

    def close(self) -> None:
        return None


class Stream(Store):
    """A result that comes before its turn waits on disk, so one slow diagram does not fill the memory."""

    def __init__(self, path: str | None, *, labelled: bool) -> None:
        self._path, self._labelled = path, labelled
        self._turn = 0
        self._spool: IO[bytes] | None = None
        self._waiting: dict[int, tuple[int, int]] = {}

    def put(self, n: int, source: Source, text: str) -> None:
        self._take(n, f"==> {printable(source.name)} <==\n{text}\n" if self._labelled else text)

    def fail(self, n: int) -> None:
        self._take(n, "")

    def close(self) -> None:
        if self._spool:
            self._spool.close()

    def _take(self, n: int, text: str) -> None:
        if n != self._turn:
            self._spool = self._spool or tempfile.TemporaryFile()  # noqa: SIM115
            self._waiting[n] = self._spool.seek(0, os.SEEK_END), self._spool.write(encoded(text))
            return
        self._write(text)
        while self._spool and self._turn in self._waiting:
            start, size = self._waiting.pop(self._turn)
            self._spool.seek(start)
            self._write(self._spool.read(size).decode("utf-8", "surrogatepass"))

    def _write(self, text: str) -> None:
        self._turn += 1
        if text:
            with aside(), writing(self._path) as stream:
                stream.write(text)
                stream.flush()


class Folder(Store):
    """A result is written first, and then its record: one digest of what it was made from, and one of its bytes."""

    def __init__(self, folder: str, paths: Sequence[str], job: Job) -> None:
        names, records = result_names(paths, SUFFIXES[job.style]), os.path.join(folder, RECORDS)
        self._results = [os.path.join(folder, name) for name in names]
        self._records = [os.path.join(records, name) for name in names]
        targets = [result + ending for result in self._results for ending in ("", _OUTDATED)]
        protect_inputs([*paths, *catalogue(job.files).user_paths], targets)
        if os.path.exists(folder) and not os.path.isdir(folder):
            raise InputError(f"{folder}: this is not a folder", hint="For a set of diagrams, -o names a folder.")
        for place in (folder, records):
            make_folder(place)
            prepare_folder(place, place)
        # Limits and the paths of files do not change a result, so raising a limit leaves what is done in place.
        rules = [(file.origin, file.text) for file in job.files]
        options = [job.conserve, job.form, job.style, job.integrand, job.integrate, job.check, job.seed]
        self._job = digest(json.dumps([version.VERSION, rules, options]))

    def has(self, n: int, source: Source) -> bool:
        result = read(self._results[n])
        done = result is not None and read(self._records[n] + ".done") == self._record(source.text, result)
        if done:
            self._drop_parts(n)
        return done

    def put(self, n: int, source: Source, text: str) -> None:
        write(self._results[n], text)
        write(self._records[n] + ".done", self._record(source.text, text))
        self._drop_parts(n)

    def fail(self, n: int) -> str | None:
        """The result of an earlier run must not pass for that of the diagram as it is now."""
        result = self._results[n]
        with suppress(OSError):
            if os.path.exists(self._records[n] + ".done") and os.path.isfile(result):
                os.replace(result, result + _OUTDATED)
                return f"the earlier {result} is now {result}{_OUTDATED}"
        return None

    def part(self, n: int, task: DiagramTask) -> str | None:
        return kept(*self._part_place(n, task))

    def put_part(self, n: int, task: DiagramTask, text: str) -> None:
        make_folder(self._records[n] + ".parts")
        keep(*self._part_place(n, task), text)

    def _part_place(self, n: int, task: DiagramTask) -> tuple[str, str]:
        """Its path, and what it is made from."""
        assert task.share
        path = os.path.join(self._records[n] + ".parts", str(task.share[0]))
        return path, f"{self._job} part {task.share}{task.source.text}"

    def _drop_parts(self, n: int) -> None:
        shutil.rmtree(self._records[n] + ".parts", ignore_errors=True)

    def _record(self, given: str, made: str) -> str:
        return record(self._job + given, made)
