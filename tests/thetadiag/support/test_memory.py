"""Running out of memory, also where a library would abort."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on address space")

COMMAND = """
import resource, sys, flint
from thetadiag import _cli
from thetadiag._cli import examples
from thetadiag._support.output import writing

def run(arguments):
    with writing("z.txt") as stream:
        stream.write("half")
        {work}

examples.run, sys.argv = run, ["thetadiag", "examples"]
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
sys.exit(_cli.main())
"""


@pytest.mark.parametrize(
    "work",
    ["bytes(1 << 31)", "flint.fmpz_mat(1 << 15, 1 << 15)", "flint.fmpz(3) ** 10**10"],
    ids=["python", "flint", "gmp"],
)
def test_it_ends_with_status_3_and_leaves_nothing(tmp_path, work):
    ended = subprocess.run([sys.executable, "-c", COMMAND.format(work=work)], cwd=tmp_path, capture_output=True)
    assert (ended.returncode, ended.stdout) == (3, b"")
    assert b"thetadiag: out of memory" in ended.stderr and b"Traceback" not in ended.stderr
    assert list(tmp_path.iterdir()) == []


SLOW_IMPORT = """
import sys, threading, time

class Watch:
    def find_spec(self, name, path=None, target=None):
        if threading.current_thread() is not threading.main_thread():
            print("a thread imports", name)
        if name == "flint.flint_base.flint_base":
            time.sleep(0.7)

sys.meta_path.insert(0, Watch())
sys.argv = ["thetadiag", "eval", "paper-one-loop", "--format", "plain", "--split", "2"]
from thetadiag._cli import main
sys.exit(main())
"""


def test_no_thread_imports_even_if_the_start_is_slow():
    ended = subprocess.run([sys.executable, "-c", SLOW_IMPORT], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (0, "-q.q\n")
