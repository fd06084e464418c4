"""Random gauge theories, each as the text of an action and as an explicit `Theory`."""

import itertools
import math
import random
from fractions import Fraction
from typing import NamedTuple

from explicit_models import (
    NUMBER,
    ONE,
    PRIME,
    Field,
    I,
    Theory,
    combined,
    conjugated,
    contract,
    derivatives,
    group,
    root,
    sign,
    summed,
)

GROUPS = {"U": [1], "SU": [2, 2, 3, 3, 3, 4, 5], "SO": [3, 4, 5, 6, 7], "Sp": [2, 4, 4, 6]}
NUMBERS = {"1": ONE, "2/3": ONE * 2 / 3, "i": I, "sqrt(2)": root(2), "(1 - 2 i)": 1 - 2 * I}
MOST_ENTRIES = 600


class Factor(NamedTuple):
    field: str
    family: str
    n: int
    symbolic: bool

    @property
    def group(self):
        return group(self.family, self.n)

    @property
    def representations(self):
        pairs = ["Sym", "Anti"] if self.n > 2 else ["Sym"]
        names = ["R", "R", *pairs]
        return ["1", "adjoint", *names, *([] if self.family == "SO" else map(self.conjugate, names))]

    @property
    def eps_size(self):
        if self.family == "Sp":
            return 2
        return 0 if self.symbolic or (self.family, self.n) == ("SO", 4) else self.n

    def conjugate(self, name):
        if self.family == "SO" or name in ("1", "adjoint"):
            return name
        return name.removesuffix("bar") if name.endswith("bar") else name + "bar"


class Invariant(NamedTuple):
    """That of one factor in one term."""

    representations: tuple
    indices: tuple
    """Those of each field."""
    tensors: tuple = ()
    """Each is a name or a tensor, with its indices."""


class Flavours(NamedTuple):
    """The flavour part of a term."""

    tensor: dict
    """Its keys are the indices of the coupling, and those of each field."""
    entries: dict
    """Those of the coupling."""
    declaration: str
    coupling: str
    indices: list
    """Those that are written on each field."""
    kinds: set


class Term(NamedTuple):
    fields: list
    structure: dict
    """Its keys are the indices of the coupling, and a product of components."""

    def derivatives(self, coupling):
        """Its part of Y^{ijk}, or of μ^{ij}."""
        monomials = ((legs, x * coupling[at]) for (at, legs), x in self.structure.items() if at in coupling)
        return derivatives(summed(monomials))


def rank(name):
    return {"1": 0, "R": 1, "adjoint": 1}.get(name.removesuffix("bar"), 2)


def any_invariant(rng, factor, names):
    """A random way to sum all indices, with δ, ε, T, f and d. It may be 0, or there may be none."""
    fresh = (f"{letter}{factor.field[1:]}" for letter in "abcehjlnorstuvwx")
    indices = [[next(fresh) for _ in range(rank(name))] for name in names]
    if names == ("adjoint",) * 3:
        return Invariant(names, indices, [(rng.choice("fd"), [a for (a,) in indices])])
    if sorted(names) == ["1", "adjoint", "adjoint"]:
        return Invariant(names, [[min(filter(None, indices))[0]] if own else [] for own in indices])
    tensors, upper, lower = [], [], []
    for name, own in zip(names, indices, strict=True):
        if name == "adjoint":
            upper.append(next(fresh))
            lower.append(next(fresh))
            tensors.append(("T", [*own, upper[-1], lower[-1]]))
        else:
            (lower if name.endswith("bar") else upper).extend(own)
    rng.shuffle(upper)
    rng.shuffle(lower)
    size = factor.eps_size
    if factor.family == "SO":
        both = rng.sample(upper + lower, len(upper + lower))
        cut = size if 0 < size <= len(both) and (len(both) - size) % 2 == 0 else 0
        same, left = dict(zip(both[cut::2], both[cut + 1 :: 2], strict=False)), both[:cut]
        if len(both[cut:]) % 2:
            return None
    else:
        same = dict(zip(upper, lower, strict=False))
        left = upper[len(same) :] + lower[len(same) :]
    if left and (not size or len(left) % size):
        return None
    tensors += [("eps", left[k : k + size]) for k in range(0, len(left), size or 1)]
    indices = [[same.get(x, x) for x in own] for own in indices]
    return Invariant(names, indices, [(head, [same.get(x, x) for x in own]) for head, own in tensors])


def implied_invariant(factor, names):
    """What a term without indices means, where it has one invariant and that is δ, one ε, T or f."""
    places = [k for k, name in enumerate(names) if name != "1"]
    held, indices = [names[k] for k in places], [list("ijklmn"[2 * k : 2 * k + rank(x)]) for k, x in enumerate(names)]
    flat = [index for own in indices for index in own]
    others = [k for k in places if names[k] != "adjoint"]
    kind = factor.family, factor.n
    if not held:
        return Invariant(names, indices)
    if kind == ("SO", 4) and held != ["R", "R"]:
        return None
    if len(held) == 2 and held[0] == factor.conjugate(held[1]):
        return Invariant(names, [indices[places[0]] if own else [] for own in indices])
    if held == ["adjoint"] * 3:
        has_d = kind == ("SO", 6) or (factor.family == "SU" and (factor.n > 2 or factor.symbolic))
        return None if has_d else Invariant(names, indices, [("f", flat)])
    if len(held) == 3 and len(others) == 2 and names[others[0]] == factor.conjugate(names[others[1]]):
        if kind == ("SO", 6) and "Anti" in held:
            return None
        # It acts on the next field if it stands between the two, and else on the one that is no conjugate.
        others = others[::-1] if names[1] != "adjoint" and names[others[1]].endswith("bar") else others
        name, (first, second) = names[others[1]], (indices[k] for k in others)
        basis, a = factor.group.basis(name), indices[names.index("adjoint")]
        pieces = [(factor.group.generators(name), [*a, "I", "J"]), (basis, ["I", *first]), (basis, ["J", *second])]
        return Invariant(names, indices, pieces)
    if len(flat) == factor.eps_size and "adjoint" not in held and len({x.endswith("bar") for x in held}) == 1:
        return None if kind == ("SO", 6) else Invariant(names, indices, [("eps", flat)])
    return None


def value_of(factor, invariant):
    """With one index for each field."""
    if factor.family == "U":
        return {(0,) * len(invariant.representations): ONE}
    own, legs = factor.group, list(range(len(invariant.representations)))
    fields = [(own.basis(name), [k, *x]) for k, name, x in zip(legs, *invariant[:2], strict=True)]
    tensors = [(getattr(own, x.lower()) if isinstance(x, str) else x, at) for x, at in invariant.tensors]
    return contract(legs, *tensors, *fields)


def indexed(name, indices):
    return f"{name}[{', '.join(indices)}]" if indices else name


class RandomModel:
    """`kinds` says what it has drawn, and `values` has a random tensor for each symbol and each coupling."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.kinds, self.values, self.lines, self.fields, self.terms = set(), {}, [], [], {}
        self.scales, self.factors = [], []
        for k in range(rng.choice([1, 2, 2, 3])):
            self._add_factor(k, rng.choice(["U", "SU", "SU", "SU", "SO", "Sp"]))
        self.simple = [k for k, factor in enumerate(self.factors) if factor.family != "U"]
        self.kinds |= {"several simple factors"} if len(self.simple) > 1 else set()
        self.kinds |= {"several U(1)"} if len(self.factors) - len(self.simple) > 1 else set()
        while len(self.terms) < 4:
            rng.choice([self._new_term, self._new_term, self._like_term, self._like_term, self._trace])()
        couplings = [scale * self.values[f"g{k}"][()] for k, scale in enumerate(self.scales)]
        w = combined(*((1, term.derivatives(self.values[name])) for name, term in self.terms.items()))
        self.theory = Theory([factor.group for factor in self.factors], couplings, self.fields, w)
        self.text = "\n".join(self.lines) + "\n"

    def all_kinds(self):
        """With the ways in which its fields mix."""
        kinds, fields = set(self.kinds), self.theory.fields
        for first, second in {(j[0], i[0]) for j, i in self.theory.two_loops[0] if i[0] != j[0]}:
            kinds.add("mixing")
            for factor, x, y in zip(
                self.factors, fields[first].representations, fields[second].representations, strict=True
            ):
                kinds |= {f"{x} mixes with {y} of {name}" for name in (factor.family, f"{factor.family}({factor.n})")}
        return kinds

    def _number(self, real=False):
        return NUMBER([self.rng.randrange(PRIME), 0 if real else self.rng.randrange(PRIME)])

    def _add_factor(self, k, family):
        n = self.rng.choice(GROUPS[family])
        symbolic = family != "U" and self.rng.random() < 0.2
        written, scale = self.rng.choice([("", ONE), ("", ONE), ("sqrt(3/5) ", root(3) / root(5))])
        self.lines.append(f"gauge V{k} {family}({f'N{k}' if symbolic else n}) coupling {written}g{k}")
        self.values |= {f"g{k}": {(): self._number(real=True)}, f"N{k}": {(): NUMBER(n)}}
        self.factors.append(Factor(f"V{k}", family, n, symbolic))
        self.scales.append(scale)
        self.kinds |= {"symbolic N"} if symbolic else set()

    def _charges(self):
        """No field has two charges, so that no two U(1) mix."""
        first, second = (Fraction(self.rng.randint(-2, 2), self.rng.choice([1, 1, 2])) for _ in range(2))
        abelian = [k for k in range(len(self.factors)) if k not in self.simple]
        charges = dict.fromkeys(abelian, (Fraction(0),) * 3)
        if abelian:
            charges[self.rng.choice(abelian)] = first, second, -first - second
        return charges

    def _new_term(self, given=(), style=None):
        """A term that starts with the fields `given`."""
        rng, style = self.rng, style or self.rng.choice(["indices", "no indices"])
        invariants = {k: Invariant(charges, [[]] * 3) for k, charges in self._charges().items()}
        for k, factor in enumerate(self.factors):
            names = tuple(field.representations[k] for field in given)
            if factor.family == "U":
                invariants[k] = Invariant((*names, -sum(names)), [[]] * 3) if given else invariants[k]
                continue
            for _ in range(40):
                own = names + tuple(rng.choices(factor.representations, k=3 - len(given)))
                if not given and rng.random() < 0.08:
                    own = (rng.choice(["1", "adjoint"]),) * 3
                found = any_invariant(rng, factor, own) if style == "indices" else implied_invariant(factor, own)
                if found and value_of(factor, found):
                    invariants[k] = found
                    break
            else:
                return
        self._add_term([invariants[k] for k in range(len(self.factors))], style, given)

    def _like_term(self):
        """With two fields of an earlier term, so that the third fields mix."""
        if earlier := [term.fields for term in self.terms.values() if len(term.fields) == 3]:
            self._new_term(self.rng.sample(self.rng.choice(earlier), 2))

    def _trace(self):
        """Of adjoint fields, or around a quiver."""
        if not self.simple:
            return
        rng, nodes = self.rng, self.rng.choices(self.simple, k=3)
        nodes = nodes[:1] * 3 if rng.random() < 0.3 else nodes
        invariants = {k: Invariant(charges, [[]] * 3) for k, charges in self._charges().items()}
        invariants |= {k: Invariant(["1"] * 3, [[], [], []], []) for k in self.simple}
        style = "tr({} {} {})"
        if len(set(nodes)) == 1:
            own = self.factors[nodes[0]].group
            style, tensor = rng.choice([(style, own.trace), ("tr({} {{{}, {}}})", own.d)])
            invariants[nodes[0]] = Invariant(["adjoint"] * 3, "abc", [(combined((ONE / 2, tensor)), "abc")])
        else:
            # Field k is a matrix with the row k in one node, and the column k + 1 in the next.
            for k, (row, column) in enumerate(zip(nodes, nodes[1:] + nodes[:1], strict=True)):
                i, j = f"i{k}", f"i{(k + 1) % 3}"
                if row == column and self.factors[row].family == "SO":
                    return
                if row == column:
                    invariants[row].representations[k], invariants[row].indices[k] = "adjoint", ["a"]
                    invariants[row].tensors.append(("T", ["a", i, j]))
                else:
                    invariants[row].representations[k], invariants[row].indices[k] = "R", [i]
                    invariants[column].representations[k] = self.factors[column].conjugate("R")
                    invariants[column].indices[k] = [j]
        self._add_term([invariants[k] for k in range(len(self.factors))], style)

    def _add_term(self, invariants, style, given=()):
        """Unless it is 0 or large, or its fields are those of another."""
        rng, fields, number = self.rng, list(given), len(self.terms)
        for representations in list(zip(*(x.representations for x in invariants), strict=True))[len(given) :]:
            known = [field for field in [*self.fields, *fields] if field.representations == representations]
            name = f"X{len({*self.fields, *fields})}"
            new = Field(name, representations, rng.choice([()] * 8 + [(2,), (2,), (2,), (3,), (2, 2), (2, 3)]))
            fields.append(rng.choice(known) if known and rng.random() < 0.5 else new)
        colours = [value_of(*pair) for pair in zip(self.factors, invariants, strict=True)]
        if {*fields[2].representations} <= {"1", 0} and fields[2] not in self.fields and "tr" not in style:
            if fields[2] in fields[:2] or rng.random() < 0.5:
                return
            fields.pop()
        if any(sorted(fields) == sorted(term.fields) for term in self.terms.values()) or any(
            map(self._has_two_charges, fields)
        ):
            return
        flavours = self._flavours(fields, f"y{number}", style)
        # A coupling with many indices makes a long result.
        if math.prod(map(len, [*colours, flavours.tensor])) > MOST_ENTRIES or flavours.declaration.count(",") > 2:
            return
        written, coefficient = rng.choice(sorted(NUMBERS.items()))
        structure = {}
        for parts in itertools.product(*(colour.items() for colour in colours), flavours.tensor.items()):
            *keys, (at, slots) = (key for key, _ in parts)
            legs = [(x.name, (*(key[k] for key in keys), *slots[k])) for k, x in enumerate(fields)]
            structure[at, tuple(legs)] = math.prod((x for _, x in parts), start=coefficient)
        term = Term(fields, structure)
        if not term.derivatives(flavours.entries):
            return
        self.terms[f"y{number}"] = term
        self.values |= {f"y{number}": flavours.entries, f"y{number}bar": conjugated(flavours.entries)}
        self.kinds |= flavours.kinds
        for field in fields:
            self._declare(field)
        product = self._product(fields, invariants, style, flavours)
        self.lines += [flavours.declaration, f"superpotential {written} {flavours.coupling} {product}"]

    def _has_two_charges(self, field):
        return sum(bool(x) for k, x in enumerate(field.representations) if k not in self.simple) > 1

    def _flavours(self, fields, name, style):
        """Two flavour indices may be summed, and a coupling takes the others."""
        rng, written = self.rng, style == "indices" or self.rng.random() < 0.5
        slots = [(k, size) for k, field in enumerate(fields) for size in field.flavours]
        names, sizes = [f"m{n}" for n in range(len(slots))], [size for _, size in slots]
        pairs = [(a, b) for a, b in itertools.combinations(range(len(slots)), 2) if sizes[a] == sizes[b]]
        pairs = [(a, b) for a, b in pairs if slots[a][0] != slots[b][0] and (style == "indices" or len(slots) == 2)]
        joined = rng.choice(pairs) if pairs and rng.random() < 0.5 else ()
        # A lone index that no coupling has would be taken for a gauge index.
        written = style == "indices" if joined else written
        opened = [n for n in range(len(slots)) if n not in joined]
        opened = rng.sample(opened, len(opened)) if written else opened
        shape = [sizes[n] for n in opened]
        entries = {at: self._number() for at in itertools.product(*map(range, shape))}
        # Only among identical fields does a coupling keep its symmetry as it runs.
        owners = {fields[slots[n][0]] for n in opened}
        may_be_symmetric = len(shape) > 1 and len(owners) == 1 and len(min(owners).flavours) == 1
        symmetry = rng.choice(["", "symmetric", "antisymmetric"]) if may_be_symmetric else ""
        if symmetry:
            parity, orders = -1 if symmetry == "antisymmetric" else 1, list(itertools.permutations(range(len(shape))))
            signs = [(order, sign(order) if parity < 0 else 1) for order in orders]
            entries = summed((tuple(at[k] for k in order), s * x) for at, x in entries.items() for order, s in signs)
        if joined:
            names[joined[1]] = names[joined[0]]
        ranges, tensor = dict(zip(names, map(range, sizes), strict=True)), {}
        by_field = [[x for x, (own, _) in zip(names, slots, strict=True) if own == k] for k in range(3)]
        for chosen in itertools.product(*ranges.values()):
            at = dict(zip(ranges, chosen, strict=True))
            tensor[tuple(at[names[n]] for n in opened), tuple(tuple(map(at.get, own)) for own in by_field)] = ONE
        declaration = f"coupling {name}[{', '.join(map(str, shape))}] {symmetry}" if shape else f"symbol {name} complex"
        kinds = {f"{symmetry or 'general'} coupling"} if shape else {"complex symbol"}
        kinds |= {"coupling without indices"} if shape and not written else set()
        coupling = indexed(name, [names[n] for n in opened if written])
        return Flavours(tensor, entries, declaration, coupling, by_field if written else [[]] * 3, kinds)

    def _declare(self, field):
        if field in self.fields:
            return
        self.fields.append(field)
        entries = [self._entry(*pair) for pair in zip(self.factors, field.representations, strict=True)]
        times = f" times ({', '.join(map(str, field.flavours))})" if field.flavours else ""
        self.lines.append(f"matter {field.name} in ({', '.join(entries)}){times}")
        held = [(self.factors[k].family, field.representations[k]) for k in self.simple]
        self.kinds |= {f"{name} of {family}" for family, name in held if name != "1"}
        self.kinds |= {"bifundamental"} if sum(name in ("R", "Rbar") for _, name in held) > 1 else set()
        self.kinds |= {"two flavour indices"} if len(field.flavours) > 1 else set()

    def _entry(self, factor, name):
        """By its dimension, at times, where that names it."""
        if factor.family == "U" or factor.symbolic or self.rng.random() < 0.5:
            return str(name)
        size, stem = factor.group.size(name), name.removesuffix("bar")
        alike = {x.removesuffix("bar") for x in factor.representations if factor.group.size(x) == size}
        return name.replace(stem, str(size)) if stem == "R" or len(alike) == 1 else name

    def _product(self, fields, invariants, style, flavours):
        shown = invariants if style == "indices" else []
        indices = [[index for x in shown for index in x.indices[k]] + flavours.indices[k] for k in range(3)]
        names = [indexed(field.name, own) for field, own in zip(fields, indices, strict=False)]
        self.kinds |= {"mass"} if len(fields) == 2 else set()
        if "tr" in style:
            is_quiver = any("R" in x.representations for x in invariants)
            self.kinds.add("anticommutator" if "," in style else "quiver trace" if is_quiver else "adjoint trace")
            return style.format(*names)
        for factor, invariant in zip(self.factors, invariants, strict=True):
            heads = {head if isinstance(head, str) else "T" for head, _ in invariant.tensors}
            self.kinds |= {f"{f'eps of {factor.family}' if x == 'eps' else x} with {style}" for x in heads}
        tensors = [indexed(head, own) for x in shown for head, own in x.tensors]
        return " ".join([*tensors, *names])
