"""Care of the places that results go to."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress

from thetadiag._support.output import protect_inputs
from thetadiag_rewrite.errors import InputError


def prepare_file(target: str, inputs: Iterable[str]) -> None:
    """A device or a pipe is written to directly, and needs no draft beside it."""
    protect_inputs(inputs, [target])
    if os.path.isfile(target) or not os.path.exists(target):
        folder, name = os.path.split(os.path.realpath(target))
        prepare_folder(folder, target, re.escape(name[:100]))


def prepare_folder(folder: str, shown: str, names: str = ".+") -> None:
    """Find out before the work that a folder cannot be written in, and remove the drafts that killed runs left."""
    if not os.access(folder, os.W_OK) or not os.path.isdir(folder):
        cause = "there is no permission" if os.path.isdir(folder) else "its folder does not exist"
        raise InputError(f"{shown}: cannot be written: {cause}")
    with suppress(OSError):
        for name in os.listdir(folder):
            if (draft := re.fullmatch(rf"\.{names}\.([0-9]{{1,9}})\.part", name)) and not _at_work(int(draft[1])):
                with suppress(OSError):
                    os.remove(os.path.join(folder, name))


def _at_work(pid: int) -> bool:
    """Whether another run may still be writing. Windows itself refuses to remove an open file."""
    if sys.platform == "win32" or pid == os.getpid():
        return False
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
