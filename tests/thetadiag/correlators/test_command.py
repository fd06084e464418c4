"""What `correlator` refuses, its formats, and the way through Forcer."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import pytest
from form_bin import form_command

from thetadiag._cli import main

KONISHI = " + ".join(f"Phi{k}bar exp(2 g V) Phi{k}" for k in (1, 2, 3))


def run(command):
    return main(["correlator", *shlex.split(command)])


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("'Q Q' --theory sqed --loops 1", 2, "gauge invariant"),
        ("'Qt Phi' --theory n2 --loops 1", 2, "gauge invariant"),
        ("A^2 --theory exponents.rules --loops 1", 2, "it has a charge under V"),
        ("'Qbar Q' --theory sqed --loops 1", 2, "lacks the term Qbar V Q"),
        ("'Qbar exp(g V) Q' --theory sqcd --loops 1", 2, "not gauge invariant"),
        ("'Qbar (1 + 2 g V) Q' --theory sqed --loops 1", 2, "lacks the term Qbar V V Q"),
        ("'Abar exp(-2 g V) B' --theory exponents.rules --loops 1", 2, "not gauge invariant"),
        ("'Abar exp(2 g V) B' --theory exponents.rules --loops 1", 2, "not gauge invariant"),
        ("Phi^2 --theory wess-zumino --loops 1", 3, "mixes with the descendant D̄² Phibar"),
        ("'A B C' --theory abc.rules --loops 1", 3, "mixes with a descendant"),
        ("A^3 'A B C' --theory abc.rules --loops 1", 3, "A B C mixes with a descendant"),
        ("'Abar A' --theory abc.rules --loops 1", 3, "another operator, which has the fields Bbar B"),
        ("'A^2 + D^2' --theory abc.rules --loops 1", 3, "mixes with another operator"),
        ("A^2 --theory two.rules --loops 1", 3, "mixes with another operator"),
        ("'Qbar exp(2 g V) Q' --theory sqed --loops 1", 3, "the equation of motion of V"),
        (f"'{KONISHI}' --theory n4 --loops 2", 3, "evanescent"),
        ("'Qbar exp(2 g V) Q + Qtbar exp(2 g V) Qt' --theory sqed --loops 2", 3, "has an anomaly"),
        ("A --theory abc.rules --loops 1", 2, "no composite operator"),
        ("Abar^2 --theory abc.rules --loops 1", 2, "antichiral"),
        ("'A^2 + A^3' --theory abc.rules --loops 1", 2, "terms of 2 and of 3 fields"),
        ("'(Abar A)^2' --theory abc.rules --loops 1", 3, "of no kind"),
        ("'Abar D2[A]' --theory abc.rules --loops 1", 3, "with derivatives"),
        ("'tr(c d)' --theory n2 --loops 1", 2, "which is odd"),
        ("A^2 'Abar A' --theory abc.rules --loops 0", 2, "two of one kind"),
        ("'A^2 - A A' --theory abc.rules --loops 1", 2, "is 0"),
        ("'Qt Q' --theory sqed --set Nf=0 --loops 1", 2, "is 0"),
        ("'A^2 + h.c.' --theory abc.rules --loops 1", 2, "holds no h.c."),
        ("'d2theta A^2' --theory abc.rules --loops 1", 2, "holds no d2theta"),
        ("'A^2) + (B^2' --theory abc.rules --loops 1", 2, "unexpected"),
        ("'' --theory abc.rules --loops 1", 2, "ends too early"),
        ("2 --theory abc.rules --loops 1", 2, "has no field"),
        ("'A X' --theory abc.rules --loops 1", 2, "unknown"),
        ("'Xbar X' --theory mass.rules --loops 1", 3, "has a mass"),
        ("'Xbar X' --theory mass.rules --set m=0 --loops 1", 3, "linear in X"),
        ("A^3 --theory abc.rules --loops 2", 3, "--format forcer"),
        ("A^3 --theory abc.rules --loops 3", 3, "needs integrals of 5 loops"),
        ("A^12 --theory abc.rules --loops 0", 3, "needs integrals of 11 loops"),
        ("A^2 --theory abc.rules --loops 2 --format forcer", 2, "needs only 3"),
        ("A^2 --theory abc.rules --loops 1 --less two.rules:A,B", 2, "needs 1 field"),
    ],
)
def test_refusals(command, status, message, capsys):
    assert run(command) == status
    out, error = capsys.readouterr()
    assert message in error
    assert not out


def test_a_neutral_operator_of_undeclared_charges_is_taken(capsys):
    assert run("'A B' --theory exponents.rules --loops 1 --format plain") == 0
    assert capsys.readouterr().out == "12*g^2 + 1\n"


@pytest.mark.parametrize("style", ["text", "json", "form", "mathematica", "latex", "html"])
def test_each_format_has_the_free_value_and_the_shares(style, capsys):
    assert run(f"A^2 --theory abc.rules --loops 1 --format {style}") == 0
    out = capsys.readouterr().out
    assert "Free" in out
    assert "C1" in out
    if style == "json":
        record = json.loads(out)
        assert list(record["results"]) == ["Correlator", "Free", "gamma(O)"]
        assert all(list(graph["results"]) == ["Share"] for graph in record["graphs"])


def test_each_graph_of_a_folder_can_be_evaluated(capsys, monkeypatch):
    assert run("A^3 --theory abc.rules --loops 1 --audit -o graphs/") == 0
    assert "passed" in capsys.readouterr().err
    monkeypatch.chdir("graphs")
    for path in Path().glob("graph-*.diagram"):
        command = path.read_text().partition("Z: thetadiag ")[2].partition("\n")[0]
        assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out.count("Z = ") == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source J chiral\naction d2theta J Phi + h.c.", "at least three fields"),
        ("source J chiral\npropagator JP[J i, Jbar j, p] = C[i, j, p]", "a source has no propagator"),
    ],
)
def test_a_source_does_not_propagate(text, message, capsys):
    Path("bad.rules").write_text(f"use wess-zumino\n{text}\n")
    assert main(["amplitude", "Jbar", "J", "--theory", "bad.rules", "--loops", "1"]) == 2
    assert message in capsys.readouterr().err


def test_a_result_of_forcer_is_held_to_its_request_and_to_the_counterterms(capsys):
    assert run("A^3 --theory abc.rules --loops 2 --format forcer -o four.frm") == 0
    request = next(line for line in Path("four.frm").read_text().splitlines() if "Request" in line).split('"')[1]
    Path("four.out").write_text(f"{request} Known through ep^0. Result = 0;")
    assert run("A^3 --theory abc.rules --loops 2 --forcer four.out") == 3
    assert "leave a pole" in capsys.readouterr().err
    assert run("B^3 --theory abc.rules --loops 2 --forcer four.out") == 2
    assert "another request" in capsys.readouterr().err


@pytest.mark.skipif("FORCER_PATH" not in os.environ, reason="set FORCER_PATH to the folder that holds forcer.h")
def test_four_loops_through_forcer(capsys):
    assert run("A^3 --theory abc.rules --loops 2 --format forcer -o four.frm") == 0
    with open("four.out", "w") as printed:
        subprocess.run([*form_command, "-p", os.environ["FORCER_PATH"], "four.frm"], stdout=printed, check=True)
    assert run("A^3 --theory abc.rules --loops 2 --forcer four.out") == 0
    assert "gamma(O) = 3 y^2 - 6 y^4" in capsys.readouterr().out
