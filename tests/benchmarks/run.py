"""Time thetadiag beside the FORM baseline, and print the tables of docs/performance.md.

Each figure is the median wall time of whole processes, pinned to one core and run in turn. Nothing is kept between
runs, and the output of each run is checked. It needs Linux and the `dev` extra.
"""

import argparse
import json
import os
import platform
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from form_bin import form_command

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE), str(HERE.parent)]

import form_baseline  # noqa: E402
from reference import has_reference_values, plain_value  # noqa: E402

THETADIAG = [str(Path(sys.executable).with_name("thetadiag"))]
CASES = {c["name"]: c for f in ("large", "paper") for c in json.loads((HERE.parent / f"cases/{f}.json").read_text())}
DIAGRAMS = ["gauge-2loop", "matter-4loop", "vertex-2loop", "chiral-6loop", "matter-5loop", "gauge-3loop"]
PARTS = ("start", "form", "trace", "family")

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
        subprocess.run([sys.executable, "-S", "-c", LAUNCHER, "usage", *map(str, command)], stdout=output, check=True)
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


def evaluation(path, check):
    return [*THETADIAG, "eval", path, "--format", "plain"], check


def baseline(path, check):
    Path("program.frm").write_text(form_baseline.program(Path(path).read_text()))
    return [*form_command, "-q", "program.frm"], lambda output: check(plain_of_form(output))


def reference(name):
    return lambda output: has_reference_values(CASES[name], output)


def size(path):
    """Steps and terms, from a run that is not timed."""
    from thetadiag import Diagram
    from thetadiag._run.run import Run

    run = Run(Diagram.read(path)._problem)
    run.finish()
    return run.derivation.rewriter.steps, sum(map(len, run.derivation.terms().values()))


def heading(*titles):
    print(f"\n| {' | '.join(titles)} |\n|---|{'--:|' * (len(titles) - 1)}")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def against_form(name, path, check, repeats):
    (ours, memory), (theirs, _) = medians([evaluation(path, check), baseline(path, check)], repeats)
    steps, terms = size(path)
    row(name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}", f"{steps:,}", f"{terms:,}", f"{memory:.0f}")
    return ours / theirs


def start(names, repeats):
    small = ["paper-one-loop", "paper-three-vector"]
    jobs = [([sys.executable, "-c", "import sympy"], lambda output: not output)]
    (sympy, _), *times = medians(jobs + [evaluation(name, reference(name)) for name in small], 7 * repeats)
    heading("diagram", "thetadiag, s", "import sympy, s", "ratio")
    for name, (seconds, _) in zip(small, times, strict=True):
        row(name, f"{seconds:.2f}", f"{sympy:.2f}", f"{seconds / sympy:.2f}")


def form(names, repeats):
    heading("diagram", "thetadiag, s", "FORM, s", "ratio", "steps", "terms in Z", "peak MB")
    ratios = [against_form(n, HERE / f"diagrams/{n}.diagram", reference(f"large-{n}"), repeats) for n in names]
    row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.2f}", "", "", "")


def trace(names, repeats):
    heading("diagram", "trace / eval", "trace, MB", "audit of it / eval", "audit's peak MB")
    for name in names:
        path = HERE / f"diagrams/{name}.diagram"
        jobs = [
            evaluation(path, reference(f"large-{name}")),
            ([*THETADIAG, "trace", path, "--format", "jsonl", "-o", "trace.jsonl"], lambda output: not output),
            ([*THETADIAG, "audit", "trace.jsonl"], lambda output: output.endswith("0 unchecked: passed\n")),
        ]
        (plain, _), (traced, _), (audited, memory) = medians(jobs, repeats)
        stored = Path("trace.jsonl").stat().st_size / 2**20
        row(name, f"{traced / plain:.1f}", f"{stored:.0f}", f"{audited / plain:.1f}", f"{memory:.0f}")


def ladder(loops):
    """A chiral two-point diagram: a ring of 2L vertices with a chord from each odd one to the third after it."""
    from thetadiag import Diagram

    n = 2 * loops
    parts = [f"C3{'outward' if v % 2 else 'inward'}[{v}]" for v in range(1, n + 1)]
    parts += [f"ECSc[{n + 1},{n},q]", f"EACAS[1,{n + 2},q]"]
    ends = [(v, (v + step - 1) % n + 1) for v in range(1, n, 2) for step in (-1, 1, 3)]
    return str(Diagram(" ".join(parts + [f"CP[{i},{j}]" for i, j in ends[1:]])))


def family(names, repeats):
    heading("loops", "thetadiag, s", "FORM, s", "ratio", "steps", "terms in Z", "peak MB")
    for loops in range(2, 7):
        Path("ladder.diagram").write_text(text := ladder(loops))
        rng, values = random.Random(loops), set()
        at = {name: [rng.randint(-99, 99) for _ in range(4)] for name in re.findall(r"\b[kq]\d*\b", text)}

        def agrees(output, at=at, values=values):
            values.add(plain_value(output, at))
            return len(values) == 1 and values != {(0, 0)}

        against_form(loops, "ladder.diagram", agrees, repeats)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="the tables to make (all)")
    parser.add_argument("--diagrams", nargs="+", choices=DIAGRAMS, default=DIAGRAMS, help="(all)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command (3)")
    arguments = parser.parse_args()
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else platform.machine()}, Python {platform.python_version()}, {time.strftime('%F')}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for part in arguments.parts:
            globals()[part](arguments.diagrams, arguments.repeats)


if __name__ == "__main__":
    main()
