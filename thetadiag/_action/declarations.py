"""Read the declarations that only an action has, and leave the rest of its files to the catalogue."""

from __future__ import annotations

import re
from dataclasses import replace

from thetadiag._colour import ADJ, Flavour, GaugeFactor, Group, TensorKind
from thetadiag._colour.spaces import REPRESENTATIONS
from thetadiag._theory.actions import is_action
from thetadiag._theory.catalogue import Files, RuleFile
from thetadiag_rewrite.errors import InputError, Place, Source, nearest
from thetadiag_rewrite.language.syntax import INDENT
from thetadiag_rewrite.language.vocabulary import Macro

from .model import MEASURES, Action, Superfield
from .notation import CONJUGATION, FUNCTIONS, formula
from .scalars import IMAGINARY, scalar

_RESERVED = {
    r"ep|z[3-7]|CA|CR|TR|dA|dR|I[0-9]+": "has a meaning of its own in results",
    r"[pq]|[ekp][0-9]+": "is the name of a momentum or a polarisation in results",
    "i|I": "is the square root of -1",
}
"""Names that no symbol can have."""
_DECLARATION = re.compile(r"^([a-z]+)\b[ \t]*(.*(?:\n(?:[ \t].*|#.*)?)*)", re.MULTILINE)
_STRAY = re.compile(r"(?![a-z]+\s|\Z)")
_NAME = r"[^\W\d]\w*"
_FIELD = "field NAME chiral|real [odd] [in R|Rbar|adjoint] [charge NUMBER] [times NUMBER|NAME]"
_GROUP_FIRST = (
    "Start the file with `use yang-mills`, for a simple group with its field V, its ghosts and the coupling g."
    " For a symmetry without a gauge field, start it with `group G`."
)
_SIMPLE = re.compile(r"SU\(\s*(?:N|[0-9]{1,4})\s*\)")


def read_action(files: Files) -> tuple[Action, Files]:
    """The action, and the files with blanks in place of what only an action can declare."""
    reader = _Reader()
    return reader.action, tuple(reader.read(file) for file in files)


class _Reader:
    def __init__(self) -> None:
        self.action = Action()
        self._statements = ""
        """The text of the `action` lines of the file that is being read."""

    def read(self, file: RuleFile) -> RuleFile:
        source, own = Source(file.name, file.text), is_action(file.text)
        code = re.sub(r'#.*|"[^"\n]*"', lambda comment: " " * len(comment[0]), file.text)
        self._statements = " ".join(found[2] for found in _DECLARATION.finditer(code) if found[1] == "action")
        text = file.text
        for found in reversed([*self._declarations(code, source, own, file.origin == "user")]):
            (start, end), replacement = found
            text = text[:start] + replacement + "\n" * text.count("\n", start, end) + text[end:]
        return file._replace(text=text)

    def _declarations(self, code: str, source: Source, own: bool, user: bool) -> list[tuple[tuple[int, int], str]]:
        """Read each declaration in turn. The answer has those that are to be replaced, with their new text."""
        replaced = []
        for found in _DECLARATION.finditer(code):
            keyword, body, place = found[1], found[2].rstrip(), Place(source, found.start(2))
            if keyword == "symbol":
                self._symbols(body, place, own)
            elif keyword in ("propagator", "vertex", "outside") and (own or user):
                name = re.split(r"\W", body)[0]
                self.action.elements[name] = place
                if keyword == "propagator" and own:
                    self.action.propagators[name] = place
            elif own and (keyword in ("group", "field", "coupling", "action") or self._abbreviates(keyword, body)):
                if stray := _STRAY.match(code, found.end()):
                    raise InputError("this line starts no declaration", Place(source, stray.end()), INDENT)
                replacement = getattr(self, f"_{keyword}")(body, place)
                replaced.append(((found.start(), found.start(2) + len(body)), replacement))
        return replaced

    def _symbols(self, body: str, place: Place, own: bool) -> None:
        for word in re.finditer(_NAME, body):
            if own:
                self._require_new(word[0], _after(place, word.start()), symbol=True)
            if not _reserved(word[0]):
                self.action.symbols.add(word[0])

    def _require_new(self, name: str, place: Place, symbol: bool = False) -> None:
        action = self.action
        if symbol and (meaning := _reserved(name)):
            raise InputError(f"{name} {meaning}", place, "Choose another name.")
        if name in (*MEASURES, *FUNCTIONS, *IMAGINARY, CONJUGATION):
            raise InputError(f"{name} has a meaning of its own in an action", place, "Choose another name.")
        if name in action.fields:
            first = action.places[name]
            hint = f"It is declared in {first.source.name}:{first.line}. Leave one out, or choose another name."
            raise InputError(f"{name} is declared already", place, hint)
        if name in (*action.couplings, *action.abbreviations, *(() if symbol else (*action.symbols, *action.flavours))):
            raise InputError(f"{name} is declared already", place, "Choose another name.")

    def _group(self, body: str, place: Place) -> str:
        name = "".join(body.split())
        if re.search(r"[*×⊗,]|[\w)]\s+\w|\)\w", body):
            hint = "Declare one U(1) or one simple group. A global symmetry can be a flavour: field Q chiral times Nf"
            raise InputError(f"{body} is a product of groups, which is not supported", place, hint)
        if name != "U(1)" and not _SIMPLE.fullmatch(name) and not name.isidentifier():
            hint = "Write U(1), SU(N), SU(3), or a name such as G for any simple group."
            raise InputError(f"unknown group {body}", place, hint)
        factor = GaugeFactor(name == "U(1)", Group.named(name) if _SIMPLE.fullmatch(name) else Group())
        declared = self.action.factor
        if declared not in (None, factor) and (declared != GaugeFactor() or factor.abelian):
            cause = f"{body} would be a second group, and a product of groups is not supported"
            raise InputError(cause, place, "Declare one U(1) or one simple group.")
        self.action.factor = factor
        return ""

    def _field(self, body: str, place: Place) -> str:
        found = re.match(rf"({_NAME})\s+(chiral|real)\b", body)
        if not found:
            raise InputError(f"a field reads: {_FIELD}", place)
        name, real = found[1], found[2] == "real"
        field = Superfield(name, "real" if real else "chiral", name if real else name + "bar")
        clause = r"(odd)\b|(in|charge|times)\s+(.+?)(?=\s+(?:odd|in|charge|times)\b|\s*$)|\S+"
        for part in re.compile(clause).finditer(body, found.end()):
            if part[1]:
                field = replace(field, odd=True)
            elif part[2]:
                field = getattr(self, f"_{part[2]}")(field, part[3], _after(place, part.start(3)))
            else:
                raise InputError(f"unexpected word {part[0]!r}", _after(place, part.start()), f"It reads: {_FIELD}")
        if real and (field.odd or not all(space.is_real for space in field.spaces) or field.charge):
            raise InputError("a real field is even, and is a singlet or in the adjoint", place)
        if {"Phi": "chiral", "Phibar": "antichiral", "V": "real"}.get(name, field.kind) != field.kind:
            raise InputError(f"{name} cannot be {field.kind}", place, "Phi is chiral and V is real in every theory.")
        for made in [field] if real else [field, _conjugate(field)]:
            self._require_new(made.name, place)
            self.action.fields[made.name], self.action.places[made.name] = made, place
        # The sign of odd fields goes with the graph, so Z takes them as even.
        return "" if name == field.generic else f"field {name} {field.kind} like {field.generic}"

    def _in(self, field: Superfield, written: str, place: Place) -> Superfield:
        if not self.action.factor:
            raise InputError("no group is declared yet", place, _GROUP_FIRST)
        if written not in REPRESENTATIONS:
            hint = (
                nearest(written, ("Rbar", "adjoint")) or "The representations are R, its conjugate Rbar, and adjoint."
            )
            raise InputError(f"unknown representation {written!r}", place, hint)
        representation = REPRESENTATIONS[written]
        if self.action.is_abelian and representation != ADJ:
            raise InputError("under U(1) a field has a charge", place, f"Write: field {field.name} chiral charge 1")
        gauge = field.kind == "real" and representation == ADJ
        return replace(
            field, gauge=gauge, spaces=field.flavours if self.action.is_abelian else (representation, *field.flavours)
        )

    def _charge(self, field: Superfield, written: str, place: Place) -> Superfield:
        if not self.action.is_abelian:
            raise InputError("only under U(1) has a field a charge", place, "Declare it first: group U(1)")
        d = formula(written, place)
        assert d.right is not None
        return replace(field, charge=scalar(d, d.right, self.action.symbols))

    def _times(self, field: Superfield, written: str, place: Place) -> Superfield:
        return replace(field, spaces=(*filter(None, [field.representation]), self._flavour(written, place)))

    def _flavour(self, written: str, place: Place) -> Flavour:
        if re.fullmatch("[1-9][0-9]{0,5}", written):
            space = Flavour.of(int(written))
        elif not written.isidentifier() or written in REPRESENTATIONS:
            raise InputError("the number of flavours is a whole number above 0, or a name such as Nf", place)
        else:
            self._require_new(written, place, symbol=True)
            space = Flavour.of(written)
        return self.action.flavours.setdefault(space.name, space)

    def _coupling(self, body: str, place: Place) -> str:
        found = re.fullmatch(rf"({_NAME})\s*\[([^]]+)\]\s*(symmetric|antisymmetric)?", body)
        if not found:
            hint = "A coupling without indices is a symbol: symbol y"
            raise InputError("a coupling reads: coupling Y[n, n, n] [symmetric|antisymmetric]", place, hint)
        name, symmetry = found[1], found[3] or ""
        written = [word.strip() for word in found[2].split(",")]
        if symmetry and len(set(written)) > 1:
            raise InputError(f"only a coupling whose indices are of one kind can be {symmetry}", place)
        if REPRESENTATIONS.keys() & {*written}:
            hint = "Gauge indices are contracted by the order of the fields, or by f, d and T."
            raise InputError("a coupling has flavour indices only", place, hint)
        if name in ("tr", "dR4", "dA4") or name.startswith("delta"):
            raise InputError(f"{name} has a meaning of its own in results", place, "Choose another name.")
        if name in ("f", "d", "T") and self.action.has_simple_group:
            raise InputError(f"{name} is a tensor of the group", place, "Choose another name.")
        slots = tuple(self._flavour(word, place).name for word in written)
        for made in (name, name + "bar"):
            self._require_new(made, place)
            self.action.couplings[made] = TensorKind(made, slots, symmetry)
        return ""

    def _abbreviates(self, keyword: str, body: str) -> bool:
        """Whether this is a `let` for a piece of the action, and not for a θ-expression."""
        known, held = {*self.action.fields, *self.action.abbreviations}, set(re.findall(_NAME, body.partition("=")[2]))
        return keyword == "let" and (not known.isdisjoint(held) or self._in_action(re.split(r"\W", body)[0]))

    def _in_action(self, name: str) -> bool:
        return re.search(rf"\b{re.escape(name)}\b", self._statements) is not None

    def _let(self, body: str, place: Place) -> str:
        found = re.match(rf"({_NAME})\s*(?:\[([\w\s,]*)\])?\s*=", body)
        if not found:
            raise InputError("an abbreviation reads: let NAME[a, b] = expression", place)
        self._require_new(found[1], place)
        d = formula(body[found.end() :], _after(place, found.end()))
        assert d.right is not None
        for tree in d.right.walk():
            if tree.text == found[1]:
                raise d.error(f"{found[1]} is defined by itself", tree)
        self.action.abbreviations[found[1]] = Macro(tuple(re.findall(r"\w+", found[2] or "")), d.right)
        return ""

    def _action(self, body: str, place: Place) -> str:
        self.action.statements.append(formula(body, place))
        return ""


def _reserved(name: str) -> str:
    return next((meaning for pattern, meaning in _RESERVED.items() if re.fullmatch(pattern, name)), "")


def _conjugate(field: Superfield) -> Superfield:
    return replace(
        field,
        name=field.conjugate,
        conjugate=field.name,
        kind="antichiral",
        spaces=tuple(space.conjugate for space in field.spaces),
        charge=None if field.charge is None else -field.charge,
    )


def _after(place: Place, characters: int) -> Place:
    return Place(place.source, place.offset + characters)
