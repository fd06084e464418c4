"""What the exports share."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from thetadiag._printing.spelling import CONSTANTS, Entries, Name, Spelling
from thetadiag._printing.sums import Sum
from thetadiag._results.expression import Expression
from thetadiag._results.factor import Names, ResultFactor
from thetadiag._results.integrand import Integrand
from thetadiag._results.values import require_value


class Entry(NamedTuple):
    """A named value in a file of several: a sum, times any integrand."""

    name: str
    coefficient: Sum
    """Of `Name`s, as `_printing.scalars.as_sum` gives, and of factors of results."""
    integrand: Integrand | None = None


class Contents(NamedTuple):
    entries: Sequence[Entry]
    notes: Sequence[str]
    total: str
    constants: Collection[str]


def document(
    style: str, entries: Sequence[Entry], notes: Sequence[str], total: str = "", constants: Collection[str] = CONSTANTS
) -> str:
    """Several values in one file, with one spelling of all their names. Only `mathematica` and `form` take integrands,
    and a `total`, which names their sum."""
    names = Entries(taken=[total])
    names.introduce("entry", [entry.name for entry in entries])
    entries = [entry._replace(name=names.name("entry", entry.name)) for entry in entries]
    contents = Contents(entries, [*notes, *names.changes()], total, constants)
    return str(import_module(f"{__package__}.{style}").several(contents))


def bases(total: Sum) -> Iterator[Any]:
    for m in total:
        yield from m.factors
        for base, _ in m.scalars:
            yield from bases(base) if isinstance(base, list) else [base]


def mentioned(expression: Expression, integrand: Integrand | None) -> list[Any]:
    return integrand.factors() if integrand else expression.factors()


def mentioned_in(entries: Sequence[Entry]) -> list[Any]:
    in_coefficients = [base for entry in entries for base in bases(entry.coefficient)]
    return in_coefficients + [f for entry in entries if entry.integrand for f in entry.integrand.factors()]


def introduce(spelling: Spelling, held: Sequence[ResultFactor | Name], style: str) -> list[str]:
    """Name all that some factors mention. Gives what the format must say of their kinds."""
    factors = [factor for factor in held if isinstance(factor, ResultFactor)]
    if style != "text":
        require_value(factors, f"cannot be written in the format {style}", or_export=True)
    names, symbols = Names.of(factors), [name.text for name in held if isinstance(name, Name) and not name.args]
    spelling.introduce("vector", names.vectors)
    spelling.introduce("symbol", {*names.symbol_names, *symbols})
    kinds = dict.fromkeys(factor.kind for factor in factors)
    own = sorted({note for factor in factors for note in factor.kind.notes_on(factor, style)})
    return [*dict.fromkeys(note for kind in kinds for note in kind.notes(style)), *own]


def loop_notes(entries: Sequence[Entry]) -> list[str]:
    """What the integrands say of their loop momenta: once if all agree, and else by name."""
    notes = {entry.name: entry.integrand.notes(masses=False) for entry in entries if entry.integrand}
    if len(set(map(tuple, notes.values()))) < 2:
        return next(iter(notes.values()), [])
    return [f"{name}: {note}" for name, own in notes.items() for note in own]
