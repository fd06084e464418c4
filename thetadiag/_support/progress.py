"""One line of progress on a terminal's standard error, for work that lasts."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from unicodedata import east_asian_width

_DELAY = 2.0
_INTERVAL = 0.25
_ECHO = len("^C")
"""What the terminal adds to the line on Ctrl-C."""

_lock = threading.RLock()
_lines: list[_Line] = []
"""Those of the blocks that are open. Only the outermost is drawn."""


class _Line:
    def __init__(self, describe: Callable[[], str]) -> None:
        self._describe, self._begun = describe, time.monotonic()
        self._width = 0

    def draw(self) -> None:
        minutes, seconds = divmod(int(time.monotonic() - self._begun), 60)
        hours = f"{minutes // 60}:" if minutes >= 60 else ""
        text = f"{hours}{minutes % 60:02}:{seconds:02} {self._describe()}"
        # A line that fills the terminal would wrap, and could not be wiped.
        room = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1 - _ECHO
        text = text[:room]
        while text and _columns(text) > room:
            text = text[:-1]
        padding = " " * (self._width - _columns(text))
        self._width = max(self._width, _columns(text))
        print(f"\r{text}{padding}", end="", file=sys.stderr, flush=True)

    def wipe(self) -> None:
        if self._width:
            with suppress(OSError, ValueError):
                print(f"\r{' ' * (self._width + _ECHO)}\r", end="", file=sys.stderr, flush=True)
            self._width = 0


def _columns(text: str) -> int:
    return sum(2 if east_asian_width(character) in "WF" else 1 for character in text)


@contextmanager
def progress(describe: Callable[[], str], delay: float = _DELAY) -> Iterator[None]:
    """Show `describe()` with the time so far, once the block has lasted `delay` seconds, and wipe it at the end.

    `describe` is called from a timer thread, so the work itself pays nothing. It must only read counts, and import
    nothing: an import in two threads at once can fail. Print within the block under `aside`.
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
