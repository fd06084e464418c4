"""Small theories for the tests of correlators."""

import pytest

FILES = {
    "abc.rules": """\
symbol y
field A chiral
field B chiral
field C chiral
field D chiral
action d4theta (Abar A + Bbar B + Cbar C + Dbar D) + d2theta y A B C + h.c.
""",
    "two.rules": """\
symbol y, h complex
field A chiral
field B chiral
field C chiral
field D chiral
action d4theta (Abar A + Bbar B + Cbar C + Dbar D) + d2theta (y A B C + h D B C) + h.c.
""",
    "apart.rules": """\
symbol y, h, w
matter X, Y, Z
superpotential y/6 X^3 + h/6 Y^3 + w/6 Z^3
""",
    "mass.rules": """\
symbol y, m, f
field X chiral
action d4theta Xbar X + d2theta (f X + m/2 X^2 + y/6 X^3) + h.c.
""",
    "exponents.rules": """\
group U(1)
symbol g
field V real in adjoint
field A chiral
field B chiral
action -1/8 d4theta (D[^a, V] Dbar2[D[a, V]] + D2[V] Dbar2[V])
action d4theta (Abar exp(2 g V) A + Bbar exp(-2 g V) B)
""",
    "hypers.rules": """\
group U(1)
symbol g
field V real in adjoint
field Phi chiral
field A chiral charge 1
field At chiral charge -1
field B chiral charge 1
field Bt chiral charge -1
action -1/8 d4theta (D[^a, V] Dbar2[D[a, V]] + D2[V] Dbar2[V]) + d4theta Phibar Phi
action d4theta (Abar exp(2 g V) A + Atbar exp(2 g V) At + Bbar exp(2 g V) B + Btbar exp(2 g V) Bt)
action d2theta sqrt(2) g Phi (At A + Bt B) + h.c.
""",
    "sources.rules": """\
use sqed
source J chiral
source K real
action d2theta J Qt Q + h.c.
action d4theta K Qbar exp(2 g V) Q
""",
}


@pytest.fixture(autouse=True)
def in_a_folder_of_theories(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
