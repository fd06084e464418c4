"""Route the momenta that the text leaves out, and check that momentum is conserved."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from thetadiag._support.limits import Limits
from thetadiag._support.wording import fresh_names
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms.vectors import Vector, combine, named, show

from .draft import DraftLine, DraftVertex, negated
from .syntax import DIGITS, too_long

_OUTSIDE = ""
"""All external points as one node, at which nothing need be conserved."""


def route(
    lines: Sequence[DraftLine],
    vertices: Mapping[str, DraftVertex],
    limits: Limits,
    conserve: bool,
    avoided: frozenset[str],
) -> tuple[list[Vector], bool]:
    """The momentum of each line, and whether it is conserved at every vertex. No new name is an `avoided` one."""
    taken = _names(lines, limits) | avoided | {label for line in lines for label in (line.start, line.end)}
    nodes = [[label if label in vertices else _OUTSIDE for label in (line.start, line.end)] for line in lines]

    # The open lines of a spanning forest follow from conservation. Inner lines and late lines go into it first.
    open_lines = [n for n, line in enumerate(lines) if line.momentum is None]
    group = {label: [label] for label in [_OUTSIDE, *vertices]}
    forest: dict[str, set[int]] = {label: set() for label in group}
    derived = set()
    for n in sorted(open_lines, key=lambda n: (_OUTSIDE in nodes[n], -n)):
        start, end = nodes[n]
        if group[start] is not group[end]:
            joined = group[start] + group[end]
            group.update(dict.fromkeys(joined, joined))
            forest[start].add(n)
            forest[end].add(n)
            derived.add(n)

    momenta: dict[int, Vector] = {}
    inflow: dict[str, Vector] = dict.fromkeys(group, ())

    def carry(n: int, momentum: Vector) -> None:
        if any(too_long(c) for _, c in momentum):
            raise InputError(f"the momentum of {lines[n]} has a number of more than {DIGITS} digits", lines[n].place)
        momenta[n] = momentum
        for sign, node in zip((-1, 1), nodes[n], strict=True):
            if node != _OUTSIDE:
                inflow[node] = combine([(1, inflow[node]), (sign, momentum)])

    loops, outer = fresh_names("k", taken), fresh_names("q", taken)
    for n, line in enumerate(lines):
        if n not in derived:
            carry(n, named(next(outer if line.outside else loops)) if line.momentum is None else line.momentum)
    leaves = [label for label in vertices if len(forest[label]) == 1]
    for leaf in leaves:
        if forest[leaf]:
            n = forest[leaf].pop()
            start, end = nodes[n]
            carry(n, inflow[leaf] if leaf == start else negated(inflow[leaf]))
            other = end if leaf == start else start
            forest[other].remove(n)
            if other != _OUTSIDE and len(forest[other]) == 1:
                leaves.append(other)

    faulty = sorted((label for label in vertices if inflow[label]), key=lambda label: len(group[label]))
    if faulty and conserve:
        members = [vertex for label, vertex in vertices.items() if label in group[faulty[0]]]
        raise _not_conserved(members, inflow[faulty[0]], lines)
    return [momenta[n] for n in range(len(lines))], not faulty


def _names(lines: Sequence[DraftLine], limits: Limits) -> set[str]:
    """The names of the momenta and polarisations, which must differ."""
    polarisations = {f"e{x}": line for line in lines if line.kind.polarised for x in line.outside}
    names: set[str] = set()
    for line in lines:
        for name, _ in line.momentum or ():
            if name in polarisations:
                cause = f"the momentum {name} has the name of the polarisation of {polarisations[name]}"
                raise InputError(cause, line.place, "Rename the momentum, or the external point.")
            names.add(name)
        limits.enforce("elements", len(names), "the number of momentum names", line.place)
    return names | polarisations.keys()


def _not_conserved(members: list[DraftVertex], left: Vector, lines: Sequence[DraftLine]) -> InputError:
    """`members` is one vertex, or several that lines without a momentum join."""
    labels = [vertex.label for vertex in members]
    where = f"vertex {labels[0]}" if len(labels) == 1 else f"vertices {', '.join(labels)} taken together"
    into = ", ".join(str(line) for line in lines if line.end in labels and line.start not in labels)
    out = ", ".join(str(line) for line in lines if line.start in labels and line.end not in labels)
    hint = (
        f"In: {into or 'nothing'}. Out: {out or 'nothing'}.\n"
        "  Mend a momentum, leave one out to have it routed, or accept them as they are with --no-conservation."
    )
    return InputError(
        f"momentum is not conserved at {where}: {show(left)} is left over (in minus out)", members[0].place, hint
    )
