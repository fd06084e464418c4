"""Load rule files: sorts, heads, abbreviations, rules and the strategy."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from .compiler import check_balance, compile_rule, mismatch, occurrences, open_names
from .errors import Source, nearest
from .expressions import IMAGINARY_NAMES, Reader
from .rule import Product, Replacement, Rule, expand
from .signature import SYMBOL, choose
from .strategy import Stage, read_stage
from .syntax import INDENT, Ast, Declaration, declarations, expression, indexed_name
from .terms import VECTOR, Factor, flatten, head_of, vector_names
from .vocabulary import Macro, Vocabulary


@lru_cache(maxsize=64)
def _parsed_once(source: Source) -> tuple[Declaration, ...]:
    """Every rulebook of a process starts with the same few files."""
    return tuple(declarations(source))


class Rulebook(Vocabulary):
    """Everything that some rule files declare.

    >>> book = Rulebook()
    >>> book.load(Source("example", '''
    ... sort name
    ... head F[name]
    ... stage only = repeat(all)
    ... rule idempotent in all "F squares to itself"
    ...   F[x_] F[x_] -> F[x]
    ... '''))
    >>> [rule.name for rule in book.phase("all")]
    ['idempotent']
    """

    def __init__(self) -> None:
        super().__init__()
        self.rules: dict[str, Rule] = {}
        self.stages: dict[str, Stage] = {}
        self.keywords: dict[str, Callable[[Declaration], None]] = {
            "sort": self.signature.declare_sort,
            "head": self.signature.declare_head,
            "operator": self.signature.declare_head,
            "symbol": lambda d: self.symbols.update(self._names(d)),
            "vector": lambda d: self.vectors.update(self._names(d)),
            "let": self._let,
            "stage": self._stage,
            "phase": self._phase,
            "rule": self._rule,
            "assume": self._rule,
            "symmetry": self._rule,
        }
        """What each kind of declaration does. A host adds its own."""
        self._current_phase = ""
        self._first: set[str] = set()
        self.tested: set[str] = set()
        self._loading_first = self._tested = False

    def load(self, source: Source, *, first: bool = False, tested: bool = False) -> None:
        """Add a file. With `first`, its new rules are tried before the others of their phase.

        A file that is `tested` elsewhere is spared the slower checks, of parity and of open names.
        """
        self._current_phase, self._loading_first, self._tested = "", first, tested
        for d in _parsed_once(source) if tested else declarations(source):
            if d.keyword not in self.keywords:
                hint = nearest(d.keyword, self.keywords) or INDENT
                raise d.error(f"unknown declaration {d.keyword!r}", hint=hint)
            try:
                self.keywords[d.keyword](d)
            except RecursionError:
                raise d.error("this declaration is nested too deeply") from None

    def add(self, rule: Rule, d: Declaration, *, balanced: bool = False) -> None:
        """Add a rule, or replace one of that name from an earlier file. A host may know it to be `balanced`."""
        if not (self._tested or balanced):
            check_balance(rule, d, self.signature)
        old = self.rules.get(rule.name)
        if old and old.place.source is rule.place.source:
            raise d.error(f"a rule called {rule.name} is declared already, on line {old.place.line}", d.words[0])
        if old and old.kind != rule.kind and {old.kind, rule.kind} != {"rule", "assume"}:
            raise d.error(f"{rule.name} is a {old.kind}, and a {d.keyword} cannot replace it", d.words[0])
        if self._loading_first and not old:
            self._first.add(rule.name)
        self.rules[rule.name] = rule
        if rule.replaces:
            self._check_replacements(rule.replaces, d)
        (self.tested.add if self._tested else self.tested.discard)(rule.name)

    def phases(self) -> list[str]:
        """Those that the strategy runs, and `manual`, whose rules apply only when they are asked for."""
        return [*dict.fromkeys(phase for stage in self.stages.values() for phase in stage.phases()), "manual"]

    def phase(self, *names: str) -> list[Rule]:
        """The rules of these phases, in the order in which they are tried."""
        rules = [rule for name in names for rule in self.rules.values() if rule.phase == name]
        return sorted(rules, key=lambda rule: rule.name not in self._first)

    def replacements(self) -> list[Replacement]:
        """The assumptions that replace a momentum, so ordered that none brings in what an earlier one removes."""
        found = {rule.replaces.name: rule.replaces for rule in self.rules.values() if rule.replaces}
        needs = {name: [other for other in found if name in dict(found[other].vector)] for name in found}
        return [found[name] for name in TopologicalSorter(needs).static_order()]

    def is_final(self, factor: Factor) -> bool:
        """Whether a result may hold the factor: its head says so, or it has a fixed name and no other that is open."""
        if self.signature.has(head_of(factor), "final"):
            return True
        sorts = self.signature.paired + "".join(self.signature.constants) + VECTOR
        names = {atom[1:] for atom in factor[1:] if atom[0] not in sorts}
        return bool(names) and names <= self.fixed_names

    def term(self, source: Source) -> list[Product]:
        """Read a sum of products without variables."""
        d = expression(source)
        assert d.right is not None
        products = expand(Reader(self, d).expression(d.right), {}, place=d.place)
        for product in products:
            open_names(product.factors, self.signature, d, None)
            bound = [atom for node in product.factors for atom in self.signature.bound(node)]
            for atom in bound:
                if bound.count(atom) > 1 or atom[0] in self.signature.constants:
                    raise d.error(f"{atom[1:]} cannot be bound {'twice' if bound.count(atom) > 1 else 'at all'}")
            for node in filter(self.signature.mismatched, product.factors):
                raise d.error(mismatch(node, self.signature))
        factors = [flatten(node) for product in products for node in product.factors]
        vectors = vector_names(factors)
        if both := sorted(vectors & {atom[1:] for f in factors for atom in f[1:] if atom[0] == SYMBOL} - self.symbols):
            raise d.error(f"{both[0]} stands as a vector and as a scalar", hint=f"Its square is {both[0]}.{both[0]}.")
        return products

    def _check_replacements(self, new: Replacement, d: Declaration) -> None:
        if sum(rule.replaces is not None and rule.replaces.name == new.name for rule in self.rules.values()) > 1:
            raise d.error(f"another assumption replaces {new.name} already", d.left)
        try:
            self.replacements()
        except CycleError as cycle:
            raise d.error(f"these momenta replace each other: {', '.join(cycle.args[1][1:])}", d.left) from None

    def _names(self, d: Declaration) -> list[str]:
        words = [indexed_name(word) or word for word in d.words]
        if d.right or not all(word.text.isidentifier() and not word.items for word in words):
            raise d.error(f"`{d.keyword}` is followed by names only", d.left or d.right, f"Write: {d.keyword} a, b")
        return [word.text for word in words]

    def _stage(self, d: Declaration) -> None:
        """A new stage goes last, or with `stage NAME before OTHER` in front of that one."""
        stage = read_stage(d)
        if len(d.words) != 3 or d.words[1].text != "before":
            self.stages[stage.name] = stage
            return
        others = [other for other in self.stages.values() if other.name != stage.name]
        names = [other.name for other in others]
        (following,) = choose(d, d.words[2:], names)
        others.insert(names.index(following), stage)
        self.stages = {other.name: other for other in others}

    def _let(self, d: Declaration) -> None:
        name, parameters = d.words[0].text, tuple(item.text for item in d.words[0].items)
        choose(d, d.words[1:], ())
        if d.right is None or d.left or any(item.kind != "name" for item in d.words[0].items):
            raise d.error("an abbreviation reads: let NAME[a, b] = expression")
        if name in self.macros or name in self.signature.heads:
            raise d.error(f"{name} is declared already", d.words[0], "Choose another name.")
        self.macros[name] = Macro(parameters, self._resolved(d, d.right, {*parameters, *self.further_names(d)}))

    def further_names(self, d: Declaration) -> set[str]:
        """What a host allows in this abbreviation, besides its parameters and all that is declared."""
        return set()

    def _resolved(self, d: Declaration, tree: Ast, parameters: set[str]) -> Ast:
        """The body of an abbreviation, with i spelt so that it means the same wherever it is used."""

        def is_known(name: str) -> bool:
            return name.rstrip("'") in parameters or self.declares(name.rstrip("'"))

        if (indexed := indexed_name(tree)) and is_known(indexed.text) and not is_known(tree.text):
            return indexed
        items = tuple(self._resolved(d, item, parameters) for item in tree.items)
        if tree.kind in ("name", "call") and tree.text in IMAGINARY_NAMES and not is_known(tree.text):
            return Ast("product", "", (imaginary_unit(tree), *items), tree.offset)
        if tree.kind == "name" and not is_known(tree.text):
            hint = nearest(tree.text, [*parameters, *self.symbols, *self.vectors])
            raise d.error(f"unbound variable {tree.text}", tree, hint)
        if tree.kind == "apply" and not is_known(tree.text) and tree.text not in ("sqrt", "Sqrt"):
            raise d.error(f"unknown head {tree.text}", tree, self.head_hint(tree))
        return tree._replace(items=items)

    def _phase(self, d: Declaration) -> None:
        choose(d, d.words[1:], ())
        (self._current_phase,) = choose(d, d.words[:1], self.phases())

    def _rule(self, d: Declaration) -> None:
        name, phase = d.words[0].text, self._current_phase
        if len(d.words) == 3 and d.words[1].text == "in":
            (phase,) = choose(d, d.words[2:], self.phases())
        elif len(d.words) > 1:
            raise d.error(f"unexpected word {d.words[1].text!r}", d.words[1], f'Write: {d.keyword} NAME in PHASE "…"')
        elif name in self.rules:
            phase = self.rules[name].phase
        rule = compile_rule(d, self, "" if d.keyword == "symmetry" else phase)
        seeing = list(dict.fromkeys(p for stage in reversed(self.stages.values()) for p in stage.coefficients))[::-1]
        if d.keyword == "symmetry":
            self._check_symmetry(rule, d)
        elif any(self.signature.has(node.head, "scalar") for node in rule.pattern):
            rule = rule._replace(phase=phase or "".join(seeing[-1:]))
            if rule.phase not in seeing:
                hint = f"Put it in {' or '.join(seeing)}." if seeing else None
                raise d.error(f"a rule on scalars cannot act in the phase {phase!r}", hint=hint)
        elif not phase and all(self.signature.has(node.head, "final") for node in rule.pattern) and seeing:
            rule = rule._replace(phase=seeing[-1])
        elif not phase:
            hint = f"Write: {d.keyword} {name} in PHASE. The phases are {', '.join(self.phases())}."
            raise d.error(f"the {d.keyword} {name} belongs to no phase", d.words[0], hint)
        self.add(rule, d)

    def _check_symmetry(self, rule: Rule, d: Declaration) -> None:
        names = [var.name for var in occurrences(rule.pattern)]
        free = len(names) == len(set(names)) and not (rule.conditions or rule.fresh or rule.rest or rule.repeated)
        if len(rule.pattern) != 1 or not free:
            raise d.error("a symmetry permutes the arguments of one factor, with no conditions", d.left)


def imaginary_unit(at: Ast) -> Ast:
    """The tree of sqrt(-1), at the place of another."""
    one = Ast("number", "1", (), at.offset)
    return Ast("call", "sqrt", (Ast("negated", "", (one,), at.offset),), at.offset)
