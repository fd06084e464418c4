"""A three-loop diagram with the whole four-vector vertex, which the FORM baseline lacks."""

from measuring import HERE, checked, evaluation, heading, medians, row, size


def table(arguments):
    path, theory = HERE / "diagrams/quartic-3loop.diagram", "sym-complete"
    due = checked(path, "--theory", theory)
    ((seconds, memory),) = medians([evaluation(path, due.__eq__, "--theory", theory)], arguments.repeats)
    heading("diagram", "thetadiag, s", "steps", "terms in Z", "peak MB")
    row(path.stem, f"{seconds:.2f}", *size(path, [theory]), f"{memory:.0f}")
