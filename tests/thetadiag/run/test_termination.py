"""The shipped strategy ends, with the right Z. THETADIAG_DRAWS sets how many random actions are tried."""

import os
import random
import re

import pytest

from thetadiag import Diagram, Term, Theory
from thetadiag_rewrite.running import asides, derivation

FREE = """field A real
field S chiral
action d4theta (Sbar S - 1/8 D[^α, A] Dbar2[D[α, A]] - 1/8 D2[A] Dbar2[A])
"""
OUTSIDE = {
    "V": ("EVV[{x},{v}]", "EG[{x},{v}]", "EAG[{v},{x}]"),
    "Phibar": ("ECSc[{x},{v}]", "ECSp[{x},{v}]"),
    "Phi": ("EACAS[{v},{x}]", "EACASp[{v},{x}]"),
}
PROPAGATORS = {("V", "V"): "VP", ("Phi", "Phibar"): "CP"}


def random_interaction(rng):
    """Three or four fields, with up to twelve derivatives, each on one field or on a product."""
    factors = rng.choices(["A", "A", "A", "A", "S", "Sbar"], k=rng.choice([3, 3, 3, 4]))
    derivatives = []
    for index in "αβγ"[: rng.randint(1, 3)]:
        derivatives += rng.choice(
            [
                [f"D[^{index}, ", f"D[{index}, ", "Dbar2["],
                [f"D[^{index}, ", f"D[{index}, ", f"Dbar[^{index}1, ", f"Dbar[{index}1, "],
                ["D2[", "Dbar2["],
            ]
        )
    rng.shuffle(derivatives)
    for derivative in derivatives:
        # A D̄ on a chiral factor gives 0, and so does a D on an antichiral one.
        killed = r"S\b|Dbar2" if derivative.startswith("Dbar") else "Sbar|D2"
        k = rng.choice([k for k, factor in enumerate(factors) if not re.match(killed, factor)] or [0])
        end = k + (2 if len(factors) > 2 and rng.random() < 0.15 else 1)
        factors[k:end] = [f"{derivative}{' '.join(factors[k:end])}]"]
    return f"action d4theta {' '.join(factors)} + h.c.\n"


def derived_vertices(theory):
    """The fields of each one's legs."""
    declared = (re.match(r"vertex (\w+)\[(.*?)\]", rule.text) for rule in theory.rules.values())
    legs = {found[1]: [leg.split()[0] for leg in found[2].split(",")] for found in declared if found}
    return {name: fields for name, fields in legs.items() if name not in Theory().rules}


def random_joining(rng, vertices, size):
    """A connected diagram with two or three outside legs, or None if the legs that were drawn do not fit."""
    names = rng.choices(sorted(vertices), k=size)
    legs = [(v, field) for v, name in enumerate(names, 1) for field in vertices[name]]
    rng.shuffle(legs)
    parts, reached = [f"{name}[{v}]" for v, name in enumerate(names, 1)], {1}
    outside = 2 + len(legs) % 2
    has_spinors = rng.random() < 0.3
    for x, (v, field) in enumerate(legs[:outside], size + 1):
        state = rng.choice(OUTSIDE[field]) if has_spinors else OUTSIDE[field][0]
        parts.append(state.format(x=x, v=v))
    lines = list(zip(legs[outside::2], legs[outside + 1 :: 2], strict=True))
    for (v, start), (w, end) in lines:
        if v == w or (start, end) not in PROPAGATORS:
            return None
        parts.append(f"{PROPAGATORS[start, end]}[{v},{w}]")
    for (v, _), (w, _) in lines * size:
        reached |= {v, w} if reached & {v, w} else set()
    return " ".join(parts) if len(reached) == size else None


def random_diagram(rng, path, size):
    """One whose Z is not 0. Those that are passed over have had to end too."""
    while True:
        path.write_text(FREE + random_interaction(rng) + random_interaction(rng), "utf-8")
        theory = Theory(path)
        vertices = derived_vertices(theory)
        texts = [text for _ in range(300 if vertices else 0) if (text := random_joining(rng, vertices, size))]
        for text in texts[:3]:
            if (diagram := Diagram(text, theory)).evaluate() != 0:
                return diagram


@pytest.mark.parametrize("seed", range(int(os.environ.get("THETADIAG_DRAWS", "8"))))
def test_diagrams_of_random_actions_end_with_the_value_in_components(seed, tmp_path, monkeypatch):
    diagram = random_diagram(random.Random(seed), tmp_path / "action.rules", size=2)
    due = diagram.evaluate(check=True)
    monkeypatch.setattr(derivation, "_CROWDED", 0)
    monkeypatch.setattr(asides.Asides, "_closes_loop", lambda *_: True)
    assert diagram.evaluate() == due


def test_a_term_whose_summed_indices_have_two_orders_ends():
    """No rule of `thetas` applies to it, and each ordering of its indices exchanges those of the two equal θ."""
    others = (
        "Int[x2] Int[x3] Int[x4] Int[x1'] Int[x3'] Int[x4'] Solid[x2,x4',p] Solid[x2,x1',-q] Solid[x2,x3',-p] "
        "Solid[x4,x4',-p] Solid[x4,x3',p] Chain[γ,{k},δ'] Contract[δ',σ'] Theta[x1',x4',σ'] Chain[κ,{r},λ'] "
        "Contract[λ',ρ'] Theta[x1',x3',ρ'] Contract[α',β'] Chain[α',{k,r},β'] Contract[κ,τ] Contract[α1,γ]"
    )
    by_indices = Term(f"{others} Theta[x2,x3,τ] Theta[x2,x3,α1]").finish()
    assert by_indices == Term(f"1/2 {others} Epsilon[τ,α1] Delta[x2,x3]").finish() != 0
