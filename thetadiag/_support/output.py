"""Write a file whole, or not at all, and never over an input."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from thetadiag_rewrite.errors import InputError

from .ending import finishing_with

_STREAMS = ("/dev/std", "/dev/fd/")


def protect_inputs(paths: Iterable[str], targets: Iterable[str]) -> None:
    """Refuse to write over a diagram or a rule file, by whatever path or link it is reached."""
    inputs = {identity: path for path in paths if (identity := _identity(path))}
    for target in targets:
        if (identity := _identity(target)) and identity in inputs:
            cause = f"the result {target} would overwrite the input {inputs[identity]}"
            raise InputError(cause, hint="Give the result another place.")


def _identity(path: str) -> tuple[int, int] | None:
    if not os.path.isfile(path):
        return None
    status = os.stat(path)
    return status.st_dev, status.st_ino


@contextmanager
def writing(path: str | os.PathLike[str] | None, inputs: Iterable[str] = ()) -> Iterator[TextIO]:
    """A stream to a file that appears only when the block ends well. No path, or "-", is standard output."""
    if path is None or path == "-":
        yield sys.stdout
        return
    protect_inputs(inputs, [os.fspath(path)])
    target = os.path.realpath(path)
    special = (os.path.exists(path) and not os.path.isfile(path)) or os.fspath(path).startswith(_STREAMS)
    draft = os.path.join(os.path.dirname(target), f".{os.path.basename(target)[:100]}.{os.getpid()}.part")

    def remove_draft() -> None:
        with suppress(OSError):
            os.remove(draft)

    try:
        with finishing_with(remove_draft):
            with open(path if special else draft, "w", encoding="utf-8", newline="\n") as stream:
                yield stream
            if not special:
                os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from None
