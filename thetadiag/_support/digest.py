"""Randomness that is the same in every run, and that an input cannot be made to fit."""

from __future__ import annotations

import hashlib


def seed_of(*parts: str | int) -> int:
    """A number of 256 bits that depends on all that is to be checked. Changing any of it draws a new one."""
    digest = hashlib.sha256()
    for part in parts:
        data = (hex(part) if isinstance(part, int) else part).encode("utf-8", "surrogatepass")
        digest.update(b"%d:%b" % (len(data), data))
    return int.from_bytes(digest.digest(), "big")
