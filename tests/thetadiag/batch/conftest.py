"""A scratch folder with a small set of diagrams, and the command as a function and as a process."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

from thetadiag import Diagram
from thetadiag._api.diagram import example_source
from thetadiag._cli import main

BENCHMARKS = Path(__file__).parents[2] / "benchmarks" / "diagrams"
SET = {"box": "paper-box", "gaugino": "paper-gaugino", "loop": "paper-one-loop"}
# Six vectors, though some parts hold only five: the identities of four dimensions must wait for the sum.
SIX_VECTORS = """VP[1,3,k1], EACASp[4,6,q2], ECSp[5,4,q1], EVV[8,3,-q1+q2-q3], VP[1,3,-k1+q1-q2+q3], V3[1], V3[3],
GV[4], VP[1,2,-q1+q2-q3], EVV[7,2,q3], V3[2], VP[4,2,q1-q2]"""
ON_SHELL = 'phase kinematics\nassume shell "q is on shell"\n  q.q -> 0\n'


class Ended(NamedTuple):
    status: int
    out: str
    err: str


@cache
def _plain(text):
    return Diagram(text).evaluate().format("plain") + "\n"


class Desk:
    """`set/` holds three quick diagrams. `six.diagram` takes a moment, and `endless.diagram` outlasts any test."""

    def __init__(self, capfd):
        self._capfd, self.started = capfd, []
        Path("set").mkdir()
        for name, example in SET.items():
            Path(f"set/{name}.diagram").write_text(example_source(example).text, "utf-8")
        Path("six.diagram").write_text(SIX_VECTORS)
        Path("endless.diagram").write_bytes((BENCHMARKS / "gauge-3loop.diagram").read_bytes())
        Path("shell.rules").write_text(ON_SHELL)

    def eval(self, words):
        """In this process, in the plain format unless `words` names another."""
        try:
            status = main(["eval", "--format", "plain", *words.split()])
        except SystemExit as refusal:
            status = refusal.code
        return Ended(status, *self._capfd.readouterr())

    def start(self, words, **streams):
        """As a process. Its workers share its standard error, so `communicate` returns only when all have ended."""
        command = [sys.executable, "-m", "thetadiag", "eval", "--format", "plain", *words.split()]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "start_new_session": True, **streams}
        self.started.append(subprocess.Popen(command, text=True, **streams))
        return self.started[-1]

    def expected(self, *paths):
        """The results of the Python API, by the names that they have in a folder."""
        paths = [Path(path) for path in paths] or sorted(Path("set").glob("*.diagram"))
        return {f"{path.stem}.plain": _plain(path.read_text("utf-8")) for path in paths}

    @staticmethod
    def results(folder="out"):
        return {path.name: path.read_text("utf-8") for path in Path(folder).iterdir() if path.is_file()}

    @staticmethod
    def until(condition):
        deadline = time.monotonic() + 120
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never came about"
            time.sleep(0.01)
        return found


@pytest.fixture
def desk(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    yield (made := Desk(capfd))
    for process in made.started:
        if not process.stdout.closed:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()
