"""A derivation for pdflatex, with its pictures in TikZ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from thetadiag._printing.maths import latex, latex_text
from thetadiag._printing.prose import pieces
from thetadiag._printing.sums import size
from thetadiag._printing.typeset import sum_maths
from thetadiag._views.pictures.drawing import diagram_figure, term_figure
from thetadiag._views.pictures.labels import width
from thetadiag._views.pictures.theta import drawn
from thetadiag._views.pictures.tikz import STYLES, tikz_of

from .blocks import Block, Equation, Fold, Formula, Heading, Line, Link, Name, Page, Phrase, Section, Table, Term

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[margin=18mm]{geometry}
\usepackage{amsmath,tikz}
\begin{document}
"""
MACROS = (
    STYLES
    + r"""\providecommand\thetaheading[1]{\par\addvspace{1.1ex}\noindent\textbf{#1}\par\nobreak}
\providecommand\thetaaside[1]{{\scriptsize\color{black!70}#1\par}}
\providecommand\thetapicture[1]{\scalebox{.82}{#1}}
\providecommand\thetaname[1]{\textsf{#1}}
\providecommand\thetabranch[1]{\mathcal{A}_{\mathrm{#1}}}
\providecommand\thetafit[1]{\par\smallskip{\setbox0\hbox{#1}\dimen0=\dimexpr\linewidth-\leftskip\relax
  \noindent\hbox to\dimen0{\hss\ifdim\wd0>\dimen0 \resizebox{\dimen0}{!}{\box0}\else\box0\fi\hss}\par}\smallskip}
\providecommand\thetacard[2]{\begin{minipage}[t]{\dimexpr(\linewidth-\leftskip)/#1-8pt\relax}\raggedright
  \parskip=.3ex #2\end{minipage}\hspace{8pt}}
"""
)
_LINE_WIDTH = 480.0
_SHRINK = 0.7
"""Branches stand side by side if their pictures fit at this scale."""
_DEEPEST_INDENT = 8


def latex_of(page: Page, fragment: bool = False) -> str:
    body = MACROS + body_of(page)
    return f"% Needs \\usepackage{{amsmath,tikz}}.\n{body}" if fragment else f"{_PREAMBLE}{body}\\end{{document}}\n"


def body_of(page: Page) -> str:
    """For a document that has had `MACROS`."""
    writer = _Writer(page)
    lines = [r"\begingroup\raggedright\small\parskip=.3ex\binoppenalty=0"]
    if page.graph:
        lines.append(rf"\thetaheading{{\large {latex_text(page.name)}}}\vspace{{-1ex}}")
        lines.append(rf"\thetafit{{\thetapicture{{{tikz_of(diagram_figure(page.graph, page.elements))}}}}}")
    return "\n".join([*lines, *writer.blocks(page.blocks, 0), r"\par\endgroup", ""])


class _Writer:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._widest = 0.0

    def blocks(self, blocks: Sequence[Block], depth: int) -> Iterator[str]:
        for brief, group in groupby(blocks, lambda block: isinstance(block, Section) and block.brief):
            if brief:
                yield from self._cards([block for block in group if isinstance(block, Section)], depth)
            else:
                yield from (line for block in group for line in self._block(block, depth))

    def _block(self, block: Block, depth: int) -> Iterator[str]:
        match block:
            case Heading():
                text = self._phrase([block.text])
                yield rf"\textit{{{text}}}\par\nobreak" if depth else rf"\thetaheading{{\boldmath {text}}}"
            case Line(phrase, role):
                form = {"plain": "{}\\par", "aside": "\\thetaaside{{{}}}", "warning": "\\textbf{{{}}}\\par"}[role]
                yield form.format(self._phrase(phrase))
            case Term():
                yield self._term(block)
            case Equation():
                yield from self._equation(block, depth)
            case Fold():
                yield from [rf"\thetaaside{{{self._phrase(block.summary)}}}"] * (not block.quiet)
            case Section():
                indent = r"\advance\leftskip 1em" * (depth < _DEEPEST_INDENT)
                yield rf"\par\addvspace{{.8ex}}{self._title(block)}\par\nobreak{{{indent}"
                yield from self.blocks(block.blocks, depth + 1)
                yield rf"\par}}{self._subtotal(block)}\par\addvspace{{.8ex}}"
            case Table():
                for count, name, statement in block.rows:
                    lead = rf"\makebox[4em][r]{{{count}\quad}}\makebox[11em][l]{{{self._phrase([Name(name)])}}}"
                    yield rf"{{\footnotesize\parskip=0pt\hangindent=15em {lead}{self._phrase(statement)}\par}}"
            case _ if block.result:
                lines = block.result.format("latex").splitlines()
                opened = [line[2:] for line in lines if line.startswith("% Open indices")]
                yield r"\abovedisplayskip=-\baselineskip\belowdisplayskip=.5ex"
                yield from lines
                notes = " ".join(
                    f"${word}$" if word[0] == "\\" else latex_text(word) for word in " ".join(opened).split()
                )
                yield rf"\thetaaside{{{notes} {self._phrase(block.notes)}}}"
            case _:
                yield rf"\hangindent=2em ${{}}= {latex(sum_maths(block.total, self._page.signature))}$\par"

    def _equation(self, step: Equation, depth: int) -> Iterator[str]:
        before = self._phrase([Formula(step.before)]) if step.before else ""
        instance = before + r" $\longrightarrow$ " * bool(before and step.after) + self._phrase(step.after)
        title = self._phrase([Name(step.rule), ": ", *step.title]) + instance * (not step.title)
        yield rf"{title} \textcolor{{black!55}}{{\scriptsize(step~{step.number})}}\par\nobreak"
        yield r"{\advance\leftskip 1.5em " + (instance + r"\par") * bool(step.title)
        yield from self.blocks(step.notes, depth + 1)
        yield "}"

    def _cards(self, sections: list[Section], depth: int) -> Iterator[str]:
        """Branches with pictures stand side by side. The others follow them, a line each."""
        self._widest, cards, lines = 0.0, [], []
        for section in sections:
            body = list(self.blocks(section.blocks, depth + 1))
            if any(isinstance(block, Term) for block in section.blocks):
                long = any(isinstance(span, Formula) and size(span.total) > 6 for span in section.subtotal)
                cards.append("\n".join([self._title(section) + r"\par", *body, self._subtotal(section) * (not long)]))
                lines += [rf"\hangindent=2em {self._subtotal(section)}\par"] * long
            elif body:
                lines += [self._title(section) + r"\par", *body, self._subtotal(section) + r"\par"]
            else:
                lines.append(rf"\hangindent=1em {self._title(section)}\quad {self._subtotal(section)}\par")
        across = max(1, min(3, len(cards), int(_LINE_WIDTH / max(1, self._widest * _SHRINK))))
        across = 2 if across == 3 and len(cards) == 4 else across
        for first in range(0, len(cards), across):
            row = "%\n".join(rf"\thetacard{{{across}}}{{{card}}}" for card in cards[first : first + across])
            yield rf"\par\addvspace{{.5ex}}\noindent\rlap{{{row}}}\par\addvspace{{.5ex}}"
        yield from lines

    def _title(self, section: Section) -> str:
        what = "Lemma" if section.address.startswith("L") and "." not in section.address else "Branch"
        return rf"\textbf{{{what} {section.address}}}" + (f": {self._phrase(section.title)}" if section.title else "")

    def _subtotal(self, section: Section) -> str:
        return rf"$\thetabranch{{{section.address}}} = {{}}${self._phrase(section.subtotal)}"

    def _term(self, term: Term) -> str:
        beside, scene, order = drawn(term.monomial, self._page.signature, self._page.elements)
        figure = term_figure(scene, term.places)
        if figure is None:
            return rf"\hangindent=1em ${{}}= {latex(beside)}$\par"
        factor, caption = f"${latex(beside)}$" * bool(beside), ""
        picture = rf"\thetapicture{{{tikz_of(figure)}}}"
        if order:
            caption = rf"\thetaaside{{odd factors in the order ${latex(order)}$}}"
        if width(beside) > 45:
            self._widest = max(self._widest, figure.size.real)
            return rf"{factor}\par\nobreak\thetafit{{{picture}}}{caption}"
        self._widest = max(self._widest, figure.size.real + width(beside))
        return rf"\thetafit{{{factor}\hspace{{.8em}}{picture}}}{caption}"

    def _phrase(self, phrase: Phrase) -> str:
        text = ""
        for span in phrase:
            match span:
                case Formula():
                    text += f"${latex(sum_maths(span.total, self._page.signature))}$"
                case Name():
                    text += rf"\thetaname{{{latex_text(span.text)}}}"
                case Link():
                    text += rf"$\thetabranch{{{span.address}}}$" if span.address else "the trunk"
                case _:
                    text += "".join(latex_text(p) if isinstance(p, str) else f"${latex(p)}$" for p in pieces(span))
        return text.replace(r" $\times $", r"\,$\times$")
