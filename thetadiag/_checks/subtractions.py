"""Renormalise again, order by order, and hold the counterterms, γ and β of a result against that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from thetadiag._action.model import Action, Superfield, private
from thetadiag._action.vertices import Fields, orders_of
from thetadiag._amplitudes.colours import Colours, ColourSum
from thetadiag._amplitudes.journal import Journal
from thetadiag._amplitudes.model import Model
from thetadiag._amplitudes.request import NamedTheory
from thetadiag._integrals import MAX_LOOPS
from thetadiag._renormalisation.counterterms import Function, Subtraction
from thetadiag._renormalisation.renormalisation import Renormalisation
from thetadiag._scalars import EPSILON, ONE, Scalar
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import CheckError

from .colour import ColourChecker
from .series import (
    NUMBER_ONE,
    ORDER,
    Arithmetic,
    Entries,
    added,
    each,
    entries_of,
    gamma_of,
    only,
    plain,
    power,
    scaled,
    through,
    without_deltas,
)
from .sums import GaugeLine, Tally, graphs_in, kinetic_factor, listing


def require_equal(arithmetic: Arithmetic, found: Entries, given: Entries, what: str) -> None:
    if arithmetic.differs(found, given):
        raise CheckError(f"{what} is not what the graphs give when they are added again")


def as_entries(value: ColourSum) -> Entries:
    return {((), tensors): coefficient for tensors, coefficient in value.items()}


def superpotential(theory: NamedTheory, arithmetic: Arithmetic, legs: int) -> Entries:
    contents = [x for x in theory.rules.contents(legs, legs) if all(f.kind == "chiral" and not f.source for f in x)]
    return added(
        arithmetic.tensor(fields, (part.coupling * number).at(arithmetic.values), colour)
        for fields in (fields for content in contents for fields in orders_of(content))
        for part in theory.rules.vertex(fields)
        for number, colour in part.colour
    )


def require_every_field(subtractions: Sequence[Subtraction], theory: NamedTheory, matter: int, others: int) -> None:
    """At each order, up to that of the matter or of the others. One ghost serves for all of its factor."""
    made = {(x.order, field) for x in subtractions for pair in x.function.pairs for field in pair}
    ghosts = {(order, field.adjoint_of) for order, field in made if field.odd}
    for field in (field for field in theory.rules.action.fields.values() if not field.source):
        for order in range(1, (others if field.gauge or field.odd else matter) + 1):
            if (order, field) not in made and not (field.odd and (order, field.adjoint_of) in ghosts):
                raise CheckError(f"{field.name} is not renormalised at {counted(order, 'loop')}")


class Renormalised:
    """Σ and Z of each two-point function of one model. It is checked as it is made."""

    def __init__(self, subtractions: Sequence[Subtraction], journal: Journal, checker: ColourChecker) -> None:
        self._journal, self._model = journal, subtractions[0].model
        self._highest = self._model.request.loops
        self.arithmetic = Arithmetic(self._model.colours, checker, self._highest)
        functions = dict.fromkeys(x.function for x in subtractions)
        self._sigma: dict[Function, Entries] = {function: {} for function in functions}
        self.z = {x: self.arithmetic.unit(x.pairs) for x in functions}
        self.matter = next((function for function in functions if function.role == "matter"), None)
        for order in range(1, self._highest + 1):
            lines = self.gauge_lines()
            for subtraction in (x for x in subtractions if x.order == order):
                self._subtract(subtraction, lines)
        self.check_bare_couplings(self._model)

    def gauge_lines(self) -> dict[str, GaugeLine]:
        arithmetic, lines = self.arithmetic, {}
        for function in (function for function in self.z if function.role == "gauge"):
            field, z = function.pairs[0][1], NUMBER_ONE
            for own in self.in_coupling(field):
                z = arithmetic.times(z, without_deltas(self.z[own], as_number=True))
            sigma = added([NUMBER_ONE, without_deltas(self._sigma[function], as_number=True)])
            lines[field.name] = GaugeLine(arithmetic.inverse(sigma), arithmetic.inverse(z))
        return lines

    def in_coupling(self, gauge: Superfield) -> Iterator[Function]:
        """Those by whose Z the bare g² is divided."""
        for function in self.z:
            if function.role != "matter" and function.pairs[0][1].adjoint_of == gauge.adjoint_of:
                yield from [function, function] if function.role == "ghost" else [function]

    def _subtract(self, subtraction: Subtraction, lines: dict[str, GaugeLine]) -> None:
        function, order, model, arithmetic = subtraction.function, subtraction.order, self._model, self.arithmetic
        members, tally = {field for pair in function.pairs for field in pair}, Tally(self._journal, arithmetic, order)
        scale = 1 / kinetic_factor(model.theory, function.pairs[0], model.request.values)
        for loops in range(1, min(order, MAX_LOOPS) + 1):
            for k in range(order - loops + 1 if any(n for n, _, _ in model.counterterms) else 1):
                # Fields that cannot mix have no list, but each field must have one with itself.
                for pair in function.pairs if lines or loops + k == order else ():
                    listing(self._journal, model, pair, loops, k)
                for listed in self._journal.listings:
                    if listed.model is model and (listed.loops, listed.order) == (loops, k):
                        graphs = (graph for graph in graphs_in(listed) if members.issuperset(graph.fields))
                        tally.add(graphs, loops + k, scaled(NUMBER_ONE, scale), lines)
        sigma, longitudinal = tally.totals()
        what = f"the {order}-loop counterterm of {', '.join(field.name for _, field in function.pairs)}"
        require_equal(arithmetic, through(longitudinal, EPSILON, -1), {}, f"Σ_L = 0 beside {what}")
        self._sigma[function] = added([self._sigma[function], sigma, entries_of(subtraction.given)])
        total = only(arithmetic.times(self._sigma[function], self.z[function]), ORDER, order)
        delta_z = scaled(through(plain(total), EPSILON, -1), -power(ORDER, order))
        require_equal(arithmetic, delta_z, entries_of(subtraction.counterterm), what)
        self.z[function] = added([self.z[function], arithmetic.with_constants_reduced(delta_z)])

    def check_bare_couplings(self, model: Model) -> None:
        """With Z on each leg they must be the renormalised ones, as far as the graphs need them."""
        arithmetic = self.arithmetic
        parts = [
            arithmetic.tensor(fields, part.coupling * number * power(ORDER, order), colour)
            for order, fields, part in model.counterterms
            for number, colour in part.colour
        ]
        bare = added([superpotential(model.theory, arithmetic, 3), *parts])
        dressed = bare
        if self.matter:
            for leg in range(3):
                dressed = through(arithmetic.times(dressed, self.z[self.matter], leg), ORDER, self._highest - 1)
        require_equal(arithmetic, dressed, only(bare, ORDER, 0), "the bare superpotential")


def check_renormalisation(result: Renormalisation, journal: Journal, checker: ColourChecker) -> int:
    """The answer is the number of counterterms and results."""
    require_every_field(result.subtractions, result.theory, result.request.loops, result.request.loops)
    again, theory = Renormalised(result.subtractions, journal, checker), result.theory
    arithmetic, action = again.arithmetic, theory.rules.action
    gamma = plain(gamma_of(again.z[again.matter])) if again.matter else {}
    given = {(x.function, x.subject): x.value for x in (*result.gammas, *result.betas)}
    unchecked = set(given)

    def compare(found: Entries, function: str, subject: str, scale: Scalar = ONE) -> None:
        unchecked.discard((function, subject))
        own = each(arithmetic.with_constants_reduced(found), lambda value: value.at(result.last))
        if scaled(own, scale) != as_entries(given.get((function, subject), {})):
            raise CheckError(f"{function}({subject}) is not what the counterterms give")

    for (bar, field), entry in _by_fields(without_deltas(gamma), again.matter.pairs if again.matter else ()).items():
        compare(entry, "gamma", field.name if bar.conjugate == field.name else f"{bar.name} {field.name}")
    for name, (g, degree) in result.gauge_couplings.items():
        own = (plain(gamma_of(again.z[function])) for function in again.in_coupling(action.fields[name]))
        # Each term of the one-loop Z of a gauge field has its squared coupling once.
        first = [only(again.z[function], ORDER, 1) for function in again.in_coupling(action.fields[name])]
        is_free = all(g != own and g not in value.symbols for own, value in result.request.values.items())
        if is_free and any({*x.by_power(g)} != {degree} for z in first for x in z.values()):
            raise CheckError(f"the squared coupling of {name} does not go with {g}^{degree}")
        subject = name if ("beta", name) in given else g
        scale = Scalar.symbol(g).at(result.request.values) * 2 / degree
        compare(without_deltas(added(own), as_number=True), "beta", subject, scale)
    unset = Arithmetic(Colours(theory, replace(result.request, values={})), checker, 0)
    for legs in 1, 2, 3:
        couplings, written = (superpotential(theory, own, legs) for own in (arithmetic, unset))
        betas = added(arithmetic.times(couplings, gamma, leg) for leg in range(legs))
        vertices = _by_fields(written, ())
        for fields, beta in _by_fields(betas, list(vertices)).items():
            names, vertex = " ".join(field.name for field in fields), vertices.get(fields, {})
            if list(fields) != sorted(fields, key=list(action.fields.values()).index):
                continue
            if ("beta", names) in given or not vertex:
                compare(beta, "beta", names)
            # A term with several couplings is named by its fields, though one of them may name another term.
            symbol, *others = _couplings_in(vertex, action) or [""]
            if ("beta", symbol) in given and not others:
                if symbol not in (own for own, _ in result.gauge_couplings.values()):
                    _compare_by_chain_rule(arithmetic, beta, vertex, symbol, given["beta", symbol], result)
                    unchecked.discard(("beta", symbol))
            elif ("beta", names) not in given:
                compare(beta, "beta", names)
    for function, subject in sorted(key for key in unchecked if given[key]):
        raise CheckError(f"{function}({subject}) follows from no counterterm")
    return len(result.subtractions) + len(given)


def _by_fields(entries: Entries, anyway: Sequence[Fields]) -> dict[Fields, Entries]:
    found: dict[Fields, Entries] = defaultdict(dict, {fields: {} for fields in anyway})
    for (fields, tensors), value in entries.items():
        found[fields][(), tensors] = value
    return found


def _couplings_in(vertex: Entries, action: Action) -> set[str]:
    matrices = {str(tensor) for _, tensors in vertex for tensor in tensors if tensor.head in action.couplings}
    return matrices | {name for value in vertex.values() for name in value.symbols - action.sizes.keys()}


def _compare_by_chain_rule(
    arithmetic: Arithmetic, beta: Entries, vertex: Entries, coupling: str, own: ColourSum, result: Renormalisation
) -> None:
    """β of a vertex is the vertex with β of its coupling in the place of that."""
    parts = []
    for (_, tensors), value in vertex.items():
        rest = private(tuple(tensor for tensor in tensors if str(tensor) != coupling), "v")
        value = value.coefficient(coupling, 1) if len(rest) == len(tensors) else value
        parts += [
            arithmetic.tensor((), value.at(arithmetic.values) * x, rest + private(more, "b")) for more, x in own.items()
        ]
    found, given = (
        each(x, lambda value: value.at(result.last)) for x in (arithmetic.with_constants_reduced(beta), added(parts))
    )
    if found != given:
        raise CheckError(f"beta({coupling}) is not what the counterterms give")
