"""One line of progress on a terminal's standard error, for work that lasts."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from thetadiag._run.run import Run

_DELAY = 2.0
_INTERVAL = 0.25


class _Line:
    """The last line of the terminal. It is redrawn with carriage returns and spaces, which every terminal knows."""

    def __init__(self) -> None:
        self.lock, self._width = threading.RLock(), 0

    def show(self, text: str) -> None:
        with self.lock, suppress(OSError, ValueError):
            if text or self._width:
                room = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
                text = text[:room]
                # Two spaces more cover the ^C that the terminal echoes.
                blank = "" if len(text) >= self._width else " " * min(self._width + 2, room) + "\r"
                self._width = len(text)
                print(f"\r{blank}{text}", end="", file=sys.stderr, flush=True)


_LINE = _Line()


@contextmanager
def progress(describe: Callable[[], str], delay: float = _DELAY) -> Iterator[None]:
    """Show `describe()` with the time so far, once the block has lasted `delay` seconds, and wipe it at the end.

    `describe` is called from a timer thread, so the work itself pays nothing. Print within the block under `aside`.
    """
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    begun, ended = time.monotonic(), threading.Event()

    def tick() -> None:
        pause = delay
        while not ended.wait(pause):
            pause, (minutes, seconds) = _INTERVAL, divmod(int(time.monotonic() - begun), 60)
            with _LINE.lock:
                if _in_foreground() and not ended.is_set():
                    _LINE.show(f"{minutes}:{seconds:02} {describe()}")

    timer = threading.Thread(target=tick, daemon=True)
    try:
        timer.start()
        yield
    finally:
        ended.set()
        _LINE.show("")


@contextmanager
def aside() -> Iterator[None]:
    """Keep the line of progress out of the way of what the block prints."""
    with _LINE.lock:
        _LINE.show("")
        yield


def describe_run(run: Run) -> str:
    derivation = run.derivation
    counts = f"{derivation.rewriter.steps:,} steps, {len(derivation.sum):,} terms"
    return f"{os.path.basename(run.problem.source.name)}: {derivation.stage or 'start'}, {counts}"


def _in_foreground() -> bool:
    """A job that the shell has put in the background must not write over the prompt."""
    try:
        return os.tcgetpgrp(sys.stderr.fileno()) == os.getpgrp()
    except (AttributeError, OSError, ValueError):
        return True
