"""MatchPy decides every match, and the engine's index and templates only spare it work."""

import re
from collections import Counter, deque
from fractions import Fraction
from functools import cache
from itertools import islice
from random import Random

import matchpy
import pytest

from thetadiag import Limits
from thetadiag._audit.instances import Instances, Shape
from thetadiag._colour import Algebra, GaugeFactor, Group, Tensor, rulebook
from thetadiag._colour.copies import files_of
from thetadiag._run.run import Problem, Run
from thetadiag._scalars import ONE
from thetadiag._theory.catalogue import Catalogue, catalogue, gather, shipped_names
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language.rule import Combination, Product, Var, fill, holds
from thetadiag_rewrite.language.signature import OPERATOR
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.matching.search import Search
from thetadiag_rewrite.matching.table import Table
from thetadiag_rewrite.running.derivation import Derivation
from thetadiag_rewrite.running.rewriter import Budget, Stuck
from thetadiag_rewrite.terms.factors import Node, flatten, head_of, nest

BOOKS = {"θ": catalogue(gather(shipped_names()))}
BOOKS |= {str(factor.group): rulebook.catalogue(files_of(factor)) for factor in rulebook.FAMILIES}


def rules_of(name):
    """Those of a book that no earlier one has."""
    earlier = {rule for book in list(BOOKS.values())[: list(BOOKS).index(name)] for rule in book.rules}
    return [rule for rule in BOOKS[name].rules.values() if rule.kind != "symmetry" and rule.name not in earlier]


def has_many_forms(rule):
    """Plain MatchPy tries every order of the factors and of their indices, so it can take only a small product."""
    return len(rule.pattern) > 3 or any(node.head.lower().startswith(("eps", "sym", "det")) for node in rule.pattern)


def instances_of(rule, book, random):
    """Products that hold the left side of the rule."""
    instances = Instances(rule, book.signature, random)
    for binding, rest in filter(None, (instances.draw(Shape(plain=k % 2 == 0)) for k in range(1000))):
        if has_many_forms(rule):
            lists = [name for name, variable in rule.variables.items() if variable.many]
            kept = random.choice(lists or [None])
            binding |= {name: binding[name][: 1 if name == kept else 0] for name in lists}
        yield [*map(flatten, rule.left(binding)), *rest]


@pytest.fixture
def no_matches(monkeypatch):
    """Only books that are loaded from now on have not asked MatchPy yet."""
    monkeypatch.setattr(matchpy, "match", lambda subject, pattern: iter(()))
    monkeypatch.setattr(rulebook, "catalogue", rulebook.ColourCatalogue)


@pytest.mark.parametrize("name", BOOKS)
def test_without_matchpy_no_rule_makes_a_step(name, no_matches):
    book = type(BOOKS[name])(BOOKS[name].files)
    products = [next(instances_of(rule, book, Random(rule.name))) for rule in rules_of(name)]
    for factors in products:
        derivation = Derivation(book.planner, [Product(Fraction(1), tuple(map(nest, factors)))], Budget())
        assert {event.kind for event in derivation.run()} <= {"start", "stage", "factor", "rename"}, factors


@pytest.mark.parametrize("value_only", [False, True])
def test_without_matchpy_a_diagram_is_stuck_at_its_start(value_only, request):
    source = Source("diagram", "ECSc[1,3,q], EACAS[4,2,q], GV[3], GV[4], CP[3,4], VP[3,4]")
    files = gather(["probes"])
    assert Run(Problem.read(source, catalogue(files), Limits()), value_only=value_only).finish().expression.terms
    request.getfixturevalue("no_matches")
    run = Run(Problem.read(source, Catalogue(files), Limits()), value_only=value_only)
    with pytest.raises(Stuck):
        run.finish()
    assert run.derivation.rewriter.steps == 1


def heads(product):
    return Counter(tensor.head for tensor in product)


def tensors(text):
    return [Tensor(head, tuple(indices.split(","))) for head, indices in re.findall(r"(\w+)\[(.*?)\]", text)]


@pytest.mark.parametrize("group", [Group(), Group("SU", "N"), Group("SU", 2), Group("SO", "N")], ids=str)
def test_without_matchpy_no_colour_is_reduced(group, request):
    texts = ["f[a,b,c] f[a,b,c]", "T[a,i,j] T[a,j,i]", "f[a,x,y] f[b,y,z] f[c,z,x]", "deltaR[i,i]", "delta_Nf[m,m]"]
    texts += ["deltaA[a,x] f[x,b,c]", "deltaR[i,k] T[a,k,j]", "delta_Nf[m,l] delta_Nf[l,n]"]
    algebra = Algebra(["Nf"], factors=[GaugeFactor(group)])
    for product in map(tensors, texts):
        assert not any(heads(left) == heads(product) for left in algebra.reduce([(ONE, product)]))
    request.getfixturevalue("no_matches")
    algebra = Algebra(["Nf"], factors=[GaugeFactor(group)])
    for product in map(tensors, texts):
        ((left, number),) = algebra.reduce([(ONE, product)]).items()
        assert heads(left) == heads(product)
        assert number * number == ONE


# A second way to match, which shares nothing with the engine's search, its plans and its use of MatchPy.

TIMES = matchpy.Operation.new("Times", matchpy.Arity.variadic, commutative=True)


def commutes(head, book):
    return head in book.signature.heads and {"symmetric", "antisymmetric"} & book.signature.heads[head].attributes


@cache
def operation(head, commutative):
    return matchpy.Operation.new(head, matchpy.Arity.variadic, commutative=commutative)


def expression(value, book, sums=None):
    """A sum of vectors in a pattern becomes a wildcard, and is noted in `sums`."""
    if isinstance(value, str):
        return matchpy.Symbol(value)
    if isinstance(value, Var):
        return (matchpy.Wildcard.star if value.many else matchpy.Wildcard.dot)(value.name)
    if isinstance(value, Combination):
        sums[name := f"sum {len(sums)}"] = value
        return matchpy.Wildcard.dot(name)
    head, args = value if isinstance(value, Node) else ("List", value)
    return operation(head, bool(commutes(head, book)))(*(expression(arg, book, sums) for arg in args))


def plain(found):
    if isinstance(found, matchpy.Symbol):
        return found.name
    if isinstance(found, tuple):
        return tuple(map(plain, found))
    args = tuple(map(plain, found.operands))
    return args if found.name == "List" else Node(found.name, args)


def matches(nodes, rule, book, term, known):
    """Each way for the nodes to be different factors of the term, in any of their forms: the places, and a binding."""
    subjects, sums = [], {}
    for place, factor in term.items():
        forms = book.planner.normaliser.layout(factor).forms
        is_least = rule.name in book.in_least_form and factor[0].count("[") > 1 and len(forms) > 2
        if is_least or commutes(head_of(factor), book):
            forms = forms[:1]
        subjects += [expression((str(place), nest(form)), book) for form in {permute(factor) for _, permute in forms}]
    wanted = [expression((Var(f"place {k}"), node), book, sums) for k, node in enumerate(nodes)]
    for found in matchpy.match(TIMES(*subjects), matchpy.Pattern(TIMES(*wanted, matchpy.Wildcard.star("others")))):
        values = {name: plain(value) for name, value in found.items() if name != "others"}
        places = [int(values.pop(f"place {k}")) for k in range(len(nodes))]
        due = {name: values.pop(name) for name in sums}
        if len(set(places)) == len(places) and all(known.get(name, value) == value for name, value in values.items()):
            fit = all(fill(sums[name], known | values) == value for name, value in due.items())
            if fit and all(is_of_sort(value, rule.variables[name].tags) for name, value in values.items()):
                yield places, values


def is_of_sort(value, tags):
    return tags == OPERATOR or all(atom[0] in tags for atom in ([value] if isinstance(value, str) else value))


def plain_matches(rule, book, factors):
    """For each window on which the rule holds, the bindings by which it does."""
    term, found = dict(enumerate(factors)), {}
    repeated = [name for name, variable in rule.variables.items() if variable.repeated]
    for places, binding in matches(rule.pattern, rule, book, term, {}):
        bound = {name for place in places for name in book.signature.bound(nest(term[place]))}
        others = [] if rule.rest else sorted(f for k, f in term.items() if k not in places and bound.intersection(f))
        repeats = [next(matches([rule.repeated], rule, book, {0: f}, binding), None) for f in others if rule.repeated]
        if len(repeats) == len(others) and all(repeats):
            binding |= {name: tuple(values[name] for _, values in repeats) for name in repeated}
            if all(holds(*test, book.signature) for test in rule.tests(binding)):
                found.setdefault(tuple(sorted([*map(term.get, places), *others])), []).append(binding)
    return found


def random_terms(rule, rules, book, random):
    """An instance among those of rules with like heads, whose names it shares. Some lose a name or a factor."""
    heads = {node.head for node in rule.pattern}
    alike = [other for other in rules if any(node.head in heads for node in other.pattern)]
    alike = [] if has_many_forms(rule) else [other for other in alike if not has_many_forms(other)]
    for k, factors in enumerate(instances_of(rule, book, random)):
        factors += next(instances_of(random.choice(alike), book, random)) if k % 3 and alike else []
        if k == 5:
            del factors[0]
        spots = [(n, m) for n, factor in enumerate(factors) for m in range(1, len(factor))]
        if k % 2 and spots:
            n, m = random.choice(spots)
            atom = random.choice([factors[i][j] for i, j in spots if factors[i][j][0] == factors[n][m][0]])
            factors[n] = (*factors[n][:m], atom, *factors[n][m + 1 :])
        forms = list(map(book.planner.normaliser.canonical, factors))
        yield [form for scale, form in forms if scale]


@pytest.mark.parametrize("name", BOOKS)
def test_the_search_finds_just_what_matchpy_finds_in_the_whole_product(name):
    book, rules = BOOKS[name], rules_of(name)
    table, tried = Table(book.planner, Ring([])), Counter()
    for rule in rules:
        search = Search(table, [rule])
        for factors in islice(random_terms(rule, rules, book, Random(rule.name)), 2 if has_many_forms(rule) else 6):
            term = set(table.insert(set(), map(table.number, factors)))
            due, applications = plain_matches(rule, book, factors), list(search.every(term))
            windows = [tuple(sorted(table.factors[n] for n in application.window)) for application in applications]
            assert set(windows) == set(due), (rule.name, factors)
            for window, (template, atoms) in zip(windows, (each.match for each in applications), strict=True):
                binding = template.binding((*atoms, *rule.fresh))
                assert {k: v for k, v in binding.items() if k not in rule.fresh} in due[window], (rule.name, factors)
            # The rewriting loop asks in a quicker way, for one application only.
            agenda = deque(sorted(term))
            first = search.first(agenda, term) or search.last(agenda, term)
            assert first in applications if due else first is None, (rule.name, factors)
            tried[rule.name, bool(due)] += 1
    assert [rule.name for rule in rules if not tried[rule.name, True]] == []
    assert any(tried[rule.name, False] for rule in rules) or len(rules) < 5
