"""The two-loop formulas of Jack, Jones and North, on explicit generators and an explicit Y^{ijk}.

Nothing here comes from thetadiag. A tensor is a dict from its indices to its entries that are not 0. The numbers are
a + b i modulo a prime at which -1 is no square but 2 to 23 are, so that conjugates and small roots are exact.
"""

import itertools
import math
from collections import defaultdict
from functools import cache, cached_property
from typing import NamedTuple

import flint

PRIME = 892371487138971839
NUMBER = flint.fq_default_ctx(modulus=flint.fmpz_mod_poly_ctx(PRIME)([1, 0, 1]))
ZERO, ONE, I = NUMBER(0), NUMBER(1), NUMBER.gen()  # noqa: E741


def conjugate(number):
    return number.frobenius()


def root(n):
    """Made of the roots of primes, so that root(2) root(3) is root(6)."""
    primes = math.prod((NUMBER(p).sqrt() ** power for p, power in flint.fmpz(n).factor()), start=ONE)
    return I * primes if n < 0 else primes


def summed(entries):
    total = {}
    for key, value in entries:
        total[key] = total[key] + value if key in total else value
    return {key: value for key, value in total.items() if not value.is_zero()}


def combined(*terms):
    """The sum of numbers times tensors."""
    return summed((key, number * value) for number, tensor in terms for key, value in tensor.items())


def conjugated(tensor):
    return {key: conjugate(value) for key, value in tensor.items()}


def contract(opened, *factors):
    """Each factor is a tensor and the names of its indices. Those that are not `opened` are summed."""
    total, names, waiting = {(): ONE}, [], list(factors)
    while waiting:
        shared = [len({*indices} & {*names}) for _, indices in waiting]
        tensor, indices = waiting.pop(shared.index(max(shared)))
        first = [indices.index(name) for name in indices]
        common = [name for name in names if name in indices]
        by_common = defaultdict(list)
        for key, value in tensor.items():
            if all(key[k] == own for k, own in zip(first, key, strict=True)):
                by_common[tuple(key[indices.index(name)] for name in common)].append((key, value))
        both, needed = [*names, *indices], {*opened, *(name for _, later in waiting for name in later)}
        links, names = [both.index(name) for name in common], [x for x in dict.fromkeys(both) if x in needed]
        kept = [both.index(name) for name in names]
        total = summed(
            (tuple(map((left + right).__getitem__, kept)), x * y)
            for left, x in total.items()
            for right, y in by_common[tuple(left[k] for k in links)]
        )
    order = [names.index(name) for name in opened]
    return {tuple(key[k] for k in order): value for key, value in total.items()}


def identity(size):
    return {(k, k): ONE for k in range(size)}


def sign(order):
    return (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))


def orthonormal(matrices, apart_from=()):
    """A basis of their span, without the direction of each matrix of `apart_from`, with its number as first index."""
    basis = []
    for matrix in [*apart_from, *matrices]:
        overlaps = [sum((conjugate(b[key]) * x for key, x in matrix.items() if key in b), ZERO) for b in basis]
        rest = combined((1, matrix), *((-overlap, b) for overlap, b in zip(overlaps, basis, strict=True)))
        if rest:
            basis.append(combined((1 / sum(conjugate(x) * x for x in rest.values()).sqrt(), rest)))
    return {(k, *key): x for k, matrix in enumerate(basis[len(apart_from) :]) for key, x in matrix.items()}


class Simple:
    """SU(n), SO(n) or Sp(n). A representation is `1`, `adjoint`, or `R`, `Sym` or `Anti` with or without `bar`."""

    def __init__(self, family, n):
        self.family, self.n, self.index = family, n, ONE if family == "SO" else ONE / 2

    @cached_property
    def eps(self):
        if self.family == "Sp":
            return {(k, k ^ 1): ONE * (-1) ** k for k in range(self.n)}
        return {order: ONE * sign(order) for order in itertools.permutations(range(self.n))}

    def _pairs(self, parity):
        pairs = itertools.combinations_with_replacement(range(self.n), 2)
        return [summed([((i, j), ONE), ((j, i), ONE * parity)]) for i, j in pairs]

    @cached_property
    def t(self):
        """(T^a)^i_j, hermitian."""
        real, imaginary = self._pairs(1), [combined((I, matrix)) for matrix in self._pairs(-1)]
        if self.family == "SU":
            basis = orthonormal(real + imaginary, [identity(self.n)])
        elif self.family == "SO":
            basis = orthonormal(imaginary)
        else:
            mirrored = [(x, contract("il", (self.eps, "ij"), (x, "kj"), (self.eps, "kl"))) for x in real + imaginary]
            basis = orthonormal([combined((1, x), (1, mirror)) for x, mirror in mirrored])
        return combined((self.index.sqrt(), basis))

    @cached_property
    def trace(self):
        """tr(T^a T^b T^c) / T_R"""
        return combined((1 / self.index, contract("abc", (self.t, "aij"), (self.t, "bjk"), (self.t, "cki"))))

    @cached_property
    def f(self):
        return combined((-I, self.trace), (I, contract("abc", (self.trace, "bac"))))

    @cached_property
    def d(self):
        return combined((1, self.trace), (1, contract("abc", (self.trace, "bac"))))

    @cache  # noqa: B019
    def basis(self, name):
        """Takes the one index of a component to the indices with which a field is written. It is real."""
        match name.removesuffix("bar"):
            case "1":
                return {(0,): ONE}
            case "R":
                return identity(self.n)
            case "adjoint":
                return identity(max(self.t)[0] + 1)
            case "Sym":
                return orthonormal(self._pairs(1), [identity(self.n)] if self.family == "SO" else [])
        return orthonormal(self._pairs(-1), [self.eps] if self.family == "Sp" else [])

    def size(self, name):
        return max(self.basis(name))[0] + 1

    @cache  # noqa: B019
    def generators(self, name):
        if name.endswith("bar"):
            return combined((-1, contract("aij", (self.generators(name.removesuffix("bar")), "aji"))))
        if name in ("Sym", "Anti"):
            return combined((2, contract("aIJ", (self.t, "aij"), (self.basis(name), "Iik"), (self.basis(name), "Jjk"))))
        return {"1": {}, "R": self.t, "adjoint": combined((I, contract("bac", (self.f, "abc"))))}[name]

    @cache  # noqa: B019
    def casimir(self, name):
        square = contract("ik", (self.generators(name), "aij"), (self.generators(name), "ajk"))
        value = square.get((0, 0), ZERO)
        assert square == combined((value, identity(self.size(name))))
        return value


class Abelian:
    """U(1). A representation is a charge, and the adjoint has none."""

    family = "U"

    def size(self, charge):
        return 1

    def generators(self, charge):
        return summed([((0, 0, 0), ZERO if charge == "adjoint" else ONE * charge.numerator / charge.denominator)])

    def casimir(self, charge):
        return self.generators(charge).get((0, 0, 0), ZERO) ** 2


@cache
def group(family, n):
    return Abelian() if family == "U" else Simple(family, n)


class Field(NamedTuple):
    name: str
    representations: tuple
    flavours: tuple = ()


class Theory:
    """A component is the name of a field, and its indices: one for each factor, and then the flavours."""

    def __init__(self, groups, couplings, fields, w):
        """`w` has the second and third derivatives of W by the components, at 0."""
        self.groups, self.couplings, self.fields = groups, couplings, {field.name: field for field in fields}
        self.w = w
        self.components = [(x.name, at) for x in fields for at in itertools.product(*map(range, self.sizes(x)))]

    def sizes(self, field):
        return [*(g.size(x) for g, x in zip(self.groups, field.representations, strict=True)), *field.flavours]

    def varied(self, matrix):
        """The derivatives of W, with a matrix on each leg in turn."""
        rows = defaultdict(list)
        for (j, i), value in matrix.items():
            rows[j].append((i, value))
        return summed(
            ((*legs[:k], i, *legs[k + 1 :]), x * y)
            for legs, x in self.w.items()
            for k, j in enumerate(legs)
            for i, y in rows[j]
        )

    def is_invariant(self, rng):
        """Under a random combination of all generators."""
        entries = []
        for k, factor in enumerate(self.groups):
            angles = {(a,): NUMBER(rng.randrange(PRIME)) for a in range(factor.size("adjoint"))}
            for name, field in self.fields.items():
                turn = contract("ij", (angles, "a"), (factor.generators(field.representations[k]), "aij"))
                own = [at for other, at in self.components if other == name]
                for at, ((i, j), x) in itertools.product(own, turn.items()):
                    if at[k] == i:
                        entries.append((((name, at), (name, (*at[:k], j, *at[k + 1 :]))), x))
        return not self.varied(summed(entries))

    @cached_property
    def two_loops(self):
        """γ^i_j at the key (j, i), and β of each gauge coupling."""
        y = {legs: value for legs, value in self.w.items() if len(legs) == 3}
        ybar, factors = conjugated(y), []
        for k, (factor, g) in enumerate(zip(self.groups, self.couplings, strict=True)):
            c = summed(((i, i), factor.casimir(self.fields[i[0]].representations[k])) for i in self.components)
            ca, da = factor.casimir("adjoint"), factor.size("adjoint")
            factors.append((g, c, ca, da, sum(c.values(), ZERO) / da - 3 * ca))
        gauge = combined(*((2 * g**2, c) for g, c, *_ in factors))
        p = combined((ONE / 2, contract("ji", (y, "imn"), (ybar, "jmn"))), (-1, gauge))
        gamma = combined(
            (1, p),
            (-1, contract("ji", (p, "pn"), (y, "mpi"), (ybar, "jmn"))),
            (-1, contract("ji", (gauge, "jp"), (p, "pi"))),
            *((2 * g**4 * q, c) for g, c, _, _, q in factors),
        )
        return gamma, [
            g**3 * q + 2 * g**5 * ca * q - 2 * g**3 * contract("", (p, "ij"), (c, "ji")).get((), ZERO) / da
            for g, c, ca, da, q in factors
        ]


def derivatives(monomials):
    """Y^{ijk} and μ^{ij} in one tensor."""
    return summed((order, value) for legs, value in monomials.items() for order in itertools.permutations(legs))
