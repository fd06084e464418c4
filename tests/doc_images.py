"""Make docs/images, with pdflatex and pdftoppm: python tests/doc_images.py

Each image holds a fingerprint of what it shows, which a test compares with today's derivation. That needs no TeX.
"""

import hashlib
import re
import struct
import subprocess
import tempfile
import zlib
from pathlib import Path

from thetadiag import Diagram

FOLDER = Path(__file__).parent.parent / "docs" / "images"
IMAGES = {"paper-one-loop": {}, "paper-box": {}, "paper-Z578": {"branch": "3"}}
"""The examples that are shown, with the options of their derivations."""

_KEY = b"Shows\0"
_PAGE = r"""\documentclass{article}\usepackage{amsmath,tikz}\begin{document}
\setbox1\vbox{\hsize=470pt\linewidth=\hsize
%s}
\pdfhorigin=12pt \pdfvorigin=12pt \pdfpagewidth=494pt \pdfpageheight=\dimexpr\ht1+\dp1+24pt\shipout\box1
\end{document}
"""


def latex_of(name):
    return Diagram.example(name).derivation(**IMAGES[name]).format("latex", fragment=True)


def fingerprint(latex):
    """Of the text, and of the labels and lines in each picture. Their places depend on the layout library."""

    def contents(picture):
        labels = re.findall(r"\{(\$.*\$)\};", picture[0])
        return " ".join(sorted(labels + re.findall(r"\\draw\[theta (?!thin)(\w+)\]", picture[0])))

    text = re.sub(r"(?s)\\begin\{tikzpicture\}.*?\\end\{tikzpicture\}", contents, re.sub(r"(?m)^%.*\n", "", latex))
    return hashlib.sha256(text.encode()).hexdigest()


def stored_fingerprint(name):
    return (FOLDER / f"{name}.png").read_bytes().partition(b"tEXt" + _KEY)[2][:64].decode()


def make(name):
    latex = latex_of(name)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "page.tex").write_text(_PAGE % latex)
        for command in "pdflatex -interaction=batchmode page", "pdftoppm -r 130 -gray -png -singlefile page.pdf page":
            subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
        png = (Path(folder) / "page.png").read_bytes()
    chunk = b"tEXt" + _KEY + fingerprint(latex).encode()
    chunk = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    (FOLDER / f"{name}.png").write_bytes(png[:-12] + chunk + png[-12:])  # The last 12 bytes end a PNG.


if __name__ == "__main__":
    for name in IMAGES:
        make(name)
