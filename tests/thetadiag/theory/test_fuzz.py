"""No rule file or term gives anything but a result or a clear error. THETADIAG_DRAWS sets the number of draws."""

import contextlib
import os
import random
import re

from thetadiag import Diagram, Limits, Term, Theory
from thetadiag._theory.catalogue import gather, shipped_theories
from thetadiag_rewrite.errors import Error

DRAWS = int(os.environ.get("THETADIAG_DRAWS", "60"))
FILES = gather(shipped_theories())
DECLARATIONS = [part for file in FILES for part in re.split(r"\n(?=[a-z#])", file.text) if part[0] != "#"]
TOKEN = re.compile(r"\w+'?_*|\"[^\"]*\"|->|:=|\.\.\.|\s+|.")
TOKENS = sorted({token for part in DECLARATIONS for token in TOKEN.findall(part)} | {"99", "^", "/", "()", "{}", "[]"})
LIMITS = Limits(steps=20_000, terms=5_000)


def mutated(rng, text):
    tokens = TOKEN.findall(text)
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        k = rng.randrange(len(tokens))
        same = [t for t in tokens if t[0].isalnum() == tokens[k][0].isalnum()]
        tokens[k : k + rng.choice([0, 1, 1, 1])] = rng.choice(
            [[], [rng.choice(TOKENS)], [rng.choice(same)], [rng.choice(same)]]
        )
    return "".join(tokens)


def test_damaged_declarations(write):
    rng, loaded = random.Random(0), 0
    for _ in range(DRAWS):
        text = mutated(rng, rng.choice(DECLARATIONS))
        with contextlib.suppress(Error):
            theory = Theory("ghosts", write("mine.rules", text), limits=LIMITS)
            loaded += 1
            Diagram(str(Diagram.example(rng.choice(["paper-gaugino", "paper-Z578"]))), theory, limits=LIMITS).audit()
    assert 0 < loaded < DRAWS


def test_damaged_terms():
    rng, theory, reduced = random.Random(0), Theory(), 0
    seeds = [
        "Int[1] Int[2'] Solid[1,2',p-q/2] Open[a,{p},2'] Theta[1,3,b] - 2 (k-q).q m^2",
        "End[1,n,p,{D2,Dbar[a']}] End[2|3',n,-p,{D[b]}] Contract[b,c] Chain[c,{p,q},d]",
        "Tr[{a,b,c,d}] eps(a,b,c,e) + Dashed[1,2',p]^2 cs(1) chain[1,{q},2']",
        "GV[1] CP[1,1,k] EVV[e1,1,q] V3[2,n,p,m,q,l,r] Acts[1,w,p,{D2}] Odd[m] Take[m]",
    ]
    for _ in range(10 * DRAWS):
        with contextlib.suppress(Error):
            term = Term(mutated(rng, rng.choice(seeds)), theory, limits=LIMITS)
            reduced += bool(str(term) and str(term.finish()))
    assert DRAWS < reduced < 10 * DRAWS
