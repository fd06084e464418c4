"""The tree of branches: its subtotals, its signs, its addresses and its cut."""

import pytest

from thetadiag import Diagram, InputError, Term, Theory
from thetadiag._printing import sums
from thetadiag._views.derivations.tree import rewritten, untouched
from thetadiag._views.documents.model import Equation, Formula
from thetadiag._views.signs import exchanges
from thetadiag_rewrite.terms.factors import nest

EXAMPLES = ["paper-Z578", "paper-three-vector", "paper-gaugino", "paper-vector-triangle", "paper-three-loop-chiral"]
GHOSTS = "EVV[1,3,q], EVV[2,4,-q], GV[3], GV[4], GhP[4,3,-k], GhP[3,4,q-k]"
LEIBNIZ = "EVV[1,5,p], EVV[2,5,r], EG[3,5,q], EAG[5,4,p+q+r], W4[5]"
ON_A_PRODUCT = "vertex W4[V a, V b, V c, V d] = d4theta a D[^α, b] Dbar[β, Dbar[^β, c D[α, d]]]"


def text_of(derivation, terms):
    tree = derivation._view.tree
    return " ".join(sums.notation(sums.of_terms(terms, tree.run.derivation.ring), tree.book.signature))


@pytest.mark.parametrize("name", EXAMPLES)
def test_subtotals_add_up_to_the_result(derived, name):
    tree, subtotals = derived(name)._view.tree, derived(name)._view.subtotals
    assert subtotals.of(tree.root) == tree.run.derivation.terms()
    divided = [branch for branch in tree.root.walk() if branch.children]
    assert divided
    for branch in divided:
        total = {}
        for child in branch.children:
            for factors, coefficient in subtotals.of(child).items():
                total[factors] = total.get(factors, 0) + coefficient
        assert {factors: c for factors, c in total.items() if c} == subtotals.of(branch)


def test_a_subtotal_is_the_value_of_its_term_however_the_branch_ends(derived, value):
    derivation, seen = derived("paper-three-vector"), set()
    for branch in derivation._view.tree.root.walk():
        if branch.address.count(".") == 1:
            term = text_of(derivation, {branch.start: derivation._view.subtotals.weight(branch)})
            assert value(term) == value(text_of(derivation, derivation._view.subtotals.of(branch))), branch.address
            seen.add(branch.ending)
    assert seen >= {"splits", "vanishes", "cancels"}


def test_the_subtotals_of_z578_are_those_of_the_paper(derived):
    text = str(derived("paper-Z578"))
    for subtotal in "𝒜₁ = −8 (q²)² (r−s)²", "𝒜₃ = 8 q² r² (q+s)²", "𝒜₄ = 8 q² s² (q+r)²":
        assert f"└ {subtotal}\n" in text


def test_a_branch_alone_has_the_subtotal_that_it_has_in_the_whole(derived):
    whole = derived("paper-three-vector")
    endings = {branch.ending: branch for branch in whole._view.tree.root.walk() if branch.address}
    assert {"meets", "cancels", "splits"} <= set(endings)
    for branch in endings.values():
        alone = derived("paper-three-vector", branch=branch.address)
        assert alone._view.tree.focus.start == branch.start
        assert alone._view.subtotals.of(alone._view.tree.focus) == whole._view.subtotals.of(branch)


def test_a_cited_lemma_that_was_not_kept_is_worked_out_again(derived):
    whole = derived("paper-three-loop-chiral")
    citing = [b for b in whole._view.tree.root.walk() if any(move.step.kind == "cite" for move in b.moves)][-1]
    alone = derived("paper-three-loop-chiral", branch=citing.address, max_kept=len(list(citing.walk())) * 4)
    assert any(lemma.ending == "cut" for lemma in alone._view.tree.lemmas.values())
    assert alone._view.subtotals.of(alone._view.tree.focus) == whole._view.subtotals.of(citing) != {}


def test_the_named_exchanges_give_the_sign_of_every_step(derived, write):
    theory = Theory("ghosts", write("product.rules", ON_A_PRODUCT))
    derivations = [*map(derived, EXAMPLES[1:3]), *(Diagram(text, theory).derivation() for text in (GHOSTS, LEIBNIZ))]
    causes = set()
    for tree in (derivation._view.tree for derivation in derivations):
        for branch in tree.root.walk():
            factors = branch.start
            for move in branch.moves:
                others = untouched(factors, move.change)
                for summand, sign in zip(move.change.after, move.step.signs, strict=True):
                    found = exchanges(move.change.before, summand, others, tree.book.signature)
                    assert found.sign == sign
                    assert all(tree.book.signature.odd(nest(f)) for pair in found.forward + found.back for f in pair)
                    causes |= {cause for cause in ("forward", "back", "inside") if getattr(found, cause)}
                factors = rewritten(factors, move.change) if len(move.step.signs) == 1 else factors
    assert causes == {"forward", "back", "inside"}


def test_only_so_many_steps_are_kept_and_all_are_counted(derived):
    whole, cut = derived("paper-three-vector"), derived("paper-three-vector", max_kept=100, max_shown=60)
    assert sum(len(branch.moves) for branch in cut._view.tree.root.walk()) <= 100
    assert cut.counts == whole.counts
    assert cut._view.subtotals.of(cut._view.tree.root) is None
    text = " ".join(str(cut).split())
    assert f"This derivation has {sum(whole.counts.values())} steps. The page is cut at 60 steps" in text
    assert "See one branch with --branch 1" in text
    assert "Z = 16 q.q" in text
    assert cut.format("html").count('class="step"') <= 60


def test_a_long_derivation_gives_an_excerpt(derived):
    text = str(derived("paper-two-three-vectors", steps=True))
    assert "The page is cut at 300 steps and branches" in " ".join(text.split())
    assert 200 < text.count("(step ") <= 310


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"branch": "99"}, "there is no branch 99\n  The derivation divides into"),
        ({"branch": "1..2"}, "is not the name of a branch"),
        ({"branch": "L7"}, "there is no lemma L7"),
        ({"rule": "merg"}, "Did you mean merge"),
        ({"max_shown": 0}, "must be above 0"),
    ],
)
def test_what_is_not_there_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Diagram.example("paper-Z578").derivation(**options)


def test_an_equation_of_an_outline_holds_with_its_sign_folded_in(derived, blocks, write):
    """Its odd factors are reordered for reading. Read back, its left side must step to its right side."""
    theory, reordered = Theory(write("product.rules", ON_A_PRODUCT)), 0
    for derivation in derived("paper-Z578"), Diagram(LEIBNIZ, theory).derivation():
        signature, seen = derivation._view.tree.book.signature, set()
        for step in (block for block in blocks(derivation) if isinstance(block, Equation)):
            if step.mark or len(step.after) > 1 or not isinstance(step.after[0], Formula):
                continue
            left, right = (" ".join(sums.notation(side, signature)) for side in (step.before, step.after[0].total))
            if left not in seen:
                seen.add(left)
                term = Term(left, theory)
                assert str(Term(right, theory)) in [str(term.apply(way)) for way in term.steps(step.rule)], left
                reordered += any(line.role == "detail" for line in step.notes)
    assert reordered >= 2
