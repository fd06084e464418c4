"""The derivation of a colour factor."""

from __future__ import annotations

from thetadiag._colour import Algebra
from thetadiag._colour.tensors import Summands

from .options import Options
from .view import View


def colour_view(algebra: Algebra, products: Summands, options: Options | None = None, symbol: str = "") -> View:
    groups = " × ".join(str(factor.group) for factor in algebra.factors)
    title = f"A colour factor of {groups}" if groups else "A factor of flavour"
    return View(algebra.run(products), options or Options(steps=True), title, symbol)
