"""All graphs of the two-point amplitude of a scalar in N=4, with their colour and their Z."""

import json

from measuring import THETADIAG, heading, measure, row


def table(arguments):
    """Each is run once. No reference value exists at three loops, so the output is only read."""
    heading("loops", "graphs", "seconds", "peak MB")
    for loops in 2, 3:
        command = [*THETADIAG, "amplitude", "Phi1.scalar", "Phi1bar.scalar", "--theory", "n4", "--loops", loops]
        seconds, memory, output = measure([*command, "--format", "json"])
        row(loops, f"{len(json.loads(output)['graphs']):,}", f"{seconds:.1f}", f"{memory:.0f}")
