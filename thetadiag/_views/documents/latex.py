"""A document for pdflatex, with its pictures in TikZ. It takes the font and the width of the text around it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from thetadiag._printing.equations import Equation, displayed_equations
from thetadiag._printing.lines import one_line
from thetadiag._printing.maths import Maths, latex, latex_text
from thetadiag._printing.prose import pieces
from thetadiag._printing.typeset import sum_maths
from thetadiag._support.wording import counted
from thetadiag._views.pictures.drawing import diagram_figure, term_figure
from thetadiag._views.pictures.layout import Places
from thetadiag._views.pictures.scene import Scene
from thetadiag._views.pictures.theta import LEGEND, drawn, multiplier, scene_of, shapes_of
from thetadiag._views.pictures.tikz import STYLES, tikz_of

from . import model as doc
from .model import Block, Formula, Link, Name, Page, Phrase, Typeset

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
_CARD = r"""\providecommand\thetagraph[3]{\par\addvspace{2ex}\noindent\ifdim\linewidth>380pt
  \parbox[t]{.36\linewidth}{\textbf{#1}\par\centering\thetafit[0pt]{\thetapicture{#2}}}\hfill
  \parbox[t]{.61\linewidth}{\parskip=.6ex #3}\else
  \thetaheading{#1}\centerline{\thetafit[0pt]{\thetapicture{#2}}}\nobreak #3\fi\par}
"""
"""The facts of a graph stand beside its picture, or in a narrow column below it."""
_BESIDE = 9000
"""Characters of LaTeX in the facts that stand beside a picture. More go below, where a page can break within them."""
_HEADINGS = (r"\subsection*{{\boldmath {}}}", r"\subsubsection*{{\boldmath {}}}", r"\thetasubheading{{{}}}")
_PARAGRAPHS = r"\begingroup\sloppy\parindent=0pt\parskip=.4ex\binoppenalty=0\relpenalty=0 "
_MOMENTA = re.compile(r"\((?![^()]*(?:penalty|cdot))([^()]+[-+][^()]+)\)")
_ROLES = {
    "plain": "{}\\par",
    "statement": "\\thetastatement{{{}}}",
    "aside": "\\thetaaside{{{}}}",
    "warning": "\\textbf{{{}}}\\par",
    "display": "\\thetadisplay{{{}}}",
}


def latex_of(page: Page, fragment: bool = False) -> str:
    """The fragment of a derivation has no title either, since it goes under a heading of the author's."""
    writer = _Writer(page)
    body = list(writer.blocks(page.blocks))
    if page.steps is None:
        opening = [_CARD + _PARAGRAPHS]
    else:
        opening = [] if fragment else [rf"\section*{{\boldmath {_prose(page.title)}}}"]
        opening += [f"% {counted(page.steps, 'step')}", _PARAGRAPHS, *writer.introduction()]
    text = STYLES + _MACROS + "\n".join([*opening, *body, r"\par\endgroup", ""])
    return f"% Needs \\usepackage{{amsmath,tikz}}.\n{text}" if fragment else f"{_PREAMBLE}{text}\\end{{document}}\n"


class _Writer:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._shapes: set[str] = set()
        self._depth = 0

    def introduction(self) -> Iterator[str]:
        """The legend explains just the shapes that have been drawn."""
        page = self._page
        if page.crowded:
            yield r"\small"
        if page.graph:
            picture = tikz_of(diagram_figure(page.graph, page.elements))
            yield rf"\centerline{{\thetafit[0pt]{{\thetapicture{{{picture}}}}}}}\medskip"
        if told := " ".join(sentence for shape, sentence in LEGEND.items() if shape in self._shapes):
            yield _prose(f"In the θ-diagrams below, {told[0].lower()}{told[1:]}") + r"\par"

    def blocks(self, blocks: Sequence[Block], inner: bool = False) -> Iterator[str]:
        visible = [block for block in blocks if not (isinstance(block, doc.Fold) and block.quiet)]
        sections = [block for block in visible if isinstance(block, doc.Section)]
        as_boxes = self._page.crowded and all(map(_is_brief, sections))
        for previous, block, following in zip([None, *visible], visible, [*visible[1:], None], strict=False):
            match block:
                case doc.Chapter():
                    yield _HEADINGS[min(self._depth, len(_HEADINGS) - 1)].format(self._phrase(block.title))
                    self._depth += 1
                    yield from self.blocks(block.blocks, inner=self._depth >= len(_HEADINGS))
                    self._depth -= 1
                case doc.Card():
                    yield from self._graph(block)
                case doc.Equations(rows) if inner:
                    for left, _, right in rows:
                        yield rf"\thetastatement{{$\displaystyle {latex(left)} = {one_line(right)}$}}"
                case doc.Equations([_, *_] as rows):
                    yield displayed_equations([Equation(latex(left), right) for left, _, right in rows])
                case doc.Notes(notes):  # Their ε is that of d = 4 − 2ε.
                    yield "\n".join(map(self._phrase, notes)).replace(r"\epsilon", r"\varepsilon") + r"\par"
                case doc.Heading():
                    yield rf"\theta{'subheading' if inner else 'heading'}{{{_prose(block.text)}}}"
                case doc.Line([Name(), *_], "plain"):
                    yield rf"\thetastatement{{{self._phrase(block.phrase)}}}"
                case doc.Line(phrase, role) if role in _ROLES:
                    yield _ROLES[role].format(self._phrase(phrase))
                case doc.DrawnTerm():
                    yield from self._term(block)
                case doc.Tiles():
                    yield self._tiles(block.for_pictures(), continued=isinstance(previous, doc.DrawnTerm))
                case doc.Equation():
                    yield from self._equation(block)
                case doc.Fold():
                    summary, leads = self._phrase(block.summary), isinstance(following, doc.DrawnTerm | None)
                    yield rf"By{summary[2:]}:\par\nobreak" if leads else rf"The term is simplified {summary}.\par"
                case doc.Section() if as_boxes:
                    opening = r"\par\smallskip{\raggedright\lineskip1.5ex" if block is sections[0] else ""
                    yield opening + self._box(block) + ("\n\\par}" if block is sections[-1] else "")
                case doc.Section():
                    yield from self._section(block)
                case doc.Table():
                    for count, name, statement in block.rows:
                        times = rf"${count}\times{{}}$" if count else ""
                        yield rf"\thetarule{{{times}}}{{{latex_text(name)}}}{{{self._phrase(statement)}}}"
                case doc.Total():
                    yield from self._total(block)

    def _graph(self, card: doc.Card) -> Iterator[str]:
        rows = list(self.blocks(card.facts, inner=True))
        beside = len(rows) if sum(map(len, rows)) <= _BESIDE else 2
        facts, picture = "\n".join(rows[:beside]), tikz_of(card.figure) if card.figure else ""
        yield f"\\thetagraph{{{latex_text(card.title)}}}{{{picture}}}{{%\n{facts}}}"
        yield from rows[beside:]

    def _equation(self, step: doc.Equation) -> Iterator[str]:
        instance = self._phrase(step.instance)
        number = rf" \thetastep{{{step.number}}}" if self._page.numbered else ""
        if step.title:
            title = self._phrase([Name(step.rule), step.mark, ": ", *step.title])
            yield rf"\par\addvspace{{.8ex}}\thetastatement{{{title}{number}}}\nobreak"
            yield from self.blocks(step.definitions)
            if instance:
                yield rf"\thetadisplay{{{instance}}}"
        else:
            yield rf"\thetastatement{{By {self._phrase([Name(step.rule)])}, {instance}{number}}}"
        yield from self.blocks(step.notes)

    def _section(self, section: doc.Section) -> Iterator[str]:
        """The subtotal of a branch with branches of its own has a heading again, or it would stand under theirs."""
        title = rf": {self._phrase(section.title)}" if section.title else ""
        yield rf"\thetasubheading{{{section.heading}\textup{{{title}}}}}"
        yield from self.blocks(section.blocks, inner=True)
        name, value = self._phrase([Link(section.address)]), self._phrase([" = ", *section.subtotal])
        if any(isinstance(block, doc.Section) for block in section.blocks):
            yield rf"\thetasum{{{section.heading[0].lower()}{section.heading[1:]}}}{{{name}{value}}}"
        elif any(isinstance(block, doc.DrawnTerm | doc.Tiles) for block in section.on_paper[-1:]):
            yield rf"\thetadisplay{{\phantom{{{name}}}{value}}}"
        else:
            yield rf"\thetadisplay{{{name}{value}}}"

    def _box(self, section: doc.Section) -> str:
        """A branch in a narrow box, so that several stand side by side, in their order."""
        rows = [rf"\textit{{{section.heading}}}: {self._phrase(section.title)}"]
        name: Phrase = [Link(section.address)]
        for term in (block for block in section.blocks if isinstance(block, doc.DrawnTerm)):
            beside, scene, order = drawn(term.monomial, self._page.signature, self._page.elements)
            rows.append(self._phrase([*name, " = ", Typeset(beside)]))
            if scene.markers:
                rows.append(rf"\thetafit[0pt]{{\thetapicture{{{self._picture(scene, term.places)}}}}}")
            if order:
                rows.append(f"with the odd factors in the order {_maths(order)}")
            name = []
        rows.append(self._phrase([*name, " = ", *section.subtotal]))
        return r"\thetacard{" + "\\par\n".join(rows) + "}%"

    def _total(self, total: doc.Total) -> Iterator[str]:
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
        notes = "".join(f"${word}$ " if word[0] == "\\" else f"{latex_text(word)} " for word in opened)
        yield rf"\thetaaside{{{notes}{self._phrase(total.notes)}}}"

    def _term(self, term: doc.DrawnTerm) -> Iterator[str]:
        beside, scene, order = drawn(term.monomial, self._page.signature, self._page.elements)
        picture = rf"\ \thetafit{{\thetapicture{{{self._picture(scene, term.places)}}}}}" if scene.markers else ""
        yield rf"\thetadisplay{{{self._phrase([*term.name, ' = ', Typeset(beside)])}{picture}}}"
        if order:
            yield rf"\thetaaside{{The odd factors stand in the order ${latex(order)}$.}}"

    def _tiles(self, block: doc.Tiles, continued: bool) -> str:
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
        self._shapes |= shapes_of(scene)
        return tikz_of(figure) if figure else ""

    def _phrase(self, phrase: Phrase) -> str:
        text = ""
        for span in phrase:
            match span:
                case Formula():
                    text += _inline(sum_maths(span.total, self._page.signature))
                case Typeset():
                    text += _inline(span.maths)
                case Name():
                    text += rf"\thetaname{{{latex_text(span.text)}}}"
                case Link():
                    text += rf"$\thetabranch{{{span.address}}}$"
                case " = " | " + ":
                    text += f"${{}}{span.strip()}{{}}$"
                case _ if span != doc.DEFINITION or self._page.numbered:
                    text += _prose(span)
        # Formulas that follow each other are one.
        return re.sub(r"(?<!\\)(\{\})?\$\$(\{\})?", " ", text)


def _is_brief(section: doc.Section) -> bool:
    return all(isinstance(block, doc.DrawnTerm | doc.Fold) for block in section.blocks)


def _maths(maths: Maths) -> str:
    return f"${latex(maths)}$" if maths else ""


def _inline(maths: Maths) -> str:
    """Braces keep a line from breaking within a sum of momenta."""
    return _MOMENTA.sub(r"({\1})", _maths(maths))


def _prose(text: str) -> str:
    return "".join(latex_text(piece) if isinstance(piece, str) else _maths(piece) for piece in pieces(text))
