"""A user's files, by their paths as they were given."""

from __future__ import annotations

import os
from collections.abc import Mapping

from thetadiag_rewrite.errors import InputError, Source

from .limits import Limits
from .text import clean, load

PathLike = str | os.PathLike[str]


class Inputs:
    """They are on the disk. But if some are `stored`, as an audit keeps them, there are no others."""

    def __init__(self, stored: Mapping[str, str] | None = None) -> None:
        self._stored = stored
        self.texts: dict[str, str] = {}
        """Those that were read."""

    def exists(self, path: PathLike) -> bool:
        return os.path.exists(path) if self._stored is None else os.fspath(path) in self._stored

    def is_file(self, path: PathLike) -> bool:
        return os.path.isfile(path) if self._stored is None else self.exists(path)

    def identity(self, path: PathLike) -> str:
        return os.path.realpath(path) if self._stored is None else os.path.normpath(path)

    def load(self, path: PathLike, limits: Limits, encoding: str | None = None) -> Source:
        if self._stored is None:
            source = load(path, limits, encoding)
        elif (name := os.fspath(path)) in self._stored:
            source = clean(self._stored[name], "<stdin>" if name == "-" else name, limits)
        else:
            raise InputError(f"the file {name} is not among those that are stored")
        self.texts[os.fspath(path)] = source.text
        return source
