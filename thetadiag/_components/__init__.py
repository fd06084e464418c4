"""An independent evaluator of θ expressions, in explicit components over a prime field.

It knows no rule and no θ-diagram identity, and imports nothing from the rest of the project: the meaning of each
head follows from the conventions alone. That is what makes it a witness against the rules.

>>> square = ("Path", ("1", (), "1"))
>>> values([[(1, [("Int", ("1",)), square])]], Sample(seed=0))
[1]
"""

from .diagrams import contract
from .field import IMAGINARY, PRIME, Sample, Vector, residue
from .heads import Factor, IllFormed, NoMeaning
from .products import Sum, check
from .windows import values

__all__ = [
    "IMAGINARY",
    "PRIME",
    "Factor",
    "IllFormed",
    "NoMeaning",
    "Sample",
    "Sum",
    "Vector",
    "check",
    "contract",
    "residue",
    "values",
]
