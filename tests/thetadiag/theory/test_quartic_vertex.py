"""V4full and V3 against ∫d²θ tr W^α W_α, expanded in components by an algebra that shares nothing with thetadiag.

The constants are derived. W^α = ε^{αβ} W_β, but Γ^α = e^{−U} D^α e^U has the minus sign of D^α, and D̄² θ̄² = 4. So

    ∫d²θ tr W^α W_α = −(−¼)² 4 ∫d⁴θ tr Γ^α D̄² Γ_α = −¼ ∫d⁴θ tr Γ^α D̄² Γ_α.

Of the last integral, the part with four U is claimed to be −¼ V4full, with f^{12e} f^{34e} = −tr [M₁,M₂][M₃,M₄].
The part with three is 2 (−½) tr (D̄² D^α U) [U, D_α U] = −tr M₁[M₂,M₃] V3. Hence 1/16 and 1/4.

Numbers are taken modulo a prime. A superfield is {(waves, odd): number}. The bits of `odd` are θ¹, θ², θ̄¹, θ̄² and the
legs' constants η. `waves` is a product of plane waves with their colour matrices, in order; none occurs twice.
"""

import random
from fractions import Fraction
from functools import reduce
from itertools import product
from math import factorial

import pytest
import sympy

from thetadiag import Diagram, Theory

PRIME = 2**64 - 59
ROOT = pow(2, PRIME // 4, PRIME)  # √−1, as PRIME is 5 modulo 8
ONE = {((), 0): 1}
TH1, TH2, BAR1, BAR2, *ETA = ({((), 1 << bit): 1} for bit in range(8))
THETA, BAR = (TH1, TH2), (BAR1, BAR2)


def modular(number):
    re, im = sympy.expand(number).as_real_imag()
    return (re.p * pow(re.q, -1, PRIME) + ROOT * im.p * pow(im.q, -1, PRIME)) % PRIME


def combine(terms):
    total = {}
    for weight, field in terms:
        scale = weight.numerator * pow(weight.denominator, -1, PRIME)
        for key, number in field.items():
            total[key] = (total.get(key, 0) + scale * number) % PRIME
    return {key: number for key, number in total.items() if number}


def times(left, right, *others):
    terms = []
    for ((u, a), x), ((w, b), y) in product(left.items(), right.items()):
        if not a & b and set(u).isdisjoint(w):
            swaps = sum((a >> bit).bit_count() for bit in range(8) if b >> bit & 1)
            terms.append(((-1) ** swaps, {(u + w, a | b): x * y}))
    return reduce(times, others, combine(terms))


def partial(bit, field):
    held = ((waves, odd, x) for (waves, odd), x in field.items() if odd >> bit & 1)
    return {(waves, odd ^ 1 << bit): (-1) ** (odd % (1 << bit)).bit_count() * x for waves, odd, x in held}


def sigma(p, bar=False):
    x, y, z = (-c if bar else c for c in p[:3])
    return [[z - ROOT * p[3], x - ROOT * y], [x + ROOT * y, -z - ROOT * p[3]]]


LOW = (combine([(-1, TH2)]), TH1)  # θ_α = ε_{αβ} θ^β
THETA2 = combine((1, times(THETA[a], LOW[a])) for a in (0, 1))
BAR_SQUARED = combine([(-1, times(BAR2, BAR1)), (1, times(BAR1, BAR2))])  # θ̄_α̇ θ̄^α̇


def tr_w_squared(fields, leaving, colours):
    """The part of ∫d²θ tr W^α W_α that has every wave once. U is the sum of the even `fields` times their waves."""

    def derivative(index, field, dotted):
        terms = [(-1 if dotted else 1, partial(index + 2 * dotted, field))]
        for (waves, odd), x in field.items():
            p = sigma([sum(leaving[k][mu] for k in waves) for mu in range(4)])
            for other in (0, 1):
                weight, theta = (p[other][index], THETA[other]) if dotted else (-p[index][other], BAR[other])
                terms.append((weight, times(theta, {(waves, odd): x})))
        return combine(terms)

    def minus_quarter_dbar2(field):  # D̄² = −ε^{α̇β̇} D̄_α̇ D̄_β̇ = −2 D̄₁ D̄₂
        return combine([(Fraction(1, 2), derivative(0, derivative(1, field, True), True))])

    powers = [ONE, combine((1, times({((k,), 0): 1}, field)) for k, field in enumerate(fields))]
    while powers[-1]:
        powers.append(times(powers[-1], powers[1]))
    plus, minus = (combine((Fraction(s**n, factorial(n)), u) for n, u in enumerate(powers)) for s in (1, -1))
    w1, w2 = (minus_quarter_dbar2(times(minus, derivative(a, plus, False))) for a in (0, 1))
    square = combine([(1, times(w2, w1)), (-1, times(w1, w2))])
    # The integral is the coefficient of η_n … η₁ θ².
    etas = [ETA[k] for k, field in enumerate(fields) if any(odd >> 4 for _, odd in field)]
    [((_, top), unit)] = times(ONE, *reversed(etas), THETA2).items()
    whole = ((waves, x) for (waves, odd), x in square.items() if odd == top and len(waves) == len(fields))
    total = sum(x * int(sympy.prod(colours[k] for k in waves).trace()) for waves, x in whole)
    return total * pow(unit, -1, PRIME) % PRIME


def state(kind, k, p, e, spin, c):
    """The even superfield on the leg k, whose line carries p. `c` are the weights of a general leg's components."""
    vector = combine((sigma(e)[a][b], times(THETA[a], BAR[b])) for a in (0, 1) for b in (0, 1))
    if kind == "EVV":
        return combine([(2, vector)])
    if kind == "Even":
        return combine(zip(c, [ONE, THETA2, BAR_SQUARED, times(THETA2, BAR_SQUARED), vector], strict=True))
    p_bar = combine(zip(sigma(p)[spin], BAR, strict=True))
    p_theta = combine(zip(sigma(p, bar=True)[spin], LOW, strict=True))
    terms = {
        "EG": [(1, LOW[spin]), (Fraction(1, 2), times(p_bar, THETA2))],
        "EAG": [(1, BAR[spin]), (Fraction(-1, 2), times(p_theta, BAR_SQUARED))],
        "Odd": zip(c, [LOW[spin], times(LOW[spin], BAR_SQUARED), p_bar, times(p_bar, THETA2)], strict=False),
    }
    return times(ETA[k], combine(terms[kind]))


# With free weights, Even spans the eight even components of a superfield, and Odd the eight odd ones.
GENERAL = """
outside Even{k}[polarised e, V v, p]
  = {0} + {1} Delta[v, 0] + {2} Delta[v', 0] + {3} Delta[v, 0] Delta[v', 0] + {4} Path[v, {{e}}, v']
outside Odd{k}[undotted x, V v, p]
  = {0} Theta[v, 0, x] + {1} Theta[v, 0, x] Delta[v', 0] + {2} Open[x, {{p}}, v'] + {3} Open[x, {{p}}, v'] Delta[v, 0]
"""
RETYPED = "vertex Retyped[V a, V b, V c, V d] channels = d4theta a D[^α, b] (Dbar2[c D[α, d]] {} c Dbar2[D[α, d]])"


def both_sides(folder, vertex, legs, declaration=""):
    """thetadiag's Z times the derived constant, and the direct expansion, each for all the outside spinors' indices."""
    rng, kinds = random.Random(legs), legs.split()
    n = len(kinds)
    p, e, c = ([[rng.randrange(1, 1000) for _ in range(size)] for _ in kinds] for size in (4, 4, 5))
    p[-1] = [-sum(q[mu] for q in p[:-1]) for mu in range(4)]  # all flow in
    m = [sympy.Matrix(3, 3, [rng.randrange(-99, 100) for _ in range(9)]) for _ in kinds]
    leaving = [[-x for x in q] for q in p]

    names = [f"p{k}" for k in range(1, n)]
    lines = []
    for k, (kind, q) in enumerate(zip(kinds, [*names, "-" + "-".join(names)], strict=True), 1):
        head = f"{kind}{k}" if kind in ("Even", "Odd") else kind
        lines.append(f"EAG[5,{k},-({q})]" if kind == "EAG" else f"{head}[{k},5,{q}]")
    path = folder / "general.rules"
    rules = ["use sym-complete", *(GENERAL.format(*c[k], k=k + 1) for k in range(n)), declaration]
    path.write_text("\n".join(rules), encoding="utf-8")
    theory = Theory(str(path) if declaration or {"Even", "Odd"} & set(kinds) else "sym-complete")
    z = Diagram(", ".join([*lines, f"{vertex}[5]"]), theory).evaluate()

    def bracket(a, b):
        return m[a] * m[b] - m[b] * m[a]

    if n == 3:
        constant, symbols = (m[0] * bracket(1, 2)).trace() / 4, {}
    else:
        pairs = {"cs(5)": (1, 2, 3), "ct(5)": (2, 1, 3), "cu(5)": (3, 1, 2)}
        symbols = {name: -int((bracket(0, j) * bracket(k, r)).trace()) for name, (j, k, r) in pairs.items()}
        constant = sympy.Rational(1, 16)
    spinors = [k for k in range(n) if kinds[k] not in ("EVV", "Even")]
    at = dict(zip(names, p, strict=False)) | {f"e{k + 1}": e[k] for k in range(n) if k not in spinors}
    ours, direct = [], []
    for indices in product((0, 1), repeat=len(spinors)):
        spin = dict(zip(spinors, indices, strict=True))
        ours.append(modular(constant * z.value(at, spins={k + 1: s + 1 for k, s in spin.items()}, symbols=symbols)))
        carried = [leaving[k] if kinds[k] == "EAG" else p[k] for k in range(n)]
        fields = [state(kinds[k], k, carried[k], e[k], spin.get(k), c[k]) for k in range(n)]
        direct.append(tr_w_squared(fields, leaving, m))
    assert any(direct), "these legs test nothing"
    return ours, direct


# Four general legs take too long. Four EVV do not see the 4/3, since U (D U) U vanishes for them.
@pytest.mark.parametrize(
    "legs", ["EVV EVV EVV EVV", "EG EAG EVV EVV", "EG EAG EG EAG", "Even Even EVV EVV", "Even EAG EVV Odd"]
)
def test_v4full_is_the_quartic_part_of_the_action(tmp_path, legs):
    ours, direct = both_sides(tmp_path, "V4full", legs)
    assert ours == direct


@pytest.mark.parametrize("legs", ["EVV EVV EVV", "EG EAG EVV", "EAG EVV EG", "Even Even Even", "Odd Even Odd"])
def test_v3_is_the_cubic_part_of_the_action(tmp_path, legs):
    ours, direct = both_sides(tmp_path, "V3", legs)
    assert ours == direct


@pytest.mark.parametrize("weight", ["- 4/3", "- 1", "+ 4/3"])
def test_only_minus_four_thirds_gives_the_action(tmp_path, weight):
    ours, direct = both_sides(tmp_path, "Retyped", "EG EAG EVV EVV", RETYPED.format(weight))
    assert (ours == direct) == (weight == "- 4/3")


def test_v4_is_not_the_action_with_any_constant(tmp_path):
    ours, direct = both_sides(tmp_path, "V4", "EG EAG EVV EVV")
    assert (ours[0] * direct[1] - ours[1] * direct[0]) % PRIME
