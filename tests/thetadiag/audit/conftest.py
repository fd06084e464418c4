"""Stored traces, and the means to forge new ones."""

import json
import tarfile
from pathlib import Path

import pytest

from thetadiag import Diagram, Limits, Theory, audit_trace
from thetadiag._audit.trace.write import write_trace
from thetadiag._run.run import Problem, Run
from thetadiag._theory.catalogue import RuleFile, catalogue, gather
from thetadiag_rewrite.errors import Source


@pytest.fixture(scope="session")
def kept(tmp_path_factory):
    """Traces of release 0.1.0 in `released/`, some that it wrongly passed in `faults/`, and of 0.2.0 in `second/`."""
    folder = tmp_path_factory.mktemp("kept")
    with tarfile.open(Path(__file__).parent / "traces.tar.xz") as archive:
        for member in archive:
            (folder / member.name).parent.mkdir(exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


class Forger:
    """It runs the real engine on rules that nothing has tested, and may then edit the records of the trace."""

    def __init__(self, path):
        self.path = path

    @staticmethod
    def files(rules="", change=("", "")):
        shipped = tuple(file._replace(text=file.text.replace(*change)) for file in gather())
        assert not change[0] or shipped != gather()
        return (*shipped, RuleFile("user", "mine.rules", rules)) if rules else shipped

    def diagram(self, name, rules="", change=("", "")):
        files = self.files(rules, change)

        class Untested(Theory):
            _files, _catalogue = files, catalogue(files)

            def __init__(self):
                pass

        return Diagram.example(name, Untested()) if name.startswith("paper-") else Diagram(name, Untested())

    def trace(self, name, rules="", change=("", "")):
        self.diagram(name, rules, change).write_trace(self.path)
        return self._records()

    def term(self, text, rules="", change=("", "")):
        problem = Problem.of_term(Source("term", text), catalogue(self.files(rules, change)), Limits())
        with self.path.open("w", encoding="utf-8") as stream:
            write_trace(Run(problem), stream)
        return self._records()

    def audit(self, records, seed=0):
        """With the numbers of the steps mended."""
        for number, record in enumerate(records[1:-1], 1):
            record["step"] = number
        records[-1]["steps"] = len(records) - 2
        self.path.write_text("".join(json.dumps(record) + "\n" for record in records), "utf-8")
        return audit_trace(self.path, seed=seed)

    def _records(self):
        return [json.loads(line) for line in self.path.read_text("utf-8").splitlines()]


@pytest.fixture
def forger(tmp_path):
    return Forger(tmp_path / "forged.jsonl")
