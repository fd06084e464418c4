"""A real Dask scheduler and real workers, each a process of its own on 127.0.0.1."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from thetadiag._batch.cluster import ClusterPool
from thetadiag._support import version

distributed = pytest.importorskip("distributed", reason="Dask is not installed: it comes with the cluster extra")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """It runs in a folder of its own, where none of the run's files can be seen."""

    def __init__(self, folder, until):
        self._folder, self._until, self.processes = folder, until, []

    def open(self):
        file = self._folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        self._until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def _start(self, command, *words):
        line = [sys.executable, "-m", "dask", command, *LOOPBACK, *words]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(subprocess.Popen(line, cwd=self._folder, **quiet))
        return self.processes[-1]

    def add_worker(self):
        return self._start("worker", self.address, "--no-nanny", "--nthreads", "2", "--local-directory", self._folder)

    def at_work(self):
        """The process ids of the workers that have a thread in a task."""
        found = self.client.run(lambda dask_worker: bool(dask_worker.active_threads) and os.getpid(), on_error="ignore")
        return [pid for pid in found.values() if pid]

    def close(self):
        if hasattr(self, "client"):
            self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    clusters = []
    yield clusters
    for cluster in clusters:
        cluster.close()


@pytest.fixture
def cluster(shared, desk, tmp_path_factory):
    """One cluster for the module, made up to two workers before each test."""
    if not shared or shared[-1].scheduler.poll() is not None:
        shared.append(Cluster(tmp_path_factory.mktemp("cluster"), desk.until))
        shared[-1].open()
    made = shared[-1]
    while sum(process.poll() is None for process in made.processes) < 3:
        made.add_worker()
    desk.until(lambda: len(made.client.nthreads()) == 2)
    # What the test before has left running would be taken for this one's work.
    desk.until(lambda: not made.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
    desk.until(lambda: not made.at_work())
    return made


def test_the_cluster_listens_on_loopback_alone(cluster):
    running = [process.pid for process in cluster.processes if process.poll() is None]
    sockets = [found for pid in running for found in psutil.Process(pid).net_connections()]
    assert {found.laddr.ip for found in sockets if found.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_cluster_gives_the_results_of_one_process(desk, cluster):
    Path("set/typo.diagram").write_text("CPP[1,2,k]")
    words = "set --rules shell.rules --check"
    status, out, err = desk.eval(f"{words} --scheduler {cluster.address}")
    local = desk.eval(words)
    assert (status, out, sorted(err.splitlines())) == (2, local.out, sorted(local.err.splitlines()))
    assert "==> set/loop.diagram <==\n0\n" in out


def test_killing_a_worker_changes_nothing(desk, cluster):
    run = desk.start(f"six.diagram set --split 4 -o out --scheduler {cluster.address}")
    pid = desk.until(cluster.at_work)[0]
    (worker,) = [process for process in cluster.processes if process.pid == pid]
    worker.kill()
    worker.wait()
    assert run.communicate(timeout=120) == ("", "thetadiag: 4 diagrams: 4 computed\n")
    assert desk.results() == desk.expected() | desk.expected("six.diagram")


@pytest.mark.parametrize(("sign", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_ending_the_run_loses_nothing_and_frees_the_workers(desk, cluster, sign, status):
    assert desk.eval(f"set/box.diagram -o out/ --scheduler {cluster.address}").status == 0
    run = desk.start(f"set/box.diagram endless.diagram -o out --scheduler {cluster.address}")
    desk.until(cluster.at_work)
    run.send_signal(sign)
    _, err = run.communicate(timeout=30)
    assert run.returncode == status and "Traceback" not in err
    assert desk.eval(f"set -o out --scheduler {cluster.address}").err.endswith("2 computed, 1 already done\n")
    assert desk.results() == desk.expected()
    desk.until(lambda: not cluster.at_work())


def test_a_worker_of_another_version_is_refused(desk, cluster, monkeypatch):
    theirs = version.VERSION
    monkeypatch.setattr(version, "VERSION", "99")
    status, _, err = desk.eval(f"set -o out --scheduler {cluster.address}")
    assert status == 2 and f"has thetadiag {theirs}, and not 99" in err
    assert desk.results() == {}


@pytest.mark.parametrize("joins_later", [False, True])
def test_a_worker_of_another_python_is_refused(desk, cluster, monkeypatch, joins_later):
    sent, submit = [], ClusterPool.submit
    monkeypatch.setattr(ClusterPool, "submit", lambda *given: (sent.append(given), submit(*given)))
    monkeypatch.setattr("thetadiag._batch.cluster._python", lambda: "3.99")
    if joins_later:
        monkeypatch.setattr(ClusterPool, "_refuse_other_pythons", lambda _: None)
    status, _, err = desk.eval(f"set -o out --scheduler {cluster.address}")
    assert status == 2 and f"has Python 3.{sys.version_info.minor}, and not 3.99" in err
    assert bool(sent) == joins_later and desk.results() == {}


def test_a_lost_scheduler_is_reported(desk, cluster, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "2s")
    run = desk.start(f"endless.diagram --scheduler {cluster.address}")
    desk.until(cluster.at_work)
    cluster.close()
    out, err = run.communicate(timeout=60)
    assert (run.returncode, out) == (2, "")
    assert err == f"thetadiag: the Dask scheduler at {cluster.address} is gone, or has cancelled the work\n"


@pytest.mark.parametrize("scheme", ["tcp", "unknown"])
def test_a_scheduler_that_does_not_answer(desk, monkeypatch, scheme):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "200ms")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{held.getsockname()[1]}"
        run = desk.start(f"set/loop.diagram --scheduler {address}")
        _, err = run.communicate(timeout=60)
    assert run.returncode == 2 and err.startswith(f"thetadiag: no Dask scheduler answers at {address}")
    assert len(err.splitlines()) == 2
