import gc
import ntpath
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from thetadiag import Diagram, InputError, Limits, Theory
from thetadiag._batch.job import DiagramTask, Job
from thetadiag._batch.names import result_names
from thetadiag._batch.stores import Stream
from thetadiag._batch.task import perform
from thetadiag._run.run import paused_collector
from thetadiag._support import version
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.matching.table import Table
from thetadiag_rewrite.running.derivation import Derivation


def job(**changes):
    return Job(Theory()._files, Limits(), True, "expanded", "plain", False, False)._replace(**changes)


def test_results_come_in_the_order_given(desk):
    paths = ["six.diagram", "set/loop.diagram", "set/box.diagram"]
    status, out, err = desk.eval(f"{' '.join(paths)} ./six.diagram --jobs 2")
    assert (status, err) == (0, "thetadiag: 3 diagrams: 3 computed\n")
    assert out == "".join(f"==> {p} <==\n{z}\n" for p, z in zip(paths, desk.expected(*paths).values(), strict=True))


def test_a_result_waits_for_its_turn(capsys):
    stream = Stream(None, labelled=False)
    stream.put(3, Source("d", ""), "δ\n")
    stream.put(1, Source("b", ""), "β\n")
    assert capsys.readouterr().out == ""
    stream.fail(0)
    assert capsys.readouterr().out == "β\n"
    stream.put(2, Source("c", ""), "γ\n")
    stream.close()
    assert capsys.readouterr().out == "γ\nδ\n"


def test_bad_diagrams_do_not_stop_the_rest(desk):
    expected = desk.expected()
    Path("set/a-typo.diagram").write_text("CPP[1,2,k]")
    status, out, err = desk.eval("missing.diagram endless.diagram set -o out --max-steps 3000")
    assert (status, out) == (2, "")
    assert desk.results() == expected
    for told in ("missing.diagram: there is no", "endless.diagram: the derivation is past", "set/a-typo.diagram:1:1"):
        assert f"thetadiag: {told}" in err
    assert err.endswith("6 diagrams: 3 computed, 3 failed\n")
    status, _, err = desk.eval("endless.diagram set/box.diagram -o out --max-steps 1000 --split 5")
    assert (status, err.count("past the limit")) == (3, 1)
    assert err.endswith("2 diagrams: 1 already done, 1 failed\n")


def test_a_rerun_does_only_what_has_changed(desk):
    assert desk.eval("set -o out").err.endswith("3 computed\n")
    assert desk.eval("./set -o out/ --jobs 2 --split 2 --max-steps 1").err.endswith(": 3 already done\n")
    shutil.copy("set/box.diagram", "set/loop.diagram")
    assert desk.eval("set -o out").err.endswith("1 computed, 2 already done\n")
    Path("out/box.plain").write_text("1\n")
    Path("out/gaugino.plain").unlink()
    assert desk.eval("set -o out").err.endswith("2 computed, 1 already done\n")
    assert desk.results() == desk.expected()


def test_other_rules_options_or_version_are_not_taken_as_done(desk, monkeypatch):
    def computed(words=""):
        return desk.eval(f"set/loop.diagram -o out/ {words}").err.endswith("1 computed\n")

    assert computed("--rules shell.rules") and desk.results() == {"loop.plain": "0\n"}
    assert not computed("--rules shell.rules")
    Path("shell.rules").write_text(Path("shell.rules").read_text().replace("q.q", "k.k"))
    assert computed("--rules shell.rules") and desk.results() == {"loop.plain": "-q.q\n"}
    words = ""
    for option in ("", "--form traces", "--integrand", "--check", "--no-conservation"):
        assert computed(words := f"{words} {option}")
    assert not computed(words)
    monkeypatch.setattr(version, "VERSION", "99")
    assert computed(words)


def test_the_old_result_of_a_diagram_that_now_fails_is_set_aside(desk):
    desk.eval("set/loop.diagram -o out/")
    Path("set/loop.diagram").write_text("CP[")
    assert "is now out/loop.plain.outdated" in desk.eval("set/loop.diagram -o out").err
    assert desk.results() == {"loop.plain.outdated": "-q.q\n"}


def test_diagrams_with_one_stem_keep_apart(desk):
    Path("more").mkdir()
    shutil.copy("set/box.diagram", "more/loop.diagram")
    assert desk.eval("set/loop.diagram more -o out").status == 0
    expected = desk.expected()
    assert desk.results() == {"set-loop.plain": expected["loop.plain"], "more-loop.plain": expected["box.plain"]}
    with pytest.raises(InputError, match="would both have the result"):
        result_names(["a/x.diagram", "b/x.diagram", "A-x.diagram"], ".txt")


def test_diagrams_on_two_drives_keep_apart(monkeypatch):
    monkeypatch.setattr("thetadiag._batch.names.os", SimpleNamespace(path=ntpath, sep="\\"))
    assert result_names([r"C:\a\x.diagram", r"D:\a\x.diagram"], ".txt") == ["C-a-x.txt", "D-a-x.txt"]


def test_bad_places_are_refused(desk):
    shutil.copy("set/loop.diagram", "set/mine.txt")
    Path("empty").mkdir()
    for words, cause in {
        "set set/mine.txt -o set --format text": "would overwrite the input set/mine.txt",
        "set -o six.diagram": "this is not a folder",
        "set -o six.diagram/out": "cannot be made",
        "empty": "holds no *.diagram file",
    }.items():
        status, _, err = desk.eval(words)
        assert status == 2 and cause in err
    assert sorted(os.listdir("set")) == ["box.diagram", "gaugino.diagram", "loop.diagram", "mine.txt"]


@pytest.mark.parametrize("words", ["set -o out", "set/loop.diagram -o out/loop.plain"])
def test_drafts_of_dead_runs_are_removed(desk, words):
    with subprocess.Popen([sys.executable, "-c", ""]) as dead:
        Path("out").mkdir()
    kept = [f".loop.plain.{os.getppid()}.part", "notes.1.part"]
    for name in [f".loop.plain.{dead.pid}.part", *kept]:
        Path("out", name).write_text("-q")
    assert desk.eval(words).status == 0
    assert sorted(name for name in os.listdir("out") if name.endswith(".part")) == kept


@pytest.mark.parametrize(
    ("path", "parts", "words"),
    [
        ("six.diagram", 3, "--format json"),
        ("paper-three-vector", 5, "--check --rules other.rules"),
        ("paper-three-vector", 2, "--form traces"),
        ("set/loop.diagram", 7, "--format text --integrand"),
    ],
)
def test_a_split_diagram_gives_the_same_bytes(desk, path, parts, words):
    Path("other.rules").write_text(Path("shell.rules").read_text().replace("q.q", "r.r"))
    whole = desk.eval(f"{path} {words}")
    assert whole.status == 0 and len(whole.out) > 20
    split = desk.eval(f"{path} {words} --split {parts} --jobs 2")
    assert split._replace(err=split.err.replace(f"{path}: ", "")) == whole


def test_a_split_diagram_with_shortcuts_and_no_unique_form_gives_the_same_bytes(desk):
    """It has six vectors. Parts that chose their own shortcuts would end in another form of the same value."""
    legs = "EVV[4,1,q] EVV[5,2,r] EVV[6,3,-q-r]"
    Path("three.diagram").write_text(f"{legs} V3[1] V3[2] V3[3] VP[1,2,k] VP[2,3,k+r] VP[3,1,k-q]")
    whole = desk.eval("three.diagram")
    assert whole.status == 0 and len(whole.out) > 20
    assert desk.eval("three.diagram --split 3 --jobs 2").out == whole.out


def test_each_part_holds_some_of_the_work():
    source = Source("three", str(Diagram.example("paper-three-vector")))
    parts = tuple(perform(DiagramTask(job(), source, (k, 3))).text for k in range(3))
    whole = perform(DiagramTask(job(), source))
    assert perform(DiagramTask(job(), source, parts=parts)) == whole
    for k in range(3):
        assert perform(DiagramTask(job(), source, parts=parts[:k] + parts[k + 1 :])).text != whole.text


@pytest.mark.parametrize(("steps", "status"), [(10**6, 0), (1, 3)])
def test_a_worker_keeps_no_derivation(steps, status):
    def alive():
        return {id(found) for found in gc.get_objects() if type(found) in (Derivation, Table)}

    with paused_collector():
        before = alive()
        task = DiagramTask(job(limits=Limits(steps=steps)), Source("box", str(Diagram.example("paper-box"))))
        assert perform(task).status == status
        assert alive() <= before


def test_a_worker_knows_the_shipped_rules_as_tested():
    """It is sent their text. Taking them for a user's, it would check every result in components."""
    code = (
        "import pickle, sys; from thetadiag._batch.task import perform; task = pickle.load(sys.stdin.buffer);"
        "print(perform(task).text.strip(), 'thetadiag._audit.whole' in sys.modules)"
    )
    task = pickle.dumps(DiagramTask(job(), Source("loop", str(Diagram.example("paper-one-loop")))))
    assert subprocess.check_output([sys.executable, "-c", code], input=task).split() == [b"-q.q", b"False"]


def test_a_scheduler_without_dask_names_the_extra(desk, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = desk.eval("set --scheduler unused")
    assert status == 2 and "cluster extra" in err
