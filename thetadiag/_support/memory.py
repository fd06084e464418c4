"""End with status 3 when memory runs out in FLINT or GMP, which would otherwise abort the process.

This is for processes of our own: the command line and its workers. A host program is left as it is.
"""

from __future__ import annotations

import errno
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from .ending import clear_all

STATUS = 3
MESSAGE = "out of memory\n  With `eval`, --form traces needs far less, and so may --split."

_callbacks: list[object] = []
"""They must live as long as the process."""


def is_out_of_memory(error: BaseException) -> bool:
    """Loading a library or starting a thread tells it in other ways than `MemoryError`."""
    if isinstance(error, OSError):
        return error.errno == errno.ENOMEM
    if isinstance(error, ImportError | RuntimeError):
        return any(words in str(error) for words in ("failed to map segment", "can't start new thread"))
    return isinstance(error, MemoryError)


def guard_memory(*, quiet: bool = False) -> None:
    last_words = b"" if quiet else f"thetadiag: {MESSAGE}\n".encode()

    def end() -> NoReturn:
        try:
            os.write(2, last_words)
            clear_all()
        finally:
            os._exit(STATUS)

    def on_flint_error(_kind: int, message: bytes, _arguments: object) -> None:
        if b"alloc" in message:
            end()
        os.write(2, b"thetadiag: a fault in FLINT: " + message)
        os.abort()

    def on_abort(_signal: int) -> None:
        """GMP has no hook for errors. If the cause is another, the abort goes on."""
        if ctypes.get_errno() == errno.ENOMEM:
            end()

    # Where a library or a function is not found, the process stays unguarded.
    with suppress(OSError, AttributeError, ImportError):
        import ctypes

        thrown = ctypes.CFUNCTYPE(None, ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p)(on_flint_error)
        aborted = ctypes.CFUNCTYPE(None, ctypes.c_int, use_errno=True)(on_abort)
        _callbacks.extend([thrown, aborted])
        ctypes.CDLL(_flint_library()).flint_set_throw(thrown)
        if sys.platform != "win32":
            ctypes.CDLL(None).signal(signal.SIGABRT, aborted)


def _flint_library() -> str:
    """On Windows the library itself. Elsewhere, any module that is linked with it has its functions."""
    module = str(import_module("flint.types.fmpz").__file__)
    if sys.platform != "win32":
        return module
    from pathlib import Path

    return str(next(Path(module).parents[2].glob("python_flint.libs/*flint*.dll"), module))
