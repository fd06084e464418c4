"""Growth with the loop order, beside FORM."""

from pathlib import Path

from measuring import against_form, agreement, heading


def ladder(loops):
    """A chiral two-point diagram: a ring of 2L vertices with a chord from each odd one to the third after it."""
    from thetadiag import Diagram

    n = 2 * loops
    parts = [f"C3{'outward' if v % 2 else 'inward'}[{v}]" for v in range(1, n + 1)]
    parts += [f"ECSc[{n + 1},{n},q]", f"EACAS[1,{n + 2},q]"]
    ends = [(v, (v + step - 1) % n + 1) for v in range(1, n, 2) for step in (-1, 1, 3)]
    return str(Diagram(" ".join(parts + [f"CP[{i},{j}]" for i, j in ends[1:]])))


def table(arguments):
    heading("diagram", "thetadiag, s", "FORM, s", "ratio", "steps", "terms in Z", "peak MB")
    for loops in range(2, 7):
        Path("ladder.diagram").write_text(ladder(loops))
        against_form(f"ladder-{loops}loop", "ladder.diagram", agreement("ladder.diagram", loops), arguments)
