"""Canonical names for summed indices."""

import random
from itertools import permutations

import pytest

from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language.rulebook import Rulebook
from thetadiag_rewrite.matching.labelling import labelling
from thetadiag_rewrite.matching.normal import Normaliser
from thetadiag_rewrite.terms.factors import flatten, permutation_sign

BOOK = Rulebook()
BOOK.load(
    Source(
        "heads",
        """
sort index canonical
head A[index, index, index] antisymmetric
head S[index, index, index] symmetric
head M[index, index]
head O[index] odd
""",
    )
)
NORMALISER = Normaliser(BOOK)


def factors(text):
    (product,) = BOOK.term(Source("term", text))
    return [flatten(node) for node in product.factors]


def renamed(product, names):
    forms = [NORMALISER.canonical(tuple(names.get(atom, atom) for atom in factor)) for factor in product]
    sign = permutation_sign([form for _, form in forms if form[0].startswith("O")])
    for scale, _ in forms:
        sign *= int(scale)
    return sign, sorted(form for _, form in forms)


def canonical(product):
    names, vanishes = labelling(product, BOOK.signature, NORMALISER)
    sign, form = renamed(product, names)
    return (0, []) if vanishes or not sign else (sign, form)


def by_trying_every_renaming(product):
    atoms = [atom for factor in product for atom in factor[1:]]
    summed = sorted({atom for atom in atoms if atoms.count(atom) == 2})
    forms = [renamed(product, dict(zip(summed, order, strict=True))) for order in permutations(summed)]
    least = min(form for _, form in forms)
    signs = {sign for sign, form in forms if form == least}
    return (signs.pop(), least) if signs in ({1}, {-1}) else (0, [])


def random_product(rng):
    heads = rng.choice(["AAS", "AAM", "SMM", "AMO", "SOOM", "ASOO", "MMMM", "AASO"])
    sizes = [{"M": 2, "O": 1}.get(head, 3) for head in heads]
    indices = [*"wwxxyyzz"[: sum(sizes) // 2 * 2], *"ab"][: sum(sizes)]
    rng.shuffle(indices)
    return factors(
        " ".join(f"{h}[{','.join(indices.pop() for _ in range(n))}]" for h, n in zip(heads, sizes, strict=True))
    )


def test_products_collect_exactly_where_some_renaming_makes_them_equal():
    rng, pairs = random.Random(0), set()
    for _ in range(200):
        product = random_product(rng)
        (sign, form), (due, least) = canonical(product), by_trying_every_renaming(product)
        assert bool(sign) == bool(due)
        pairs.add((tuple(form), tuple(least), sign * due))
    assert len(pairs) == len({pair[0] for pair in pairs}) == len({pair[1] for pair in pairs}) > 30


@pytest.mark.parametrize("text", ["A[a,x,y] S[b,x,y]", "O[x] O[y] S[x,y,a]", "A[x,y,z] M[x,u] M[y,v] S[u,v,z]"])
def test_a_product_that_is_minus_itself_comes_with_the_renaming_that_shows_it(text):
    product = factors(text)
    names, vanishes = labelling(product, BOOK.signature, NORMALISER)
    (sign, form), (own, own_form) = renamed(product, names), renamed(product, {})
    assert vanishes and (sign, form) == (-own, own_form)


def test_an_open_index_keeps_its_name_to_itself():
    _, form = canonical(factors("M[i1,x] M[x,i3] S[y,y,b]"))
    assert " ".join(map(BOOK.signature.text, form)) == "M[i1,i2] M[i2,i3] S[b,i4,i4]"


def test_many_equal_parts_are_read_once_each():
    loops = " ".join(f"M[x{n},x{n}]" for n in range(40))
    assert len(canonical(factors(loops))[1]) == 40
    assert canonical(factors(loops + " O[u] S[u,v,v] O[w] S[w,y,y] O[p] S[p,q,q]")) == (0, [])
