"""Hand a set of diagrams to a pool of workers, and their results to a store."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import count

from thetadiag._support.progress import progress
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import Error, Source

from .job import DiagramTask, Job
from .stores import Store
from .task import Answer, Note, Pool, failure
from .workers import Workers


@dataclass
class Driver:
    job: Job
    paths: Sequence[str]
    load: Callable[[str], Source]
    store: Store
    workers: Workers
    """They are started when there is first something to do."""
    split: int
    note: Note

    computed: int = 0
    skipped: int = 0
    failed: Counter[int] = field(default_factory=Counter)
    """The number of diagrams with each exit status."""
    _pool: Pool | None = None
    _tickets: Iterator[int] = field(default_factory=count)
    _sent: dict[int, tuple[int, DiagramTask]] = field(default_factory=dict)
    _parts: dict[int, dict[int, str]] = field(default_factory=dict)
    """For each split diagram that is under way, the parts that are in."""

    def run(self) -> int:
        """The exit status is the lowest among the failures, so that a failed check is never hidden."""
        with closing(self.store), progress(self._describe):
            try:
                for n, path in enumerate(self.paths):
                    self._begin(n, path)
                while self.computed + self.skipped + self.failed.total() < len(self.paths):
                    self._receive()
            finally:
                if self._pool:
                    self._pool.close()
        return min(self.failed, default=0)

    def summary(self) -> str:
        counts = {"computed": self.computed, "already done": self.skipped, "failed": self.failed.total()}
        counts["not finished"] = len(self.paths) - sum(counts.values())
        told = ", ".join(f"{n:,} {what}" for what, n in counts.items() if n)
        return f"{counted(len(self.paths), 'diagram')}: {told}"

    def _describe(self) -> str:
        words = [self.summary(), counted(self._pool.workers() if self._pool else 0, "worker")]
        if parts := list(self._parts.values()):
            words.insert(1, f"{sum(map(len, parts))} of {len(parts) * self.split} parts")
        return "; ".join(words)

    def _begin(self, n: int, path: str) -> None:
        try:
            source = self.load(path)
        except Error as error:
            self._fail(n, failure("<stdin>" if path == "-" else path, error))
            return
        if self.store.has(n, source):
            self.skipped += 1
        elif self.split == 1:
            self._make_room()
            self._send(n, DiagramTask(self.job, source))
        else:
            self._parts[n] = {}
            for k in range(self.split):
                self._make_room()
                if n not in self._parts:
                    break
                task = DiagramTask(self.job, source, (k, self.split))
                if (text := self.store.part(n, task)) is None:
                    self._send(n, task)
                else:
                    self._add_part(n, source, k, text)

    def _make_room(self) -> None:
        while self._pool and len(self._sent) >= self._pool.room:
            self._receive()

    def _send(self, n: int, task: DiagramTask) -> None:
        self._pool = self._pool or self.workers.open(self.note)
        self._sent[ticket := next(self._tickets)] = n, task
        self._pool.submit(ticket, task)

    def _receive(self) -> None:
        assert self._pool
        ticket, answer = self._pool.wait()
        n, task = self._sent.pop(ticket)
        if task.share and n not in self._parts:
            return  # Another part has failed.
        if answer.status:
            self._fail(n, answer)
        elif task.share:
            self.store.put_part(n, task, answer.text)
            self._add_part(n, task.source, task.share[0], answer.text)
        else:
            for note in answer.notes:
                self.note(f"{task.source.name}: {note}")
            self.store.put(n, task.source, answer.text)
            self._parts.pop(n, None)
            self.computed += 1

    def _add_part(self, n: int, source: Source, k: int, text: str) -> None:
        parts = self._parts[n]
        parts[k] = text
        if len(parts) == self.split:
            self._send(n, DiagramTask(self.job, source, parts=tuple(parts[k] for k in sorted(parts))))

    def _fail(self, n: int, answer: Answer) -> None:
        self._parts.pop(n, None)
        self.failed[answer.status] += 1
        self.note(answer.text)
        if remark := self.store.fail(n):
            self.note(remark)
