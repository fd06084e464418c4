"""What must be cleared away if the process ends at once, where no `finally` runs: drafts, workers and FORM."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_pending: list[Callable[[], None]] = []

if hasattr(os, "register_at_fork"):
    # They are the parent's to clear.
    os.register_at_fork(after_in_child=_pending.clear)


@contextmanager
def finishing_with(clear: Callable[[], None]) -> Iterator[None]:
    """Call `clear` after the block, and also if SIGTERM, SIGHUP or a lack of memory ends the process within it.

    It may be called twice. A signal is caught only within such blocks, and only if it would have ended the process.
    """
    try:
        _pending.append(clear)
        _replace_handlers(signal.SIG_DFL, _end)
        yield
    finally:
        try:
            clear()
        finally:
            with suppress(ValueError):
                _pending.remove(clear)
            if not _pending:
                _replace_handlers(_end, signal.SIG_DFL)


def clear_all() -> None:
    """For a process that must end at once."""
    for clear in _pending[::-1]:
        with suppress(Exception):
            clear()


def _replace_handlers(old: object, new: signal.Handlers | Callable[[int, object], None]) -> None:
    with suppress(ValueError):  # Only the main thread may.
        for number in _SIGNALS:
            if signal.getsignal(number) == old:
                signal.signal(number, new)


def _end(number: int, _frame: object) -> None:
    clear_all()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # The first process of a container outlives the signal.
