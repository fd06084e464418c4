import json
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pytest
import sympy

from thetadiag import Diagram, Limits, Result, Theory
from thetadiag._run.run import Problem, Run
from thetadiag_rewrite.errors import Source

CASES = {
    case["name"]: case
    for path in sorted((Path(__file__).parents[2] / "cases").glob("*.json"))
    for case in json.loads(path.read_text("utf-8"))
}
SCALAR = "paper-three-vector paper-vector-loop paper-box vector-4point v4-matter v4-tadpole typed-reserved-names"
SPINOR = "paper-gaugino spinor-yukawa spinor-antiyukawa spinor-reversed spinor-gaugino-vertex spinor-four-mixed"
AWKWARD = "I E S lambda D N Pi π k_1 k1 kU1 ℓ ell α alpha Z SP vI den chain cs sigmaChain Loops σ if d_ g Α é"


class Reference(NamedTuple):
    """A result, with arguments for `value` and the values that an independent program found."""

    result: object
    rows: list


@cache
def _evaluated(name, form="expanded"):
    return Diagram(CASES[name]["diagram"]).evaluate(form=form)


@pytest.fixture(scope="session")
def evaluated():
    return _evaluated


@pytest.fixture(
    params=[(name, form) for name in f"{SCALAR} {SPINOR}".split() for form in ("expanded", "traces")], ids="-".join
)
def reference(request):
    rows = []
    for row in CASES[request.param[0]]["values"]:
        symbols = {name: x for name, x in row["at"].items() if not isinstance(x, list)}
        real, imaginary = (sympy.Rational(Fraction(part)) for part in row["value"])
        rows.append(((row["at"], row.get("spin"), symbols), real + imaginary * sympy.I))
    return Reference(_evaluated(*request.param), rows)


@pytest.fixture(scope="session")
def diagram_text():
    return lambda name: CASES[name]["diagram"]


@pytest.fixture(scope="session")
def reduced():
    """What a θ-expression ends as."""

    def reduce(text, form="expanded"):
        return Result._of(Run(Problem.of_term(Source("term", text), Theory()._catalogue, Limits()), form).finish())

    return reduce


@pytest.fixture(scope="session")
def awkward(reduced):
    """Names that mean something elsewhere, or that could be taken for each other."""
    names = AWKWARD.split()
    terms = [f"{n + 2} {a}.{b}" for n, (a, b) in enumerate(pairwise(names))]
    return reduced(" + ".join(terms) + " + eps[I,E,k_1,ℓ] D.D"), names


@pytest.fixture(scope="session")
def irrational(tmp_path_factory):
    """A result with i, a root, an inverse symbol, a mass and a squared denominator."""
    path = tmp_path_factory.mktemp("theory") / "y.rules"
    path.write_text("symbol g, N, xi\nvertex Y[V v, Phi a, Phibar b] = (i sqrt(6) g/N + xi) d4theta v a b\n")
    text = "ECSc[1,3,q], Y[3], GV[4], CPm[3,4,k], VPxi[3,4,q-k], EACAS[4,2,q]"
    return Diagram(text, Theory("masses", "xi-gauge", path)).evaluate()
