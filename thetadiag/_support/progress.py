"""One line of progress on a terminal's standard error, for work that lasts."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_DELAY = 2.0
_INTERVAL = 0.25

_lock = threading.RLock()
_lines: list[_Line] = []
"""Those of the blocks that are open. Only the outermost is drawn."""


class _Line:
    def __init__(self, describe: Callable[[], str]) -> None:
        self._describe, self._begun = describe, time.monotonic()
        self._bar: Any = None

    def draw(self) -> None:
        from tqdm import tqdm

        text = f"{tqdm.format_interval(time.monotonic() - self._begun)} {self._describe()}"
        if self._bar is None:
            # tqdm's own lock would start a process. The two spaces cover the ^C that the terminal echoes.
            tqdm.set_lock(_lock)
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            self._bar = tqdm(desc=text, bar_format="{desc}  ", leave=False, file=sys.stderr, ncols=columns - 1, nrows=2)
        self._bar.set_description_str(text)

    def wipe(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


@contextmanager
def progress(describe: Callable[[], str], delay: float = _DELAY) -> Iterator[None]:
    """Show `describe()` with the time so far, once the block has lasted `delay` seconds, and wipe it at the end.

    `describe` is called from a timer thread, so the work itself pays nothing. Print within the block under `aside`.
    """
    if sys.stderr is None or not sys.stderr.isatty() or _lines:
        yield
        return
    line, ended = _Line(describe), threading.Event()

    def tick() -> None:
        pause = delay
        while not ended.wait(pause):
            pause = _INTERVAL
            with _lock, suppress(OSError, ValueError, MemoryError):
                if _in_foreground() and not ended.is_set():
                    line.draw()

    try:
        _lines.append(line)
        threading.Thread(target=tick, daemon=True).start()
        yield
    finally:
        ended.set()
        with aside():
            _lines.clear()


@contextmanager
def aside() -> Iterator[None]:
    """Keep the line of progress out of the way of what the block prints."""
    with _lock:
        for line in _lines:
            line.wipe()
        yield


def _in_foreground() -> bool:
    """A job that the shell has put in the background must not write over the prompt."""
    try:
        return os.tcgetpgrp(sys.stderr.fileno()) == os.getpgrp()
    except (AttributeError, OSError, ValueError):
        return True
