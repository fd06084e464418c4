"""No edit of an audited folder gets a false γ passed."""

import json
import shutil

import pytest

from thetadiag._batch import records
from thetadiag._cli import main

MODEL = "use base\nsuperpotential y/6 X^3\n"
pytestmark = pytest.mark.xdist_group("folders")


def calculate(place, *options, model=MODEL):
    place.mkdir(exist_ok=True)
    (place / "base.rules").write_text("symbol y\nmatter X\n")
    (place / "model.rules").write_text(model)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(place)
        assert main(["renormalise", "--theory", "model.rules", "--audit", "-o", "kept/", *options]) == 0
    return place / "kept"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return calculate(tmp_path_factory.mktemp("original"), "--loops", "2", "--format", "plain")


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    """Its γ is four times as large."""
    place = tmp_path_factory.mktemp("other")
    return calculate(place, "--loops", "3", "--format", "plain", model=MODEL.replace("/6", "/3"))


@pytest.fixture
def folder(original, tmp_path):
    """Far from the files that it was made from."""
    return shutil.copytree(original, tmp_path / "copy")


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def with_manifest(folder, **changes):
    record = json.loads((folder / "audit.json").read_text()) | changes
    (folder / "audit.json").write_text(json.dumps(record, ensure_ascii=False, indent=1) + "\n")


def first_record(folder):
    return min((folder / "audit" / records.RECORDS).iterdir())


def test_a_folder_passes_by_itself(folder, command):
    (folder / "README").write_text("For the referee.")
    status, out, _ = command("audit", folder)
    assert status == 0 and "gamma(X) = -1/2*y^4 + 1/2*y^2" in out and "    superpotential y/6 X^3" in out
    assert "no part of the calculation: README." in out and out.endswith("passed, given what is still assumed\n")


def test_a_folder_does_not_depend_on_where_the_work_was_done(original, tmp_path, command):
    shared = calculate(tmp_path / "shared", "--jobs=2", "--loops", "2", "--format", "plain")
    assert (shared / "audit.json").read_text() == (original / "audit.json").read_text()
    assert command("audit", shared)[0] == 0


@pytest.mark.parametrize(
    "line",
    [
        "amplitude Phibar Phi --theory wess-zumino --loops 1 --format html",
        "self-energy Phi --theory n2 --less n4 --loops 1 --seed 5",
        "correlator Phibar*Phi --theory wess-zumino --loops 1 --format json",
    ],
)
def test_each_command_keeps_a_folder(line, tmp_path, command):
    assert command(*line.split(), "--audit", "-o", f"{tmp_path}/")[0] == 0
    assert command("audit", tmp_path)[0] == 0
    min(tmp_path.glob("graph-*")).unlink()
    assert command("audit", tmp_path)[0] == 1


def false_result(folder, other):
    edit(folder / "renormalisation.plain", "-1/2*y^4", "1/2*y^4")


def false_result_everywhere(folder, other):
    false_result(folder, other)
    edit(folder / "audit.json", "-1/2*y^4", "1/2*y^4")


def of_another_release(folder, other):
    false_result_everywhere(folder, other)
    with_manifest(folder, release="0.0.1")


def false_integral(folder, other):
    """With the digests that a run which goes on from the folder would accept."""
    made, _, line = first_record(folder).read_text().partition("\n")
    forged = made.replace("[1, ", "[2, ", 1)
    assert forged != made
    first_record(folder).write_text(f"{forged}\n{line.split()[0]} {records.digest(forged)}\n")


def results_of_another_action(folder, other):
    for name in "renormalisation.plain", "graph-X-1-1.diagram":
        shutil.copy(other / name, folder)


def another_run_under_this_action(folder, other):
    files = json.loads((folder / "audit.json").read_text())["files"]
    shutil.copytree(other, folder, dirs_exist_ok=True)
    with_manifest(folder, files=files)


def a_shipped_name_for_this_action(folder, other):
    edit(folder / "audit.json", '"model.rules",', '"wess-zumino",')


def with_arguments(*words):
    return lambda folder, other: with_manifest(folder, arguments=["renormalise", "--theory", "model.rules", *words])


FORGERIES = [
    false_result,
    false_result_everywhere,
    of_another_release,
    false_integral,
    results_of_another_action,
    another_run_under_this_action,
    a_shipped_name_for_this_action,
    lambda folder, other: edit(folder / "graph-X-1-1.diagram", "factor 1/2", "factor 1"),
    lambda folder, other: edit(folder / "audit.json", "y/6", "y/3"),
    lambda folder, other: first_record(folder).unlink(),
    lambda folder, other: (folder / "renormalisation.plain").unlink(),
    lambda folder, other: shutil.rmtree(folder / "audit"),
    lambda folder, other: shutil.copy(other / "graph-X-3-1.diagram", folder),
    lambda folder, other: shutil.copy(other / "renormalisation.plain", folder / "renormalisation.txt"),
    lambda folder, other: shutil.copytree(other / "audit", folder / "audit", dirs_exist_ok=True),
    lambda folder, other: with_manifest(folder, files={}),
    lambda folder, other: with_manifest(folder, loading="--theory model.rules\ngamma(X) = 0"),
    lambda folder, other: with_manifest(folder, notes=[]),
    with_arguments("--audit", "--loops", "1", "--format", "plain"),
    with_arguments("--audit", "--loops", "2", "--format", "plain", "--set", "y=0"),
]


@pytest.mark.parametrize("forge", FORGERIES)
def test_a_forged_folder_fails(forge, folder, other, command):
    forge(folder, other)
    status, out, _ = command("audit", folder)
    assert status == 1 and out.endswith("FAILED\n")


@pytest.mark.parametrize(
    "damage",
    [
        lambda folder, other: (folder / "audit.json").unlink(),
        lambda folder, other: (folder / "audit.json").write_text("[" * 100_000),
        lambda folder, other: edit(folder / "audit.json", '"renormalise"', '"eval"'),
        lambda folder, other: with_manifest(folder, format_version=2),
        lambda folder, other: with_manifest(folder, files={"model.rules": 1}),
        with_arguments("--loops", "2"),
        with_arguments("--audit", "--help"),
        with_arguments("--audit", "-hh"),
        lambda folder, other: edit(folder / "audit.json", "model.rules", r"\ud800"),
        with_arguments("--audit", "--loops", "two"),
    ],
)
def test_a_damaged_manifest_is_refused(damage, folder, command):
    damage(folder, None)
    status, out, err = command("audit", folder)
    assert (status, out) == (2, "") and "audit.json" in err


def test_a_manifest_cannot_say_where_to_write(folder, tmp_path, command):
    with_arguments("--audit", "--loops", "2", "--format", "plain", "-o", str(tmp_path / "elsewhere"))(folder, None)
    assert command("audit", folder)[0] == 1 and not (tmp_path / "elsewhere").exists()
