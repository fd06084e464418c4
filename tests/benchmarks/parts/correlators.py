"""Correlators of N=2 theories against localisation. Those with integrals of four loops go through Forcer."""

import os
from pathlib import Path

import sympy
from form_bin import form_command
from measuring import HERE, THETADIAG, heading, measure, row

THEORIES = {"A": ("2N", 0, 0), "B": ("N - 2", 1, 0), "E": (0, 1, 1)}
"""Nf, Ns and Na."""
LOCALISATION = {
    "A": ("-36*(N^2 + 1)", "240*(N^2 + 1)*(2*N^2 - 1)/N", "-36*(N^2 + 3)"),
    "B": (
        "-18*(N - 3)*(N - 2)*(N + 1)/N",
        "120*(N - 2)*(2*N^4 - 6*N^3 - 15*N^2 + 15)/N^2",
        "-18*(N - 3)*(N^2 - 3*N - 6)/N",
    ),
    "E": ("0", "-960*(N^2 - 4)/N", "0"),
}
"""The coefficients of ζ₃ g⁴ and of ζ₅ g⁶ for tr Φ², and that of ζ₃ g⁴ for tr Φ³."""


def value(text):
    return sympy.sympify(text, locals={"N": sympy.Symbol("N")})


def run(*words):
    return measure([*THETADIAG, "correlator", *words])


def checked(words, due):
    seconds, memory, output = run(*words, "--format", "plain")
    assert sympy.simplify(value(output) - value(due)) == 0, f"{words} gives {output}"
    return seconds, memory


def request(operator, theory, loops):
    values = [f"--set={name}={x}" for name, x in zip(("Nf", "Ns", "Na"), THEORIES[theory], strict=True)]
    return [operator, "--theory", "n2-tensors", *values, "--loops", loops]


def table(arguments):
    """Each is run once."""
    heading("two loops beyond the free graph", "seconds", "peak MB")
    cases = {f"tr Φ² in {x}": (request("tr(Phi^2)", x, 2), f"1 + z3*g^4*({LOCALISATION[x][0]})") for x in THEORIES}
    quiver = ["tr(Phi^2)", "--theory", HERE.parent / "cases" / "actions" / "two-nodes.rules", "--loops", 2]
    cases["tr Φ² in a quiver of two nodes"] = quiver, "1 - 36*z3*g^4*(N^2 + 1) + 24*z3*g^2*h^2*(N^2 - 1)"
    # N=2 supersymmetry puts the baryon current into one multiplet with Qt Q.
    running = ["--theory", "n2", "--loops", 2]
    due = run("Qt Q", *running, "--format", "plain")[2]
    cases["the baryon current in `n2`"] = ["Qbar exp(2 g V) Q - Qtbar exp(2 g V) Qt", *running], due
    for name, (words, due) in cases.items():
        seconds, memory = checked(words, due)
        row(name, f"{seconds:.1f}", f"{memory:.0f}")

    if "FORCER_PATH" not in os.environ:
        print("\nThe four-loop correlators are left out: set FORCER_PATH to the full path of a checkout of Forcer.")
        return
    heading("integrals of four loops, less `n4`", "writing, s", "Forcer, s", "reading, s", "peak MB")
    for theory, (first, second, cubic) in LOCALISATION.items():
        for name, operator, loops, due in [
            ("tr Φ²", "tr(Phi^2)", 3, f"1 + z3*g^4*({first}) + z5*g^6*({second})"),
            ("tr Φ³", "tr(Phi^3)", 2, f"1 + z3*g^4*({cubic})"),
        ]:
            words = [*request(operator, theory, loops), "--less", "n4"]
            writing, memory, _ = run(*words, "--format", "forcer", "-o", "four.frm")
            forcer, _, printed = measure([*form_command, "-q", "-p", os.environ["FORCER_PATH"], "four.frm"])
            Path("four.out").write_text(printed)
            reading, more = checked([*words, "--forcer", "four.out"], due)
            row(f"{name} in {theory}", *(f"{x:.0f}" for x in (writing, forcer, reading, max(memory, more))))
