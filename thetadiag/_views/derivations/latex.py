"""A derivation for pdflatex, with its pictures in TikZ. It takes the font and the width of the text around it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from thetadiag._printing.maths import Maths, latex, latex_text
from thetadiag._printing.prose import pieces
from thetadiag._printing.typeset import sum_maths
from thetadiag._support.wording import counted
from thetadiag._views.pictures.drawing import diagram_figure, term_figure
from thetadiag._views.pictures.layout import Places
from thetadiag._views.pictures.scene import Scene
from thetadiag._views.pictures.theta import drawn, multiplier, scene_of, shapes_of
from thetadiag._views.pictures.tikz import STYLES, tikz_of

from .blocks import (
    Block,
    DrawnTerm,
    Equation,
    Fold,
    Formula,
    Heading,
    Line,
    Link,
    Name,
    Page,
    Phrase,
    Section,
    Table,
    Tiles,
    Total,
    Typeset,
)
from .phrases import DEFINITION, LEGEND

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[margin=18mm]{geometry}
\usepackage{amsmath,tikz}
\begin{document}
"""
_MACROS = r"""\providecommand\thetaheading[1]{\par\addvspace{2ex}\noindent\textbf{\boldmath#1}\par\nobreak}
\providecommand\thetasubheading[1]{\par\addvspace{1.5ex}{\raggedright\textit{#1}\par}\nobreak}
\providecommand\thetasum[2]{\par\addvspace{1ex}{\raggedright\hangindent2em\textit{The sum of #1}:\enspace#2\par}}
\providecommand\thetastatement[1]{{\raggedright\hangindent1.5em#1\par}}
\providecommand\thetaaside[1]{{\footnotesize\raggedright#1\par}}
\providecommand\thetaname[1]{\textsf{#1}}
\providecommand\thetastep[1]{{\footnotesize(step~#1)}}
\providecommand\thetabranch[1]{\mathcal{A}_{\mathrm{#1}}}
\providecommand\thetapicture[1]{\scalebox{.8}{#1}}
\providecommand\thetadisplay[1]{\par\smallskip
  {\raggedright\leftskip1.5em\lineskip1ex\hangindent2em#1\par}\smallskip}
\providecommand\thetafit[2][6em]{{\setbox0\hbox{#2}\dimen0=\dimexpr\linewidth-\leftskip-#1\relax
  \ifdim\wd0>\dimen0 \resizebox{\dimen0}{!}{\box0}\else\box0\fi}}
\providecommand\thetaloops[2]{\thetafit{$\underbrace{\thetapicture{#1}}_{\mbox{\footnotesize$#2$}}$}}
\providecommand\thetacard[1]{\begin{minipage}[t]{112pt}\leftskip0pt\footnotesize\raggedright#1\end{minipage}\hspace{8pt}}
\providecommand\thetarule[3]{{\footnotesize\raggedright\hangindent=2em#1\thetaname{#2}:\enspace#3\par}}
"""
MACROS = STYLES + _MACROS
_MOMENTA = re.compile(r"\((?![^()]*(?:penalty|cdot))([^()]+[-+][^()]+)\)")
_ROLES = {
    "plain": "{}\\par",
    "aside": "\\thetaaside{{{}}}",
    "warning": "\\textbf{{{}}}\\par",
    "display": "\\thetadisplay{{{}}}",
}


def latex_of(page: Page, fragment: bool = False) -> str:
    """A fragment has no title either, since it goes under a heading of the author's."""
    if fragment:
        return f"% Needs \\usepackage{{amsmath,tikz}}.\n{MACROS}{body_of(page)}"
    return f"{_PREAMBLE}{MACROS}\\section*{{\\boldmath {_prose(page.title)}}}\n{body_of(page)}\\end{{document}}\n"


def body_of(page: Page, legend: bool = True) -> str:
    """For a document that has had `MACROS`. The legend explains just the shapes that are drawn."""
    writer = _Writer(page)
    body = list(writer.blocks(page.blocks))
    lines = [
        f"% {counted(page.steps, 'step')}",
        r"\begingroup\sloppy\parindent=0pt\parskip=.4ex\binoppenalty=0\relpenalty=0 ",
    ]
    lines += [r"\small"] * page.crowded
    if page.graph:
        picture = tikz_of(diagram_figure(page.graph, page.elements))
        lines.append(rf"\centerline{{\thetafit[0pt]{{\thetapicture{{{picture}}}}}}}\medskip")
    if legend and writer.shapes & LEGEND.keys():
        told = " ".join(sentence for shape, sentence in LEGEND.items() if shape in writer.shapes)
        lines.append(_prose(f"In the θ-diagrams below, {told[0].lower()}{told[1:]}") + r"\par")
    return "\n".join([*lines, *body, r"\par\endgroup", ""])


class _Writer:
    def __init__(self, page: Page) -> None:
        self._page = page
        self.shapes: set[str] = set()

    def blocks(self, blocks: Sequence[Block], inner: bool = False) -> Iterator[str]:
        visible = [block for block in blocks if not (isinstance(block, Fold) and block.quiet)]
        sections = [block for block in visible if isinstance(block, Section)]
        as_cards = self._page.crowded and all(map(_is_brief, sections))
        for previous, block, following in zip([None, *visible], visible, [*visible[1:], None], strict=False):
            match block:
                case Heading():
                    yield rf"\theta{'sub' * inner}heading{{{_prose(block.text)}}}"
                case Line([Name(), *_], "plain"):
                    yield rf"\thetastatement{{{self._phrase(block.phrase)}}}"
                case Line(phrase, role) if role in _ROLES:
                    yield _ROLES[role].format(self._phrase(phrase))
                case DrawnTerm():
                    yield from self._term(block)
                case Tiles():
                    yield self._tiles(block.for_pictures(), continued=isinstance(previous, DrawnTerm))
                case Equation():
                    yield from self._equation(block)
                case Fold():
                    summary, leads = self._phrase(block.summary), isinstance(following, DrawnTerm | None)
                    yield rf"By{summary[2:]}:\par\nobreak" if leads else rf"The term is simplified {summary}.\par"
                case Section() if as_cards:
                    yield r"\par\smallskip{\raggedright\lineskip1.5ex" * (block is sections[0]) + self._card(block)
                    yield from [r"\par}"] * (block is sections[-1])
                case Section():
                    yield from self._section(block)
                case Table():
                    for count, name, statement in block.rows:
                        times = rf"${count}\times{{}}$" * bool(count)
                        yield rf"\thetarule{{{times}}}{{{latex_text(name)}}}{{{self._phrase(statement)}}}"
                case Total():
                    yield from self._total(block)

    def _equation(self, step: Equation) -> Iterator[str]:
        before = [Formula(step.before)] if step.before else []
        instance = self._phrase([*before, " = " * bool(before and step.after), *step.after])
        number = rf" \thetastep{{{step.number}}}" * self._page.numbered
        if step.title:
            title = self._phrase([Name(step.rule), step.mark, ": ", *step.title])
            yield rf"\par\addvspace{{.8ex}}\thetastatement{{{title}{number}}}\nobreak"
            yield from self.blocks(step.definitions)
            yield from [rf"\thetadisplay{{{instance}}}"] * bool(instance)
        else:
            yield rf"\thetastatement{{By {self._phrase([Name(step.rule)])}, {instance}{number}}}"
        yield from self.blocks(step.notes)

    def _section(self, section: Section) -> Iterator[str]:
        """The subtotal of a branch with branches of its own has a heading again, or it would stand under theirs."""
        title = rf": {self._phrase(section.title)}" if section.title else ""
        yield rf"\thetasubheading{{{section.heading}\textup{{{title}}}}}"
        yield from self.blocks(section.blocks, inner=True)
        name, value = self._phrase([Link(section.address)]), self._phrase([" = ", *section.subtotal])
        if any(isinstance(block, Section) for block in section.blocks):
            yield rf"\thetasum{{{section.heading[0].lower()}{section.heading[1:]}}}{{{name}{value}}}"
        elif any(isinstance(block, DrawnTerm | Tiles) for block in section.on_paper[-1:]):
            yield rf"\thetadisplay{{\phantom{{{name}}}{value}}}"
        else:
            yield rf"\thetadisplay{{{name}{value}}}"

    def _card(self, section: Section) -> str:
        """A branch in a narrow box, so that several stand side by side, in their order."""
        rows = [rf"\textit{{{section.heading}}}: {self._phrase(section.title)}"]
        name: Phrase = [Link(section.address)]
        for term in (block for block in section.blocks if isinstance(block, DrawnTerm)):
            beside, scene, order = drawn(term.monomial, self._page.signature, self._page.elements)
            rows.append(self._phrase([*name, " = ", Typeset(beside)]))
            rows += [rf"\thetafit[0pt]{{\thetapicture{{{self._picture(scene, term.places)}}}}}"] * bool(scene.markers)
            rows += [f"with the odd factors in the order {_maths(order)}"] * bool(order)
            name = []
        rows.append(self._phrase([*name, " = ", *section.subtotal]))
        return r"\thetacard{" + "\\par\n".join(rows) + "}%"

    def _total(self, total: Total) -> Iterator[str]:
        if total.result is None:
            yield rf"\thetadisplay{{{self._phrase([*total.name, ' = ', *total.value])}}}"
            return
        lines = total.result.format("latex").splitlines()
        if total.parts:
            yield rf"{{\centering {self._phrase([*total.name, ' = ', *total.parts])}\par}}\nobreak"
        # A short result is a display, before which TeX would leave an empty line.
        yield r"\abovedisplayskip=-\baselineskip\belowdisplayskip=1ex"
        yield from (line for line in lines if not line.startswith("%"))
        opened = " ".join(line[2:] for line in lines if line.startswith("% Open indices")).split()
        notes = " ".join(f"${word}$" if word[0] == "\\" else latex_text(word) for word in opened)
        yield rf"\thetaaside{{{notes}{' ' * bool(notes)}{self._phrase(total.notes)}}}"

    def _term(self, term: DrawnTerm) -> Iterator[str]:
        beside, scene, order = drawn(term.monomial, self._page.signature, self._page.elements)
        picture = rf"\ \thetafit{{\thetapicture{{{self._picture(scene, term.places)}}}}}" if scene.markers else ""
        yield rf"\thetadisplay{{{self._phrase([*term.name, ' = ', Typeset(beside)])}{picture}}}"
        if order:
            yield rf"\thetaaside{{The odd factors stand in the order ${latex(order)}$.}}"

    def _tiles(self, block: Tiles, continued: bool) -> str:
        signature, tiles = self._page.signature, []
        for tile in block.tiles:
            picture = self._picture(scene_of(tile.factors, signature, self._page.elements), block.places)
            tiles.append(rf"\thetaloops{{{picture}}}{{{latex(sum_maths(tile.value, signature))}}}")
        common = multiplier(block.common, signature)
        opening, closing = (r"$\Biggl($", r"\nobreak$\Biggr)$") if common and len(tiles) > 1 else ("", "")
        total = "\n\\mbox{${}+{}$}".join(tiles)
        name = rf"\phantom{{{self._phrase(block.name)}}}" if continued else self._phrase(block.name)
        start = name + self._phrase([" = ", Typeset(common)])
        return rf"\thetadisplay{{{start}{opening}{total}{closing}}}"

    def _picture(self, scene: Scene, places: Places) -> str:
        figure = term_figure(scene, places)
        self.shapes |= shapes_of(scene)
        return tikz_of(figure) if figure else ""

    def _phrase(self, phrase: Phrase) -> str:
        text = ""
        for span in phrase:
            match span:
                case Formula():
                    text += inline(sum_maths(span.total, self._page.signature))
                case Typeset():
                    text += inline(span.maths)
                case Name():
                    text += rf"\thetaname{{{latex_text(span.text)}}}"
                case Link():
                    text += rf"$\thetabranch{{{span.address}}}$"
                case " = " | " + ":
                    text += f"${{}}{span.strip()}{{}}$"
                case _ if span != DEFINITION or self._page.numbered:
                    text += _prose(span)
        # Formulas that follow each other are one.
        return re.sub(r"(?<!\\)(\{\})?\$\$(\{\})?", " ", text)


def _is_brief(section: Section) -> bool:
    return all(isinstance(block, DrawnTerm | Fold) for block in section.blocks)


def _maths(maths: Maths) -> str:
    return f"${latex(maths)}$" if maths else ""


def inline(maths: Maths) -> str:
    """Braces keep a line from breaking within a sum of momenta."""
    return _MOMENTA.sub(r"({\1})", _maths(maths))


def _prose(text: str) -> str:
    return "".join(latex_text(piece) if isinstance(piece, str) else _maths(piece) for piece in pieces(text))
