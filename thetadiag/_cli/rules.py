"""Read the catalogue of rules, or test rules against explicit components."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from thetadiag._api.theory import Theory, check_rules
from thetadiag._support.text import printable
from thetadiag._support.wording import counted
from thetadiag._theory.catalogue import shipped_names
from thetadiag_rewrite.errors import InputError, nearest
from thetadiag_rewrite.language.rule import Rule

from . import options

if TYPE_CHECKING:
    from thetadiag._audit.rules import RuleReport

_ACTIONS = {
    "list": ("list each rule with its statement, by phase", "thetadiag rules list --theory massive"),
    "show": ("print one rule as it stands in its file, or the Feynman rules of an action", "thetadiag rules show vl3a"),
    "check": ("test each rule alone, on random instances of its pattern", "thetadiag rules check mine.rules"),
}
EXAMPLE = "\n".join(f"  {example}" for _, example in _ACTIONS.values())


def configure(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, (summary, example) in _ACTIONS.items():
        action = actions.add_parser(name, help=summary, description=summary, epilog=f"example:\n  {example}")
        action.formatter_class = RawDescriptionHelpFormatter
        if name == "show":
            action.add_argument("names", nargs="*", metavar="NAME", help="a rule; or the fields of a vertex (all)")
        if name == "check":
            action.add_argument("files", nargs="*", metavar="FILE", help="rule files (default: all that are shipped)")
            action.add_argument("--seed", type=int, default=0, metavar="N", help="of the random instances (0)")
        action.add_argument("--colour", action="store_true", help="the colour rules alone, in place of those on θ")
        options.add_theory(action, diagrams=False)


def run(arguments: Namespace) -> int:
    if arguments.colour and (arguments.theory or arguments.rules or getattr(arguments, "files", ())):
        raise InputError("--colour takes no theory and no rule file")
    if arguments.action == "check":
        return _check(arguments)
    if arguments.action == "show" and len(arguments.names) != 1:
        _show_action(arguments.names, options.theory_of(arguments))
        return 0
    if arguments.colour:
        from thetadiag._colour.rulebook import shipped_rules

        rules = shipped_rules()
        phases = [*dict.fromkeys(rule.phase for rule in rules.values() if rule.phase)]
    else:
        book = options.theory_of(arguments)._catalogue
        rules, phases = book.rules, book.phases()
    if arguments.action == "show":
        _show(arguments.names[0], rules)
        return 0
    for phase in [*phases, ""]:
        if held := [rule for rule in rules.values() if rule.phase == phase]:
            print(f"phase {phase}" if phase else "symmetries")
            for rule in held:
                mark = "(assumed) " if rule.kind == "assume" else ""
                print(f"  {rule.name:22} {mark}{rule.statement}".rstrip())
    return 0


def _show_action(fields: list[str], theory: Theory) -> None:
    """All the Feynman rules of an action, or those with these fields."""
    if not theory._given:
        raise InputError("name one rule, or give an action with --theory", hint="`thetadiag rules list` names them.")
    from thetadiag._api.requests import with_action
    from thetadiag._reports.rules import feynman_rules_text

    print(feynman_rules_text(with_action(theory), fields))


def _show(name: str, rules: Mapping[str, Rule]) -> None:
    rule = rules.get(name) or Theory(*shipped_names())._catalogue.rules.get(name)
    if rule is None:
        from thetadiag._colour.rulebook import shipped_rules

        rule = shipped_rules().get(name.removeprefix("colour/"))
    if rule is None:
        raise InputError(f"there is no rule called {name}", hint=nearest(name, rules))
    print(f"# {printable(rule.place.source.name)}:{rule.place.line}" + (f", phase {rule.phase}" if rule.phase else ""))
    print(rule.text)


def _check(arguments: Namespace) -> int:
    files, limits = [*arguments.files, *arguments.rules], options.limits_of(arguments)
    checks: list[RuleReport] = []
    if not arguments.colour:
        checks += check_rules(
            *files, theories=arguments.theory, seed=arguments.seed, limits=limits, encoding=arguments.encoding
        )
    if not files:
        from thetadiag._colour.audit import check_colour_rules

        checks += [replace(check, name=f"colour/{check.name}") for check in check_colour_rules(arguments.seed)]
    for check in checks:
        print(check)
    counts = Counter(check.verdict for check in checks)
    others = [counted(counts[kind], kind) for kind in ("definition", "assumption") if counts[kind]]
    print(", ".join([*(f"{counts[verdict]} {verdict}" for verdict in ("passed", "failed", "unchecked")), *others]))
    return 0 if all(check.ok for check in checks) else 1
