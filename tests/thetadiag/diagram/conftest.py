"""A table of elements like the shipped one, so that the reader is tested without the rule files."""

import pytest

from thetadiag._diagram import read
from thetadiag._diagram.model import Field, LineKind, VertexKind
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean

PHI, PHIBAR, V = Field("Phi", "chiral"), Field("Phibar", "antichiral"), Field("V", "real")
KINDS = (
    LineKind("CP", PHI, PHIBAR),
    LineKind("VP", V, V, delta=True),
    LineKind("ECSc", None, PHIBAR),
    LineKind("ECSp", None, PHIBAR, spinor="undotted"),
    LineKind("EACAS", PHI, None),
    LineKind("EACASp", PHI, None, spinor="dotted"),
    LineKind("EVV", None, V, polarised=True),
    LineKind("EG", None, V, spinor="undotted"),
    LineKind("EAG", V, None, spinor="dotted"),
    LineKind("MP", PHI, PHI),
    LineKind("MPbar", PHIBAR, PHIBAR),
    LineKind("GhP", Field("Ghost", "chiral", True, "Phi"), Field("Ghostbar", "antichiral", True, "Phibar")),
    VertexKind("GV", None),
    VertexKind("C3inward", (PHIBAR,) * 3),
    VertexKind("C3outward", (PHI,) * 3),
    VertexKind("V3", (V,) * 3, True, "antisymmetric"),
    VertexKind("V3term", (V,) * 3, True),
    VertexKind("V4", (V,) * 4, True, "channels"),
    VertexKind("W4", (V,) * 4, True),
    VertexKind("HD4", (PHI, PHI, PHIBAR, PHIBAR), True),
)


@pytest.fixture
def elements():
    return {kind.name: kind for kind in KINDS}


@pytest.fixture
def graph(elements):
    """Reads a text."""

    def from_text(text, limits=None, **options):
        limits = limits or Limits()
        return read(clean(text, "d", limits), elements, limits, **options)

    return from_text
