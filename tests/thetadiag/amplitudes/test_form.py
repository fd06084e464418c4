"""FORM is a guest: it needs little, ignores its user's settings, proves its list, and ends with us."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil
import pytest

from thetadiag import Error
from thetadiag._amplitudes import form

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="FORM needs Linux or macOS")

SQUARE, TERMS = "Symbol x;\nLocal F = (1+x)^2;", ["+1", "+2*x", "+x^2"]
# After one term it is silent for ever, so a closed pipe does not end it.
HOST = """
import os, signal, sys
from thetadiag._amplitudes import form
from thetadiag._support.output import writing
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
with writing(sys.argv[1]):
    for term in form.printed_terms("Symbol x; Local F = 1 + x; Label 1; if (count(x,1)) goto 1;"):
        print(term, flush=True)
"""


def stand_in(monkeypatch, script):
    monkeypatch.setattr(form, "form_command", lambda: ["/bin/sh", "-c", script, "form"])


@pytest.mark.parametrize("name", ["a:b", "a b", "ä θ", "a\\b`c'$d\"", "/".join(["x" * 200] * 4)], ids=range(5))
def test_any_temporary_folder_and_any_settings_do(tmp_path, monkeypatch, name):
    (folder := tmp_path / name).mkdir(parents=True)
    (settings := tmp_path / "form.set").write_text("WorkSpace 100\nNoSuchWord 1\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    for variable in ("FORMSETUP", "FORMPATH", "FORMTMP", "FORMTMPSORT", "FORM_WORKSPACE", "FORM_PIPES"):
        monkeypatch.setenv(variable, str(settings))
    assert list(form.printed_terms(SQUARE)) == TERMS
    assert os.listdir(folder) == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on address space")
def test_it_runs_in_300_megabytes(monkeypatch):
    limited = ["/bin/sh", "-c", 'ulimit -v 300000; exec "$@"', "form", *form.form_command()]
    monkeypatch.setattr(form, "form_command", lambda: limited)
    assert list(form.printed_terms(SQUARE)) == TERMS


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("true", "no end mark"),
        ("echo 'term:+1;'", "no end mark"),
        ("echo 'term:+1;'; echo 'end:2;'", "it counted 2, and printed 1"),
        ("echo 'end:0;'; exit 4", "status 4"),
        ("yes", "something else"),
    ],
)
def test_a_list_that_is_not_proved_complete_is_an_error(monkeypatch, script, cause):
    stand_in(monkeypatch, script)
    with pytest.raises(Error, match=cause):
        list(form.printed_terms(SQUARE))


def test_a_hosts_signal_handlers_are_as_before():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN), signal.getsignal(signal.SIGTERM)
    try:
        for _ in form.printed_terms(SQUARE):
            assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        assert (signal.getsignal(signal.SIGHUP), signal.getsignal(signal.SIGTERM)) == (signal.SIG_IGN, before[1])
    finally:
        signal.signal(signal.SIGHUP, before[0])


def is_at_work(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT", "SIGKILL"])
def test_form_and_its_folder_go_with_us(tmp_path, name):
    (folder := tmp_path / "temporary").mkdir()
    command, environment = [sys.executable, "-c", HOST, tmp_path / "z"], os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as host:
        assert host.stdout.readline() == b"+1\n"
        guests = psutil.Process(host.pid).children()
        assert guests and os.listdir(folder)
        host.send_signal(getattr(signal, name))
        assert host.wait(30) == -getattr(signal, name)
    deadline = time.monotonic() + 30
    while name == "SIGKILL" and any(map(is_at_work, guests)) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not any(map(is_at_work, guests)) and os.listdir(folder) == []
    assert name == "SIGKILL" or os.listdir(tmp_path) == ["temporary"]
