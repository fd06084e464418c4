"""The diagrams that the arguments stand for, and the names of their results."""

from __future__ import annotations

import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile

from thetadiag_rewrite.errors import InputError

_ENDING = ".diagram"


def diagram_paths(given: Iterable[str]) -> list[str]:
    """A folder stands for its `*.diagram` files, sorted by name. A path that is given twice counts once."""
    paths: dict[str, str] = {}
    for item in given:
        for path in _inside(item) if item != "-" and os.path.isdir(item) else [item]:
            paths.setdefault(os.path.abspath(path), path)
    return list(paths.values())


def _inside(folder: str) -> list[str]:
    try:
        names = sorted(name for name in os.listdir(folder) if name.endswith(_ENDING) and not name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}") from None
    if not names:
        raise InputError(f"{folder}: this folder holds no *{_ENDING} file", hint="Name other files one by one.")
    return [os.path.join(folder, name) for name in names]


def result_names(paths: Sequence[str], suffix: str) -> list[str]:
    """Each is named after its file. Files that share a stem add their folders, and then their endings.

    >>> result_names(["a/box.diagram", "b/box.diagram", "b/loop.diagram", "b/loop.m", "b/star.diagram"], ".txt")
    ['a-box.txt', 'b-box.txt', 'loop.diagram.txt', 'loop.m.txt', 'star.txt']
    """
    whole = [os.path.abspath("stdin" if path == "-" else path) for path in paths]
    names = [os.path.splitext(os.path.basename(path))[0] for path in whole]
    for group in _clashes(names):
        longer = _told_apart([whole[n] for n in group])
        stems = [os.path.splitext(name)[0] for name in longer]
        counts = Counter(map(_folded, stems))
        for n, name, stem in zip(group, longer, stems, strict=True):
            names[n] = stem if counts[_folded(stem)] == 1 else name
    for first, second, *_ in _clashes(names):
        cause = f"{paths[first]} and {paths[second]} would both have the result {names[first]}{suffix}"
        raise InputError(cause, hint="Rename one of them. Many file systems ignore the case of a name.")
    return [name + suffix for name in names]


def _told_apart(paths: Sequence[str]) -> list[str]:
    """Each path as one name, without the folders that all share. On Windows they may not even share a drive."""
    parts = [[part.rstrip(":") for part in path.split(os.sep) if part] for path in paths]
    columns = zip(*(part[:-1] for part in parts), strict=False)
    shared = len(list(takewhile(lambda folders: len(set(folders)) == 1, columns)))
    return ["-".join(each[shared:]) for each in parts]


def _clashes(names: Sequence[str]) -> list[list[int]]:
    groups: dict[str, list[int]] = {}
    for n, name in enumerate(names):
        groups.setdefault(_folded(name), []).append(n)
    return [group for group in groups.values() if len(group) > 1]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
