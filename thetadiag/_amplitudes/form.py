"""Run FORM as a program of its own, and read the terms that it prints."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from collections.abc import Generator
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from thetadiag_rewrite.errors import Error, InputError

_INSTALL = "Install it with: pip install 'form-bin>=5'. That needs Linux or macOS; on Windows, use WSL."
_PROGRAM = """\
#-
#:MaxTermSize 100000
Off Statistics;
Format nospaces;
{body}
Print "graph:%t;";
Discard;
.end
"""


def form_command() -> list[str]:
    if find_spec("form_bin"):
        return list(import_module("form_bin").form_command)
    if installed := shutil.which("form"):
        version = subprocess.run([installed, "-v"], capture_output=True, text=True, check=False).stdout
        if re.match(r"FORM (?:[5-9]|[1-9][0-9])\.", version):
            return [installed]
    raise InputError("listing graphs needs FORM 5, which is not installed", hint=_INSTALL)


def printed_terms(body: str) -> Generator[str, None, None]:
    """Each term of the expression that the body defines with `Local`, with its sign and without spaces.

    The body is declarations and statements of one module, without `Print` or `.end`. FORM is stopped when no more terms
    are asked for.
    """
    command, program = form_command(), _PROGRAM.format(body=body)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "graphs.frm").write_text(program)
        arguments = [*command, "-q", "-t", folder, "-ts", folder, "graphs.frm"]
        with subprocess.Popen(
            arguments, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as form:
            assert form.stdout is not None
            pending = ""
            try:
                for line in form.stdout:
                    pending += line.strip().removesuffix("\\")
                    if pending.startswith("graph:") and pending.endswith(";"):
                        yield pending.replace(" ", "").removeprefix("graph:").removesuffix(";")
                        pending = ""
                status = form.wait()
            finally:
                form.kill()
    if status or pending:
        raise Error(f"FORM could not list the graphs: {pending[:500] or f'it ended with status {status}'}")
