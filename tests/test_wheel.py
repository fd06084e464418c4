"""The built wheel works outside the checkout, beside a user's own `rules.py` and `rewrite.py`."""

import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest


def test_the_wheel_carries_its_rules_examples_and_assets(tmp_path):
    builders = pytest.importorskip("hatchling.builders.wheel", reason="building a wheel needs hatchling")
    (wheel,) = builders.WheelBuilder(str(Path(__file__).parent.parent)).build(
        directory=str(tmp_path), versions=["standard"]
    )
    installed, desk = tmp_path / "installed", tmp_path / "desk"
    zipfile.ZipFile(wheel).extractall(installed)
    assert {path.name for path in installed.iterdir() if "dist-info" not in path.name} == {
        "thetadiag_rewrite",
        "thetadiag",
    }
    desk.mkdir()
    for name in ("rules", "rewrite"):
        (desk / f"{name}.py").write_text(f"raise SystemExit('the wrong {name}')")
    # Without `site`, no editable install can lead back to the checkout.
    script = f"""
import sys
sys.path += [{str(installed)!r}, {sysconfig.get_path("purelib")!r}, {sysconfig.get_path("platlib")!r}]
import thetadiag
assert thetadiag.__file__.startswith({str(installed)!r})
diagram = thetadiag.Diagram.example("paper-one-loop", thetadiag.Theory("massive"))
assert "<script" in diagram.derivation().format("html")
print(diagram.evaluate().format("plain"))
"""
    run = subprocess.run([sys.executable, "-SE", "-c", script], cwd=desk, capture_output=True, text=True, check=False)
    assert (run.stdout, run.stderr) == ("-q.q\n", "")
