"""Run FORM as a program of its own, and read the terms that it prints.

FORM is a guest: it sees none of the user's settings for it, and it ends when this process does, however that ends.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from thetadiag._support.ending import finishing_with
from thetadiag._support.memory import is_out_of_memory
from thetadiag_rewrite.errors import Error, InputError

_SHOWN = 500
_INSTALL = "Install it with: pip install 'form-bin>=5'. That needs Linux or macOS; on Windows, use WSL."
# Each term is printed and dropped, so nothing is sorted or stored. The default buffers would reserve over 3 GB.
_PROGRAM = """\
#-
#:MaxTermSize 20K
#:WorkSpace 4M
#:SmallSize 2M
#:SmallExtension 3M
#:LargeSize 4M
#:TermsInSmall 10K
#:FilePatches 4
#:ScratchSize 1M
Off Statistics;
Format nospaces;
#$printed = 0;
{body}
Print "term:%t;";
$printed = $printed + 1;
Discard;
ModuleOption noparallel;
.sort
#write "end:%$;", $printed
.end
"""
# It waits for a line or for the end of its input, which comes even if we are killed. FORM is in its process group.
_WATCHER = """trap '' HUP INT TERM; read line; rm -rf -- "$1"; kill -s KILL 0"""


def form_command() -> list[str]:
    if find_spec("form_bin"):
        return list(import_module("form_bin").form_command)
    if sys.platform != "win32" and (installed := shutil.which("form")):
        version = subprocess.run([installed, "-v"], capture_output=True, check=False).stdout
        if re.match(rb"FORM (?:[5-9]|[1-9][0-9])\.", version):
            return [os.path.abspath(installed)]
    raise InputError("listing graphs needs FORM 5, which is not installed", hint=_INSTALL)


def printed_terms(body: str) -> Generator[str, None, None]:
    """Each term of the expression that the body defines with `Local`, with its sign and without spaces.

    The body is declarations and statements of one module, without `Print` or `.end`. FORM is stopped when no more terms
    are asked for. The list is complete only if it ends without an error.
    """
    count, pending = 0, ""
    with _running(_PROGRAM.format(body=body)) as form:
        assert form.stdout is not None
        for line in form.stdout:
            pending += line.strip().removesuffix("\\")
            if pending.startswith("term:") and pending.endswith(";"):
                yield pending.replace(" ", "").removeprefix("term:").removesuffix(";")
                count, pending = count + 1, ""
            elif len(pending) > _SHOWN and not pending.startswith("term:"):
                raise _failure("it printed something else", pending)
        status = form.wait()
    if status:
        raise _failure(f"it ended with status {status}", pending)
    if not (end := re.fullmatch("end:([0-9]+);", pending)):
        raise _failure("its list has no end mark", pending)
    if int(end[1]) != count:
        raise _failure(f"it counted {end[1]}, and printed {count}", "")


def _failure(cause: str, output: str) -> Error:
    return Error(f"FORM could not list the graphs: {cause}", hint=f"It said: {output[:_SHOWN]}" if output else None)


@contextmanager
def _running(program: str) -> Iterator[subprocess.Popen[str]]:
    # FORM would split the name of a folder at a colon, so it is told only of the one that it runs in.
    command = [*form_command(), "-q", "-t", ".", "-ts", ".", "graphs.frm"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("FORM")}
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="thetadiag-"))
            watcher = subprocess.Popen(
                ["/bin/sh", "-c", _WATCHER, "thetadiag", folder],
                env={"PATH": os.environ.get("PATH", "") + os.pathsep + os.defpath},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                process_group=0,
            )
            stack.enter_context(watcher)
            stack.enter_context(finishing_with(lambda: _dismiss(watcher)))
            Path(folder, "graphs.frm").write_text(program, "utf-8")
            form = subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
                process_group=watcher.pid,
            )
        except OSError as error:
            if is_out_of_memory(error):
                raise
            raise Error(f"FORM cannot be started: {error}") from None
        stack.enter_context(form)
        stack.enter_context(finishing_with(lambda: _stop(form)))
        yield form


def _dismiss(watcher: subprocess.Popen[bytes]) -> None:
    assert watcher.stdin is not None
    with suppress(BrokenPipeError):
        watcher.stdin.write(b"\n")
    _reap(watcher)


def _stop(form: subprocess.Popen[str]) -> None:
    form.kill()
    _reap(form)


def _reap(process: subprocess.Popen[str] | subprocess.Popen[bytes]) -> None:
    """A signal may have broken into another wait for it, and a wait without a timeout would then never end."""
    with suppress(subprocess.TimeoutExpired):
        process.wait(timeout=1)
