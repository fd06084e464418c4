"""The derivation of a renormalisation: its shares add up, and its graphs are diagram files."""

import json
import re
import shlex
from collections import defaultdict
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
import sympy

from thetadiag import InputError, renormalise, self_energy
from thetadiag._reports import sheets, typeset
from thetadiag._reports.typed import diagram_files
from thetadiag._theory.catalogue import RuleFile

MIXING = """
symbol y, h
field X chiral
field x chiral
field Y chiral
action d4theta (Xbar X + xbar x + Ybar Y)
action d2theta (y X Y Y + h x Y Y) + h.c.
"""
EP = sympy.Symbol("ep")


@cache
def two_loops(theory):
    return renormalise(theory, loops=2)


@pytest.fixture(scope="module")
def mixing(tmp_path_factory):
    path = tmp_path_factory.mktemp("theory") / "mixing.rules"
    path.write_text(MIXING, "utf-8")
    return path


def value(formula):
    """Each product of tensors is a symbol of its own."""
    total = sympy.Integer(0)
    for term in formula:
        names = {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z]\w*\b(?!\()", term["coefficient"])}
        tensors = sympy.Symbol(str(term["tensors"])) if term["tensors"] else 1
        total += sympy.sympify(term["coefficient"], names) * tensors
    return sympy.expand(total)


@pytest.mark.parametrize("theory", ["wess-zumino", "mixing", "yukawa", "sqed", "n2"])
def test_the_shares_in_json_add_up(theory, mixing):
    record = json.loads(two_loops(mixing if theory == "mixing" else theory).format("json"))
    assert len({graph["name"].lower() for graph in record["graphs"]}) == len(record["graphs"])
    gammas, used = defaultdict(int), 0
    for step in record["steps"]:
        order, (bar, field), totals = step["order"], step["fields"], step["results"]
        graphs = [graph for graph in record["graphs"] if (graph["order"], graph["fields"]) == (order, [bar, field])]
        used += len(graphs)
        terms = [term["results"] for term in [*graphs, *step["terms"]] if term["results"]]
        for term in terms:
            assert value(term["gamma"]) == order * value(term["Sigma"]).coeff(EP, -1)
        assert sum(value(graph["results"].get("Sigma", [])) for graph in graphs) == value(totals["Sigma"])
        every = sum((value(term["Sigma"]) for term in terms), value(totals["deltaZ"]))
        assert [every.coeff(EP, -n) for n in (1, 2)] == [0, 0]
        assert sum(value(term["gamma"]) for term in terms) == value(totals["gamma"])
        gammas[f"gamma({field})" if bar in (field, field + "bar") else f"gamma({bar} {field})"] += value(
            totals["gamma"]
        )
    results = {name: value(x) for name, x in (record["results"] | record["derivation"]["results"]).items()}
    assert used == len(record["graphs"]) and any(gammas.values())
    assert {k: x for k, x in gammas.items() if x} == {k: x for k, x in results.items() if x and "gamma" in k}
    assert theory != "mixing" or gammas["gamma(Xbar x)"]
    if "beta(g)" in results:
        assert results["beta(g)"] == sympy.expand(sympy.Symbol("g") * (gammas["gamma(V)"] + 2 * gammas["gamma(c)"]))


def test_the_sums_on_the_page_can_be_checked(command):
    text = " ".join(command("renormalise", "--theory", "sqed", "--loops", 2, "--steps")[1].split())
    assert "One graph vanishes by its θ integrals: 1 Graph 2," in text
    assert "Of Nf g^4: 4[1] - 44[2] - 44[3] + 44[4] + 48[5] = 8 Of Nf^2 g^4: 16[C1] - 16[P1] = 0" in text
    sums = re.findall(r"Of [^:]+: (.*?) = (\S+)", " ".join(two_loops("n2").format(steps=True).split()))
    assert len(sums) > 20
    for terms, total in sums:
        assert sum(map(Fraction, re.findall(r"(-?[0-9/]+)\[", terms.replace("- ", "-")))) == Fraction(total)


def test_a_counterterm_graph_names_its_vertex():
    graphs = json.loads(two_loops("wess-zumino").format("json"))["graphs"]
    assert graphs[-1]["remarks"] == ["It is a graph of 1 loop with the 1-loop counterterm at vertex 4."]
    assert "C3outward[4]" in graphs[-1]["diagrams"][0]["diagram"] and graphs[-1]["couplings"] == "3*y^4/(2*ep)"


def test_the_short_formats_and_the_notebook_build_no_card(command, monkeypatch):
    monkeypatch.delattr(sheets, "Card")
    result = two_loops("wess-zumino")
    for style in "text", "plain", "form", "mathematica":
        printed = command("renormalise", "--theory", "wess-zumino", "--loops", 2, "--format", style)
        assert printed[:2] == (0, result.format(style) + "\n")
    assert "<svg" not in result._repr_html_()
    with pytest.raises(InputError, match="cannot show steps"):
        result.format("plain", steps=True)


def test_a_page_bounds_its_pictures_and_keeps_every_share(monkeypatch):
    monkeypatch.setattr(typeset, "_MOST_DRAWN_IN_A_STEP", 2)
    monkeypatch.setattr(typeset, "_MOST_DERIVED_IN_STEPS", 0)
    html, latex = (two_loops("sqed").format(style) for style in ("html", "latex"))
    anchors = re.findall(r'id="graph-([^"]*)"', html)
    assert anchors == ["Q-1-1", "Qt-1-1", "V-1-1", "Q-2-2", "Q-2-3", "Qt-2-2", "Qt-2-3", "V-2-1", "V-2-2"]
    for page in html, latex:
        assert "have their pictures here" in page and "with counterterms of the gauge coupling" in page
    assert r"(44)_{\mathrm{4}} + (48)_{\mathrm{5}} = 8".replace(" ", "") in latex.replace(" ", "")


def test_a_folder_serves_several_runs_and_its_comments_work(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("mixing.rules").write_text(MIXING, "utf-8")
    for theory, loops in ("mixing.rules", 1), ("mixing.rules", 2), ("sqed", 1):
        assert command("renormalise", "--theory", theory, "--loops", loops, "-o", "out/")[0] == 0
    monkeypatch.chdir("out")
    assert "Graph" not in Path("renormalisation.txt").read_text("utf-8")
    commands = [re.search("# Z: thetadiag (.*)", x.read_text("utf-8"))[1] for x in sorted(Path().glob("*.diagram"))]
    by_options = {line.split(maxsplit=2)[2]: shlex.split(line)[1:] for line in commands}
    assert by_options.keys() == {"--theory ../mixing.rules", "--theory sqed"}
    for arguments in by_options.values():
        assert [command(verb, *arguments)[0] for verb in ("eval", "trace", "draw")] == [0, 0, 0]


def test_rule_files_of_one_name_are_kept_apart():
    sheet, cards = self_energy("Phi", theory="wess-zumino", loops=1)._sheet, []
    for name in "a", "b":
        (shown,) = sheet.cards[0].diagrams
        diagram = shown.diagram._replace(further=(RuleFile("user", "vertices.rules", f"symbol {name}\n"),))
        cards.append(sheet.cards[0]._replace(diagrams=[shown._replace(diagram=diagram, name=name)]))
    files = diagram_files(sheet._replace(cards=cards), "")
    for name in "a", "b":
        assert files[re.search(r"--theory (\S+)", files[f"{name}.diagram"])[1]] == f"symbol {name}\n"


def test_the_non_local_gauge_is_told_in_every_format(command, monkeypatch, tmp_path):
    monkeypatch.setattr(typeset, "_MOST_DERIVED", 0)
    sigma = self_energy("Q", theory="sqed", loops=2, non_local=True)
    for style in "text", "json", "form", "mathematica", "latex", "html":
        page = sigma.format(style)
        assert "non-local" in page.replace("-{}", "-") and "not examined" in page, style
        assert page.count("It is a graph of 1 loop") == 1, style
    options = "--theory", "sqed", "--loops", 2, "--format", "plain", "--non-local", "-o", f"{tmp_path}/"
    status, _, told = command("self-energy", "Q", *options)
    assert status == 0 and "non-local" in told and "not examined" in told
    assert {path.stem for path in tmp_path.glob("*.diagram")} == {f"graph-{graph.label}" for graph in sigma.graphs}
    assert "It is a graph of 1 loop" in (tmp_path / "graph-1-1.diagram").read_text("utf-8")
