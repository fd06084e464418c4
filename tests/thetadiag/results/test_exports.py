import os
import re
import shutil
import subprocess
import sys

import pytest
import sympy

from thetadiag import compare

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
