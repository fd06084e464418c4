"""The ways in which papers print an action all give the same Feynman rules."""

import pytest
import sympy

from thetadiag import Diagram, Theory
from thetadiag._action.feynman import feynman_rules
from thetadiag._scalars.symbolic import to_sympy
from thetadiag._theory.catalogue import gather

FIELDS = """group U(1)
symbol g, y, ybar, h
field V real in adjoint
field Φ chiral
field D chiral charge 1
field Y chiral charge -1
field c chiral odd
action -1/8 d4theta (D[^α, V] Dbar2[D[α, V]] + D2[V] Dbar2[V])
action d4theta (Φbar Φ + cbar c + Dbar exp(2 g V) D + Ybar exp(2 g V) Y)
let two = 2 h
action two d4theta Φbar^4 Φ^4
"""


@pytest.fixture(scope="module")
def rules(tmp_path_factory):
    path = tmp_path_factory.mktemp("notation") / "fields.rules"
    path.write_text(FIELDS, encoding="utf-8")
    return feynman_rules(gather([path]))


def vertex(rules, term, names):
    return rules.vertex_from(term, tuple(rules.action.fields[name] for name in names.split()))


@pytest.mark.parametrize(
    ("printed", "plain", "names"),
    [
        ("∫d^4θ Φ† Φ̄ Φ", "d4theta Φbar Φbar Φ", "Φbar Φbar Φ"),
        ("∫ d^2θ̄ ȳ Ȳ D^† Φ†", "d2thetabar ybar Ybar Dbar Φbar", "Ybar Dbar Φbar"),
        ("d4theta D̄^2[Φ̄] D^2[Φ] Φ", "d4theta Dbar2[Φbar] D2[Φ] Φ", "Φbar Φ Φ"),
        ("d2theta y(Φ + h Φ)^3", "d2theta y (1 + h)^3 Φ^3", "Φ Φ Φ"),
        ("d2theta 1/y(Φ^3)", "d2theta y^-1 Φ^3", "Φ Φ Φ"),
        ("d2theta (y(Φ))^3/two", "d2theta y^3/(2 h) Φ^3", "Φ Φ Φ"),
        ("d4theta Dbar exp (2 g V) D", "d4theta Dbar exp[2 g V] D", "Dbar V D"),
        ("i (d2theta i y Φ^3 - H.c.)", "-d2thetabar ybar Φbar^3", "Φbar Φbar Φbar"),
        ("d4theta (Φbar Φ + (y Φbar Φ^2 + c.c.))", "d4theta ybar Φbar^2 Φ", "Φbar Φbar Φ"),
        # V acts on all that stands after it.
        ("d4theta Dbar^2 V Φ D^2", "2 d4theta Dbar^2 Φ D V D", "Dbar Dbar V Φ D D"),
    ],
)
def test_a_printed_form_is_read_as_its_plain_one(printed, plain, names, rules):
    assert vertex(rules, printed, names) == vertex(rules, plain, names) != []


def value(rules, term, names, states):
    parts = vertex(rules, term, names)
    theory = Theory._of(rules.files + rules.further([part.element for part in parts], "more"))
    zs = [Diagram(f"{states}, {part.element.name}[9]", theory).evaluate().to_sympy() for part in parts]
    return sympy.expand(sum(to_sympy(part.coupling) * z for part, z in zip(parts, zs, strict=True)))


@pytest.mark.parametrize(
    ("term", "conjugate", "names", "states"),
    [
        (
            "d4theta D[^α, D[α, Φ]] Φ Φ",
            "d4theta Dbar2[Φbar] Φbar Φbar",
            "Φbar Φbar Φbar",
            "EAntichiral[1,9,p], ECSc[2,9,k], ECSc[3,9]",
        ),
        (
            "d4theta D[^α, c] D[α, Φ] cbar",
            "d4theta c Dbar[α, Φbar] Dbar[^α, cbar] (-1)",
            "cbar Φbar c",
            "EAntichiral[1,9,p], EAntichiral[2,9,k], EChiral[9,3]",
        ),
        ("d2theta Dbar2[D[^α, V]] Dbar2[D[α, V]]", None, "V V", "ETop[1,9,p], ETop[2,9]"),
    ],
)
def test_the_conjugate_of_a_term_with_derivatives(term, conjugate, names, states, rules):
    """W^α W_α is its own conjugate under the integral."""
    expected = value(rules, conjugate or f"2 {term}", names, states)
    assert value(rules, f"{term} + h.c.", names, states) == expected != 0


def test_an_action_saved_on_windows(tmp_path):
    text = "\ufeffsymbol y # real\nfield Phi chiral\naction d4theta Phibar Phi\n# W\n  + d²θ y/6 Phi³ + h.c.\n"
    (tmp_path / "w.rules").write_bytes(text.replace("\n", "\r\n").encode())
    own, shipped = feynman_rules(gather([tmp_path / "w.rules"])), feynman_rules(gather(["wess-zumino"]))
    assert [own.vertex(fields) for fields in own.contents(3)] == [shipped.vertex(fields) for fields in own.contents(3)]


def test_a_derived_vertex_takes_no_shipped_name(write):
    fields = "".join(
        f"field {x} real\naction d4theta ({x} {x} + D[^α, {x}] Dbar2[D[α, {x}]]/(-8) - D2[{x}] Dbar2[{x}]/8)\n"
        for x in "EV"
    )
    rules = feynman_rules(gather([write("e.rules", fields + "action d4theta E D2[V] Dbar2[V]")]))
    ((part,),) = map(rules.vertex, rules.contents(3))
    assert part.element.name == "EVV_vertex"
