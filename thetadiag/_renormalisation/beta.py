"""β functions from anomalous dimensions. The superpotential itself is not renormalised."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from thetadiag._action.gauge import GaugeField
from thetadiag._action.model import Colour, Superfield, renamed
from thetadiag._action.scalars import substituted
from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.graphs import Colours, ColourSum, add_to
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._scalars import ZERO, Scalar, Values
from thetadiag_rewrite.errors import LimitError


class Pair(NamedTuple):
    """The two ends of a self-energy. Their indices are numbered 1 and 2."""

    bar: Superfield
    field: Superfield

    @property
    def is_diagonal(self) -> bool:
        return self.bar.conjugate == self.field.name


class Running(NamedTuple):
    """An anomalous dimension or a β function."""

    function: str
    """`gamma` or `beta`."""
    subject: str
    value: ColourSum

    def at(self, values: Values) -> Running:
        total: ColourSum = {}
        add_to(total, {tensors: substituted(coefficient, values) for tensors, coefficient in self.value.items()})
        return self._replace(value=total)

    @classmethod
    def of_field(cls, pair: Pair, gamma: ColourSum) -> Running:
        return cls(
            "gamma",
            pair.field.name if pair.is_diagonal else f"{pair.bar.name} {pair.field.name}",
            stripped(gamma, pair),
        )


def stripped(value: ColourSum, pair: Pair) -> ColourSum:
    """Without each δ between the two ends, which goes without saying."""
    ends = [{*indices} for indices in zip(pair.bar.indices(1), pair.field.indices(2), strict=False)]
    total: ColourSum = {}
    for tensors, coefficient in value.items():
        add_to(
            total, {tuple(t for t in tensors if not (t.head.startswith("delta") and {*t.indices} in ends)): coefficient}
        )
    return total


def without_deltas(value: ColourSum, pair: Pair) -> Scalar:
    """The number that multiplies δ."""
    left = stripped(value, pair)
    if left.keys() - {()}:
        cause = f"Σ of {pair.field.name} holds a coupling with indices, so β of the gauge coupling stops at one loop"
        raise LimitError(cause, hint="Write the superpotential with a field for each flavour.")
    return left.get((), ZERO)


def _gauge_symbol(theory: NamedTheory, gauge: GaugeField) -> tuple[str, int] | None:
    """The symbol of which the squared gauge coupling is a power, with that power. It is 2 for exp(2 g V), and also for
    exp(2 V) with 1/g² before the gauge terms."""
    squares = gauge.coupling_squared
    charges = {
        symbol for field in theory.rules.action.fields.values() if field.charge for symbol in field.charge.symbols
    }
    symbols = {symbol for square in squares for symbol in square.symbols} - charges
    if len(symbols) != 1:
        return None
    (symbol,) = symbols
    powers = {power for square in squares for power in square.by_power(symbol)}
    return (symbol, powers.pop()) if len(powers) == 1 else None


def gauge_coupling(theory: NamedTheory, gauge: GaugeField, gamma: Scalar) -> Running:
    """The logarithm of the coupling runs with γ of the gauge field."""
    found = _gauge_symbol(theory, gauge)
    if found is None:
        hint = "Write exp(2 g V), with symbol g. Declare any charges, as in: field Q chiral charge x"
        raise LimitError(f"no one symbol of {theory.name} is its gauge coupling", hint=hint)
    (symbol, power), total = found, ColourSum()
    add_to(total, {(): gamma}, 2 * Scalar.symbol(symbol) / power)
    return Running("beta", symbol, total)


def superpotential_betas(
    theory: NamedTheory, request: Request, gammas: Mapping[Pair, ColourSum], gauge: GaugeField | None
) -> list[Running]:
    """The coefficient of each term A B C runs with γ of each of its legs. It is named by its symbol, if it has one
    to itself, and else by its fields."""
    colours, rules = Colours(theory, request), theory.rules
    chiral = [field for field in rules.action.fields.values() if field.kind == "chiral"]
    contents = [fields for fields in rules.contents(3) if all(field.kind == "chiral" for field in fields)]
    mixed = [pair for pair, gamma in gammas.items() if gamma and not pair.is_diagonal]
    # Mixing can make terms that the superpotential does not have.
    for fields in list(contents):
        for k, pair in (
            (k, pair) for k, field in enumerate(fields) for pair in mixed if pair.bar.conjugate == field.name
        ):
            made = tuple(sorted((*fields[:k], pair.field, *fields[k + 1 :]), key=chiral.index))
            contents += [made] * (made not in contents)

    by_symbol: dict[str, list[tuple[Fields, ColourSum, ColourSum]]] = defaultdict(list)
    for fields in contents:
        vertex = colours.reduce(list(_vertex(theory, fields)))
        beta = colours.reduce(list(_variation(theory, fields, gammas)))
        name, relative = _as_coupling(vertex, beta, theory)
        by_symbol[name].append((fields, beta, relative))

    betas, gauge_symbol = [], gauge and _gauge_symbol(theory, gauge)
    for name, found in by_symbol.items():
        if (
            name
            and not (gauge_symbol and name == gauge_symbol[0])
            and all(relative == found[0][2] for _, _, relative in found)
        ):
            betas.append(Running("beta", name, found[0][2]))
        else:
            betas += [Running("beta", " ".join(field.name for field in fields), beta) for fields, beta, _ in found]
    return betas


def _vertex(theory: NamedTheory, fields: Fields) -> Iterator[tuple[Scalar, Colour]]:
    for part in theory.rules.vertex(fields):
        yield from ((part.coupling * number, colour) for number, colour in part.colour)


def _variation(
    theory: NamedTheory, fields: Fields, gammas: Mapping[Pair, ColourSum]
) -> Iterator[tuple[Scalar, Colour]]:
    for k, field in enumerate(fields):
        for pair, gamma in gammas.items():
            if pair.field != field:
                continue
            other = theory.rules.action.fields[pair.bar.conjugate]
            link = other.indices("link")
            for coupling, colour in _vertex(theory, (*fields[:k], other, *fields[k + 1 :])):
                linked = renamed(_private(colour, "v"), dict(zip(other.indices(k + 1), link, strict=True)))
                ends = dict(zip(pair.bar.indices(1) + field.indices(2), link + field.indices(k + 1), strict=True))
                for tensors, value in gamma.items():
                    yield coupling * value, linked + renamed(_private(tensors, "g"), ends)


def _private(colour: Colour, mark: str) -> Colour:
    """With its summed indices marked, so that they meet no others."""
    indices = [index for tensor in colour for index in tensor.indices]
    return renamed(colour, {index: index + mark for index in indices if indices.count(index) == 2})


def _as_coupling(vertex: ColourSum, beta: ColourSum, theory: NamedTheory) -> tuple[str, ColourSum]:
    """The coupling that a vertex is a multiple of, with its β; or no name."""
    if len(vertex) != 1:
        return "", beta
    ((tensors, coefficient),) = vertex.items()
    relative: ColourSum = {}
    if len(tensors) == 1 and tensors[0].head in theory.rules.action.couplings and not coefficient.symbols:
        add_to(relative, beta, 1 / coefficient)
        return f"{tensors[0].head}[{','.join(tensors[0].indices)}]", relative
    symbols = coefficient.symbols
    if len(symbols) != 1 or (coefficient / Scalar.symbol(min(symbols))).symbols or beta.keys() - {tensors}:
        return "", beta
    add_to(relative, {(): beta.get(tensors, ZERO)}, Scalar.symbol(min(symbols)) / coefficient)
    return min(symbols), relative
