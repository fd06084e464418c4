"""β functions from anomalous dimensions. The superpotential itself is not renormalised."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from thetadiag._action.gauge import GaugeTerms
from thetadiag._action.model import SUPERPOTENTIAL, Action, Colour
from thetadiag._action.scalars import conjugate
from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.colours import Colours, ColourSum, add_to, with_values
from thetadiag._amplitudes.expansion import Expansion, Products, stripped
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._scalars import ONE, ZERO, Scalar, Values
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
        squares, action = gauge.coupling_squared, theory.rules.action
        if declared := action.gauge_couplings.get(gauge.field.name):
            return cls(declared, 2)
        charges = {symbol for field in gauge.matter for symbol in (gauge.charge(field) or ZERO).symbols}
        symbols = {symbol for square in squares for symbol in square.symbols} - charges
        if len(symbols) == 1 and all(square.divisor == 1 for square in squares):
            powers = {power for square in squares for power in square.by_power(min(symbols))}
            if len(powers) == 1:
                return cls(min(symbols), powers.pop())
        hint = "Write exp(2 g V), with symbol g. Declare any charges, as in: field Q chiral charge x"
        raise LimitError(f"no one symbol of {theory.name} is the gauge coupling of {gauge.field.name}", hint=hint)

    def beta(self, gamma: Expansion, values: Values) -> Running:
        """From the number with which the logarithm of the coupling runs."""
        scale = Scalar.symbol(self.symbol).at(values) * 2 / self.power
        return Running("beta", self.symbol, gamma.scaled(scale).by_fields().get((), {}))


def gauge_betas(theory: NamedTheory, gammas: Mapping[GaugeTerms, Expansion], values: Values) -> list[Running]:
    """Where factors share a symbol and do not agree on its β, each is named by its gauge field."""
    betas = {gauge.field.name: GaugeCoupling.of(theory, gauge).beta(gamma, values) for gauge, gamma in gammas.items()}
    named = {}
    for field, beta in betas.items():
        agree = all(other == beta for other in betas.values() if other.subject == beta.subject)
        named[beta.subject if agree else field] = beta
    return [beta._replace(subject=name) for name, beta in named.items()]


def superpotential_betas(
    theory: NamedTheory, request: Request, gamma: Expansion, gauge_symbols: Container[str]
) -> list[Running]:
    """The coefficient of each term runs with γ of each of its legs. It is named by its symbol, if it has one to itself,
    and else by its fields."""
    unset, action = Colours(theory, replace(request, values={})), theory.rules.action
    by_symbol: dict[str, list[tuple[Fields, ColourSum, ColourSum]]] = defaultdict(list)
    for legs in 3, 2, 1:
        for fields, beta in _betas(theory, request, gamma, legs):
            name, relative = _as_coupling(coupling(theory, unset, fields), beta, action)
            by_symbol[name].append((fields, beta, relative))
    betas, relatives = [], {name: [relative for _, _, relative in found] for name, found in by_symbol.items()}
    for name, found in by_symbol.items():
        if name and name not in gauge_symbols and _has_one_beta(name, relatives, action):
            betas.append(Running("beta", name, found[0][2]))
            if not _has_released_name(name, found, theory, unset):
                continue
        betas += [Running("beta", " ".join(field.name for field in fields), beta) for fields, beta, _ in found]
    return betas


def _has_released_name(
    name: str, terms: list[tuple[Fields, ColourSum, ColourSum]], theory: NamedTheory, unset: Colours
) -> bool:
    """Earlier releases named these β by their fields alone, and that name stays beside the new one."""
    rules = theory.rules
    if any(d.keyword == SUPERPOTENTIAL and not rules.is_standard(d) for d in rules.action.statements):
        return False
    vertices = [coupling(theory, unset, fields) for fields, _, _ in terms]
    if any(len(vertex) > 1 or any(x.symbols - {name} for x in vertex.values()) for vertex in vertices):
        return True
    return any(len(tensors) > 1 for x in vertices for tensors in x) if "[" in name else any(terms[0][2])


def _has_one_beta(name: str, betas: Mapping[str, list[ColourSum]], action: Action) -> bool:
    """Whether all terms with a coupling agree on its β, also those that have its conjugate or its transpose."""
    own, head = betas[name][0], name.partition("[")[0]
    if head in action.couplings:
        kin = {head, head + "bar", head.removesuffix("bar")}
        if any(other != name and other.partition("[")[0] in kin for other in betas):
            return False
    barred = betas.get(action.conjugates[name], []) if name in action.conjugates else []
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


def _as_coupling(vertex: ColourSum, beta: ColourSum, action: Action) -> tuple[str, ColourSum]:
    """The coupling that a vertex is a multiple of, with its β; or no name."""
    if not vertex:
        return "", beta
    tensors, coefficient = next(iter(vertex.items()))
    couplings = tuple(tensor for tensor in tensors if tensor.head in action.couplings)
    symbols = coefficient.symbols - action.sizes.keys()
    if len(couplings) == 1 and not symbols:
        name, own = str(couplings[0]), ONE
    elif not couplings and len(symbols) == 1:
        name, own = min(symbols), Scalar.symbol(min(symbols))
    else:
        return "", beta
    counts = Counter(index for tensor in tensors for index in tensor.indices)
    ends = {index for tensor in tensors if tensor not in couplings for index in tensor.indices if counts[index] == 1}
    frames, found = _by_frame(vertex, ends, action), _by_frame(beta, ends, action)
    if not found.keys() <= frames.keys() or any([*rest] != [couplings] for rest in frames.values()):
        return "", beta
    numbers = {frame: rest[couplings] / own for frame, rest in frames.items()}
    first, *others = ({x: value / n for x, value in found.get(frame, {}).items()} for frame, n in numbers.items())
    fits = all(other == first for other in others) and all(n.symbols <= action.sizes.keys() for n in numbers.values())
    return (name, first) if fits else ("", beta)


def _by_frame(total: ColourSum, ends: set[str], action: Action) -> dict[Colour, ColourSum]:
    """A frame is the part of a product that hangs on these indices. The rest has couplings and closed tensors."""
    found: dict[Colour, ColourSum] = defaultdict(dict)
    for product, value in total.items():
        reached, rest = set(ends), list(product)
        while touching := [tensor for tensor in rest if reached.intersection(tensor.indices)]:
            reached.update(index for tensor in touching for index in tensor.indices)
            rest = [tensor for tensor in rest if tensor not in touching]
        (sign, frame), (other_sign, left) = map(action.algebra.canonical, ([x for x in product if x not in rest], rest))
        add_to(found[frame], {left: value}, sign * other_sign)
    return found
