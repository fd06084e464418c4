"""Perform a list of tasks that make one whole, such as the graphs of an amplitude."""

from __future__ import annotations

import json
import os
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import Protocol

from thetadiag._run.run import paused_collector
from thetadiag._support import version
from thetadiag._support.progress import progress
from thetadiag._support.status import error_of

from . import records
from .files import prepare_folder
from .task import Answer, Note, Task
from .workers import Workers


class Resumable(Task, Protocol):
    @property
    def recipe(self) -> str:
        """Everything that its answer depends on. An answer is reused only for the same recipe."""


def perform_all(
    tasks: Sequence[Resumable], workers: Workers, *, noun: str, note: Note, folder: str | None = None
) -> list[Answer]:
    """The answers, in the order of the tasks. The first failure raises its error.

    With one job and no scheduler the work is done in this process. A `folder` keeps each answer as it comes in, and
    a later call does only what is missing there.
    """
    shelf = _Shelf(folder) if folder else None
    answers = {n: answer for n, task in enumerate(tasks) if shelf and (answer := shelf.get(task))}
    if answers:
        note(f"{len(answers)} of {len(tasks)} {noun}s are already done")
    missing = {n: task for n, task in enumerate(tasks) if n not in answers}
    arrivals = _here(missing) if workers == Workers() else _on_workers(missing, workers, note)
    with progress(lambda: f"{len(answers):,} of {len(tasks):,} {noun}s"), closing(arrivals):
        for n, answer in arrivals:
            if answer.status:
                raise error_of(answer.status, answer.text)
            answers[n] = answer
            if shelf:
                shelf.put(tasks[n], answer)
    return [answers[n] for n in range(len(tasks))]


def _here(tasks: dict[int, Resumable]) -> Generator[tuple[int, Answer], None, None]:
    for n, task in tasks.items():
        # By the end of the task its derivation is gone, so the collector need never search it.
        with paused_collector():
            answer = task.perform(lambda: None)
        yield n, answer


def _on_workers(tasks: dict[int, Resumable], workers: Workers, note: Note) -> Generator[tuple[int, Answer], None, None]:
    if not tasks:
        return
    with closing(workers.open(note)) as pool:
        unanswered = 0
        for n, task in tasks.items():
            while unanswered >= pool.room:
                yield pool.wait()
                unanswered -= 1
            pool.submit(n, task)
            unanswered += 1
        for _ in range(unanswered):
            yield pool.wait()


class _Shelf:
    """Each answer is a file, named by the digest of its recipe."""

    def __init__(self, folder: str) -> None:
        self._folder = os.path.join(folder, records.RECORDS)
        records.make_folder(self._folder)
        prepare_folder(self._folder, folder)

    def get(self, task: Resumable) -> Answer | None:
        line = records.kept(*self._place(task))
        if line is None:
            return None
        text, notes = json.loads(line)
        return Answer(text, tuple(notes))

    def put(self, task: Resumable, answer: Answer) -> None:
        records.keep(*self._place(task), json.dumps([answer.text, answer.notes]))

    def _place(self, task: Resumable) -> tuple[str, str]:
        given = f"{version.VERSION}\n{task.recipe}"
        return os.path.join(self._folder, records.digest(given)), given
