"""Component states, put into the superfield form as it is printed, give the Z of those states."""

import random
import re
from collections import Counter
from itertools import count

import pytest
from random_diagrams import ALL_LINES, ALL_VERTICES, random_diagram

from thetadiag import Diagram, Term, Theory

THEORY = Theory("massive", "ghosts", "higher-derivative", "auxiliary")
# For each state: the superfield whose place it takes, and the arguments of its factor at the point u.
STATES = {
    "ECSc": ("Phibar", "{x},{u},{p}"),
    "ECSp": ("Phibar", "{x},{u},{p}"),
    "EF": ("Phibar", "{x},{u},{p}"),
    "EACAS": ("Phi", "{u},{x},-({p})"),
    "EACASp": ("Phi", "{u},{x}',-({p})"),
    "EFbar": ("Phi", "{u},{x},-({p})"),
    "EVV": ("V", "e{x},{u},{p}"),
    "EG": ("V", "{x},{u},{p}"),
    "EAG": ("V", "{u},{x}',-({p})"),
    "ED": ("V", "{x},{u},{p}"),
    "EGh": ("Ghostbar", "{x},{u},{p}"),
    "EGhbar": ("Ghost", "{u},{x},-({p})"),
}
ODD = {"ECSp", "EACASp", "EG", "EAG", "EGh", "EGhbar"}
DOTTED = {"EACASp", "EAG"}
# What the manual says of each word, in the notation of terms. END(…) is the word on the state; c and d are new indices.
WORDS = {
    "": "END()",
    "D": "Contract[{0},{c}] END(D[{c}])",
    "Dbar": "Contract[{0}',{c}'] END(Dbar[{c}'])",
    "D2": "END(D2)",
    "Dbar2": "END(Dbar2)",
    "Commutator": "Contract[{0},{c}] Contract[{1}',{d}'] (END(D[{c}],Dbar[{d}']) - END(Dbar[{d}'],D[{c}]))",
    "Dbar2D": "Contract[{0},{c}] END(Dbar2,D[{c}])",
    "D2Dbar": "Contract[{0}',{c}'] END(D2,Dbar[{c}'])",
    "DDbar2D": "(-1) Contract[{c},{d}] END(D[{c}],Dbar2,D[{d}])",
    "theta": "Contract[{c},{0}] Open[{c},{{}},o]",
    "thetabar": "Contract[{c}',{0}'] Open[{c}',{{}},o']",
    "theta2": "Delta[o,0]",
    "thetabar2": "Delta[o',0]",
}
MEASURES = {"d4theta": "", "d2theta": "Delta[o',0]", "d2thetabar": "Delta[o,0]"}
LINE = re.compile(rf"\b({'|'.join(STATES)})\[(\d+),(\d+),([^]]*)\]")
ITEM = re.compile(r"(theta(?:bar)?2?)(?:\((\w+)\))?|(?:(\w+)\(((?:[ab]\d+,)*))?\w+\((\d+)\)")


def external_lines(text):
    """By its label, each line's state, vertex and incoming momentum."""
    lines = {}
    for state, a, b, p in LINE.findall(text):
        leaves = STATES[state][1].startswith("{u}")
        lines[b if leaves else a] = (state, a, f"-({p})") if leaves else (state, b, p)
    return lines


def with_superfields(text, labels):
    def replaced(found):
        ((x, (state, v, p)),) = external_lines(found[0]).items()
        return f"{STATES[state][0]}[{x},{v},{p}]" if x in labels else found[0]

    return LINE.sub(replaced, text)


def with_states(plain, lines, labels, theory):
    """Each odd state stands with an odd constant, `Odd`, and Z is read off in the reverse of the order of the text."""

    def integral(found):
        factors, new = [f"Int[o] Int[o'] {MEASURES[found[1]]}"], count(1)
        for theta, index, word, indices, x in ITEM.findall(found[2]):
            text = WORDS[theta or word].format(*(index or indices).split(","), c=f"c{next(new)}", d=f"c{next(new)}")
            if x:
                state, _, p = lines[x]
                text = re.sub(r"END\((.*?)\)", rf"End[o,n{x},-({p}),{{\1}}]", text)
                text += f" End[u{x},n{x},{p},{{}}] Int[u{x}] Int[u{x}'] {f'Odd[m{x}]' * (state in ODD)}"
                text += f" {state}[{STATES[state][1].format(x=x, u=f'u{x}', p=p)}]"
            factors.append(text)
        return " ".join(factors)

    def chain(found):
        x, *vectors, y = found[1].split(",")
        x, y = (end + "'" * (end[0] == "b" or lines.get(end, [""])[0] in DOTTED) for end in (x, y))
        return f"Chain[{x},{{{','.join(vectors)}}},{y}]"

    text = re.sub(r"chain\((.*?)\)", chain, re.sub(r"(d[24]theta(?:bar)?)\((\S*)\)", integral, plain))
    odd = [x for x, (state, _, _) in lines.items() if state in ODD]
    marks = [*(f"Take[m{x}]" for x in odd), *(f"Odd[m{x}]" for x in reversed(odd) if x not in labels)]
    return Term(f"{' '.join(marks)} ({text})", theory).finish()


def agree(text, labels, theory=THEORY):
    """Z, once it has been found from the superfield form too."""
    z = Diagram(text, theory).evaluate()
    plain = Diagram(with_superfields(text, labels), theory).evaluate().format("plain")
    assert with_states(plain, external_lines(text), labels, theory) == z, text
    return z


def drawn(rng, most_vectors):
    """A diagram of two to four legs whose Z is not 0. Each external V multiplies the length of the result."""
    while True:
        text = random_diagram(rng, ALL_VERTICES, ALL_LINES, 3, max_loops=1, max_outside=4)
        fields = [STATES[state][0] for state, _, _ in external_lines(text).values()]
        if len(fields) >= 2 and fields.count("V") <= most_vectors and Diagram(text, THEORY).evaluate() != 0:
            return text


def test_random_diagrams_of_two_to_four_legs():
    rng, seen = random.Random(12), Counter()
    for n in range(21):
        text = drawn(rng, most_vectors=2)
        lines = external_lines(text)
        labels = list(lines) if n % 3 else rng.sample(list(lines), len(lines) - 1)
        agree(text, labels)
        seen.update([len(lines), *(lines[x][0] for x in labels)])
    assert set(seen) == {2, 3, 4, "ECSc", "ECSp", "EACAS", "EACASp", "EVV", "EG", "EAG"}


@pytest.mark.parametrize(
    "text",
    [
        "EVV[1,4,p] EG[2,5,q] EAG[6,3,p+q] GV[4] GV[5] GV[6] CP[4,5,k] CP[5,6] CP[6,4]",
        "EF[1,3,q] EFbar[4,2,q] C3inward[3] C3outward[4] CP[4,3,k] CP[4,3]",
        "ED[1,3,q] ED[2,4,-q] GV[3] GV[4] CP[4,3,k] CP[3,4]",
        "EFbar[4,1,p] EACAS[5,2,q] EACAS[6,3,-p-q] C3outward[4] GV[5] GV[6] CP[4,5,k] CP[4,6] VP[5,6]",
    ],
)
def test_three_vectors_and_auxiliary_fields(text):
    assert agree(text, list(external_lines(text))) != 0


@pytest.mark.parametrize("labels", ["1234", "14"])
def test_odd_superfields(write, labels):
    ghosts = "outside EGh[x, Ghostbar v, p] = Solid[v, v', -p/2]\noutside EGhbar[Ghost v, x, p] = Solid[v, v', -p/2]"
    theory = Theory("ghosts", write("states.rules", "use ghosts\n" + ghosts))
    text = "EGh[3,5,p] EGhbar[6,2,r] EGhbar[7,4,p+q-r] EGh[1,6,q] GV[5] GV[6] GV[7] VP[5,6] GhP[5,7] VP[6,7,k]"
    assert agree(text, list(labels), theory) != 0


@pytest.mark.parametrize(
    ("line", "component"),
    [
        ("EF[x,v,p]", "-1/4 End[0,n,p,{D2}] End[u,n,-p,{}] Int[u] Int[u'] CP[u,v,p]"),
        ("EFbar[v,x,p]", "-1/4 End[0,n,-p,{Dbar2}] End[u,n,p,{}] Int[u] Int[u'] CP[v,u,p]"),
        ("ED[x,v,p]", "-1/8 Contract[a,b] End[0,n,p,{D[a],Dbar2,D[b]}] End[v,n,-p,{}]"),
    ],
)
def test_an_auxiliary_line_is_that_component_of_the_propagator(line, component):
    assert Term(line, THEORY).finish() == Term(component, THEORY).finish()
    assert Term(line, THEORY).finish() != 0
