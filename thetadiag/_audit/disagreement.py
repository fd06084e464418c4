"""Say how two sides differ, in terms that a reader can use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations
from math import prod

from thetadiag._components import Field, Sample, SmallSample
from thetadiag._support.wording import multiples

_SIMPLE = 10**6
"""The largest numerator and denominator of a ratio that is shown."""
_POINTS = 12
_BITS = 600
"""Of the prime from whose residues the small numbers are read back. It allows for 80 digits."""
_MOST_ROOTS = 5

Evaluate = Callable[[Sample], list[int]]
Roots = tuple[int, ...]


def simple_ratio(left: int, right: int, field: Field) -> str:
    """The ratio of two residues, if it is a small fraction, or one times i or a root."""
    if not left or not right:
        return ""
    for roots in [(), *((n,) for n in field.radicands)]:
        ratio = field.fraction(left * field.inverse(right * prod(map(field.root, roots))))
        if ratio and max(abs(ratio.numerator), ratio.denominator) <= _SIMPLE:
            return f"left = {_number_text({roots: ratio})} × right"
    return ""


def in_small_numbers(evaluate: Evaluate, radicands: Sequence[int]) -> str:
    """The exact values of both sides at some small momenta where they differ."""
    field = Field(0, radicands, _BITS)
    for seed in range(_POINTS if len(radicands) <= _MOST_ROOTS else 0):
        left, right = evaluate(sample := SmallSample(seed, field))
        if left != right:
            numbers = _exact_values(evaluate, seed, field)
            return f"{_point_text(sample)}left = {numbers[0]}, right = {numbers[1]}" if numbers else ""
    return ""


def _exact_values(evaluate: Evaluate, seed: int, field: Field) -> list[str]:
    """A value is a + b i + c √2 + …. Evaluating with each choice of signs for the roots separates a, b, c, …."""
    subsets = [roots for n in range(len(field.radicands) + 1) for roots in combinations(field.radicands, n)]
    conjugates = {flipped: evaluate(SmallSample(seed, field.conjugate(flipped))) for flipped in subsets}
    texts = []
    for side in (0, 1):
        parts = {}
        for roots in subsets:
            total = sum((-1) ** len({*roots} & {*flipped}) * found[side] for flipped, found in conjugates.items())
            part = field.fraction(total * field.inverse(len(subsets) * prod(map(field.root, roots))))
            if part is None:
                return []
            parts[roots] = part
        texts.append(_number_text(parts))
    return texts


def _number_text(parts: dict[Roots, Fraction]) -> str:
    """
    >>> _number_text({(): Fraction(3), (-1,): Fraction(-1), (-1, 2): Fraction(1, 2)})
    '3 - i + 1/2 i sqrt(2)'
    """
    return multiples((c, ["i" if n == -1 else f"sqrt({n})" for n in roots]) for roots, c in parts.items() if c)


def _point_text(sample: SmallSample) -> str:
    settings, weighed = [], False
    for (purpose, name), numbers in sorted(sample.drawn.items(), key=lambda item: item[0][1]):
        if purpose == "vector":
            settings.append(f"{name} = {numbers}")
        elif purpose == "symbol":
            settings.append(f"{name} = {numbers[0]}")
        elif purpose == "index":
            settings.append(f"{name} = {1 if numbers[0] else 2}")
        else:
            weighed = True
    places = [f"at {', '.join(settings)}"] if settings else []
    places += ["in one combination of their components"] if weighed else []
    return f"{', '.join(places)}: " if places else ""
