"""Write docs/rules.md from the rule files: `python tests/rule_reference.py`."""

from pathlib import Path

from thetadiag._theory.catalogue import catalogue, gather, shipped_theories
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language.syntax import declarations

PAGE = Path(__file__).parent.parent / "docs" / "rules.md"


def block(texts):
    return ["```", "\n".join(texts), "```", ""]


def page():
    files = gather(shipped_theories())
    book = catalogue(files)
    lines = ["# Rule reference", ""]
    lines += [
        "This page is generated from the files in `rules/` by `python tests/rule_reference.py`. The notation is in"
    ]
    lines += ["[Terms and rules](language.md), and `thetadiag rules show NAME` prints one rule.", "", "## Heads", ""]
    lines += ["| Head | Meaning | Properties |", "|---|---|---|"]
    for name, head in book.signature.heads.items():
        if head.statement and name not in book.elements:
            lines.append(f"| `{head.form()}` | {head.statement} | {', '.join(sorted(head.attributes - {'alike'}))} |")
    lines += ["", "## Abbreviations", ""]
    lines += block(d.text for file in files for d in declarations(Source(file.name, file.text), "let"))
    lines += ["## Symmetries", "", *block(rule.text for rule in book.phase(""))]
    lines += ["## Strategy", "", "| Stage | What it does | Phases |", "|---|---|---|"]
    for stage in book.stages.values():
        lines.append(f"| {stage.name} | {stage.statement} | {', '.join(dict.fromkeys(stage.phases()))} |")
    lines.append("")
    for phase in book.phases():
        by_file = {}
        for rule in book.phase(phase):
            by_file.setdefault(rule.place.source.name, []).append(rule.text)
        lines += [f"## Phase {phase}", ""] if by_file else []
        for name, texts in by_file.items():
            lines += [f"From [`{name}`](../{name}):", "", *block(texts)]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
