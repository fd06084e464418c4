"""Workers of a Dask cluster."""

from __future__ import annotations

import logging
import pickle
import sys
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from thetadiag._support import version
from thetadiag_rewrite.errors import InputError

from .task import Answer, Task, lost, perform

_POLL = 0.5
_LEAST_ROOM = 256
_ONE_AT_A_TIME = threading.Lock()
"""The engine's memoised answers belong to the process, so the threads of a worker take turns."""


class ClusterPool:
    """Dask itself runs a task again if its worker dies, and drops the tasks of a run that is gone."""

    def __init__(self, address: str, note: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            hint = "Install thetadiag with its cluster extra, or run: pip install 'dask[distributed]'"
            raise InputError("--scheduler needs Dask, which is not installed", hint=hint) from None
        self._dask: Any = distributed
        self._address = address
        self._tickets: dict[Any, tuple[int, Task]] = {}
        self._done: SimpleQueue[Any] = SimpleQueue()
        with ExitStack() as stack:
            warned = stack.enter_context(_quiet())
            # A client that fails to connect, or is interrupted, would hang in its finaliser and show a traceback.
            client = type("Client", (self._dask.Client,), {"__del__": lambda _: None})
            try:
                self._client = client(address, set_as_default=False, name="thetadiag")
            except Exception as error:
                hint = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
                raise InputError(f"no Dask scheduler answers at {address}: {error}", hint=hint) from None
            stack.callback(self._disconnect)
            self._refuse_other_pythons()
            for warning in warned:
                if warning.category.__name__ == "VersionMismatchWarning":
                    note(f"Dask warns: {warning.message}")
            if not self._ask(self._client.nthreads):
                note(f"waiting for workers to join {address}")
            self._cleanup = stack.pop_all()

    @property
    def room(self) -> int:
        """Enough to show an adaptive cluster that there is more to do."""
        return max(_LEAST_ROOM, 2 * self.workers())

    def submit(self, ticket: int, task: Task) -> None:
        call, key = pickle.dumps(_Call(_versions(), pickle.dumps(task))), f"thetadiag-{uuid.uuid4().hex}"
        future = self._ask(lambda: self._client.submit(pickle.loads, call, key=key))
        self._tickets[future] = ticket, task
        future.add_done_callback(self._done.put)

    def wait(self) -> tuple[int, Answer]:
        while True:
            try:
                future = self._done.get(timeout=_POLL)
                break
            except Empty:
                if self._client.status != "running":
                    raise self._gone() from None
        ticket, task = self._tickets.pop(future)

        def fetch() -> Any:
            try:
                return future.result()
            except self._dask.KilledWorker:
                return lost(task)
            except ImportError as error:
                return f"a worker has no thetadiag, or not all that it needs: {error}"
            finally:
                future.release()

        reply = self._ask(fetch)
        if isinstance(reply, str):
            raise _mismatch(reply)
        return ticket, Answer(*reply)

    def workers(self) -> int:
        """The client keeps this count up to date, so reading it never waits for the scheduler."""
        return int(self._client._scheduler_identity.get("n_workers", 0))

    def close(self) -> None:
        self._cleanup.close()

    def _refuse_other_pythons(self) -> None:
        """A worker that joins later tells its version when it gets a task."""
        for address, found in self._ask(self._client.get_versions)["workers"].items():
            python = ".".join(found["host"]["python"].split(".")[:2])
            if python != _python():
                raise _mismatch(f"the worker {address} has Python {python}, and not {_python()}")

    def _disconnect(self) -> None:
        with suppress(OSError, CancelledError):
            self._client.close(timeout=2)

    def _ask(self, call: Callable[[], Any]) -> Any:
        try:
            return call()
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise self._gone() from None
            hint = "The scheduler and the workers need the same Python and the same Dask as this run."
            raise InputError(f"the Dask cluster reports {type(error).__name__}: {error}", hint=hint) from None

    def _gone(self) -> InputError:
        return InputError(f"the Dask scheduler at {self._address} is gone, or has cancelled the work")


@contextmanager
def _quiet() -> Iterator[list[warnings.WarningMessage]]:
    """Dask logs a lost connection with tracebacks. It is reported once, as an error."""
    previous = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(record=True) as warned:
            yield warned
    finally:
        logging.disable(previous)


class _Call(NamedTuple):
    """It is performed by being unpickled. So only bytes travel, and no byte code, which another Python would crash
    on; and the scheduler needs no thetadiag."""

    versions: tuple[str, str]
    task: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return on_worker, tuple(self)


def _python() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def _versions() -> tuple[str, str]:
    return f"thetadiag {version.VERSION}", f"Python {_python()}"


def _mismatch(cause: str) -> InputError:
    return InputError(cause, hint=f"Install {' with '.join(_versions())} on every worker, and start the workers again.")


def on_worker(versions: tuple[str, str], task: bytes) -> tuple[Any, ...] | str:
    """The answer, or why this worker cannot give it.

    Dask cannot stop a thread. So the task looks now and then whether it is still wanted.
    """
    import distributed

    dask: Any = distributed
    worker = dask.get_worker()
    key = worker.get_current_task()
    for found, wanted in zip(_versions(), versions, strict=True):
        if found != wanted:
            return f"the worker {worker.address} has {found}, and not {wanted.split()[1]}"

    def look() -> None:
        if getattr(worker.state.tasks.get(key), "state", None) == "cancelled":
            raise Unwanted

    try:
        with _ONE_AT_A_TIME:
            return tuple(perform(pickle.loads(task), look))
    except Unwanted:
        raise dask.Reschedule from None


class Unwanted(BaseException):
    """Like an interrupt, it passes the handlers that turn an error into an answer."""
