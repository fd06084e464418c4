"""What Jupyter shows of diagrams, rules, terms and steps. Each piece stands alone, with no script and no network."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from thetadiag._printing import sums
from thetadiag._printing.maths import mark, mathml, operator
from thetadiag._views.derivations import phrases
from thetadiag._views.derivations.blocks import Formula, Name, Phrase
from thetadiag._views.derivations.html import Writer
from thetadiag._views.pictures.drawing import term_figure
from thetadiag._views.pictures.layout import Places
from thetadiag._views.pictures.svg import markup, svg_of
from thetadiag._views.pictures.theta import drawn, scene_of
from thetadiag._views.signs import exchanges
from thetadiag_rewrite.rule import Product
from thetadiag_rewrite.steps import Summand
from thetadiag_rewrite.terms import Factor, flatten, rational

if TYPE_CHECKING:
    from thetadiag._theory.catalogue import Catalogue

    from .diagram import Diagram
    from .theory import Rule

_TERMS_DRAWN = 24
_INLINE = '<svg style="vertical-align:middle;display:inline" '


def paper(html: str) -> str:
    """Black on white, whatever the theme of the notebook."""
    return f'<div style="background:#fff;color:#111;padding:.4em .8em;line-height:1.6">{html}</div>'


def framed(page: str, title: str = "Derivation") -> str:
    """A frame keeps the styles and keys of a whole page apart from the notebook's."""
    return f'<iframe title="{markup(title)}" style="width:100%;height:42em;border:0" srcdoc="{escape(page)}"></iframe>'


def verdict_html(ok: bool, verdict: str, report: str) -> str:
    """The verdict of an audit, above its report. That is folded away if all is well."""
    line = f'<b style="color:{"#1a6b2f" if ok else "#b3261e"}">{markup(verdict)}</b>'
    return paper(f"{line}<details{'' if ok else ' open'}><summary>The report</summary>{_code(report)}</details>")


def _code(text: str) -> str:
    lines = "\n".join(map(markup, text.splitlines()))
    return f'<pre style="background:#f5f5f2;color:#111;padding:.4em">{lines}</pre>'


def diagram_svg(diagram: Diagram) -> str:
    return diagram.draw("svg")


def rule_html(rule: Rule) -> str:
    from .theory import Theory

    catalogue = Theory()._catalogue
    kind = {"assume": "assumed", "rule": ""}.get(rule.kind, rule.kind)
    title = Writer(catalogue.signature, {}).phrase([Name(rule.name), f" ({kind})" * bool(kind), ": ", rule.statement])
    return paper(title + _code(rule.text))


def term_html(products: Sequence[Product], catalogue: Catalogue) -> str:
    terms = [sums.Monomial(rational(p.number), (), list(map(flatten, p.factors))) for p in products]
    return paper(_pictures(terms, catalogue, _places(terms, catalogue)))


def step_html(
    rule_name: str,
    statement: str,
    before: Sequence[Factor],
    after: Sequence[Summand],
    signs: Sequence[int],
    catalogue: Catalogue,
) -> str:
    """The identity, its instance as a formula and as pictures, and any statistics sign."""
    writer, rule = Writer(catalogue.signature, catalogue.elements), catalogue.rules.get(rule_name)
    left, right = sums.product(before), [sums.as_written(summand) for summand in after]
    lines: list[Phrase] = [
        [Name(rule_name), ": ", *(phrases.statement(rule_name, rule) if rule else [statement])],
        [Formula(left), " → ", Formula(right)],
    ]
    for k, (summand, sign) in enumerate(zip(after, signs, strict=False)):
        why = phrases.sign_phrase(sign, exchanges(before, summand, (), catalogue.signature))
        lines += [[f"sign of summand {k + 1}: " if len(after) > 1 else "sign: ", *why]] * (sign != 1)
    places = _places(left, catalogue)
    pictures = f"{_pictures(left, catalogue, places)} → {_pictures(right, catalogue, places)}"
    parts = [*map(writer.phrase, lines), *[pictures] * ("<svg" in pictures)]
    return paper("".join(f"<div>{part}</div>" for part in parts))


def _places(terms: sums.Sum, catalogue: Catalogue) -> Places:
    return Places(scene_of(terms[0].factors if terms else (), catalogue.signature, catalogue.elements))


def _pictures(terms: sums.Sum, catalogue: Catalogue, places: Places) -> str:
    parts = []
    for k, term in enumerate(terms[:_TERMS_DRAWN]):
        beside, scene, order = drawn(term, catalogue.signature, catalogue.elements)
        if k:
            beside = [operator("−"), *beside[1:]] if beside[:1] == [mark("−")] else [operator("+"), *beside]
        figure = term_figure(scene, places)
        picture = svg_of(figure).replace("<svg ", _INLINE, 1) if figure else ""
        caption = f"<small>(odd factors in the order {mathml(order)})</small>" * bool(order)
        parts.append(f'<span style="display:inline-block">{mathml(beside)} {picture}{caption}</span>')
    more = len(terms) - _TERMS_DRAWN
    return " ".join(parts + [f"and {phrases.counted(more, 'more term')}"] * (more > 0)) or "0"
