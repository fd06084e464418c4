"""Other diagrams of the same sizes: the vertices and outside lines of each large one, joined at random."""

import random
import re
from itertools import islice
from pathlib import Path

from measuring import HERE, against_form, agreement, heading

EACH = 3


def rewired(name):
    """Diagrams in which no line is a tadpole or has zero momentum, and no more lines are outside loops than before."""
    from thetadiag import Diagram, InputError

    text, rng, seen = (HERE / f"diagrams/{name}.diagram").read_text(), random.Random(name), set()
    fixed = [element for element in text.split() if not element.startswith(("CP", "VP"))]
    starts, ends = ([pair[k] for pair in re.findall(r"CP\[(\d+),(\d+)", text)] for k in (0, 1))
    legs = [leg for pair in re.findall(r"VP\[(\d+),(\d+)", text) for leg in pair]
    while True:
        rng.shuffle(ends)
        rng.shuffle(legs)
        lines = [("CP", i, j) for i, j in zip(starts, ends, strict=True)]
        lines += [("VP", *sorted(legs[k : k + 2])) for k in range(0, len(legs), 2)]
        if tuple(sorted(lines)) in seen or any(i == j for _, i, j in lines):
            continue
        seen.add(tuple(sorted(lines)))
        try:
            routed = str(Diagram(" ".join(fixed + [f"{line}[{i},{j}]" for line, i, j in lines])))
        except InputError:
            continue
        if ",0]" not in routed and outside_loops(routed) <= outside_loops(text):
            yield routed


def outside_loops(text):
    return sum("k" not in momentum for momentum in re.findall(r"[CV]P\[\d+,\d+,(.*?)\]", text))


def table(arguments):
    heading("diagram", "thetadiag, s", "FORM, s", "ratio", "steps", "terms in Z", "peak MB")
    for name in arguments.diagrams:
        for k, text in enumerate(islice(rewired(name), EACH), 1):
            Path("rewired.diagram").write_text(text)
            check = agreement("rewired.diagram", k, may_vanish=True)
            against_form(f"{name}, {k}", "rewired.diagram", check, arguments)
