"""Seeded properties of evaluation. THETADIAG_DRAWS sets how many random diagrams are compared with components."""

import os
import random
import re
import subprocess
import sys
from fractions import Fraction

import pytest
from random_diagrams import ALL_LINES, ALL_VERTICES, LINES, VERTICES, random_diagram

from thetadiag import Diagram, Theory

EVERYTHING = Theory("massive", "ghosts", "higher-derivative")
SMALL = ("GV", "C3inward", "C3outward", "V3", "V3term")
SPINORS = ("ECSp", "EACASp", "EG", "EAG")


def elements(text):
    return [(head, args.split(",")) for head, args in re.findall(r"(\w+)\[([^\]]*)\]", text)]


def evaluate(parts):
    return Diagram(", ".join(f"{head}[{','.join(args)}]" for head, args in parts)).evaluate()


def nonzero(seed, wanted=lambda parts: True, vertices=SMALL):
    rng = random.Random(seed)
    while True:
        parts = elements(random_diagram(rng, vertices, max_vertices=3, max_outside=4))
        if sum(head == "V3" for head, _ in parts) < 3 and wanted(parts) and (result := evaluate(parts)) != 0:
            return rng, parts, result


def point(rng, parts):
    labels = {label for _, args in parts for label in args[:2]}
    names = {*re.findall(r"[kq]\d", str(parts)), *(f"e{label}" for label in labels)}
    momenta = {name: [rng.randint(-99, 99) for _ in range(4)] for name in sorted(names)}
    return momenta, {label: rng.choice([1, 2]) for label in sorted(labels)}


def assignments(text):
    return 6 ** text.count("V3[") * 24 ** text.count("V4[") * 4 ** text.count("W4[")


def negated(result):
    return -result.to_sympy()


@pytest.mark.parametrize("seed", range(int(os.environ.get("THETADIAG_DRAWS", "60"))))
def test_rewriting_agrees_with_components(seed):
    rng = random.Random(seed)
    kinds = (ALL_VERTICES, ALL_LINES) if seed % 2 else (VERTICES, LINES)
    while (text := random_diagram(rng, *kinds, max_vertices=3 + (seed % 5 == 0))) and assignments(text) > 900:
        pass
    diagram = Diagram(text, EVERYTHING)
    assert diagram.evaluate(check=True) == diagram.evaluate(form="traces", check=True)


@pytest.mark.parametrize("seed", range(12))
def test_relabelling_changes_nothing(seed):
    rng, parts, result = nonzero(seed)
    inner = [args[0] for _, args in parts if len(args) == 1]
    names = dict(zip(inner, rng.sample(["0", "a", "17", "u1", "100", "w1"], len(inner)), strict=True))
    lines = [(head, [*(names.get(a, a) for a in args[:2]), args[2]]) for head, args in parts if len(args) == 3]
    vertices = [(head, [names[args[0]]]) for head, args in parts if len(args) == 1]
    assert evaluate([*rng.sample(vertices, len(vertices)), *lines]) == result


@pytest.mark.parametrize("seed", range(12))
def test_swapping_two_outside_spinors_flips_the_sign(seed):
    def spinors(parts):
        return [k for k, (head, _) in enumerate(parts) if head in SPINORS]

    rng, parts, result = nonzero(seed, spinors, ("GV", "C3inward", "C3outward"))
    j, k = rng.sample(spinors(parts), 2)
    parts[j], parts[k] = parts[k], parts[j]
    assert evaluate(parts).to_sympy() == negated(result)


@pytest.mark.parametrize("seed", range(12))
def test_swapping_two_legs_of_a_three_vector_vertex_flips_the_sign(seed):
    def legs(parts):
        heads = [head for head, _ in parts]
        if heads.count("V3") != 1 or {"V3term", "EG", "EAG"} & set(heads):
            return []
        (vertex,) = parts[heads.index("V3")][1]
        return [k for k, (_, args) in enumerate(parts) if len(args) == 3 and args[:2].count(vertex) == 1]

    rng, parts, result = nonzero(seed, lambda parts: len(legs(parts)) == 3)
    j, k = rng.sample(legs(parts), 2)
    parts[j], parts[k] = parts[k], parts[j]
    assert evaluate(parts).to_sympy() == negated(result)


@pytest.mark.parametrize("seed", range(12))
def test_shifting_a_loop_momentum_commutes_with_evaluation(seed):
    rng, parts, result = nonzero(seed, lambda parts: "k1" in str(parts))
    shifted = evaluate([(head, [arg.replace("k1", "(k1+s/2)") for arg in args]) for head, args in parts])
    momenta, spins = point(rng, parts)
    shift = [rng.randint(1, 9) for _ in range(4)]
    moved = [k + Fraction(s, 2) for k, s in zip(momenta["k1"], shift, strict=True)]
    assert shifted.value(momenta | {"s": shift}, spins) == result.value(momenta | {"k1": moved}, spins)


def test_traces_are_the_same_bytes_whatever_the_hash_seed_and_the_history(tmp_path):
    Diagram.example("paper-four-chiralinos").evaluate()
    Diagram.example("paper-three-vector").write_trace(tmp_path / "here.jsonl")
    for seed in "1", "2":
        command = [sys.executable, "-m", "thetadiag", "trace", "paper-three-vector", "--format", "jsonl"]
        run = subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True, check=True)
        assert run.stdout == (tmp_path / "here.jsonl").read_bytes()
