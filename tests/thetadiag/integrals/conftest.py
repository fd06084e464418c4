"""Graphs, random integrands and Forcer, for the tests of the loop integrals."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

from thetadiag._integrals import Denominator, Integrand
from thetadiag._results.forcer import read_forcer_result
from thetadiag_rewrite.errors import Source

REFERENCE = json.loads((Path(__file__).parent / "integrals.json").read_text("utf-8"))

GRAPHS = {
    "bubble": "k, q-k",
    "kite": "k, l, k-l, q-k, q-l",
    "ladder": "k, l, m, q-k, q-l, q-m, k-l, l-m",
    "benz": "k, l, m, k-l, l-m, m-k, q-k, q-l",
    "crossed": "k, l, k+l, m, q-m, q-k-l, q-k-m, m-l",
}


class Integrands:
    """Ways to make an integrand."""

    @staticmethod
    def momentum(text):
        """`q-2*k` as a mapping."""
        terms = re.findall(r"([+-]?)(?:([\d/]+)\*)?([a-z]\w*)", text)
        return {name: Fraction(sign + (number or "1")) for sign, number, name in terms}

    def of(self, lines, powers=None, numerator="1", shifts=None):
        """Lines such as `k, q-k`, and a numerator that is a product such as `k.q*k.k`, or a mapping of these."""
        momenta = [self.momentum(line) for line in lines.split(",")]
        terms = {numerator: 1} if isinstance(numerator, str) else numerator
        return Integrand(
            loops=sorted({name for momentum in momenta for name in momentum} - {"q"}),
            external="q",
            denominators=list(map(Denominator, momenta, powers or [1] * len(momenta), shifts or [0] * len(momenta))),
            numerator={tuple(re.findall(r"(\w+)\.(\w+)", text)): number for text, number in terms.items()},
        )

    def reference(self, case):
        lines = case["lines"]
        return self.of(",".join(line[2] for line in lines), [line[3] for line in lines], case["numerator"])

    def random(self, rng, graph, powers=(1, 1, 1, 1, 1, 2, 2, 0, -1), degree=2):
        scalar = self.of(GRAPHS[graph])
        names = [*scalar.loops, "q"]
        numerator = {
            tuple((rng.choice(names), rng.choice(names)) for _ in range(degree)): Fraction(rng.randint(1, 9), 4)
            for _ in range(2)
        }
        denominators = [line._replace(power=rng.choice(powers)) for line in scalar.denominators]
        return Integrand(scalar.loops, "q", denominators, numerator)

    @staticmethod
    def substituted(integrand, name, momentum):
        """The integrand with a sum of momenta in the place of one."""

        def image(old):
            return momentum if old == name else {old: 1}

        denominators = []
        for line, power, shift in integrand.denominators:
            new_line = Counter()
            for old, number in line.items():
                new_line.update({new: number * factor for new, factor in image(old).items()})
            denominators.append(Denominator(dict(new_line), power, shift))
        numerator = Counter()
        for monomial, number in integrand.numerator.items():
            terms = [((), number)]
            for left, right in monomial:
                factor = [
                    (tuple(sorted((a, b))), x * y) for a, x in image(left).items() for b, y in image(right).items()
                ]
                terms = [((*done, product), x * y) for done, x in terms for product, y in factor]
            for products, x in terms:
                numerator[tuple(sorted(products))] += x
        return Integrand(integrand.loops, "q", denominators, dict(numerator))

    def rerouted(self, rng, integrand):
        """The same integral, with other loop momenta and its lines in another order."""
        for name in 2 * list(integrand.loops):
            other = rng.choice([n for n in (*integrand.loops, "q") if n != name])
            shift = rng.choice([1, -1, 2, Fraction(1, 2)])
            integrand = self.substituted(integrand, name, {name: rng.choice([1, -1]), other: shift})
        denominators = rng.sample(integrand.denominators, len(integrand.denominators))
        return Integrand(rng.sample(integrand.loops, len(integrand.loops)), "q", denominators, integrand.numerator)


@pytest.fixture
def make():
    return Integrands()


@pytest.fixture(params=GRAPHS)
def graph(request):
    return request.param


@pytest.fixture
def reference_cases():
    return REFERENCE


@pytest.fixture(params=REFERENCE, ids=lambda case: case["name"])
def reference_case(request):
    return request.param


@pytest.fixture
def run_forcer(tmp_path):
    """Run a program, and read its result."""
    folder = os.environ.get("FORCER_PATH")
    if not folder or not (Path(folder) / "forcer.h").exists():
        pytest.skip("Forcer is missing: set FORCER_PATH to the folder that holds forcer.h")
    form = shutil.which("form", path=sysconfig.get_path("scripts")) or shutil.which("form")
    if form is None:
        pytest.skip("FORM is missing: install form-bin")

    def run(program, symbols=()):
        (tmp_path / "program.frm").write_text(program, encoding="utf-8")
        command = [form, "-p", Path(folder).resolve(), "program.frm"]
        printed = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace").stdout
        return read_forcer_result(Source("result", printed), symbols)

    return run
