"""Greek letters and their names, which ASCII, LaTeX and HTML all spell from."""

from __future__ import annotations

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon"
NAMES = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", f"{_SMALL} phi chi psi omega".split(), strict=True))
NAMES |= {letter.upper(): name.title() for letter, name in NAMES.items()}

LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
"""The letters that cannot be told from a Latin one, and so have no command in LaTeX."""
LETTERS = {name: letter for letter, name in NAMES.items() if letter not in LIKE_LATIN} | {"phi": "ϕ", "ell": "ℓ"}
"""What a user's name such as `xi` is typeset as."""


def ascii_name(name: str) -> str:
    """Letters, digits and underscores.

    >>> ascii_name("α_1"), ascii_name("ℓ"), ascii_name("Λé")
    ('alpha_1', 'ell', 'Lambdau00e9')
    """
    return "".join(c if c.isascii() else "ell" if c == "ℓ" else NAMES.get(c, f"u{ord(c):04x}") for c in name)
