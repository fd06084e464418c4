"""How each format writes names, numbers, momenta and products. A user's names are made valid there, and kept apart."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain, count
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

from flint import fmpq

from thetadiag._support.text import _mathematica_names
from thetadiag_rewrite.terms.factors import VECTOR, vector_of
from thetadiag_rewrite.terms.radicals import inverted, radicand

from . import maths
from .greek import ascii_name
from .sums import COLOURS, Style, Sum

Role = Literal["vector", "symbol", "spinor", "function", "index"]
_THETAS = ("thetaPath", "thetaOpen", "thetaSquare")


class Name(NamedTuple):
    """A symbol in a sum, or a function of indices such as f(a,b,c). A root has its name from `radicals`."""

    text: str
    args: tuple[str, ...] = ()


def names_in(total: Sum) -> set[Name]:
    bases = [base for m in total for base, _ in m.scalars]
    inner = (names_in(base) for base in bases if isinstance(base, list))
    return {base for base in bases if isinstance(base, Name)}.union(*inner)


class Spelling:
    """The `plain` format, and the base of the others. One spelling serves one file, and gives out each name once."""

    times = "*"
    reserved: tuple[str, ...] = ()
    """What the format or its exports mean something else by."""
    constants: Mapping[str, str] = MappingProxyType({})
    """The format's own spelling of the names in an amplitude."""

    def __init__(self, *, amplitude: bool = False, taken: Iterable[str] = ()) -> None:
        self.given: dict[tuple[Role, str], str] = {}
        self._taken = {*self.reserved, *taken}
        self._constants = self.constants if amplitude else {}

    def valid(self, name: str) -> str:
        return name

    def variant(self, name: str, n: int) -> str:
        """Another name, for the nth that wants this one. Plain text never changes one."""
        return name

    def name(self, role: Role, wanted: str) -> str:
        if (role, wanted) not in self.given:
            wish = self._constants.get(wanted) if role == "symbol" else None
            wish = wish or self.valid(wanted)
            candidates = chain([wish], (self.variant(wish, n) for n in count(2)))
            free = (name for n, name in enumerate(candidates) if name not in self._taken or (n and name == wish))
            self.given[role, wanted] = next(free)
            self._taken.add(self.given[role, wanted])
        return self.given[role, wanted]

    def introduce(self, role: Role, names: Iterable[str]) -> None:
        """Name these before any other. Those that are valid as they stand come first, and so keep their spelling."""
        for name in sorted(names, key=lambda name: (self.valid(name) != name, name)):
            if radicand(name) is None:
                self.name(role, name)

    def changes(self) -> list[str]:
        """A note on the names that a reader could not guess."""
        changed = [f"{new} is {old}" for (role, old), new in self.given.items() if not self.obvious(role, old, new)]
        return [f"Names: {', '.join(changed)}."] if changed else []

    def obvious(self, role: Role, old: str, new: str) -> bool:
        return old == new

    def symbol(self, name: str) -> str:
        if (under := radicand(name)) is not None:
            return self.root(under)
        return f"1/{self.symbol(below)}" if (below := inverted(name)) else self.name("symbol", name)

    def root(self, n: int) -> str:
        return f"sqrt({n})"

    def function(self, name: str, args: Sequence[str]) -> str:
        return f"{self.name('function', name)}({','.join(map(self.index, args))})"

    def index(self, text: str) -> str:
        return text if text.isdigit() else self.name("index", text)

    def multiple(self, number: Fraction, name: str) -> str:
        return f"{number}*{name}"

    def momentum(self, text: str, spell: Callable[[str], str] = str) -> str:
        """A sum of vectors. `spell` may write more around each name.

        >>> Mathematica().momentum("-K+3q/2")
        '-vK+3/2*q'
        """
        parts = []
        for name, number in vector_of(VECTOR + text):
            spelt = spell(self.name("vector", name))
            parts += ["-" if number < 0 else "+", spelt if abs(number) == 1 else self.multiple(abs(number), spelt)]
        return "".join(parts).removeprefix("+") or "0"

    def spelt(self, name: Name) -> str:
        return self.function(*name) if name.args else self.symbol(name.text)

    def style(self, other: Callable[[Any], str] = str) -> Style:
        """For a sum of `Name`s, and of other factors that the caller spells."""
        return Style.linear(lambda base: self.spelt(base) if isinstance(base, Name) else other(base), self.times)


class Text(Spelling):
    times = " "

    def root(self, n: int) -> str:
        return "i" if n == -1 and not self._taken & {"i", "I"} else f"sqrt({n})"


class Mathematica(Spelling):
    times = " "
    reserved = ("sigmaChain", "sigmaTrace", "sigmaTraceEven", "sigmaTraceOdd", "undotted", "dotted", *COLOURS, *_THETAS)
    constants = MappingProxyType({"CA": "CA", "Nf": "Nf", **{f"z{n}": f"Zeta[{n}]" for n in range(2, 13)}})
    """CA and Nf are FeynCalc's."""
    dimension = ""
    """The ending of FeynCalc's names: D for D dimensions."""

    def valid(self, name: str) -> str:
        r"""Every name of Mathematica and FeynCalc starts with a capital or a $, but for \[Pi]. An _ is a pattern.

        >>> print(*map(Mathematica().valid, ["k1", "k_1", "I", "ℓ", "π"]))
        k1 kU1 vI \[ScriptL] v\[Pi]
        """
        valid = "".join(_mathematica_letters().get(c) or ascii_name(c) for c in name).replace("_", "U")
        return "v" + valid if re.match("[A-Z]", valid) or name == "π" else valid

    def variant(self, name: str, n: int) -> str:
        return f"{name}x{n}"

    def obvious(self, role: Role, old: str, new: str) -> bool:
        return old == new or new.startswith("Zeta[")

    def root(self, n: int) -> str:
        return "I" if n == -1 else f"Sqrt[{n}]"

    def function(self, name: str, args: Sequence[str]) -> str:
        return f"{self.name('function', name)}[{','.join(map(self.index, args))}]"

    def spinor(self, label: str) -> str:
        return f"dotted[{self.label(label[:-1])}]" if label.endswith("'") else f"undotted[{self.label(label)}]"

    def label(self, label: str) -> str:
        """That of a point: a number or a string, neither of which can mean anything else."""
        escaped = "".join(
            c if c.isascii() else rf"\:{ord(c):04x}" if ord(c) < 0x10000 else rf"\|{ord(c):06x}" for c in label
        )
        return label if re.fullmatch("0|[1-9][0-9]*", label) else f'"{escaped}"'


@cache
def _mathematica_letters() -> dict[str, str]:
    return {c: rf"\[{word}]" for word, c in reversed(_mathematica_names().items()) if c.isalpha()}


class Form(Spelling):
    reserved = ("Z", "Integrand", "Integral", "Loops", "chain", "den", *_THETAS)

    def __init__(self, *, amplitude: bool = False, taken: Iterable[str] = ()) -> None:
        super().__init__(amplitude=amplitude, taken=taken)
        self.own_functions: set[str] = set()
        """The reserved ones that were used."""
        self.spin_lines = 0
        """The traces so far in the product that is being written."""

    def valid(self, name: str) -> str:
        """All of FORM's own names end in an underscore, and square brackets make any text a name."""
        name = ascii_name(name)
        return name if name.isalnum() else f"[{name}]"

    def variant(self, name: str, n: int) -> str:
        return f"[{name.strip('[]')}_{n}]"

    def obvious(self, role: Role, old: str, new: str) -> bool:
        return new in (old, f"[{old}]")

    def root(self, n: int) -> str:
        return "i_" if n == -1 else f"sqrt_({n})"

    def spinor(self, label: str) -> str:
        return self.name("spinor", f"sbar{label[:-1]}" if label.endswith("'") else f"s{label}")

    def call(self, function: str, args: Iterable[str]) -> str:
        """One of the reserved functions, of arguments that are spelt already."""
        self.own_functions.add(function)
        return f"{function}({','.join(args)})"

    def declarations(self) -> list[str]:
        """Of all that has been spelt."""

        def having(*roles: Role) -> list[str]:
            return [name for (role, _), name in self.given.items() if role in roles]

        declared = {
            "Vectors": having("vector"),
            "Symbols": having("symbol", "spinor", "index"),
            "CFunctions": [*sorted(self.own_functions - {"thetaOpen"}), *having("function")],
            "Functions": sorted(self.own_functions & {"thetaOpen"}),
        }
        return [f"{kind} {','.join(names)};" for kind, names in declared.items() if names]


class Latex(Spelling):
    times = " "
    reserved = ("Z", r"\sigma", r"\delta", r"\epsilon")
    constants = MappingProxyType(
        {
            "ep": r"\varepsilon",
            "CA": "C_A",
            "CR": "C_R",
            "CF": "C_F",
            "TR": "T_R",
            "Nf": "N_f",
            "dA": "d_A",
            "dR": "d_R",
        }
        | {f"z{n}": rf"\zeta_{{{n}}}" for n in range(2, 13)}
    )

    def valid(self, name: str) -> str:
        r"""
        >>> print(*map(Latex().valid, ["k", "k1", "α_12", "lambda", "xi2", "pin"]))
        k k_{1} \alpha_{12} \lambda \xi_{2} \mathit{pin}
        """
        return maths.latex([maths.name(name)]).rstrip()

    def variant(self, name: str, n: int) -> str:
        return "{" + name + "'" * (n - 1) + "}"

    def obvious(self, role: Role, old: str, new: str) -> bool:
        return new in (self.valid(old), self._constants.get(old)) and "U+" not in new

    def root(self, n: int) -> str:
        return rf"\sqrt{{{n}}}" if n != -1 else r"\mathrm{i}" if "i" in self._taken else "i"

    def function(self, name: str, args: Sequence[str]) -> str:
        """A generator T(a,i,j) is (T^a)_{ij}, and any other has its indices above."""
        head = rf"\{name}" if name == "delta" else self.valid(name)
        first, *others = map(self.valid, args)
        if name == "T" and len(others) == 2:
            return f"(T^{{{first}}})_{{{' '.join(others)}}}"
        return f"{head}^{{{' '.join([first, *others])}}}"

    def multiple(self, number: Fraction, name: str) -> str:
        return f"{self.number(number)} {name}"

    def number(self, number: fmpq | Fraction) -> str:
        top, _, bottom = str(number).partition("/")
        return rf"\tfrac{{{top}}}{{{bottom}}}" if bottom else top

    def raised(self, text: str, power: int) -> str:
        return text if power == 1 else f"({text})^{{{power}}}" if "^" in text else f"{text}^{{{power}}}"

    def power(self, base: Any, power: int) -> str:
        return self.raised(self.spelt(base), power)

    def factors(self, factors: Sequence[Any]) -> Iterable[str]:
        return map(self.spelt, factors)

    def style(self, other: Callable[[Any], str] = str) -> Style:
        def quotient(above: str, below: Sequence[str], times: str) -> str:
            return rf"\frac{{{above}}}{{{times.join(below)}}}"

        brackets = r"\bigl(", r"\bigr)"
        return Style(cache(self.power), self.factors, self.times, self.number, quotient, brackets, "^{{{}}}")


SPELLINGS: Mapping[str, type[Spelling]] = MappingProxyType(
    {"text": Text, "plain": Spelling, "latex": Latex, "mathematica": Mathematica, "form": Form}
)
