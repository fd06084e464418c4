"""The cost of storing a derivation, and of auditing it."""

from pathlib import Path

from measuring import HERE, THETADIAG, evaluation, heading, medians, reference, row


def table(arguments):
    heading("diagram", "trace / eval", "trace, MB", "audit of it / eval", "audit's peak MB")
    for name in arguments.diagrams:
        path = HERE / f"diagrams/{name}.diagram"
        jobs = [
            evaluation(path, reference(f"large-{name}")),
            ([*THETADIAG, "trace", path, "--format", "jsonl", "-o", "trace.jsonl"], lambda output: not output),
            ([*THETADIAG, "audit", "trace.jsonl"], lambda output: output.endswith("0 unchecked: passed\n")),
        ]
        (plain, _), (traced, _), (audited, memory) = medians(jobs, arguments.repeats)
        stored = Path("trace.jsonl").stat().st_size / 2**20
        row(name, f"{traced / plain:.1f}", f"{stored:.0f}", f"{audited / plain:.1f}", f"{memory:.0f}")
