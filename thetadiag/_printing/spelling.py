"""How each format writes names, numbers, momenta, products and comments.

This is the one place in which a user's names are made valid for a format, and are kept apart."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain, count
from typing import Any, NamedTuple

from flint import fmpq

from thetadiag._support.text import _mathematica_names, printable
from thetadiag_rewrite.terms.factors import VECTOR, vector_of
from thetadiag_rewrite.terms.radicals import inverted, radicand

from . import maths
from .ascii import BAR, prose
from .greek import ascii_name
from .maths import Role
from .sums import COLOURS, Style

GROUP_CONSTANTS = ("CA", "CR", "TR", "dA", "dR", "Nf")
CONSTANTS = frozenset({"ep", "z3", "z4", "z5", "z6", "z7", "CF", *GROUP_CONSTANTS})
"""The symbols that mean the same in every amplitude. An action can have a z2 or a z8 of its own."""
_THETAS = ("thetaPath", "thetaOpen", "thetaSquare")


def group_constant(name: str) -> maths.Symbol | None:
    r"""One of a further representation, or of one factor of a product of groups.

    >>> print(*(maths.latex([group_constant(name)]) for name in ("CA_W", "dR_1", "TR_Sym_V2")))
    C_{A,W} d_{R_{1}} T_{\mathrm{Sym},V_{2}}
    """
    found = re.fullmatch(r"(C[AR]|TR|d[AR])_(\w+)", name)
    return found and maths.Symbol(name[0], sub=subscripts(found[2], name[1]), typed=("symbol", name))


def subscripts(ending: str, space: str = "") -> maths.Maths:
    """The representation and the factor that a name ends in. A representation takes the place of the `space` R."""
    own, _, factor = ending.partition("_")
    if own in ("Sym", "Anti"):
        parts = [maths.Symbol(own, "word")]
    elif own.isdigit():
        parts = [maths.Symbol(space, sub=[maths.number(own)]) if space else maths.number(own)]
    else:
        parts, factor = [maths.Symbol(space)] if space else [], ending
    if factor:
        parts += [maths.mark(",")] if parts else []
        parts.append(maths.name(factor)._replace(typed=None))
    return parts


class Name(NamedTuple):
    """A symbol in a sum, or a function of indices such as f(a,b,c). A root has its name from `radicals`."""

    text: str
    args: tuple[str, ...] = ()


class Spelling:
    """The `plain` format, and the base of the others. One spelling serves one file, and gives out each name once."""

    times = "*"
    reserved: tuple[str, ...] = ()
    """What the format or its exports mean something else by."""
    comment_form = "# {}"

    def __init__(self, *, constants: Collection[str] = (), taken: Iterable[str] = ()) -> None:
        self.given: dict[tuple[Role, str], str] = {}
        self._constants, self._taken = constants, {*self.reserved, *taken}

    def valid(self, name: str) -> str:
        return name

    def constant(self, name: str) -> str:
        return name

    def variant(self, name: str, n: int) -> str:
        """Another name, for the nth that wants this one."""
        return f"{name}_{n}"

    def wish(self, role: Role, name: str) -> str:
        """Its spelling if nothing else has that."""
        return self.constant(name) if role == "symbol" and name in self._constants else self.valid(name)

    def name(self, role: Role, wanted: str) -> str:
        if (role, wanted) not in self.given:
            wish = self.wish(role, wanted)
            candidates = chain([wish], (self.variant(wish, n) for n in count(2)))
            self.given[role, wanted] = next(name for name in candidates if self.is_free(role, name))
            self._taken.add(self.given[role, wanted])
        return self.given[role, wanted]

    def is_free(self, role: Role, name: str) -> bool:
        return name not in self._taken

    def precedence(self, name: str) -> tuple[Any, ...]:
        """Those that are valid as they stand come first, and so keep their spelling."""
        return self.valid(name) != name, name

    def introduce(self, role: Role, names: Iterable[str]) -> None:
        """Name these before any other."""
        for name in sorted(names, key=self.precedence):
            if radicand(name) is None:
                self.name(role, name)

    def renamed(self) -> list[tuple[str, str]]:
        """The names that a reader could not guess, each with what it stands for."""
        roles = Counter(old for _, old in self.given)
        changed = ((role, old, new) for (role, old), new in self.given.items() if not self.obvious(role, old, new))
        return [(new, old if roles[old] == 1 else f"the {role} {old}") for role, old, new in changed]

    def obvious(self, role: Role, old: str, new: str) -> bool:
        return new == self.wish(role, old)

    def changes(self) -> list[str]:
        changed = ", ".join(f"{new} is {old}" for new, old in self.renamed())
        return [f"Names: {changed}."] if changed else []

    def comment(self, text: str) -> str:
        """Whatever it holds stays text."""
        return self.comment_form.format(printable(text))

    def comments(self, notes: Iterable[str] = ()) -> list[str]:
        """With one on the names that have been changed so far."""
        return list(map(self.comment, [*notes, *self.changes()]))

    def symbol(self, name: str) -> str:
        if (under := radicand(name)) is not None:
            return self.root(under)
        return f"1/{self.symbol(below)}" if (below := inverted(name)) else self.name("symbol", name)

    def root(self, n: int) -> str:
        return f"sqrt({n})"

    def function(self, name: str, args: Sequence[str]) -> str:
        return self.applied(self.name("tensor", name), map(self.index, args))

    def applied(self, function: str, args: Iterable[str]) -> str:
        """Both are spelt already."""
        return f"{function}({','.join(args)})"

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


class Entries(Spelling):
    """The values in a file of several, in ASCII letters and digits.

    >>> entries = Entries()
    >>> entries.introduce("entry", ["gamma(H_u)", "gamma(Hu)", "beta(Y[m1,m2,m3])"])
    >>> sorted(entries.given.values()), entries.changes()
    (['betaY', 'gammaHu', 'gammaHux2'], ['Names: gammaHux2 is gamma(H_u).'])
    """

    def valid(self, name: str) -> str:
        return re.sub(r"\[.*\]|[\W_]", "", ascii_name(name))

    def variant(self, name: str, n: int) -> str:
        return f"{name}x{n}"

    def precedence(self, name: str) -> tuple[Any, ...]:
        return not name.isascii(), len(re.findall("[_ ]", name)), name


class Ascii(Spelling):
    """For a derivation. Different names stay different, so its terms still read back."""

    def valid(self, name: str) -> str:
        return ascii_name(name)

    def variant(self, name: str, n: int) -> str:
        return name + "x" * (n - 1)

    def names(self, text: str) -> str:
        """
        >>> Ascii(taken=["beta"]).names("Contract[α,β] Open[α',{},3']")
        "Contract[alpha,betax] Open[alpha',{},3']"
        """
        return prose(re.sub(r"[^\W\d]\w*", lambda x: x[0] if x[0].isascii() else self.name("symbol", x[0]), text))


class Text(Spelling):
    """Every name stays as it was typed."""

    times = " "

    def is_free(self, role: Role, name: str) -> bool:
        return True

    def root(self, n: int) -> str:
        return "i" if n == -1 and not self._taken & {"i", "I"} else f"sqrt({n})"


class Mathematica(Spelling):
    times = " "
    reserved = ("sigmaChain", "sigmaTrace", "sigmaTraceEven", "sigmaTraceOdd", "undotted", "dotted", *COLOURS, *_THETAS)
    comment_form = "(* {} *)"
    dimension = ""
    """The ending of FeynCalc's names: D for D dimensions."""

    def valid(self, name: str) -> str:
        r"""Every name of Mathematica and FeynCalc starts with a capital or a $, but for \[Pi]. An _ is a pattern.

        >>> print(*map(Mathematica().valid, ["k1", "k_1", "I", "ℓ", "π"]))
        k1 kU1 vI \[ScriptL] v\[Pi]
        """
        valid = "".join(_mathematica_letters().get(c) or ascii_name(c) for c in name).replace("_", "U")
        return "v" + valid if re.match("[A-Z]", valid) or name == "π" else valid

    def constant(self, name: str) -> str:
        """CA and Nf are FeynCalc's."""
        return f"Zeta[{name[1:]}]" if name[0] == "z" else name if name in ("CA", "Nf") else self.valid(name)

    def variant(self, name: str, n: int) -> str:
        return f"{name}x{n}"

    def obvious(self, role: Role, old: str, new: str) -> bool:
        return old == new or new.startswith("Zeta[")

    def comment(self, text: str) -> str:
        r"""Comments nest, and an escape such as \:002a or \[RawStar] is read even there.

        >>> print(Mathematica().comment(r"a*)b (*) \:002a) \[Alpha]"))
        (* a* )b ( * ) \ :002a) \[Alpha] *)
        """
        return super().comment(re.sub(r"\((?=\*)|\*(?=\))|\\(?!\[(?!Raw)\w+\])", r"\g<0> ", text))

    def root(self, n: int) -> str:
        return "I" if n == -1 else f"Sqrt[{n}]"

    def applied(self, function: str, args: Iterable[str]) -> str:
        return f"{function}[{','.join(args)}]"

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
    comment_form = "* {}"

    def __init__(self, *, constants: Collection[str] = (), taken: Iterable[str] = ()) -> None:
        super().__init__(constants=constants, taken=taken)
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
            "CFunctions": [*sorted(self.own_functions - {"thetaOpen"}), *having("function", "tensor", "field")],
            "Functions": sorted(self.own_functions & {"thetaOpen"}),
        }
        return [f"{kind} {','.join(names)};" for kind, names in declared.items() if names]


class Latex(Spelling):
    """It also keeps apart the names in typeset mathematics, for HTML too."""

    times = " "
    comment_form = "% {}"

    def valid(self, name: str) -> str:
        r"""
        >>> print(*map(Latex().valid, ["k", "k1", "α_12", "lambda", "xi2", "pin"]))
        k k_{1} \alpha_{12} \lambda \xi_{2} \mathit{pin}
        """
        return maths.latex([maths.name(name)]).rstrip()

    def wish(self, role: Role, name: str) -> str:
        if role == "symbol" and "CA" in self._constants and (constant := group_constant(name)):
            return maths.latex([constant])
        if role == "symbol" and "CA" in self._constants and (stem := name.removesuffix("bar")) not in (name, ""):
            return maths.latex([maths.name(stem, BAR)]).rstrip()
        return super().wish(role, name)

    def constant(self, name: str) -> str:
        if name[0] == "z":
            return rf"\zeta_{{{name[1:]}}}"
        return r"\varepsilon" if name == "ep" else "_".join(name)

    def variant(self, name: str, n: int) -> str:
        return "{" + name + "'" * (n - 1) + "}"

    def is_free(self, role: Role, name: str) -> bool:
        """A field Z is not taken for the result Z."""
        return name not in (self.given.values() if role == "field" else self._taken)

    def obvious(self, role: Role, old: str, new: str) -> bool:
        return super().obvious(role, old, new) and "U+" not in new

    def primes(self, role: Role, name: str) -> int:
        """How many keep it apart from the names that look like it."""
        spelt = self.name(role, name)
        return spelt.count("'") - self.wish(role, name).count("'")

    def primed(self, formula: Sequence[maths.Symbol]) -> maths.Maths:
        r"""With the primes of the names that have been introduced.

        >>> spelling = Latex()
        >>> spelling.introduce("symbol", ["y_1", "y1"])
        >>> print(maths.latex(spelling.primed([maths.name("y1"), maths.name("y_1")])).rstrip())
        y_{1}y_{1}^{\prime}
        """
        marked = []
        for symbol in formula:
            primes = [maths.mark("′")] * self.primes(*symbol.typed) if symbol.typed in self.given else []
            marked.append(symbol._replace(sub=self.primed(symbol.sub), sup=[*primes, *self.primed(symbol.sup)]))
        return marked

    def root(self, n: int) -> str:
        return rf"\sqrt{{{n}}}" if n != -1 else r"\mathrm{i}" if "i" in self._taken else "i"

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
