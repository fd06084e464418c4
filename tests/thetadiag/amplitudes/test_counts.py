"""The graphs and their symmetry factors, against the path integral in zero dimensions."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import pytest
from flint import fmpq, fmpq_mpoly_ctx

from thetadiag import amplitude
from thetadiag._action.feynman import feynman_rules
from thetadiag._amplitudes.estimate import estimated_number
from thetadiag._amplitudes.listing import Listing
from thetadiag._amplitudes.model import Model
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._theory.catalogue import gather, shipped_actions

LOOPS = 3


class ZeroDimensions:
    """Gaussian moments as series in t, where a vertex of n legs has t^(n − 2). Each vertex has a weight of its own,
    and every field commutes."""

    def __init__(self, rules, weights):
        self.fields, self.order = rules.action.fields, 2 * LOOPS
        self.ring = fmpq_mpoly_ctx.get(tuple(self.fields), "lex")
        self.variables = dict(zip(self.fields, self.ring.gens(), strict=True))
        self.action = [self.ring.constant(0) for _ in range(self.order + 1)]
        for content, weight in weights.items():
            term = math.prod(self.variables[name] ** n / math.factorial(n) for name, n in Counter(content).items())
            self.action[len(content) - 2] += weight * term

    def gaussian(self, polynomial):
        total = fmpq(0)
        for powers, number in polynomial.terms():
            held = dict(zip(self.fields, map(int, powers), strict=True))
            for name, n in held.items():
                field = self.fields[name]
                if field.kind == "real":
                    number *= 0 if n % 2 else math.prod(range(1, n, 2))
                elif field.kind == "chiral":
                    number *= math.factorial(n) * (n == held[field.conjugate])
            total += number
        return total

    def weight(self):
        """e^S, order by order."""
        series = [self.ring.constant(1)]
        for n in range(1, self.order + 1):
            series.append(sum(k * self.action[k] * series[n - k] for k in range(1, n + 1)) / n)
        return series

    def self_energy(self, name):
        """1 − 1/⟨φ φ̄⟩, where a source cancels the tadpoles of V."""
        for n in range(1, self.order, 2) if "V" in self.fields else ():
            self.action[n] -= self.gaussian(self.weight()[n] * self.variables["V"]) * self.variables["V"]
        pair, weight = self.variables[name] * self.variables[self.fields[name].conjugate], self.weight()
        vacuum, moment = [self.gaussian(w) for w in weight], [self.gaussian(w * pair) for w in weight]
        inverse = []
        for n in range(self.order + 1):
            inverse.append(vacuum[n] - sum(inverse[k] * moment[n - k] for k in range(n)))
        return [-Fraction(int(c.p), int(c.q)) for c in inverse[2::2]]


def listing(rules, ends, **options):
    request = Request(most_graphs=10**6, **options)
    return Listing(Model(NamedTheory(rules, "", ""), request), tuple(ends), request.loops)


def content(fields):
    return tuple(sorted(field.name for field in fields))


@pytest.mark.parametrize("name", sorted({*shipped_actions()} - {"mssm", "n2-tensors"}))
def test_symmetry_factors_sum_to_the_path_integral(name):
    rules = feynman_rules(gather([name]))
    fields, vertices = rules.action.fields, rules.contents(2 * LOOPS + 2)
    weights = {content(vertex): 2 + k for k, vertex in enumerate(vertices)}
    matter = [field.name for field in fields.values() if field.kind == "chiral" and not field.odd]
    for external in [*matter[-1:], *["V"] * ("V" in fields)]:
        ends, sums = [fields[fields[external].conjugate], fields[external]], []
        for loops in range(1, LOOPS + 1):
            graphs = listing(rules, ends, loops=loops, scaleless=True).topologies()
            sums.append(
                sum(
                    t.symmetry * math.prod(weights[content(leg.field for leg in legs)] for legs in t.legs())
                    for t in graphs
                )
            )
        assert sums == ZeroDimensions(rules, weights).self_energy(external)
        assert all(sums)


def test_several_charged_self_loops_at_one_vertex(write):
    fields = "".join(f"field {x} chiral\naction d4theta {x}bar {x}\n" for x in "XY")
    rules = feynman_rules(
        gather([write("kahler.rules", fields + "action d4theta (exp(Xbar X + Ybar Y) - Xbar X - Ybar Y)")])
    )
    vertices, ends = rules.contents(2 * LOOPS + 2), [rules.action.fields[name] for name in ("Xbar", "X")]
    sums = [
        sum(t.symmetry for t in listing(rules, ends, loops=loops, scaleless=True).topologies())
        for loops in range(1, LOOPS + 1)
    ]
    assert sums == ZeroDimensions(rules, dict.fromkeys(map(content, vertices), 1)).self_energy("X")


def listed(name, externals, **request):
    rules = feynman_rules(gather([name]))
    found = listing(rules, [rules.action.fields[field] for field in externals.split()], **request)
    return found, found.topologies()


def test_the_counts_of_wess_zumino_hold_to_five_loops():
    found = [listed("wess-zumino", "Phibar Phi", loops=loops)[1] for loops in range(1, 6)]
    assert list(map(len, found)) == [1, 1, 4, 13, 63]
    assert [str(sum(t.symmetry for t in graphs)) for graphs in found] == ["1/2", "1/2", "9/8", "29/8", "471/32"]


@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("externals", ["V V", "Qbar V Q"])
def test_forms_filter_leaves_out_scaleless_graphs_alone(externals, connected):
    _, every = listed("sqed", externals, loops=2, scaleless=True, connected=connected)
    with_scale = [t for t in every if not t.is_scaleless]
    assert listed("sqed", externals, loops=2, connected=connected)[1] == with_scale
    assert 0 < len(with_scale) < len(every) == len(set(every))


@pytest.mark.parametrize(
    ("name", "externals", "options"),
    [
        ("wess-zumino", "Phibar Phi", {"loops": 4}),
        ("sqed", "Qbar V Q", {"loops": 1, "connected": True, "scaleless": True}),
    ],
)
def test_the_estimate_is_a_little_below_the_number_of_graphs(name, externals, options):
    found, graphs = listed(name, externals, **options)
    assert 0.7 * len(graphs) < estimated_number(found._kinds, found._graphs_and_symmetries, len(graphs)) <= len(graphs)


def test_symmetry_factors_are_one_over_the_automorphisms():
    found, graphs = listed("sqcd", "V V", loops=2, scaleless=True)
    assert all(graph.symmetry * graph.automorphisms(found._model.kinds_of(graph)) == 1 for graph in graphs)


def test_the_standard_numbering_forgets_the_given_one():
    _, graphs = listed("sqcd", "Qbar Q", loops=2)
    for graph in graphs:
        kinds = [str(content(leg.field for leg in legs)) for legs in graph.legs()]
        for order in itertools.islice(itertools.permutations(range(graph.size)), 0, None, 5):
            assert graph._renumbered(order).standard([kinds[old] for old in order]) == graph.standard(kinds)


def test_each_closed_ghost_loop_gives_a_minus_sign():
    graphs = amplitude("V.D", "V.D", theory="yang-mills", loops=1, scaleless=True, without="d").graphs
    assert {graph.propagators: graph.sign for graph in graphs} == {("V",): 1, ("V", "V"): 1, ("c",): -1, ("c", "c"): -1}
