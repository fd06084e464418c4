"""`renormalise` of gauge theories: its time for `sqcd` and `mssm`, and every published result at three loops."""

import json
import os
import subprocess

import sympy
from form_bin import form_command
from measuring import HERE, THETADIAG, heading, measure, medians, row

CASES = {case["name"]: case for case in json.loads((HERE.parent / "cases" / "renormalisation.json").read_text())}


def values(output):
    return {name: sympy.sympify(value) for name, value in (line.split(" = ") for line in output.splitlines())}


def job(name, *options):
    command = [HERE.parent / "cases" / word if word.endswith(".rules") else word for word in CASES[name]["command"]]

    def check(output):
        return all(values(output)[key] == sympy.sympify(value) for key, value in CASES[name]["values"].items())

    return [*THETADIAG, *command, "--format", "plain", *options], check


def table(arguments):
    sigma = [*THETADIAG, "self-energy", "V", "--theory", "sqcd", "--loops"]
    heading("`renormalise --theory sqcd`", "seconds", "beside", "its seconds", "ratio", "peak MB")
    (ours, memory), (base, _) = medians(
        [job("gauge-sqcd-2loop"), ([*sigma, 2, "--format", "plain"], bool)], arguments.repeats
    )
    row("2 loops", f"{ours:.1f}", "`self-energy V`", f"{base:.1f}", f"{ours / base:.2f}", f"{memory:.0f}")
    if "FORCER_PATH" in os.environ:
        subprocess.run([*sigma, "3", "--format", "forcer", "-o", "three.frm"], check=True)
        forcer = [*form_command, "-q", "-p", os.environ["FORCER_PATH"], "three.frm"], lambda output: "Result" in output
        (ours, memory), (base, _) = medians([job("gauge-sqcd-3loop"), forcer], 1)
        row("3 loops", f"{ours:.0f}", "Forcer on Σ of V", f"{base:.1f}", f"{ours / base:.0f}", f"{memory:.0f}")

    heading("loops", "`mssm`, s", "`sqcd`, s", "ratio", "peak MB")
    for loops, repeats in (2, arguments.repeats), (3, 1):
        jobs = [job(f"group-mssm-{loops}loop"), job(f"gauge-sqcd-{loops}loop")]
        (ours, memory), (base, _) = medians(jobs, repeats)
        row(loops, f"{ours:.1f}", f"{base:.1f}", f"{ours / base:.1f}", f"{memory:.0f}")

    heading("two loops", "audited, s", "plain, s", "ratio", "peak MB")
    for name in "gauge-sqcd-2loop", "group-mssm-2loop":
        (ours, memory), (base, _) = medians([job(name, "--audit"), job(name)], arguments.repeats)
        row(f"`{name.split('-')[1]}`", f"{ours:.1f}", f"{base:.1f}", f"{ours / base:.1f}", f"{memory:.0f}")

    heading("three loops, in turn in one folder", "seconds", "peak MB")
    for theory in "sqcd", "yang-mills", "sqed", "n2", "n4", "su5", "so7", "n4-yukawa":
        (name,) = (name for name in CASES if name.partition("-")[2] == f"{theory}-3loop")
        command, check = job(name, "-o", "kept/")
        seconds, memory, _ = measure(command)
        with open("kept/renormalisation.plain") as written:
            output = written.read()
        assert check(output), f"wrong output for {theory}"
        row(f"`{theory}`", f"{seconds:.0f}", f"{memory:.0f}")
    g, y, found = *sympy.symbols("g y"), values(output)
    konishi = (found["beta(g)"].diff(g) + found["beta(y)"].diff(y)).subs(y, sympy.sqrt(2) * g)
    assert sympy.expand(konishi) == 12 * (2 * g**2) - 48 * (2 * g**2) ** 2 + 336 * (2 * g**2) ** 3
    print("\n`n4-yukawa` gives the Konishi dimension, 12λ − 48λ² + 336λ³.")
