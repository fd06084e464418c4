"""Arguments of the Python API that are of the wrong type."""

from __future__ import annotations

import os
from typing import Any

from thetadiag_rewrite.errors import InputError

PATHS = (str, os.PathLike)


def require(value: object, kinds: Any, what: str, hint: str) -> None:
    if not isinstance(value, kinds):
        raise InputError(f"{what} cannot be of type {type(value).__name__}", hint=hint)
