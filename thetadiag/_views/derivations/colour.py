"""The derivation of a colour factor."""

from __future__ import annotations

from thetadiag._colour import Algebra
from thetadiag._colour.tensors import Summands

from .html import html_of
from .latex import latex_of
from .options import Options
from .text import text_of
from .view import View


def colour_view(algebra: Algebra, products: Summands, options: Options | None = None, symbol: str = "") -> View:
    group = algebra.group
    title = f"A colour factor of {group}" + (f", in terms of N = {group.n}" if group.n else "")
    return View(algebra.run(products), options or Options(steps=True), title, symbol)


def colour_derivation(algebra: Algebra, products: Summands, style: str = "text", *, fragment: bool = False) -> str:
    """Every step: as `text`; as a `latex` document, or a `fragment` of one; or as one page of `html`."""
    page = colour_view(algebra, products).page(folding=style == "html")
    if style == "latex":
        return latex_of(page, fragment)
    return html_of(page) if style == "html" else text_of(page)
