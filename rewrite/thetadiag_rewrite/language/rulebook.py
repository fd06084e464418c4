"""Load rule files: sorts, heads, abbreviations, rules and the strategy."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from thetadiag_rewrite.errors import Source, nearest
from thetadiag_rewrite.terms.factors import VECTOR, Factor, head_of

from .abbreviations import read_abbreviation
from .balance import check_balance, check_term
from .compiler import compile_rule, occurrences
from .expressions import Reader
from .replacements import check_replacements, in_order
from .rule import Product, Replacement, Rule, expand
from .signature import choose
from .strategy import Stage, read_stage
from .syntax import INDENT, Declaration, declarations, expression, indexed_name
from .vocabulary import Vocabulary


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
        self._current_phase, self._in_least_form = "", False
        self._first: set[str] = set()
        self.tested: set[str] = set()
        """The rules that are known to be true, so that a derivation need not tell that it used them."""
        self.in_least_form: set[str] = set()
        """The rules that are matched with one form of a string that has many, such as a cyclic one."""
        self._loading_first = self._tested = False

    def load(self, source: Source, *, first: bool = False, tested: bool = False) -> None:
        """Add a file. With `first`, its new rules are tried before the others of their phase.

        A file that is `tested` elsewhere is spared the slower checks, of parity and of open names.
        """
        self._current_phase, self._in_least_form = "", False
        self._loading_first, self._tested = first, tested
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
            check_replacements(self.rules.values(), rule.replaces, d)
        for names, belongs in (self.tested, self._tested), (self.in_least_form, self._in_least_form):
            if belongs:
                names.add(rule.name)
            else:
                names.discard(rule.name)

    def phases(self) -> list[str]:
        """Those that the strategy runs, and `manual`, whose rules apply only when they are asked for."""
        return [*dict.fromkeys(phase for stage in self.stages.values() for phase in stage.phases()), "manual"]

    def phase(self, *names: str) -> list[Rule]:
        """The rules of these phases, in the order in which they are tried."""
        rules = [rule for name in names for rule in self.rules.values() if rule.phase == name]
        return sorted(rules, key=lambda rule: rule.name not in self._first)

    def replacements(self) -> list[Replacement]:
        """The assumptions that replace a momentum, so ordered that none brings in what an earlier one removes."""
        return in_order(self.rules.values())

    def is_final(self, factor: Factor) -> bool:
        """Whether a result may hold the factor: its head says so, or its names, indices aside, are all fixed ones."""
        if self.signature.has(head_of(factor), "final"):
            return True
        ignored = self.signature.paired + "".join(self.signature.constants) + VECTOR
        names = {atom[1:] for atom in factor[1:] if atom[0] not in ignored}
        return bool(names) and names <= self.fixed_names

    def term(self, source: Source) -> list[Product]:
        """Read a sum of products without variables."""
        d = expression(source)
        assert d.right is not None
        products = expand(Reader(self, d).expression(d.right), {}, place=d.place)
        check_term(products, d, self)
        return products

    def _names(self, d: Declaration) -> list[str]:
        words = [indexed_name(word) or word for word in d.words]
        if d.right or not all(word.text.isidentifier() and not word.items for word in words):
            raise d.error(f"`{d.keyword}` is followed by names only", d.left or d.right, f"Write: {d.keyword} a, b")
        return [word.text for word in words]

    def _stage(self, d: Declaration) -> None:
        """A new stage goes last, or with `stage NAME before OTHER` in front of that one."""
        stage = read_stage(d, self.stages, self.signature.heads)
        if len(d.words) != 3 or d.words[1].text != "before":
            self.stages[stage.name] = stage
            return
        others = [other for other in self.stages.values() if other.name != stage.name]
        names = [other.name for other in others]
        (following,) = choose(d, d.words[2:], names)
        others.insert(names.index(following), stage)
        self.stages = {other.name: other for other in others}

    def _let(self, d: Declaration) -> None:
        self.macros[d.words[0].text] = read_abbreviation(d, self, self.further_names(d))

    def further_names(self, d: Declaration) -> set[str]:
        """What a host allows in this abbreviation, besides its parameters and all that is declared."""
        return set()

    def _phase(self, d: Declaration) -> None:
        self._in_least_form = "least" in choose(d, d.words[1:], ["least"])
        (self._current_phase,) = choose(d, d.words[:1], self.phases())

    def _rule(self, d: Declaration) -> None:
        phase = self._stated_phase(d)
        rule = compile_rule(d, self, "" if d.keyword == "symmetry" else phase)
        if d.keyword == "symmetry":
            self._check_symmetry(rule, d)
        self.add(rule if d.keyword == "symmetry" else rule._replace(phase=self._phase_of(rule, d)), d)

    def _stated_phase(self, d: Declaration) -> str:
        """That after `in`; or that of the rule which this one replaces; or that of the last `phase` line, if any."""
        name, *words = d.words
        if len(words) == 2 and words[0].text == "in":
            (phase,) = choose(d, words[1:], self.phases())
            return phase
        if words:
            raise d.error(f"unexpected word {words[0].text!r}", words[0], f'Write: {d.keyword} NAME in PHASE "…"')
        return self.rules[name.text].phase if name.text in self.rules else self._current_phase

    def _phase_of(self, rule: Rule, d: Declaration) -> str:
        """A rule on what a result is made of needs no stated phase: it goes in the last that sees coefficients."""
        seeing = [phase for stage in self.stages.values() for phase in stage.coefficients]
        phase, heads = rule.phase, [node.head for node in rule.pattern]
        is_on_scalars = any(self.signature.has(head, "scalar") for head in heads)
        if not phase and seeing and (is_on_scalars or all(self.signature.has(head, "final") for head in heads)):
            return seeing[-1]
        if is_on_scalars and phase not in seeing:
            hint = f"Put it in {' or '.join(dict.fromkeys(seeing))}." if seeing else None
            raise d.error(f"a rule on scalars cannot act in the phase {phase!r}", hint=hint)
        if not phase:
            hint = f"Write: {d.keyword} {rule.name} in PHASE. The phases are {', '.join(self.phases())}."
            raise d.error(f"the {d.keyword} {rule.name} belongs to no phase", d.words[0], hint)
        return phase

    def _check_symmetry(self, rule: Rule, d: Declaration) -> None:
        names = [var.name for var in occurrences(rule.pattern)]
        free = len(names) == len(set(names)) and not (rule.conditions or rule.fresh or rule.rest or rule.repeated)
        if len(rule.pattern) != 1 or not free:
            raise d.error("a symmetry permutes the arguments of one factor, with no conditions", d.left)
