"""The declarations of a theory: `field`, `constant`, `propagator`, `outside` and `vertex`.

Each element becomes a head, and a rule of the same name that defines it.
"""

from __future__ import annotations

from thetadiag._diagram.model import Field, LineKind, VertexKind
from thetadiag_rewrite.language.rule import Compound, Rule, heads_of, vectors_of
from thetadiag_rewrite.language.rulebook import Rulebook
from thetadiag_rewrite.language.signature import choose
from thetadiag_rewrite.language.syntax import Declaration

from .constants import Constant, declared_indices, read_constant
from .conventions import IndexKind, conventions
from .definitions import Definition, known_field
from .lines import read_line
from .monomials import summed_indices
from .vertices import Vertex

_CONJUGATE: dict[IndexKind, IndexKind] = {"undotted": "dotted", "dotted": "undotted"}


def _refuse_external(d: Declaration) -> None:
    raise d.error("unknown declaration 'external'", hint="The keyword for an external line is `outside`.")


class ElementBook(Rulebook):
    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Field] = {}
        self.constants: dict[str, Constant] = {}
        self.elements: dict[str, LineKind | VertexKind] = {}
        self.vertices: dict[str, Vertex] = {}
        """Each vertex as it is declared."""
        self.keywords |= {
            "field": self._field,
            "constant": self._constant,
            "propagator": self._line,
            "outside": self._line,
            "external": _refuse_external,
            "vertex": self._vertex,
        }

    @property
    def fixed_vectors(self) -> set[str]:
        """The declared vectors that Feynman rules hold. Any other only names a diagram's momentum in an assumption."""
        return {
            name for element in self.elements if self.vectors for name in vectors_of(self.rules[element].replacement)
        }

    @property
    def free_dots(self) -> set[str]:
        """The labels that odd constant spinors have taken."""
        return {constant.name for constant in self.constants.values() if constant.odd}

    def add(self, rule: Rule, d: Declaration, *, balanced: bool = False) -> None:
        """A vertex integrates its point, which other factors share. So no rule is true of a vertex by itself."""
        for node in (*rule.pattern, rule.repeated) if rule.kind != "definition" else ():
            if node and isinstance(self.elements.get(node.head), VertexKind):
                hint = f"To change it, declare it again: vertex {node.head}…"
                raise d.error(f"the vertex {node.head} cannot stand on the left side", d.left, hint)
        super().add(rule, d, balanced=balanced)

    def further_names(self, d: Declaration) -> set[str]:
        """An abbreviation may be written as a vertex is."""
        return {"P", *conventions().names(), *self.constants, *(summed_indices(d.right) if d.right else ())}

    def _field(self, d: Declaration) -> None:
        """`field Phi chiral` declares Phibar too. `odd` and `like OTHER` may follow."""
        title, words, like = d.words[0], list(d.words[1:]), None
        if len(words) > 1 and words[-2].text == "like" and not words[-1].items:
            like, words = known_field(d, words[-1], self.fields), words[:-2]
        marks, indices = choose(d, words, ("chiral", "real", "odd")), declared_indices(d, title)
        if len(marks - {"odd"}) != 1 or d.right or (like and (like.kind not in marks or like.indices != indices)):
            raise d.error("a field reads: field NAME chiral|real [odd] [like FIELD of that kind, with its indices]")
        odd, kin = "odd" in marks, like.name if like else None
        made = [Field(title.text, "real" if "real" in marks else "chiral", odd, kin, indices)]
        if "chiral" in marks:
            conjugate = tuple(_CONJUGATE[kind] for kind in indices)
            made.append(Field(title.text + "bar", "antichiral", odd, kin and kin + "bar", conjugate))
        for field in made:
            if self.fields.setdefault(field.name, field) != field:
                raise d.error(f"the field {field.name} is declared already, in another way", title)

    def _constant(self, d: Declaration) -> None:
        constant = read_constant(d)
        if constant.name in ("P", *conventions().derivatives, *conventions().measures, *conventions().matrices):
            raise d.error(f"{constant.name} has a meaning in a vertex already", d.words[0], "Choose another name.")
        if self.constants.setdefault(constant.name, constant) != constant:
            raise d.error(f"the constant {constant.name} is declared already, in another way", d.words[0])
        self.fixed_names.add(constant.term_name)

    def _line(self, d: Declaration) -> None:
        self._define(d, read_line(d, self, self.fields, self.constants))
        self.vertices.pop(d.words[0].text, None)

    def _vertex(self, d: Declaration) -> None:
        vertex = Vertex(d, self, self.fields, self.constants)
        self._define(d, vertex.definition())
        self.vertices[d.words[0].text] = vertex

    def _define(self, d: Declaration, definition: Definition) -> None:
        title, name = d.words[0], definition.kind.name
        if not name.isidentifier():
            raise d.error("the name of an element is made of letters and digits", title)
        self.macros.pop(name, None)  # X, Y and C are likely names for a vertex, and the identities are loaded.
        old = self.signature.heads.pop(name) if name in self.elements else None
        head = definition.head(d, self.signature)
        self.signature.add_head(head, d)
        if old and (old.slots, old.attributes) != (head.slots, head.attributes) and (users := self._users(name)):
            raise d.error(f"{name} cannot change its arguments, since {users[0]} uses it", title)
        # The parity and the indices of a vertex have been checked as it was written, which is much quicker.
        self.add(definition.rule(d, self), d, balanced=isinstance(definition.kind, VertexKind))
        self.elements[name] = definition.kind
        if isinstance(definition.kind, LineKind):
            self._refuse_circle(name, d)

    def _refuse_circle(self, name: str, d: Declaration) -> None:
        """A line may be defined by other lines, but not by itself."""
        reached = [name]
        for element in reached:
            used = heads_of(self.rules[element].replacement) & self.elements.keys()
            if name in used:
                raise d.error(f"{name} is defined by itself", d.right, "Write out its factor.")
            reached += sorted(used - {*reached})

    def _users(self, head: str) -> list[str]:
        sides = {name: Compound("add", (*r.pattern, r.repeated, r.replacement)) for name, r in self.rules.items()}
        return [name for name, side in sides.items() if name != head and head in heads_of(side)]
