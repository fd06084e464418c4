"""What the parts of the benchmark share: timing of whole processes, the FORM baseline, and tables."""

import json
import random
import re
import statistics
import subprocess
import sys
from pathlib import Path

import form_baseline
from form_bin import form_command

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent))

from reference import has_reference_values, plain_value  # noqa: E402

THETADIAG = [str(Path(sys.executable).with_name("thetadiag"))]
CASES = {c["name"]: c for f in ("large", "paper") for c in json.loads((HERE.parent / f"cases/{f}.json").read_text())}
DIAGRAMS = ["gauge-2loop", "matter-4loop", "vertex-2loop", "chiral-6loop", "matter-5loop", "gauge-3loop"]

# A child starts with the memory of its parent, so a small process in between takes the measurements.
LAUNCHER = """
import os, sys, time
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
open(sys.argv[1], "w").write(f"{time.perf_counter() - start} {usage.ru_maxrss / 1024}")
sys.exit(os.waitstatus_to_exitcode(status))
"""


def measure(command):
    """Seconds, peak megabytes and the output."""
    with open("output", "w") as output:
        subprocess.run(
            [sys.executable, "-S", "-c", LAUNCHER, "usage", *map(str, command)],
            stdout=output,
            stderr=subprocess.PIPE,
            check=True,
        )
    return *map(float, Path("usage").read_text().split()), Path("output").read_text("utf-8")


def medians(jobs, repeats):
    """For each (command, check), the median time and the peak memory."""
    runs = [[] for _ in jobs]
    for _ in range(repeats):
        for (command, check), done in zip(jobs, runs, strict=True):
            seconds, megabytes, output = measure(command)
            if not check(output):
                sys.exit(f"wrong output from {' '.join(map(str, command))}")
            done.append((seconds, megabytes))
    return [(statistics.median(s for s, _ in done), max(m for _, m in done)) for done in runs]


def plain_of_form(text):
    text = re.sub(r"\bm(?=[a-z])", "", re.sub(r"[\s\\;]", "", text).replace("e_(", "eps("))
    return re.sub(r"(\w+\.\w+)\^", r"(\1)^", text).replace("+", " + ").replace("-", " - ")


def evaluation(path, check, *options):
    return [*THETADIAG, "eval", path, "--format", "plain", *options], check


def baseline(path, check):
    Path("program.frm").write_text(form_baseline.program(Path(path).read_text()))
    return [*form_command, "-q", "program.frm"], lambda output: check(plain_of_form(output))


def reference(name):
    return lambda output: has_reference_values(CASES[name], output)


def size(path, theories=()):
    """Steps and terms, from a run that is not timed."""
    from thetadiag import Diagram, Theory
    from thetadiag._run.run import Run

    run = Run(Diagram.read(path, Theory(*theories))._problem)
    run.finish()
    return f"{run.derivation.rewriter.steps:,}", f"{sum(map(len, run.derivation.terms().values())):,}"


def heading(*titles):
    print(f"\n| {' | '.join(titles)} |\n|---|{'--:|' * (len(titles) - 1)}")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def against_form(name, path, check, arguments):
    """Print a row, and return the ratio."""
    (ours, memory), (theirs, _) = medians([evaluation(path, check), baseline(path, check)], arguments.repeats)
    row(name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.3f}", *size(path), f"{memory:.0f}")
    return ours / theirs


def checked(path, *options):
    """The result of a run that is not timed, and that `--check` has compared with explicit components."""
    command, _ = evaluation(path, None, "--check", *options)
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def agreement(path, seed, *, may_vanish=False):
    """A check that an output has the value of the `checked` result, at a random point."""
    text, rng = Path(path).read_text(), random.Random(seed)
    names = [*re.findall(r"\b[kq]\d*\b", text), *(f"e{x}" for x in re.findall(r"EVV\[(\d+)", text))]
    at = {name: [rng.randint(-99, 99) for _ in range(4)] for name in names}
    due = plain_value(checked(path), at)
    return lambda output: plain_value(output, at) == due and (may_vanish or due != (0, 0))
