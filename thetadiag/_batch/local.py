"""Worker processes on this machine.

The standard library's process pool fails all its tasks when one worker dies, and leaves its workers behind when the
run is killed. Here each worker has a thread and two pipes of its own, so a death is laid to one task, and a worker
that finds its input closed knows that the run is gone.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue
from typing import NoReturn

from thetadiag._support import memory
from thetadiag._support.ending import finishing_with
from thetadiag_rewrite.errors import LimitError

from .task import Answer, Task, lost, out_of_memory, perform

_ATTEMPTS = 3
_POLL = 0.25
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class LocalPool:
    def __init__(self, jobs: int) -> None:
        self.room, self._jobs = 2 * jobs, jobs
        self._tasks: SimpleQueue[tuple[int, Task, bytes] | None] = SimpleQueue()
        self._answers: SimpleQueue[tuple[int, Answer] | BaseException] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._workers: set[subprocess.Popen[bytes]] = set()
        self._lock, self._closed, self._unanswered = threading.RLock(), False, 0
        self._open = ExitStack()
        self._open.enter_context(finishing_with(self._kill))

    def submit(self, ticket: int, task: Task) -> None:
        # Pickling and unpickling may import, so here and in the worker they are for the main thread.
        self._tasks.put((ticket, task, pickle.dumps(task)))
        self._unanswered += 1
        if len(self._threads) < min(self._jobs, self._unanswered):
            thread = threading.Thread(target=self._tend, daemon=True)
            thread.start()
            self._threads.append(thread)

    def wait(self) -> tuple[int, Answer]:
        found = None
        while found is None:
            with suppress(Empty):  # On Windows, Ctrl-C does not end a wait that has no timeout.
                found = self._answers.get(timeout=_POLL)
        if isinstance(found, BaseException):
            raise found
        self._unanswered -= 1
        return found

    def workers(self) -> int:
        return len(self._workers)

    def close(self) -> None:
        self._open.close()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()

    def _kill(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers:
                worker.kill()

    def _tend(self) -> None:
        """Keep one worker busy, and replace it if it dies."""
        if sys.platform != "win32":
            # A worker inherits the mask, so from its first instruction Ctrl-C is for the run alone to handle.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        worker = None
        try:
            for ticket, task, pickled in iter(self._tasks.get, None):
                answer = lost(task)
                for _ in range(_ATTEMPTS):
                    worker = worker or self._start()
                    if worker is None:
                        return
                    with suppress(OSError, EOFError, pickle.UnpicklingError):
                        answer = _ask(worker, pickled)
                        break
                    self._stop(worker)
                    status, worker = worker.returncode, None
                    if status == memory.STATUS:
                        answer = out_of_memory(task)
                        break
                self._answers.put((ticket, answer))
        except BaseException as error:
            self._answers.put(error)
        finally:
            if worker:
                self._stop(worker)

    def _start(self) -> subprocess.Popen[bytes] | None:
        flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        command = [sys.executable, "-c", _START, *sys.path]
        with self._lock:
            if self._closed:
                return None
            try:
                worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, creationflags=flags)
            except OSError as error:
                raise LimitError(f"a worker cannot be started: {error.strerror}", hint="Lower --jobs.") from None
            self._workers.add(worker)
        return worker

    def _stop(self, worker: subprocess.Popen[bytes]) -> None:
        with self._lock:
            self._workers.discard(worker)
        with suppress(OSError), worker:
            worker.kill()


def _ask(worker: subprocess.Popen[bytes], task: bytes) -> Answer:
    assert worker.stdin and worker.stdout
    pickle.dump(task, worker.stdin)
    worker.stdin.flush()
    return Answer(*pickle.load(worker.stdout))


def serve() -> NoReturn:
    """A worker: answer tasks until standard input closes, and then end at once, even in the middle of one."""
    tasks: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    memory.guard_memory(quiet=True)
    threading.Thread(target=listen, daemon=True).start()
    # Whatever a library prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(OSError, MemoryError):
        while True:
            pickle.dump(perform(pickle.loads(tasks.get())), answers)
            answers.flush()
    os._exit(0)
