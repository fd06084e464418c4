"""`renormalise` of models with many fields or couplings, beside `wess-zumino` at the same order."""

import itertools
import random
from pathlib import Path

from measuring import HERE, THETADIAG, heading, medians, row

ACTIONS = HERE.parent / "cases" / "actions"


def drawn(fields, terms, seed):
    """A superpotential of random terms, each with a coupling of its own."""
    names = [f"X{k}" for k in range(fields)]
    chosen = random.Random(seed).sample(list(itertools.combinations_with_replacement(names, 3)), terms)
    lines = [f"symbol {', '.join(f'y{k}' for k in range(terms))}"]
    lines += [f"field {name} chiral\naction d4theta {name}bar {name}" for name in names]
    lines += [f"action d2theta y{k} {' '.join(legs)} + h.c." for k, legs in enumerate(chosen)]
    path = Path(f"{fields}-fields-{terms}-terms.rules")
    path.write_text("\n".join(lines))
    return path


def table(arguments):
    """The tests hold the values of such models against the general formulas, so here the output is only read."""
    heading("model", "loops", "seconds", "`wess-zumino`, s", "ratio", "peak MB")
    fixed = [(ACTIONS / f"{name}.rules", loops) for name, loops in [("ten-yukawas", 2), ("fields40", 1), ("sum10", 2)]]
    for path, loops in [
        *fixed,
        (drawn(5, 10, 1), 2),
        (drawn(12, 12, 2), 2),
        (drawn(40, 40, 3), 1),
        (drawn(40, 40, 3), 2),
    ]:
        command = [*THETADIAG, "renormalise", "--loops", loops, "--format", "plain", "--theory"]
        jobs = [([*command, theory], lambda output: "beta(" in output) for theory in (path, "wess-zumino")]
        (seconds, memory), (base, _) = medians(jobs, arguments.repeats)
        row(f"`{path.stem}`", loops, f"{seconds:.2f}", f"{base:.2f}", f"{seconds / base:.1f}", f"{memory:.0f}")
