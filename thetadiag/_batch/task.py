"""What a worker is given, and what it does with it."""

from __future__ import annotations

import gc
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple, Protocol

from thetadiag._cli import exit_status
from thetadiag._run.run import Run, paused_collector
from thetadiag_rewrite.errors import Error, LimitError, Source

from .job import Answer, Job
from .parts import finish_from, part_text

_STEPS_BETWEEN_LOOKS = 5000


class Task(NamedTuple):
    """A whole diagram, one of its parts, or the sum of its parts. It holds text and options, and nothing compiled."""

    job: Job
    source: Source
    share: tuple[int, int] | None = None
    parts: tuple[str, ...] = ()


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


def perform(task: Task, look: Callable[[], None] = lambda: None) -> Answer:
    """Whatever goes wrong with one diagram becomes its answer. `look` is called now and then, and may raise."""
    with paused_collector():
        try:
            return _answer(task, look)
        except Error as error:
            return failure(task.source.name, error)
        except MemoryError:
            return failure(task.source.name, LimitError("out of memory"))
        except Exception as error:
            return failure(task.source.name, Error(f"a fault in thetadiag: {type(error).__name__}: {error}"))
        finally:
            # A derivation holds cycles. All of it is still young, so the long-lived caches need not be searched.
            gc.collect(1)


def _answer(task: Task, look: Callable[[], None]) -> Answer:
    diagram = task.job.diagram(task.source)
    run = Run(diagram._problem, task.job.form, share=task.share)
    if task.parts:
        finish_from(task.parts, run)
    else:
        for _ in islice(run.events(), 0, None, _STEPS_BETWEEN_LOOKS):
            look()
    return Answer(part_text(run.derivation)) if task.share else task.job.answer(diagram, run)


def failure(name: str, error: Error) -> Answer:
    text = str(error)
    return Answer(text if text.startswith(f"{name}:") else f"{name}: {text}", status=exit_status(error))


def lost(task: Task) -> Answer:
    hint = "It may need more memory than a worker has. Try fewer workers, or --split."
    return failure(task.source.name, LimitError("every worker that took it up has died", hint=hint))
