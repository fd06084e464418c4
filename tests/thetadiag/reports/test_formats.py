"""What each format builds and imports."""

import subprocess
import sys

from thetadiag._reports import sheets

_EVERY_FORMAT = """
import sys
from thetadiag._cli import main

for command, formats in {
    "eval paper-one-loop": "text plain latex mathematica form json",
    "eval paper-one-loop --integrate": "text plain latex mathematica form json forcer",
    "trace paper-one-loop": "text latex html jsonl",
    "colour f[a,c,d]f[b,c,d]": "text plain latex html",
    "amplitude Phibar Phi --theory wess-zumino --loops 1": "text json form mathematica latex html",
    "self-energy Phi --theory yukawa --loops 1": "text plain json form mathematica latex html forcer",
    "renormalise --theory wess-zumino --loops 1": "text plain json form mathematica latex html",
}.items():
    for style in formats.split():
        assert main([*command.split(), "--format", style]) == 0, (command, style)
        assert "sympy" not in sys.modules, (command, style)
"""


def test_no_command_imports_sympy():
    done = subprocess.run([sys.executable, "-c", _EVERY_FORMAT], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr


def test_a_plain_self_energy_shows_no_graph_and_builds_none(command, monkeypatch):
    monkeypatch.delattr(sheets, "Card")
    printed = command("self-energy", "Phi", "--theory", "wess-zumino", "--loops", 1, "--format", "plain")
    assert printed == (0, "y^2/(2*ep) + y^2\n", "")
