"""Reduce a colour factor, made of f[a,b,c], d[a,b,c], T[a,i,j], tr[a,b,…], deltaA[a,b] and deltaR[i,j].

An index that stands twice is summed. Without --group the result holds for every simple group."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from thetadiag._colour import Algebra
from thetadiag._colour.printing import show_sum
from thetadiag._colour.reader import flavours_of, read_factors, read_kind, read_sum
from thetadiag._scalars import Scalar
from thetadiag._support.limits import Limits
from thetadiag._support.output import writing
from thetadiag._support.text import clean, load
from thetadiag_rewrite.errors import InputError

from . import options

EXAMPLE = """\
  thetadiag colour "f[a,c,d] f[b,c,d]"
  thetadiag colour "tr[a,x,y,b,x,y]" --group 'SU(N)' --steps --audit
  thetadiag colour "tr_Sym[a,b]" --group 'SO(N)'
  thetadiag colour "eps_W[i,j] epsbar_W[i,k] tr_G[a,a]" --group 'W=SU(2)' --group 'G=SU(3)'\
"""

_STYLES = ("text", "plain", "latex", "html")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("factor", metavar="FACTOR", help="a sum of products, or - to read it from standard input")
    parser.add_argument(
        "--group",
        action="append",
        default=[],
        help="SU(N), SO(N) or Sp(N), with a number or a symbol; for a product, repeat it with names, as in 'W=SU(2)' "
        "(any simple group)",
    )
    parser.add_argument(
        "--tensor",
        action="append",
        default=[],
        metavar="DECLARATION",
        help="a tensor of your own, such as 'Y[Nf,Nf,Nf] symmetric' (repeatable)",
    )
    parser.add_argument("--format", choices=_STYLES, help=options.FORMAT_HELP.format("text"))
    parser.add_argument("--steps", action="store_true", help="show the derivation: as text, latex or html")
    parser.add_argument("--audit", action="store_true", help="check every step with explicit matrices")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the audit's random point (0)")
    for name, what in ("steps", "rewriting steps"), ("terms", "terms held at one time"):
        default = getattr(Limits(), name)
        parser.add_argument(
            f"--max-{name}", type=options.positive, default=default, metavar="N", help=f"{what} ({default})"
        )
    options.add_output(parser)
    options.allow_leading_minus(parser)


def run(arguments: Namespace) -> int:
    limits, style = Limits(steps=arguments.max_steps, terms=arguments.max_terms), options.style_of(arguments, _STYLES)
    if arguments.steps and style == "plain":
        raise InputError("--steps does not go with --format plain")
    source = load("-", limits) if arguments.factor == "-" else clean(arguments.factor, "<factor>", limits)
    tensors = [read_kind(clean(text, "--tensor", limits)) for text in arguments.tensor]
    factors = read_factors([clean(text, "--group", limits) for text in arguments.group], source, tensors)
    algebra = Algebra(flavours_of(source, tensors, factors), tensors, factors, limits)
    products = read_sum(source, algebra.names)
    (group, mark, _), *_ = factors
    if group.n and not mark and not algebra.takes("N"):
        # The text of a result for SU(N) can be given back with a number for N.
        products = [(value.at({"N": Scalar(group.n)}), product) for value, product in products]
    form = algebra.reduce(products)
    result = show_sum([(value, product) for product, value in form.items()], style)
    audit = algebra.audit(products, arguments.seed) if arguments.audit else None
    with writing(arguments.output, []) as stream:
        if arguments.steps or style == "html":
            from thetadiag._views.derivations.colour import colour_view
            from thetadiag._views.documents import written

            page = colour_view(algebra, products).page(folding=style == "html")
            print(written(page, style).rstrip("\n"), file=stream)
        else:
            print(result, file=stream)
            if style == "text":
                print("", *algebra.notes(form), sep="\n", file=stream)
    if audit is None:
        return 0
    # The report goes where it cannot spoil output that another program is to read.
    if style == "text" or arguments.output:
        print(f"\n{audit}" if not arguments.output else audit)
    else:
        options.note(f"the audit:\n{audit}")
    return 0 if audit.ok else 1
