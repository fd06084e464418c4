"""Audit a stored trace. The point depends on every byte of it, so it is read twice."""

from __future__ import annotations

import hashlib
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from thetadiag._support.limits import Limits
from thetadiag._support.progress import progress
from thetadiag_rewrite.errors import InputError

from .auditor import Auditor
from .provenance import Provenance
from .report import Report
from .tally import Tally, notation_report
from .trace.read import Trace

_CHUNK = 1 << 20


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[io.BufferedReader]:
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as stream:
            yield stream
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None


def audit_stream(stream: IO[bytes], name: str, seed: int, limits: Limits) -> Report:
    with ExitStack() as stack:
        if not stream.seekable():
            shutil.copyfileobj(stream, spool := stack.enter_context(tempfile.TemporaryFile()))
            stream = spool
            stream.seek(0)
        start, digest = stream.tell(), hashlib.sha256(mark := stream.read(2))
        while chunk := stream.read(_CHUNK):
            digest.update(chunk)
        stream.seek(start)
        encoding = "utf-16" if mark in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        trace = Trace(stack.enter_context(io.TextIOWrapper(stream, encoding, "replace")), name, limits)
        provenance = Provenance(trace.catalogue)
        for head in provenance.unreadable_heads():
            raise InputError(f"{name}:1: the trace is damaged: it gives {head} another parity or other arguments")
        if refusal := notation_report(provenance, name):
            return refusal
        problem = trace.problem()
        auditor = Auditor(problem, seed, subject=digest.hexdigest(), partial=trace.partial)
        tally = Tally(problem, auditor, name)
        with progress(lambda: f"auditing step {tally.number:,}"):
            tally.follow(trace.steps())
            return tally.conclude(trace.result, trace.counted)
