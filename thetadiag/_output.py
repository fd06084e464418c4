"""Write a file whole, or not at all."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from rewrite.errors import InputError

_STREAMS = ("/dev/std", "/dev/fd/")


@contextmanager
def writing(path: str | os.PathLike[str] | None) -> Iterator[TextIO]:
    """A stream to a file that appears only when the block ends well. No path, or "-", is standard output."""
    if path is None or path == "-":
        yield sys.stdout
        return
    target = os.path.realpath(path)
    special = (os.path.exists(path) and not os.path.isfile(path)) or os.fspath(path).startswith(_STREAMS)
    draft = os.path.join(os.path.dirname(target), f".{os.path.basename(target)[:100]}.{os.getpid()}.part")
    try:
        with open(path if special else draft, "w", encoding="utf-8", newline="\n") as stream:
            yield stream
        if not special:
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            os.remove(draft)
