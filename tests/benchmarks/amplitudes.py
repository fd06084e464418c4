"""Time whole calculations from an action, and print their tables in docs/performance.md.

The method is that of run.py. FORCER_PATH must name a checkout of Forcer.
"""

import argparse
import json
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import sympy
from form_bin import form_command
from run import THETADIAG, heading, medians, row

from thetadiag._amplitudes.forcer import read_results
from thetadiag._amplitudes.request import Request
from thetadiag._amplitudes.self_energy import two_point
from thetadiag._api import requests
from thetadiag._results.loops import pieces
from thetadiag_rewrite.errors import Source

SELF_ENERGIES = {"sqed": 3, "sqcd": 2}
"""The loop order of Σ of V in each theory."""

INTEGRALS = """
import pickle, sys
from thetadiag._integrals import integrate
print(len([integrate(integrand, 0) for integrand in pickle.load(open(sys.argv[1], "rb"))]))
"""


def integrands(graphs):
    """Those that the command integrates, from a run that is not timed."""
    work = requests.work_of(audit=False, seed=0, jobs=1, scheduler=None, folder=None, limits=None)
    outcomes = [outcome for outcome in graphs.outcomes(work, None).values() if not outcome.is_zero]
    return [integrand for outcome in outcomes for _, integrand in pieces(outcome.z)]


def against_forcer(theory, loops, repeats):
    graphs = two_point(requests.with_action(requests.loaded(theory, None)), "V", Request(loops=loops))
    command = [*THETADIAG, "self-energy", "V", "--theory", theory, "--loops", str(loops)]
    subprocess.run([*command, "--format", "forcer", "-o", "program.frm"], check=True, capture_output=True)
    Path("integrands").write_bytes(pickle.dumps(every := integrands(graphs)))
    values = set()

    def agrees(value):
        values.add(sympy.expand(value))
        return len(values) == 1 and value != 0

    def ours(output):
        names = {name: sympy.Symbol(name) for name in ("N", "Nf")}
        return agrees(sympy.parse_expr(output.replace("^", "**"), names))

    def theirs(output):
        (sigma,) = read_results([Source("Forcer", output)], [graphs]).values()
        return agrees(sum(sigma.values()))

    jobs = [
        ([*command, "--format", "plain"], ours),
        ([sys.executable, "-c", INTEGRALS, "integrands"], lambda output: int(output) == len(every)),
        ([*form_command, "-q", "-p", os.environ["FORCER_PATH"], "program.frm"], theirs),
    ]
    (whole, memory), (integrals, _), (forcer, _) = medians(jobs, repeats)
    times = (f"{seconds:.1f}" for seconds in (forcer, integrals, whole))
    ratios = (f"{seconds / forcer:.2f}" for seconds in (integrals, whole))
    row(f"`{theory}`, {loops} loops", f"{len(graphs.graphs):,}", *times, *ratios, f"{memory:.0f}")


def forcer(repeats):
    titles = "Forcer, s", "our integrals, s", "whole command, s", "integrals / Forcer", "whole / Forcer", "peak MB"
    heading("Σ of V", "graphs", *titles)
    for theory, loops in SELF_ENERGIES.items():
        against_forcer(theory, loops, repeats)


def n4(repeats):
    heading("loops", "graphs", "seconds", "peak MB")
    for loops in 2, 3:
        command = [*THETADIAG, "amplitude", "Phi1.scalar", "Phi1bar.scalar", "--theory", "n4", "--loops", loops]
        counts = []

        def counted(output, counts=counts):
            counts.append(len(json.loads(output)["graphs"]))
            return counts[-1] > 0

        ((seconds, memory),) = medians([([*command, "--format", "json"], counted)], repeats)
        row(loops, f"{counts[0]:,}", f"{seconds:.1f}", f"{memory:.0f}")


def main():
    parts = {"forcer": forcer, "n4": n4}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts), help="the tables to make (all)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command (3)")
    arguments = parser.parse_args()
    if "forcer" in arguments.parts:
        if "FORCER_PATH" not in os.environ:
            parser.error("set FORCER_PATH to a checkout of Forcer, or give --parts n4")
        os.environ["FORCER_PATH"] = os.path.abspath(os.environ["FORCER_PATH"])
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for part in arguments.parts:
            parts[part](arguments.repeats)


if __name__ == "__main__":
    main()
