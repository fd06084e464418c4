"""A faulty action is refused, with its place and its cause."""

import re

import pytest

from thetadiag import Error, Theory
from thetadiag._action.feynman import feynman_rules

CHIRAL = "symbol y\nfield X chiral\naction d4theta Xbar X\n"
GAUGE = "use sqcd\n"
ABELIAN = "use sqed\n"

FAULTS = [
    ("group SU(3) x U(1)\n", "1:7", "product of groups"),
    ("group SU(2)×SU(2)\n", "1:7", "product of groups"),
    (GAUGE + "group U(1)\n", "2:7", "second group"),
    ("group E(6)\n", "1:7", "unknown group"),
    ("group U1\n", "1:7", "unknown group"),
    (GAUGE + "group SU2\n", "2:7", "unknown group"),
    ("group G\ngroup H\n", "2:7", "second group"),
    (GAUGE + "field P chiral in R times Nf times 2", "2:30", "times (3, Nf)"),
    (GAUGE + "field P chiral in R in adjoint", "2:21", "one representation"),
    (GAUGE + "field P chiral odd odd in R", "2:20", "stands twice"),
    (GAUGE + "group SU(3)\nsymbol N", "3:8", "N of SU(3)"),
    (GAUGE + "group SU(3)\nfield P chiral times N", "3:22", "N of SU(3)"),
    (GAUGE + "symbol Nf\n" + CHIRAL + "action d2theta Nf X^3 + h.c.", "6:19", "number of flavours"),
    (GAUGE + "action d4theta D2[V] {D2[V], Dbar2[V]}", "2:", "anticommutator"),
    (ABELIAN + "action d2theta [Qt, Q]", "2:16", "must be in the adjoint"),
    (ABELIAN + "field P chiral charge i", "2:7", "not real"),
    ('use sqcd "massless"\n' + CHIRAL, "1:1", "names of theories only"),
    ("use sqcd\n  nothing\n" + CHIRAL, "2:", ""),
    (CHIRAL + 'action d2theta y X^3 "+ h.c."', "4:22", "comment starts with #"),
    (CHIRAL + "actoin d2theta y X^3", "4:1", "Did you mean action"),
    (CHIRAL + "let W[a, a] = a X", "4:10", "stands twice"),
    (CHIRAL + "coupling D[n, n, n]", "4:10", "is a derivative"),
    ("field A chiral times 3\nfield B chiral times flavour3", "2:22", "number of copies"),
    (CHIRAL + "action d2theta y X^3 + 3", "4:", "no field and no measure"),
    (CHIRAL + "action d2theta D2[y] X^3", "4:16", "acts on no field"),
    (CHIRAL + "action d2theta y^2^3 X^3", "4:17", "needs brackets"),
    (CHIRAL + "action d2thetabar ybar Xbar^3", "4:19", "symbol y complex"),
    (CHIRAL + "action d2thetabar y^* Xbar^3", "4:21", "symbol y complex"),
    (CHIRAL + "symbol ybar\naction d2thetabar y* Xbar^3", "5:19", "not read as a conjugate"),
    (CHIRAL + "action d2theta y X^{3)", "4:19", "X^3"),
    (CHIRAL + "action d2theta 2^1/2 y X^3", "4:17", "sqrt(2)"),
    (CHIRAL + "action d2theta 1 000 y X^3", "4:16", "no spaces"),
    (CHIRAL + "action d2theta e^(y X) X^2", "4:16", "exp(2 g V)"),
    (CHIRAL + "  action d2theta y X^3", "4:3", "first column"),
    (CHIRAL + "symbol h\n  group G", "5:3", "unexpected 'group'"),
    (CHIRAL + "action d2theta ((X^20)^20)^20", "4:1", "400 fields"),
    (CHIRAL + "action d2theta h^0 X^3", "4:16", "unknown name h"),
    (GAUGE + "let Nf = 3", "2:1", "--set Nf="),
    (CHIRAL + "symbol complex h", "4:8", "follows the names"),
    (CHIRAL + "symbol h real, hbar", "4:8", "cannot have the conjugate"),
    (CHIRAL + "symbol h1, h1bar, hbar1", "4:19", "both be the conjugate"),
    ("field Q chiral in R\n", "1:19", "use yang-mills"),
    ("group G\nfield Q chiral in adjiont\n", "2:19", "Did you mean adjoint"),
    ("group U(1)\nfield Q chiral in R\n", "2:19", "has a charge"),
    ("group G\nfield Q chiral charge 1\n", "2:23", "only under U(1)"),
    ("group G\nfield V chiral in adjoint\n", "2:7", "cannot be chiral"),
    ("field X chiral times 0\n", "1:22", "number of flavours"),
    ("group G\nfield V real in adjoint\naction d4theta V V V V", "3:", "matrices"),
    ("group G\nfield Q chiral in R\n", "2:7", "no action"),
    ("symbol ep\n" + CHIRAL, "1:8", "meaning of its own"),
    (CHIRAL + "field Y chiral", "4:7", "no kinetic term"),
    (CHIRAL + "action d2theta h X^3", "4:16", "unknown name h"),
    (CHIRAL + "action d2theta 0.5 X^3", "4:16", "decimal"),
    (CHIRAL + "action d2theta X^3 + X^4", "4:22", "one measure"),
    (CHIRAL + "action d2theta (X^3 + h.c.)", "4:23", "measure inside the bracket"),
    (CHIRAL + "action d2theta X^3 h.c.", "4:20", "term of its own"),
    (CHIRAL + "action d2theta yX^3", "4:16", "A space multiplies: y X"),
    (CHIRAL + "action 1/4y^2 d2theta X^3", "4:9", "how much of this divides"),
    (CHIRAL + "action d2theta √2 X^3", "4:16", "sqrt(2)"),
    (CHIRAL + "action d4theta tr(Xbar X)", "4:16", "two or more matrices"),
    (CHIRAL + "action d4theta y Xbar X + d2theta X^2 + h.c.", "2:7", "rational polynomial"),
    (CHIRAL + "action d2theta X^3\n+ h.c.", "5:1", "Indent"),
    (CHIRAL + "action d4theta X.X", "4:16", "a space multiplies"),
    (CHIRAL + "action d4theta X coth(0 X)", "4:", "needs a field"),
    (CHIRAL + "action d4theta X†X X", "4:16", "ends a name"),
    (CHIRAL + "symbol I1", "4:8", "meaning of its own"),
    (CHIRAL + "symbol q", "4:8", "momentum"),
    (CHIRAL + "symbol i", "4:8", "square root of -1"),
    (CHIRAL + "field exp chiral", "4:7", "meaning of its own"),
    (CHIRAL + "field CP chiral", "4:7", "name of a line"),
    (CHIRAL + "vertex C3outward[Phi a, Phi b, Phi c] = 2 d2theta a b c", "4:8", "cannot be declared again"),
    ("field X chiral times n\naction d4theta (Xbar X + Xbar (Xbar X) X)", "2:", "pair in two ways"),
    (GAUGE + "field V real in adjoint", "2:7", "yang-mills.rules:4"),
    (GAUGE + "field P chiral in R", "2:7", "action d4theta Pbar exp(2 g V) P"),
    ("use yang-mills\nfield P chiral in R\naction d4theta Pbar exp(g V) P", "3:", "between V V V and Pbar V P"),
    (ABELIAN + "field P chiral charge 2\naction d4theta (Pbar g V P + Pbar P)", "3:", "gauge coupling differs"),
    (ABELIAN + "action d4theta V Qbar Q", "2:16", "no charged field after it"),
    (CHIRAL + "action d4theta y X + h.c.", "4:18", "linear"),
    (CHIRAL + "action d2theta y Xbar", "4:18", "linear"),
    (CHIRAL + "action d2theta X^3/(1 + y)", "4:21", "can divide"),
    (CHIRAL + "action d2theta X^3/X", "4:20", "can divide"),
    (CHIRAL + "action d4theta D[α, X] D[α, X] Xbar", "4:16", "does not sum the index α"),
    (CHIRAL + "action d2theta exp(y) X^3", "4:16", "needs a field"),
    (CHIRAL + "action d2theta sin(X)", "4:16", "unknown name sin"),
    (CHIRAL + "action d2theta (y X^3", "4:", "not closed"),
    (CHIRAL + "field Y chiral\naction d4theta (Ybar Y + y Xbar Y + y Ybar X)", "2:7", "no mixing"),
    (CHIRAL + "action d4theta D2[X] Dbar2[Xbar]", "2:7", "declare the propagators"),
    (CHIRAL + "field S real\naction d4theta D[^α, S] Dbar2[D[α, S]]", "4:7", "fixes the gauge"),
    (GAUGE + "action d2theta Q Q Qt", "2:16", "R × R × Rbar of a general simple group has no invariant"),
    (GAUGE + "action d4theta Qbar Qt V", "2:16", "not gauge invariant"),
    (GAUGE + "action d4theta tr(Qt V Q)", "2:16", "matrices"),
    (GAUGE + "action d4theta Qbar [V, Q]", "2:21", "commutator"),
    (GAUGE + "action d4theta V coth(g V) coth(g V) V V V", "2:", "must stand right before"),
    (GAUGE + "action d4theta Qbar[i] Qt[i] V V", "2:", "index"),
    (GAUGE + "field P chiral in Rbar\naction d4theta Pbar exp(-2 g V) P", "3:", "gauge coupling differs"),
    (ABELIAN + "field P chiral charge -1\naction d4theta Pbar exp(-2 g V) P", "3:", "gauge coupling differs"),
    (ABELIAN + "action d2theta Q Q Qt Q", "2:16", "charge"),
    (ABELIAN + "action d4theta Qbar Q V", "2:23", "no charged field after it"),
    (
        "field X chiral times n\ncoupling M[n, n]\naction d4theta Xbar X + d2theta M[i,j] X[i] X[j] + h.c.",
        "3:",
        "mixes",
    ),
    (
        "field X chiral times n\ncoupling Y[n, n, n]\naction d4theta Xbar X + d2theta Y[i,j,j] X[i] X[j] X[k]",
        "3:",
        "twice",
    ),
]


@pytest.mark.parametrize(("text", "place", "cause"), FAULTS, ids=[f"{k}-{case[2]}" for k, case in enumerate(FAULTS)])
def test_a_fault_is_named_with_its_place(text, place, cause, write):
    with pytest.raises(Error, match=rf"(?s)bad\.rules:{place}.*{re.escape(cause)}"):
        # Masses that give no usual propagator are refused only where one is needed.
        feynman_rules(Theory(write("bad.rules", text))._written).propagators_at({})


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CHIRAL + "let W[a, b] = a X\naction d4theta y Xbar W[1, 2]", "4: the parameter b is not used"),
        (CHIRAL + "symbol h, h", "4: h stands twice"),
        ("use sqed\nfield S chiral\naction d4theta Sbar exp(2 g V) S", "2: S declares no charge"),
        (
            "group G\nfield X chiral in adjoint\naction d4theta Xbar X + d2theta f[a,b,c] X[a] X[b] X[c] + h.c.",
            "3: the terms with X X X add up to 0",
        ),
        (CHIRAL + "action d2theta y X^3", "4: the term X X X has no conjugate"),
        (CHIRAL + "action d4theta y Xbar X^2 + d2theta X^3 + h.c.", "4: the term Xbar X X has no conjugate"),
        (CHIRAL + "action d2theta y X^3 + d2thetabar y Xbar^3 + h.c.", "4: .* doubles them"),
        (CHIRAL + "action d2theta (y + X^3) + h.c.", "4: the term y has no field"),
        (CHIRAL + "action d2theta y* X^3 + h.c.", "4: the . after y is read as a product"),
        ("use wess-zumino\naction d2theta y/6 Phi^3 + h.c.", "2: .* counts twice"),
        (CHIRAL + "action d2theta y X^9 + h.c.", "4: a term with more than 8 fields"),
        (CHIRAL + "let W = y X^3", "4: W is in no term"),
        (CHIRAL + "symbol ystar", "4: ystar is read as a further real symbol"),
        (CHIRAL + "symbol h imaginary\naction d2theta h X^3 + h.c.", "4: imaginary is read as a further"),
        (ABELIAN + "symbol x\nfield P chiral charge x\naction d4theta Pbar exp(2 g x V) P", "3: .* counts twice"),
        ("field X chiral\naction -d4theta Xbar X", "2: the kinetic term of X has the sign"),
        (ABELIAN + "field P chiral charge 1\naction d4theta Pbar P", "2: P has no cubic vertex with V"),
    ],
)
def test_a_likely_slip_gets_a_warning(text, warning, write):
    with pytest.warns(UserWarning, match=f"odd.rules:{warning}"):
        Theory(write("odd.rules", text))


def test_what_is_no_slip_passes_in_silence(write):
    """The group is declared again, and one field has its charge in its exponent."""
    text = "group U(1)\n" + ABELIAN + "field P chiral\naction d4theta Pbar exp(-4 g V) P"
    assert not Theory(write("fine.rules", text)).warnings


def test_the_words_of_an_action_stay_free_in_other_files(write):
    text = "symbol action, group, coupling, times\nvertex W[V a, V b] = action group coupling times d4theta a b\n"
    assert "W" in Theory(write("old.rules", text)).rules


def test_no_word_of_a_declaration_is_reserved_and_a_number_of_flavours_may_scale_a_coupling(write):
    text = ABELIAN + "symbol times, Nf, g\nfield odd chiral charge times times charge\nfield in chiral\n"
    text += "let two = 2\nlet four = two^2\naction d4theta (oddbar exp(2 g V) odd + inbar in)\n"
    assert not Theory(write("fine.rules", text + "action d2theta four g/Nf in Qt Q + h.c.")).warnings
