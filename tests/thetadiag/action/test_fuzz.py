"""Seeded mutations of good actions, and random ones: every word counts, and what is accepted prints back."""

import random
import re

import pytest

from thetadiag import Error
from thetadiag._action.declarations import read_action
from thetadiag._action.feynman import FeynmanRules
from thetadiag._action.review import review
from thetadiag._action.standard import field_declaration
from thetadiag._action.terms import terms
from thetadiag._theory.catalogue import RuleFile, gather

GOOD = [
    """symbol y complex, m
field X chiral
field Y chiral times 2
let W[a] = y/6 a^3 + m/2 a^2
action d4theta (Xbar X + Ybar Y) - d2theta (W[X] + sqrt(3) X Y Y) - h.c.
""",
    """group SU(3)
symbol h
field Q chiral in R times Nf
field P chiral in Rbar times Nf
field A chiral in adjoint
coupling Y[Nf, Nf] symmetric
action ∫d4θ (Q† Q + P̄ P + 2 tr(Ā A))
action d2theta (i h P A Q + Y[k, l] P[r, k] T[a, r, s] A[a] Q[s, l]) + h.c.
""",
    """group U(1)
symbol g, x
field V real in adjoint
field Q chiral charge 2 x times 3
field c chiral odd
let Gamma[α] = Dbar2[D[α, V]]
action -d4theta (D[^β, V] Gamma[β] + D2[V] Dbar2[V])/8 + d4theta (Qbar exp(2 g V) Q + cbar c)
""",
    """gauge B U(1) coupling sqrt(3) e
gauge W Sp(4) coupling g
matter H in (1/2, 4) times (2, n)
matter K in (-1/2, Rbar) times 2
matter A in (0, Anti) times n
coupling Y[2, 2]
superpotential 3 Y[k, l] H[r, k, m] A[s, t, m] K[t, l] eps[r, s]
""",
]
WORD = re.compile(r"h\.c\.|\w[\w\u0304]*|[-+^†/]")
OTHER_WORDS = ["odd", "in", "times", "charge", "real", "complex", "h.c.", "5", "X", "y", "V", "R", "d2theta", "new"]
MARKS = [*"()[]{},*^/.=+-†∫'#\n", '"so"', "\naction ", "\nsymbol ", "\nlet ", "\nfield ", "\n  ", " 0 "]


def formula(tree):
    """With brackets round everything."""
    parts = [formula(item) for item in tree.items]
    match tree.kind:
        case "sum":
            signed = [part if part.startswith("-") else f"+ {part}" for part in parts]
            return f"({' '.join(signed)})"
        case "negated":
            return f"- {parts[0]}"
        case "product":
            factors = [
                part[2:-1] if item.kind == "inverse" else part for item, part in zip(tree.items, parts, strict=True)
            ]
            return f"(1 {' '.join(factors)})"
        case "inverse":
            return f"(1/{parts[0]})"
        case "power":
            return f"({parts[0]}^{tree.text})"
        case "starred":
            return parts[0]
        case "upper":
            return f"^{tree.text}"
        case "call":
            return f"{tree.text}({', '.join(parts)})"
        case "apply" | "commutator":
            return f"{tree.text}[{', '.join(parts)}]"
        case "dot":
            return f"({'.'.join(parts)})"
    return tree.text


def printed(action):
    lines = [
        f"group {factor.group if factor.group.family else 'G'} {f'for {label}' if label else ''}"
        for label, factor in action.factors.items()
    ]
    lines += [f"symbol {name}" for name in sorted(action.symbols)]
    lines += [field_declaration(field, action) for field in action.fields.values() if field.kind != "antichiral"]
    for name, slots, symmetry in list(action.couplings.values())[::2]:
        lines.append(f"coupling {name}[{', '.join(str(action.flavours[s].dimension) for s in slots)}] {symmetry}")
    for name, macro in action.abbreviations.items():
        lines.append(f"let {name}[{', '.join(macro.parameters)}] = {formula(macro.body)}")
    return "\n".join([*lines, *(f"action + {formula(d.right)}" for d in action.statements), ""])


def read(text):
    """The action, and all that its Feynman rules follow from, with what it leaves to the catalogue."""
    action, rest = read_action((RuleFile("user", "fuzz.rules", text),))
    found = [term[:-1] for term in terms(action, 3 if len(action.factors) > 1 else 4)]
    declared = (action.factors, action.symbols, action.conjugates, action.fields, action.couplings)
    lines = [line for file in rest for line in file.text.splitlines()]
    left = [line for line in lines if not re.match(r"symbol |field .* like |\s*(#|$)", line)]
    return action, (declared, found, left)


def accepted(text):
    """Anything but an `Error` is a traceback."""
    try:
        action, meaning = read(text)
    except Error:
        return None
    if not meaning[-1] and action.statements:
        assert read(printed(action))[1] == meaning, text
    return action, meaning


def mutations(text, rng):
    for word in WORD.finditer(text):
        other = rng.choice([each for each in OTHER_WORDS if each != word[0]])
        for new in ("", other, f"{word[0]} {word[0]}"):
            yield f"{text[: word.start()]}{new}{text[word.end() :]}"


@pytest.mark.parametrize("k", range(len(GOOD)))
def test_no_word_is_dropped_replaced_or_doubled_unnoticed(k):
    action, meaning = accepted(GOOD[k])
    assert not action.doubts
    results = {text: accepted(text) for text in mutations(GOOD[k], random.Random(k))}
    assert [text for text, found in results.items() if found and found[1] == meaning and not found[0].doubts] == []
    assert 5 < sum(map(bool, results.values())) < len(results) / 2


def scrambled(rng):
    text = rng.choices(GOOD, [3, 3, 3, 1])[0]
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice([*MARKS, "", f" {rng.choice(OTHER_WORDS)} "]) + text[at + rng.randint(0, 2) :]
    return text


def test_stray_marks_give_no_traceback():
    rng = random.Random(1)
    assert sum(bool(accepted(scrambled(rng))) for _ in range(1000)) > 30


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(["X", "X", "Y", "Y†", "y", "ȳ", "m", "i", "2", "sqrt(2)"])
    shapes = ["{} {}", "{}*{}", "({} + {})", "[{} - {}]", "m({})^2 {}", "{}/3 {}", "D2[{} X] {}", "(-{} - h.c.) {}"]
    shapes += ["D[^α, X] D[α, Y {}] {}", "exp(X {}) {}"]
    return rng.choice(shapes).format(*(random_formula(rng, rng.randrange(depth)) for _ in range(2)))


def random_action(rng):
    head = "symbol y, ybar, m\nfield X chiral\nfield Y chiral\naction d4theta (Xbar X + Ybar Y)\n"
    return f"{head}action d4theta X Xbar Y ({random_formula(rng, 3)}) + h.c.\n"


def test_random_actions_print_back():
    rng = random.Random(2)
    assert sum(bool(accepted(random_action(rng))) for _ in range(150)) > 100


def test_a_printed_action_has_the_same_feynman_rules_and_h_c_makes_it_hermitian():
    rng, base = random.Random(3), gather()
    for text in [GOOD[0], GOOD[2], *(random_action(rng) for _ in range(4))]:
        rules = FeynmanRules((*base, RuleFile("user", "fuzz.rules", text)))
        again = FeynmanRules((*base, RuleFile("user", "fuzz.rules", printed(rules.action))))
        assert [(legs, rules.vertex(legs)) for legs in rules.contents(4, 2)] == [
            (legs, again.vertex(legs)) for legs in again.contents(4, 2)
        ]
        assert rules.propagators == again.propagators and review(rules) == ()
