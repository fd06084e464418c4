"""An independent evaluator of θ expressions, in explicit components over a prime field.

It knows no rule and no θ-diagram identity, and imports nothing from the rest of the project: the meaning of each
head follows from the conventions alone. That is what makes it a witness against the rules.

>>> square = ("Path", ("1", (), "1"))
>>> values([[(1, [("Int", ("1",)), square])]], Sample(0, Field(0)))
[1]
"""

from .diagrams import contract
from .errors import IllFormed, NoMeaning
from .field import Field
from .heads import ComponentFactor
from .products import check
from .sample import Sample, SmallSample
from .windows import values

__all__ = ["ComponentFactor", "Field", "IllFormed", "NoMeaning", "Sample", "SmallSample", "check", "contract", "values"]
