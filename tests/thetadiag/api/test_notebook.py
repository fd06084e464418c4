"""What Jupyter shows."""

import importlib.util
import shutil

import pytest

from thetadiag import Diagram, Term, Theory


def test_jupyter_gets_pictures_and_maths():
    assert Diagram.example("paper-box")._repr_svg_().startswith("<svg xmlns")
    assert "<msubsup>" in Theory().rules["vl3a"]._repr_html_()
    assert Term("Int[1] Int[2'] Solid[1,2',p] - 2 Path[1,{p,q},3] + Tr[{a,b}]")._repr_html_().count("<svg") == 2
    assert Diagram.example("paper-one-loop").derivation()._repr_html_().startswith("<iframe")
    step = Term("Int[3] Open[1,{},3] Open[2,{},3]").steps()[0]._repr_html_()
    assert "<svg" in step
    assert "<math>" in step


@pytest.fixture(scope="module")
def shown():
    """What a real kernel displays for a cell, by its type."""
    reason = "the notebook tests need ipykernel, from the dev extra"
    pytest.importorskip("ipykernel", reason=reason)
    manager, client = pytest.importorskip("jupyter_client.manager", reason=reason).start_new_kernel(
        kernel_name="python3"
    )

    def run(cell):
        messages = []
        reply = client.execute_interactive(cell, output_hook=messages.append, timeout=300)
        # A display method that raises leaves a traceback among the output, and the cell still succeeds.
        assert reply["content"]["status"] == "ok"
        assert not [m["content"] for m in messages if m["msg_type"] in ("error", "stream")]
        return next((m["content"]["data"] for m in messages if m["msg_type"] == "execute_result"), {})

    run("from thetadiag import *; loop = Diagram.example('paper-one-loop'); term = Term(loop).apply('CP')")
    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.mark.parametrize(
    ("cell", "kind", "parts"),
    [
        ("loop", "image/svg+xml", ["<path"]),
        ("loop.evaluate()", "text/latex", ["q^{2}"]),
        ("loop.audit()", "text/html", ["0 failed, 0 unchecked: passed"]),
        ("loop.audit()", "text/plain", ["0 failed, 0 unchecked: passed"]),
        ("loop.derivation()", "text/html", ["<iframe", "&lt;svg"]),
        ("term", "text/html", ["<svg"]),
        ("term.steps()", "text/html", ["<tr><td>0<td", "<math>"]),
        ("term.steps()", "text/plain", ["[0] ", "\n[1] "]),
        ("term.steps('CP')[0]", "text/html", ["<svg", "<math>", "where"]),
        ("term.derivation()", "text/html", ["By hand"]),
        ("term.derivation().audit()", "text/html", ["passed"]),
        ("Theory().rules['V3']", "text/html", ["<math>"]),
    ],
)
def test_a_real_kernel_displays_it(shown, cell, kind, parts):
    text = shown(cell)[kind]
    assert [part for part in parts if part not in text] == []


def test_a_real_kernel_displays_amplitudes(shown):
    if not (importlib.util.find_spec("form_bin") or shutil.which("form")):
        pytest.skip("listing graphs needs FORM")
    shown("graphs = amplitude('Phibar', 'Phi', theory='wess-zumino', loops=1)")
    for cell in "graphs", "graphs.graphs[0]", "self_energy('Phi', theory='wess-zumino', loops=1)":
        page = shown(cell)["text/html"]
        assert page.count("<svg") == 1
        assert "<mi>𝒩</mi>" in page
    assert "<mi>γ</mi>" in shown("renormalise('wess-zumino', loops=1)")["text/html"]
