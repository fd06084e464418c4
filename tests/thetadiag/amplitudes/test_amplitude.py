"""The command `amplitude`, and its Python form."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile

import pytest
import sympy

from thetadiag import CheckError, InputError, LimitError, Result, amplitude, self_energy
from thetadiag._amplitudes import evaluation, generator
from thetadiag._amplitudes.form import form_command

g, Nf, TR, CA = sympy.symbols("g Nf TR CA")
DELTA = sympy.Function("deltaA")(*sympy.symbols("a1 a2"))
SCALARS = "Phi.scalar", "Phibar.scalar"


def test_the_papers_one_loop_example():
    (graph,) = amplitude(*SCALARS, theory="n2", loops=1, containing="Q").graphs
    assert (graph.symmetry_factor, graph.sign, graph.couplings) == (1, 1, 2 * g**2)
    assert graph.colour == Nf * TR * DELTA
    assert graph.z.format("plain") == "-q.q"
    assert graph.diagram.evaluate() == graph.z


def test_the_sum_is_by_colour_structure_and_shares_equal_integrals():
    result = amplitude("V.vector", "V.vector", theory="sqcd", loops=1, without="V,c,d")
    assert [graph.propagators for graph in result.graphs] == [("Q", "Q"), ("Qt", "Qt")]
    ((integral, integrand),) = result.integrands.items()
    assert result.total == {DELTA: 8 * Nf * TR * g**2 * integral}
    assert integrand == result.graphs[0].z.integrand()
    assert len(amplitude("V.D", "V.D", "V.D", theory="sqcd", loops=1, containing="Q").total) == 2


def test_equal_theta_structures_are_worked_out_once(monkeypatch):
    performed, perform = [], evaluation._Task.perform
    monkeypatch.setattr(
        evaluation._Task, "perform", lambda task, look: performed.append(task.name) or perform(task, look)
    )
    graphs = amplitude("Phi1.scalar", "Phi1bar.scalar", theory="n4", loops=2).graphs
    assert len(performed) == len(set(performed)) < sum(graph.vanishes != "colour" for graph in graphs) - 5


def test_superfields_and_components_give_one_self_energy():
    result = amplitude("Qbar", "Q", theory="sqed", loops=1)
    ((integral, integrand),) = result.integrands.items()
    assert list(result.total.values()) == [-2 * g**2 * integral]
    assert "d4theta(Qbar(1),Q(2))" in integrand.format("plain")


@pytest.mark.parametrize(
    "fields",
    [
        "Q.spinor Qbar.spinor",
        "Q.F Qbar.F",
        "V.gaugino V.antigaugino",
        "Q.scalar V.D Qbar.scalar",
        "V.gaugino Qbar.spinor Q.scalar",
    ],
)
def test_every_component_can_be_external(fields):
    graphs = amplitude(*fields.split(), theory="sqed", loops=1).graphs
    assert graphs and all(graph.diagram.evaluate(check=True) == graph.z for graph in graphs)


def test_a_graph_that_vanishes_says_why():
    graphs = amplitude("Qbar", "Q", theory="sqcd", loops=1, scaleless=True, connected=True).graphs
    assert {graph.vanishes for graph in graphs} == {None, "colour", "θ"}
    assert "scale" in {graph.vanishes for graph in amplitude("V", "V", theory="sqed", loops=1, scaleless=True).graphs}


def test_filters(write):
    theory = write("two.rules", "use sqed\nsymbol y\nfield S chiral\naction d4theta Sbar S + d2theta y Qt S Q + h.c.")

    def labels(**options):
        return [
            graph.propagators
            for graph in amplitude("Q.scalar", "Qbar.scalar", theory=theory, loops=2, **options).graphs
        ]

    by_order = [labels(orders={"y": n}) for n in (0, 2, 4)]
    assert all(by_order) and sorted(x for part in by_order for x in part) == sorted(labels())
    assert by_order[0] == labels(without="S") and by_order[2] == labels(without=["V"])
    assert by_order[1] == labels(containing=["S", "V"]) == labels(orders={"g": 2})
    assert len(labels(connected=True)) > len(labels())


def test_trees():
    assert amplitude("Phibar", "Phi", theory="wess-zumino", loops=0).graphs == ()
    assert len(amplitude("Phi", "Phi", "Phi", theory="wess-zumino", loops=0).graphs) == 1
    assert len(amplitude("Phi", "Phi", "Phibar", "Phibar", theory="wess-zumino", loops=0, connected=True).graphs) == 1


def test_less_keeps_only_what_does_not_cancel():
    result = amplitude(*SCALARS, theory="n2", less="n4", loops=1)
    assert [(graph.propagators, graph.sign) for graph in result.graphs] == [(("Q", "Qt"), 1), (("Phi2", "Phi3"), -1)]
    assert amplitude(*SCALARS, theory="n2", less="n4", loops=1, group="SU(N)", values={"Nf": "2N"}).graphs == ()
    assert amplitude("V", "V", theory="sqcd", less="sqcd", loops=1).graphs == ()


def test_each_graph_is_a_file_that_the_other_commands_take(command, write, tmp_path, monkeypatch):
    """A vertex of five legs is not loaded with its theory, so it needs a file of its own."""
    theory = write("five.rules", "symbol y, h\nfield X chiral\naction d4theta Xbar X + d2theta (y + i h) X^5 + h.c.")
    arguments = ["amplitude", "Xbar.spinor", "Xbar.spinor", "Xbar.scalar", "Xbar.scalar", "Xbar.scalar"]
    arguments += ["--theory", theory, "--loops", 0]
    folder = f"{tmp_path}/graphs/"
    assert command(*arguments, "--format", "json", "-o", folder)[0] == 0
    monkeypatch.chdir(folder)
    stored = json.loads((tmp_path / "graphs" / "amplitude.json").read_text())["graphs"]
    assert len(stored) == 2 and "vertices.rules" in os.listdir()
    text = (tmp_path / "graphs" / "graph-1.2.diagram").read_text()
    _, _, *given = shlex.split(re.search("# Z: (.*)", text)[1])
    status, out, _ = command("eval", *given, "--format", "json")
    assert status == 0 and Result.from_json(out) == Result.from_json(json.dumps(stored[1]["diagrams"][0]["z"]))
    assert command("draw", *given)[0] == command("trace", *given, "--depth", 1)[0] == command("audit", *given)[0] == 0


def test_workers_and_resuming_change_nothing(command, tmp_path):
    arguments = "self-energy", "Phi", "--theory", "wess-zumino", "--loops", 3
    _, alone, _ = command(*arguments)
    assert command(*arguments, "--jobs", 2, "-o", f"{tmp_path}/")[0] == 0
    assert (tmp_path / "self-energy.txt").read_text() == alone
    assert "4 of 4 diagrams are already done" in command(*arguments, "-o", tmp_path)[2]
    assert (tmp_path / "self-energy.txt").read_text() == alone


def test_the_same_request_gives_the_same_bytes(command):
    arguments = ["amplitude", "Qbar", "V", "Q", "--theory", "sqcd", "--loops", "1", "--format", "json"]
    seeded = {**os.environ, "PYTHONHASHSEED": "7"}
    other = subprocess.run([sys.executable, "-m", "thetadiag", *arguments], capture_output=True, check=True, env=seeded)
    assert other.stdout.decode() == command(*arguments)[1]


def test_too_many_graphs_are_refused_with_their_number():
    with pytest.raises(LimitError, match=r"(?s)has 63 graphs.*--max-graphs 63"):
        amplitude("Phibar", "Phi", theory="wess-zumino", loops=5, max_graphs=20)


def test_form_leaves_nothing_behind_when_it_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    kinds = generator.Kinds((("real", "real"),), (("real",) * 3,), ("real",) * 2, 4, connected=False, snails=False)
    graphs = generator.shapes(kinds, {})
    assert next(graphs) and os.listdir(tmp_path)
    graphs.close()
    assert not os.listdir(tmp_path)


def test_without_form_the_command_says_what_to_install(command, monkeypatch):
    monkeypatch.setattr("thetadiag._amplitudes.form.find_spec", lambda name: None)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    status, out, err = command("amplitude", "Phibar", "Phi", "--theory", "wess-zumino", "--loops", 1)
    assert (status, out) == (2, "") and "pip install 'form-bin" in err
    assert command("rules", "show", "--theory", "wess-zumino")[0] == 0


def test_an_audit_that_fails_says_so(command, monkeypatch):
    import thetadiag_rewrite.running.rewriter as rewriter

    assert command("rules", "show", "--theory", "sqcd")[0] == 0  # With the fault, its propagators would be refused.
    honest = rewriter.reordering_sign
    monkeypatch.setattr(rewriter, "reordering_sign", lambda *args: abs(honest(*args)))
    status, out, _ = command("amplitude", "V.gaugino", "V.antigaugino", "--theory", "sqcd", "--loops", 1, "--audit")
    assert status == 1 and "FAILED" in out
    with pytest.raises(CheckError):
        amplitude("V.gaugino", "V.antigaugino", theory="sqcd", loops=1, audit=True)


def form(program, folder):
    (folder / "main.frm").write_text("#-\nOff Statistics;\nFormat nospaces;\n" + program)
    run = subprocess.run([*form_command(), "-q", "main.frm"], cwd=folder, capture_output=True, text=True, check=True)
    return "".join(run.stdout.split())


def test_form_reads_the_exports(tmp_path):
    text = amplitude(*SCALARS, theory="n2", loops=1, containing="Q").format("form")
    assert "Amplitude=-2*den(k1)*den(k1+q)*deltaA(a1,a2)*q.q*Nf*TR*g^2;" in form(
        f"{text}\nPrint Amplitude;\n.end\n", tmp_path
    )
    text = self_energy("Q", theory="sqed", loops=1).format("form")
    assert "Left=0;" in form(f"{text}\nLocal Left = Sigma + 4*g^2 + 2*g^2/ep;\nPrint Left;\n.end\n", tmp_path)


def test_the_page_has_every_graph_with_its_derivations_and_needs_no_network():
    page = amplitude(*SCALARS, theory="n2", loops=1).format("html")
    assert page.count('<section class="graph') == 2 and page.count('<details class="derivation"') == 4
    assert not re.search(r'(src|href)="(?!#|data:)', page)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    from thetadiag import renormalise

    whole = amplitude("Qbar", "V", "Q", theory="sqcd", loops=1).format("latex")
    parts = [self_energy("V", theory="sqed", loops=1), renormalise("yukawa", loops=2), renormalise("n2", loops=1)]
    more = "\n".join(part.format("latex", fragment=True) for part in parts)
    (tmp_path / "a.tex").write_text(whole.replace(r"\end{document}", more + r"\end{document}"))
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"],
        cwd=tmp_path,
        capture_output=True,
        check=False,
    )
    assert run.returncode == 0 and b"Overfull" not in run.stdout, run.stdout.decode(errors="replace")[-1500:]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("amplitude Q --loops 1", 2, "a theory with an action is needed"),
        ("amplitude Q --loops 1 --theory massive", 2, "massive has no action"),
        ("amplitude q Qbar --loops 1 --theory sqed", 2, "Did you mean Q?"),
        ("amplitude Q.vector Qbar --loops 1 --theory sqed", 2, "Q.scalar, Q.spinor, Q.F"),
        ("amplitude Q Qbar --loops 1 --theory sqed --group SU(3)", 2, "no simple group"),
        ("amplitude Q Qbar --loops 1 --theory sqcd --group SU(2)xSU(2)", 2, "product"),
        ("amplitude Q Qbar --loops 1 --theory sqed --order y=2", 2, "no coupling called y"),
        ("amplitude Q Qbar --loops 1 --theory sqed --set nf=2", 2, "Did you mean Nf?"),
        ("amplitude Q Qbar --loops 1 --theory sqed --set Nf=0.5", 2, "decimal"),
        ("amplitude Q Qbar --loops 1 --theory sqcd --less n4", 2, "n4 has no field Q"),
        ("amplitude Q Qbar --loops 1 --theory sqcd --less n4:Phi1,Phi1bar", 2, "representation"),
        ("self-energy Q --loops 1 --theory sqcd --set N=3", 2, "a general group do not hold it"),
        ("amplitude Q Qbar --loops 9 --theory sqed", 3, "at most 8 loops"),
        ("self-energy Phi --loops 0 --theory wess-zumino", 2, "at least one loop"),
        ("self-energy Phi --loops 4 --theory wess-zumino", 3, "--format forcer"),
        ("self-energy Phi --loops 5 --theory wess-zumino --format forcer", 3, "at most 4 loops"),
        ("renormalise --loops 4 --theory wess-zumino", 3, "--forcer"),
        ("renormalise --loops 4 --theory sqed", 3, "to 3 loops"),
    ],
)
def test_a_bad_request_gets_a_clear_error(arguments, status, cause, command):
    found, out, err = command(*arguments.split())
    assert (found, out) == (status, "") and cause in err, err


def test_python_arguments_of_the_wrong_type_are_refused():
    for options in (
        {"loops": 1.0},
        {"loops": 1, "values": {"y": 0.5}},
        {"loops": 1, "group": 3},
        {"loops": 1, "without": 3},
    ):
        with pytest.raises(InputError):
            amplitude("Phibar", "Phi", theory="wess-zumino", **options)
