"""Finished work on disk, with digests that tell whether it is whole and what it was made from."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress

from thetadiag._support.output import writing
from thetadiag_rewrite.errors import InputError

RECORDS = ".thetadiag"
"""The folder of records, within a folder of results."""


def record(given: str, made: str) -> str:
    return f"{digest(given)} {digest(made)}\n"


def keep(path: str, given: str, made: str) -> None:
    """Store the one line `made`, which was computed from `given`."""
    write(path, f"{made}\n{record(given, made)}")


def kept(path: str, given: str) -> str | None:
    made, _, found = (read(path) or "").partition("\n")
    return made if found == record(given, made) else None


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def digest(text: str) -> str:
    return hashlib.sha256(encoded(text)).hexdigest()


def read(path: str) -> str | None:
    with suppress(OSError, UnicodeDecodeError):
        if os.path.isfile(path):
            with open(path, encoding="utf-8", newline="") as stream:
                return stream.read()
    return None


def write(path: str, text: str) -> None:
    with writing(path) as stream:
        stream.write(text)


def make_folder(folder: str) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made: {error.strerror}") from None
