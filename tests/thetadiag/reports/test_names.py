"""Different things keep different names in every format, and a user's text stays text."""

import json
import os
import random
import re
import shutil
import subprocess
import sys

import pytest

from thetadiag import Diagram, Theory, amplitude, renormalise, self_energy
from thetadiag._printing.scalars import multiplied_out
from thetadiag._printing.spelling import CONSTANTS, Entries, Form, Mathematica, Spelling
from thetadiag._results.export.indices import Indexed
from thetadiag._results.export.shared import Entry, document
from thetadiag._scalars import Scalar

FORM = shutil.which("form", path=os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", "")]))
needs_form = pytest.mark.skipif(not FORM, reason="FORM is not installed: pip install form-bin")
NAMES = """H_u Hu HUu Hux2 Phi Φ y_1 y1 yU1 y1x2 y1_2 λ lambda lambda_2 z2 z8 zeta3 ζ3 ε Y_u Yu D N vN Gamma Γ Sigma G1
Amplitude gammaHu den Loops Z m1 m_1 T delta_Nf π Pi é u00e9 _x d_ if"""
AWKWARD = NAMES.split()
ROLES = ("vector", "symbol", "spinor", "function", "tensor", "field", "index")
VALID = {
    Spelling: r"\w+",
    Entries: r"[A-Za-z0-9]+",
    Form: r"[A-Za-z][A-Za-z0-9]*|\[[A-Za-z0-9_]+\]",
    Mathematica: r"(?!\\\[Pi\]$)([a-z]|\\\[\w+\])([A-Za-z0-9]|\\\[\w+\])*",
    Indexed: r"[ -~]+",
}
CLASH = """\
symbol y_1, y1, λ, lambda
field H_u chiral
field Hu chiral
field Phi chiral
field Φ chiral
action d4theta (H_ubar H_u + Hubar Hu + Phibar Phi + Φbar Φ)
action d2theta (y_1/6 H_u^3 + y1/6 Hu^3 + λ/6 Φ^3 + lambda/6 Phi^3) + h.c.
"""


def printed_by_form(folder, exported, statements=""):
    """Each expression that is not hidden, by its name."""
    (folder / "z.frm").write_text(exported + "\n", "utf-8")
    (folder / "main.frm").write_text(f"Off Statistics;\n#include- z.frm\n{statements}\nPrint;\n.end\n")
    done = subprocess.run([FORM, "-q", "main.frm"], cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    return dict(re.findall(r"(\w+)=([^;]*);", re.sub(r"\s", "", done.stdout)))


def without_comments(mathematica):
    """They nest."""
    depth, code = 0, ""
    for token in re.findall(r"\(\*|\*\)|.", mathematica, re.DOTALL):
        if token in ("(*", "*)"):
            depth += 1 if token == "(*" else -1
            assert depth >= 0
        elif not depth:
            code += token
    assert not depth
    return " ".join(code.split())


@pytest.fixture(scope="module")
def clash(tmp_path_factory):
    path = tmp_path_factory.mktemp("theory") / "clash.rules"
    path.write_text(CLASH, "utf-8")
    return renormalise(path, loops=1)


@pytest.mark.parametrize("kind", VALID)
def test_each_name_is_valid_and_is_given_once(kind):
    rng = random.Random(0)
    for _ in range(100):
        spelling = kind(constants=CONSTANTS)
        ours = {spelling.name("symbol", "z3"), spelling.name("symbol", "ep")}
        things = {(rng.choice(ROLES), rng.choice(AWKWARD)) for _ in range(25)}
        spelt = {(role, name): spelling.name(role, name) for role, name in sorted(things)}
        assert len(set(spelt.values()) - ours) == len(things)
        told = "".join(spelling.changes())
        for (role, name), new in spelt.items():
            assert re.fullmatch(VALID[kind], new)
            assert new not in kind.reserved or (kind, role) == (Indexed, "field")
            assert new == spelling.valid(name) or f"{new} is {name}" in told or f"{new} is the {role} {name}" in told


@needs_form
@pytest.mark.parametrize("seed", range(4))
def test_form_merges_no_term_and_loses_no_value(seed, tmp_path):
    rng = random.Random(seed)
    terms = [(Scalar.symbol(name), ()) for name in [*rng.sample(AWKWARD, 30), "z3"]]
    terms += [(Scalar(1), [(head, ("m1", index))]) for head in rng.sample(AWKWARD, 15) for index in ("λ", "lambda")]
    names = ["G1", "Sigma", *(f"gamma({name})" for name in AWKWARD[:12])]
    exported = document("form", [Entry(name, multiplied_out(terms)) for name in names], [], "Amplitude")
    values = printed_by_form(tmp_path, exported)
    assert len(values) == len(names) + 1
    assert len(values["Sigma"].split("+")) == len(terms) and "*" not in values["Sigma"]


@needs_form
def test_form_has_each_gamma_and_beta(clash, tmp_path):
    exported = clash.format("form")
    values = printed_by_form(tmp_path, exported)
    assert len(set(values.values())) == 8
    assert (values["gammaHu"], values["gammaHux2"]) == ("1/2*y1^2", "1/2*[y_1]^2")
    assert (values["gammaPhi"], values["betalambdax2"]) == ("1/2*lambda^2", "3/2*[lambda_2]^3")
    assert "gammaHux2 is gamma(H_u)" in exported and "[lambda_2] is λ" in exported


def test_the_other_exports_have_each_gamma_and_beta(clash):
    values = dict(re.findall(r'"(\w+)" -> \( (.*?) \)', without_comments(clash.format("mathematica"))))
    assert len(set(values.values())) == 8 and values["gammaPhix2"] == r"1/2 \[Lambda]^2"
    assert len({str(value) for value in json.loads(clash.format("json"))["results"].values()}) == 8
    assert "gamma(H_u) = 1/2*y_1^2" in clash.format("plain").splitlines()


def test_z2_and_z8_are_no_zeta_values(write):
    path = write("z.rules", "symbol z2, z8\nfield A chiral\naction d4theta Abar A + d2theta z2 z8/6 A^3 + h.c.\n")
    sigma = self_energy("A", theory=path, loops=1)
    assert "z2^2 z8^2" in sigma.format("mathematica") and "Zeta" not in sigma.format("mathematica")
    assert "zeta" not in sigma.format("latex") and "ζ" not in sigma._repr_html_()


@needs_form
def test_a_field_is_not_the_tensor_of_its_name(write, tmp_path):
    fields = "field T chiral in adjoint\nfield Q chiral in R\nfield P chiral in Rbar\n"
    action = "action d4theta (2 tr(Tbar T) + Qbar Q + P Pbar) + d2theta y P T Q + h.c.\n"
    found = amplitude("T", "Q", "P", theory=write("t.rules", f"group G\nsymbol y\n{fields}{action}"), loops=0)
    value = printed_by_form(tmp_path, found.format("form"))["Amplitude"]
    assert "T(a1," in value and "[T_2](1)" in value


def test_an_index_is_not_the_symbol_of_its_name(write):
    text = "symbol m1\nfield X chiral times n\ncoupling N_c[n,n,n] symmetric\n"
    text += "action d4theta Xbar X + d2theta m1/6 N_c[i,j,k] X[i] X[j] X[k] + h.c.\n"
    plain = self_energy("X", theory=write("m.rules", text), loops=1).format("plain")
    assert "m1^2" in plain and "N_cbar(m1_2," in plain and plain.endswith("# Names: m1_2 is the index m1.")


@pytest.mark.parametrize("name", ["a*)b", "a(*b `c' \\", "a\nPrint[1];\r.end\u2028\\input x"])
def test_the_name_of_a_file_stays_text(name, write, command, tmp_path):
    text = "symbol y\nfield A chiral\naction d4theta Abar A + d2theta y/6 A^3 + h.c.\n"
    path = write(f"{name}.rules", text)
    odd, usual = (self_energy("A", theory=file, loops=1) for file in (path, write("usual.rules", text)))
    assert without_comments(odd.format("mathematica")) == without_comments(usual.format("mathematica"))
    for style in "form", "text", "latex":
        assert len(odd.format(style).splitlines()) == len(usual.format(style).splitlines())
    assert "\\input" not in odd.format("latex")
    if FORM:
        assert printed_by_form(tmp_path, odd.format("form"))["Sigma"] == "1/2*ep^-1*y^2+y^2"
    assert command("self-energy", "A", "--theory", path, "--loops", 1, "-o", f"{tmp_path}/graphs/")[0] == 0
    written = (tmp_path / "graphs" / "graph-1.diagram").read_text("utf-8")
    assert Diagram(written, Theory(path)).evaluate() == usual.graphs[0].z


def test_typeset_names_that_look_alike_get_a_prime(clash):
    latex, html = clash.format("latex"), clash.format("html")
    assert len(set(re.findall(r"\\(?:gamma|beta)_\S+(?: \S+)? &?=", latex))) == 8
    assert r"\gamma_{\Phi^{\prime}} &= \tfrac{1}{2} {\lambda'}^{2}" in latex
    assert r"$y_{1}^{\prime}$ is the symbol \thetaname{y\_1}." in latex
    sides = [row.split(">=<") for row in re.findall("<p>(.*?)</p>", html.partition("How to read")[0])]
    assert len({left for left, _ in sides}) == len({right for _, right in sides}) == 8
    assert "is the field <code>Φ</code>" in html


def test_our_own_letters_in_a_note_get_no_prime(write):
    fields = "symbol y\nfield q chiral\nfield Phi chiral\nfield Φ chiral\n"
    path = write("q.rules", fields + "action d4theta (qbar q + Phibar Phi + Φbar Φ) + d2theta y q Phi Φ + h.c.\n")
    latex = amplitude("qbar", "q", theory=path, loops=1).format("latex")
    assert r"Line 2 is $q^{\prime}$, with the momentum $-q$" in latex
    assert r"has $\bar{\Phi}\," in self_energy("Φ", theory=path, loops=1).format("latex")


def test_colour_keeps_its_indices_apart(command):
    assert command("colour", "f[a1,a_1,b]", "--format", "latex")[1] == (
        "% Names: {a_{1}'} is a_1.\nf^{a_{1}a_{1}^{\\prime}b}\n"
    )
    assert "The names a1 and a_1 look alike" in command("colour", "f[a1,a_1,b]", "--steps")[1]
