"""A θ-diagram as a sum over its loops and open paths."""

import re
from itertools import pairwise

import pytest

import thetadiag
from thetadiag import Diagram
from thetadiag._printing import sums
from thetadiag._views.derivations import loops
from thetadiag._views.documents.model import DrawnTerm, Link, Tiles
from thetadiag._views.pictures.theta import apart
from thetadiag_rewrite.terms.factors import head_of

LARGE = {"paper-three-vector", "paper-two-three-vectors"}


def tiles_of(blocks, derivation):
    return [block for block in blocks(derivation) if isinstance(block, Tiles)]


def test_the_box_has_the_three_terms_of_the_paper(derived):
    lines = [line.partition(":")[2].strip() for line in str(derived("paper-box")).splitlines() if "–θ" in line]
    assert sorted(lines)[:2] == ["p₁² p₃²", "p₂² p₄²"]
    assert len(lines) == 3
    assert lines[2].lstrip("−").startswith("tr(p₁")


@pytest.mark.parametrize("name", sorted(thetadiag.examples().keys() - LARGE - {"paper-one-loop"}))
def test_every_small_example_has_its_sums(derived, blocks, name):
    assert tiles_of(blocks, derived(name))
    assert "--loops" not in str(derived(name))


def test_the_sign_of_an_exchange_names_its_term(derived):
    assert re.search(r" Term \d+ includes the sign −1", str(derived("paper-four-chiralinos")))


@pytest.mark.parametrize("name", ["paper-Z578", "paper-gaugino"])
def test_each_picture_has_its_value_and_they_add_up_to_the_picture_above(derived, blocks, value, name):
    book, held = derived(name)._view.tree.book, blocks(derived(name))

    def text(*total):
        return f"({' '.join(sums.notation(list(total), book.signature))})"

    pairs = [(term, block.for_pictures()) for term, block in pairwise(held) if isinstance(block, Tiles)]
    assert len(pairs) >= 3
    for term, block in pairs:
        assert isinstance(term, DrawnTerm)
        total = " + ".join(text(*tile.value) for tile in block.tiles)
        assert value(f"{text(block.common)} ({total})") == value(text(term.monomial)) != value("0")
        for tile in block.tiles:
            (product,) = sums.product(tile.factors)
            scale = apart(product, book.signature, book.elements).number
            assert value(text(product)) == value(f"({scale}) {text(*tile.value)}")


def test_many_sums_are_drawn_only_when_asked_for(derived, blocks):
    assert not tiles_of(blocks, derived("paper-three-vector"))
    assert "see --loops" in str(derived("paper-three-vector"))
    assert tiles_of(blocks, derived("paper-three-vector", branch="1"))
    assert sum(len(block.tiles) for block in tiles_of(blocks, derived("paper-three-vector", loops=True))) > 24


def test_a_sum_that_lacks_a_term_is_not_shown(blocks, monkeypatch):
    listed = loops._choices

    def without_the_loop(lines, needed):
        return (choice for choice in listed(lines, needed) if choice != (1,) * 4)

    monkeypatch.setattr(loops, "_choices", without_the_loop)
    shown = tiles_of(blocks, Diagram.example("paper-box").derivation())
    assert all(isinstance(block.name[0], Link) for block in shown), "only a branch may still have a sum"


def test_a_line_that_is_taken_twice_stays_solid(derived, blocks):
    (block,) = tiles_of(blocks, derived("paper-box"))
    heads = [[head_of(f) for f in tile.factors if head_of(f) != "Int"] for tile in block.tiles]
    assert heads == [["Solid"] * 2, ["Solid"] * 2, ["Path"] * 4]


def test_a_product_of_many_squares_stays_a_product():
    momenta = {"1,2'": "a+b+c+d", "3,4'": "a-b+c+d", "5,6'": "a+b-c+d", "7,8'": "a+b+c-d", "1,4'": "a", "3,2'": "b"}
    dots = " ".join(f"Int[{n}] Int[{n + 1}']" for n in (1, 3, 5, 7))
    dots += " Delta[9,10]"  # With any further factor, the θ-diagram gets no pivot, and keeps these lines.
    term = thetadiag.Term(" ".join([dots, *(f"Solid[{ends},{p}]" for ends, p in momenta.items())]))
    text = str(term.derivation(finish=True, steps=False))
    assert "(a+b+c+d)² (a+b+c−d)² (a+b+d−c)² (a+c+d−b)²" in text
