"""What a worker is given, what it answers, and where workers are found."""

from __future__ import annotations

import gc
from collections.abc import Callable
from typing import NamedTuple, Protocol

from thetadiag._run.run import paused_collector
from thetadiag._support import memory
from thetadiag._support.status import exit_status
from thetadiag_rewrite.errors import Error, LimitError

Look = Callable[[], None]
"""A task calls this now and then. It raises if the task is no longer wanted."""
Note = Callable[[str], None]


class Answer(NamedTuple):
    text: str
    """The result; or the message, if the status is not 0."""
    notes: tuple[str, ...] = ()
    """What the text does not say."""
    status: int = 0


class Task(Protocol):
    """It is pickled, so it holds text and options, and nothing compiled."""

    @property
    def name(self) -> str: ...

    def perform(self, look: Look) -> Answer: ...


class Pool(Protocol):
    @property
    def room(self) -> int:
        """The number of tasks that are worth having on the way."""

    def submit(self, ticket: int, task: Task) -> None: ...

    def wait(self) -> tuple[int, Answer]:
        """The next answer, with the ticket of its task."""

    def workers(self) -> int:
        """How many there are now. Any thread may ask."""

    def close(self) -> None:
        """Drop whatever is not finished."""


def perform(task: Task, look: Look = lambda: None) -> Answer:
    """Whatever goes wrong with one task becomes its answer."""
    with paused_collector():
        try:
            return task.perform(look)
        except Error as error:
            return failure(task.name, error)
        except Exception as error:
            if memory.is_out_of_memory(error):
                return out_of_memory(task)
            return failure(task.name, Error(f"a fault in thetadiag: {type(error).__name__}: {error}"))
        finally:
            # A derivation holds cycles. All of it is still young, so the long-lived caches need not be searched.
            gc.collect(1)


def failure(name: str, error: Error) -> Answer:
    text = str(error)
    return Answer(text if text.startswith(f"{name}:") else f"{name}: {text}", status=exit_status(error))


def out_of_memory(task: Task) -> Answer:
    return failure(task.name, LimitError(memory.MESSAGE))


def lost(task: Task) -> Answer:
    hint = "It may need more memory than a worker has. Try fewer workers, or with `eval`, --split."
    return failure(task.name, LimitError("every worker that took it up has died", hint=hint))
