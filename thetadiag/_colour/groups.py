"""Groups, and the factors of a gauge group."""

from __future__ import annotations

import re
from typing import NamedTuple

from thetadiag_rewrite.errors import InputError, Place

GROUPS = "The groups are U(1), SU(N), SO(N) and Sp(N), where N is a number or a symbol."
_NAME = re.compile(r"(?i:(SU|SO|Sp|U))\((?:([0-9]{1,9})|([^\W\d]\w*))\)")
SMALLEST = {"SU": 2, "SO": 3, "Sp": 2}


class Group(NamedTuple):
    """U(1), a classical group, or any simple group if it has no family."""

    family: str = ""
    """`U`, `SU`, `SO` or `Sp`."""
    size: int | str = ""
    """The dimension of its fundamental representation, or the symbol for that."""

    @classmethod
    def named(cls, name: str | None, place: Place | None = None) -> Group:
        """
        >>> Group.named("SU(3)"), str(Group.named("sp(M)")), str(Group.named(None))
        (Group(family='SU', size=3), 'Sp(M)', 'a general simple group')
        """
        if name is None:
            return cls()
        if not (found := _NAME.fullmatch(name.replace(" ", ""))):
            product = "A product of groups is declared in the action, with a `gauge` for each factor."
            raise InputError(f"unknown group {name}", place, product if name.count("(") > 1 else GROUPS)
        family = found[1].upper().replace("SP", "Sp")
        group = cls(family, found[3] or int(found[2]))
        if family == "U" and group.n != 1:
            raise InputError(f"{group} is no simple group", place, f"It is the product of U(1) and SU({group.size}).")
        if group.n is not None and group.n < SMALLEST.get(family, 1):
            hint = "SO(2) is U(1)." if group == cls("SO", 2) else f"The smallest is {family}({SMALLEST[family]})."
            raise InputError(f"{group} is no simple group", place, hint)
        if family == "Sp" and group.n and group.n % 2:
            hint = f"N is the dimension of the fundamental, which is even. The rank {group.n} has Sp({2 * group.n})."
            raise InputError(f"there is no group {group}", place, hint)
        return group

    @property
    def n(self) -> int | None:
        return self.size if isinstance(self.size, int) else None

    @property
    def abelian(self) -> bool:
        return self.family == "U"

    @property
    def unitary(self) -> bool:
        return self.family == "SU"

    @property
    def classical(self) -> bool:
        """R is then the fundamental, and results hold its size and no Casimirs."""
        return self.family in SMALLEST

    @property
    def real(self) -> bool:
        """Whether an upper index is the same as a lower one."""
        return self.family == "SO"

    @property
    def eps_indices(self) -> int:
        """How many its ε has, or 0 if it has none. That of Sp(N) is the symplectic form.

        The ε of SO(4) would tell its two SU(2) apart, and the rules take every group as simple.
        """
        if self.family == "Sp":
            return 2
        return self.n if self.classical and self.n and self != Group("SO", 4) else 0

    def __str__(self) -> str:
        return f"{self.family}({self.size})" if self.family else "a general simple group"


class GaugeFactor(NamedTuple):
    """One factor of the gauge group. Under U(1) a field has a charge, and no index."""

    group: Group = Group()
    mark: str = ""
    """Among several simple factors, the name that its tensors and constants end in, as T_W and CA_W do."""
    representations: tuple[str, ...] = ()
    """Those that are in use besides R and the adjoint: `Sym` and `Anti`, or `R1`, `R2` and so on of a general group."""
