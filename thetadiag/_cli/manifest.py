"""What the folder of an audited calculation keeps, so that the calculation can be repeated from it alone."""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, NamedTuple

from thetadiag._support import version
from thetadiag._support.inputs import Inputs
from thetadiag._theory.actions import is_action
from thetadiag._theory.catalogue import Files

from . import options

if TYPE_CHECKING:
    from thetadiag._reports.sheet import Sheet

MANIFEST = "audit.json"
FORMAT, VERSION = "thetadiag-audit", 1


class Stored(NamedTuple):
    """What a calculation is repeated from."""

    inputs: Inputs
    loading: str
    """The options that load the theory from within the folder, as the comments of its graphs have them."""


def manifest(arguments: Namespace, inputs: Inputs, files: Files, loading: str, sheet: Sheet) -> str:
    """It does not say where the work was done or written."""
    from thetadiag._reports.exports import plain_of

    places = ArgumentParser(add_help=False, allow_abbrev=False)
    options.allow_leading_minus(places)
    for names in ["-o", "--output"], ["--jobs"], ["--scheduler"]:
        places.add_argument(*names)
    record = {
        "format": FORMAT,
        "format_version": VERSION,
        "release": version.VERSION,
        "arguments": places.parse_known_args(arguments.words)[1],
        "files": inputs.texts,
        "shipped_actions": {x.name: x.text for x in files if x.origin == "shipped" and is_action(x.text)},
        "loading": loading,
        "title": sheet.title,
        "results": plain_of(sheet._replace(is_one_value=False)).splitlines(),
        "notes": sheet.notes,
    }
    return json.dumps(record, ensure_ascii=False, indent=1) + "\n"
