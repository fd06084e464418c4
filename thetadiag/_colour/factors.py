"""Tensors as factors of the engine, and back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from thetadiag._support.wording import fresh_names
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms.factors import Atom, Factor, Node, head_of

from .notation import Notation
from .spaces import Representation
from .tensors import TRACE, Tensor


def nodes_of(product: Sequence[Tensor], names: Notation, signature: Signature) -> list[Node]:
    opened = names.open_indices(product)
    nodes = []
    for tensor in product:
        atoms = [
            signature.sorts[names.sort_of(slot, index in opened)][0] + index
            for index, slot in zip(tensor.indices, names.slots_of(tensor), strict=True)
        ]
        if tensor.head in names.heads:
            plain, space, k = names.heads[tensor.head]
            plain = plain.removesuffix("bar") if names.factors[k].group.real else plain
            nodes.append(node_of(plain, space.head(""), atoms))
        else:
            nodes.append(Node(tensor.head, tuple(atoms)))
    return nodes


def node_of(plain: str, ending: str, atoms: Sequence[Atom]) -> Node:
    """A tensor of the group. One generator is a string of length 1, and δ^i_j is one of length 0."""
    ending = f"_{ending}" if ending else ""
    if plain in ("T", "deltaR"):
        *generators, upper, lower = atoms
        return Node("T" + ending, (upper, tuple(generators), lower))
    return Node(plain + ending, (tuple(atoms),) if plain in (TRACE, "eps", "epsbar") else tuple(atoms))


def tensors_of(factors: Sequence[Factor], names: Notation) -> list[Tensor]:
    """A string of generators becomes single ones, with summed indices between them."""
    links = fresh_names("i", {atom[1:] for factor in factors for atom in factor[1:]})
    tensors = []
    for factor in factors:
        head, indices = head_of(factor), tuple([atom[1:] for atom in factor[1:]])
        if head in names.heads and names.heads[head].plain == "T":
            upper, *generators, lower = indices
            tensors += string_of(names.heads[head].space, upper, generators, lower, links)
        else:
            tensors.append(Tensor(head, indices))
    return tensors


def without_traces(product: Sequence[Tensor], names: Notation) -> list[Tensor]:
    """Each trace written out as generators, which is how the rules take it."""
    links = fresh_names("i", {index for tensor in product for index in tensor.indices})
    tensors = []
    for tensor in product:
        if tensor.head in names.heads and names.heads[tensor.head].plain == TRACE:
            end = next(links)
            tensors += string_of(names.heads[tensor.head].space, end, tensor.indices, end, links)
        else:
            tensors.append(tensor)
    return tensors


def string_of(
    space: Representation, upper: str, generators: Sequence[str], lower: str, links: Iterator[str]
) -> list[Tensor]:
    if not generators:
        return [space.delta(upper, lower)]
    ends = [upper, *(next(links) for _ in generators[1:]), lower]
    return [Tensor(space.head("T"), (a, ends[k], ends[k + 1])) for k, a in enumerate(generators)]
