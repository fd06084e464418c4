"""The choice between workers on this machine and those of a cluster."""

from __future__ import annotations

from typing import NamedTuple

from .task import Note, Pool


class Workers(NamedTuple):
    jobs: int = 1
    scheduler: str | None = None
    """The address of a Dask scheduler, whose workers are used in place of local ones."""

    def open(self, note: Note) -> Pool:
        if self.scheduler:
            from .cluster import ClusterPool

            return ClusterPool(self.scheduler, note)
        from .local import LocalPool

        return LocalPool(self.jobs)
