"""The smallest diagrams, beside the import of SymPy."""

import sys

from measuring import evaluation, heading, medians, reference, row


def table(arguments):
    small = ["paper-one-loop", "paper-three-vector"]
    jobs = [([sys.executable, "-c", "import sympy"], lambda output: not output)]
    (sympy, _), *times = medians(jobs + [evaluation(name, reference(name)) for name in small], 7 * arguments.repeats)
    heading("diagram", "thetadiag, s", "import sympy, s", "ratio")
    for name, (seconds, _) in zip(small, times, strict=True):
        row(name, f"{seconds:.2f}", f"{sympy:.2f}", f"{seconds / sympy:.2f}")
