"""Time thetadiag beside the FORM baseline, and print the tables of docs/performance.md.

Each figure is the median wall time of whole processes, pinned to one core and run in turn. Nothing is kept between
runs, and the output of each run is checked. It needs Linux and the `dev` extra.

Each file in parts/ makes one table, with its function `table(arguments)`. It runs in a scratch folder.
"""

import argparse
import os
import platform
import re
import tempfile
import time
from importlib import import_module
from pathlib import Path

from measuring import DIAGRAMS, HERE

PARTS = sorted(path.stem for path in (HERE / "parts").glob("*.py"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="the tables to make (all)")
    parser.add_argument("--diagrams", nargs="+", choices=DIAGRAMS, default=DIAGRAMS, help="(all)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command (3)")
    arguments = parser.parse_args()
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else platform.machine()}, Python {platform.python_version()}, {time.strftime('%F')}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for part in arguments.parts:
            import_module(f"parts.{part}").table(arguments)


if __name__ == "__main__":
    main()
