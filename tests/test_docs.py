"""The examples in the README and in docs/ run, in order, in one scratch folder for each page.

A `console` block has commands with their output, where `...` matches anything. A `pycon` block is a doctest. A block
with `title="name"` is a file.
"""

import doctest
import io
import os
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
import rule_reference

import thetadiag
from thetadiag._cli import _COMMANDS, main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def blocks(page):
    return re.findall(r"^```(.*?)\n(.*?)^```$", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def in_bash(command, status):
    run = subprocess.run(["bash", "-c", f"exec 2>&1; (exit {status}); {command}"], capture_output=True, env=ENVIRONMENT)
    return run.returncode, run.stdout.decode()


def in_this_process(command):
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(output):
        return main(shlex.split(command)[1:]), output.getvalue()


def run_console(text, *, is_readme):
    """Starting the program is most of the time, so a command that needs no shell is spared that, but in the README."""
    status = 0
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        assert status == 0 or command == "echo $?", f"the command before {command!r} failed"
        is_simple = not is_readme and re.fullmatch(r"thetadiag( [\w.,=/-]+| '[^']*')+", command)
        status, output = in_this_process(command) if is_simple else in_bash(command, status)
        pattern = ".*".join(map(re.escape, re.split(r"(?m)^\.\.\.\n|\.\.\.", expected)))
        assert re.fullmatch(pattern, output, re.DOTALL), f"$ {command}\n{output}"
    assert status == 0


@pytest.mark.skipif(os.name == "nt", reason="the examples are written for bash")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if {"console", "pycon"} & dict(blocks(p)).keys()], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for info, text in blocks(page):
        if title := re.search(r'title="(.*)"', info):
            Path(title[1]).parent.mkdir(exist_ok=True)
            Path(title[1]).write_text(text, encoding="utf-8")
        elif info == "console":
            run_console(text, is_readme=page.name == "README.md")
        elif info == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed
            names = test.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_rule_reference_is_current():
    assert rule_reference.PAGE.read_text("utf-8") == rule_reference.page(), "run: python tests/rule_reference.py"


@pytest.mark.parametrize("name", _COMMANDS)
def test_help_gives_an_example(name, capsys):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    assert f"example:\n  thetadiag {name}" in capsys.readouterr().out


def test_every_public_name_is_there_and_explained():
    assert all(getattr(thetadiag, name).__doc__ for name in thetadiag.__all__)
