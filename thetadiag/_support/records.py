"""Read JSON that nobody vouches for: traces and stored results."""

from __future__ import annotations

import json
import re
from typing import Any, TypeVar

from flint import fmpq

from thetadiag_rewrite.errors import InputError, Place, Source

T = TypeVar("T")

_RATIONAL = re.compile(r"(-?[0-9]{1,4000})(?:/([1-9][0-9]{0,3999}))?")
_SHOWN = 80


class Damaged(Exception):
    """What is wrong with a record. Whoever reads the file adds the place."""


def parsed(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg.lower()}", Place(source, error.pos)) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source.name}: this JSON is too deep, or a number in it too long") from None


def _damaged(cause: str, value: Any) -> Damaged:
    return Damaged(f"{cause}: {json.dumps(value)[:_SHOWN]}")


def require(holds: object, cause: str, value: Any) -> None:
    if not holds:
        raise _damaged(cause, value)


def typed(value: Any, kind: type[T], what: str) -> T:
    if type(value) is not kind:
        raise _damaged(f"{what} has the wrong type", value)
    return value


def entry(record: Any, key: str, kind: type[T]) -> T:
    if type(record) is not dict or key not in record:
        raise _damaged(f'"{key}" is missing from', record)
    return typed(record[key], kind, f'"{key}"')


def items(record: Any, key: str, kind: type[T]) -> list[T]:
    return [typed(item, kind, f'an item of "{key}"') for item in entry(record, key, list)]


def rational(text: Any) -> fmpq:
    found = _RATIONAL.fullmatch(typed(text, str, "a number"))
    if not found:
        raise _damaged("not a rational number", text)
    return fmpq(int(found[1]), int(found[2] or 1))
