"""Whole self-energies, and their loop integrals alone, beside Forcer on the same integrands."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

from form_bin import form_command
from measuring import THETADIAG, heading, medians, row

from thetadiag._amplitudes.evaluation import Wanted, evaluate
from thetadiag._amplitudes.request import Request
from thetadiag._amplitudes.self_energy import at_q_one
from thetadiag._amplitudes.two_point import two_point
from thetadiag._api import requests
from thetadiag._printing.scalars import as_sum, plain
from thetadiag._renormalisation.forcer import read_result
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
    wanted = [Wanted(each.diagram._replace(meaning="")) for own in graphs.wanted(3).values() for each in own]
    outcomes = [outcome for outcome in evaluate(wanted, work).values() if not outcome.is_zero]
    return [integrand for outcome in outcomes for _, integrand in pieces(outcome.z)]


def against_forcer(theory, loops, repeats):
    graphs = two_point(requests.with_action(requests.loaded(theory, None)), "V", Request(loops=loops, summed=True))
    command = [*THETADIAG, "self-energy", "V", "--theory", theory, "--loops", str(loops)]
    subprocess.run([*command, "--format", "forcer", "-o", "program.frm"], check=True, capture_output=True)
    Path("integrands").write_bytes(pickle.dumps(every := integrands(graphs)))
    values = set()

    def ours(output):
        values.add(output.strip())
        return len(values) == 1

    def theirs(output):
        return ours(plain(as_sum(at_q_one(read_result(Source("Forcer", output), [graphs]))[()])))

    jobs = [
        ([*command, "--format", "plain"], ours),
        ([sys.executable, "-c", INTEGRALS, "integrands"], lambda output: int(output) == len(every)),
        ([*form_command, "-q", "-p", os.environ["FORCER_PATH"], "program.frm"], theirs),
    ]
    (whole, memory), (integrals, _), (forcer, _) = medians(jobs, repeats)
    times = (f"{seconds:.1f}" for seconds in (forcer, integrals, whole))
    ratios = (f"{seconds / forcer:.2f}" for seconds in (integrals, whole))
    row(f"`{theory}`, {loops} loops", f"{len(graphs.graphs):,}", *times, *ratios, f"{memory:.0f}")


def table(arguments):
    if "FORCER_PATH" not in os.environ:
        print("\nThe table beside Forcer is left out: set FORCER_PATH to the full path of a checkout of Forcer.")
        return
    titles = "Forcer, s", "our integrals, s", "whole command, s", "integrals / Forcer", "whole / Forcer", "peak MB"
    heading("Σ of V", "graphs", *titles)
    for theory, loops in SELF_ENERGIES.items():
        against_forcer(theory, loops, arguments.repeats)
