import os
import subprocess
import sys
from pathlib import Path

import pytest

from thetadiag import Diagram
from thetadiag._results import FORMATS

UNROUTED = "ECSc[1,3,q], C3inward[3], CP[4,3,-k], CP[4,3], C3outward[4], EACAS[4,2,q]"


def test_plain_output_is_z_alone_and_the_rest_is_noted(desk):
    Path("free.diagram").write_text(UNROUTED)
    assert desk.eval("set/loop.diagram") == (0, "-q.q\n", "")
    status, out, err = desk.eval("free.diagram --check --rules shell.rules")
    assert (status, out) == (0, "0\n")
    assert [line.split(": ")[1] for line in err.splitlines()] == ["routing", "assumed", "check passed"]
    assert "routing: CP[4,3,k-q]\n" in err and "assumed: shell\n" in err


@pytest.mark.parametrize("style", FORMATS)
def test_routing_and_assumptions_are_told_once(desk, style):
    Path("free.diagram").write_text(UNROUTED)
    _, out, err = desk.eval(f"free.diagram --rules shell.rules --format {style}")
    for told in ("CP[4,3,k-q]", "shell"):
        assert (told in out) != (told in err)


def test_an_assumption_whose_terms_another_removed_is_not_called_a_slip(desk):
    Path("more.rules").write_text("assume t1: e1.q -> 0\nassume t2: e2.q -> 0\nassume typo: e2.Q -> 0")
    unmatched, spare = desk.eval("paper-vector-loop --rules more.rules").err.splitlines()[1:]
    assert unmatched.endswith("matched nothing: typo") and spare.endswith("is left after t1: t2")
    assert "do not act inside traces" in desk.eval("paper-vector-loop --rules more.rules --form traces").err


def test_options_reach_the_result(desk):
    diagram = Diagram.example("paper-box")
    expected = diagram.evaluate(form="traces").format("latex", integrand=True) + "\n"
    assert expected != diagram.evaluate().format("latex") + "\n"
    assert desk.eval("set/box.diagram --form traces --format latex --integrand -o box.tex") == (0, "", "")
    assert Path("box.tex").read_text("utf-8") == expected


def test_a_failed_check_gives_no_result(desk, monkeypatch):
    monkeypatch.setattr("thetadiag._audit.meaning.Meaning.diagram", lambda *_: 1)
    status, _, err = desk.eval("set/loop.diagram --check -o z.plain")
    assert status == 1 and "differs" in err and "check passed" not in err
    assert not Path("z.plain").exists()


@pytest.mark.parametrize("target", ["set/loop.diagram", "link", "shell.rules"])
def test_an_input_is_never_overwritten(desk, target):
    os.symlink("set/loop.diagram", "link")
    before = Path(target).read_bytes()
    status, _, err = desk.eval(f"set/loop.diagram --rules shell.rules -o {target}")
    assert status == 2 and "would overwrite the input" in err
    assert Path(target).read_bytes() == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o nowhere/z.txt", "nowhere/z.txt: cannot be written: its folder does not exist"),
        ("--output=", "-o is empty"),
        ("--scheduler=", "--scheduler is empty"),
        ("--jobs 0", "not a whole number above 0"),
        ("--split 10001", "at most 10000"),
        ("--format pdf", "invalid choice"),
    ],
)
def test_bad_options_are_refused_before_the_work(desk, words, cause):
    status, out, err = desk.eval(f"endless.diagram --max-steps 1 {words}")
    assert (status, out) == (2, "") and cause in err


def test_one_diagram_loads_nothing_that_only_sets_need():
    code = "import sys; from thetadiag._cli import main; main(['eval', 'paper-one-loop']); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").splitlines()[-1].split())
    batch = {name.rpartition(".")[2] for name in loaded if name.startswith("thetadiag._batch.")}
    assert batch == {"job", "task", "workers"}
    assert not loaded & {"multiprocessing", "subprocess", "distributed", "sympy"}
