"""The exit status of each kind of error."""

from __future__ import annotations

from thetadiag_rewrite.errors import CheckError, Error, InputError, LimitError


def exit_status(error: Error) -> int:
    return 1 if isinstance(error, CheckError) else 3 if isinstance(error, LimitError) else 2


def error_of(status: int, message: str) -> Error:
    return {1: CheckError, 3: LimitError}.get(status, InputError)(message)
