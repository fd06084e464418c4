"""β functions from anomalous dimensions. The superpotential itself is not renormalised."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from thetadiag._action.gauge import GaugeTerms
from thetadiag._action.model import Action
from thetadiag._action.scalars import conjugate
from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.colours import Colours, ColourSum, add_to, with_values
from thetadiag._amplitudes.expansion import Expansion, Products, stripped
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._scalars import Scalar, Values
from thetadiag_rewrite.errors import LimitError

from .superpotential import coupling, superpotential, terms_with


class Running(NamedTuple):
    """An anomalous dimension or a β function."""

    function: str
    """`gamma` or `beta`."""
    subject: str
    value: ColourSum

    def at(self, values: Values) -> Running:
        return self._replace(value=with_values(self.value, values))


def entry_name(pair: Fields) -> str:
    """An entry on the diagonal is named by its field, and any other by both."""
    bar, field = pair
    return field.name if bar.conjugate == field.name else f"{bar.name} {field.name}"


def entries(matrix: Expansion) -> dict[Fields, ColourSum]:
    """Each without its δ."""
    return Expansion((slot._replace(colour=stripped(slot)), x) for slot, x in matrix.terms.items()).by_fields()


class GaugeCoupling(NamedTuple):
    """The symbol of which the squared gauge coupling is a power. That is 2 for exp(2 g V), and also for exp(2 V) with
    1/g² before the gauge terms."""

    symbol: str
    power: int

    @classmethod
    def of(cls, theory: NamedTheory, gauge: GaugeTerms) -> GaugeCoupling:
        squares, fields = gauge.coupling_squared, theory.rules.action.fields.values()
        charges = {symbol for field in fields if field.charge for symbol in field.charge.symbols}
        symbols = {symbol for square in squares for symbol in square.symbols} - charges
        if len(symbols) == 1 and all(square.divisor == 1 for square in squares):
            powers = {power for square in squares for power in square.by_power(min(symbols))}
            if len(powers) == 1:
                return cls(min(symbols), powers.pop())
        hint = "Write exp(2 g V), with symbol g. Declare any charges, as in: field Q chiral charge x"
        raise LimitError(f"no one symbol of {theory.name} is its gauge coupling", hint=hint)

    def beta(self, gamma: Expansion, values: Values) -> Running:
        """From the number with which the logarithm of the coupling runs."""
        scale = Scalar.symbol(self.symbol).at(values) * 2 / self.power
        return Running("beta", self.symbol, gamma.scaled(scale).by_fields().get((), {}))


def superpotential_betas(theory: NamedTheory, request: Request, gamma: Expansion, gauge_symbol: str) -> list[Running]:
    """The coefficient of each term runs with γ of each of its legs. It is named by its symbol, if it has one to itself,
    and else by its fields."""
    unset = Colours(theory, replace(request, values={}))
    by_symbol: dict[str, list[tuple[Fields, ColourSum, ColourSum]]] = defaultdict(list)
    for legs in 3, 2, 1:
        for fields, beta in _betas(theory, request, gamma, legs):
            name, relative = _as_coupling(coupling(theory, unset, fields), beta, theory)
            by_symbol[name].append((fields, beta, relative))
    betas, relatives = [], {name: [relative for _, _, relative in found] for name, found in by_symbol.items()}
    for name, found in by_symbol.items():
        if name and name != gauge_symbol and _has_one_beta(name, relatives, theory.rules.action):
            betas.append(Running("beta", name, found[0][2]))
            # Where β of a symbol holds closed tensors, release 0.3 named it by the fields alone, and that name stays.
            if "[" in name or not any(found[0][2]):
                continue
        betas += [Running("beta", " ".join(field.name for field in fields), beta) for fields, beta, _ in found]
    return betas


def _has_one_beta(name: str, betas: Mapping[str, list[ColourSum]], action: Action) -> bool:
    """Whether all terms with a coupling agree on its β, also those that have its conjugate or its transpose."""
    own, head = betas[name][0], name.partition("[")[0]
    if head in action.couplings:
        kin = {head, head + "bar", head.removesuffix("bar")}
        if any(other != name and other.partition("[")[0] in kin for other in betas):
            return False
    barred = betas.get(action.conjugates.get(name, ""), [])
    conjugates = [{tensors: conjugate(c, action.conjugates) for tensors, c in beta.items()} for beta in barred]
    return all(beta == own for beta in [*betas[name], *conjugates])


def _betas(theory: NamedTheory, request: Request, gamma: Expansion, legs: int) -> Iterator[tuple[Fields, ColourSum]]:
    colours, declared = Colours(theory, request), list(theory.rules.action.fields.values())
    products, couplings = Products(colours, request.loops), superpotential(theory, colours, legs)
    betas = Expansion.sum(products.times(couplings, gamma, leg) for leg in range(legs)).by_fields()
    # Mixing can make terms that the superpotential does not have.
    made = sorted(sorted(map(declared.index, fields)) for fields in betas)
    for fields in dict.fromkeys([*terms_with(theory, legs), *(tuple(declared[k] for k in places) for places in made)]):
        yield fields, betas.get(fields, {})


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
    if len(symbols) != 1 or (coefficient / Scalar.symbol(min(symbols))).symbols:
        return "", beta
    for product, value in beta.items():
        # The tensors of the vertex have all open indices. So the rest is closed, as d^{abc} d^{abc} is.
        if not {*tensors} <= {*product}:
            return "", beta
        sign, closed = theory.rules.algebra.canonical([tensor for tensor in product if tensor not in tensors])
        add_to(relative, {closed: sign * value}, Scalar.symbol(min(symbols)) / coefficient)
    return min(symbols), relative
