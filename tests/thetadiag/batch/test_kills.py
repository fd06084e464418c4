"""Workers and runs that are killed or interrupted, and progress on a terminal."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from thetadiag._batch.local import LocalPool
from thetadiag._support.progress import aside, progress

pty = pytest.importorskip("pty", reason="these tests need POSIX signals and terminals")


def workers(run):
    return psutil.Process(run.pid).children()


def busy(run):
    """The workers that have had time to begin a derivation."""
    return [worker for worker in workers(run) if worker.cpu_times().user > 0.8]


def test_killing_a_worker_changes_nothing(desk):
    run = desk.start("set six.diagram -o out --split 3")
    desk.until(Path("out/box.plain").exists)
    (worker,) = workers(run)
    worker.kill()
    assert run.communicate(timeout=120) == ("", "thetadiag: 4 diagrams: 4 computed\n")
    assert desk.results() == desk.expected() | desk.expected("six.diagram")


def test_a_diagram_that_kills_its_workers_fails_alone(desk):
    run, killed = desk.start("endless.diagram set -o out"), []
    for _ in range(3):
        killed.extend(desk.until(lambda: set(workers(run)) - set(killed)))
        killed[-1].kill()
    _, err = run.communicate(timeout=120)
    assert run.returncode == 3 and "endless.diagram: every worker that took it up has died" in err
    assert desk.results() == desk.expected()


def test_killing_the_run_loses_nothing_and_leaves_no_worker(desk):
    run = desk.start("endless.diagram set -o out --jobs 2")
    desk.until(lambda: Path("out/.thetadiag/loop.plain.done").exists() and busy(run))
    run.kill()
    assert run.communicate(timeout=10) == ("", "")
    assert desk.results() == desk.expected()
    assert desk.eval("set six.diagram -o out").err.endswith("1 computed, 3 already done\n")
    assert desk.results() == desk.expected() | desk.expected("six.diagram")


def test_sigterm_ends_even_a_worker_that_cannot_listen(desk):
    run = desk.start("endless.diagram -o out/")
    (worker,) = desk.until(lambda: workers(run))
    worker.suspend()
    run.terminate()
    assert run.communicate(timeout=10) == ("", "")
    assert run.returncode == -signal.SIGTERM


def test_the_parts_of_a_killed_run_are_kept(desk, monkeypatch):
    parts, sent, submit = Path("out/.thetadiag/six.plain.parts"), [], LocalPool.submit
    run = desk.start("six.diagram -o out/ --split 8")
    desk.until((parts / "1").exists)
    run.kill()
    run.communicate(timeout=10)
    (parts / "1").write_text((parts / "0").read_text())
    monkeypatch.setattr(LocalPool, "submit", lambda *given: (sent.append(given[2].share), submit(*given)))
    assert desk.eval("six.diagram -o out --split 8").status == 0
    assert (0, 8) not in sent and (1, 8) in sent
    assert desk.results() == desk.expected("six.diagram")
    assert os.listdir("out/.thetadiag") == ["six.plain.done"]


def test_ctrl_c_while_workers_start_shows_no_traceback(desk):
    run = desk.start("endless.diagram --split 2 --jobs 2")
    desk.until(lambda: workers(run))
    time.sleep(0.05)
    os.killpg(run.pid, signal.SIGINT)
    assert run.communicate(timeout=10) == ("", "thetadiag: interrupted\n")
    assert run.returncode == 130


class Terminal:
    def __init__(self):
        self._screen, self.device = pty.openpty()
        os.set_blocking(self._screen, False)
        self._seen = b""

    def seen(self):
        with suppress(OSError):
            self._seen += os.read(self._screen, 1 << 16)
        return self._seen.decode()

    def lines(self):
        """What is left in view, after each carriage return has written over its line."""
        lines = []
        for line in self.seen().split("\n"):
            shown = ""
            for stroke in line.split("\r"):
                shown = stroke + shown[len(stroke) :]
            lines.append(shown.rstrip())
        return lines

    def close(self):
        os.close(self._screen)
        os.close(self.device)


@pytest.fixture
def terminal():
    yield (made := Terminal())
    made.close()


@pytest.mark.parametrize(
    ("words", "shown", "left"),
    [
        ("endless.diagram -o z", " steps, ", []),
        (
            "set endless.diagram -o out",
            "3 computed, 1 not finished; 1 worker",
            ["thetadiag: 4 diagrams: 3 computed, 1 not finished"],
        ),
    ],
)
def test_long_work_shows_progress_until_ctrl_c(desk, terminal, words, shown, left):
    run = desk.start(words, stderr=terminal.device)
    desk.until(lambda: shown in terminal.seen())
    started = workers(run)
    os.killpg(run.pid, signal.SIGINT)
    assert run.communicate(timeout=30)[0] == "" and run.returncode == 130
    desk.until(lambda: "interrupted\r\n" in terminal.seen())
    assert terminal.lines() == [*left, "thetadiag: interrupted", ""]
    assert not any(worker.is_running() for worker in started)
    assert not [*Path().glob("z"), *Path().rglob("*.part")]


def test_progress_makes_way_for_messages(desk, terminal, monkeypatch):
    with open(terminal.device, "w", closefd=False) as stream, monkeypatch.context() as patch:
        patch.setattr("sys.stderr", stream)
        with progress(lambda: "long " * 100, delay=0):
            desk.until(lambda: "long" in terminal.seen())
            assert len(terminal.lines()[0]) < 80
            with aside():
                print("note", file=stream, flush=True)
    desk.until(lambda: terminal.lines() == ["note", ""])


def test_a_file_gets_no_progress(capsys):
    with progress(lambda: "working", delay=0):
        time.sleep(0.05)
    assert capsys.readouterr().err == ""
