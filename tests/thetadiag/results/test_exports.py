import os
import re
import shutil
import subprocess
import sys

import pytest
import sympy

from thetadiag import compare
from thetadiag._printing.scalars import as_sum, multiplied_out
from thetadiag._printing.sums import multiplied
from thetadiag._results.export.shared import Entry, document
from thetadiag._results.integrand import Integrand
from thetadiag._scalars import I, Scalar

AT = {"k": [1, 2, 0, 1], "q": [0, 1, 3, 1], "l": [2, -1, 1, 1], "e1": [1, 1, 0, 2], "e2": [0, 1, -1, 1]}
FORM = shutil.which("form", path=os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", "")]))
needs_form = pytest.mark.skipif(not FORM, reason="FORM is not installed: pip install form-bin")


def run_form(folder, exported, statements, name="Z"):
    """What FORM prints for an expression, after some statements."""
    (folder / "z.frm").write_text(exported + "\n", "utf-8")
    (folder / "main.frm").write_text(f"Off Statistics;\n#include- z.frm\n{statements}\nPrint {name};\n.end\n")
    done = subprocess.run([FORM, "-q", "main.frm"], cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    return re.sub(r"\s", "", done.stdout).rpartition(f"{name}=")[2].rstrip(";")


def at(momenta):
    """Statements that put in numbers, through an orthonormal basis with eps = +1."""
    lines = ["Vectors n1,n2,n3,n4;"]
    for name, p in momenta.items():
        lines.append(f"id {name} = " + "+".join(f"({c})*n{mu}" for mu, c in enumerate(p, 1)) + ";")
        lines += [f"id n{mu}.n{nu} = {int(mu == nu)};" for mu in range(1, 5) for nu in range(mu, 5)] + [".sort"]
    return "\n".join([*lines, "id e_(n1,n2,n3,n4) = 1;"])


@needs_form
def test_form_gives_the_reference_values(reference, tmp_path):
    z, exported = reference.result, reference.result.format("form")
    declared = re.search("^Vectors (.*);", exported, re.MULTILINE)
    for (momenta, spins, symbols), expected in reference.rows[:2]:
        statements = [f"id [{name}] = {x};" for name, x in symbols.items() if f"[{name}]" in exported]
        # FORM has no σ matrices. Each chain is read from the export, and is given its value from outside.
        for inside in sorted(set(re.findall(r"chain\((s[^()]*)\)", exported))):
            x, *string, y = [re.sub(r"^sbar(\d+)$", r"\1'", a) for a in re.sub(r"\bs(\d)", r"\1", inside).split(",")]
            symbol = f"Chain[{x},{{{','.join(string).replace('*', '')}}},{y}]"
            known = {str(key): value for key, value in z.substitutions(momenta, spins, symbols).items()}
            value = known[symbol if symbol in known else f"chain({','.join([x, *string, y])})".replace("'", "")]
            statements.append(f"id chain({inside}) = ({sympy.re(value)}) + ({sympy.im(value)})*i_;")
        statements += [".sort", at({name: momenta[name] for name in (declared[1].split(",") if declared else [])})]
        statements += [f".sort\nLocal Rest = Z - ({sympy.re(expected)}) - ({sympy.im(expected)})*i_;"]
        assert run_form(tmp_path, exported, "\n".join(statements), "Rest") == "0"


@needs_form
def test_form_sees_the_sign_of_eps(reduced, tmp_path):
    basis = at({name: [int(name == other) for other in "abcd"] for name in "abcd"})
    for term, value in ("eps[a,b,c,d]", "1"), ("Eps[a+c,b,2c,d]", "2"), ("Tr[{a,b,c,d}]", "-2"):
        assert run_form(tmp_path, reduced(term, "traces").format("form"), basis) == value


@needs_form
@pytest.mark.parametrize(
    "term", ["TrOdd[{a+b,b,c,d}] Tr[{a,c,b,d,a,b/2}]", "TrEven[{a,b,c,d,b,c-a}]", "TrOdd[{a,b,c,d,b,c-a}]"]
)
def test_forms_own_traces_agree_with_the_rules(reduced, tmp_path, term):
    momenta = {"a": [1, 2, -1, 3], "b": [2, 0, 5, 1], "c": [-3, 1, 1, 2], "d": [1, 4, 0, -2]}
    exported = reduced(term, "traces").format("form")
    assert "trace4,1;" in exported
    assert run_form(tmp_path, exported, at(momenta)) == str(reduced(term).value(momenta)) != "0"


@needs_form
def test_form_keeps_every_name_apart(awkward, tmp_path):
    z, names = awkward
    exported = z.format("form")
    renamed = {
        old: new for new, old in re.findall(r"(\S+) is (\S+)[,.](?= |$)", exported.split("Names:")[1], re.MULTILINE)
    }
    valid = {name: renamed.get(name, name if name.isalnum() else f"[{name}]") for name in names}
    assert len(set(valid.values())) == len(names)
    momenta = {name: [n, n * n % 7 - 3, 1 - n % 3, n**3 % 5] for n, name in enumerate(names)}
    assert run_form(tmp_path, exported, at({valid[name]: p for name, p in momenta.items()})) == str(z.value(momenta))


@needs_form
def test_form_reads_the_integrand(evaluated, tmp_path):
    exported = evaluated("paper-one-loop").format("form", integrand=True)
    assert run_form(tmp_path, exported, "id den(k?Loops) = 7;\nid den(k-q) = 2;", "Integrand") == "-14*q.q"


def as_formula(exported):
    text = re.sub(r"\(\*.*\*\)", "", exported)
    text = re.sub(r"undotted\[(\w+)\]", r"\1", text)
    text = re.sub(r"dotted\[(\w+)\]", r"\1'", text)
    return (
        text.replace("SP[", "Dot[").replace("LC[][", "eps[").replace("sigmaChain", "Chain").replace("sigmaTrace", "Tr")
    )


def test_mathematica_says_the_same(reference):
    exported = reference.result.format("mathematica")
    assert "eps^{1234} = +1" in exported
    assert compare(re.sub(r"\bv([A-Z])\b", r"\1", as_formula(exported)), reference.result)


def test_mathematica_names_are_distinct_and_not_built_in(awkward):
    z, names = awkward
    code = re.sub(r"\(\*.*\*\)", "", z.format("mathematica"))
    used = {name for pair in re.findall(r"SP\[(\S+),(\S+)\](?=\s)", code) for name in pair}
    assert len(used) == len(names)
    assert all(re.fullmatch(r"([a-z]|\\\[\w+\])([a-zA-Z0-9]|\\\[\w+\])*", name) for name in used)
    assert not used & {r"\[Pi]", "cs", "sigmaChain"}
    assert {"k1", "lambda", r"\[ScriptL]", r"\[Alpha]"} <= used


def equation(result):
    return result.format("latex").split("\\begin{align*}\n")[1].removesuffix("\n\\end{align*}")


def test_latex_opens_the_indices_of_polarisations(evaluated):
    assert equation(evaluated("paper-vector-loop")) == (
        r"Z^{\mu \nu} &= 2 \delta^{\mu \nu} k^{2} - 2 \delta^{\mu \nu} (k \cdot q) + q^{\mu} q^{\nu}"
        r" + 2 \epsilon^{\mu \nu \rho \sigma} k_{\rho} q_{\sigma}"
    )
    assert evaluated("paper-vector-loop")._repr_latex_().startswith(r"$\displaystyle \begin{aligned} Z^{\mu \nu} &=")


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("chain[1,{},2]", r"Z_{\alpha \beta} &= \epsilon_{\beta \alpha}"),
        ("chain[1',{},2']", r"Z^{\dot\alpha \dot\beta} &= \epsilon^{\dot\beta \dot\alpha}"),
        ("chain[1,{p1},2']", r"Z^{\dot\beta}_{\alpha} &= (p_{1})_{\mu} (\sigma^{\mu})_{\alpha}{}^{\dot\beta}"),
        (
            "-chain[1,{p,q},2]",
            r"Z_{\alpha \beta} &= (p \cdot q) \epsilon_{\beta \alpha}"
            r" - p_{\mu} q_{\nu} (\sigma^{\mu \nu})_{\alpha \beta}",
        ),
        ("Tr[{a,b,c,d+e}]", r"Z &= \operatorname{tr}\bigl(a\,\overline{b}\,c\,\overline{(d+e)}\bigr)"),
    ],
)
def test_latex_places_spinor_indices(reduced, term, expected):
    assert equation(reduced(term, "traces" if "Tr" in term else "expanded")) == expected


def test_latex_names_are_distinct(awkward):
    z, names = awkward
    pairs = re.findall(r"\((\S+) \\cdot (\S+?)\)", z.format("latex"))
    assert len({name for pair in pairs for name in pair}) == len(names)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(evaluated, awkward, tmp_path):
    names = ["paper-box", "vector-4point", "v4-matter", "v4-tadpole", "spinor-gaugino-vertex", "spinor-four-mixed"]
    parts = [evaluated(name, form).format("latex", integrand=True) for name in names for form in ("expanded", "traces")]
    parts += [awkward[0].format("latex"), evaluated("spinor-yukawa")._repr_latex_()]
    document = [r"\documentclass{article}\usepackage{amsmath}\begin{document}", *parts, r"\end{document}"]
    (tmp_path / "z.tex").write_text("\n".join(document), "utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-draftmode", "z.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout[-1000:]


@pytest.mark.skipif(not shutil.which("kpsewhich"), reason="TeX is not installed")
def test_latex_fits_the_column_of_a_journal(evaluated, tmp_path):
    if subprocess.run(["kpsewhich", "revtex4-2.cls"], capture_output=True).returncode:
        pytest.skip("revtex4-2 is not installed")
    names = ["paper-three-vector", "paper-Z578", "paper-vector-loop", "vector-4point", "spinor-four-mixed"]
    parts = [evaluated(name, form).format("latex", integrand=True) for name in names for form in ("expanded", "traces")]
    parts += [evaluated(name).format("latex") for name in names]
    head = r"\documentclass[aps,prd,twocolumn]{revtex4-2}\usepackage{amsmath}\begin{document}"
    (tmp_path / "z.tex").write_text("\n".join([head, *parts, r"\end{document}"]), "utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-draftmode", "z.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout[-1000:]
    assert b"Overfull" not in done.stdout


def test_a_spelt_greek_name_is_its_letter(reduced):
    assert equation(reduced("xi lambda1.lambda1 Lambda")) == r"Z &= \lambda_{1}^{2} \Lambda \xi"


def test_sympy_typesets_scalar_products(reduced):
    z = reduced("q.q^2 + p_1.p_1").to_sympy()
    assert z == sympy.Symbol("q.q") ** 2 + sympy.Symbol("p_1.p_1")
    assert sympy.latex(z) == r"\left(p_{1} \cdot p_{1}\right) + \left(q \cdot q\right)^{2}"


def test_feyncalc_gets_an_integrand_in_d_dimensions(evaluated):
    exported = evaluated("paper-three-vector").format("mathematica", integrand=True)
    assert set(re.findall(r"\b([A-Z]+)\[", re.sub(r"\(\*.*\*\)", "", exported))) == {"FAD", "SPD", "LCD"}
    assert "Dimension" not in exported
    assert '"Euclidean" -> True' in exported


@needs_form
def test_form_exports_add_up_and_leave_the_program_alone(evaluated, tmp_path):
    z = evaluated("paper-vector-loop", "traces")
    for name, result in ("a", z), ("b", z.substitute(k="l") * 2), ("c", evaluated("paper-one-loop")):
        (tmp_path / f"{name}.frm").write_text(result.format("form", integrand=True) + "\n")
    own = "Vectors u,v;\nLocal Mine = g_(1,u,v);\n#do x={a,b}\n#include- `x'.frm\n#enddo\n"
    own += "Local Last = Z;\n#include- c.frm"
    total = "Local Total = [Z:1] + [Z:2] + Last + Z + Mine;\n.sort\n" + at(
        {name: AT[name] for name in ("k", "l", "q", "e1", "e2")}
    )
    expected = z.value(AT) + 4 * z.value(AT | {"k": AT["l"]}) + evaluated("paper-one-loop").value(AT)
    assert run_form(tmp_path, own, total, "Total") == f"{expected}+g_(1,u,v)"
    assert run_form(tmp_path, "Local Z = 7;\n#include- c.frm", "Local Total = Z + [Z:1];", "Total") == "7-q.q"


def several(style, evaluated, irrational):
    g, n, ep = map(Scalar.symbol, ["g", "N", "ep"])
    colour = multiplied(multiplied_out([(I / n, [("f", ("a", "b", "c"))])]), as_sum(n**2 - 1))
    integrands = [Integrand.of(*z._finding) for z in (evaluated("paper-one-loop"), irrational)]
    entries = [
        Entry("I1", colour, integrands[0]),
        Entry("I2", as_sum(Scalar(1)), integrands[1]),
        Entry("I3", as_sum(g / ep)),
    ]
    return document(style, entries, ["A note."], "Sigma")


@needs_form
def test_form_reads_several_values_in_one_file(evaluated, irrational, tmp_path):
    numbers = {"g": 2, "N": 3, "xi": 5, "m": 1, "ep": 2}
    statements = [f"id {name}^n? = {x}^n;" for name, x in numbers.items()]
    statements += ["id f(a,b,c) = 3;", "id den(k,1) = 1/7;", "id den(k-q) = 1/11;", "id den(k) = 1/6;"]
    statements = ["Symbol n;", "id den(k,m^2) = den(k,1);", *statements, "id sqrt_(2)*sqrt_(3) = 6;", ".sort"]
    statements.append(at({name: AT[name] for name in "kq"}))
    value = irrational.integrand().value(AT, None, numbers).subs(sympy.sqrt(6), 6) - sympy.I * 8 * 11 / 66 + 1
    printed = run_form(tmp_path, several("form", evaluated, irrational), "\n".join(statements), "Sigma")
    assert sympy.sympify(printed.replace("i_", "I")) == value


def test_mathematica_holds_several_values(evaluated, irrational):
    exported = several("mathematica", evaluated, irrational)
    assert '"I1" -> <|"LoopMomenta" -> {k}, "Integrand" -> FAD[k, k-q] (\n  -I f[a,b,c] SPD[q,q]/vN' in exported


@needs_form
def test_odd_constant_spinors_keep_their_order(reduced, tmp_path):
    z = reduced("Open[b,{k},x'] Open[a,{},y] k.k")
    assert z.substitute(k="k+q") == reduced("Open[b,{k+q},x'] Open[a,{},y] (k+q).(k+q)") != -z.substitute(k="k+q")
    assert r"k^{2} \bigl(k\,\bar{x}\bigr)_{\beta} \bigl(y\bigr)_{\alpha}" in z.format("latex")
    assert 'dotted["x"]] ** thetaOpen[undotted["a"]' in z.format("mathematica")
    assert run_form(tmp_path, z.format("form"), "") == "thetaOpen(sb,k,sbarx)*thetaOpen(sa,sy)*k.k"
