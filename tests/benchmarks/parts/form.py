"""The large diagrams, beside FORM."""

import statistics

from measuring import HERE, against_form, heading, reference, row


def table(arguments):
    heading("diagram", "thetadiag, s", "FORM, s", "ratio", "steps", "terms in Z", "peak MB")
    ratios = [
        against_form(n, HERE / f"diagrams/{n}.diagram", reference(f"large-{n}"), arguments) for n in arguments.diagrams
    ]
    row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.3f}", "", "", "")
