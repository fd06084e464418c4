"""A derivation that has been run and sorted into branches, ready to be written in any format."""

from __future__ import annotations

import re
from pathlib import PurePath

from thetadiag._run.run import Run
from thetadiag._views.documents.model import Page

from .options import Options
from .page import Composer
from .subtotals import Subtotals
from .tree import Tree


class View:
    """`symbol` is what the whole is called in formulas. A diagram's is Z, and a term has none."""

    def __init__(self, run: Run, options: Options, title: str = "", symbol: str = "") -> None:
        self.tree = Tree(run, options)
        self.subtotals = Subtotals(self.tree)
        self._symbol = symbol or ("Z" if run.problem.graph else "")
        self._title = title or _title(run)

    def page(self, folding: bool = False) -> Page:
        """With `folding`, it also holds the steps that the outline only names, for a format that can unfold them."""
        return Composer(self.tree, self.subtotals, self._symbol, folding).page(self._title)


def _title(run: Run) -> str:
    """Of a file, only the name counts: neither its folder nor its ending."""
    name = run.problem.source.name
    if not run.problem.graph:
        return "Reduction of a term"
    return "The θ integrals of " + ("a diagram" if re.fullmatch(r"<\w+>", name) else PurePath(name).stem)
